//! A CUSUM of counts. With a reference of p/q, its sum stays on the multiples of 1/q.
//!
//! Any other reference is replaced by a convergent of its continued fraction. That takes the same turns as the true one
//! for about q steps after each return to 0.

use super::chain::Chain;
use super::convolution::{Convolution, Counts};
use crate::engine::exact::effort::{Attempt, Effort, Failure};
use crate::engine::exact::resolution::Resolution;
use crate::model::input::InputProcess;
use crate::model::recursion::Arm;
use crate::numeric::fraction::{Fraction, least_common_multiple};

/// Six vectors of this length take 48 MB.
const MOST_STATES: f64 = 1e6;
/// A convergent so many times finer than needed shows that the one before it is already very near.
const LARGEST_LEAP: f64 = 100.0;

/// One arm, in points of its lattice.
struct ArmLattice {
    sign: f64,
    per_count: f64,
    reference: f64,
    start: f64,
    states: usize,
}

pub struct CusumLattice(Vec<ArmLattice>);

/// The points in one count, if the reference and the start are simple fractions.
pub fn own_lattice(arm: Arm, start: f64, count_size: f64) -> Option<f64> {
    let [reference, start] = [arm.reference, start].map(|number| Fraction::meant_by(number / count_size));
    Some(least_common_multiple(reference?.denominator, start?.denominator))
}

impl CusumLattice {
    pub fn new(
        arms: &[Arm],
        (start, limit): (f64, f64),
        input: &InputProcess,
        resolution: Resolution,
        effort: &Effort,
    ) -> Attempt<Self> {
        // Only then is one arm at 0 whenever the other alarms, so that they can be followed apart.
        if start > limit || matches!(arms, [upper, lower] if 2.0 * start - (upper.reference - lower.reference) > limit)
        {
            return Err(Failure::Uncovered("so large a head start on counts"));
        }
        let (size, least) = (input.count_size, resolution.points_per_step() / input.noise.unit());
        let of_arm = |arm: &Arm| {
            let reference = arm.reference / size;
            let per_count = own_lattice(*arm, start, size).unwrap_or_else(|| {
                let all = Fraction::convergents(reference).map(|fraction| fraction.denominator);
                let affordable = || all.clone().take_while(|denominator| *denominator <= LARGEST_LEAP * least.max(1.0));
                let near = affordable().find(|denominator| *denominator >= least).or_else(|| affordable().last());
                near.map_or(1.0, |near| near * (least / near).ceil())
            });
            let [reference, start] = [reference, start / size].map(|number| (number * per_count).round());
            let states = (limit / size * per_count).floor().max(start) + 1.0;
            if states > MOST_STATES {
                return Err(Failure::TooLarge);
            }
            Ok(ArmLattice { sign: arm.sign, per_count, reference, start, states: states as usize })
        };
        let lattice = Self(arms.iter().map(of_arm).collect::<Attempt<_>>()?);
        effort.hold(6 * lattice.0.iter().map(|arm| arm.states).sum::<usize>()).map(|()| lattice)
    }

    /// Two arms each have half of the weight.
    pub fn first_weights(&self) -> Vec<f64> {
        let share = 1.0 / self.0.len() as f64;
        self.0
            .iter()
            .flat_map(|arm| (0..arm.states).map(move |state| share * f64::from(state as f64 == arm.start)))
            .collect()
    }

    pub fn chain(&self, counts: Counts) -> CusumChain {
        let of_arm = |arm: &ArmLattice| {
            let moves =
                counts.entries().map(|(count, chance)| (arm.sign * (count * arm.per_count - arm.reference), chance));
            (arm.states, Convolution::new(arm.states, moves))
        };
        CusumChain { arms: self.0.iter().map(of_arm).collect(), shewhart_exit: counts.exit() }
    }
}

pub struct CusumChain {
    arms: Vec<(usize, Convolution)>,
    shewhart_exit: f64,
}

impl Chain for CusumChain {
    fn step(&mut self, weights: &[f64], next: &mut [f64]) -> f64 {
        let (mut first, mut alarms) = (0, [0.0; 2]);
        for ((states, moves), alarms) in self.arms.iter_mut().zip(&mut alarms) {
            let own = first..first + *states;
            let (below, above) = moves.apply(&weights[own.clone()], &mut next[own]);
            next[first] += below;
            (first, *alarms) = (first + *states, above);
        }
        if let [(states, _), _] = self.arms[..] {
            // The runs that one arm ends are at 0 in the other. Rounding must not let the halves drift apart.
            let (upper, lower) = next.split_at_mut(states);
            let excess = 0.5 * (upper.iter().sum::<f64>() - alarms[1] - lower.iter().sum::<f64>() + alarms[0]);
            upper[0] -= alarms[1] + excess;
            lower[0] -= alarms[0] - excess;
        }
        self.arms.len() as f64 * (alarms[0] + alarms[1]) + self.shewhart_exit
    }

    fn work(&self) -> f64 {
        self.arms.iter().map(|(_, moves)| moves.work()).sum()
    }
}

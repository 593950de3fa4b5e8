//! Follows a chain step by step until its chance of an alarm stays put. The rest of the run length is then geometric.

use crate::engine::exact::effort::{Attempt, Effort, Failure};
use crate::engine::exact::resolution::Resolution;
use crate::engine::exact::schedule::Stage;
use crate::engine::exact::summary::{Figures, Summary, given_no_alarm};
use crate::numeric::simd::{dot, vectorized};

/// The chance of an alarm is watched over the last so many steps, or this share of all steps if that is more. What it
/// still changes afterwards is then less than it changed there.
const SHORTEST_WATCH: f64 = 4.0;
const WATCHED_SHARE: f64 = 0.25;
/// Of the tolerance: by how much it may vary over those steps.
const STEADY_SHARE: f64 = 0.1;
/// While the weights move by more than this, the chance of an alarm can be level by accident.
const LARGEST_MOVEMENT: f64 = 0.01;
/// How long the last few runs are taken to go on, in deciding whether they matter.
const LONGEST_REMAINDER: f64 = 1e6;

pub trait Chain {
    /// Adds the weights one step later to `next`, and gives the weight that alarms.
    fn step(&mut self, weights: &[f64], next: &mut [f64]) -> f64;

    fn work(&self) -> f64;
}

/// With this chance of an alarm.
pub struct Memoryless(pub f64);

impl Chain for Memoryless {
    fn step(&mut self, weights: &[f64], next: &mut [f64]) -> f64 {
        next[0] = weights[0] * (1.0 - self.0);
        weights[0] * self.0
    }

    fn work(&self) -> f64 {
        20.0
    }
}

/// The weights add up to 1, and are kept so.
pub fn follow<C: Chain>(
    (stages, mut summary, resolution, effort): (&[Stage], Summary, Resolution, &Effort),
    mut weights: Vec<f64>,
    chain_for: impl Fn(&Stage) -> C,
) -> Attempt<Figures> {
    let (mut next, ones) = (weights.clone(), vec![1.0; weights.len()]);
    for stage in stages {
        let mut chain = chain_for(stage);
        let work = chain.work() + weights.len() as f64;
        if !stage.is_changed {
            weights = given_no_alarm(weights, stage.steps, resolution.negligible(), |weights| {
                let mut next = vec![0.0; weights.len()];
                chain.step(weights, &mut next);
                effort.spend(2.0 * work).map(|()| next)
            })?;
            continue;
        }
        let (mut taken, mut watch) = (0.0, Watch::new(&weights, 0.0));
        while taken < stage.steps {
            effort.spend(work)?;
            next.fill(0.0);
            let alarms = chain.step(&weights, &mut next);
            let left = vectorized(
                #[inline(always)]
                || dot(&next, &ones),
            );
            let hazard = (alarms / (alarms + left.max(0.0))).max(0.0);
            summary.record(summary.survival * (1.0 - hazard))?;
            if hazard >= 1.0 || summary.is_complete(LONGEST_REMAINDER) {
                return summary.finish();
            }
            let factor = left.recip();
            weights.iter_mut().zip(&next).for_each(|(weight, next)| *weight = factor * next);
            taken += 1.0;
            if stage.steps.is_infinite() && watch.is_steady(&weights, taken, hazard, resolution.tolerance) {
                return summary.finish_geometric(hazard);
            }
        }
    }
    Err(Failure::Unresolved)
}

/// The chances of an alarm since an earlier step, and the weights at that step.
struct Watch {
    weights: Vec<f64>,
    until: f64,
    hazards: (f64, f64),
}

impl Watch {
    fn new(weights: &[f64], taken: f64) -> Self {
        Self {
            weights: weights.to_vec(),
            until: taken + SHORTEST_WATCH.max(WATCHED_SHARE * taken),
            hazards: (1.0, 0.0),
        }
    }

    fn is_steady(&mut self, weights: &[f64], taken: f64, hazard: f64, tolerance: f64) -> bool {
        let (lowest, highest) = (self.hazards.0.min(hazard), self.hazards.1.max(hazard));
        self.hazards = (lowest, highest);
        if taken < self.until {
            return false;
        }
        let earlier = std::mem::replace(self, Self::new(weights, taken)).weights;
        let movement: f64 = earlier.iter().zip(weights).map(|(a, b)| (a - b).abs()).sum();
        // Before the first runs can have reached a limit, only weights that stand still show that none will.
        let allowed = if highest > 0.0 { LARGEST_MOVEMENT.min(tolerance.sqrt()) } else { 1e-13 };
        highest - lowest <= STEADY_SHARE * tolerance * hazard && movement <= allowed
    }
}

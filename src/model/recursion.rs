//! The one definition of each chart's step.

use super::fold::Fold;
use crate::numeric::simd::{greater, multiply_add};

/// A chart that is linear in its input: Zₜ = decay·Zₜ₋₁ + gain·Xₜ − lag·Xₜ₋₁.
///
/// All that it remembers is one number W, with Zₜ = W + gain·Xₜ; [`Linear::update`] moves W on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Linear {
    pub decay: f64,
    pub gain: f64,
    pub lag: f64,
    /// HWMA: Zₜ₋₁ is replaced by the mean of all earlier inputs.
    pub averages: bool,
}

impl Linear {
    /// (carry, feed) such that after step t, counting from 1, W becomes carry·W + feed·Xₜ.
    #[inline]
    pub fn update(self, t: u64) -> (f64, f64) {
        if self.averages {
            let share = 1.0 / t as f64;
            (1.0 - share, self.decay * share)
        } else {
            (self.decay, self.decay * self.gain - self.lag)
        }
    }

    /// Whether the statistic is a multiple of the newest input alone, as a Shewhart chart's is.
    pub fn is_memoryless(self) -> bool {
        self.decay == 0.0 && self.lag == 0.0
    }

    pub fn first_memory(self, start: f64, previous_input: f64) -> f64 {
        self.decay * start - self.lag * previous_input
    }

    /// The statistic that a constant input of 1 leads to.
    pub fn steady_gain(self) -> f64 {
        let gain = (self.gain - self.lag) / (1.0 - self.decay);
        // Rounding in 1 − λ must not move the centre line of a series far from zero.
        if (gain - 1.0).abs() < 1e-9 { 1.0 } else { gain }
    }
}

/// One arm of a CUSUM.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arm {
    /// 1 for the upper arm and −1 for the lower.
    pub sign: f64,
    pub reference: f64,
}

impl Arm {
    #[inline(always)]
    fn step(self, weight: f64, sum: f64, input: f64) -> f64 {
        greater(sum + weight * self.sign * (input - self.reference), 0.0)
    }
}

/// A linear step and then a [`Fold`].
#[derive(Clone, Debug, PartialEq)]
pub struct Folded {
    pub decay: f64,
    pub gain: f64,
    /// One arm, or the upper and then the lower.
    pub arms: Vec<Arm>,
    pub fold: Fold,
}

impl Folded {
    /// The next memory and the statistic of one arm. A `weight` of 0 leaves the memory as it is.
    #[inline(always)]
    pub fn step((decay, gain, fold): (f64, f64, Fold), arm: Arm, weight: f64, memory: f64, input: f64) -> (f64, f64) {
        let sum = memory + gain * arm.sign * (input - arm.reference);
        let folded = fold.apply(sum);
        (if weight == 0.0 { memory } else { decay * folded }, if fold.shows_sum() { sum } else { folded })
    }

    pub fn first_memory(&self, start: f64) -> f64 {
        match self.fold {
            Fold::Barrier(..) | Fold::Softplus => self.decay * self.fold.apply(greater(start, f64::MIN)),
            Fold::Shrink(_) => start,
        }
    }

    /// The EWMA that it is away from its barrier, if it has one.
    pub fn without_barrier(&self) -> Option<Linear> {
        let ewma = Linear { decay: self.decay, gain: self.gain, lag: 0.0, averages: false };
        matches!(self.fold, Fold::Barrier(..)).then_some(ewma)
    }

    /// The upper arm of the CUSUM that it is like away from its fold, but for its gain.
    pub fn like_cusum(&self) -> Arm {
        let allowance = if let Fold::Shrink(allowance) = self.fold { allowance } else { 0.0 };
        Arm { reference: self.arms[0].reference + allowance, ..self.arms[0] }
    }
}

/// How a statistic follows from the inputs. Every engine and the monitor work from this.
#[derive(Clone, Debug, PartialEq)]
pub enum Recursion {
    Linear(Linear),
    /// One arm, or the upper and then the lower.
    Cusum(Vec<Arm>),
    Folded(Folded),
}

/// All that a recursion remembers.
pub type Memory = [f64; 2];

/// Work that takes a recursion's steps. It is compiled for each kind of step, so that its loops can be vectorised.
pub trait Stepper {
    type Output;

    /// `step` takes the [`Recursion::weights`], the memory and an input. It gives the next memory, and the statistic of
    /// the first and of the last arm, which are the same unless there are two.
    fn run(self, step: impl Fn((f64, f64), Memory, f64) -> (Memory, [f64; 2]) + Copy) -> Self::Output;
}

impl Recursion {
    /// `FUSED` says whether the instruction set has a fused multiply-add.
    #[inline(always)]
    pub fn with_step<const FUSED: bool, S: Stepper>(&self, stepper: S) -> S::Output {
        match self {
            &Self::Linear(Linear { gain, .. }) => stepper.run(
                #[inline(always)]
                move |(carry, feed), [memory, unused], input| {
                    let statistic = multiply_add::<FUSED>(gain, input, memory);
                    ([multiply_add::<FUSED>(carry, memory, feed * input), unused], [statistic; 2])
                },
            ),
            Self::Cusum(arms) => {
                let (first, last) = (arms[0], arms[arms.len() - 1]);
                stepper.run(
                    #[inline(always)]
                    move |(_, weight), sums, input| {
                        let sums = [first.step(weight, sums[0], input), last.step(weight, sums[1], input)];
                        (sums, sums)
                    },
                )
            }
            // With a constant kind of fold, each loop is vectorised.
            Self::Folded(chart) => match (chart.fold, &chart.arms[..]) {
                (Fold::Barrier(low, high), _) => one_arm(chart, stepper, move || Fold::Barrier(low, high)),
                (Fold::Shrink(allowance), _) => one_arm(chart, stepper, move || Fold::Shrink(allowance)),
                (Fold::Softplus, &[upper, lower]) => {
                    let (decay, gain) = (chart.decay, chart.gain);
                    stepper.run(
                        #[inline(always)]
                        move |(_, weight), memory, input| {
                            let up = Folded::step((decay, gain, Fold::Softplus), upper, weight, memory[0], input);
                            let down = Folded::step((decay, gain, Fold::Softplus), lower, weight, memory[1], input);
                            ([up.0, down.0], [up.1, down.1])
                        },
                    )
                }
                (Fold::Softplus, _) => one_arm(chart, stepper, || Fold::Softplus),
            },
        }
    }

    /// The memory before the first step.
    pub fn first_memory(&self, start: f64, previous_input: f64) -> Memory {
        match self {
            Self::Linear(chart) => [chart.first_memory(start, previous_input), 0.0],
            Self::Cusum(_) => [start; 2],
            Self::Folded(chart) => [chart.first_memory(start); 2],
        }
    }

    /// What step t, counting from 1, needs besides the memory and the input. It is the same for all runs.
    /// Step 0 leaves the memory as it is.
    pub fn weights(&self, t: u64) -> (f64, f64) {
        match self {
            _ if t == 0 => (1.0, 0.0),
            Self::Linear(chart) => chart.update(t),
            Self::Cusum(_) | Self::Folded(_) => (1.0, 1.0),
        }
    }

    /// For each of its statistics, the sign of the move in the input that raises it.
    pub fn signs(&self) -> Vec<f64> {
        match self {
            Self::Linear(_) => vec![1.0],
            Self::Cusum(arms) | Self::Folded(Folded { arms, .. }) => arms.iter().map(|arm| arm.sign).collect(),
        }
    }

    /// The statistic as a multiple of the newest input, if that is all there is to it.
    pub fn memoryless_gain(&self) -> Option<f64> {
        match self {
            Self::Linear(chart) => chart.is_memoryless().then_some(chart.gain),
            Self::Cusum(_) | Self::Folded(_) => None,
        }
    }

    /// The linear chart that it is, or that it would be without its barrier.
    pub fn as_linear(&self) -> Option<Linear> {
        match self {
            Self::Linear(chart) => Some(*chart),
            Self::Cusum(_) => None,
            Self::Folded(chart) => chart.without_barrier(),
        }
    }

    /// For a chart that adds up its inputs: the first arm of the CUSUM that it is like, and its gain on the input.
    pub fn as_sum(&self) -> Option<(Arm, f64)> {
        match self {
            Self::Linear(_) => None,
            Self::Cusum(arms) => Some((arms[0], 1.0)),
            Self::Folded(chart) => chart.without_barrier().is_none().then(|| (chart.like_cusum(), chart.gain)),
        }
    }

    pub fn fold(&self) -> Option<Fold> {
        match self {
            Self::Linear(_) | Self::Cusum(_) => None,
            Self::Folded(chart) => Some(chart.fold),
        }
    }

    /// The weight of the input before the newest, which the first step takes from the initial values.
    pub fn lag(&self) -> f64 {
        self.as_linear().map_or(0.0, |chart| chart.lag)
    }

    /// Whether the chart keeps the mean of all earlier inputs, as HWMA does.
    pub fn averages(&self) -> bool {
        matches!(self, Self::Linear(chart) if chart.averages)
    }
}

#[inline(always)]
fn one_arm<S: Stepper>(chart: &Folded, stepper: S, fold: impl Fn() -> Fold + Copy) -> S::Output {
    let (decay, gain, arm) = (chart.decay, chart.gain, chart.arms[0]);
    stepper.run(
        #[inline(always)]
        move |(_, weight), [memory, unused], input| {
            let (memory, statistic) = Folded::step((decay, gain, fold()), arm, weight, memory, input);
            ([memory, unused], [statistic; 2])
        },
    )
}

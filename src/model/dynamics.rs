//! A scenario without units: the assumed noise has standard deviation 1, and constants are taken out.
//!
//! The engines see only this form, so a change of units cannot change a result, and a level of a
//! million with a spread of a thousandth costs no digits.

use super::chart::Chart;
use super::input::InputProcess;
use super::part::Part;
use super::recursion::{Arm, Folded, Memory, Recursion};
use super::rules::Test;
use super::statistic::Statistic;

#[derive(Clone, Debug)]
pub struct Dynamics {
    pub input: InputProcess,
    /// One for each part of the chart.
    pub parts: Vec<PartDynamics>,
}

/// A part's recursion on the unit-free input.
#[derive(Clone, Debug)]
pub struct PartDynamics {
    pub statistic: Statistic,
    pub recursion: Recursion,
    pub tests: Vec<Test>,
    pub first_memory: Memory,
    /// The centre line.
    pub centre: f64,
    /// A statistic z here is origin + unit·z in the data's units.
    pub origin: f64,
}

impl Dynamics {
    /// Whether any part watches something else than the mean.
    pub fn has_spreads(&self) -> bool {
        self.parts.iter().any(|part| !part.statistic.is_mean())
    }

    pub(super) fn new(input: InputProcess, chart: &Chart) -> Self {
        let assumed_mean = chart.nominal.mean.unwrap_or(0.0) + (chart.nominal.origin - input.origin) / chart.unit();
        let of_part = |part: &Part| {
            let (statistic, unit, spread) = (part.statistic, part.unit, part.feed.previous / part.feed_unit);
            // A spread is the same wherever the values lie.
            let (input_origin, mean, previous) =
                if statistic.is_mean() { (input.origin, assumed_mean, input.previous) } else { (0.0, spread, spread) };
            let moved = |arm: &Arm| Arm { reference: (arm.reference - input_origin) / part.feed_unit, ..*arm };
            let (recursion, gain) = match &part.recursion {
                Recursion::Linear(linear) => (Recursion::Linear(*linear), linear.steady_gain()),
                Recursion::Cusum(arms) => (Recursion::Cusum(arms.iter().map(moved).collect()), 0.0),
                Recursion::Folded(chart) => {
                    // An average moves with the origin of its input, and a sum takes it into its reference.
                    let (arms, gain) = match chart.without_barrier() {
                        Some(_) => (chart.arms.clone(), 1.0),
                        None => (chart.arms.iter().map(moved).collect(), 0.0),
                    };
                    let fold = chart.fold.converted(|value| (value - gain * input_origin) / unit);
                    (Recursion::Folded(Folded { gain: chart.gain * part.feed_unit / unit, arms, fold, ..*chart }), gain)
                }
            };
            let origin = gain * input_origin;
            let first_memory = recursion.first_memory((part.start - origin) / unit, previous);
            PartDynamics { statistic, recursion, tests: part.tests.clone(), first_memory, centre: gain * mean, origin }
        };
        Self { parts: chart.parts.iter().map(of_part).collect(), input }
    }
}

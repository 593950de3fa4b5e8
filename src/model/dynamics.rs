//! A scenario without units: the assumed noise has standard deviation 1, and constants are taken out.
//!
//! The engines see only this form, so a change of units cannot change a result, and a level of a
//! million with a spread of a thousandth costs no digits.

use super::chart::Chart;
use super::input::InputProcess;
use super::part::Part;
use super::recursion::{Arm, Memory, Recursion};

#[derive(Clone, Debug)]
pub struct Dynamics {
    pub input: InputProcess,
    /// One for each part of the chart.
    pub parts: Vec<Statistic>,
}

/// A part's recursion on the unit-free input.
#[derive(Clone, Debug)]
pub struct Statistic {
    pub recursion: Recursion,
    pub first_memory: Memory,
    /// The centre line.
    pub centre: f64,
    /// A statistic z here is origin + unit·z in the data's units.
    pub origin: f64,
}

impl Dynamics {
    pub(super) fn new(input: InputProcess, chart: &Chart) -> Self {
        let unit = chart.unit();
        let assumed_mean = chart.nominal.mean.unwrap_or(0.0) + (chart.nominal.origin - input.origin) / unit;
        let statistic = |part: &Part| {
            let (recursion, gain) = match &part.recursion {
                Recursion::Linear(linear) => (Recursion::Linear(*linear), linear.steady_gain()),
                Recursion::Cusum(arms) => {
                    let moved = |arm: &Arm| Arm { reference: (arm.reference - input.origin) / unit, ..*arm };
                    (Recursion::Cusum(arms.iter().map(moved).collect()), 0.0)
                }
            };
            let origin = gain * input.origin;
            let first_memory = recursion.first_memory((part.start - origin) / unit, input.previous);
            Statistic { recursion, first_memory, centre: gain * assumed_mean, origin }
        };
        Self { parts: chart.parts.iter().map(statistic).collect(), input }
    }
}

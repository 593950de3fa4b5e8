//! A chart as it is frozen at design time: the model that it assumes, and its parts, any of which signals.

use super::chart_spec::{ChartSpec, Input, PartSpec};
use super::check;
use super::cycle::Cycle;
use super::feed::Feed;
use super::fold::Fold;
use super::input::InputProcess;
use super::limits::{Limits, LimitsSpec};
use super::part::Part;
use super::process::Process;
use super::recursion::Recursion;
use super::sides::Sides;
use crate::numeric::polynomial::is_stable;
use crate::problem::{Error, Result, Warning};

pub const LARGEST_SUBGROUP: u64 = 1000;
pub const MOST_FURTHER_PARTS: u64 = 7;

#[derive(Clone, Debug)]
pub struct Chart {
    /// Gives the centre lines and widths, and on residuals the filter.
    pub assumed: Process,
    pub input: Input,
    pub subgroup_size: u64,
    pub parts: Vec<Part>,
    /// The input as it is if the assumed process is true.
    pub nominal: InputProcess,
    /// Its subgroup means.
    pub means: Feed,
}

/// Points an error about a part at that part's place in `chart.also` or `limits.also`.
pub(super) fn blame_part(index: usize, error: Error) -> Error {
    let Some(place) = index.checked_sub(1) else { return error };
    error.moved("/chart", &format!("/chart/also/{place}")).moved("/limits", &format!("/limits/also/{place}"))
}

impl Chart {
    /// Every part of `spec` must state its `sides`.
    pub fn new(assumed: &Process, spec: &ChartSpec) -> Result<Self> {
        let (input, subgroup_size, unit) = (spec.input, spec.subgroup_size, assumed.noise().engine_unit());
        check::count("/chart/subgroup_size", subgroup_size, LARGEST_SUBGROUP, "inputs")?;
        if subgroup_size > 1 && assumed.noise().is_counts() {
            let expected = "1 for counts, whose sample is given by the noise's `size` or `mean`";
            return Err(Error::invalid("/chart/subgroup_size", expected, subgroup_size));
        }
        let nominal = match input {
            Input::Observations => InputProcess::observations(assumed, unit, subgroup_size),
            Input::Residuals => InputProcess::noise(assumed, unit, subgroup_size),
        };
        if nominal.subgroup_size > 1 && nominal.is_periodic() {
            let expected = "`residuals`, since the cycles change within a subgroup";
            return Err(Error::invalid("/chart/input", expected, "`observations` in subgroups"));
        }
        let (mean, previous) = match input {
            Input::Observations => (
                assumed.mean,
                assumed.past_observations[0] + Cycle::total(&assumed.spec.cycles, assumed.first_time - 1.0),
            ),
            Input::Residuals => (Some(assumed.noise().mean()), assumed.past_noise[0]),
        };
        let means = Feed::of_means(&nominal, mean, previous, unit);
        let part = |(index, part): (usize, PartSpec)| {
            let sides = part.sides.expect("the sides are settled first");
            Part::new(part, sides, &nominal, means, unit).map_err(|error| blame_part(index, error))
        };
        let parts = spec.parts().into_iter().enumerate().map(part).collect::<Result<_>>()?;
        Ok(Self { assumed: assumed.clone(), input, subgroup_size, parts, nominal, means })
    }

    /// With every default filled in.
    pub fn spec(&self) -> ChartSpec {
        ChartSpec::of_parts(&self.parts.iter().map(Part::spec).collect::<Vec<_>>(), self.input, self.subgroup_size)
    }

    /// One of its parts alone, watching the given sides.
    pub fn only(&self, part: usize, sides: Sides) -> Result<Self> {
        let part = PartSpec { sides: Some(sides), ..self.parts[part].spec() };
        Self::new(&self.assumed, &ChartSpec::of_parts(&[part], self.input, self.subgroup_size))
    }

    /// The chart that is set up in the same way for another estimate of the process: its starts and reference values are
    /// as many standard deviations from the mean.
    pub fn refitted(&self, estimate: &Process) -> Result<Self> {
        let mut other = Self::new(estimate, &self.spec())?;
        for (part, own) in self.parts.iter().zip(&mut other.parts) {
            let (start, stretch) = (part.carry(part.start, own), own.spread() * own.unit / (part.spread() * part.unit));
            own.start = start;
            // Unlike an allowance, a barrier is given in the data's units.
            let barrier = part.recursion.fold().filter(|fold| matches!(fold, Fold::Barrier(..)));
            if let (Some(barrier), Recursion::Folded(chart)) =
                (barrier.map(|fold| fold.converted(|bound| part.carry(bound, own))), &mut own.recursion)
            {
                chart.fold = barrier;
            }
            if let (Recursion::Cusum(arms), Recursion::Cusum(own_arms), Some((mean, own_mean))) =
                (&part.recursion, &mut own.recursion, part.feed.mean.zip(own.feed.mean))
            {
                arms.iter()
                    .zip(own_arms)
                    .for_each(|(arm, own)| own.reference = own_mean + (arm.reference - mean) * stretch);
            }
        }
        Ok(other)
    }

    pub fn unit(&self) -> f64 {
        self.assumed.noise().engine_unit()
    }

    /// The limits of all parts as a reply gives them: in the statistics' units, unless they vary with time.
    pub fn stated(&self, limits: &[Limits]) -> LimitsSpec {
        self.parts.iter().zip(limits).map(|(part, limits)| part.in_units(*limits).into()).collect()
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let (on_observations, process) = (self.input == Input::Observations, &self.assumed);
        let mut warnings = Vec::new();
        if process.explosive_field().is_some() {
            warnings.push(Warning::new(
                if on_observations { "nonstationary_process" } else { "explosive_process" },
                "The process is explosive: its autoregressive terms make it grow exponentially while it is in control. \
                 Check their signs and sizes.",
            ));
        } else if on_observations && !process.is_stationary() {
            warnings.push(Warning::new(
                "nonstationary_process",
                "The process has a trend or a unit root, so its observations wander past any fixed limit while it is \
                 in control. Consider \"input\": \"residuals\".",
            ));
        }
        if self.nominal.is_periodic() {
            warnings.push(Warning::new(
                "seasonal_process",
                "The observations rise and fall with the process's cycles, which the centre line and widths leave out. \
                 Consider \"input\": \"residuals\".",
            ));
        }
        if !on_observations && !is_stable(&process.ma) {
            warnings.push(Warning::new(
                "noninvertible_process",
                "The moving-average part is not invertible, so its residuals never forget a disturbance.",
            ));
        }
        warnings
    }
}

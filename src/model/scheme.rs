//! A chart on a process.

use super::chart::{Arm, Recursion};
use super::dynamics::Dynamics;
use super::spread::Spread;
use super::{ChartKind, ChartSpec, Input, Limits, Process, Sides, check};
use crate::numeric::polynomial::{is_stable, variance_gain};
use crate::problem::{Error, Result, Warning, show};

pub const LARGEST_SUBGROUP: u64 = 1000;
const FURTHEST_LEVEL: f64 = 1e11;

#[derive(Clone, Debug)]
pub struct Scheme {
    pub process: Process,
    /// The request's chart with every default filled in.
    pub chart: ChartSpec,
    pub sides: Sides,
    pub start: f64,
    /// In the data's units.
    pub recursion: Recursion,
    /// The statistic's in-control mean (0 for CUSUM), or where it has none its default start.
    pub centre: f64,
    /// What a width counts: the statistic's asymptotic standard deviation, or for CUSUM the input's.
    pub width_unit: Option<f64>,
    /// The same scheme without units, as the engines use it.
    pub dynamics: Dynamics,
}

impl Scheme {
    pub fn new(process: &Process, mut chart: ChartSpec, sides: Sides) -> Result<Self> {
        chart.kind.check()?;
        check::count("/chart/subgroup_size", chart.subgroup_size, LARGEST_SUBGROUP, "inputs")?;
        let input = InputModel::new(process, &chart);
        let input_sd = input.noise_sd.zip(variance_gain(input.ma, input.ar)).map(|(sd, gain)| sd * gain.sqrt());

        let (recursion, centre, width_unit) = match chart.kind.linear() {
            Some(linear) => (
                Recursion::Linear(linear),
                linear.steady_gain() * input.mean.unwrap_or(input.previous),
                input.noise_sd.zip(Spread::asymptotic(linear, input.ar, input.ma)).map(|(sd, spread)| sd * spread),
            ),
            None => (Recursion::Cusum(cusum_arms(chart.kind, sides, input.mean.zip(input_sd))?), 0.0, input_sd),
        };
        let start = chart.start.unwrap_or(centre);
        check::number("/chart/start", start)?;
        let is_possible = start >= 0.0 || matches!(recursion, Recursion::Linear(_));
        check::require(is_possible, "/chart/start", "a head start of at least 0", start)?;
        (chart.start, chart.sides) = (Some(start), Some(sides));

        let dynamics = Dynamics::new(process, &chart, &recursion, start);
        let spread = width_unit.unwrap_or(dynamics.unit);
        if input.mean.unwrap_or(input.previous).abs() > FURTHEST_LEVEL * spread {
            let expected = "a level within 1e11 of the statistic's standard deviations from 0, or limits would be \
                            rounded away (subtract the level from the data)";
            return Err(Error::invalid("/process", expected, show(input.mean.unwrap_or(input.previous))));
        }
        let width_unit = width_unit.filter(|_| input.mean.is_some());
        Ok(Self { process: process.clone(), chart, sides, start, recursion, centre, width_unit, dynamics })
    }

    pub fn is_cusum(&self) -> bool {
        matches!(self.recursion, Recursion::Cusum(_))
    }

    /// The input's in-control mean, where it has one.
    pub fn input_mean(&self) -> Option<f64> {
        InputModel::new(&self.process, &self.chart).mean
    }

    /// X₀, the input before the first step.
    pub fn previous_input(&self) -> f64 {
        InputModel::new(&self.process, &self.chart).previous
    }

    /// Whether the statistic has a limit above, and one below. Either CUSUM arm signals upwards.
    pub fn limited_sides(&self) -> Sides {
        if self.is_cusum() { Sides::Upper } else { self.sides }
    }

    /// Limits at `distance` from the centre line, on the sides that the chart watches.
    pub fn limits_at(&self, distance: f64) -> Limits {
        let sides = self.limited_sides();
        Limits::Units {
            lower: sides.has_lower().then_some(self.centre - distance),
            upper: sides.has_upper().then_some(self.centre + distance),
        }
    }

    /// The same limits in the statistic's units, unless they vary with time.
    pub fn in_units(&self, limits: Limits) -> Limits {
        match (limits, self.width_unit) {
            (Limits::Width { width, time_varying: false }, Some(unit)) => self.limits_at(width * unit),
            _ => limits,
        }
    }

    /// About how much rounding a limit to the data's units can change the ARL, as a share of it.
    pub fn rounding_error(&self) -> f64 {
        let spread = self.width_unit.unwrap_or(self.dynamics.unit);
        6.0 * f64::EPSILON * self.dynamics.origin.abs() / spread
    }

    pub(super) fn check_width_exists(&self, pointer: &str) -> Result<()> {
        match self.width_unit {
            Some(_) => Ok(()),
            None => Err(Error::invalid(pointer, &format!("limits in units, since {NO_SPREAD}"), "a width")),
        }
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let on_observations = self.chart.input == Input::Observations;
        let mut warnings = Vec::new();
        if self.process.explosive_field().is_some() {
            warnings.push(Warning::new(
                if on_observations { "nonstationary_process" } else { "explosive_process" },
                "The process is explosive: its autoregressive terms make it grow exponentially while it is in control. \
                 Check their signs and sizes.",
            ));
        } else if on_observations && !self.process.is_stationary() {
            warnings.push(Warning::new(
                "nonstationary_process",
                "The process has a trend or a unit root, so its observations wander past any fixed limit while it is \
                 in control. Consider \"input\": \"residuals\".",
            ));
        }
        if !on_observations && !is_stable(&self.process.ma) {
            warnings.push(Warning::new(
                "noninvertible_process",
                "The moving-average part is not invertible, so its residuals never forget a disturbance.",
            ));
        }
        if self.chart.subgroup_size > 1 && self.process.has_memory() {
            warnings.push(Warning::new(
                "independent_subgroups",
                "A subgroup is taken as one value from each of several independent copies of the process, not as \
                 consecutive values of one copy.",
            ));
        }
        warnings
    }
}

const NO_SPREAD: &str =
    "the chart's input has no standard deviation (a unit or explosive root, or t noise with df of at most 2)";

/// The chart's input in control, in the data's units.
struct InputModel<'a> {
    ar: &'a [f64],
    ma: &'a [f64],
    mean: Option<f64>,
    previous: f64,
    /// Of a subgroup's mean noise.
    noise_sd: Option<f64>,
}

impl<'a> InputModel<'a> {
    fn new(process: &'a Process, chart: &ChartSpec) -> Self {
        let noise_sd = process.noise().sd().map(|sd| sd / (chart.subgroup_size as f64).sqrt());
        match chart.input {
            Input::Observations => Self {
                ar: &process.ar,
                ma: &process.ma,
                mean: process.mean,
                previous: process.past_observations[0],
                noise_sd,
            },
            Input::Residuals => Self {
                ar: &[1.0],
                ma: &[1.0],
                mean: Some(process.noise().mean()),
                previous: process.past_noise[0],
                noise_sd,
            },
        }
    }
}

fn cusum_arms(kind: ChartKind, sides: Sides, mean_and_sd: Option<(f64, f64)>) -> Result<Vec<Arm>> {
    let signs: &[f64] = match sides {
        Sides::Upper => &[1.0],
        Sides::Lower => &[-1.0],
        Sides::Two => &[1.0, -1.0],
    };
    let arm = |&sign: &f64| match (kind, mean_and_sd) {
        (ChartKind::Cusum { reference: Some(_), .. }, _) if sides == Sides::Two => Err(Error::invalid(
            "/chart/sides",
            "`upper` or `lower`, since a `reference` serves one arm (use `allowance` for two)",
            "`two`",
        )),
        (ChartKind::Cusum { reference: Some(reference), .. }, _) => Ok(Arm { sign, reference }),
        (ChartKind::Cusum { allowance: Some(allowance), .. }, Some((mean, sd))) => {
            Ok(Arm { sign, reference: mean + sign * allowance * sd })
        }
        _ => Err(Error::invalid("/chart/allowance", &format!("a `reference`, since {NO_SPREAD}"), "an allowance")),
    };
    signs.iter().map(arm).collect()
}

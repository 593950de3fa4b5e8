//! One recursion of a chart, in the units of the process that it was designed for.

use super::chart_spec::{ChartKind, Form, LimitStyle, PartSpec, Sides};
use super::check;
use super::input::InputProcess;
use super::limits::Limits;
use super::recursion::{Arm, Recursion};
use super::spread::Spread;
use crate::numeric::polynomial::variance_gain;
use crate::problem::{Error, Obstacle, Result, show};

/// In standard deviations. Further from 0, double precision cannot hold a limit to five digits.
const FURTHEST_LEVEL: f64 = 1e11;
const NO_SPREAD: &str =
    "the chart's input has no standard deviation (a unit or explosive root, or t noise with df of at most 2)";

#[derive(Clone, Debug)]
pub struct Part {
    pub kind: ChartKind,
    pub sides: Sides,
    pub start: f64,
    pub share: Option<f64>,
    /// In the data's units.
    pub recursion: Recursion,
    /// The statistic's in-control mean (0 for CUSUM), or where it has none its default start.
    pub centre: f64,
    /// What a width counts: the statistic's asymptotic standard deviation, or for CUSUM the input's.
    pub width_unit: Option<f64>,
    /// The assumed standard deviation of the noise, which is the engines' unit.
    pub unit: f64,
}

impl Part {
    /// For an `input` whose in-control mean, or else last value, is `level` in the data's units.
    pub(super) fn new(spec: PartSpec, sides: Sides, input: &InputProcess, level: f64, unit: f64) -> Result<Self> {
        spec.kind.check()?;
        let noise_sd = input.noise.sd().filter(|_| input.mean.is_some());
        let noise_sd = noise_sd.map(|_| unit / f64::from(input.subgroup_size).sqrt());
        let (recursion, centre, width_unit) = match spec.kind.form() {
            Form::Linear(linear) => (
                Recursion::Linear(linear),
                linear.steady_gain() * level,
                noise_sd.zip(Spread::asymptotic(linear, &input.ar, &input.ma)).map(|(sd, spread)| sd * spread),
            ),
            Form::Cusum { reference, allowance } => {
                let sd = noise_sd.zip(variance_gain(&input.ma, &input.ar)).map(|(sd, gain)| sd * gain.sqrt());
                let distance = allowance.zip(sd).map(|(allowance, sd)| allowance * sd);
                (Recursion::Cusum(cusum_arms(sides, reference, level, distance)?), 0.0, sd)
            }
        };
        let start = spec.start.unwrap_or(centre);
        check::number("/chart/start", start)?;
        let is_possible = start >= 0.0 || spec.kind.limit_style() == LimitStyle::AroundCentre;
        check::require(is_possible, "/chart/start", "a head start of at least 0", start)?;
        spec.share.map_or(Ok(()), |share| check::between("/chart/share", share, 1e-3, 1.0))?;
        if level.abs() > FURTHEST_LEVEL * width_unit.unwrap_or(unit) {
            let expected = "a level within 1e11 of the statistic's standard deviations from 0, or limits would be \
                            rounded away (subtract the level from the data)";
            return Err(Error::invalid("/process", expected, show(level)));
        }
        Ok(Self { kind: spec.kind, sides, start, share: spec.share, recursion, centre, width_unit, unit })
    }

    /// With every default filled in.
    pub fn spec(&self) -> PartSpec {
        PartSpec { kind: self.kind, start: Some(self.start), sides: Some(self.sides), share: self.share }
    }

    /// Whether the statistic has a limit above, and one below.
    pub fn limited_sides(&self) -> Sides {
        match self.kind.limit_style() {
            LimitStyle::AroundCentre => self.sides,
            LimitStyle::DecisionInterval => Sides::Upper,
        }
    }

    /// What a width counts, in the engines' units; 1 where there are no widths.
    pub fn spread(&self) -> f64 {
        self.width_unit.map_or(1.0, |width_unit| width_unit / self.unit)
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

    /// The value that is as many of `other`'s standard deviations from its centre as `value` is of this part's.
    pub fn carry(&self, value: f64, other: &Self) -> f64 {
        other.centre + (value - self.centre) * (other.spread() * other.unit) / (self.spread() * self.unit)
    }

    pub fn carry_limits(&self, limits: Limits, other: &Self) -> Limits {
        let carry = |limit: Option<f64>| limit.map(|limit| self.carry(limit, other));
        match limits {
            Limits::Units { lower, upper } => Limits::Units { lower: carry(lower), upper: carry(upper) },
            Limits::Width { .. } => limits,
        }
    }

    pub(super) fn check_width_exists(&self, pointer: &str) -> Result<()> {
        match self.width_unit {
            Some(_) => Ok(()),
            None => Err(Error::invalid(pointer, &format!("limits in units, since {NO_SPREAD}"), "a width")),
        }
    }
}

/// At `reference`, or else at `distance` on either side of the `mean`.
fn cusum_arms(sides: Sides, reference: Option<f64>, mean: f64, distance: Option<f64>) -> Result<Vec<Arm>> {
    let signs: &[f64] = match sides {
        Sides::Upper => &[1.0],
        Sides::Lower => &[-1.0],
        Sides::Two => &[1.0, -1.0],
    };
    let arm = |&sign: &f64| match (reference, distance) {
        (Some(_), _) if sides == Sides::Two => Err(Error::invalid(
            "/chart/sides",
            "`upper` or `lower`, since a `reference` serves one arm (use `allowance` for two)",
            "`two`",
        )),
        (Some(reference), _) => Ok(Arm { sign, reference }),
        (None, Some(distance)) => Ok(Arm { sign, reference: mean + sign * distance }),
        (None, None) => {
            Err(Error::invalid("/chart/allowance", &format!("a `reference`, since {NO_SPREAD}"), "an allowance")
                .because_of(Obstacle::ChartType))
        }
    };
    signs.iter().map(arm).collect()
}

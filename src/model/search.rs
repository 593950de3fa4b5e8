//! Whether limits are given or sought, and which of them are free.

use super::{ChartKind, ChartSpec, Input, Limits, LimitsSpec, Process, Scheme, Sides, Target, TargetSpec};
use crate::problem::{Error, Result, Warning};

#[derive(Clone, Copy, Debug)]
pub enum Aim {
    Given(Limits),
    Sought(Search),
}

#[derive(Clone, Copy, Debug)]
pub struct Search {
    pub target: Target,
    pub free: Free,
}

/// The limits that a calibration may move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Free {
    /// Every limit of the chart, at one distance from the centre line.
    Distance,
    /// The width of time-varying limits.
    VaryingWidth,
    UpperAbove(f64),
    LowerBelow(f64),
    /// Both limits, so that the ARL is highest in control.
    Unbiased,
}

impl Free {
    /// The limits at a level, which is a width or a distance from the centre line in the engines'
    /// units. A higher level never gives an earlier alarm. `Unbiased` is read as symmetric.
    pub fn limits(self, scheme: &Scheme, level: f64) -> Limits {
        let distance = level * scheme.dynamics.unit;
        match self {
            Self::Distance | Self::Unbiased => scheme.limits_at(distance),
            Self::VaryingWidth => Limits::Width { width: level, time_varying: true },
            Self::UpperAbove(lower) => Limits::Units { lower: Some(lower), upper: Some(scheme.centre + distance) },
            Self::LowerBelow(upper) => Limits::Units { lower: Some(scheme.centre - distance), upper: Some(upper) },
        }
    }

    /// The level at or below which there are no valid limits.
    pub fn lowest_level(self, scheme: &Scheme) -> f64 {
        match self {
            Self::UpperAbove(lower) => (lower - scheme.centre) / scheme.dynamics.unit,
            Self::LowerBelow(upper) => (scheme.centre - upper) / scheme.dynamics.unit,
            Self::Distance if scheme.sides != Sides::Two && !scheme.is_cusum() => f64::NEG_INFINITY,
            _ => 0.0,
        }
    }

    /// The width that calibrated limits amount to, where they are symmetric or one-sided.
    pub fn width(self, scheme: &Scheme, limits: Limits) -> Option<f64> {
        let distance = match (self, limits) {
            (_, Limits::Width { width, .. }) => return Some(width),
            (Self::Distance, Limits::Units { upper: Some(upper), .. }) => upper - scheme.centre,
            (Self::Distance, Limits::Units { lower: Some(lower), .. }) => scheme.centre - lower,
            _ => return None,
        };
        scheme.width_unit.map(|unit| distance / unit).filter(|width| *width > 0.0)
    }
}

/// A chart with its limits or target, as a request gives them.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub chart: ChartSpec,
    pub limits: Option<LimitsSpec>,
    pub target: Option<TargetSpec>,
}

impl Setup {
    /// Settles the sides and checks that chart, limits and target fit together.
    /// With `published`, a missing lower limit is 0, as in the papers.
    pub fn resolve(self, process: &Process, published: bool, warnings: &mut Vec<Warning>) -> Result<(Scheme, Aim)> {
        self.chart.kind.check()?;
        let is_cusum = self.chart.kind.linear().is_none();
        let target = self.target.map(TargetSpec::resolve).transpose()?;
        let mut limits = self.limits.unwrap_or_default();
        if is_cusum {
            limits = limits.for_cusum()?;
        }
        limits.check()?;

        let implied = match (is_cusum, target, limits.sides()) {
            (true, ..) => None,
            (_, Some(_), Some(_)) => Some(Sides::Two),
            (_, _, sides) => sides,
        };
        if let (Some(implied), Some(asked)) = (implied, self.chart.sides)
            && implied != asked
        {
            let message = format!("The limits make the chart's sides `{}`, not `{}`.", implied.name(), asked.name());
            warnings.push(Warning::new("sides_overridden", message));
        }
        let has_reference = matches!(self.chart.kind, ChartKind::Cusum { reference: Some(_), .. });
        let usual = if process.noise().is_symmetric() && !has_reference { Sides::Two } else { Sides::Upper };
        let mut sides = implied.or(self.chart.sides).unwrap_or(usual);
        let lower_is_unstated = limits.lower.is_none() && !limits.is_time_varying();
        let floor_at_zero = published && !is_cusum && lower_is_unstated && sides.has_upper();
        if floor_at_zero && limits.width.is_none() && limits.upper.is_some() != target.is_some() {
            (limits.lower, sides) = (Some(0.0), Sides::Two);
            limits.check()?;
        }

        let scheme = Scheme::new(process, self.chart, sides)?;
        for warning in scheme.warnings() {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        if let Some(pointer) = process.explosive_field()
            && target.is_some()
            && !published
            && self.chart.input == Input::Observations
        {
            let found = "an explosive process, which grows exponentially past any limit (check the signs and sizes)";
            return Err(Error::invalid(pointer, "terms of a stationary process or of one with a unit root", found));
        }
        let aim = match target {
            Some(target) => Aim::Sought(Search { target, free: free_limits(&scheme, limits)? }),
            None => Aim::Given(given_limits(&scheme, limits)?),
        };
        Ok((scheme, aim))
    }
}

fn given_limits(scheme: &Scheme, limits: LimitsSpec) -> Result<Limits> {
    if let Some(width) = limits.width {
        scheme.check_width_exists("/limits/width")?;
        return Ok(Limits::Width { width, time_varying: limits.is_time_varying() });
    }
    match limits.sides() {
        Some(_) => Ok(Limits::Units { lower: limits.lower, upper: limits.upper }),
        None => Err(Error::invalid("/limits", "`lower`, `upper` or `width`, or else a `target`", "none of them")),
    }
}

fn free_limits(scheme: &Scheme, fixed: LimitsSpec) -> Result<Free> {
    let nothing_free = || Err(Error::invalid("/limits", "a limit left free for the target", "every limit given"));
    match (fixed.lower, fixed.upper) {
        _ if fixed.width.is_some() => nothing_free(),
        (Some(_), Some(_)) => nothing_free(),
        (None, Some(_)) if scheme.is_cusum() => nothing_free(),
        (Some(lower), None) => Ok(Free::UpperAbove(lower)),
        (None, Some(upper)) => Ok(Free::LowerBelow(upper)),
        _ if fixed.is_time_varying() => scheme.check_width_exists("/limits/time_varying").map(|()| Free::VaryingWidth),
        _ if scheme.limited_sides() == Sides::Two && !scheme.process.noise().is_symmetric() => Ok(Free::Unbiased),
        _ => Ok(Free::Distance),
    }
}

impl Aim {
    /// The `limits` of a resolved request: those given, or what stays fixed.
    pub fn stated_limits(self) -> Option<LimitsSpec> {
        let nothing = LimitsSpec::default();
        match self {
            Self::Given(limits) => Some(limits.into()),
            Self::Sought(search) => match search.free {
                Free::Distance | Free::Unbiased => None,
                Free::VaryingWidth => Some(LimitsSpec { time_varying: Some(true), ..nothing }),
                Free::UpperAbove(lower) => Some(LimitsSpec { lower: Some(lower), ..nothing }),
                Free::LowerBelow(upper) => Some(LimitsSpec { upper: Some(upper), ..nothing }),
            },
        }
    }
}

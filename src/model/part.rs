//! One recursion of a chart, in the units of the process that it was designed for.

use super::chart_spec::{ChartKind, LimitStyle, PartSpec};
use super::check;
use super::feed::Feed;
use super::fold::Fold;
use super::input::InputProcess;
use super::limits::Limits;
use super::recursion::Recursion;
use super::rules::{self, Rule, Test};
use super::shape::{NO_SPREAD, shape};
use super::sides::Sides;
use super::statistic::Statistic;
use crate::numeric::fraction::{self, Fraction, least_common_multiple};
use crate::problem::{Error, Result, show};

/// In standard deviations. Further from 0, double precision cannot hold a limit to five digits.
const FURTHEST_LEVEL: f64 = 1e11;
/// As a share of the mean count: what rounding can add up to in a long sum.
const ROUNDING: f64 = 1e-13;

#[derive(Clone, Debug)]
pub struct Part {
    pub kind: ChartKind,
    pub sides: Sides,
    pub statistic: Statistic,
    pub rules: Vec<Rule>,
    pub tests: Vec<Test>,
    /// −∞ for a likelihood ratio that starts at 0.
    pub start: f64,
    pub share: Option<f64>,
    /// In the data's units.
    pub recursion: Recursion,
    /// The statistic's in-control mean (0 for CUSUM), or where it has none its default start.
    pub centre: f64,
    /// What a width counts: the statistic's asymptotic standard deviation, or for CUSUM the input's.
    pub width_unit: Option<f64>,
    /// The engines' unit for this statistic, and for what it is fed. They differ for a likelihood ratio, which has none.
    pub unit: f64,
    pub feed_unit: f64,
    pub feed: Feed,
    /// On counts, the statistic may take only multiples of 1 over this.
    pub lattice: Option<f64>,
    /// On counts it can land on its limit. One that is beyond by no more than this has done so.
    pub slack: f64,
}

impl Part {
    /// `of_means` is what a chart of the mean is fed, and `unit` is the engines' unit for it.
    pub(super) fn new(spec: PartSpec, sides: Sides, input: &InputProcess, of_means: Feed, unit: f64) -> Result<Self> {
        let PartSpec { kind, statistic, share, .. } = spec;
        kind.check()?;
        if !spec.rules.is_empty() && kind != ChartKind::Shewhart {
            let expected = "runs rules on a `shewhart` chart only (put one into `also`)";
            return Err(Error::invalid("/chart/rules", expected, format!("them on `{}`", kind.name())));
        }
        let (tests, unit) = (rules::tests(&spec.rules, sides)?, unit.powi(statistic.power()));
        let feed = if statistic.is_mean() { of_means } else { Feed::of_spread(statistic, input, unit)? };
        let level = feed.mean.unwrap_or(feed.previous);
        let (mut recursion, centre, width_unit) = shape(kind, sides, (statistic, feed), input, unit)?;
        let is_ratio = recursion.fold() == Some(Fold::Softplus);
        spec.start.map_or(Ok(()), |start| check::number("/chart/start", start))?;
        let mut start = spec.start.unwrap_or(if is_ratio { f64::NEG_INFINITY } else { centre });
        let is_possible = start >= 0.0 || is_ratio || kind.limit_style() == LimitStyle::AroundCentre;
        check::require(is_possible, "/chart/start", "a head start of at least 0", start)?;
        share.map_or(Ok(()), |share| check::between("/chart/share", share, 1e-3, 1.0))?;
        if level.abs() > FURTHEST_LEVEL * if is_ratio { feed.sd } else { width_unit }.unwrap_or(unit) {
            let expected = "a level within 1e11 of the statistic's standard deviations from 0, or limits would be \
                            rounded away (subtract the level from the data)";
            return Err(Error::invalid("/process", expected, show(level)));
        }
        let is_counts = input.noise.is_counts();
        // Zones move with the limits, so with rules every limit is a different chart.
        let lattice = (is_counts && tests.is_empty()).then(|| read_as_fractions(&mut recursion, &mut start)).flatten();
        let slack = if is_counts { 2.0 * fraction::NEARNESS + ROUNDING * level } else { 0.0 };
        let rules = spec.rules;
        Ok(Self {
            kind,
            sides,
            statistic,
            rules,
            tests,
            start,
            share,
            recursion,
            centre,
            width_unit,
            unit: if is_ratio { 1.0 } else { unit },
            feed_unit: unit,
            feed,
            lattice,
            slack,
        })
    }

    /// With every default filled in.
    pub fn spec(&self) -> PartSpec {
        let Self { kind, statistic, share, .. } = *self;
        let start = self.start.is_finite().then_some(self.start);
        PartSpec { kind, start, sides: Some(self.sides), statistic, rules: self.rules.clone(), share }
    }

    /// Whether its statistic takes only separate values, so that the ARL is a step function of the limit.
    pub fn is_discrete(&self) -> bool {
        self.slack > 0.0
    }

    /// The point of the lattice that only rounding keeps a value from, or else the value.
    pub fn tidy(&self, value: f64) -> f64 {
        let nearest = self.lattice.map(|lattice| (value * lattice).round() / lattice);
        nearest.filter(|nearest| (nearest - value).abs() <= self.slack).unwrap_or(value)
    }

    /// Whether the statistic has a limit above, and one below.
    pub fn limited_sides(&self) -> Sides {
        match self.kind.limit_style() {
            LimitStyle::AroundCentre => self.sides,
            LimitStyle::DecisionInterval => Sides::Upper,
        }
    }

    /// In the engines' units: the distance from the centre line that a limit must exceed.
    pub fn least_distance(&self) -> f64 {
        match (self.recursion.fold(), self.kind.limit_style()) {
            (Some(Fold::Barrier(low, high)), _) => (low - self.centre).max(self.centre - high) / self.unit,
            (Some(Fold::Softplus), _) => f64::NEG_INFINITY,
            (_, LimitStyle::AroundCentre) if self.sides != Sides::Two && self.tests.is_empty() => f64::NEG_INFINITY,
            (_, LimitStyle::AroundCentre | LimitStyle::DecisionInterval) => 0.0,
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
            lower: sides.has_lower().then(|| self.tidy(self.centre - distance)),
            upper: sides.has_upper().then(|| self.tidy(self.centre + distance)),
        }
    }

    /// The same limits in the statistic's units, unless they vary with time.
    pub fn in_units(&self, limits: Limits) -> Limits {
        match (limits, self.width_unit) {
            (Limits::Width { width, varying: None }, Some(unit)) => self.limits_at(width * unit),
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

/// Puts the numbers of a chart of counts on the fractions that they stand for, and gives its lattice if it then has one.
fn read_as_fractions(recursion: &mut Recursion, start: &mut f64) -> Option<f64> {
    let arms = match recursion {
        Recursion::Linear(chart) => return (chart.is_memoryless() && chart.gain == 1.0).then_some(1.0),
        Recursion::Cusum(arms) => arms,
        Recursion::Folded(_) => return None,
    };
    let denominator = |number: &mut f64| {
        Fraction::meant_by(*number).inspect(|meant| *number = meant.value()).map(|meant| meant.denominator)
    };
    let all: Vec<Option<f64>> = arms.iter_mut().map(|arm| &mut arm.reference).chain([start]).map(denominator).collect();
    all.into_iter().try_fold(1.0, |common, own| Some(least_common_multiple(common, own?)))
}

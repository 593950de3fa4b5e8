//! Whether limits are given or sought, and which of them are free.

use super::chart::Chart;
use super::limits::{Limits, LimitsSpec, PartLimits, Varying};
use super::part::Part;
use super::target::Target;

#[derive(Clone, Debug)]
pub enum Aim {
    /// The limits of each part.
    Given(Vec<Limits>),
    Sought(Goal),
}

#[derive(Clone, Debug)]
pub struct Goal {
    pub target: Target,
    /// The share of baselines that is to meet it.
    pub confidence: Option<f64>,
    /// One for each part. At least one is free.
    pub slots: Vec<Slot>,
}

#[derive(Clone, Copy, Debug)]
pub enum Slot {
    Fixed(Limits),
    Free(Free),
}

/// The limits of one part that meet a target together with those of the others.
#[derive(Clone, Copy, Debug)]
pub struct Search<'a> {
    pub target: Target,
    pub part: usize,
    pub free: Free,
    /// In order, without that part.
    pub others: &'a [Limits],
}

/// The limits of a part that a calibration may move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Free {
    /// Every limit of the part, at one distance from the centre line.
    Distance,
    /// The width of time-varying limits.
    VaryingWidth(Varying),
    UpperAbove(f64),
    LowerBelow(f64),
    /// Both limits, so that the ARL is highest in control.
    Unbiased,
}

impl Search<'_> {
    /// For a chart of one part.
    pub fn alone(target: Target, free: Free) -> Self {
        Self { target, part: 0, free, others: &[] }
    }

    /// The limits of all parts at a level, which is a width or a distance from the centre line in the engines'
    /// units. A higher level never gives an earlier alarm. `Unbiased` is read as symmetric.
    pub fn limits(self, chart: &Chart, level: f64) -> Vec<Limits> {
        let part = &chart.parts[self.part];
        let distance = level * part.unit;
        let own = match self.free {
            Free::Distance | Free::Unbiased => part.limits_at(distance),
            Free::VaryingWidth(varying) => Limits::Width { width: level, varying: Some(varying) },
            Free::UpperAbove(lower) => {
                Limits::Units { lower: Some(lower), upper: Some(part.tidy(part.centre + distance)) }
            }
            Free::LowerBelow(upper) => {
                Limits::Units { lower: Some(part.tidy(part.centre - distance)), upper: Some(upper) }
            }
        };
        [&self.others[..self.part], &[own], &self.others[self.part..]].concat()
    }

    /// The inverse of [`Search::limits`].
    pub fn level_of(self, chart: &Chart, limits: &[Limits]) -> f64 {
        let part = &chart.parts[self.part];
        match (self.free, limits[self.part]) {
            (_, Limits::Width { width, .. }) => width,
            (Free::LowerBelow(_), Limits::Units { lower, .. }) | (_, Limits::Units { lower, upper: None }) => {
                (part.centre - lower.unwrap_or(part.centre)) / part.unit
            }
            (_, Limits::Units { upper: Some(upper), .. }) => (upper - part.centre) / part.unit,
        }
    }

    /// The level at or below which there are no valid limits.
    pub fn lowest_level(self, chart: &Chart) -> f64 {
        let part = &chart.parts[self.part];
        match self.free {
            Free::UpperAbove(lower) => (lower - part.centre) / part.unit,
            Free::LowerBelow(upper) => (part.centre - upper) / part.unit,
            Free::Distance => part.least_distance(),
            Free::VaryingWidth(_) | Free::Unbiased => 0.0,
        }
    }

    /// What bounds the run length wherever the free limit is, as a sentence that lacks only that bound.
    pub fn describe_cap(self, chart: &Chart) -> String {
        let tests = chart.parts.iter().flat_map(|part| &part.tests);
        let mut rules: Vec<String> =
            tests.filter(|test| test.feature.outlasts_limits()).map(|test| format!("\"{}\"", test.rule)).collect();
        rules.dedup();
        match (rules.len(), self.has_fixed_limit()) {
            (0, _) => "The fixed limits alone are like".to_owned(),
            (1, false) => format!("The rule {} signals however wide the limits are, and allows at most", rules[0]),
            (_, false) => {
                format!("The rules {} signal however wide the limits are, and allow at most", rules.join(", "))
            }
            (_, true) => format!("The fixed limits and {} allow at most", rules.join(", ")),
        }
    }

    /// Whether some limit stays where it is, and so bounds the run length.
    pub fn has_fixed_limit(self) -> bool {
        !self.others.is_empty() || matches!(self.free, Free::UpperAbove(_) | Free::LowerBelow(_))
    }
}

impl Slot {
    /// The width that the part's limits were given as, or were calibrated to if they are symmetric or one-sided.
    fn width(self, part: &Part, limits: Limits) -> Option<f64> {
        let distance = match (self, limits) {
            (_, Limits::Width { width, .. }) => return Some(width),
            (Self::Free(Free::Distance), Limits::Units { upper: Some(upper), .. }) => upper - part.centre,
            (Self::Free(Free::Distance), Limits::Units { lower: Some(lower), .. }) => part.centre - lower,
            _ => return None,
        };
        part.width_unit.map(|unit| distance / unit).filter(|width| *width > 0.0)
    }

    fn stated(self) -> PartLimits {
        let nothing = PartLimits::default();
        match self {
            Self::Fixed(limits) => limits.into(),
            Self::Free(Free::Distance | Free::Unbiased) => nothing,
            Self::Free(Free::VaryingWidth(Varying { fast_start })) => {
                PartLimits { time_varying: Some(true), fast_start, ..nothing }
            }
            Self::Free(Free::UpperAbove(lower)) => PartLimits { lower: Some(lower), ..nothing },
            Self::Free(Free::LowerBelow(upper)) => PartLimits { upper: Some(upper), ..nothing },
        }
    }
}

impl Aim {
    fn slots(&self) -> Vec<Slot> {
        match self {
            Self::Given(limits) => limits.iter().copied().map(Slot::Fixed).collect(),
            Self::Sought(goal) => goal.slots.clone(),
        }
    }

    /// The `limits` of a resolved request: those given, or what stays fixed.
    pub fn stated_limits(&self) -> Option<LimitsSpec> {
        let stated: LimitsSpec = self.slots().into_iter().map(Slot::stated).collect();
        let says_anything = stated.parts().any(|part| part != PartLimits::default());
        says_anything.then_some(stated)
    }

    /// For each part, the width that its final `limits` amount to.
    pub fn widths(&self, chart: &Chart, limits: &[Limits]) -> Vec<Option<f64>> {
        self.slots()
            .into_iter()
            .zip(&chart.parts)
            .zip(limits)
            .map(|((slot, part), limits)| slot.width(part, *limits))
            .collect()
    }
}

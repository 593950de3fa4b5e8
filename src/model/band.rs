//! A part's limits as the engines use them.

use super::limits::{Limits, Varying};
use super::rules::Zones;
use super::scenario::Scenario;
use super::search::{Free, Search};
use super::spread::Spread;

/// Limits without units, step by step. A missing limit is infinite.
#[derive(Clone, Debug)]
pub struct Band {
    /// The limits for late steps.
    pub lower: f64,
    pub upper: f64,
    centre: f64,
    /// By how much the limits were moved out, so that a statistic that lands on one gives no signal.
    slack: f64,
    /// For time-varying limits: the spread, and its limit for late steps.
    spread: Option<(Spread, f64)>,
    pub varying: Varying,
}

impl Band {
    pub fn new(scenario: &Scenario, index: usize, limits: Limits) -> Self {
        let (part, statistic) = (&scenario.chart.parts[index], &scenario.dynamics.parts[index]);
        let centre = statistic.centre;
        let (lower, upper) = match limits {
            Limits::Units { lower, upper } => {
                let rescaled = |limit: f64| (limit - statistic.origin) / part.unit;
                (lower.map(rescaled), upper.map(rescaled))
            }
            Limits::Width { width, .. } => {
                let (distance, sides) = (width * part.spread(), part.limited_sides());
                (sides.has_lower().then_some(centre - distance), sides.has_upper().then_some(centre + distance))
            }
        };
        let assumed = &scenario.chart.nominal;
        let (ar, ma): (&[f64], &[f64]) =
            if part.statistic.is_mean() { (&assumed.ar, &assumed.ma) } else { (&[1.0], &[1.0]) };
        let varying = limits.varying();
        let chart = statistic.recursion.as_linear().filter(|_| varying.is_some());
        let spread = chart.and_then(|chart| Some((Spread::new(chart, ar, ma), Spread::asymptotic(chart, ar, ma)?)));
        let (lower, upper, slack) = (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY), part.slack);
        Self { lower: lower - slack, upper: upper + slack, centre, slack, spread, varying: varying.unwrap_or_default() }
    }

    /// Limits at this distance on either side of 0.
    pub fn around_zero(distance: f64) -> Self {
        Self { lower: -distance, upper: distance, centre: 0.0, slack: 0.0, spread: None, varying: Varying::default() }
    }

    /// Those of runs rules, at a step with these limits.
    pub fn zones(&self, limits: (f64, f64)) -> Zones {
        Zones::new(self.centre, limits, self.slack)
    }

    /// One for each part.
    pub fn all(scenario: &Scenario, limits: &[Limits]) -> Vec<Self> {
        limits.iter().enumerate().map(|(index, limits)| Self::new(scenario, index, *limits)).collect()
    }

    /// The limits of [`Search::limits`], without their rounding to the data's units.
    pub fn for_search(scenario: &Scenario, search: Search, level: f64) -> Vec<Self> {
        let mut bands = Self::all(scenario, &search.limits(&scenario.chart, level));
        let (band, free) = (&mut bands[search.part], search.free);
        if !matches!(free, Free::VaryingWidth(_)) {
            if band.lower.is_finite() && !matches!(free, Free::UpperAbove(_)) {
                band.lower = band.centre - level - band.slack;
            }
            if band.upper.is_finite() && !matches!(free, Free::LowerBelow(_)) {
                band.upper = band.centre + level + band.slack;
            }
        }
        bands
    }

    pub fn varies(&self) -> bool {
        self.spread.is_some()
    }

    /// How far time-varying limits have got, as numbers to store.
    pub fn save(&self) -> Vec<f64> {
        self.spread.as_ref().map_or(Vec::new(), |(spread, _)| spread.save())
    }

    /// Whether the numbers fit.
    pub fn restore(&mut self, saved: &[f64]) -> bool {
        self.spread.as_mut().map_or(saved.is_empty(), |(spread, _)| spread.restore(saved))
    }

    /// The limits for late steps, from the first step on.
    pub fn settled(&self) -> Self {
        Self { spread: None, ..*self }
    }

    /// The next step's distance from the centre line, as a multiple of the late one.
    pub fn advance_share(&mut self) -> f64 {
        self.spread
            .as_mut()
            .map_or(1.0, |(spread, late)| spread.advance() / *late * self.varying.narrowing(spread.steps() as f64))
    }

    pub fn at_share(&self, share: f64) -> (f64, f64) {
        if share == 1.0 {
            return (self.lower, self.upper);
        }
        (self.centre + share * (self.lower - self.centre), self.centre + share * (self.upper - self.centre))
    }

    /// The next step's lower and upper limit.
    pub fn advance(&mut self) -> (f64, f64) {
        let share = self.advance_share();
        self.at_share(share)
    }
}

//! One part of a chart as it runs over observed inputs.

use super::point::{Direction, Reading};
use super::sizes::Fed;
use super::stored::{Recent, StoredPart};
use crate::model::band::Band;
use crate::model::chart_spec::LimitStyle;
use crate::model::recursion::{Memory, Stepper};
use crate::model::rules::Zones;
use crate::model::statistic::Scatter;
use crate::model::{Limits, Part, PartLimits, Rule, Scenario, Statistic};

#[derive(Clone)]
pub struct RunningPart<'a> {
    pub part: &'a Part,
    limits: Limits,
    signs: Vec<f64>,
    memory: Memory,
    band: Band,
    recent: Recent,
}

/// A part at one point.
pub struct Outcome {
    pub reading: Reading,
    /// For each limit that is passed, and for each rule that is met.
    pub signals: Vec<(Direction, Option<Rule>)>,
}

/// The weights, the memory and the input of a single step.
struct OneStep((f64, f64), Memory, f64);

impl Stepper for OneStep {
    type Output = (Memory, [f64; 2]);

    fn run(self, step: impl Fn((f64, f64), Memory, f64) -> (Memory, [f64; 2]) + Copy) -> Self::Output {
        step(self.0, self.1, self.2)
    }
}

impl<'a> RunningPart<'a> {
    pub fn new(scenario: &'a Scenario, index: usize, limits: Limits) -> Self {
        let part = &scenario.chart.parts[index];
        let memory = part.recursion.first_memory(part.start, part.feed.previous);
        let (band, recent) =
            (Band::new(scenario, index, limits), Recent { bits: vec![0; part.tests.len()], ..Recent::default() });
        Self { part, limits, signs: part.recursion.signs(), memory, band, recent }
    }

    pub fn save(&self) -> StoredPart {
        StoredPart { memory: self.memory, spread: self.band.save(), recent: self.recent.clone() }
    }

    /// Whether the numbers fit.
    pub fn restore(&mut self, stored: &StoredPart) -> bool {
        (self.memory, self.recent) = (stored.memory, stored.recent.clone());
        self.band.restore(&stored.spread) && self.recent.bits.len() == self.part.tests.len()
    }

    /// Takes step number `step` since the chart last started. Where counts have sizes, `per` is the chart's own size, and
    /// the reading is a rate. Without a value the chart waits, under the limits of its next step.
    pub fn step(&mut self, step: u64, fed: Option<Fed>, per: Option<f64>) -> Outcome {
        let part = self.part;
        let fed = fed.and_then(|fed| self.own(fed));
        let (arms, (lower, upper), size) = match fed {
            None => (None, self.limits_at(self.band.clone().advance_share(), per), per),
            Some(Fed::AtSize { value, size, lower, upper, .. }) => {
                (Some([value; 2]), (lower, upper), per.and(Some(size)))
            }
            Some(Fed::Value(value)) => {
                let weights = part.recursion.weights(step.saturating_sub(part.statistic.delay()).max(1));
                let arms;
                (self.memory, arms) = part.recursion.with_step::<false, _>(OneStep(weights, self.memory, value));
                if part.lattice.is_some() {
                    self.memory = self.memory.map(|sum| part.tidy(sum));
                }
                let share = self.band.advance_share();
                (Some(arms.map(|arm| part.tidy(arm))), self.limits_at(share, per), per)
            }
        };
        let shown = |number: f64| number / size.unwrap_or(1.0);
        let reading = Reading {
            statistic: arms.map(|arms| shown(arms[0])),
            lower_statistic: arms.filter(|_| self.signs.len() == 2).map(|arms| shown(arms[1])),
            lower: lower.map(shown),
            upper: upper.map(shown),
        };
        let mut signals = self.beyond_limits(reading, shown(part.slack));
        signals.extend(match (fed, arms) {
            (Some(Fed::AtSize { like, .. }), _) => self.rules_met(like, self.limits_at(1.0, per)),
            (_, Some(arms)) => self.rules_met(arms, (lower, upper)),
            (_, None) => Vec::new(),
        });
        Outcome { reading, signals }
    }

    /// A moving range is fed the means, and has no value at the first.
    fn own(&mut self, fed: Fed) -> Option<Fed> {
        let (Fed::Value(mean), Statistic::MovingRange) = (fed, self.part.statistic) else { return Some(fed) };
        let previous = self.recent.mean.replace(mean)?;
        Some(Fed::Value(Statistic::MovingRange.of(Scatter::of([mean]), 1.0, previous)))
    }

    fn limits_at(&self, share: f64, per: Option<f64>) -> (Option<f64>, Option<f64>) {
        let (part, is_sum) = (self.part, self.part.kind.limit_style() == LimitStyle::DecisionInterval);
        let PartLimits { lower, upper, .. } = match self.limits {
            Limits::Width { width, .. } => part.in_units(Limits::Width { width: width * share, varying: None }),
            fixed => fixed,
        }
        .into();
        match part.lattice.filter(|_| is_sum && per.is_some() && matches!(self.limits, Limits::Units { .. })) {
            // Equivalent counts take a sum off its lattice, so the limit goes halfway to the first point that signals.
            Some(lattice) => (lower, upper.map(|limit| (((limit + part.slack) * lattice).floor() + 0.5) / lattice)),
            None => (lower, upper),
        }
    }

    fn beyond_limits(&self, reading: Reading, slack: f64) -> Vec<(Direction, Option<Rule>)> {
        let (lower, upper) = (reading.lower.unwrap_or(f64::NEG_INFINITY), reading.upper.unwrap_or(f64::INFINITY));
        let beyond = |(statistic, sign): (Option<f64>, &f64)| match statistic? {
            value if value > upper + slack => Some((Direction::of(*sign), None)),
            value => (value < lower - slack).then_some((Direction::of(-sign), None)),
        };
        let statistics = [reading.statistic, reading.lower_statistic];
        statistics.into_iter().zip(&self.signs).filter_map(beyond).collect()
    }

    /// At the chart's own size. A point that stands for a span of values has a feature only if both its ends do, so that
    /// no rule is met more often than it was designed to be.
    fn rules_met(
        &mut self,
        span: [f64; 2],
        (lower, upper): (Option<f64>, Option<f64>),
    ) -> Vec<(Direction, Option<Rule>)> {
        let (part, newest, [last, earlier]) = (self.part, 0.5 * (span[0] + span[1]), self.recent.points);
        if part.tests.is_empty() {
            return Vec::new();
        }
        let limits = (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY));
        let (zones, mut signals) = (Zones::new(part.centre, limits, part.slack), Vec::new());
        for (test, bits) in part.tests.iter().zip(&mut self.recent.bits) {
            let holds =
                |end| test.feature.holds(zones, [Some(end), last, earlier].map(|point| point.unwrap_or(f64::NAN)));
            let is_met;
            (*bits, is_met) = test.advance(*bits, span.into_iter().all(holds));
            let direction = Direction::of(test.feature.sign().unwrap_or(newest - part.centre));
            signals.extend(is_met.then_some((direction, Some(test.rule))));
        }
        self.recent.points = [Some(newest), last];
        signals
    }
}

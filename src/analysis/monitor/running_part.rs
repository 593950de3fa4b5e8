//! One part of a chart as it runs over observed inputs.

use super::point::{Direction, Reading};
use super::state::StoredPart;
use crate::model::band::Band;
use crate::model::recursion::{Memory, Stepper};
use crate::model::{Limits, Part, PartLimits, Scenario};

#[derive(Clone)]
pub struct RunningPart<'a> {
    pub part: &'a Part,
    limits: Limits,
    signs: Vec<f64>,
    memory: Memory,
    band: Band,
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
        let memory = part.recursion.first_memory(part.start, scenario.chart.previous_input());
        let band = Band::new(scenario, index, limits);
        Self { part, limits: part.in_units(limits), signs: part.recursion.signs(), memory, band }
    }

    pub fn save(&self) -> StoredPart {
        StoredPart { memory: self.memory, spread: self.band.save() }
    }

    /// Whether the numbers fit.
    pub fn restore(&mut self, stored: &StoredPart) -> bool {
        self.memory = stored.memory;
        self.band.restore(&stored.spread)
    }

    /// At a missing value the chart waits, under the limits of its next step.
    pub fn wait(&self) -> Reading {
        self.reading(self.band.clone().advance_share(), None, None)
    }

    /// Takes step number `step` since the chart last started.
    pub fn step(&mut self, step: u64, input: f64) -> Reading {
        let recursion = &self.part.recursion;
        let arms;
        (self.memory, arms) = recursion.with_step::<false, _>(OneStep(recursion.weights(step), self.memory, input));
        let share = self.band.advance_share();
        self.reading(share, Some(arms[0]), (self.signs.len() == 2).then_some(arms[1]))
    }

    /// A direction for each statistic of the reading that is beyond a limit.
    pub fn signals(&self, reading: Reading) -> impl Iterator<Item = Direction> {
        let beyond = move |(statistic, sign): (Option<f64>, &f64)| match statistic? {
            value if reading.upper.is_some_and(|upper| value > upper) => Some(Direction::of(*sign)),
            value => reading.lower.is_some_and(|lower| value < lower).then_some(Direction::of(-sign)),
        };
        [reading.statistic, reading.lower_statistic].into_iter().zip(&self.signs).filter_map(beyond)
    }

    fn reading(&self, share: f64, statistic: Option<f64>, lower_statistic: Option<f64>) -> Reading {
        let now = match self.limits {
            Limits::Width { width, .. } => {
                self.part.in_units(Limits::Width { width: width * share, time_varying: false })
            }
            fixed => fixed,
        };
        let PartLimits { lower, upper, .. } = now.into();
        Reading { statistic, lower_statistic, lower, upper }
    }
}

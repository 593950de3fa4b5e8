//! Everything about a step that is the same for all runs.

use super::counts::CountSampler;
use super::lanes::CHUNK;
use super::subgroups::{DrawPlan, Step};
use crate::model::band::Band;
use crate::model::disturbance::Disturbance;
use crate::model::dynamics::Dynamics;
use crate::model::rules::Zones;
use crate::model::search::Free;
use crate::model::{Scenario, Search};

/// Crossing a limit that is not being calibrated scores above any level, and keeping within it below any.
const FIXED_LIMIT_GAIN: f64 = 1e100;
pub const HIGHEST_LEVEL: f64 = 1e60;

/// A step of one part of the chart.
#[derive(Clone, Copy, Debug, Default)]
pub struct PartStep {
    /// The shift, where the rows that the part is given lack it.
    pub added: f64,
    pub weights: (f64, f64),
    /// The score of a statistic z is the greater of gain·z + offset over these two (gain, offset).
    pub above: (f64, f64),
    pub below: (f64, f64),
    /// `None` at a step that has no statistic.
    pub zones: Option<Zones>,
}

impl PartStep {
    /// The same at every step that has a statistic.
    #[inline(always)]
    pub fn has_lower_limit(&self) -> bool {
        self.below.1 != f64::NEG_INFINITY
    }
}

/// Turns a part's statistic into a score that is above a level exactly when it alarms.
#[derive(Clone, Debug)]
pub struct Scoring {
    band: Band,
    /// In a search, the centre line from which a level counts, and which sides are free.
    free: Option<(f64, [bool; 2])>,
}

impl Scoring {
    /// The chart alarms at a score above 0.
    pub fn for_limits(bands: &[Band]) -> Vec<Self> {
        bands.iter().map(|band| Self { band: band.clone(), free: None }).collect()
    }

    /// The chart with [`Search::limits`] at some level alarms at a score above that level.
    pub fn for_search(scenario: &Scenario, search: Search) -> Vec<Self> {
        let sides = [!matches!(search.free, Free::UpperAbove(_)), !matches!(search.free, Free::LowerBelow(_))];
        let scoring = |(part, band): (usize, Band)| {
            let sides = if part == search.part { sides } else { [false; 2] };
            Self { band, free: Some((scenario.dynamics.parts[part].centre, sides)) }
        };
        Band::for_search(scenario, search, 1.0).into_iter().enumerate().map(scoring).collect()
    }

    fn advance(&mut self) -> ([(f64, f64); 2], Zones) {
        let (lower, upper) = self.band.advance();
        let line = |side: usize, sign: f64, limit: f64| match self.free {
            _ if limit.is_infinite() => (sign, -sign * limit),
            None => (sign, -sign * limit),
            Some((centre, free)) if free[side] => ((limit - centre).recip(), -centre / (limit - centre)),
            Some(_) => (sign * FIXED_LIMIT_GAIN, -sign * FIXED_LIMIT_GAIN * limit),
        };
        ([line(0, -1.0, lower), line(1, 1.0, upper)], self.band.zones((lower, upper)))
    }
}

#[derive(Clone, Debug)]
pub struct Timeline<'a> {
    pub dynamics: &'a Dynamics,
    pub plan: DrawPlan,
    pub counts: CountSampler,
    scorings: Vec<Scoring>,
    /// The first changed step, and the change.
    change: Option<(u64, Disturbance)>,
    /// The steps before `steps`.
    elapsed: u64,
    is_settled: bool,
    pub steps: [Step; CHUNK],
    pub part_steps: Vec<[PartStep; CHUNK]>,
}

impl<'a> Timeline<'a> {
    pub fn new(dynamics: &'a Dynamics, scorings: Vec<Scoring>, change: Option<(u64, Disturbance)>) -> Self {
        let (steps, part_steps) = ([Step::default(); CHUNK], vec![[PartStep::default(); CHUNK]; scorings.len()]);
        let counts = CountSampler::new(dynamics.input.noise, change.as_ref().and_then(|(_, change)| change.counts));
        Self {
            dynamics,
            plan: DrawPlan::new(dynamics),
            counts,
            scorings,
            change,
            elapsed: 0,
            is_settled: false,
            steps,
            part_steps,
        }
    }

    /// Puts in a chunk from before the first step, which so many more follow. The process runs, and the chart waits.
    pub fn warm_up(&mut self, chunks_left: usize) {
        self.counts.changed_from = CHUNK;
        let silent = (0.0, f64::NEG_INFINITY);
        for index in 0..CHUNK {
            let step = (index + 1) as i64 - (CHUNK * (chunks_left + 1)) as i64;
            let offset = self.dynamics.input.earlier_forcing(step);
            self.steps[index] = Step { offset, scale: 1.0, noise_scale: self.plan.sampler.factor, added: 0.0 };
            for (steps, part) in self.part_steps.iter_mut().zip(&self.dynamics.parts) {
                // A chart that looks back takes the last input into its memory.
                let feed = if step == 0 && part.statistic.is_mean() { -part.recursion.lag() } else { 0.0 };
                steps[index] = PartStep { added: 0.0, weights: (1.0, feed), above: silent, below: silent, zones: None };
            }
        }
    }

    /// Puts the next chunk into `steps` and `part_steps`.
    pub fn advance(&mut self) {
        if self.is_settled {
            return;
        }
        let dynamics = self.dynamics;
        let is_changed_for_good =
            |(first, disturbance): &(u64, Disturbance)| *first <= self.elapsed + 1 && disturbance.is_constant();
        self.is_settled = dynamics.input.is_settled_after(self.elapsed)
            && !self.scorings.iter().any(|scoring| scoring.band.varies())
            && !dynamics.parts.iter().any(|part| part.recursion.averages() || self.elapsed < part.statistic.delay())
            && self.change.as_ref().is_none_or(is_changed_for_good);
        let first_changed = self.change.as_ref().map_or(u64::MAX, |(first, _)| *first);
        self.counts.changed_from = first_changed.saturating_sub(self.elapsed + 1).min(CHUNK as u64) as usize;
        let has_spreads = dynamics.has_spreads();
        for index in 0..CHUNK {
            self.elapsed += 1;
            let (scale, added) = match &mut self.change {
                Some((first, disturbance)) if self.elapsed >= *first => (disturbance.scale, disturbance.advance()),
                _ => (1.0, 0.0),
            };
            let (offset, noise_scale) = (dynamics.input.forcing(self.elapsed), scale * self.plan.sampler.factor);
            self.steps[index] = Step { offset, scale, noise_scale, added };
            for ((steps, scoring), part) in self.part_steps.iter_mut().zip(&mut self.scorings).zip(&dynamics.parts) {
                let own_step = self.elapsed - part.statistic.delay();
                let (lines, zones) = (own_step > 0).then(|| scoring.advance()).unzip();
                let [below, above] = lines.unwrap_or([(0.0, f64::NEG_INFINITY); 2]);
                let added = if has_spreads { 0.0 } else { added };
                steps[index] = PartStep { added, weights: part.recursion.weights(own_step), above, below, zones };
            }
        }
    }
}

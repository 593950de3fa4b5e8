//! Everything about a step that is the same for all runs.

use super::lanes::CHUNK;
use super::sampler::Sampler;
use crate::model::Scheme;
use crate::model::chart::Recursion;
use crate::model::dynamics::{Band, Disturbance, Dynamics};
use crate::model::search::Free;

/// Crossing a limit that is not being calibrated scores above any level.
const FIXED_LIMIT_GAIN: f64 = 1e100;
pub const HIGHEST_LEVEL: f64 = 1e60;

#[derive(Clone, Copy, Debug, Default)]
pub struct Step {
    pub offset: f64,
    pub noise_scale: f64,
    /// Added to the chart's input, without feeding back into the process.
    pub added: f64,
    pub carry: f64,
    pub feed: f64,
    /// The score of a statistic z is the greater of gain·z + offset over these two (gain, offset).
    pub above: (f64, f64),
    pub below: (f64, f64),
}

impl Step {
    #[inline(always)]
    pub fn has_lower_limit(&self) -> bool {
        self.below.1 != f64::NEG_INFINITY
    }
}

/// Turns the statistic into a score that is above a level exactly when the chart alarms.
#[derive(Clone, Debug)]
pub struct Scoring {
    band: Band,
    /// With a free limit, the centre line from which its level counts and the free sides.
    free: Option<(f64, [bool; 2])>,
}

impl Scoring {
    /// The chart alarms at a score above 0.
    pub fn for_limits(band: Band) -> Self {
        Self { band, free: None }
    }

    /// The chart with [`Free::limits`] at some level alarms at a score above that level.
    pub fn for_search(scheme: &Scheme, free: Free) -> Self {
        let sides = [!matches!(free, Free::UpperAbove(_)), !matches!(free, Free::LowerBelow(_))];
        Self { band: Band::for_search(scheme, free, 1.0), free: Some((scheme.dynamics.centre, sides)) }
    }

    fn advance(&mut self) -> [(f64, f64); 2] {
        let (lower, upper) = self.band.advance();
        let line = |side: usize, sign: f64, limit: f64| match self.free {
            _ if limit.is_infinite() => (sign, -sign * limit),
            None => (sign, -sign * limit),
            Some((centre, free)) if free[side] => ((limit - centre).recip(), -centre / (limit - centre)),
            Some(_) => (sign * FIXED_LIMIT_GAIN, -sign * FIXED_LIMIT_GAIN * limit),
        };
        [line(0, -1.0, lower), line(1, 1.0, upper)]
    }
}

#[derive(Clone, Debug)]
pub struct Timeline<'a> {
    pub dynamics: &'a Dynamics,
    pub sampler: Sampler,
    scoring: Scoring,
    /// The first changed step, and the change.
    change: Option<(u64, Disturbance)>,
    /// The steps before `steps`.
    elapsed: u64,
    is_settled: bool,
    pub steps: [Step; CHUNK],
}

impl<'a> Timeline<'a> {
    pub fn new(dynamics: &'a Dynamics, scoring: Scoring, change: Option<(u64, Disturbance)>) -> Self {
        let sampler = Sampler::new(dynamics);
        Self { dynamics, sampler, scoring, change, elapsed: 0, is_settled: false, steps: [Step::default(); CHUNK] }
    }

    /// Puts the next chunk into `steps`.
    pub fn advance(&mut self) {
        if self.is_settled {
            return;
        }
        let dynamics = self.dynamics;
        let is_changed_for_good =
            |(first, disturbance): &(u64, Disturbance)| *first <= self.elapsed + 1 && disturbance.is_constant();
        self.is_settled = dynamics.slope == 0.0
            && !self.scoring.band.varies()
            && !dynamics.recursion.averages()
            && self.change.as_ref().is_none_or(is_changed_for_good);
        for step in &mut self.steps {
            self.elapsed += 1;
            let (scale, added) = match &mut self.change {
                Some((first, disturbance)) if self.elapsed >= *first => (disturbance.scale, disturbance.advance()),
                _ => (1.0, 0.0),
            };
            let (carry, feed) = match dynamics.recursion {
                Recursion::Linear(chart) => chart.update(self.elapsed),
                Recursion::Cusum(_) => (0.0, 0.0),
            };
            let [below, above] = self.scoring.advance();
            let offset = dynamics.offset + dynamics.slope * self.elapsed as f64;
            *step = Step { offset, noise_scale: scale * self.sampler.factor, added, carry, feed, above, below };
        }
    }
}

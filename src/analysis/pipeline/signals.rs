//! Whether chance explains a chart's signals. False alarms come as a Poisson stream, one in every ARL₀ points.

use statrs::function::gamma::gamma_lr;

use super::Baseline;
use crate::analysis::Note;
use crate::analysis::changepoint::{Changes, Finding, FindingKind, Verdict};
use crate::analysis::design::Recommendation;
use crate::analysis::models::{Charted, Predictive};
use crate::analysis::monitor::{ChartPoint, Episode, episodes, is_signalling};
use crate::analysis::policy::{CHANCE_LEVEL, CHECK_LEVEL, FEWEST_STEADY_SIGNALS};

/// More signals than this are no chance anyway.
const MOST_JUDGED: usize = 2000;

/// Those after the baseline.
pub struct Signals {
    pub episodes: Vec<Episode>,
    /// The points that have a value.
    pub watched: usize,
    /// Whether the last point of all signals.
    pub is_signalling: bool,
    /// What to make of the episodes, if no finding explains them.
    pub surplus: Option<Surplus>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Surplus {
    /// Chance explains them.
    None,
    /// Chance would give about so many.
    Episodes { expected: f64 },
    /// The value at this point is too far out for a false alarm.
    Far { point: usize },
    /// So many points signal that they are one long episode, and no false alarm.
    OffCentre { signals: usize },
}

impl Signals {
    /// Each row has its measurement, and the law that was expected of that.
    pub(super) fn new(
        charted: &Charted,
        changes: &Changes,
        (values, laws): (&[Option<f64>], &[Option<Predictive>]),
        arl0: f64,
    ) -> Self {
        let points = &charted.later.points;
        let (episodes, valued) = (episodes(points), || points.iter().filter(|point| point.input.is_some()));
        let (signals, watched) = (valued().filter(|point| point.signal).count(), valued().count());
        let expected = watched as f64 / arl0;
        let is_far = |point: &usize| {
            let tails = laws[point - 1].zip(values[point - 1]).and_then(|(law, value)| law.tails(value, 0.0));
            let chance = tails.map(|(below, above)| 2.0 * (1.0 - below.max(above)));
            chance.is_some_and(|chance| chance * (watched as f64) < CHECK_LEVEL)
        };
        let far =
            || valued().filter(|point| point.signal).map(|point| point.index as usize).take(MOST_JUDGED).find(is_far);
        let surplus = (changes.verdict() == Verdict::Stable && !episodes.is_empty()).then(|| {
            if signals >= FEWEST_STEADY_SIGNALS && 2 * signals > watched {
                Surplus::OffCentre { signals }
            } else if let Some(point) = far() {
                Surplus::Far { point }
            } else if chance_of(episodes.len(), expected) > CHANCE_LEVEL {
                Surplus::None
            } else {
                Surplus::Episodes { expected }
            }
        });
        let is_signalling = is_signalling(points).or(is_signalling(&charted.baseline)) == Some(true);
        Self { episodes, watched, is_signalling, surplus }
    }
}

/// Of at least so many false alarms, which are 1 or more.
fn chance_of(alarms: usize, expected: f64) -> f64 {
    gamma_lr(alarms as f64, expected.max(f64::MIN_POSITIVE))
}

/// A lasting change inside the baseline, or more signals among its `points` than chance would give.
pub fn doubts(
    baseline: &Baseline,
    changes: &Changes,
    chart: &Recommendation,
    points: &[ChartPoint],
) -> impl Iterator<Item = Note> {
    let is_inside = |change: &&Finding| {
        let last = if change.kind == FindingKind::Drift { change.to } else { change.from };
        change.is_lasting() && change.from <= baseline.to && last > baseline.from
    };
    let changed = changes.findings.iter().find(is_inside).map(|change| Note::BaselineChanged { point: change.from });
    // A runs rule goes on signalling for as long as its run lasts, which is one alarm.
    let runs = points.chunk_by(|a, b| chart.textbook.is_some() && a.signal && b.signal);
    let alarms: Vec<u64> = runs.filter(|run| run[0].signal).map(|run| run[0].index).collect();
    let are_many = || chance_of(alarms.len(), baseline.len() as f64 / chart.arl0()) < 2.0 * CHANCE_LEVEL;
    let first = alarms.first().filter(|_| are_many());
    changed.into_iter().chain(first.map(|first| Note::BaselineSignals { first: *first as usize }))
}

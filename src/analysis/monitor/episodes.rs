//! A chart's signals, gathered into stretches.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::point::{Cause, ChartPoint, Contribution, Direction};
use crate::model::{Rule, Statistic};

/// A statistic that hovers at its limit for so many points has not started a new episode.
const LONGEST_PAUSE: u64 = 5;

/// Signals of one direction and cause with no long pause between them.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Episode {
    /// The `index` of its first and of its last signal.
    pub from: u64,
    pub to: u64,
    pub direction: Direction,
    /// The `type` of the chart that began it.
    pub chart: &'static str,
    /// What that chart watches, unless it is the mean.
    #[serde(skip_serializing_if = "Statistic::is_mean")]
    #[schema(required = false)]
    pub statistic: Statistic,
    /// The runs rule that began it, if no limit did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<Rule>,
    pub signals: u64,
    /// For a chart of vectors, the variables that its signals point to. `direction` is that of the first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub variables: Vec<String>,
    /// The way in which each of those went.
    #[serde(skip)]
    pub directions: Vec<Direction>,
}

impl Episode {
    /// For vectors: finds the variables that contribute to at least half of its signals, after the main one. `points` are
    /// those that it was gathered from.
    fn blame(&mut self, points: &[ChartPoint]) {
        let own = &points[(self.from - points[0].index) as usize..=(self.to - points[0].index) as usize];
        let mut tallies: BTreeMap<usize, (&Contribution, u64, f64, f64)> = BTreeMap::new();
        for contribution in own.iter().flat_map(|point| &point.contributions) {
            let (_, signals, shares, excess) =
                tallies.entry(contribution.variable).or_insert((contribution, 0, 0.0, 0.0));
            (*signals, *shares, *excess) = (*signals + 1, *shares + contribution.share, *excess + contribution.excess);
        }
        let mut tallies: Vec<_> = tallies.into_values().collect();
        tallies.sort_by(|a, b| b.2.total_cmp(&a.2));
        let usual = tallies.iter().enumerate().filter(|(rank, tally)| *rank == 0 || 2 * tally.1 >= self.signals);
        (self.variables, self.directions) =
            usual.map(|(_, (own, .., excess))| (own.label(), Direction::of(*excess))).unzip();
        self.direction = self.directions.first().copied().unwrap_or(self.direction);
    }
}

/// In order of their starts. A wild value during an episode of the same direction belongs to that episode, but the
/// signals of a spread are kept apart from those of the level.
pub fn episodes(points: &[ChartPoint]) -> Vec<Episode> {
    let mut episodes: Vec<Episode> = Vec::new();
    let mut latest: [[Option<usize>; 2]; 2] = [[None; 2]; 2];
    for (point, cause) in points.iter().flat_map(|point| point.causes.iter().map(move |cause| (point, cause))) {
        // A distance has one way to go, whichever variable leads.
        let is_up = cause.direction == Direction::Up || !point.contributions.is_empty();
        let open = &mut latest[usize::from(cause.statistic.is_mean())][usize::from(is_up)];
        match open.map(|index| &mut episodes[index]).filter(|episode| point.index <= episode.to + LONGEST_PAUSE + 1) {
            Some(episode) => {
                (episode.signals, episode.to) = (episode.signals + u64::from(episode.to < point.index), point.index)
            }
            None => {
                *open = Some(episodes.len());
                let (&Cause { direction, chart, statistic, rule, .. }, [from, to]) = (cause, [point.index; 2]);
                let (variables, directions) = Default::default();
                episodes.push(Episode {
                    from,
                    to,
                    direction,
                    chart,
                    statistic,
                    rule,
                    signals: 1,
                    variables,
                    directions,
                });
            }
        }
    }
    episodes.iter_mut().for_each(|episode| episode.blame(points));
    episodes
}

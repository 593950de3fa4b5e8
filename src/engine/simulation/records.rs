//! The record method: one pass gives the run length for every limit.
//!
//! A run with a limit at some level alarms at the first of its successive maxima (records) above
//! that level. So each record adds a known amount to the total run length of all levels above it.

use super::batch::Observer;

/// Receives "for limits at `level` or above, a run lasts until step `until`, not just `since`".
pub trait Ledger {
    fn extend(&mut self, level: f64, since: u64, until: u64);
}

pub struct Records<L> {
    pub ledger: L,
    /// Each run's last record and its step.
    pub latest: Vec<(f64, u64)>,
    /// A run ends with a score above this.
    pub ceiling: f64,
    /// With a horizon, a run counts 1 if it lasts beyond it and otherwise 0.
    pub horizon: Option<u64>,
    /// Records closer together than this share of the time so far are merged.
    pub merged_share: f64,
}

impl<L: Ledger> Records<L> {
    pub fn new(ledger: L, runs: usize, (floor, ceiling): (f64, f64), horizon: Option<u64>) -> Self {
        Self { ledger, latest: vec![(floor, 0); runs], ceiling, horizon, merged_share: 0.0 }
    }

    /// Counts a run that has got through the horizon.
    pub fn outlast(&mut self, run: usize) {
        self.ledger.extend(self.latest[run].0, 0, 1);
    }
}

impl<L: Ledger> Observer for Records<L> {
    fn passed(&mut self, run: usize, step: u64, score: f64) -> Option<f64> {
        if self.horizon.is_some_and(|horizon| step > horizon) {
            self.outlast(run);
            return None;
        }
        let (record, since) = &mut self.latest[run];
        let ends = score > self.ceiling;
        if self.horizon.is_none() && (ends || (step - *since) as f64 >= self.merged_share * step as f64) {
            self.ledger.extend(*record, *since, step);
            *since = step;
        }
        *record = score;
        (!ends).then_some(score)
    }
}

/// Every extension with its exact level, for a few runs and levels as yet unknown.
#[derive(Clone, Debug, Default)]
pub struct Journal(pub Vec<Extension>);

#[derive(Clone, Copy, Debug)]
pub struct Extension {
    pub level: f64,
    since: f64,
    until: f64,
}

impl Ledger for Journal {
    fn extend(&mut self, level: f64, since: u64, until: u64) {
        self.0.push(Extension { level, since: since as f64, until: until as f64 });
    }
}

impl Journal {
    pub fn sort(&mut self) {
        self.0.sort_by(|a, b| a.level.total_cmp(&b.level));
    }

    /// In a sorted journal, the extensions of the lowest level at which the runs add up to `total`.
    fn reaching(&self, total: f64) -> Option<&[Extension]> {
        let mut sum = 0.0;
        let last = self.0.iter().position(|extension| {
            sum += extension.until - extension.since;
            sum >= total
        });
        last.map(|last| &self.0[..=last])
    }

    pub fn level_reaching(&self, total: f64) -> Option<f64> {
        self.reaching(total)?.last().map(|extension| extension.level)
    }

    /// The same for a journal in any order, by halving it: a sort would cost as much as the runs did.
    pub fn select_level(&mut self, mut total: f64) -> Option<f64> {
        let mut rest = &mut self.0[..];
        while !rest.is_empty() {
            let (lower, middle, higher) =
                rest.select_nth_unstable_by(rest.len() / 2, |a, b| a.level.total_cmp(&b.level));
            let below: f64 = lower.iter().map(|extension| extension.until - extension.since).sum();
            let through = below + middle.until - middle.since;
            match (total <= below, total <= through) {
                (true, _) => rest = lower,
                (_, true) => return Some(middle.level),
                _ => (rest, total) = (higher, total - through),
            }
        }
        None
    }

    /// How many runs of equal length would pin that total down as well: few, if a few long ones make it up.
    pub fn effective_runs(&self, total: f64) -> Option<f64> {
        let squares: f64 = self.reaching(total)?.iter().map(|part| part.until.powi(2) - part.since.powi(2)).sum();
        Some(total * total / squares)
    }
}

const CELLS: usize = 512;

/// Integer sums at evenly spaced levels, for any number of runs.
#[derive(Clone, Debug)]
pub struct LevelHistogram {
    floor: f64,
    spacing: f64,
    /// What the sum of the lengths and of their squares gains from one level to the next.
    gains: Vec<(u64, u128)>,
}

/// Where a target lies on a [`LevelHistogram`].
pub enum Crossing {
    /// The floor already gives this mean.
    Below(f64),
    At {
        level: f64,
        sd: f64,
    },
    /// The ceiling gives only this mean.
    Above(f64),
}

impl Ledger for LevelHistogram {
    fn extend(&mut self, level: f64, since: u64, until: u64) {
        let cell = &mut self.gains[(((level - self.floor) / self.spacing).ceil() as usize).min(CELLS)];
        cell.0 += until - since;
        cell.1 += u128::from(until - since) * u128::from(until + since);
    }
}

impl LevelHistogram {
    pub fn new((floor, ceiling): (f64, f64)) -> Self {
        Self { floor, spacing: (ceiling - floor) / CELLS as f64, gains: vec![(0, 0); CELLS + 1] }
    }

    pub fn merge(&mut self, other: &Self) {
        for (mine, theirs) in self.gains.iter_mut().zip(&other.gains) {
            *mine = (mine.0 + theirs.0, mine.1 + theirs.1);
        }
    }

    pub fn crossing(&self, runs: u64, mean: f64) -> Crossing {
        let runs = runs as f64;
        let (mut sum, mut squares) = (0.0, 0.0);
        for (cell, &(gain, square_gain)) in self.gains.iter().enumerate() {
            let share = (mean * runs - sum) / gain as f64;
            if share <= 1.0 && cell == 0 {
                return Crossing::Below(gain as f64 / runs);
            }
            if share <= 1.0 {
                let variance = ((squares + share * square_gain as f64) / runs - mean * mean) * runs / (runs - 1.0);
                let level = self.floor + self.spacing * (cell as f64 - 1.0 + share);
                return Crossing::At { level, sd: variance.max(0.0).sqrt() };
            }
            (sum, squares) = (sum + gain as f64, squares + square_gain as f64);
        }
        Crossing::Above(sum / runs)
    }
}

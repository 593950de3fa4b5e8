//! The first stretch of a file that is long enough for a baseline, and free of lasting changes.

use std::ops::Range;

use crate::analysis::changepoint::{Finding, FindingKind};
use crate::analysis::policy::{LEAST_BASELINE, SHORTEST_BASELINE};

/// Why the baseline is what it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    Named,
    FirstHalf,
    /// It ends before the change that begins at this point.
    BeforeChange(usize),
    /// The stretch before this point is too short, so it is from a later one.
    AfterChange(usize),
    NoSteadyStretch,
    /// A shorter one would have had no events.
    FirstEvents,
    /// The process is given.
    NotNeeded,
}

/// Rows count from 0.
pub struct Steady<'a> {
    changes: Vec<&'a Finding>,
    /// Whether each row is complete and no outlier.
    is_usable: Vec<bool>,
    fewest: usize,
}

impl<'a> Steady<'a> {
    /// The model needs the `fewest` complete rows.
    pub fn new(findings: &'a [Finding], mut is_complete: Vec<bool>, fewest: usize) -> Self {
        let (changes, outliers): (_, Vec<&Finding>) = findings.iter().partition(|finding| finding.is_lasting());
        outliers.iter().for_each(|burst| is_complete[burst.from - 1..burst.to].fill(false));
        Self { changes, is_usable: is_complete, fewest: fewest.max(SHORTEST_BASELINE) }
    }

    /// The end of a baseline that begins at `start`, and the change that ends it.
    pub fn from(&self, start: usize) -> (usize, Option<usize>) {
        let (rows, enough) = (self.is_usable.len(), self.enough_from(start));
        let halfway = (start + (rows - start) / 2).max(enough).min(rows);
        match self.changes.iter().find(|change| change.from > start + 1).filter(|change| change.from <= halfway) {
            // Where the start of the change is uncertain, the baseline keeps clear of it as far as its length allows.
            Some(change) => ((change.from_range[0] - 1).max(enough).min(change.from - 1), Some(change.from)),
            None => (halfway, None),
        }
    }

    pub fn first(&self) -> (Range<usize>, Reason) {
        let (rows, is_drift) = (self.is_usable.len(), |change: &Finding| change.kind == FindingKind::Drift);
        let drifts_at = |start: usize| {
            self.changes.iter().any(|change| is_drift(change) && (change.from..change.to).contains(&(start + 1)))
        };
        let after = |change: &&Finding| {
            if is_drift(change) || change.excursion.is_some() { change.end() } else { change.from - 1 }
        };
        let is_in_event = |start: usize| {
            self.changes.iter().any(|own| own.excursion.is_some() && (own.from..=own.end()).contains(&(start + 1)))
        };
        let starts = [0].into_iter().chain(self.changes.iter().map(after));
        let least = ((LEAST_BASELINE.0 * rows as f64) as usize).min(LEAST_BASELINE.1);
        for start in starts.filter(|start| *start <= rows / 2 && !drifts_at(*start) && !is_in_event(*start)) {
            match self.from(start) {
                (end, None) if start == 0 => return (0..end, Reason::FirstHalf),
                (end, _) if end < self.enough_from(start).max(start + least) => {}
                (end, Some(change)) if start == 0 => return (0..end, Reason::BeforeChange(change)),
                (end, _) => return (start..end, Reason::AfterChange(start + 1)),
            }
        }
        (0..(rows / 4).max(self.enough_from(0)).min(rows), Reason::NoSteadyStretch)
    }

    /// It may lie beyond the last row.
    fn enough_from(&self, start: usize) -> usize {
        (start..)
            .filter(|row| self.is_usable.get(*row) != Some(&false))
            .nth(self.fewest - 1)
            .map_or(start, |row| row + 1)
    }
}

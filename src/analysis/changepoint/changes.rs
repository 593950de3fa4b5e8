//! The findings of a series, and how it behaves between them.

use super::{Finding, FindingKind, Verdict, anomalies};
use crate::analysis::policy::{MOST_FINDINGS, Penalties};
use crate::model::Cycle;
use crate::numeric::mean_and_sd;

/// How a series behaves while nothing happens.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Behaviour {
    AboutLevel {
        is_correlated: bool,
        is_skewed: bool,
    },
    Wandering,
    /// It has this one value in that share of the rows.
    MostlyConstant {
        value: f64,
        share: f64,
    },
}

impl Default for Behaviour {
    fn default() -> Self {
        Self::AboutLevel { is_correlated: false, is_skewed: false }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Changes {
    pub behaviour: Behaviour,
    /// The seasons that were allowed for.
    pub cycles: Vec<Cycle>,
    /// Of several variables, what happened in each alone.
    pub variables: Vec<Changes>,
    /// Whether the spread follows from the level, and so has no figure of its own.
    pub is_of_counts: bool,
    /// In order.
    pub findings: Vec<Finding>,
    /// Weaker ones beyond those.
    pub unlisted: usize,
    pub has_restless_spread: bool,
    /// For each row. A wandering series has none.
    pub levels: Vec<Option<f64>>,
    /// The one level, if there is no step or slope.
    pub usual_level: Option<f64>,
    /// About the levels, or of the steps of a wandering series. For subgroups, of their means.
    pub sd: f64,
    /// Of the values within subgroups, pooled over those that are not wild.
    pub within_sd: Option<f64>,
    /// Whether counts or subgroup means vary by more than their sizes explain.
    pub is_overdispersed: bool,
    /// The first value and the last.
    pub ends: [f64; 2],
    /// The lasting shift halfway through that would be found nine times in ten.
    pub detectable_shift: f64,
}

impl Changes {
    /// Lowers the evidence of each finding to what all of them gain together, for callers who weigh several series.
    ///
    /// A finding's own evidence takes the noise that is left as known. In a short series that can be far too little.
    pub fn cap_evidence(&mut self, rows: &[Option<f64>]) {
        let values = Vec::from_iter(rows.iter().flatten().copied());
        let has_one_spread = self.findings.iter().all(|finding| finding.kind != FindingKind::Spread);
        if self.findings.is_empty() || !has_one_spread || !matches!(self.behaviour, Behaviour::AboutLevel { .. }) {
            return;
        }
        let mut departures =
            Vec::from_iter(rows.iter().zip(&self.levels).map(|(value, level)| Some((*value)? - (*level)?)));
        for outlier in self.findings.iter().filter(|finding| !finding.is_lasting()) {
            let own = departures[outlier.from - 1..outlier.to].iter_mut().flatten();
            own.for_each(|departure| *departure -= outlier.after - outlier.before);
        }
        let (count, penalties) = (values.len() as f64, Penalties::new(values.len()));
        let left = departures.iter().flatten().map(|departure| departure * departure).sum::<f64>() / count;
        let penalty = |finding: &Finding| match finding.kind {
            FindingKind::Outlier => anomalies::penalty(penalties, finding.to + 1 - finding.from),
            FindingKind::Drift if finding.from == 1 => penalties.first_slope,
            FindingKind::Drift | FindingKind::Level | FindingKind::Spread => penalties.step,
        };
        let gain =
            count * (mean_and_sd(&values).1.powi(2) / left).ln() - self.findings.iter().map(penalty).sum::<f64>();
        self.findings.iter_mut().for_each(|finding| finding.evidence = finding.evidence.min(gain));
    }

    /// Gives the values' departures from them.
    pub(super) fn set_levels(&mut self, levels: &[f64], values: &[f64]) -> Vec<f64> {
        self.levels = levels.iter().copied().map(Some).collect();
        self.usual_level = levels.iter().all(|level| *level == levels[0]).then_some(levels[0]);
        values.iter().zip(levels).map(|(value, level)| value - level).collect()
    }

    /// Moves each value to its place among so many rows, whose points count from 1.
    pub(super) fn at_rows(self, places: &[usize], rows: usize) -> Self {
        self.moved(places, rows, 1)
    }

    /// The same for points that count from `first`.
    pub(super) fn moved(mut self, places: &[usize], rows: usize, first: usize) -> Self {
        let point = |index: usize| places[index] + first;
        for finding in &mut self.findings {
            (finding.from, finding.to, finding.from_range) =
                (point(finding.from), point(finding.to), finding.from_range.map(point));
            finding.excursion.iter_mut().for_each(|own| (own.to, own.peak) = (point(own.to), point(own.peak)));
        }
        let levels = std::mem::replace(&mut self.levels, vec![None; rows]);
        places.iter().zip(levels).for_each(|(row, level)| self.levels[*row] = level);
        self
    }

    pub(super) fn listing(mut self, mut findings: Vec<Finding>) -> Self {
        findings.sort_by(|a, b| a.is_part.cmp(&b.is_part).then(b.weight().total_cmp(&a.weight())));
        let of_sort = |is_outlier: bool| {
            findings.iter().filter(move |finding| finding.is_lasting() != is_outlier).take(MOST_FINDINGS)
        };
        self.findings = of_sort(true).chain(of_sort(false)).cloned().collect();
        let (wanders, sd) = (self.behaviour == Behaviour::Wandering, self.sd);
        self.findings.iter_mut().for_each(|finding| (finding.wanders, finding.sd) = (wanders, sd));
        self.findings.sort_by_key(|finding| (finding.from, finding.kind as u8));
        self.unlisted += findings.len() - self.findings.len();
        self
    }

    /// Gives each finding its rank. The parts of events come last.
    pub fn ranked(mut self) -> Self {
        let mut order = Vec::from_iter(&mut self.findings);
        order.sort_by(|a, b| a.is_part.cmp(&b.is_part).then(b.weight().total_cmp(&a.weight())));
        order.into_iter().zip(1..).for_each(|(finding, rank)| finding.rank = rank);
        self
    }

    pub fn verdict(&self) -> Verdict {
        if self.findings.is_empty() { Verdict::Stable } else { Verdict::Changed }
    }

    /// The findings that are no parts of others, the largest first.
    pub fn events(&self) -> Vec<&Finding> {
        let mut events = Vec::from_iter(self.findings.iter().filter(|finding| finding.rank == 1 || !finding.is_part));
        events.sort_by_key(|finding| finding.rank);
        events
    }

    /// The points of its outliers and bursts, and of whatever plainly came and went, counted from 1.
    pub fn outlying_points(&self) -> impl Iterator<Item = usize> {
        let has_passed = |own: &&Finding| !own.is_lasting() || (own.is_plain && own.excursion.is_some());
        self.findings.iter().filter(has_passed).flat_map(|finding| finding.from..=finding.to)
    }
}

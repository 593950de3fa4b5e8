//! Reads the findings off the best account, in the data's own units.

use std::ops::Range;

use super::FindingKind::{Drift, Level, Outlier, Spread};
use super::anomalies::{Anomaly, longest_burst};
use super::contest::Winner;
use super::excursions::Weighted;
use super::levels::{self, LevelFit, Segment};
use super::spreads::SpreadFit;
use super::{Excursion, Finding, bend};
use crate::analysis::policy::{CLEAR_PACE, LEAST_SPREAD_RATIO, LONGEST_REBOUND};
use crate::control::Control;
use crate::numeric::{Regression, mean_and_sd};

pub struct Reader<'a> {
    winner: &'a Winner<'a>,
    /// The values without their season, before any transform.
    raw: &'a [f64],
    /// Their weights in a level. Empty if they are equal.
    sizes: &'a [f64],
    control: &'a dyn Control,
    wild: Vec<Anomaly>,
    /// Whether each of the winner's values is outside those.
    is_usual: Vec<bool>,
}

pub fn spread_matters(found: &Finding) -> bool {
    found.before.max(found.after) > LEAST_SPREAD_RATIO * found.before.min(found.after)
}

impl<'a> Reader<'a> {
    pub fn new(winner: &'a Winner, raw: &'a [f64], sizes: &'a [f64], control: &'a dyn Control) -> Self {
        let (wild, mut is_usual) = (merged(winner.wild_anomalies(control)), vec![true; winner.values.len()]);
        wild.iter().for_each(|anomaly| is_usual[anomaly.range.clone()].fill(false));
        Self { winner, raw, sizes, control, wild, is_usual }
    }

    /// For a series about a level: its findings other than spread, and its level at each point.
    pub fn about_levels(&self) -> (Vec<Finding>, Vec<f64>) {
        let explanation = &self.winner.explanation;
        let (fit, mut segments) = (self.level_fit(), explanation.segments.clone());
        // For the start of each segment: whether it jumps, its evidence, and where it could be.
        let mut starts = vec![(false, 0.0, [0; 2])];
        for index in 1..segments.len() {
            let (evidence, places) = fit.support(&explanation.segments[index - 1], &explanation.segments[index]);
            let bend = bend::between(&segments[index - 1], &segments[index], &fit);
            starts.push((bend.is_none(), evidence, bend.as_ref().map_or(places, |bend| bend.places)));
            if let Some(bend) = bend {
                (segments[index - 1].range.end, segments[index].range.start) = (bend.place, bend.place);
            }
        }
        let lines: Vec<Segment> = segments.iter().map(|segment| self.in_units(segment)).collect();
        let (path, mut findings) = (levels::path(&lines), Vec::new());
        for (index, (line, (jumps, evidence, places))) in lines.iter().zip(starts).enumerate() {
            if jumps {
                let ends = [lines[index - 1].last(), line.level];
                findings.push(Finding::new(Level, line.range.clone(), places, ends, evidence));
            }
            if line.slope.is_some() {
                let own = fit.slope_support(&explanation.segments[index]);
                let (before, evidence) =
                    if jumps || index == 0 { (line.level, own) } else { (lines[index - 1].last(), own.max(evidence)) };
                // A line through a curve overshoots it, even to values that cannot be.
                let own = || self.raw[line.range.start.saturating_sub(1)..line.range.end].iter().copied();
                let (lowest, highest) = (own().fold(f64::MAX, f64::min), own().fold(f64::MIN, f64::max));
                let ends = [before, line.last()].map(|end| end.clamp(lowest, highest));
                findings.push(Finding::new(Drift, line.range.clone(), places, ends, evidence));
            }
        }
        let outlier = |anomaly: &Anomaly| {
            let Anomaly { range, evidence, .. } = anomaly;
            let level = self.line(&Vec::from_iter(range.clone()), range.start, false)[0];
            let (usual, is_short) = (path[range.start], range.len() <= longest_burst(self.raw.len()));
            let kind = if is_short || range.start == 0 { Outlier } else { Level };
            let found = Finding::new(kind, range.clone(), [range.start; 2], [usual, level], *evidence);
            let series = Weighted { values: self.raw, sizes: self.sizes };
            let excursion = (kind == Level).then(|| Excursion::new(range.clone(), found.direction, usual, series));
            Finding { excursion, ..found }
        };
        let (wild, mut path) = (Vec::from_iter(self.wild.iter().map(outlier)), path);
        for cluster in wild.iter().filter(|finding| finding.is_lasting()) {
            path[cluster.from..=cluster.to].fill(cluster.after);
        }
        ([findings, wild].concat(), path)
    }

    /// For a wandering series, whose step from point i to the next is the winner's value i.
    pub fn of_wandering(&self) -> Vec<Finding> {
        let (explanation, raw) = (&self.winner.explanation, self.raw);
        let mut findings = Vec::new();
        let mut jumps = self.wild.iter().peekable();
        while let Some(Anomaly { range, evidence, .. }) = jumps.next() {
            let (from, [before, after]) = (range.start + 1, [raw[range.start], raw[range.end]]);
            let is_back = |index: &usize| (raw[*index] - before).abs() < 0.5 * (after - before).abs();
            match (range.end + 1..raw.len()).take(LONGEST_REBOUND).find(is_back) {
                Some(back) => {
                    while jumps.next_if(|rebound| rebound.range.start < back).is_some() {}
                    findings.push(Finding::new(Outlier, from..back, [from; 2], [before, after], *evidence));
                }
                None => findings.push(Finding::new(Level, from..range.end + 1, [from; 2], [before, after], *evidence)),
            }
        }
        let fit = self.level_fit();
        for (index, segment) in explanation.segments.iter().enumerate() {
            let (range, pace) = (&segment.range, segment.level / self.standard_error(segment));
            let places =
                index.checked_sub(1).map_or([0; 2], |earlier| fit.support(&explanation.segments[earlier], segment).1);
            if pace.abs() > CLEAR_PACE {
                let evidence = pace * pace - CLEAR_PACE * CLEAR_PACE;
                let ends = [raw[range.start], raw[range.end]];
                findings.push(Finding::new(Drift, range.start..range.end + 1, places, ends, evidence));
            }
        }
        findings
    }

    /// `departures` are in the data's units, one for each of the winner's values.
    pub fn of_spread(&self, departures: &[f64]) -> Vec<Finding> {
        let (subject, explanation) = (self.winner.subject(self.control), &self.winner.explanation);
        let innovations = subject.innovations(explanation, &explanation.anomalies);
        let evened = subject.scatter.evened(&innovations, explanation.noise.dispersion);
        let fit = SpreadFit::new(&evened, subject.least_variance, subject.penalties());
        let shift = usize::from(self.winner.wanders);
        // A short segment of correlated values shows its spread only in its innovations.
        let (phi, calm) =
            (explanation.noise.phi, |index: usize| if self.is_usual[index] { departures[index] } else { 0.0 });
        let whitened = levels::whiten(0..departures.len(), phi, calm).map(|error| error / (1.0 - phi * phi).sqrt());
        let departures: &[f64] = &whitened.collect::<Vec<_>>();
        let change = |edges: &[usize]| {
            let (evidence, places) = fit.support(edges);
            let sds = [edges[0]..edges[1], edges[1]..edges[2]].map(|range| self.own_sd(departures, range));
            let places = places.map(|place| place + shift);
            Finding::new(Spread, edges[1] + shift..edges[2] + shift, places, sds, evidence)
        };
        explanation.noise.spread_edges.windows(3).map(change).filter(spread_matters).collect()
    }

    pub fn sd(&self, departures: &[f64], range: Range<usize>) -> f64 {
        let usual: Vec<f64> =
            range.filter(|index| self.is_usual[*index]).map(|index| departures[index].powi(2)).collect();
        (usual.iter().sum::<f64>() / (usual.len().max(2) - 1) as f64).sqrt()
    }

    /// About the segment's own mean, so that a gauge that has stuck beside the level has none.
    fn own_sd(&self, departures: &[f64], range: Range<usize>) -> f64 {
        let usual = Vec::from_iter(range.filter(|index| self.is_usual[*index]).map(|index| departures[index]));
        let count = usual.len() as f64;
        if count < 2.0 { 0.0 } else { mean_and_sd(&usual).1 * (count / (count - 1.0)).sqrt() }
    }

    fn level_fit(&self) -> LevelFit {
        let explanation = &self.winner.explanation;
        self.winner.subject(self.control).level_fit(&explanation.anomalies, &explanation.noise)
    }

    /// Of a segment's level.
    fn standard_error(&self, segment: &Segment) -> f64 {
        let explanation = &self.winner.explanation;
        let information = explanation.noise.precisions[segment.range.clone()].iter().sum::<f64>()
            * (1.0 - explanation.noise.phi).powi(2);
        (information + explanation.noise.precisions[segment.range.start] * (1.0 - explanation.noise.phi.powi(2)))
            .sqrt()
            .recip()
    }

    /// The same kind of line through the raw values that are no outliers.
    fn in_units(&self, segment: &Segment) -> Segment {
        let range = segment.range.clone();
        let mut usual: Vec<usize> = range.clone().filter(|index| self.is_usual[*index]).collect();
        if usual.len() < 2 {
            usual = range.clone().collect();
        }
        let line = self.line(&usual, range.start, segment.slope.is_some());
        Segment { range, level: line[0], slope: line.get(1).copied() }
    }

    /// The level at `start` of the raw values at these points, and then any slope.
    fn line(&self, points: &[usize], start: usize, has_slope: bool) -> Vec<f64> {
        let column = |term: &dyn Fn(usize) -> f64| -> Vec<f64> {
            points.iter().map(|index| term(*index) * self.sizes.get(*index).map_or(1.0, |size| size.sqrt())).collect()
        };
        let origin = self.raw[points[0]];
        let columns =
            [column(&|_| 1.0), column(&|index| (index - start) as f64), column(&|index| self.raw[index] - origin)];
        let mut line =
            Regression::from_columns(&columns.each_ref().map(Vec::as_slice)).coefficients(1 + usize::from(has_slope));
        line[0] += origin;
        line
    }
}

/// Anomalies of one direction that touch are one burst.
fn merged(anomalies: Vec<Anomaly>) -> Vec<Anomaly> {
    let mut all: Vec<Anomaly> = Vec::new();
    for anomaly in anomalies {
        let joins =
            |last: &&mut Anomaly| anomaly.range.start < last.range.end + usize::from(anomaly.size * last.size > 0.0);
        match all.last_mut().filter(joins) {
            Some(last) => {
                (last.range.end, last.evidence) =
                    (last.range.end.max(anomaly.range.end), last.evidence + anomaly.evidence)
            }
            None => all.push(anomaly),
        }
    }
    all
}

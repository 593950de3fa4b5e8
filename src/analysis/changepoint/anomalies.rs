//! Single points and short bursts that stand off from their level, under AR(1) noise.
//!
//! These are the additive outliers of Chen and Liu (1993, JASA 88), with a burst as a candidate of its own.

use std::ops::Range;

use crate::analysis::policy::Penalties;

#[derive(Clone, Debug, PartialEq)]
pub struct Anomaly {
    pub range: Range<usize>,
    pub size: f64,
    /// What it gains beyond its penalty.
    pub evidence: f64,
    pub penalty: f64,
}

/// A longer excursion is a change of level and a change back.
pub fn longest_burst(length: usize) -> usize {
    (length / 8).clamp(2, 12)
}

pub fn penalty(penalties: Penalties, length: usize) -> f64 {
    if length == 1 { penalties.outlier } else { penalties.burst }
}

pub fn without(values: &[f64], anomalies: &[Anomaly]) -> Vec<f64> {
    let mut cleaned = values.to_vec();
    for anomaly in anomalies {
        cleaned[anomaly.range.clone()].iter_mut().for_each(|value| *value -= anomaly.size);
    }
    cleaned
}

struct Scanner<'a> {
    departures: Vec<f64>,
    precisions: &'a [f64],
    phi: f64,
    penalties: Penalties,
}

/// In order of their starts. `departures` are those from the level, and `precisions` those of the innovations.
pub fn find(departures: Vec<f64>, precisions: &[f64], phi: f64, penalties: Penalties) -> Vec<Anomaly> {
    let mut scanner = Scanner { departures, precisions, phi, penalties };
    let mut candidates: Vec<Anomaly> = (0..precisions.len()).filter_map(|start| scanner.best_from(start)).collect();
    candidates.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
    let mut found = Vec::new();
    for candidate in candidates {
        // Its neighbours stood out only because of a stronger one, which is now taken away.
        if let Some(anomaly) = scanner.best_from(candidate.range.start) {
            scanner.departures[anomaly.range.clone()].iter_mut().for_each(|value| *value -= anomaly.size);
            found.push(anomaly);
        }
    }
    found.sort_by_key(|anomaly| anomaly.range.start);
    found
}

impl Scanner<'_> {
    fn best_from(&self, start: usize) -> Option<Anomaly> {
        let (values, phi) = (&self.departures, self.phi);
        // A burst begins with a value that is itself well off its level.
        if values[start].powi(2) * self.precisions[start] < 2.0 {
            return None;
        }
        let term = |index: usize, weight: f64| match (index.checked_sub(1), self.precisions.get(index)) {
            (_, None) => (0.0, 0.0),
            (None, Some(precision)) => (precision * (1.0 - phi * phi) * values[0], precision * (1.0 - phi * phi)),
            (Some(before), Some(precision)) => {
                (precision * weight * (values[index] - phi * values[before]), precision * weight * weight)
            }
        };
        let (mut inside, mut best) = ((0.0, 0.0), None::<Anomaly>);
        for last in start..values.len().min(start + longest_burst(values.len())) {
            let (own, leaving) = (term(last, if last == start { 1.0 } else { 1.0 - phi }), term(last + 1, -phi));
            inside = (inside.0 + own.0, inside.1 + own.1);
            let size = (inside.0 + leaving.0) / (inside.1 + leaving.1);
            let penalty = penalty(self.penalties, last + 1 - start);
            let evidence = size * (inside.0 + leaving.0) - penalty;
            if evidence > best.as_ref().map_or(0.0, |best| best.evidence) {
                best = Some(Anomaly { range: start..last + 1, size, evidence, penalty });
            }
        }
        best
    }
}

//! Whether a finding still stands where many series share one chance of a false one.
//!
//! That is a far rarer chance than the search was made for, and one in which its choice of a law matters. So a change of
//! level is judged by ranks, and a lone value by a law that is more skewed than the other values show.

use super::{Finding, FindingKind};
use crate::analysis::policy::{HIDDEN_SKEWNESS, Penalties, SHORTEST_LEVEL, penalty_of_tries};
use crate::numeric::{dot, mean_and_sd, normal_score, skewness};

/// For a series with these measurements and `levels`, one of so many `tries`. Counts have a law that is known.
pub fn stands_out_among(
    tries: usize,
    findings: &[Finding],
    (values, levels): (&[Option<f64>], &[Option<f64>]),
    are_counts: bool,
) -> bool {
    let is_outlier =
        |point: usize| findings.iter().any(|own| !own.is_lasting() && (own.from..=own.to).contains(&point));
    let departures =
        values.iter().zip(levels).zip(1..).filter_map(|((value, level), point)| Some((point, (*value)? - (*level)?)));
    let departures = Vec::from_iter(departures);
    let usual = Vec::from_iter(departures.iter().filter(|own| !is_outlier(own.0)).map(|own| own.1));
    let (penalties, extra) = (Penalties::new(values.len()), 2.0 * (tries as f64).ln());
    findings.iter().any(|finding| {
        let is_of_level = finding.kind != FindingKind::Spread && usual.len() > SHORTEST_LEVEL;
        let has_own_law = are_counts || !is_of_level || finding.measure.is_some();
        let by_ranks = || {
            by_ranks(finding, &departures, &usual) - if finding.is_lasting() { penalties.step } else { penalties.burst }
        };
        let by_distance = || if are_counts { 0.0 } else { by_distance(finding, &departures) - penalties.outlier };
        tries == 1
            || (has_own_law && finding.evidence >= penalty_of_tries(tries, values.len()))
            || (is_of_level && by_ranks().max(by_distance()) >= extra)
    })
}

/// The deviance that the finding's shape explains of the normal scores of the values, with the other findings taken out.
fn by_ranks(finding: &Finding, departures: &[(usize, f64)], usual: &[f64]) -> f64 {
    let Finding { from, to, .. } = *finding;
    let shape = |point: usize| match finding.kind {
        FindingKind::Drift => (point.clamp(from, to) - from) as f64 / (to - from).max(1) as f64,
        _ => f64::from((from..=to).contains(&point)),
    };
    // The levels do not include an outlier.
    let size = if finding.is_lasting() { finding.after - finding.before } else { 0.0 };
    let mut points = Vec::from_iter(departures.iter().map(|(point, own)| (own + size * shape(*point), shape(*point))));
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (count, mut scores) = (points.len() as f64, Vec::new());
    for tied in points.chunk_by(|a, b| a.0 == b.0) {
        let share = (scores.len() as f64 + 0.5 * tied.len() as f64) / count;
        scores.extend(std::iter::repeat_n(normal_score((share, 1.0 - share)), tied.len()));
    }
    let explained = correlation(&scores, &Vec::from_iter(points.iter().map(|point| point.1))).powi(2);
    // Correlated values tell less than as many independent ones. A correlation that chance explains is taken as none.
    let memory = Some(correlation(&usual[1..], &usual[..usual.len() - 1])).filter(|own| *own > 2.0 / count.sqrt());
    -count * memory.map_or(1.0, |own| (1.0 - own) / (1.0 + own)) * (1.0 - explained).max(1e-12).ln()
}

/// The deviance of its distance, under a lognormal law with the spread of the other departures. Other outliers are among
/// those, since together they may be a tail.
fn by_distance(finding: &Finding, departures: &[(usize, f64)]) -> f64 {
    let is_own = |point: usize| !finding.is_lasting() && (finding.from..=finding.to).contains(&point);
    let usual = &Vec::from_iter(departures.iter().filter(|own| !is_own(own.0)).map(|own| own.1));
    let (count, sd) = (usual.len() as f64, mean_and_sd(usual).1);
    let farthest = finding.excursion.map_or(finding.after, |own| own.peak_value);
    let distance = (farthest - finding.before).abs() / sd;
    let variation = (finding.direction.sign() * skewness(usual) + HIDDEN_SKEWNESS).max(1e-9) / 3.0;
    let score = (variation * distance).ln_1p() / variation;
    count * (score * score / count).ln_1p()
}

fn correlation(one: &[f64], other: &[f64]) -> f64 {
    let [(a, of_a), (b, of_b)] = [one, other].map(mean_and_sd);
    (dot(one, other) / one.len() as f64 - a * b) / (of_a * of_b).max(f64::MIN_POSITIVE)
}

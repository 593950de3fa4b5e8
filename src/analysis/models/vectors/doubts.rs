//! What about a file breaks the promise of a chart that takes its rows as independent and normal.

use super::moments::{Row, is_complete};
use crate::analysis::Note;
use crate::analysis::changepoint::{Behaviour, Changes};
use crate::analysis::fit::LjungBox;
use crate::analysis::models::estimator::Dataset;
use crate::analysis::policy::{CORRELATION_LEVEL, HEAVY_TAILS, LEAST_OWN_SHARE, SKEWNESS_LEVEL, STRONG_SEASON};
use crate::analysis::season::Clock;
use crate::model::Cycle;
use crate::model::vectors::Normal;
use crate::numeric::chi::Chi;
use crate::numeric::{mean_and_sd, skewness};

/// `variables` has what happened in each over the whole file, and `test` is that of the `most_correlated` one.
pub fn all(
    law: &Normal,
    baseline: &Dataset,
    variables: &[Changes],
    (most_correlated, test): (usize, LjungBox),
) -> Vec<Note> {
    let complete: Vec<&Row> = baseline.data.vectors.iter().filter(|row| is_complete(row)).collect();
    let correlated = (test.p_value < CORRELATION_LEVEL).then_some(most_correlated);
    let correlated = correlated.or(variables.iter().position(|own| own.behaviour == Behaviour::Wandering));
    let dependence = seasonal(law, variables, baseline.calendar.clock)
        .or(correlated.map(|variable| Note::AutocorrelatedVariable(law.names[variable].clone())));
    let shape = skewed(law, &complete).or_else(|| heavy_tailed(law, &complete));
    // The whitener's diagonal is one over the standard deviation that the earlier variables leave unexplained.
    let redundant = (0..law.dimension()).find(|own| law.whitener[(*own, *own)].powi(-2) < LEAST_OWN_SHARE);
    [dependence, shape, redundant.map(|variable| Note::RedundantVariable(law.names[variable].clone()))]
        .into_iter()
        .flatten()
        .collect()
}

fn seasonal(law: &Normal, variables: &[Changes], clock: Option<Clock>) -> Option<Note> {
    let is_strong = |cycle: &Cycle, sd: f64| mean_and_sd(&cycle.profile).1 > STRONG_SEASON * sd;
    variables.iter().zip(&law.sds).zip(&law.names).find_map(|((changes, sd), name)| {
        let period = changes.cycles.iter().find(|cycle| is_strong(cycle, *sd))?.period;
        Some(Note::SeasonalVariable { name: name.clone(), period, clock })
    })
}

fn skewed(law: &Normal, rows: &[&Row]) -> Option<Note> {
    let (n, size) = (rows.len() as f64, law.dimension());
    let own = |variable| (variable, skewness(&Vec::from_iter(rows.iter().filter_map(|row| row[variable]))).abs());
    let (variable, largest) = (0..size).map(own).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let p_value = size as f64 * Chi::new(1).tail(largest * (n / 6.0).sqrt(), 0.0);
    (p_value < SKEWNESS_LEVEL).then(|| Note::SkewedVariable(law.names[variable].clone()))
}

/// Mardia (1970), Biometrika 57, whose covariance has the divisor n.
fn heavy_tailed(law: &Normal, rows: &[&Row]) -> Option<Note> {
    let (n, p) = (rows.len() as f64, law.dimension() as f64);
    let distances = rows.iter().filter_map(|row| law.distance(row));
    let kurtosis = distances.map(|distance| (distance * distance * n / (n - 1.0)).powi(2)).sum::<f64>() / n;
    let excess = kurtosis - p * (p + 2.0) * (n - 1.0) / (n + 1.0);
    (excess > HEAVY_TAILS * (8.0 * p * (p + 2.0) / n).sqrt()).then_some(Note::HeavyTailedRows)
}

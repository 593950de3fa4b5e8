//! What about a file breaks the promise of a chart that takes its rows as independent and normal.

use super::findings::Survey;
use super::fit::VectorFit;
use super::moments::{Row, is_complete};
use crate::analysis::analyze::labels::Labels;
use crate::analysis::analyze::report::Baseline;
use crate::analysis::changepoint::{Finding, FindingKind};
use crate::analysis::season::{self, Calendar};
use crate::model::Cycle;
use crate::model::vectors::Normal;
use crate::numeric::chi::Chi;
use crate::numeric::regression::{mean_and_sd, skewness};
use crate::problem::{Warning, quote};

/// The p-value, over all variables, below which a test fails. A warning in every twentieth file would be ignored.
const CORRELATION_LEVEL: f64 = 0.02;
/// Lower, since the skewness of a short sample has longer tails than the normal law that it is judged by.
const SKEWNESS_LEVEL: f64 = 0.005;
/// In standard errors of Mardia's kurtosis, whose own law has a long upper tail.
const HEAVY_TAILS: f64 = 3.0;
/// As a share of a variable's standard deviation. A weaker season does the chart little harm, and may be chance.
const STRONG_SEASON: f64 = 0.5;
/// Of a variable's variance. With less of its own, what is left of it is usually rounding.
const LEAST_OWN_SHARE: f64 = 1e-4;

/// `rows` are those of the baseline.
pub fn all(
    fit: &VectorFit,
    law: &Normal,
    rows: &[Row],
    (survey, baseline): (&Survey, &Baseline),
    (labels, calendar): (Labels, &Calendar),
) -> Vec<Warning> {
    let complete: Vec<&Row> = rows.iter().filter(|row| is_complete(row)).collect();
    let dependence = seasonal(law, survey, calendar).or_else(|| autocorrelated(fit, law, survey));
    let shape = skewed(law, &complete).or_else(|| heavy_tailed(law, &complete));
    [dependence, shape, redundant(law), changed(survey, baseline, labels)].into_iter().flatten().collect()
}

fn seasonal(law: &Normal, survey: &Survey, calendar: &Calendar) -> Option<Warning> {
    let is_strong = |cycle: &Cycle, sd: f64| mean_and_sd(&cycle.profile).1 > STRONG_SEASON * sd;
    let mut variables = survey.views.iter().zip(&law.sds).zip(&law.names);
    let (cycle, name) = variables
        .find_map(|((view, sd), name)| Some((view.cycles.iter().find(|cycle| is_strong(cycle, *sd))?, name)))?;
    let message = format!(
        "{} has {}. The findings allow for it, but the multivariate chart does not, so it can miss a small change or \
         signal at the pattern's peaks. Analyse each `column` alone for a chart that follows the pattern.",
        quote(name),
        season::describe(cycle, calendar.clock)
    );
    Some(Warning::new("seasonal_rows", message))
}

fn autocorrelated(fit: &VectorFit, law: &Normal, survey: &Survey) -> Option<Warning> {
    let correlated = (fit.diagnostics.ljung_box.p_value < CORRELATION_LEVEL).then_some(fit.most_correlated);
    let variable = correlated.or((0..law.dimension()).find(|variable| survey.wanders(*variable)))?;
    let message = format!(
        "The rows are autocorrelated, most clearly in {}. The multivariate chart takes them as independent, so it can \
         give far more false alarms than it was set for. Sample less often, or analyse each `column` alone, which \
         allows for autocorrelation.",
        quote(&law.names[variable])
    );
    Some(Warning::new("autocorrelated_rows", message))
}

fn skewed(law: &Normal, rows: &[&Row]) -> Option<Warning> {
    let (n, size) = (rows.len() as f64, law.dimension());
    let own = |variable| (variable, skewness(&Vec::from_iter(rows.iter().filter_map(|row| row[variable]))).abs());
    let (variable, largest) = (0..size).map(own).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let message = format!(
        "{} is skewed in the baseline, so the chart can give more false alarms than it was set for. Put its logarithm \
         in the file, or analyse that `column` alone.",
        quote(&law.names[variable])
    );
    let p_value = size as f64 * Chi::new(1).tail(largest * (n / 6.0).sqrt(), 0.0);
    (p_value < SKEWNESS_LEVEL).then(|| Warning::new("heavy_tails", message))
}

/// Mardia (1970), Biometrika 57, whose covariance has the divisor n.
fn heavy_tailed(law: &Normal, rows: &[&Row]) -> Option<Warning> {
    let (n, p) = (rows.len() as f64, law.dimension() as f64);
    let distances = rows.iter().filter_map(|row| law.distance(row));
    let kurtosis = distances.map(|distance| (distance * distance * n / (n - 1.0)).powi(2)).sum::<f64>() / n;
    let message = "The baseline has more far-out rows than normal data would, so the chart can give more false alarms \
                   than it was set for.";
    let excess = kurtosis - p * (p + 2.0) * (n - 1.0) / (n + 1.0);
    (excess > HEAVY_TAILS * (8.0 * p * (p + 2.0) / n).sqrt()).then(|| Warning::new("heavy_tails", message))
}

fn redundant(law: &Normal) -> Option<Warning> {
    // The whitener's diagonal is one over the standard deviation that the earlier variables leave unexplained.
    let variable = (0..law.dimension()).find(|own| law.whitener[(*own, *own)].powi(-2) < LEAST_OWN_SHARE)?;
    let message = format!(
        "{} follows almost exactly from the other variables. If it is computed from them, leave it out of `variables`, or \
         the chart will watch its rounding.",
        quote(&law.names[variable])
    );
    Some(Warning::new("nearly_singular", message))
}

fn changed(survey: &Survey, baseline: &Baseline, labels: Labels) -> Option<Warning> {
    let is_inside = |finding: &&Finding| {
        let last = if finding.kind == FindingKind::Drift { finding.to } else { finding.from };
        finding.is_lasting() && finding.from <= baseline.to && last > baseline.from
    };
    let message = format!(
        "A change begins {}, and affects the baseline, so the limit is too wide or off centre. If the process was not in \
         control then, choose another baseline.",
        labels.at(survey.findings().find(is_inside)?.from)
    );
    Some(Warning::new("baseline_changed", message))
}

//! The options that apply to several variables, and the doubts about what the chart assumes.

use serde_json::{Value, json};

use super::findings::Survey;
use super::fit::VectorFit;
use super::moments::{Row, is_complete};
use crate::analysis::analyze::labels::Labels;
use crate::analysis::analyze::options::AnalyzeOptions;
use crate::analysis::analyze::points::Nature;
use crate::analysis::analyze::report::Baseline;
use crate::analysis::findings::{Finding, FindingKind};
use crate::model::ShiftType;
use crate::model::vectors::Normal;
use crate::problem::{Error, Result, Warning, quote};

const OPTIONS: &str =
    "variables baseline baseline_from baseline_to exclude screen arl0 shift confidence estimated reset";
/// The p-value below which the rows count as autocorrelated. A warning in every twentieth file would be ignored.
const CORRELATION_LEVEL: f64 = 0.02;
/// In standard errors of Mardia's kurtosis, whose own law has a long upper tail.
const HEAVY_TAILS: f64 = 3.0;

/// Checks the options, and fills in their defaults.
pub fn resolve(options: &mut AnalyzeOptions) -> Result<()> {
    let harmless = json!({
        "chart": ["auto", "hotelling", "multivariate_ewma"], "sides": ["two"], "shift_type": ["level"],
        "noise": ["auto", "normal"], "p": [0], "d": [0.0], "q": [0], "period": [0], "trend": [false],
    });
    let applies = |name: &str, value: &Value| {
        let is_harmless = harmless[name].as_array().is_some_and(|values| values.contains(value));
        value.is_null() || is_harmless || OPTIONS.split(' ').any(|option| option == name)
    };
    let given = json!(options);
    if let Some((name, value)) = given.as_object().into_iter().flatten().find(|(name, value)| !applies(name, value)) {
        let expected = match name.as_str() {
            "chart" => "`auto`, `hotelling` or `multivariate_ewma` beside `variables`",
            _ => "none beside `variables`, which are charted as independent normal rows, in every direction",
        };
        return Err(Error::invalid(&format!("/{name}"), expected, value.as_str().map_or(value.to_string(), quote)));
    }
    options.shift.get_or_insert(1.0);
    options.shift_type = Some(ShiftType::Level);
    options.resolve(Nature::Values)
}

/// The monitor's error, for a caller who sent a file.
pub fn overflow(error: Error) -> Error {
    match error.pointer.starts_with("/data/vectors") {
        true => Error::invalid("/variables", "values whose squared distance from the mean is finite", "an overflow"),
        false => error,
    }
}

pub fn incomplete(rows: &[Row], labels: Labels) -> Option<Warning> {
    let mut gaps = (0..rows.len()).filter(|row| !is_complete(&rows[*row]));
    let first = gaps.next()?;
    let message = format!(
        "Values are missing in {} of the rows, first {}. Such a row is left out of the estimates, and the chart judges it by \
         the variables that it has.",
        1 + gaps.count(),
        labels.at(first + 1)
    );
    Some(Warning::new("missing_values", message))
}

/// What about the baseline's `rows` breaks the chart's promise.
pub fn doubts(
    fit: &VectorFit,
    law: &Normal,
    rows: &[Row],
    (survey, baseline): (&Survey, &Baseline),
    labels: Labels,
) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let correlated = (fit.diagnostics.ljung_box.p_value < CORRELATION_LEVEL).then_some(fit.most_correlated);
    if let Some(variable) = correlated.or((0..law.dimension()).find(|variable| survey.wanders(*variable))) {
        let message = format!(
            "The rows are autocorrelated, most clearly in {}. The multivariate chart takes them as independent, so it can \
             give far more false alarms than it was set for. Sample less often, or analyse each `column` alone, which \
             allows for autocorrelation.",
            quote(&law.names[variable])
        );
        warnings.push(Warning::new("autocorrelated_rows", message));
    }
    let (n, p) = (fit.estimation.baseline as f64, law.dimension() as f64);
    let distances = rows.iter().filter(|row| is_complete(row)).filter_map(|row| law.distance(row));
    // Mardia (1970), Biometrika 57, whose covariance has the divisor n.
    let kurtosis = distances.map(|distance| (distance * distance * n / (n - 1.0)).powi(2)).sum::<f64>() / n;
    if kurtosis - p * (p + 2.0) * (n - 1.0) / (n + 1.0) > HEAVY_TAILS * (8.0 * p * (p + 2.0) / n).sqrt() {
        let message = "The baseline has more far-out rows than normal data would, so the chart can give more false alarms \
                       than it was set for. If a variable is skewed, chart its logarithm.";
        warnings.push(Warning::new("heavy_tails", message));
    }
    let is_inside = |finding: &&Finding| {
        let last = if finding.kind == FindingKind::Drift { finding.to } else { finding.from };
        finding.is_lasting() && finding.from <= baseline.to && last > baseline.from
    };
    warnings.extend(survey.findings().find(is_inside).map(|finding| {
        let message = format!(
            "A change begins {}, and affects the baseline, so the limit is too wide or off centre. If the process was not in \
             control then, choose another baseline.",
            labels.at(finding.from)
        );
        Warning::new("baseline_changed", message)
    }));
    warnings
}

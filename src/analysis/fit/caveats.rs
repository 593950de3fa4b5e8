//! What the caller should know before charting a fitted process.

use super::noise::Choice;
use super::report::Fit;
use super::structure::{MA, SEASONAL_MA};
use crate::model::Process;
use crate::model::law::Law;
use crate::numeric::polynomial::steps_to_forget;
use crate::numeric::quasi_newton::Stop;
use crate::problem::{Warning, show_digits};

/// Two tests are made of every fit, so each is strict.
pub const POOR_FIT_LEVEL: f64 = 0.01;
const SHORT_BASELINE: usize = 100;
/// The chance that a sample from the fitted law has a value which counts as an outlier.
const OUTLIER_LEVEL: f64 = 0.002;
/// The share of all squared errors from which a single one dominates the fit.
const DOMINANT_SHARE: f64 = 0.15;

pub fn caveats(fit: &Fit, process: &Process, choice: &Choice) -> Vec<Warning> {
    let (estimate, diagnostics) = (&choice.estimate, &fit.diagnostics);
    let (structure, series) = (&estimate.likelihood.structure, estimate.likelihood.series);
    let mut warnings = Vec::new();
    let mut warn = |code, message: String| warnings.push(Warning::new(code, message));

    if estimate.stop != Stop::Converged {
        let message = "The search for the coefficients stopped before it converged, so they and their standard errors \
                       may be wrong. The model probably has more terms than the data can tell apart: try fewer.";
        warn("not_converged", message.to_owned());
    }
    let tests = [
        (diagnostics.ljung_box.p_value, "Ljung–Box", "are still autocorrelated".to_owned()),
        (diagnostics.kolmogorov_smirnov.p_value, "Kolmogorov–Smirnov", format!("are not {}", process.noise().name())),
    ];
    let failed = tests.iter().filter(|test| test.0 <= POOR_FIT_LEVEL);
    let faults: Vec<_> =
        failed.map(|(p, test, fault)| format!("{fault} ({test} p = {})", show_digits(*p, 2))).collect();
    if !faults.is_empty() {
        let faults = faults.join(" and ");
        warn("poor_fit", format!("The residuals {faults}. A chart may not keep its false-alarm rate."));
    }
    let advice = "Chart its residuals, not its observations.";
    if !process.is_stationary() {
        warn("nonstationary_process", format!("The fitted process, {}, has no fixed mean. {advice}", fit.model));
    } else if !structure.is_fractional() && steps_to_forget(&process.ar, (-5.0_f64).exp()) > series.len() as f64 {
        warn(
            "nonstationary_process",
            format!("These data cannot tell the process from one with a unit root. {advice}"),
        );
    }
    let wanted = SHORT_BASELINE.max(10 * estimate.parameters());
    if series.observed_from(0) < wanted {
        let found = series.observed_from(0);
        let message =
            format!("Only {found} values, where {wanted} or more are advisable. The false-alarm rate is uncertain.");
        warn("short_baseline", message);
    }
    let incomplete = series.len() - series.observed_from(0);
    if incomplete > 0 {
        let (rows, used) = (series.len(), estimate.observations);
        warn(
            "missing_values",
            format!("Values are missing for {incomplete} of {rows} rows. The likelihood rests on {used}."),
        );
    }
    if [MA, SEASONAL_MA].iter().any(|factor| structure.is_at_boundary(*factor, &estimate.angles)) {
        let message = "A moving-average root is on the unit circle, so residuals are slow to forget their start. \
                       Try fewer differences or terms.";
        warn("noninvertible_process", message.to_owned());
    }
    let outliers = outliers(fit);
    if let Some(first) = outliers.first() {
        let count = outliers.len();
        let message = format!(
            "The residual is extreme at {count} of the values, first at number {first}. \
             Such values distort the fit: a baseline should be in control."
        );
        warn("outliers", message);
    }
    warnings
}

/// Positions, counting from 1.
fn outliers(fit: &Fit) -> Vec<usize> {
    let Some(law) = Law::new(fit.process.noise) else { return Vec::new() };
    let count = fit.diagnostics.observations as f64;
    let is_outlier = |residual: f64| {
        let distance = (residual - law.mean).abs() / fit.diagnostics.rmse;
        let (below, above) = if distance > 3.0 { law.tails(residual) } else { return false };
        // A heavy-tailed law can explain a value that still decides the coefficients on its own.
        let dominates = distance > 6.0 && distance * distance > DOMINANT_SHARE * count;
        dominates || 2.0 * below.min(above) * count < OUTLIER_LEVEL
    };
    fit.residuals.iter().zip(1..).filter(|(residual, _)| residual.is_some_and(is_outlier)).map(|(_, at)| at).collect()
}

//! What the caller should know before charting a fitted process.

use super::Fit;
use super::noise::Choice;
use super::structure::{MA, SEASONAL_MA};
use crate::analysis::Note;
use crate::model::Process;
use crate::numeric::polynomial::steps_to_forget;
use crate::numeric::quasi_newton::Stop;

/// Two tests are made of every fit, so each is strict.
pub const POOR_FIT_LEVEL: f64 = 0.01;
const SHORT_BASELINE: usize = 100;
/// The chance that a sample from the fitted law has a value which counts as an outlier.
const OUTLIER_LEVEL: f64 = 0.002;
/// The share of all squared errors from which a single one dominates the fit.
const DOMINANT_SHARE: f64 = 0.15;

pub fn caveats(fit: &Fit, process: &Process, choice: &Choice) -> Vec<Note> {
    let (estimate, diagnostics) = (&choice.estimate, &fit.diagnostics);
    let (structure, series) = (&estimate.likelihood.structure, estimate.likelihood.series);
    let failed = |p_value: f64| Some(p_value).filter(|p_value| *p_value <= POOR_FIT_LEVEL);
    let (ljung_box, kolmogorov_smirnov) =
        (failed(diagnostics.ljung_box.p_value), failed(diagnostics.kolmogorov_smirnov.p_value));
    let forgets_slowly = || steps_to_forget(&process.ar, (-5.0_f64).exp()) > series.len() as f64;
    let (rows, found, advisable) =
        (series.len(), series.observed_from(0), SHORT_BASELINE.max(10 * estimate.parameters()));
    let outliers = outliers(fit, process);
    let noise = process.noise();
    let notes = [
        (estimate.stop != Stop::Converged).then_some(Note::NotConverged),
        ljung_box.or(kolmogorov_smirnov).map(|_| Note::PoorFit { ljung_box, kolmogorov_smirnov, noise }),
        match process.is_stationary() {
            true => (!structure.is_fractional() && forgets_slowly()).then_some(Note::NearUnitRoot),
            false => Some(Note::NoFixedMean { model: fit.model.clone() }),
        },
        (found < advisable).then_some(Note::FewValues { found, advisable }),
        (found < rows).then(|| Note::MissingValues { missing: rows - found, rows, used: estimate.observations }),
        [MA, SEASONAL_MA]
            .iter()
            .any(|own| structure.is_at_boundary(*own, &estimate.angles))
            .then_some(Note::NonInvertible),
        outliers.first().map(|first| Note::Outliers { count: outliers.len(), first: *first }),
    ];
    notes.into_iter().flatten().collect()
}

/// Positions, counting from 1.
fn outliers(fit: &Fit, process: &Process) -> Vec<usize> {
    let noise = process.noise();
    let count = fit.diagnostics.observations as f64;
    let is_outlier = |residual: f64| {
        let distance = (residual - noise.mean()).abs() / fit.diagnostics.rmse;
        let Some((below, above)) = (distance > 3.0).then(|| noise.tails(residual)).flatten() else { return false };
        // A heavy-tailed law can explain a value that still decides the coefficients on its own.
        let dominates = distance > 6.0 && distance * distance > DOMINANT_SHARE * count;
        dominates || (2.0 * below.min(above) * count < OUTLIER_LEVEL && residual.abs() > 1e-9 * noise.unit())
    };
    fit.residuals.iter().zip(1..).filter(|(residual, _)| residual.is_some_and(is_outlier)).map(|(_, at)| at).collect()
}

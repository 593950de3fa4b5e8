//! The coefficients in the data's units, with standard errors from the observed information.

use std::f64::consts::FRAC_1_SQRT_2;

use nalgebra::DMatrix;
use serde::Serialize;
use utoipa::ToSchema;

use super::estimate::Estimate;
use super::structure::{MA, SEASONAL_MA};
use crate::analysis::Result;
use crate::numeric::dot;

const FACTOR_NAMES: [&str; 4] = ["ar", "ma", "seasonal_ar", "seasonal_ma"];
const NUDGE: f64 = 2e-4;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Coefficient {
    /// `ar1`, `ma1`, `seasonal_ar1`, `seasonal_ma1`, …, `d`, `constant`, `trend`, `exogenous1`, … or `mean`;
    /// `within_sd` for subgroups; for counts, the fields of their noise.
    pub name: String,
    pub estimate: f64,
    /// Null where the likelihood has no proper peak.
    #[schema(required)]
    pub std_error: Option<f64>,
    /// Of the two-sided test that it is 0.
    #[schema(required)]
    pub p_value: Option<f64>,
}

impl Coefficient {
    pub fn tested(name: &str, estimate: f64, std_error: Option<f64>) -> Self {
        let p_value = std_error.map(|error| libm::erfc((estimate / error).abs() * FRAC_1_SQRT_2));
        Self { name: name.to_owned(), estimate, std_error, p_value }
    }

    /// One that cannot be 0, so that there is nothing to test.
    pub fn positive(name: &str, estimate: f64, std_error: f64) -> Self {
        Self { name: name.to_owned(), estimate, std_error: std_error.is_normal().then_some(std_error), p_value: None }
    }
}

/// The right side of the equation in the data's units, for noise with mean 0.
pub struct LinearTerms {
    pub constant: f64,
    pub trend: f64,
    pub exogenous: Vec<f64>,
}

impl LinearTerms {
    pub fn new(estimate: &Estimate) -> Self {
        let (structure, series) = (&estimate.likelihood.structure, estimate.likelihood.series);
        let linear: Vec<f64> = estimate.linear.iter().map(|b| b * series.response.sd).collect();
        let of_exogenous = linear[structure.deterministic_terms()..].iter().zip(&series.exogenous);
        let exogenous: Vec<f64> = of_exogenous.map(|(b, x)| b / x.sd).collect();
        let slope = if structure.has_slope() { linear[1] } else { 0.0 };
        let mut constant = 0.0;
        if structure.has_constant() {
            let means: Vec<f64> = series.exogenous.iter().map(|x| x.mean).collect();
            // The first row is t = 1.
            constant = linear[0] + slope * series.clock(-1.0) - dot(&exogenous, &means);
        }
        if structure.whole_differences() == 0 {
            constant += series.response.mean * structure.factors(&estimate.angles).ar.iter().sum::<f64>();
        }
        Self { constant, trend: slope / series.len() as f64, exogenous }
    }
}

/// `excess` is the mean of the residuals under the fitted noise, in the data's units.
fn named_values(estimate: &Estimate, excess: f64) -> Vec<(String, f64)> {
    let structure = &estimate.likelihood.structure;
    let (factors, terms) = (structure.factors(&estimate.angles), LinearTerms::new(estimate));
    let numbered = |name: &str, values: &[f64]| -> Vec<(String, f64)> {
        values.iter().zip(1..).map(|(value, number): (_, u32)| (format!("{name}{number}"), *value)).collect()
    };
    let mut named: Vec<_> = (0..4).flat_map(|k| numbered(FACTOR_NAMES[k], &factors.coefficients[k])).collect();
    let constant = terms.constant + excess * factors.ma.iter().sum::<f64>();
    let has_mean =
        structure.whole_differences() == 0 && structure.d < 1.0 && !structure.trend && terms.exogenous.is_empty();
    let optional = [
        (structure.estimates_d, "d", factors.d),
        (structure.has_constant(), "constant", constant),
        (structure.has_slope(), "trend", terms.trend),
        (has_mean, "mean", constant / factors.ar.iter().sum::<f64>()),
    ];
    named.extend(optional.into_iter().filter(|entry| entry.0).map(|(_, name, value)| (name.to_owned(), value)));
    named.extend(numbered("exogenous", &terms.exogenous));
    named
}

/// The values of `reported`, with the standard errors at the Gaussian maximum.
pub fn table(reported: &Estimate, excess: f64, gaussian: &Estimate) -> Result<Vec<Coefficient>> {
    let variances = variances(gaussian)?;
    let structure = &gaussian.likelihood.structure;
    let is_at_boundary = |name: &str| {
        [MA, SEASONAL_MA]
            .iter()
            .any(|k| name.starts_with(FACTOR_NAMES[*k]) && structure.is_at_boundary(*k, &gaussian.angles))
    };
    let rows = named_values(reported, excess).into_iter().enumerate().map(|(index, (name, estimate))| {
        let std_error = variances.as_ref().map(|variances| variances[index].sqrt());
        let std_error = std_error.filter(|error| error.is_normal() && !is_at_boundary(&name));
        Coefficient::tested(&name, estimate, std_error)
    });
    Ok(rows.collect())
}

/// The delta method along independent directions of error: those of the angles, which the linear
/// coefficients follow, and those of the linear coefficients at fixed angles.
fn variances(peak: &Estimate) -> Result<Option<Vec<f64>>> {
    let (likelihood, size) = (peak.likelihood, peak.angles.len());
    let nudged = |moves: &[(usize, f64)]| {
        let mut angles = peak.angles.clone();
        moves.iter().for_each(|(k, sign)| angles[*k] += sign * NUDGE);
        Ok(likelihood.profile(&angles)?.map(|(estimate, _)| estimate))
    };
    let values =
        |estimate: &Estimate| named_values(estimate, 0.0).into_iter().map(|(_, value)| value).collect::<Vec<_>>();
    let at_peak = values(peak);
    let mut information = DMatrix::zeros(size, size);
    let mut slopes = DMatrix::zeros(size, at_peak.len());
    for i in 0..size {
        for j in (0..=i).rev() {
            let moves = |sign: f64| if i == j { vec![(i, sign)] } else { vec![(i, sign), (j, sign)] };
            let ends: (Result<_>, Result<_>) = (nudged(&moves(1.0)), nudged(&moves(-1.0)));
            let (Some(up), Some(down)) = (ends.0?, ends.1?) else { return Ok(None) };
            let bend = 0.5 * (up.deviance + down.deviance - 2.0 * peak.deviance) / (NUDGE * NUDGE);
            information[(i, j)] = if i == j { bend } else { 0.5 * (bend - information[(i, i)] - information[(j, j)]) };
            if i == j {
                for (k, (up, down)) in values(&up).iter().zip(values(&down)).enumerate() {
                    slopes[(i, k)] = 0.5 * (up - down) / NUDGE;
                }
            }
        }
    }
    let Some(errors) = information.cholesky().and_then(|factor| factor.l().solve_lower_triangular(&slopes)) else {
        return Ok(None);
    };
    let mut variances: Vec<f64> = (0..at_peak.len()).map(|k| errors.column(k).norm_squared()).collect();
    let Some((_, pass)) = likelihood.profile(&peak.angles)? else { return Ok(None) };
    for direction in pass.regression.error_directions(peak.linear.len()) {
        let mut moved = peak.clone();
        moved.linear.iter_mut().zip(direction).for_each(|(b, change)| *b += change * peak.variance.sqrt());
        for ((variance, moved), at_peak) in variances.iter_mut().zip(values(&moved)).zip(&at_peak) {
            *variance += (moved - at_peak).powi(2);
        }
    }
    Ok(Some(variances))
}

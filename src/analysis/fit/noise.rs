//! The choice of noise family: normal, unless BIC clearly prefers another.

use super::NoiseChoice;
use super::bounded::View;
use super::edge::{SETTLED_SLACK, sharpen};
use super::estimate::Estimate;
use super::family::FittedNoise;
use crate::analysis::Result;
use crate::model::noise::{Noise, Support};
use crate::numeric::{mean_and_sd, skewness};

const POSITIVE: [NoiseChoice; 4] =
    [NoiseChoice::Exponential, NoiseChoice::Gamma, NoiseChoice::Weibull, NoiseChoice::Lognormal];
/// In BIC: what another family must gain over the normal, and a free offset over one of 0.
const CLEAR_MARGIN: f64 = 6.0;
/// In BIC: what a shape parameter must gain over the exponential.
const SHAPE_MARGIN: f64 = 2.0;
/// In BIC: what a mirrored law must gain. The Weibull law has a mild left skew of its own, and exact run lengths.
const BOUNDED_MARGIN: f64 = 6.0;
/// Below this, no mirrored law is tried.
pub const CLEAR_SKEWNESS: f64 = 0.5;
/// A gamma law of a larger shape is too flat at its edge to sharpen the coefficients.
const FLAT_EDGE_SHAPE: f64 = 4.0;

/// Continuous data, even rounded, rarely have more than this share at one value.
const COMMONEST_SHARE: f64 = 0.15;

/// The coefficients and the noise that go together.
pub struct Choice<'a> {
    pub estimate: Estimate<'a>,
    /// In standardised units.
    pub fitted: FittedNoise,
    /// The residuals that it was fitted to.
    pub sample: Vec<f64>,
    /// Whether the values themselves are the noise, with no offset.
    pub starts_at_zero: bool,
}

/// Whether so many values, or so many successive steps, are equal that a likelihood would favour
/// whichever family can put a spike on them.
pub fn is_discrete(values: &[Option<f64>]) -> bool {
    let mut known: Vec<f64> = values.iter().flatten().copied().collect();
    let repeats = known.windows(2).filter(|pair| pair[0] == pair[1]).count();
    known.sort_by(f64::total_cmp);
    let commonest = known.chunk_by(|a, b| a == b).map(<[f64]>::len).max().unwrap_or(0);
    (commonest >= 5 && commonest as f64 > COMMONEST_SHARE * known.len() as f64) || 2 * repeats > known.len()
}

/// `is_non_negative` says that no value is below 0.
pub fn choose<'a>(gaussian: &Estimate<'a>, wanted: NoiseChoice, is_non_negative: bool) -> Result<Choice<'a>> {
    let likelihood = gaussian.likelihood;
    let fit = |family, sample: &[f64], offset| FittedNoise::new(family, sample, offset, likelihood.control);
    let is_wanted = |family: &NoiseChoice| wanted == NoiseChoice::Auto || wanted == *family;
    // Residuals at the start and after gaps mix several ε, and may lie beyond the edge.
    let mut rows = gaussian.residuals(SETTLED_SLACK)?;
    if wanted == NoiseChoice::Normal || 2 * rows.iter().flatten().count() < gaussian.observations.max(16) {
        rows = gaussian.residuals(f64::INFINITY)?;
    }
    let sample: Vec<f64> = rows.iter().flatten().copied().collect();
    if mean_and_sd(&sample).1 < 1e-6 * gaussian.variance.sqrt() {
        return Err(super::series::deterministic());
    }
    if let Some(view) = View::of_mass(&sample).filter(|_| is_wanted(&NoiseChoice::Bounded)) {
        // No density can compete with a mass.
        let (fitted, response) = (view.fit(likelihood.control)?, &likelihood.series.response);
        let is_plain = likelihood.structure.is_independent() && gaussian.linear.len() == 1;
        let starts_at_zero =
            is_plain && (response.mean / response.sd + gaussian.linear[0] + fitted.offset).abs() < 1e-9;
        return Ok(Choice { estimate: gaussian.clone(), fitted, sample, starts_at_zero });
    }
    let penalty = (sample.len() as f64).ln();
    let bic = |fitted: &FittedNoise| fitted.deviance + penalty * fitted.parameters() as f64;
    let mut scored: Vec<(f64, FittedNoise)> = Vec::new();

    let centre = (!likelihood.structure.has_constant()).then_some(0.0);
    for (family, margin) in [(NoiseChoice::Normal, CLEAR_MARGIN), (NoiseChoice::StudentT, 0.0)] {
        if is_wanted(&family) {
            let fitted = fit(family, &sample, centre)?;
            scored.push((bic(&fitted) - margin, fitted));
        }
    }

    if wanted == NoiseChoice::Bounded || (wanted == NoiseChoice::Auto && skewness(&sample) < -CLEAR_SKEWNESS) {
        let fitted = View::mirrored(&sample).fit(likelihood.control)?;
        scored.push((bic(&fitted) + BOUNDED_MARGIN, fitted));
    }

    let mut sharpened = (gaussian.clone(), sample.clone());
    if POSITIVE.iter().any(is_wanted) {
        if let Noise::Gamma { shape, scale } = fit(NoiseChoice::Gamma, &sample, None)?.noise
            && shape < FLAT_EDGE_SHAPE
            // Blur alone lifts the shape of exponential noise to about 1.5.
            && let Some(estimate) = sharpen(gaussian, scale * if shape < 1.6 { 0.05 } else { shape - 1.0 })?
        {
            let residuals = estimate.residuals(f64::INFINITY)?;
            sharpened = (estimate, residuals.iter().zip(&rows).filter_map(|(new, old)| old.and(*new)).collect());
        }
        let response = &likelihood.series.response;
        let may_start_at_zero = is_non_negative && likelihood.structure.is_independent() && gaussian.linear.len() == 1;
        // The filter's own arithmetic, so that a value of 0 lands exactly on it.
        let zero = may_start_at_zero.then(|| -response.mean / response.sd - gaussian.linear[0]);
        for family in POSITIVE.into_iter().filter(is_wanted) {
            let margin = if family == NoiseChoice::Exponential { 0.0 } else { SHAPE_MARGIN };
            let free = fit(family, &sharpened.1, None)?;
            let anchored = zero.map(|zero| fit(family, &sample, Some(zero))).transpose()?;
            let fitted = anchored.filter(|anchored| bic(anchored) < bic(&free) + CLEAR_MARGIN).unwrap_or(free);
            scored.push((bic(&fitted) + margin, fitted));
        }
    }

    let (_, mut fitted) = scored.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("some family is wanted");
    let is_positive = fitted.noise.support() == Support::Positive;
    let (estimate, mut sample) = if is_positive { sharpened } else { (gaussian.clone(), sample) };
    if fitted.family == NoiseChoice::Normal {
        (fitted.noise, fitted.offset) = (Noise::Normal { mean: 0.0, sd: gaussian.variance.sqrt() }, 0.0);
        sample = gaussian.residuals(f64::INFINITY)?.into_iter().flatten().collect();
    }
    Ok(Choice { estimate, fitted, sample, starts_at_zero: is_positive && !fitted.has_free_offset })
}

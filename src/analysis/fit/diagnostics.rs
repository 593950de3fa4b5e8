//! How well a fit describes the data.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Serialize;
use statrs::function::gamma::gamma_ur;
use utoipa::ToSchema;

use super::NoiseChoice;
use super::bounded::View;
use super::family::FittedNoise;
use super::noise::Choice;
use crate::analysis::Result;
use crate::control::Control;
use crate::model::law::Law;
use crate::numeric::{dot, mean_and_sd};

/// The scaled statistic's law hardly changes with more values than this.
const BOOTSTRAP_SIZE: usize = 200;
/// Resampling stops at this many statistics beyond the observed one (Besag and Clifford).
const ENOUGH_EXCEEDANCES: u32 = 20;

/// Likelihood, AIC and BIC are Gaussian for any continuous noise, as in R's `arima`. Counts have their own.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Diagnostics {
    /// The root mean square of the one-step errors.
    pub rmse: f64,
    /// Their mean size.
    pub mae: f64,
    /// Their mean size in percent of the value; null where a value is 0.
    #[schema(required)]
    pub mape: Option<f64>,
    pub aic: f64,
    pub bic: f64,
    pub log_likelihood: f64,
    /// The values in the likelihood: not those missing or used up by differencing.
    pub observations: usize,
    pub ljung_box: LjungBox,
    pub kolmogorov_smirnov: KolmogorovSmirnov,
}

/// A small p-value says that the residuals are still autocorrelated.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct LjungBox {
    #[schema(value_type = Option<f64>, required)]
    pub statistic: f64,
    pub lags: usize,
    #[schema(value_type = Option<f64>, required)]
    pub p_value: f64,
}

/// A small p-value says that the residuals do not follow the noise law. It allows for the law's estimation.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct KolmogorovSmirnov {
    #[schema(value_type = Option<f64>, required)]
    pub statistic: f64,
    #[schema(value_type = Option<f64>, required)]
    pub p_value: f64,
}

impl Diagnostics {
    /// `errors` are standardised, one for each of `values`.
    pub fn new(choice: &Choice, errors: &[Option<f64>], values: &[Option<f64>]) -> Result<Self> {
        let estimate = &choice.estimate;
        let (likelihood, count) = (estimate.likelihood, estimate.observations as f64);
        let unit = likelihood.series.response.sd;
        let pairs = || errors.iter().zip(values).filter_map(|(error, value)| error.zip(*value));
        let mape = 100.0 * pairs().map(|(error, value)| (unit * error / value).abs()).sum::<f64>() / count;
        let seasons = if likelihood.structure.period > 1 { 2 * likelihood.structure.period } else { 0 };
        let lags = seasons.max(10).min(estimate.observations / 5).max(estimate.angles.len() + 3);
        Ok(Self {
            rmse: unit * estimate.variance.sqrt(),
            mae: unit * pairs().map(|(error, _)| error.abs()).sum::<f64>() / count,
            mape: mape.is_finite().then_some(mape),
            aic: estimate.aic(),
            bic: estimate.bic(),
            log_likelihood: -0.5 * estimate.deviance_in_units(),
            observations: estimate.observations,
            ljung_box: LjungBox::new(errors, lags, estimate.angles.len()),
            kolmogorov_smirnov: match View::of(&choice.fitted, &choice.sample) {
                Some((view, fitted)) => KolmogorovSmirnov::new(&fitted, &view.values, likelihood.control)?,
                None => KolmogorovSmirnov::new(&choice.fitted, &choice.sample, likelihood.control)?,
            },
        })
    }
}

impl LjungBox {
    pub fn new(errors: &[Option<f64>], lags: usize, estimated: usize) -> Self {
        let present: Vec<f64> = errors.iter().flatten().copied().collect();
        let (count, (mean, sd)) = (present.len() as f64, mean_and_sd(&present));
        let (centred, marks): (Vec<f64>, Vec<f64>) =
            errors.iter().map(|error| error.map_or((0.0, 0.0), |error| ((error - mean) / sd, 1.0))).unzip();
        // Each lag is weighted by the pairs that it has, which are n − lag without gaps.
        let term = |lag: usize| (dot(&centred, &centred[lag..]) / count).powi(2) / dot(&marks, &marks[lag..]).max(1.0);
        let statistic = count * (count + 2.0) * (1..=lags).map(term).sum::<f64>();
        let p_value = if statistic > 0.0 { gamma_ur(0.5 * (lags - estimated) as f64, 0.5 * statistic) } else { 1.0 };
        Self { statistic, lags, p_value }
    }
}

impl KolmogorovSmirnov {
    /// By a seeded parametric bootstrap that estimates the law anew from each sample.
    fn new(fitted: &FittedNoise, sample: &[f64], control: &dyn Control) -> Result<Self> {
        let scaled =
            |distance: f64, count: usize| distance * (count as f64).sqrt() + 1.0 / (6.0 * (count as f64).sqrt());
        let statistic = distance(fitted, sample.to_vec());
        let observed = scaled(statistic, sample.len());
        let is_cheap = matches!(fitted.family, NoiseChoice::Normal | NoiseChoice::Exponential);
        let most_samples = if is_cheap { 999 } else { 199 };
        // The tail for a known law, which estimation only lowers.
        let bound = 2.0 * (-2.0 * observed * observed).exp();
        if bound * f64::from(most_samples + 1) < 1.0 {
            return Ok(Self { statistic, p_value: bound });
        }
        let size = sample.len().min(BOOTSTRAP_SIZE);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut exceedances = 0;
        for samples in 1..=most_samples {
            control.checkpoint()?;
            let drawn: Vec<f64> = (0..size).map(|_| fitted.noise.sample(&mut rng)).collect();
            let refitted = FittedNoise::new(fitted.family, &drawn, (!fitted.has_free_offset).then_some(0.0), control)?;
            exceedances += u32::from(scaled(distance(&refitted, drawn), size) >= observed);
            if exceedances == ENOUGH_EXCEEDANCES {
                return Ok(Self { statistic, p_value: f64::from(exceedances) / f64::from(samples) });
            }
        }
        Ok(Self { statistic, p_value: f64::from(exceedances + 1) / f64::from(most_samples + 1) })
    }
}

/// The largest gap between the sample's distribution function and the law's.
fn distance(fitted: &FittedNoise, mut sample: Vec<f64>) -> f64 {
    let law = Law::new(fitted.noise).expect("fitted shapes are moderate");
    sample.sort_unstable_by(f64::total_cmp);
    let count = sample.len() as f64;
    let gaps = sample.iter().enumerate().map(|(rank, value)| {
        let excess = law.tails(value - fitted.offset).0 - rank as f64 / count;
        excess.max(count.recip() - excess)
    });
    gaps.fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Unattended;
    use crate::model::Noise;

    #[test]
    fn p_values_are_roughly_uniform_under_the_fitted_family() {
        const SAMPLES: usize = 150;
        let laws = [
            (NoiseChoice::Normal, Noise::Normal { mean: 0.0, sd: 1.0 }),
            (NoiseChoice::Exponential, Noise::Exponential { mean: 1.0 }),
            (NoiseChoice::Gamma, Noise::Gamma { shape: 3.0, scale: 1.0 }),
            (NoiseChoice::StudentT, Noise::StudentT { df: 4.0, scale: 1.0 }),
        ];
        let (mut rng, control) = (Xoshiro256PlusPlus::seed_from_u64(7), Unattended(1));
        for (family, noise) in laws {
            let p_values = [(); SAMPLES].map(|()| {
                let sample: Vec<f64> = (0..600).map(|_| noise.sample(&mut rng)).collect();
                let fitted = FittedNoise::new(family, &sample, None, &control).unwrap();
                KolmogorovSmirnov::new(&fitted, &sample, &control).unwrap().p_value
            });
            // A p-value from 20 exceedances is itself uncertain by a fifth; ignoring estimation gives shares near 0.
            for (level, allowed) in [(0.1, 0.03..0.2), (0.5, 0.33..0.67)] {
                let share = p_values.iter().filter(|p| **p <= level).count() as f64 / SAMPLES as f64;
                assert!(allowed.contains(&share), "{family:?}: {share} at or below {level}");
            }
        }
    }
}

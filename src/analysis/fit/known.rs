//! The report of a process that is given and not fitted.

use std::f64::consts::TAU;

use super::{Diagnostics, Estimated, Fit, FitOptions, KolmogorovSmirnov, LjungBox};
use crate::analysis::dispersion::Sample;
use crate::model::{Estimation, Noise, Process, ProcessSpec, name};
use crate::numeric::dot;
use crate::problem::Result;
use crate::series::Data;

impl Estimated {
    /// Independent normal values. Nothing is estimated or tested, so the diagnostics of tests are `null`.
    pub fn of_known(mean: f64, sd: f64, values: &[Option<f64>]) -> Result<Self> {
        let process =
            Process::new(ProcessSpec { constant: mean, ..ProcessSpec::of_noise(Noise::Normal { mean: 0.0, sd }) })?;
        let errors: Vec<f64> = values.iter().flatten().map(|value| value - mean).collect();
        let (count, squares) = (errors.len() as f64, dot(&errors, &errors));
        let deviance = count * (TAU * sd * sd).ln() + squares / (sd * sd);
        let residuals = values.iter().map(|value| value.map(|value| value - mean)).collect();
        Ok(Self::of_given(process, name::INDEPENDENT_VALUES, residuals, deviance))
    }

    /// Poisson or binomial counts at the rate of `noise`.
    pub fn of_known_counts(noise: Noise, data: &Data) -> Result<Self> {
        let (sample, rows) = Sample::of_counts(&data.values, &data.sizes, noise.trials().is_some());
        let (rate, mut residuals) = (noise.mean() / noise.size(), vec![None; data.values.len()]);
        for (index, row) in rows.into_iter().enumerate() {
            residuals[row] = Some((sample.values[index] - rate) * sample.sizes[index]);
        }
        let deviance = sample.full_deviance(&vec![rate; sample.len()], 0.0);
        Ok(Self::of_given(Process::new(ProcessSpec::of_noise(noise))?, name::INDEPENDENT_COUNTS, residuals, deviance))
    }

    fn of_given(process: Process, model: &str, residuals: Vec<Option<f64>>, deviance: f64) -> Self {
        let errors: Vec<f64> = residuals.iter().flatten().copied().collect();
        let (count, squares) = (errors.len() as f64, dot(&errors, &errors));
        let diagnostics = Diagnostics {
            rmse: (squares / count.max(1.0)).sqrt(),
            mae: errors.iter().map(|error| error.abs()).sum::<f64>() / count.max(1.0),
            mape: None,
            aic: deviance,
            bic: deviance,
            log_likelihood: -0.5 * deviance,
            observations: errors.len(),
            ljung_box: LjungBox { statistic: f64::NAN, lags: 0, p_value: f64::NAN },
            kolmogorov_smirnov: KolmogorovSmirnov { statistic: f64::NAN, p_value: f64::NAN },
        };
        let fit = Fit {
            model: model.to_owned(),
            equation: process.equation(),
            estimation: Estimation { baseline: errors.len() as u64 },
            process: process.spec.clone().into(),
            subgroup_size: None,
            coefficients: Vec::new(),
            diagnostics,
            candidates: Vec::new(),
            residuals,
        };
        Self {
            process,
            farthest_screened: 0.0,
            draws: Vec::new(),
            fit,
            options: FitOptions::default(),
            notes: Vec::new(),
        }
    }
}

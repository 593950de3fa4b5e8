//! Fits a process to a series: its structure and coefficients by Gaussian likelihood, then its noise.

mod caveats;
mod coefficients;
mod covariance;
mod diagnostics;
mod edge;
mod estimate;
mod family;
mod kalman;
mod noise;
mod options;
mod process;
mod report;
mod search;
mod series;
mod stationarity;
mod structure;

pub use diagnostics::Diagnostics;
pub use options::{FitOptions, NoiseChoice, Order, SeasonalOrder};
pub use report::{Candidate, Fit};

use super::data::Data;
use crate::control::Control;
use crate::problem::{Result, Warning};

const CANDIDATES_SHOWN: usize = 10;

/// Fits data that went through [`Data::resolve`], and leaves what was chosen in `options`.
pub fn fit(data: &Data, options: &mut FitOptions, control: &dyn Control, warnings: &mut Vec<Warning>) -> Result<Fit> {
    let smallest = options.smallest_structure()?;
    let series = series::Series::new(data)?;
    let request = options.clone();
    let ranking = search::Search { series: &series, options: &request, control }.run(smallest)?;
    let is_non_negative = data.values.iter().flatten().all(|value| *value >= 0.0);
    let wanted_noise = request.noise.unwrap_or_default();
    let is_discrete = noise::is_discrete(&data.values);
    let family = if is_discrete && wanted_noise == NoiseChoice::Auto { NoiseChoice::Normal } else { wanted_noise };
    let choice = noise::choose(ranking.best(), family, is_non_negative)?;
    let process = process::process(&choice, &data.values)?;

    let (estimate, fitted, unit) = (&choice.estimate, &choice.fitted, series.response.sd);
    let errors = estimate.residuals(f64::INFINITY)?;
    let ranked = ranking.candidates.iter().enumerate();
    let shown = ranked.filter(|(rank, _)| *rank < CANDIDATES_SHOWN || *rank == ranking.chosen);
    let mut candidates = Vec::from_iter(shown.map(|(rank, candidate)| Candidate {
        model: candidate.name(),
        options: FitOptions::describing(&candidate.likelihood.structure, wanted_noise),
        aic: candidate.aic(),
        bic: candidate.bic(),
        chosen: rank == ranking.chosen,
    }));
    // The chosen one was polished after the ranking.
    candidates.sort_by(|a, b| a.bic.total_cmp(&b.bic));
    let fit = Fit {
        process: process.spec.clone(),
        model: estimate.name(),
        equation: process.equation(),
        coefficients: coefficients::table(estimate, unit * (fitted.offset + fitted.noise.mean()), ranking.best())?,
        diagnostics: Diagnostics::new(&choice, &errors, &data.values)?,
        candidates,
        residuals: errors.iter().map(|error| error.map(|error| unit * (error - fitted.offset))).collect(),
    };
    warnings.extend(caveats::caveats(&fit, &process, &choice));
    if is_discrete {
        let message = "Many values are equal, as counts or a coarse gauge make them, and every noise family here is \
                       continuous. The false-alarm rate is only approximate, least so for a chart with a long memory.";
        warnings.push(Warning::new("discrete_data", message));
    }
    *options = FitOptions::describing(&estimate.likelihood.structure, fitted.family);
    Ok(fit)
}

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
mod noise_posterior;
mod options;
mod plausible;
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
use crate::model::{Estimation, Process, ProcessSpec};
use crate::problem::{Result, Warning};

const CANDIDATES_SHOWN: usize = 10;

/// Fits data that went through [`Data::resolve`], and leaves what was chosen in `options`.
pub fn fit(data: &Data, options: &mut FitOptions, control: &dyn Control, warnings: &mut Vec<Warning>) -> Result<Fit> {
    Ok(fit_with_rivals(data, options, 0, control, warnings)?.0)
}

/// The process that `fit` gives at the order and in the noise family of `like`, without its report.
pub fn refit(data: &Data, like: &ProcessSpec, control: &dyn Control) -> Result<ProcessSpec> {
    let (options, series) = (FitOptions::like(like), series::Series::new(data)?);
    let ranking = search::Search { series: &series, options: &options, control }.run(options.smallest_structure()?)?;
    let choice = noise::choose(ranking.best(), options.noise.unwrap_or_default(), is_non_negative(data))?;
    Ok(process::process(&choice, &data.values)?.spec)
}

fn is_non_negative(data: &Data) -> bool {
    data.values.iter().flatten().all(|value| *value >= 0.0)
}

/// The fit, and about so many processes that the data could as well have come from.
pub fn fit_with_rivals(
    data: &Data,
    options: &mut FitOptions,
    rivals: usize,
    control: &dyn Control,
    warnings: &mut Vec<Warning>,
) -> Result<(Fit, Vec<Process>)> {
    let smallest = options.smallest_structure()?;
    let series = series::Series::new(data)?;
    let request = options.clone();
    let ranking = search::Search { series: &series, options: &request, control }.run(smallest)?;
    let wanted_noise = request.noise.unwrap_or_default();
    let is_discrete = noise::is_discrete(&data.values);
    let family = if is_discrete && wanted_noise == NoiseChoice::Auto { NoiseChoice::Normal } else { wanted_noise };
    let choice = noise::choose(ranking.best(), family, is_non_negative(data))?;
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
        estimation: Estimation { baseline: series.observed_from(0) as u64 },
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
    let rivals =
        if rivals > 0 { plausible::plausible(&ranking, &choice, family, &data.values, rivals)? } else { Vec::new() };
    Ok((fit, rivals))
}

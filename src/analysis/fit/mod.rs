//! Fits a process to single values, to subgroups or to counts.

mod bounded;
mod caveats;
mod coefficients;
mod counts;
mod covariance;
mod diagnostics;
mod edge;
mod estimate;
mod family;
mod kalman;
mod known;
mod noise;
mod noise_posterior;
mod options;
mod overdispersion;
mod posterior;
mod process;
mod report;
mod search;
mod seasons;
mod series;
mod stationarity;
mod structure;
mod subgroups;
mod values;

pub use coefficients::Coefficient;
pub use counts::counts;
pub use diagnostics::{Diagnostics, KolmogorovSmirnov, LjungBox};
pub use options::{D_RANGE, FitOptions, Fitting, LONGEST_PERIOD, MOST_TERMS, NoiseChoice, Order, SeasonalOrder};
pub use report::{Estimated, Fit};
pub use seasons::values_for_cycles;

use crate::analysis::{Fault, Result};
use crate::control::Control;
use crate::model::ProcessSpec;
use crate::series::Data;

/// The process that `fit` gives at the order, with the cycles and in the noise family of `like`, without its report.
pub fn refit(data: &Data, like: &ProcessSpec, control: &dyn Control) -> Result<ProcessSpec> {
    if like.noise.is_counts() { counts::refit(data, like.noise) } else { values::refit(data, like, control) }
}

/// Fits data that went through [`Data::resolve`].
pub fn fit(data: &Data, request: Fitting, control: &dyn Control) -> Result<Estimated> {
    let Fitting { options, cycles, draws } = request;
    match options.noise.and_then(NoiseChoice::are_trials) {
        Some(_) if !cycles.is_empty() => Err(Fault::SeasonalCounts),
        Some(are_trials) => counts(data, are_trials, options, draws, control),
        None if !data.sizes.is_empty() => Err(Fault::SizesWithoutCounts),
        None if data.subgroups.is_empty() => values::fit(data, request, control),
        None => subgroups::fit(data, request, control),
    }
}

//! Fits a process to single values, to subgroups or to counts.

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
pub use options::{FitOptions, LONGEST_PERIOD, NoiseChoice, Order, SeasonalOrder};
pub use report::Fit;
pub use seasons::values_for_cycles;
pub use subgroups::subgroups;

use crate::control::Control;
use crate::model::{Cycle, Process, ProcessSpec};
use crate::problem::{Error, Result, Warning};
use crate::series::dataset::Data;

/// Fits data that went through [`Data::resolve`], and leaves what was chosen in `options`.
pub fn fit(
    data: &Data,
    options: &mut FitOptions,
    cycles: &[Cycle],
    control: &dyn Control,
    warnings: &mut Vec<Warning>,
) -> Result<Fit> {
    Ok(fit_with_draws(data, options, cycles, 0, control, warnings)?.0)
}

/// The process that `fit` gives at the order, with the cycles and in the noise family of `like`, without its report.
pub fn refit(data: &Data, like: &ProcessSpec, control: &dyn Control) -> Result<ProcessSpec> {
    if like.noise.is_counts() { counts::refit(data, like.noise) } else { values::refit(data, like, control) }
}

/// The fit, and about so many processes that the data could as well have come from. The profiles of `cycles` are
/// estimated again.
pub fn fit_with_draws(
    data: &Data,
    options: &mut FitOptions,
    cycles: &[Cycle],
    draws: usize,
    control: &dyn Control,
    warnings: &mut Vec<Warning>,
) -> Result<(Fit, Vec<Process>)> {
    if let Some(are_trials) = options.noise.and_then(NoiseChoice::are_trials) {
        if !cycles.is_empty() {
            return Err(Error::invalid(
                "/noise",
                "a continuous family, since the values have a season",
                "one of counts",
            ));
        }
        return counts(data, are_trials, options, draws, control, warnings);
    }
    if !data.sizes.is_empty() {
        let expected = "`binomial` or `beta_binomial` if `data.sizes` are numbers inspected, and `poisson` or \
                        `negative_binomial` if they are exposures";
        return Err(Error::invalid("/noise", expected, "no family of counts"));
    }
    let fit = if data.subgroups.is_empty() { values::fit } else { subgroups };
    fit(data, options, cycles, draws, control, warnings)
}

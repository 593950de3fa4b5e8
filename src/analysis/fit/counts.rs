//! The fit of independent counts, with or without overdispersion.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::caveats::POOR_FIT_LEVEL;
use super::coefficients::Coefficient;
use super::diagnostics::{Diagnostics, KolmogorovSmirnov, LjungBox};
use super::options::{FitOptions, NoiseChoice, Order};
use super::overdispersion::{self, Estimate, POOR_FIT_GAIN};
use super::report::{Candidate, Fit};
use crate::analysis::dispersion::{Family, Sample};
use crate::control::Control;
use crate::model::{Estimation, Noise, Process, ProcessSpec};
use crate::numeric::regression::dot;
use crate::problem::{Error, Result, Warning, show_digits};
use crate::series::dataset::Data;

const FEWEST_COUNTS: usize = 5;
/// With fewer, the rate is uncertain by more than a tenth.
const ADVISABLE_EVENTS: f64 = 100.0;
/// An overdispersed family is given at least this inflation, which no chart can tell from none.
const LEAST_INFLATION: f64 = 1e-6;
const LARGEST_SHAPE: f64 = 1e12;

/// The fit at the mean size, and so many processes that the counts could as well have come from. Overdispersion is fitted
/// where it is clear, unless `options` name the family. Trials without sizes are outcomes of 0 or 1.
pub fn counts(
    data: &Data,
    are_trials: bool,
    options: &mut FitOptions,
    draws: usize,
    control: &dyn Control,
    warnings: &mut Vec<Warning>,
) -> Result<(Fit, Vec<Process>)> {
    let wanted = options.noise.unwrap_or_default();
    if wanted != NoiseChoice::Auto && wanted.are_trials() != Some(are_trials) {
        let families = if are_trials { "`binomial` or `beta_binomial`" } else { "`poisson` or `negative_binomial`" };
        return Err(Error::invalid("/noise", &format!("{families} for these counts"), "another family"));
    }
    check_independent(data, options)?;
    if are_trials && data.sizes.is_empty() && data.values.iter().flatten().any(|count| *count > 1.0) {
        return Err(Error::invalid(
            "/data/sizes",
            "the number inspected for each count, since some are above 1",
            "none",
        ));
    }
    data.check_counts(are_trials.then_some(1))?;
    let (sample, rows) = Sample::of_counts(&data.values, &data.sizes, are_trials);
    let counts = Counts::new(sample, !data.sizes.is_empty())?;
    let (sample, best) = (&counts.sample, Estimate::best(&counts.sample));
    let both = [Estimate::at(sample, 0.0), counts.overdispersed(best)];
    let is_overdispersed = match wanted {
        NoiseChoice::Auto => best.is_clearly_overdispersed(sample),
        family => is_overdispersed(family),
    };
    let estimate = both[usize::from(is_overdispersed)];
    let process = counts.process(estimate.mean, estimate.dispersion, is_overdispersed)?;

    let mut candidates = Vec::from_iter([false, true].map(|is_wider| {
        let own = both[usize::from(is_wider)];
        let [_, aic, bic] = counts.criteria(own, is_wider);
        let (model, options) = describe(counts.noise(own.mean, own.dispersion, is_wider));
        Candidate { model, options, aic, bic, chosen: is_wider == is_overdispersed }
    }));
    candidates.retain(|candidate| candidate.chosen || !sample.are_outcomes());
    candidates.sort_by(|a, b| a.bic.total_cmp(&b.bic));
    let (model, resolved) = describe(process.noise());
    let mut residuals = vec![None; data.values.len()];
    rows.iter().zip(counts.errors(estimate)).for_each(|(row, error)| residuals[*row] = Some(error));
    let fit = Fit {
        model,
        equation: process.equation(),
        estimation: Estimation { baseline: sample.len() as u64 },
        subgroup_size: None,
        coefficients: counts.coefficients(estimate, process.noise()),
        diagnostics: counts.diagnostics(estimate, is_overdispersed),
        process: process.spec,
        candidates,
        residuals,
    };
    warnings.extend(counts.caveats(&fit, estimate.deviance - best.deviance));
    *options = resolved;

    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
    let drawn = match wanted {
        _ if draws == 0 => Vec::new(),
        NoiseChoice::Poisson | NoiseChoice::Binomial => {
            (0..draws).map(|_| (estimate.draw_mean(sample.family, rng), 0.0)).collect()
        }
        _ => overdispersion::draws(sample, best, draws, rng, control)?,
    };
    // A far draw may be too wide to tabulate.
    let draws =
        drawn.into_iter().filter_map(|(mean, dispersion)| counts.process(mean, dispersion, dispersion > 0.0).ok());
    Ok((fit, draws.collect()))
}

/// In the family and at the size of `like`.
pub fn refit(data: &Data, like: Noise) -> Result<ProcessSpec> {
    let sizes = if data.sizes.is_empty() { &vec![Some(like.size()); data.values.len()] } else { &data.sizes };
    let sample = Sample::of_counts(&data.values, sizes, like.trials().is_some()).0;
    let counts = Counts { size: like.size(), ..Counts::new(sample, like.size() != 1.0)? };
    let is_wider = is_overdispersed(NoiseChoice::of(like));
    let estimate =
        if is_wider { counts.overdispersed(Estimate::best(&counts.sample)) } else { Estimate::at(&counts.sample, 0.0) };
    Ok(counts.process(estimate.mean, estimate.dispersion, is_wider)?.spec)
}

fn is_overdispersed(family: NoiseChoice) -> bool {
    matches!(family, NoiseChoice::NegativeBinomial | NoiseChoice::BetaBinomial)
}

/// The model's name, and the options that ask for it.
fn describe(noise: Noise) -> (String, FitOptions) {
    let name = noise.name().replace("poisson", "Poisson").replace("beta_", "beta-").replace('_', " ");
    let order = Some(Order { p: Some(0), d: Some(0.0), q: Some(0), ..Order::default() });
    let options =
        FitOptions { order, trend: Some(false), noise: Some(NoiseChoice::of(noise)), ..FitOptions::default() };
    (format!("independent {name} counts"), options)
}

fn check_independent(data: &Data, options: &FitOptions) -> Result<()> {
    let order = options.order.unwrap_or_default();
    let terms = [
        ("/order/p", order.p.is_some_and(|terms| terms > 0)),
        ("/order/d", order.d.is_some_and(|d| d != 0.0)),
        ("/order/q", order.q.is_some_and(|terms| terms > 0)),
        ("/order/fractional", order.fractional == Some(true)),
        ("/seasonal", options.seasonal.is_some()),
        ("/trend", options.trend == Some(true)),
        ("/data/exogenous", !data.exogenous.is_empty()),
    ];
    let expected = "none, since counts are fitted as independent (a continuous `noise` takes such terms)";
    terms
        .into_iter()
        .find(|(_, is_given)| *is_given)
        .map_or(Ok(()), |(pointer, _)| Err(Error::invalid(pointer, expected, "some")))
}

/// Counts that can be fitted.
struct Counts {
    sample: Sample,
    /// That of the process.
    size: f64,
    has_sizes: bool,
}

impl Counts {
    fn new(sample: Sample, has_sizes: bool) -> Result<Self> {
        let refuse = |expected: &str, found: String| Err(Error::invalid("/data/values", expected, found));
        let (length, are_trials) = (sample.len(), sample.family == Family::Binomial);
        if length < FEWEST_COUNTS {
            return refuse(&format!("at least {FEWEST_COUNTS} counts that are not missing"), length.to_string());
        }
        if sample.values.iter().all(|rate| *rate == 0.0) {
            return refuse(
                "at least one event, since a rate of 0 leaves no limits to set",
                format!("no events in {length} counts"),
            );
        }
        if are_trials && sample.values.iter().all(|rate| *rate == 1.0) {
            let expected = "at least one count below its size, since a proportion of 1 leaves no limits to set";
            return refuse(expected, format!("only events in {length} counts"));
        }
        let size = sample.total_size() / length as f64;
        Ok(Self { sample, size: if are_trials { size.round() } else { size }, has_sizes })
    }

    fn overdispersed(&self, best: Estimate) -> Estimate {
        Estimate::at(&self.sample, best.inflation.max(LEAST_INFLATION).min(self.sample.most_inflation()))
    }

    fn noise(&self, rate: f64, dispersion: f64, is_overdispersed: bool) -> Noise {
        let (size, mean, exposure) = (self.size as u64, rate * self.size, self.has_sizes.then_some(self.size));
        match (self.sample.family == Family::Binomial, is_overdispersed) {
            (true, false) => Noise::Binomial { size, probability: rate },
            (true, true) => Noise::BetaBinomial { size, probability: rate, correlation: dispersion },
            (false, false) => Noise::Poisson { mean, exposure },
            (false, true) => Noise::NegativeBinomial { mean, shape: dispersion.recip().min(LARGEST_SHAPE), exposure },
        }
    }

    fn process(&self, rate: f64, dispersion: f64, is_overdispersed: bool) -> Result<Process> {
        Process::new(ProcessSpec::of_noise(self.noise(rate, dispersion, is_overdispersed))).map_err(|error| {
            let expected =
                "counts that are not too large or too dispersed to tabulate (fit others with a continuous `noise`)";
            Error::invalid("/data/values", expected, format!("some with {}", error.detail))
        })
    }

    fn errors(&self, estimate: Estimate) -> Vec<f64> {
        self.sample.values.iter().zip(&self.sample.sizes).map(|(rate, size)| (rate - estimate.mean) * size).collect()
    }

    /// The deviance, AIC and BIC.
    fn criteria(&self, estimate: Estimate, is_overdispersed: bool) -> [f64; 3] {
        let (length, parameters) = (self.sample.len(), 1.0 + f64::from(is_overdispersed));
        let deviance = self.sample.full_deviance(&vec![estimate.mean; length], estimate.dispersion);
        [0.0, 2.0, (length as f64).ln()].map(|penalty| deviance + penalty * parameters)
    }

    fn coefficients(&self, estimate: Estimate, noise: Noise) -> Vec<Coefficient> {
        let error = (self.sample.family.variance(estimate.mean) / estimate.size).sqrt();
        let level = match noise.trials() {
            Some(_) => Coefficient::positive("probability", estimate.mean, error),
            None => Coefficient::positive("mean", noise.mean(), error * self.size),
        };
        let error =
            if estimate.inflation > LEAST_INFLATION { estimate.dispersion_error(&self.sample) } else { f64::NAN };
        match noise {
            Noise::NegativeBinomial { shape, .. } => {
                vec![level, Coefficient::positive("shape", shape, error * shape * shape)]
            }
            Noise::BetaBinomial { correlation, .. } => {
                vec![level, Coefficient::positive("correlation", correlation, error)]
            }
            _ => vec![level],
        }
    }

    fn diagnostics(&self, estimate: Estimate, is_overdispersed: bool) -> Diagnostics {
        let (sample, errors, length) = (&self.sample, self.errors(estimate), self.sample.len());
        let weights = sample.effective_sizes(&vec![estimate.mean; length], estimate.dispersion);
        let scaled =
            sample.values.iter().zip(weights).map(|(rate, weight)| Some((rate - estimate.mean) * weight.sqrt()));
        let mape =
            100.0 * sample.values.iter().map(|rate| (1.0 - estimate.mean / rate).abs()).sum::<f64>() / length as f64;
        let [deviance, aic, bic] = self.criteria(estimate, is_overdispersed);
        Diagnostics {
            rmse: (dot(&errors, &errors) / length as f64).sqrt(),
            mae: errors.iter().map(|error| error.abs()).sum::<f64>() / length as f64,
            mape: mape.is_finite().then_some(mape),
            aic,
            bic,
            log_likelihood: -0.5 * deviance,
            observations: length,
            ljung_box: LjungBox::new(&Vec::from_iter(scaled), (length / 5).clamp(3, 10), 0),
            kolmogorov_smirnov: KolmogorovSmirnov { statistic: f64::NAN, p_value: f64::NAN },
        }
    }

    /// `gain` is what more overdispersion would take off the deviance.
    fn caveats(&self, fit: &Fit, gain: f64) -> Vec<Warning> {
        let (sample, p_value) = (&self.sample, fit.diagnostics.ljung_box.p_value);
        let (are_trials, mut warnings) = (sample.family == Family::Binomial, Vec::new());
        let mut faults = Vec::new();
        if p_value <= POOR_FIT_LEVEL {
            faults.push(format!("are autocorrelated (Ljung–Box p = {})", show_digits(p_value, 2)));
        }
        if gain > POOR_FIT_GAIN {
            let wider = if are_trials { "beta_binomial" } else { "negative_binomial" };
            faults.push(format!("vary more than `{}` allows, so `{wider}` fits better", fit.process.noise.name()));
        }
        if !faults.is_empty() {
            let message = format!("The counts {}. A chart may not keep its false-alarm rate.", faults.join(" and "));
            warnings.push(Warning::new("poor_fit", message));
        }
        let share = if are_trials { sample.mean().min(1.0 - sample.mean()) } else { sample.mean() };
        let events = (share * sample.total_size()).round();
        if events < ADVISABLE_EVENTS {
            let message = format!(
                "The rate rests on a total count of {events}, where {ADVISABLE_EVENTS} or more is advisable. The false-alarm rate is uncertain."
            );
            warnings.push(Warning::new("short_baseline", message));
        }
        let (rows, used) = (fit.residuals.len(), sample.len());
        if used < rows {
            let message = format!("A count or its size is missing for {} of {rows} rows.", rows - used);
            warnings.push(Warning::new("missing_values", message));
        }
        warnings
    }
}

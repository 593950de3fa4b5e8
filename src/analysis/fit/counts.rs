//! The fit of independent counts, with or without overdispersion.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::caveats::POOR_FIT_LEVEL;
use super::overdispersion::{self, Estimate, POOR_FIT_GAIN};
use super::report::{Candidate, Estimated, Fit};
use super::{Coefficient, Diagnostics, FitOptions, KolmogorovSmirnov, LjungBox, NoiseChoice, Order};
use crate::analysis::dispersion::{Family, Sample};
use crate::analysis::{Fault, Flaw, Input, Note, Result};
use crate::control::Control;
use crate::model::{Estimation, Noise, Process, ProcessSpec, name};
use crate::numeric::dot;
use crate::series::Data;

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
    options: &FitOptions,
    draws: usize,
    control: &dyn Control,
) -> Result<Estimated> {
    let wanted = options.noise.unwrap_or_default();
    if wanted != NoiseChoice::Auto && wanted.are_trials() != Some(are_trials) {
        return Err(Fault::OtherCountFamily { are_trials });
    }
    check_independent(data, options)?;
    if are_trials && data.sizes.is_empty() && data.values.iter().flatten().any(|count| *count > 1.0) {
        return Err(Fault::Unfit(Input::Sizes(None), Flaw::NoTrials));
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
    let (model, options) = describe(process.noise());
    let mut residuals = vec![None; data.values.len()];
    rows.iter().zip(counts.errors(estimate)).for_each(|(row, error)| residuals[*row] = Some(error));
    let fit = Fit {
        model,
        equation: process.equation(),
        estimation: Estimation { baseline: sample.len() as u64 },
        subgroup_size: None,
        coefficients: counts.coefficients(estimate, process.noise()),
        diagnostics: counts.diagnostics(estimate, is_overdispersed),
        process: process.spec.clone().into(),
        candidates,
        residuals,
    };
    let notes = counts.caveats(&fit, process.noise(), estimate.deviance - best.deviance);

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
    Ok(Estimated { process, farthest_screened: 0.0, draws: draws.collect(), fit, options, notes })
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
    let order = Some(Order { p: Some(0), d: Some(0.0), q: Some(0), ..Order::default() });
    let options =
        FitOptions { order, trend: Some(false), noise: Some(NoiseChoice::of(noise)), ..FitOptions::default() };
    (name::of_counts(noise), options)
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
    terms.into_iter().find(|(_, is_given)| *is_given).map_or(Ok(()), |(pointer, _)| Err(Fault::TermsOfCounts(pointer)))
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
        let refuse = |flaw| Err(Fault::Unfit(Input::Values, flaw));
        let (length, are_trials) = (sample.len(), sample.family == Family::Binomial);
        if length < FEWEST_COUNTS {
            return refuse(Flaw::FewCounts(FEWEST_COUNTS, length));
        }
        if sample.values.iter().all(|rate| *rate == 0.0) {
            return refuse(Flaw::NoEvents(length));
        }
        if are_trials && sample.values.iter().all(|rate| *rate == 1.0) {
            return refuse(Flaw::OnlyEvents(length));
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
        Process::new(ProcessSpec::of_noise(self.noise(rate, dispersion, is_overdispersed)))
            .map_err(|error| Fault::Unfit(Input::Values, Flaw::NoTable(error.into())))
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
    fn caveats(&self, fit: &Fit, noise: Noise, gain: f64) -> Vec<Note> {
        let (sample, is_too_narrow) = (&self.sample, gain > POOR_FIT_GAIN);
        let ljung_box = Some(fit.diagnostics.ljung_box.p_value).filter(|p_value| *p_value <= POOR_FIT_LEVEL);
        let share = if noise.trials().is_some() { sample.mean().min(1.0 - sample.mean()) } else { sample.mean() };
        let (found, rows) = ((share * sample.total_size()).round(), fit.residuals.len());
        let notes = [
            (ljung_box.is_some() || is_too_narrow).then_some(Note::PoorFitOfCounts { ljung_box, is_too_narrow, noise }),
            (found < ADVISABLE_EVENTS).then_some(Note::FewEvents { found, advisable: ADVISABLE_EVENTS }),
            (sample.len() < rows).then(|| Note::MissingCounts { missing: rows - sample.len(), rows }),
        ];
        notes.into_iter().flatten().collect()
    }
}

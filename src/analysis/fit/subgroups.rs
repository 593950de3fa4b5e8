//! The fit of subgroups: the spread within them, and their means as a series.
//!
//! If the lots do not differ, the means are independent and their variance is that within the subgroups over their size.
//! That is far better known than the means alone can tell, so it competes with every model of the means.

use libm::lgamma;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;
use statrs::distribution::{Beta, ContinuousCDF, Gamma};

use super::overdispersion::{self, CLEAR_GAIN, Estimate, INFLATION_PRIOR, POOR_FIT_GAIN};
use super::series::FEWEST_VALUES;
use super::{Coefficient, Estimated, FitOptions, Fitting, NoiseChoice, Order, values};
use crate::analysis::dispersion::{Sample, Summary, inverse_gamma};
use crate::analysis::{Fault, Flaw, Input, Note, Result};
use crate::control::Control;
use crate::model::{Noise, Process, ProcessSpec, name};
use crate::numeric::{mean_and_sd, weighted_mean};
use crate::series::Data;

/// In deviance. Means that are steadier than this allows come from subgroups whose values differ by design, such as one
/// from each cavity of a mould.
const STRATIFIED_GAIN: f64 = 6.6;
/// In BIC: strong evidence, as for a family of noise.
const PLAIN_CORRELATION: f64 = 6.0;
/// Means with less skewness are nearer to the normal law than to any other that a few of them could choose.
const SLIGHT_SKEWNESS: f64 = 0.6;
/// Long-tailed values are stood in for by normal ones whose spread passes the same limit with this chance.
const SPREAD_TAIL: f64 = 1e-3;

/// The process has a `within_sd`, and describes the means of `subgroup_size` values, which is the mean size.
pub fn fit(data: &Data, request: Fitting, control: &dyn Control) -> Result<Estimated> {
    let Fitting { options, cycles, draws } = request;
    let summaries: Vec<Summary> = data.subgroups.iter().map(|subgroup| Summary::new(subgroup)).collect();
    let anova = Anova::new(&summaries)?;
    let means = Data { values: anova.evened_means(&summaries), subgroups: Vec::new(), ..data.clone() };
    let is_stratified = anova.between < anova.within && anova.gain() > STRATIFIED_GAIN;
    let seem_alike = !is_stratified && (anova.between < anova.within || anova.gain() < CLEAR_GAIN);
    let fit_means = |options: &FitOptions, draws| {
        values::fit(&means, Fitting { options, cycles, draws }, control).map_err(|fault| match fault {
            Fault::Unfit(Input::Values, flaw) => Fault::Unfit(Input::Subgroups, flaw),
            other => other,
        })
    };
    let (mut chosen, mut options) = (fit_means(options, draws)?, options.clone());
    let is_free = options.noise.is_none_or(|noise| noise == NoiseChoice::Auto);
    let looks_skewed = is_free && !chosen.process.noise().is_symmetric();
    if looks_skewed && seem_alike && skewness(&data.subgroups) < SLIGHT_SKEWNESS * anova.size.sqrt() {
        // Without lots, the means' shape follows from that of the values, of which there are many more.
        options.noise = Some(NoiseChoice::Normal);
        chosen = fit_means(&options, draws)?;
    }
    let mut of_means = std::mem::take(&mut chosen.draws);
    let has_terms = !(chosen.process.spec.ar.is_empty() && chosen.process.spec.ma.is_empty());
    if seem_alike && has_terms && options.open_terms()[..2] == [true; 2] {
        // Correlated lots would add to the variance of the means, so without that the correlation must be plain.
        let order = Some(Order { p: Some(0), q: Some(0), ..options.order.unwrap_or_default() });
        let independent = fit_means(&FitOptions { order, ..options }, 0)?;
        if independent.fit.diagnostics.bic < chosen.fit.diagnostics.bic + PLAIN_CORRELATION {
            chosen = independent;
        }
    }
    let mut process =
        Process::new(ProcessSpec { within_sd: Some(anova.within.sqrt()), ..chosen.process.spec.clone() })?;
    let is_plain = !process.has_memory()
        && process.is_stationary()
        && data.exogenous.is_empty()
        && cycles.is_empty()
        && matches!(process.noise(), Noise::Normal { .. });
    let (may_be_alike, fit) = (is_plain && !is_stratified, &mut chosen.fit);
    if is_plain && seem_alike {
        process = anova.without_lots(&process.spec, anova.within, 0.0)?;
        for level in &mut fit.coefficients {
            *level = Coefficient::tested(&level.name, anova.mean, Some((anova.within / anova.values).sqrt()));
        }
        fit.model = name::VALUES_IN_SUBGROUPS.to_owned();
    } else {
        fit.model = if is_plain { name::INDEPENDENT_MEANS.to_owned() } else { name::of_means(&fit.model) };
    }
    fit.subgroup_size = Some(anova.size as u64);

    // Equal readings on a coarse gauge do not upset this likelihood, whose terms in the variances alone are left out.
    let variances = &anova.variances;
    let spread = Estimate::best(variances);
    let error = 0.5 * (anova.within / spread.size).sqrt();
    fit.coefficients.push(Coefficient::positive("within_sd", anova.within.sqrt(), error));
    let is_uneven = Estimate::at(variances, 0.0).deviance - spread.deviance > POOR_FIT_GAIN;
    chosen.notes.extend(is_uneven.then_some(Note::UnevenSpread));
    chosen.set_process(process);
    if of_means.is_empty() {
        return Ok(chosen);
    }

    let (rng, count) = (&mut Xoshiro256PlusPlus::seed_from_u64(0), of_means.len());
    let mut with_lots = count;
    if may_be_alike {
        // Lots can only add to the variance of the means.
        of_means.retain(|draw| draw.noise().unit().powi(2) >= anova.within / anova.size);
        let weight = of_means.len() as f64 / count as f64;
        with_lots =
            (count as f64 * weight / (weight + anova.weight_without_lots()).max(f64::MIN_POSITIVE)).round() as usize;
    }
    let mut of_means = of_means.iter().cycle().take(with_lots);
    let mut processes = Vec::new();
    for (variance, dispersion) in overdispersion::draws(variances, spread, count, rng, control)? {
        let variance = variance * anova.within;
        let spec = match of_means.next() {
            Some(draw) => draw.spec.clone(),
            None => anova.without_lots(&chosen.process.spec, variance, StandardNormal.sample(rng))?.spec,
        };
        let within_sd = Some((variance * tail_factor(0.5 * (anova.size - 1.0), dispersion)).sqrt());
        processes.extend(Process::new(ProcessSpec { within_sd, ..spec }).ok());
    }
    processes.shuffle(rng);
    Ok(Estimated { draws: processes, ..chosen })
}

/// Of all the values together.
fn skewness(subgroups: &[Vec<Option<f64>>]) -> f64 {
    crate::numeric::skewness(&Vec::from_iter(subgroups.iter().flatten().flatten().copied()))
}

/// How much higher the upper [`SPREAD_TAIL`] point of a subgroup's variance is than for normal values.
fn tail_factor(half_degrees: f64, dispersion: f64) -> f64 {
    if dispersion == 0.0 {
        return 1.0;
    }
    let (shape, scale) = inverse_gamma(1.0, dispersion);
    let share = Beta::new(half_degrees, shape).expect("both are positive").inverse_cdf(1.0 - SPREAD_TAIL);
    let normal = Gamma::new(half_degrees, 1.0).expect("it is positive").inverse_cdf(1.0 - SPREAD_TAIL);
    (scale * share / (1.0 - share) / normal).max(1.0)
}

/// The one-way analysis of variance.
struct Anova {
    mean: f64,
    /// The mean squares, and their degrees of freedom.
    between: f64,
    within: f64,
    degrees: [f64; 2],
    values: f64,
    /// That of the process.
    size: f64,
    /// As shares of `within`.
    variances: Sample,
}

impl Anova {
    fn new(summaries: &[Summary]) -> Result<Self> {
        let refuse = |flaw| Err(Fault::Unfit(Input::Subgroups, flaw));
        let (means, sizes): (Vec<f64>, Vec<f64>) =
            summaries.iter().filter_map(|own| Some((own.mean?, own.size))).unzip();
        if means.len() < FEWEST_VALUES {
            return refuse(Flaw::FewSubgroups(FEWEST_VALUES, means.len()));
        }
        let mut variances = Sample::of_variances(summaries).0;
        if variances.values.iter().all(|variance| *variance == 0.0) {
            return refuse(Flaw::NoSpreadWithin);
        }
        let (mean, within) = (weighted_mean(&means, &sizes), variances.mean());
        variances.values.iter_mut().for_each(|variance| *variance /= within);
        let degrees = [(means.len() - 1) as f64, 2.0 * variances.total_size()];
        let between = means.iter().zip(&sizes).map(|(own, size)| size * (own - mean).powi(2)).sum::<f64>() / degrees[0];
        let size = mean_and_sd(&sizes).0.round().max(2.0);
        Ok(Self { mean, between, within, degrees, values: sizes.iter().sum(), size, variances })
    }

    /// Each as far from the grand mean, in its own standard deviations, as a subgroup of the process's size would be.
    fn evened_means(&self, summaries: &[Summary]) -> Vec<Option<f64>> {
        let of_lots = (self.between - self.within).max(0.0) * (self.degrees[0] + 1.0) / self.values;
        let sd = |size: f64| (of_lots + self.within / size).sqrt();
        let evened = |own: &Summary, mean: f64| mean + (mean - self.mean) * (sd(self.size) / sd(own.size) - 1.0);
        summaries.iter().map(|own| Some(evened(own, own.mean?))).collect()
    }

    /// In deviance, from giving the means a variance of their own.
    fn gain(&self) -> f64 {
        let ([between, within], ratio) = (self.degrees, self.between / self.within);
        (between + within) * ((between * ratio + within) / (between + within)).ln() - between * ratio.ln()
    }

    /// The weight of "the lots do not differ" beside the share of plausible models in which they do. It is the posterior
    /// density of the inflation at 0 over its prior one (Dickey and Lientz 1970), and that density is Fisher's of ln F.
    fn weight_without_lots(&self) -> f64 {
        let [a, b] = self.degrees.map(|degrees| 0.5 * degrees);
        let odds = a * self.between / (b * self.within);
        (a * odds.ln() - (a + b) * odds.ln_1p() + lgamma(a + b) - lgamma(a) - lgamma(b)).exp() / INFLATION_PRIOR
    }

    /// Independent normal values of this variance, whose mean is so many standard errors from the grand mean.
    fn without_lots(&self, like: &ProcessSpec, variance: f64, error: f64) -> Result<Process> {
        Ok(Process::new(ProcessSpec {
            constant: self.mean + error * (variance / self.values).sqrt(),
            noise: Noise::Normal { mean: 0.0, sd: (variance / self.size).sqrt() },
            within_sd: Some(variance.sqrt()),
            ..like.clone()
        })?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Unattended;
    use crate::numeric::quantile;

    /// The references are SciPy's `f.ppf` and `chi2.ppf`, at 4 degrees of freedom and a shape of 6.
    #[test]
    fn long_tails_widen_the_spread_as_the_f_law_says() {
        assert!((tail_factor(2.0, 0.25) / 1.73874413 - 1.0).abs() < 1e-6);
        assert!((tail_factor(2.0, 1e-6) - 1.0).abs() < 1e-4);
    }

    #[test]
    fn the_plausible_means_are_as_wide_as_the_true_ones_for_most_baselines() {
        const BASELINES: usize = 100;
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        // None, too little to be seen in most baselines, and plenty.
        for (between_lots, least) in [(0.0, 0.88), (0.3, 0.7), (1.0, 0.82)] {
            let holds = |_: &usize| {
                let mut normal = || -> f64 { StandardNormal.sample(rng) };
                let lots = Vec::from_iter((0..25).map(|_| between_lots * normal()));
                let rows = lots.iter().map(|lot| (0..5).map(|_| Some(lot + normal())).collect());
                let data = Data { subgroups: rows.collect(), ..Data::default() };
                let options = &FitOptions { noise: Some(NoiseChoice::Normal), ..FitOptions::default() };
                let draws = fit(&data, Fitting { options, cycles: &[], draws: 100 }, &Unattended(1)).unwrap().draws;
                let mut sds = Vec::from_iter(draws.iter().map(|draw| draw.noise().unit()));
                quantile(&mut sds, 0.9) >= (0.2 + between_lots * between_lots).sqrt()
            };
            let share = (0..BASELINES).filter(holds).count() as f64 / BASELINES as f64;
            assert!(share >= least, "{between_lots}: {share}");
        }
    }
}

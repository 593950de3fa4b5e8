//! The processes that a series cannot rule out: a sample from the posterior of the order, the coefficients and the noise.
//!
//! Limits that are right for nine in ten of these are right for about nine in ten baselines, since the priors are flat
//! where the data speak (Welch and Peers 1963). The choice of the order is the larger part of the error.

use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::NoiseChoice;
use super::estimate::Estimate;
use super::kalman::Pass;
use super::noise::Choice;
use super::noise_posterior::{self, NoiseDraw, apportion};
use super::process::spec_of;
use super::search::Ranking;
use super::seasons::Seasons;
use crate::analysis::Result;
use crate::control::map_parallel;
use crate::model::process::{Initial, PastValues};
use crate::model::{Process, ProcessSpec};
use crate::numeric::mean_and_sd;

/// The prior standard deviation of a partial autocorrelation that the chosen model lacks. It sets the penalty of a term.
const PRIOR_SD: f64 = 0.3;
/// Exact independence is a convenience and seldom a fact, so its weight is cut by this factor.
const INDEPENDENCE_DISCOUNT: f64 = 0.3;
/// A proposal a little wider than the peak reaches its skewed side.
const PROPOSAL_STRETCH: f64 = 1.2;
/// In standard deviations of the values.
const FARTHEST_MEAN: f64 = 3.0;
/// Each state of the coefficients costs a pass over the values, and gets several draws of the noise and the mean.
const DRAWS_PER_STATE: usize = 3;
const NUDGE: f64 = 5e-3;

/// About `count` of them, in random order.
pub fn draws(
    ranking: &Ranking,
    choice: &Choice,
    family: NoiseChoice,
    seasons: &Seasons,
    count: usize,
) -> Result<Vec<Process>> {
    let chosen = ranking.best();
    let (values, profiles) = (&seasons.rest.values, seasons.posterior());
    let noises = noise_posterior::draws(choice, family, seasons.parameters(), count)?;
    let orders: Vec<&Estimate> = ranking
        .candidates
        .iter()
        .filter(|order| order.likelihood.structure.trend == chosen.likelihood.structure.trend)
        .collect();
    let penalty = (1.0 + chosen.observations as f64 * PRIOR_SD * PRIOR_SD).ln();
    let log_weight = |order: &&Estimate| {
        let discount = if order.angles.is_empty() { INDEPENDENCE_DISCOUNT.ln() } else { 0.0 };
        discount - 0.5 * (order.deviance + penalty * order.angles.len() as f64)
    };
    let counts = apportion(&orders.iter().map(log_weight).collect::<Vec<_>>(), noises.len());
    // Where no correlation shows, the prior that penalised a term also draws it. A flat one would fear, on a short baseline,
    // a persistence that the penalty has already called unlikely.
    let prior_precision = if chosen.angles.is_empty() { PRIOR_SD.powi(-2) } else { 0.0 };
    let drawn = map_parallel(chosen.likelihood.control, orders.len(), |index| {
        let (first, mut rng) = (counts[..index].iter().sum(), Xoshiro256PlusPlus::seed_from_u64(index as u64));
        let mut chain = Chain::new(orders[index], prior_precision, counts[index] > 0)?;
        let mut processes = Vec::new();
        for (drawn, noise) in noises[first..first + counts[index]].iter().enumerate() {
            if drawn % DRAWS_PER_STATE == 0 {
                chain.advance(&mut rng)?;
            }
            // At the very edge of stationarity a draw may have no representable mean.
            let drawn = Process::new(chain.draw(*noise, chosen.variance, values, &mut rng));
            processes.extend(drawn.ok().and_then(|rest| profiles.add_to(rest, &mut rng).ok()));
        }
        Result::<_>::Ok(processes)
    })?;
    let mut processes = without_runaways(drawn.concat(), values);
    rand::seq::SliceRandom::shuffle(&mut processes[..], &mut Xoshiro256PlusPlus::seed_from_u64(0));
    Ok(processes)
}

/// Near a unit root, a small error in the constant puts the mean far from every value. Such a process is drifting away,
/// which is not "in control", unless most of them say so.
fn without_runaways(mut processes: Vec<Process>, values: &[Option<f64>]) -> Vec<Process> {
    let (mean, sd) = mean_and_sd(&values.iter().flatten().copied().collect::<Vec<_>>());
    let stays = |process: &Process| process.mean.is_none_or(|own| (own - mean).abs() <= FARTHEST_MEAN * sd);
    if 2 * processes.iter().filter(|process| stays(process)).count() > processes.len() {
        processes.retain(stays);
    }
    processes
}

/// An independence Metropolis chain over one model's angles, with the linear terms integrated out.
struct Chain<'a> {
    peak: &'a Estimate<'a>,
    /// Of each angle, about 0.
    prior_precision: f64,
    /// These turn independent standard normals into a proposal.
    centre: DVector<f64>,
    spread: DMatrix<f64>,
    state: (Estimate<'a>, Option<Pass>),
    log_ratio: f64,
}

impl<'a> Chain<'a> {
    fn new(peak: &'a Estimate<'a>, prior_precision: f64, is_used: bool) -> Result<Self> {
        let size = if is_used { peak.angles.len() } else { 0 };
        let half_deviance = |moves: [(usize, f64); 2]| {
            let mut angles = peak.angles.clone();
            moves.into_iter().for_each(|(k, sign)| angles[k] += sign * NUDGE);
            peak.likelihood
                .profile(&angles)
                .map(|found| 0.5 * found.map_or(peak.deviance, |(estimate, _)| estimate.deviance))
        };
        let mut information = DMatrix::zeros(size, size);
        for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let [a, b, c, d] =
                [(1.0, 1.0), (-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0)].map(|(u, v)| half_deviance([(i, u), (j, v)]));
            information[(i, j)] = (a? + b? - c? - d?) / (4.0 * NUDGE * NUDGE);
            information[(j, i)] = information[(i, j)];
        }
        // Along a ridge, where terms nearly cancel, only the prior bounds the spread.
        let spread = match size {
            0 => information,
            _ => {
                let eigen = information.symmetric_eigen();
                let precision = |curvature: f64| (curvature + prior_precision).max(PRIOR_SD.powi(-2));
                let sds = eigen.eigenvalues.map(|curvature| PROPOSAL_STRETCH / precision(curvature).sqrt());
                eigen.eigenvectors * DMatrix::from_diagonal(&sds)
            }
        };
        let angles = DVector::from_column_slice(&peak.angles[..size]);
        let pull = &spread * spread.tr_mul(&angles) * (prior_precision / PROPOSAL_STRETCH.powi(2));
        let centre = angles - pull;
        Ok(Self { peak, prior_precision, centre, spread, state: (peak.clone(), None), log_ratio: f64::NEG_INFINITY })
    }

    fn advance(&mut self, rng: &mut Xoshiro256PlusPlus) -> Result<()> {
        if self.peak.angles.is_empty() && self.state.1.is_some() {
            return Ok(());
        }
        let normals = DVector::from_fn(self.spread.ncols(), |_, _| StandardNormal.sample(rng));
        let angles = &self.centre + &self.spread * &normals;
        let Some((estimate, pass)) = self.peak.likelihood.profile(angles.as_slice())? else { return Ok(()) };
        // A flat prior for the mean, not for the constant. It undoes most of the downward bias of an autoregression.
        let structure = &estimate.likelihood.structure;
        let to_mean =
            if structure.has_constant() { structure.factors(&estimate.angles).stationary.iter().sum() } else { 1.0 };
        let directions = pass.regression.error_directions(estimate.linear.len()).enumerate();
        let log_volume =
            directions.map(|(k, direction)| direction[k].abs().max(1e-300).ln()).sum::<f64>() - f64::ln(to_mean);
        let log_prior = -0.5 * self.prior_precision * angles.norm_squared();
        let log_ratio = log_prior + log_volume - 0.5 * estimate.deviance + 0.5 * normals.norm_squared();
        if rng.random::<f64>().ln() < log_ratio - self.log_ratio {
            (self.state, self.log_ratio) = ((estimate, Some(pass)), log_ratio);
        }
        Ok(())
    }

    /// `noise` is for residuals whose variance is `variance`.
    fn draw(
        &self,
        noise: NoiseDraw,
        variance: f64,
        values: &[Option<f64>],
        rng: &mut Xoshiro256PlusPlus,
    ) -> ProcessSpec {
        let mut estimate = self.state.0.clone();
        let (structure, response) = (estimate.likelihood.structure, &estimate.likelihood.series.response);
        let stretch = (estimate.variance / variance).sqrt();
        // The constant errs with the mean of the noise, whose draw knows how that goes with its spread.
        let directions = self.state.1.iter().flat_map(|pass| pass.regression.error_directions(self.peak.linear.len()));
        for direction in directions.skip(usize::from(structure.has_constant())) {
            let size = stretch * noise.law.unit() * Distribution::<f64>::sample(&StandardNormal, rng);
            estimate.linear.iter_mut().zip(direction).for_each(|(term, share)| *term += size * share);
        }
        let mean_error = if structure.has_constant() { noise.mean_error } else { 0.0 };
        let unit = stretch * response.sd;
        // Enough lags for this process and for the chart's filter, whichever looks further back.
        let latest =
            values.iter().rev().map(|value| value.unwrap_or(response.mean)).chain(std::iter::repeat(response.mean));
        let observation =
            Some(PastValues::Each(latest.take(structure.ar_lags() + 2 * structure.period + 12).collect()));
        let initial = Initial { observation, time: Some(values.len() as f64 + 1.0), ..Initial::default() };
        spec_of(&estimate, noise.law.scaled(unit), unit * (mean_error - noise.law.mean()), initial)
    }
}

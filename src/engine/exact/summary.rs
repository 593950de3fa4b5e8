//! From the survival function, step by step or in closed form, to moments and quantiles.
//!
//! With S(t) = P(RL > t), the ARL is Σ S(t) and E(RL²) is Σ (2t + 1)·S(t), over t ≥ 0. Once the step K no longer
//! changes, weights w give S = wKʲ1 after j more steps, and Σ Kʲ = (I − K)⁻¹, Σ (j + 1)·Kʲ = (I − K)⁻². See Brook
//! and Evans (1972), Biometrika 59.

use super::effort::{Attempt, Effort, Failure};
use super::transition::{Banded, Transition};
use crate::numeric::simd::dot;

/// Runs longer than this count as never ending.
pub const LONGEST_ARL: f64 = 1e30;
/// A survival probability that counts as 0, well before it would underflow.
const VANISHED: f64 = 1e-200;
/// Stages that go on beyond this count as never ending. A double still counts such steps exactly.
const MOST_STEPS: f64 = 1e13;
/// Each kept power of a matrix of this size takes 1.3 MB.
const MOST_SQUARED_NODES: usize = 400;
/// A larger matrix no longer fits the processor's nearest caches.
const MOST_DENSE_NODES: usize = 200;
/// Keeps the number of steps in a power within an `i32`.
const MOST_SQUARINGS: usize = 28;
/// The tail may be geometric once its hazard is this close to 1 over the mean remaining length. Empirical.
const GEOMETRIC_MISMATCH: f64 = 1e-3;
/// The factor on that mismatch in the error of an extrapolation. Empirical.
const GEOMETRIC_SAFETY: f64 = 4.0;
/// With less mass left after a step, the survivors would come from tails that are not integrated.
const LEAST_SURVIVORS: f64 = 1e-9;

#[derive(Clone, Copy, Debug, Default)]
pub struct Wanted<'a> {
    pub quantiles: &'a [f64],
    /// The survival function's first so many values.
    pub survival: usize,
    /// Its value at one step. The moments are then not needed.
    pub survival_at: Option<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct Figures {
    pub arl: f64,
    pub sdrl: f64,
    pub quantiles: Vec<f64>,
    pub survival: Vec<f64>,
    pub survival_at: f64,
}

/// A chain that never changes again, in any basis.
pub struct Tail<'a> {
    pub transition: &'a Transition,
    /// Weights times this is the mass still running.
    pub running: &'a [f64],
    /// (I − K)⁻¹ running, and (I − K)⁻² running.
    pub remaining: Vec<f64>,
    pub remaining_twice: Vec<f64>,
}

pub struct Summary<'a> {
    wanted: Wanted<'a>,
    negligible: f64,
    /// The steps since the change, and P(RL > steps).
    steps: f64,
    pub survival: f64,
    /// Σ P(RL > t) and Σ t·P(RL > t) over t ≥ 1.
    sum: f64,
    weighted_sum: f64,
    /// Indices of the quantiles not yet reached, the next one last.
    pending: Vec<usize>,
    figures: Figures,
}

impl<'a> Summary<'a> {
    pub fn new(wanted: Wanted<'a>, negligible: f64) -> Self {
        let mut pending: Vec<usize> = (0..wanted.quantiles.len()).collect();
        pending.sort_by(|a, b| wanted.quantiles[*b].total_cmp(&wanted.quantiles[*a]));
        let figures = Figures { quantiles: vec![0.0; pending.len()], ..Figures::default() };
        Self { wanted, negligible, steps: 0.0, survival: 1.0, sum: 0.0, weighted_sum: 0.0, pending, figures }
    }

    /// Takes the next value of the survival function.
    pub fn record(&mut self, survival: f64) -> Attempt<()> {
        self.note(survival)?;
        self.sum += survival;
        self.weighted_sum += self.steps * survival;
        Ok(())
    }

    fn note(&mut self, survival: f64) -> Attempt<()> {
        if !(-1e-3..1.001).contains(&survival) {
            return Err(Failure::Unresolved);
        }
        self.steps += 1.0;
        // Rounding and interpolation may leave it a hair outside what is possible.
        self.survival = survival.clamp(0.0, self.survival);
        while let Some(index) = self.pending.pop_if(|index| self.survival <= 1.0 - self.wanted.quantiles[*index]) {
            self.figures.quantiles[index] = self.steps;
        }
        if self.figures.survival.len() < self.wanted.survival {
            self.figures.survival.push(self.survival);
        }
        if self.wanted.survival_at == Some(self.steps) {
            self.figures.survival_at = self.survival;
        }
        Ok(())
    }

    fn needs_values(&self) -> bool {
        self.figures.survival.len() < self.wanted.survival
            || self.wanted.survival_at.is_some_and(|step| self.steps < step)
    }

    /// Whether the rest is negligible, if the surviving runs last at most `remaining` steps more.
    pub fn is_complete(&self, remaining: f64) -> bool {
        if let Some(step) = self.wanted.survival_at {
            return self.steps >= step || self.survival < VANISHED;
        }
        let rest = self.survival * (remaining + self.steps);
        let is_listed = !self.needs_values() || self.survival < 1e-3 * self.negligible;
        self.survival == 0.0 || (rest <= self.negligible * (1.0 + self.sum) && self.pending.is_empty() && is_listed)
    }

    pub fn needs_moments(&self) -> bool {
        self.wanted.survival_at.is_none()
    }

    pub fn has_gone_on_too_long(&self) -> bool {
        self.steps > MOST_STEPS
    }

    /// Takes `steps` steps of a chain on nodes.
    pub fn stride(
        &mut self,
        transition: &Transition,
        mut weights: Vec<f64>,
        mut steps: f64,
        effort: &Effort,
    ) -> Attempt<Vec<f64>> {
        let size = transition.columns;
        // Repeated squaring. Entry k is 2ᵏ⁺¹ steps: its matrix, Σ Kʲ1 and Σ j·Kʲ1.
        let mut powers: Vec<(Transition, Vec<f64>, Vec<f64>)> = Vec::new();
        while steps > f64::from(2 << powers.len()) * size as f64 / 2.0
            && size <= MOST_SQUARED_NODES
            && powers.len() < MOST_SQUARINGS
        {
            effort.spend(transition.square_work())?;
            let once = || transition.backward(&vec![1.0; size]);
            let first = (powers.is_empty()).then(|| (transition.clone(), once(), once()));
            let (matrix, sums, weighted) = first.as_ref().unwrap_or_else(|| &powers[powers.len() - 1]);
            let length = f64::from(1 << powers.len());
            let (later, later_weighted) = (matrix.backward(sums), matrix.backward(weighted));
            let weighted = (0..size).map(|i| weighted[i] + later_weighted[i] + length * later[i]).collect();
            powers.push((matrix.squared(), (0..size).map(|i| sums[i] + later[i]).collect(), weighted));
        }
        'stepping: while steps > 0.0 {
            effort.spend(transition.step_work())?;
            let room = self
                .wanted
                .survival_at
                .filter(|step| *step > self.steps)
                .map_or(steps, |step| steps.min(step - self.steps - 1.0));
            for (index, (matrix, sums, weighted)) in powers.iter().enumerate().rev() {
                let length = f64::from(2 << index);
                if length > room || self.figures.survival.len() < self.wanted.survival {
                    continue;
                }
                let later = matrix.forward(&weights);
                let survival: f64 = later.iter().sum();
                if self.pending.last().is_some_and(|index| survival <= 1.0 - self.wanted.quantiles[*index]) {
                    continue;
                }
                self.sum += dot(&weights, sums);
                self.weighted_sum += self.steps * dot(&weights, sums) + dot(&weights, weighted);
                self.steps += length - 1.0;
                self.note(survival)?;
                (weights, steps) = (later, steps - length);
                continue 'stepping;
            }
            weights = transition.forward(&weights);
            self.record(weights.iter().sum())?;
            steps -= 1.0;
        }
        Ok(weights)
    }

    /// Adds all later steps. `weights` are those of the step recorded last.
    pub fn finish_with(mut self, tail: &Tail, mut weights: Vec<f64>, effort: &Effort) -> Attempt<Figures> {
        let (running, remaining) = (dot(&weights, tail.running), dot(&weights, &tail.remaining));
        if running > 0.0 && (remaining.is_nan() || remaining.abs() > LONGEST_ARL) {
            return Err(Failure::NeverAlarms);
        }
        if running > self.negligible && remaining <= 0.0 {
            return Err(Failure::Unresolved);
        }
        if running > 0.0 {
            self.sum += remaining - running;
            self.weighted_sum +=
                (self.steps - 1.0) * remaining + dot(&weights, &tail.remaining_twice) - self.steps * running;
        }
        let mut last_mismatch = 1.0_f64;
        let banded = (tail.transition.columns > MOST_DENSE_NODES).then(|| tail.transition.banded());
        let banded = banded.filter(|banded| banded.step_work() < tail.transition.step_work());
        while (self.needs_values() || !self.pending.is_empty()) && self.survival > VANISHED {
            effort.spend(banded.as_ref().map_or(tail.transition.step_work(), Banded::step_work))?;
            // In a geometric tail, the chance of an alarm is 1 over the mean remaining length.
            let running = dot(&weights, tail.running);
            let rate = running / dot(&weights, &tail.remaining);
            let mismatch = (dot(&weights, &tail.transition.exits) / running / rate - 1.0).abs();
            let worse = std::mem::replace(&mut last_mismatch, mismatch).max(mismatch);
            if worse < GEOMETRIC_MISMATCH
                && rate < 1.0
                && self.extrapolate((-rate).ln_1p(), GEOMETRIC_SAFETY * worse * (self.steps * rate).max(rate))
            {
                break;
            }
            weights = banded.as_ref().map_or_else(|| tail.transition.forward(&weights), |step| step.forward(&weights));
            self.note(dot(&weights, tail.running))?;
        }
        self.finish()
    }

    /// Adds all later steps, at each of which this share of the runs ends.
    pub fn finish_geometric(mut self, hazard: f64) -> Attempt<Figures> {
        if self.survival > VANISHED && hazard < 1.0 {
            if hazard * LONGEST_ARL < self.survival {
                return Err(Failure::NeverAlarms);
            }
            let remaining = self.survival * (1.0 - hazard) / hazard;
            self.sum += remaining;
            self.weighted_sum += remaining * (self.steps + hazard.recip());
            self.extrapolate((-hazard).ln_1p(), 0.0);
        } else {
            self.note(0.0)?;
        }
        self.finish()
    }

    /// Fills in the rest from a geometric tail, unless an error of `log_error` in its logarithm could show.
    fn extrapolate(&mut self, log_stay: f64, log_error: f64) -> bool {
        let steps_to = |index: &usize| ((1.0 - self.wanted.quantiles[*index]) / self.survival).ln() / log_stay;
        let is_clear = |index: &usize| (steps_to(index) - steps_to(index).round()).abs() * -log_stay > log_error;
        if log_error > self.negligible && (self.needs_values() || !self.pending.iter().all(is_clear)) {
            return false;
        }
        for index in &self.pending {
            self.figures.quantiles[*index] = self.steps + steps_to(index).ceil();
        }
        let at = |step: f64| self.survival * ((step - self.steps) * log_stay).exp();
        let listed = self.figures.survival.len();
        self.figures.survival.extend((listed..self.wanted.survival).map(|index| at(index as f64 + 1.0)));
        if let Some(step) = self.wanted.survival_at.filter(|step| *step > self.steps) {
            self.figures.survival_at = at(step);
        }
        true
    }

    pub fn finish(mut self) -> Attempt<Figures> {
        // The moments of RL − 1, which keep their digits when nearly every run ends at once.
        let variance = 2.0 * self.weighted_sum - self.sum - self.sum * self.sum;
        if !(self.sum > -1e-6 && variance > -1e-4 * (1.0 + self.sum).powi(2)) {
            return Err(Failure::Unresolved);
        }
        self.figures.survival.resize(self.wanted.survival, 0.0);
        Ok(Figures { arl: 1.0 + self.sum.max(0.0), sdrl: variance.max(0.0).sqrt(), ..self.figures })
    }
}

/// The weights after `steps` more steps without an alarm, which may be infinitely many, scaled to a mass of 1.
pub fn given_no_alarm(
    mut weights: Vec<f64>,
    steps: f64,
    negligible: f64,
    mut step: impl FnMut(&[f64]) -> Attempt<Vec<f64>>,
) -> Attempt<Vec<f64>> {
    let normalize = |weights: &mut [f64]| {
        let mass: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= mass);
        // The noise's far tails, where such survivors would come from, are left out.
        if mass > LEAST_SURVIVORS {
            Ok(())
        } else if mass > -LEAST_SURVIVORS {
            Err(Failure::ChangeNeverReached)
        } else {
            Err(Failure::Unresolved)
        }
    };
    normalize(&mut weights)?;
    let mut taken = 0.0;
    while taken < steps {
        let mut next = step(&weights)?;
        normalize(&mut next)?;
        let movement: f64 = next.iter().zip(&weights).map(|(a, b)| (a - b).abs()).sum();
        (weights, taken) = (next, taken + 1.0);
        // What has taken so many steps to slow down has about as many such moves left in it.
        if movement * taken < negligible || movement < 1e-14 {
            break;
        }
    }
    Ok(weights)
}

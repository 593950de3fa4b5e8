//! Solves at ever finer resolutions until two agree.

use super::channel::Case;
use super::effort::{Attempt, Effort, Failure};
use super::resolution::Resolution;
use super::solve::Problem;
use super::summary::{Figures, Wanted};
use crate::engine::simulation::{SimulationOptions, step_cost};

/// Past this, a figure that does not settle is taken to be of a chart that never alarms.
pub const PRACTICALLY_NEVER: f64 = 1e10;
/// `auto` accepts this many times the work of a default simulation.
const SLOWDOWN: f64 = 5.0;
/// The error as a multiple of the change between levels. It covers the finer level's error if a level removes a
/// third of the error or more.
const SAFETY_FACTOR: f64 = 2.0;
/// A change below this share of the one before may be chance, and counts as this share. Empirical.
const FASTEST_FALL: f64 = 0.01;
/// As a share of the tolerance, since two levels can be equally wrong. Empirical.
const LEAST_ERROR: f64 = 0.5;
/// The weight of a change in the variance, relative to the second moment, beside one in the ARL. A geometric law's
/// variance then counts a quarter as much as its ARL. Empirical.
const VARIANCE_WEIGHT: f64 = 0.25;
/// The weight of an absolute change in the survival function. Empirical.
const SURVIVAL_WEIGHT: f64 = 0.1;

/// The work that `auto` allows for a run length like this one.
pub fn allowance(problem: &Problem, arl: f64, variation: f64) -> f64 {
    SLOWDOWN * SimulationOptions::default().runs_for(variation) as f64 * arl * step_cost(&problem.scenario.dynamics)
}

/// The relative changes of a figure from level to level, and the error that they imply.
pub struct Convergence {
    tolerance: f64,
    last_change: f64,
}

impl Convergence {
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, last_change: 0.0 }
    }

    /// The relative error, once it is within the tolerance.
    ///
    /// The finer figure is usually far better than the change says. But two levels can be equally
    /// wrong by chance, so a sudden fall is not believed, and the error is never put far below the aim.
    pub fn after(&mut self, change: f64) -> Option<f64> {
        let believed = change.max(FASTEST_FALL * std::mem::replace(&mut self.last_change, change));
        Some((SAFETY_FACTOR * believed).max(LEAST_ERROR * self.tolerance))
            .filter(|error| *error <= self.tolerance && !change.is_nan())
    }
}

/// The figures, and the ARL's absolute error.
pub fn converged(problem: &Problem, case: &Case, effort: &Effort) -> Attempt<(Figures, f64)> {
    let tolerance = problem.tolerance(case)?;
    let mut previous: Option<Figures> = None;
    let mut convergence = Convergence::new(tolerance);
    let mut seemed_endless = false;
    let mut is_credited = false;
    for level in 0..Resolution::LEVELS {
        // The first level is only ever compared with, and its quantiles are not.
        let wanted = if level == 0 && !problem.needs_one_level() {
            Wanted { quantiles: &[], ..case.wanted }
        } else {
            case.wanted
        };
        let figures = match problem.solve(&Case { wanted, ..case.clone() }, Resolution { tolerance, level }, effort) {
            Ok(figures) => Some(figures),
            Err(Failure::Unresolved) => None,
            // One coarse level is no proof.
            Err(Failure::NeverAlarms) if !std::mem::replace(&mut seemed_endless, true) => None,
            Err(Failure::TooLarge) if previous.as_ref().is_some_and(|figures| figures.arl > PRACTICALLY_NEVER) => {
                return Err(Failure::NeverAlarms);
            }
            Err(failure) => return Err(failure),
        };
        if let Some(finer) = &figures {
            if !std::mem::replace(&mut is_credited, true) {
                effort.allow_more(allowance(problem, finer.arl, finer.sdrl / finer.arl));
            }
            if problem.needs_one_level() {
                return Ok((finer.clone(), tolerance * finer.arl));
            }
            if let Some(error) = previous.as_ref().and_then(|coarser| convergence.after(difference(coarser, finer))) {
                return Ok((finer.clone(), error * finer.arl));
            }
        }
        previous = figures;
    }
    Err(if previous.is_some_and(|figures| figures.arl > PRACTICALLY_NEVER) {
        Failure::NeverAlarms
    } else {
        Failure::Unresolved
    })
}

fn difference(coarser: &Figures, finer: &Figures) -> f64 {
    // By the variance, since the root of one near 0 magnifies every error.
    let spread =
        VARIANCE_WEIGHT * (coarser.sdrl.powi(2) - finer.sdrl.powi(2)).abs() / (finer.arl.powi(2) + finer.sdrl.powi(2));
    let survival = coarser.survival.iter().zip(&finer.survival).map(|(a, b)| SURVIVAL_WEIGHT * (a - b).abs());
    survival.fold((coarser.arl / finer.arl - 1.0).abs().max(spread), f64::max)
}

//! Which schemes have a Markov state of one or two numbers.

use super::effort::{Attempt, Failure};
use super::resolution::Resolution;
use super::schedule::Schedule;
use super::summary::Wanted;
use crate::model::chart::Recursion;
use crate::model::dynamics::{Band, Dynamics};
use crate::model::law::Law;
use crate::model::{Change, Input, Scheme};

/// For one dimension and conditions that settle, where the error falls fast with the degree.
const FINE_TOLERANCE: f64 = 1e-8;
/// Where each further digit costs graded panels at an unbounded density, or shorter strides in time.
const MEDIUM_TOLERANCE: f64 = 1e-6;
/// For two dimensions, for HWMA, whose stages never end, and for a search's trials.
const COARSE_TOLERANCE: f64 = 1e-4;

/// An ARMA(1,1) input is P + e, and its next prediction P′ is carry·P + feed·e.
#[derive(Clone, Copy, Debug)]
pub struct Memory {
    pub carry: f64,
    pub feed: f64,
}

pub struct System<'a> {
    scheme: &'a Scheme,
    pub dynamics: &'a Dynamics,
    /// Of one step's noise.
    pub law: Law,
    pub memory: Memory,
    /// Whether the state is two numbers.
    pub is_plane: bool,
    /// For a search: the loosest tolerance, and the first level that gives figures at all.
    pub is_rough: bool,
}

/// One run length to compute.
#[derive(Clone, Debug)]
pub struct Case<'a> {
    pub band: Band,
    pub change: Change,
    pub shift: f64,
    pub wanted: Wanted<'a>,
}

impl<'a> System<'a> {
    pub fn new(scheme: &'a Scheme, is_rough: bool) -> Attempt<Self> {
        let dynamics = &scheme.dynamics;
        let noise = dynamics
            .noise
            .mean_of(dynamics.subgroup_size)
            .ok_or(Failure::Uncovered("subgroup means of Weibull, lognormal or t noise"))?;
        let law = Law::new(noise).ok_or(Failure::Uncovered("a shape or df above 100,000"))?;
        if scheme.chart.input == Input::Observations && !scheme.process.is_stationary() {
            return Err(Failure::Uncovered("the observations of a process with a trend or a unit root"));
        }
        if dynamics.ar.len() > 2 || dynamics.ma.len() > 2 {
            return Err(Failure::Uncovered("the observations of a process with more lags than ARMA(1,1)"));
        }
        let (phi, theta) = (dynamics.ar.get(1).map_or(0.0, |c| -c), dynamics.ma.get(1).map_or(0.0, |c| -c));
        let is_independent = phi == 0.0 && theta == 0.0;
        let is_plane = match &dynamics.recursion {
            _ if is_independent => false,
            Recursion::Linear(chart) if chart.averages => {
                return Err(Failure::Uncovered("HWMA on autocorrelated input"));
            }
            // Where the chart or the process keeps nothing of its own past, their memories add up to one number.
            Recursion::Linear(chart) => !(chart.lag == 0.0 && (chart.decay == 0.0 || phi == 0.0)),
            Recursion::Cusum(arms) if arms.len() == 2 => {
                return Err(Failure::Uncovered("a two-sided CUSUM on autocorrelated input"));
            }
            Recursion::Cusum(_) => true,
        };
        Ok(Self { scheme, dynamics, law, memory: Memory { carry: phi, feed: phi - theta }, is_plane, is_rough })
    }

    pub fn is_cusum(&self) -> bool {
        self.scheme.is_cusum()
    }

    pub fn schedule(&self, case: &Case, resolution: Resolution) -> Attempt<Schedule> {
        Schedule::new(self.scheme, case.band.clone(), case.change, case.shift, resolution)
    }

    /// The relative error that a case is refined to.
    pub fn tolerance(&self, case: &Case) -> Attempt<f64> {
        let schedule = self.schedule(case, Resolution { tolerance: MEDIUM_TOLERANCE, level: 0 })?;
        let is_unbounded = self.law.edge().is_some_and(|edge| edge.order < 1.0);
        let is_transient = !schedule.is_piecewise_constant();
        // Residuals settle, and their figures are as good as any for independent input.
        let keeps_changing = case.band.varies() || schedule.drift_direction() != 0.0;
        match () {
            () if self.is_plane && is_transient => {
                Err(Failure::Uncovered("time-varying limits or drift for this chart on autocorrelated input"))
            }
            () if self.is_rough || self.is_plane || schedule.averages() => Ok(COARSE_TOLERANCE),
            () if is_unbounded || (is_transient && keeps_changing) => Ok(MEDIUM_TOLERANCE),
            () => Ok(FINE_TOLERANCE),
        }
    }
}

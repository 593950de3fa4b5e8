//! Which scenarios have a Markov state of one or two numbers.

use super::effort::{Attempt, Failure};
use super::resolution::Resolution;
use super::schedule::Schedule;
use super::summary::Wanted;
use crate::model::band::Band;
use crate::model::dynamics::{Dynamics, PartDynamics};
use crate::model::law::Law;
use crate::model::recursion::Recursion;
use crate::model::{Change, Scenario};

/// For one dimension and conditions that settle, where the error falls fast with the degree.
const FINE_TOLERANCE: f64 = 1e-8;
/// Where each further digit costs graded panels at an unbounded density, more kinks from a Shewhart limit, or
/// shorter strides in time.
const MEDIUM_TOLERANCE: f64 = 1e-6;
/// For two dimensions, for HWMA, whose stages never end, and for a search's trials.
const COARSE_TOLERANCE: f64 = 1e-4;

/// Each step takes a mesh of its own. This many are enough for a shift seen through an AR(2) filter.
const LONGEST_PLANE_TRANSIENT: usize = 2;

/// An ARMA(1,1) input is P + e, and its next prediction P′ is carry·P + feed·e.
#[derive(Clone, Copy, Debug)]
pub struct Memory {
    pub carry: f64,
    pub feed: f64,
}

pub struct System<'a> {
    scenario: &'a Scenario,
    pub dynamics: &'a Dynamics,
    /// The part with a memory, if there is one. The others only narrow the noise that gives no alarm.
    main: usize,
    pub statistic: &'a PartDynamics,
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
    /// One for each part of the chart.
    pub bands: Vec<Band>,
    pub change: Change,
    pub shift: f64,
    pub wanted: Wanted<'a>,
}

impl<'a> System<'a> {
    pub fn new(scenario: &'a Scenario, is_rough: bool) -> Attempt<Self> {
        let dynamics = &scenario.dynamics;
        let noise = dynamics
            .input
            .noise
            .mean_of(dynamics.input.subgroup_size)
            .ok_or(Failure::Uncovered("subgroup means of Weibull, lognormal or t noise"))?;
        let law = Law::new(noise).ok_or(Failure::Uncovered("a shape or df above 100,000"))?;
        if !dynamics.input.is_stationary() {
            return Err(Failure::Uncovered("an input with a trend or a unit root"));
        }
        if dynamics.input.is_periodic() {
            return Err(Failure::Uncovered("an input with cycles in it"));
        }
        if dynamics.input.ar.len() > 2 || dynamics.input.ma.len() > 2 {
            return Err(Failure::Uncovered("an input with more lags than ARMA(1,1)"));
        }
        let (phi, theta) = (dynamics.input.ar.get(1).map_or(0.0, |c| -c), dynamics.input.ma.get(1).map_or(0.0, |c| -c));
        let is_independent = phi == 0.0 && theta == 0.0;
        // The first prediction of an ARMA(1,1) input is part of its state, and can take up one step of forcing.
        if !dynamics.input.is_settled_after(u64::from(!is_independent)) {
            return Err(Failure::Uncovered("residuals that start away from their usual level"));
        }
        let mut with_memory =
            (0..dynamics.parts.len()).filter(|part| memoryless_gain(&dynamics.parts[*part]).is_none());
        let main = with_memory.next().unwrap_or(0);
        if dynamics.parts.len() > 1 && (!is_independent || with_memory.next().is_some()) {
            return Err(Failure::Uncovered(
                "several charts, except Shewhart charts beside one other on independent input",
            ));
        }
        let statistic = &dynamics.parts[main];
        let is_plane = match &statistic.recursion {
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
        Ok(Self {
            scenario,
            dynamics,
            main,
            statistic,
            law,
            memory: Memory { carry: phi, feed: phi - theta },
            is_plane,
            is_rough,
        })
    }

    /// Whether the statistic is held at 0 from below.
    pub fn has_floor(&self) -> bool {
        match self.statistic.recursion {
            Recursion::Linear(_) => false,
            Recursion::Cusum(_) => true,
        }
    }

    pub fn schedule(&self, case: &Case, resolution: Resolution) -> Attempt<Schedule> {
        let mut window = (f64::NEG_INFINITY, f64::INFINITY);
        for (_, (part, band)) in
            self.dynamics.parts.iter().zip(&case.bands).enumerate().filter(|(part, _)| *part != self.main)
        {
            let gain = memoryless_gain(part).expect("the other parts have no memory");
            window = (window.0.max(band.lower / gain), window.1.min(band.upper / gain));
        }
        let bounds = (case.bands[self.main].clone(), window);
        Schedule::new(self.scenario, &self.statistic.recursion, bounds, (case.change, case.shift), resolution)
    }

    /// The relative error that a case is refined to.
    pub fn tolerance(&self, case: &Case) -> Attempt<f64> {
        let schedule = self.schedule(case, Resolution { tolerance: MEDIUM_TOLERANCE, level: 0 })?;
        let is_unbounded = self.law.edge().is_some_and(|edge| edge.order < 1.0);
        let is_transient = schedule.transient_steps() != Some(0);
        // Residuals settle, and their figures are as good as any for independent input.
        let keeps_changing = case.bands[self.main].varies() || schedule.drift_direction() != 0.0;
        match () {
            () if self.is_plane && schedule.transient_steps().is_none_or(|steps| steps > LONGEST_PLANE_TRANSIENT) => {
                Err(Failure::Uncovered(
                    "time-varying limits, drift or a slowly fading shift for this chart on autocorrelated input",
                ))
            }
            () if self.is_rough || self.is_plane || schedule.averages() => Ok(COARSE_TOLERANCE),
            () if is_unbounded || case.bands.len() > 1 || (is_transient && keeps_changing) => Ok(MEDIUM_TOLERANCE),
            () => Ok(FINE_TOLERANCE),
        }
    }
}

/// The statistic as a multiple of the newest input, if that is all there is to it.
fn memoryless_gain(part: &PartDynamics) -> Option<f64> {
    match part.recursion {
        Recursion::Linear(chart) => chart.is_memoryless().then_some(chart.gain),
        Recursion::Cusum(_) => None,
    }
}

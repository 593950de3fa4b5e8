//! Which channels have a continuous Markov state of one or two numbers.

use super::channel::{Case, Channel};
use super::effort::{Attempt, Failure};
use super::resolution::{COARSE_TOLERANCE, FINE_TOLERANCE, MEDIUM_TOLERANCE, Resolution};
use crate::model::law::Law;
use crate::model::recursion::Recursion;

/// Each step takes a mesh of its own. This many are enough for a shift seen through an AR(2) filter.
const LONGEST_PLANE_TRANSIENT: usize = 2;

/// In standard deviations of the first state, or of a step if that is less. The error is then about e^(−π²/spacing²).
const FIRST_SPACING: f64 = 0.8;

/// An ARMA(1,1) input is P + e, and its next prediction P′ is carry·P + feed·e.
#[derive(Clone, Copy, Debug)]
pub struct Memory {
    pub carry: f64,
    pub feed: f64,
}

pub struct System<'a> {
    pub channel: Channel<'a>,
    /// Of one step's noise.
    pub law: Law,
    pub memory: Memory,
    /// Whether the state is two numbers.
    pub is_plane: bool,
    /// Under a stationary start, the variance of what [`Self::first_deviations`] gives, over that of the noise.
    pub first_squares: f64,
}

impl<'a> System<'a> {
    pub fn new(channel: Channel<'a>, law: Law) -> Attempt<Self> {
        let input = &channel.dynamics.input;
        if input.ar.len() > 2 || input.ma.len() > 2 {
            return Err(Failure::Uncovered("an input with more lags than ARMA(1,1)"));
        }
        let (phi, theta) = (input.ar.get(1).map_or(0.0, |c| -c), input.ma.get(1).map_or(0.0, |c| -c));
        let is_plane = match &channel.main().recursion {
            Recursion::Folded(chart) if chart.arms.len() == 2 => {
                return Err(Failure::Uncovered("a two-sided Shiryaev–Roberts chart"));
            }
            _ if input.is_independent() => false,
            Recursion::Folded(_) => return Err(Failure::Uncovered("this chart on autocorrelated input")),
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
        let (memory, main) = (Memory { carry: phi, feed: phi - theta }, channel.main());
        // A moving range has no use for the value before the first.
        let is_drawn = main.statistic.is_mean() && input.first_state_varies(&main.recursion);
        if is_drawn && (!law.is_normal() || (is_plane && main.recursion.lag() != 0.0)) {
            return Err(Failure::Uncovered("a stationary start for this chart and noise"));
        }
        // The first prediction P is carry·P₀ + feed·e₀, and the input before it is P₀ + e₀.
        let of_prediction = memory.feed.powi(2) / (1.0 - phi * phi);
        let (gain, lag) =
            main.recursion.as_linear().filter(|_| !is_plane).map_or((1.0, 0.0), |chart| (chart.gain, chart.lag));
        let variance = (gain * phi - lag).powi(2) * of_prediction + (gain * memory.feed - lag).powi(2);
        let first_squares = if is_drawn { variance } else { 0.0 };
        Ok(Self { channel, law, memory, is_plane, first_squares })
    }

    /// The distances of the first state from its mean, or in two dimensions of the first prediction, with their chances.
    ///
    /// They are evenly spaced, since the trapezoid rule converges geometrically on a normal density.
    pub fn first_deviations(&self, resolution: Resolution) -> (Vec<f64>, Vec<f64>) {
        if self.first_squares == 0.0 {
            return (vec![0.0], vec![1.0]);
        }
        let gain = self.channel.main().recursion.as_linear().filter(|_| !self.is_plane).map_or(1.0, |chart| chart.gain);
        let sd = self.first_squares.sqrt() * self.law.sd;
        let spacing = FIRST_SPACING * resolution.stretch().powi(2) * (gain * self.law.sd / sd).min(1.0);
        let half = ((2.0 * resolution.depth()).sqrt() / spacing).ceil() as i32;
        let scores = (-half..=half).map(|node| spacing * f64::from(node));
        let total: f64 = scores.clone().map(|z| (-0.5 * z * z).exp()).sum();
        scores.map(|z| (sd * z, (-0.5 * z * z).exp() / total)).unzip()
    }

    /// Whether the statistic is held at 0 from below.
    pub fn has_floor(&self) -> bool {
        match self.channel.main().recursion {
            Recursion::Linear(_) | Recursion::Folded(_) => false,
            Recursion::Cusum(_) => true,
        }
    }

    /// The relative error that a case is refined to.
    pub fn tolerance(&self, case: &Case) -> Attempt<f64> {
        let schedule = self.channel.schedule(case, Resolution { tolerance: MEDIUM_TOLERANCE, level: 0 })?;
        let is_unbounded = self.law.edge().is_some_and(|edge| edge.order < 1.0);
        let is_transient = schedule.transient_steps() != Some(0);
        // Residuals settle, and their figures are as good as any for independent input.
        let keeps_changing = self.channel.band(case).varies() || schedule.drift_direction() != 0.0;
        match () {
            () if self.is_plane && schedule.transient_steps().is_none_or(|steps| steps > LONGEST_PLANE_TRANSIENT) => {
                Err(Failure::Uncovered(
                    "time-varying limits, drift or a slowly fading shift for this chart on autocorrelated input",
                ))
            }
            () if self.is_plane || schedule.averages() => Ok(COARSE_TOLERANCE),
            () if is_unbounded || case.bands.len() > 1 || (is_transient && keeps_changing) => Ok(MEDIUM_TOLERANCE),
            () => Ok(FINE_TOLERANCE),
        }
    }
}

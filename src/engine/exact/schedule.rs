//! Time, cut into stages within which nothing changes.

use super::effort::{Attempt, Failure};
use super::resolution::Resolution;
use crate::model::band::Band;
use crate::model::disturbance::Disturbance;
use crate::model::recursion::{Linear, Recursion};
use crate::model::spread::Spread;
use crate::model::{Change, ChangePoint, Scenario, ShiftType};

/// The most steps for which limits or residuals may take to settle.
const LONGEST_TRANSIENT: f64 = 200_000.0;
/// Under drift or widening limits, the movement bounds a stride too, so its share of the time may be so much
/// larger. Empirical.
const LONGER_STRIDES: f64 = 8.0;

/// What holds at a step, apart from the state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conditions {
    pub scale: f64,
    pub added: f64,
    /// A linear chart's update.
    pub carry: f64,
    pub feed: f64,
    pub limits: (f64, f64),
    /// The noise for which no Shewhart chart beside this one alarms.
    pub window: (f64, f64),
}

/// What ends a run.
pub struct Bounds {
    pub band: Band,
    /// The inputs within the limits of the Shewhart charts beside it.
    pub window: (f64, f64),
    /// Whether the band does not apply at the first step.
    pub spares_first_step: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Stage {
    pub conditions: Conditions,
    /// May be infinite: before the change that is the steady state, and after it the last stage.
    pub steps: f64,
    pub is_changed: bool,
}

/// The stages in order. Slowly changing steps are grouped, under the conditions of the middle one.
#[derive(Clone, Debug)]
pub struct Schedule {
    chart: Option<Linear>,
    band: Band,
    /// The inputs within the limits of the Shewhart charts.
    window: (f64, f64),
    /// The time-varying limits' shares of the late distance, until they settle.
    shares: Vec<f64>,
    /// The first additions to the input. Later ones go on from the last by `growth` a step.
    additions: Vec<f64>,
    growth: f64,
    scale: f64,
    noise_sd: f64,
    /// `None` for the steady state.
    first_changed: Option<f64>,
    resolution: Resolution,
    /// The next step; `None` after the last stage.
    next: Option<f64>,
}

impl Schedule {
    pub fn new(
        scenario: &Scenario,
        recursion: &Recursion,
        (Bounds { band, window, spares_first_step }, noise_sd): (Bounds, f64),
        (change, shift, mut disturbance): (Change, f64, Disturbance),
        resolution: Resolution,
    ) -> Attempt<Self> {
        let chart = recursion.as_linear();
        let (mut band, first_changed) = match change.point {
            ChangePoint::At(step) => (band, Some(step as f64)),
            ChangePoint::Limit(_) => (band.settled(), None),
        };
        let mut shares = Vec::from_iter((spares_first_step && first_changed.is_some()).then_some(f64::INFINITY));
        while band.varies() && chart.is_some_and(|chart| !chart.averages) {
            let share = band.advance_share();
            if 1.0 - share < 0.1 * resolution.negligible().max(1e-11) {
                break;
            }
            shares.push(share);
            if shares.len() as f64 > LONGEST_TRANSIENT {
                return Err(Failure::TooLarge);
            }
        }

        let transient = disturbance.settling_steps(scenario, 1e-3 * resolution.negligible());
        if transient > LONGEST_TRANSIENT {
            return Err(Failure::Uncovered("residuals that never settle after a shift"));
        }
        let mut additions: Vec<f64> = (0..=transient as usize).map(|_| disturbance.advance()).collect();
        let growth =
            if change.kind == ShiftType::Drift { disturbance.advance() - additions[additions.len() - 1] } else { 0.0 };
        let is_nothing = |difference: f64| difference.abs() <= 0.1 * resolution.negligible() * shift.abs();
        let growth = if is_nothing(growth) { 0.0 } else { growth };
        let last = additions[additions.len() - 1];
        while growth == 0.0 && additions.len() > 1 && is_nothing(additions[additions.len() - 2] - last) {
            additions.truncate(additions.len() - 2);
            additions.push(last);
        }
        let scale = disturbance.scale;
        let next = Some(if first_changed.is_some() { 1.0 } else { 0.0 });
        Ok(Self { chart, band, window, shares, additions, growth, scale, noise_sd, first_changed, resolution, next })
    }

    pub fn averages(&self) -> bool {
        self.chart.is_some_and(|chart| chart.averages)
    }

    /// The steps after the change that differ from the late ones; `None` if the chart or the input never settles.
    pub fn transient_steps(&self) -> Option<usize> {
        (!self.averages() && self.shares.is_empty() && self.growth == 0.0).then_some(self.additions.len() - 1)
    }

    /// The way in which a drift takes the input: −1, 0 or 1.
    pub fn drift_direction(&self) -> f64 {
        if self.growth == 0.0 { 0.0 } else { self.growth.signum() }
    }

    /// The conditions that late steps approach, a drift aside.
    pub fn late_conditions(&self) -> Conditions {
        let added = self.additions[self.additions.len() - 1];
        Conditions { added, window: self.window_for(self.scale, added), ..self.conditions(1e18) }
    }

    fn conditions(&self, step: f64) -> Conditions {
        let since = step - self.first_changed.unwrap_or(1.0);
        let known = (since.max(0.0) as usize).min(self.additions.len() - 1);
        let (scale, added) = if since < 0.0 {
            (1.0, 0.0)
        } else {
            (self.scale, self.additions[known] + self.growth * (since - known as f64))
        };
        let share = match self.chart {
            Some(chart) if chart.averages && self.band.varies() => {
                Spread::independent_hwma_share(chart, step) * self.band.varying.narrowing(step)
            }
            _ => self.shares.get((step as usize).wrapping_sub(1)).copied().unwrap_or(1.0),
        };
        let (carry, feed) = self.chart.map_or((1.0, 1.0), |chart| chart.update(step as u64));
        Conditions {
            scale,
            added,
            carry,
            feed,
            limits: self.band.at_share(share),
            window: self.window_for(scale, added),
        }
    }

    fn window_for(&self, scale: f64, added: f64) -> (f64, f64) {
        ((self.window.0 - added) / scale, (self.window.1 - added) / scale)
    }

    fn steps_alike(&self, step: f64) -> f64 {
        let since = step - self.first_changed.unwrap_or(1.0);
        let movement = self.resolution.stride_movement() * self.noise_sd * self.scale.min(1.0);
        let mut steps = f64::INFINITY;
        if since >= 0.0 && since + 1.0 < self.additions.len() as f64 {
            return 1.0;
        }
        if self.averages() {
            steps = step * self.resolution.stride_share();
        }
        if let (Some(chart), true) = (self.chart, step <= self.shares.len() as f64) {
            let (now, next) = (self.conditions(step).limits, self.conditions(step + 1.0).limits);
            let speed = (next.0 - now.0).abs().max((next.1 - now.1).abs()) / chart.gain;
            steps = (movement / speed).min(LONGER_STRIDES * step * self.resolution.stride_share());
        }
        if since >= 0.0 && self.growth != 0.0 {
            steps = steps
                .min(movement / self.growth.abs())
                .min((1.0 + since) * LONGER_STRIDES * self.resolution.stride_share());
        }
        // An odd number has a middle step.
        let steps = 2.0 * (0.5 * (steps - 1.0)).max(0.0).floor() + 1.0;
        match -since {
            until_change if until_change <= 0.0 || until_change >= steps => steps,
            until_change if steps.is_infinite() || until_change % 2.0 == 1.0 => until_change,
            until_change => until_change - 1.0,
        }
    }
}

impl Iterator for Schedule {
    type Item = Stage;

    fn next(&mut self) -> Option<Stage> {
        let step = self.next?;
        if step == 0.0 {
            self.next = Some(1.0);
            return Some(Stage { conditions: self.conditions(0.0), steps: f64::INFINITY, is_changed: false });
        }
        let steps = self.steps_alike(step);
        self.next = steps.is_finite().then_some(step + steps);
        let middle = if steps.is_finite() { step + (0.5 * steps).floor() } else { step };
        Some(Stage {
            conditions: self.conditions(middle),
            steps,
            is_changed: step >= self.first_changed.unwrap_or(1.0),
        })
    }
}

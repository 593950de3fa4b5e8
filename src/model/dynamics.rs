//! A scheme without units: the noise has standard deviation 1, and constants are taken out.
//!
//! The engines see only this form, so a change of units cannot change a result, and a level of a
//! million with a spread of a thousandth costs no digits.

use super::chart::{Arm, Recursion};
use super::search::Free;
use super::spread::Spread;
use super::{ChartSpec, Input, Limits, Noise, Process, Scheme, ShiftType};
use crate::numeric::polynomial::{Filter, carried_over, steps_to_forget};

/// ar(B) xₜ = offset + slope·t + ma(B) eₜ for steps t = 1, 2, …, and the chart on x.
#[derive(Clone, Debug)]
pub struct Dynamics {
    /// The law of a single e; a step uses the mean of `subgroup_size` of them.
    pub noise: Noise,
    pub subgroup_size: u32,
    pub ar: Vec<f64>,
    pub ma: Vec<f64>,
    pub offset: f64,
    pub slope: f64,
    pub past_inputs: Vec<f64>,
    pub past_noise: Vec<f64>,
    pub recursion: Recursion,
    /// W of a linear chart, or each CUSUM arm's sum, before the first step.
    pub first_memory: f64,
    /// The statistic's in-control mean.
    pub centre: f64,
    /// A statistic z here is origin + unit·z in the data's units.
    pub origin: f64,
    pub unit: f64,
}

impl Dynamics {
    pub(super) fn new(process: &Process, chart: &ChartSpec, recursion: &Recursion, start: f64) -> Self {
        let (location, unit) = (process.noise().location(), process.noise().unit());
        let noise = process.noise().scaled(1.0 / unit);
        let rescaled =
            |values: &[f64], origin: f64| -> Vec<f64> { values.iter().map(|x| (x - origin) / unit).collect() };
        let past_noise = rescaled(&process.past_noise, location);

        let on_observations = chart.input == Input::Observations;
        let (ar, ma) = if on_observations { (process.ar.clone(), process.ma.clone()) } else { (vec![1.0], vec![1.0]) };
        let (ar_sum, ma_sum) = (ar.iter().sum::<f64>(), ma.iter().sum::<f64>());
        let (intercept, trend) = if on_observations { (process.intercept, process.spec.trend) } else { (0.0, 0.0) };
        let past = if on_observations { &process.past_observations } else { &process.past_noise };
        let forcing = intercept + ma_sum * location;
        let (input_origin, leftover, input_mean) = if process.mean.is_some() || !on_observations {
            (forcing / ar_sum, 0.0, noise.mean() * ma_sum / ar_sum)
        } else {
            (past[0], forcing - ar_sum * past[0], 0.0)
        };
        let past_inputs = rescaled(past, input_origin);

        let (recursion, origin, centre, first_memory) = match recursion {
            Recursion::Linear(linear) => {
                let origin = linear.steady_gain() * input_origin;
                let memory = linear.first_memory((start - origin) / unit, past_inputs[0]);
                (Recursion::Linear(*linear), origin, linear.steady_gain() * input_mean, memory)
            }
            Recursion::Cusum(arms) => {
                let moved = |arm: &Arm| Arm { reference: (arm.reference - input_origin) / unit, ..*arm };
                (Recursion::Cusum(arms.iter().map(moved).collect()), 0.0, 0.0, start / unit)
            }
        };
        Self {
            noise,
            subgroup_size: chart.subgroup_size as u32,
            ar,
            ma,
            offset: (leftover + trend * (process.first_time - 1.0)) / unit,
            slope: trend / unit,
            past_inputs,
            past_noise,
            recursion,
            first_memory,
            centre,
            origin,
            unit,
        }
    }

    /// The first input without its own noise.
    pub fn first_prediction(&self) -> f64 {
        self.offset + self.slope + carried_over((&self.ar, &self.past_inputs), (&self.ma, &self.past_noise))
    }

    /// The standard deviation of a step's noise (its scale where it has none).
    pub fn noise_sd(&self) -> f64 {
        f64::from(self.subgroup_size).sqrt().recip()
    }
}

/// Limits without units, step by step. A missing limit is infinite.
#[derive(Clone, Debug)]
pub struct Band {
    /// The limits for late steps.
    pub lower: f64,
    pub upper: f64,
    centre: f64,
    /// For time-varying limits: the spread, and its limit for late steps.
    spread: Option<(Spread, f64)>,
}

impl Band {
    pub fn new(scheme: &Scheme, limits: Limits) -> Self {
        let dynamics = &scheme.dynamics;
        let centre = dynamics.centre;
        let (lower, upper) = match limits {
            Limits::Units { lower, upper } => {
                let rescaled = |limit: f64| (limit - dynamics.origin) / dynamics.unit;
                (lower.map(rescaled), upper.map(rescaled))
            }
            Limits::Width { width, .. } => {
                let distance = width * scheme.width_unit.unwrap_or(dynamics.unit) / dynamics.unit;
                let sides = scheme.limited_sides();
                (sides.has_lower().then_some(centre - distance), sides.has_upper().then_some(centre + distance))
            }
        };
        let spread = match dynamics.recursion {
            Recursion::Linear(chart) if limits.is_time_varying() => {
                Spread::asymptotic(chart, &dynamics.ar, &dynamics.ma)
                    .map(|late| (Spread::new(chart, &dynamics.ar, &dynamics.ma), late))
            }
            _ => None,
        };
        Self { lower: lower.unwrap_or(f64::NEG_INFINITY), upper: upper.unwrap_or(f64::INFINITY), centre, spread }
    }

    /// The limits of [`Free::limits`], without their rounding to the data's units.
    pub fn for_search(scheme: &Scheme, free: Free, level: f64) -> Self {
        let mut band = Self::new(scheme, free.limits(scheme, level));
        if free != Free::VaryingWidth {
            if band.lower.is_finite() && !matches!(free, Free::UpperAbove(_)) {
                band.lower = band.centre - level;
            }
            if band.upper.is_finite() && !matches!(free, Free::LowerBelow(_)) {
                band.upper = band.centre + level;
            }
        }
        band
    }

    pub fn varies(&self) -> bool {
        self.spread.is_some()
    }

    /// How far time-varying limits have got, as numbers to store.
    pub fn save(&self) -> Vec<f64> {
        self.spread.as_ref().map_or(Vec::new(), |(spread, _)| spread.save())
    }

    /// Whether the numbers fit.
    pub fn restore(&mut self, saved: &[f64]) -> bool {
        self.spread.as_mut().map_or(saved.is_empty(), |(spread, _)| spread.restore(saved))
    }

    /// The limits for late steps, from the first step on.
    pub fn settled(&self) -> Self {
        Self { spread: None, ..*self }
    }

    /// The next step's distance from the centre line, as a multiple of the late one.
    pub fn advance_share(&mut self) -> f64 {
        self.spread.as_mut().map_or(1.0, |(spread, late)| spread.advance() / *late)
    }

    pub fn at_share(&self, share: f64) -> (f64, f64) {
        if share == 1.0 {
            return (self.lower, self.upper);
        }
        (self.centre + share * (self.lower - self.centre), self.centre + share * (self.upper - self.centre))
    }

    /// The next step's lower and upper limit.
    pub fn advance(&mut self) -> (f64, f64) {
        let share = self.advance_share();
        self.at_share(share)
    }
}

/// What a shift does to the chart's input, from the first changed step on.
#[derive(Clone, Debug)]
pub struct Disturbance {
    /// Multiplies the noise.
    pub scale: f64,
    /// Added to the observations: `level`, and `growth` more with each further step.
    level: f64,
    growth: f64,
    /// Residuals see the addition through the inverse of the process.
    whitening: Option<Filter>,
}

impl Disturbance {
    pub fn new(scheme: &Scheme, kind: ShiftType, shift: f64) -> Self {
        let (scale, level, growth) = match kind {
            ShiftType::Scale => (1.0 + shift, 0.0, 0.0),
            ShiftType::Level => (1.0, shift, 0.0),
            ShiftType::Drift => (1.0, shift, shift),
        };
        let process = &scheme.process;
        let is_whitened = level != 0.0 && scheme.chart.input == Input::Residuals && process.has_memory();
        Self { scale, level, growth, whitening: is_whitened.then(|| Filter::new(&process.ar, &process.ma)) }
    }

    /// Whether every changed step gets the same addition.
    pub fn is_constant(&self) -> bool {
        self.growth == 0.0 && self.whitening.is_none()
    }

    /// The steps after which the additions lie on a straight line, to within `share` of the shift.
    pub fn settling_steps(&self, scheme: &Scheme, share: f64) -> f64 {
        let Process { ar, ma, .. } = &scheme.process;
        match self.whitening {
            Some(_) => (ar.len() + ma.len()) as f64 + steps_to_forget(ma, share),
            None => 0.0,
        }
    }

    /// The addition to the next changed input.
    pub fn advance(&mut self) -> f64 {
        let added = self.level;
        self.level += self.growth;
        self.whitening.as_mut().map_or(added, |filter| filter.next(added))
    }
}

//! One step of a one-dimensional state.

use crate::engine::exact::integrator::{Path, surviving_noise};
use crate::engine::exact::mesh::{Feature, horizons};
use crate::engine::exact::schedule::Conditions;
use crate::engine::exact::system::Memory;
use crate::model::chart::Arm;
use crate::model::law::Law;

/// From state u, the statistic is u + bias + gain·e, and the next state carry·u + push + feed·e.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Motion {
    pub bias: f64,
    pub gain: f64,
    pub carry: f64,
    pub push: f64,
    pub feed: f64,
    pub limits: (f64, f64),
    /// CUSUM: the state never falls below 0.
    pub has_floor: bool,
}

impl Motion {
    /// The state is the statistic's part that is known a step ahead: W + gain·(predicted input).
    pub fn linear(gain: f64, memory: Memory, now: Conditions) -> Self {
        Self {
            bias: gain * now.added,
            gain: gain * now.scale,
            carry: now.carry + memory.carry,
            push: now.feed * now.added,
            feed: (now.feed + gain * memory.feed) * now.scale,
            limits: now.limits,
            has_floor: false,
        }
    }

    pub fn cusum(arm: Arm, now: Conditions) -> Self {
        let (bias, gain) = (arm.sign * (now.added - arm.reference), arm.sign * now.scale);
        Self { bias, gain, carry: 1.0, push: bias, feed: gain, limits: now.limits, has_floor: true }
    }

    pub fn path(&self, state: f64) -> Path {
        Path {
            base: self.carry * state + self.push,
            slope: self.feed,
            noise: surviving_noise(state + self.bias, self.gain, self.limits),
        }
    }

    /// The next state's slope in this one, when the statistic is held at a limit.
    pub fn carry_along_limit(&self) -> f64 {
        self.carry - self.feed / self.gain
    }

    /// Whether the next state is a function of the statistic alone, so that the limits bound it.
    pub fn is_memoryless(&self) -> bool {
        self.carry_along_limit().abs() < 1e-14
    }

    /// The next state when the statistic comes out at `limit`.
    pub fn next_at_limit(&self, state: f64, limit: f64) -> f64 {
        self.carry * state + self.push + self.feed * (limit - state - self.bias) / self.gain
    }

    /// The finite limits, and a CUSUM's floor.
    pub fn barriers(&self) -> impl Iterator<Item = f64> + use<> {
        [if self.has_floor { 0.0 } else { self.limits.0 }, self.limits.1]
            .into_iter()
            .filter(|barrier| barrier.is_finite())
    }

    /// Σ carryʲ and Σ carry²ʲ over j below `steps`, and carry to that power.
    pub fn sums(&self, steps: f64) -> (f64, f64, f64) {
        let carry = self.carry;
        let power = if steps.is_finite() { carry.powf(steps) } else { 0.0 };
        if carry == 1.0 {
            (steps, steps, 1.0)
        } else {
            ((1.0 - power) / (1.0 - carry), (1.0 - power * power) / (1.0 - carry * carry), power)
        }
    }

    /// Adds the states from which the statistic is centred on a barrier some steps later.
    pub fn add_features(&self, law: &Law, span_length: f64, features: &mut Vec<Feature>) {
        // A state that hardly moves meets the same risk many times over, which sharpens its step.
        let sharpening = 0.5 + 0.5 * (self.feed / self.gain).abs().min(1.0);
        for horizon in horizons() {
            let (sum, squares, slope) = self.sums(f64::from(horizon - 1));
            let mean = self.bias + self.gain * law.mean + (self.push + self.feed * law.mean) * sum;
            let width = sharpening * law.feature_width() * (self.gain.powi(2) + self.feed.powi(2) * squares).sqrt()
                / slope.abs();
            if horizon > 1 && (width.is_nan() || width > 0.25 * span_length) {
                break;
            }
            features.extend(self.barriers().map(|barrier| Feature { at: (barrier - mean) / slope, width }));
        }
    }
}

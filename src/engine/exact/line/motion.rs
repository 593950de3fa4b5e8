//! One step of a one-dimensional state.

use crate::engine::exact::integrator::{Path, surviving_noise};
use crate::engine::exact::mesh::{Feature, horizons};
use crate::engine::exact::schedule::Conditions;
use crate::engine::exact::system::Memory;
use crate::model::fold::Fold;
use crate::model::law::Law;
use crate::model::recursion::{Arm, Folded};

/// A state is slow if the noise moves it by at most this share of what it moves the statistic. Empirical.
const SLOW_MOBILITY: f64 = 0.5;
/// In standard deviations: the points of the noise's tail at which a slow state gets a feature. Empirical.
const TAIL_FEATURES: [f64; 4] = [0.0, 1.5, 3.0, 4.5];
/// In its own widths, how far from the core a feature still matters. A normal tail is 1e-9 there.
const FEATURE_REACH: f64 = 6.0;

/// The scale on which ln(1 + eᵘ) bends.
pub const SOFTPLUS_WIDTH: f64 = 0.7;

/// From state u, the statistic is u + bias + gain·e, and the next state carry·u + push + feed·e.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Motion {
    pub bias: f64,
    pub gain: f64,
    pub carry: f64,
    pub push: f64,
    pub feed: f64,
    pub limits: (f64, f64),
    /// Noise outside it is an alarm of a Shewhart chart beside this one.
    pub window: (f64, f64),
    /// What is done to a state before its step. A CUSUM's is held at 0 from below.
    pub fold: Option<Fold>,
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
            window: now.window,
            fold: None,
        }
    }

    pub fn cusum(arm: Arm, now: Conditions) -> Self {
        let (bias, gain) = (arm.sign * (now.added - arm.reference), arm.sign * now.scale);
        let fold = Some(Fold::Barrier(0.0, f64::INFINITY));
        Self { bias, gain, carry: 1.0, push: bias, feed: gain, limits: now.limits, window: now.window, fold }
    }

    /// The state is the sum before its fold, times the decay.
    pub fn folded(chart: &Folded, now: Conditions) -> Self {
        let (arm, decay) = (chart.arms[0], chart.decay);
        let (bias, gain) = (chart.gain * arm.sign * (now.added - arm.reference), chart.gain * arm.sign * now.scale);
        let of_sum = |limit: f64| match chart.fold {
            // An early limit may lie behind the barrier. No sum then keeps within it.
            Fold::Barrier(low, high) if limit.is_finite() && !(low..=high).contains(&limit) => {
                if limit < low {
                    -1e30
                } else {
                    1e30
                }
            }
            fold if fold.shows_sum() => limit,
            fold => fold.undo(limit),
        };
        let (limits, fold) =
            ((of_sum(now.limits.0), of_sum(now.limits.1)), Some(chart.fold.converted(|bound| decay * bound)));
        Self { bias, gain, carry: decay, push: decay * bias, feed: decay * gain, limits, window: now.window, fold }
    }

    /// The state whose fold is `folded`; NaN if there is none.
    pub fn unfold(&self, folded: f64) -> f64 {
        self.fold.map_or(folded, |fold| fold.undo(folded))
    }

    /// The states at which the fold's slope jumps.
    pub fn corners(&self) -> impl Iterator<Item = f64> + use<> {
        self.fold.into_iter().flat_map(Fold::corners)
    }

    /// Whether the states beyond this end of a span have the run length of the end.
    pub fn is_level_beyond(&self, end: f64) -> bool {
        self.fold == Some(Fold::Softplus) || self.corners().any(|corner| corner == end)
    }

    pub fn path(&self, state: f64) -> Path {
        let state = self.fold.map_or(state, |fold| fold.apply(state));
        let (low, high) = surviving_noise(state + self.bias, self.gain, self.limits);
        let low = low.max(self.window.0);
        Path { base: self.carry * state + self.push, slope: self.feed, noise: (low, high.min(self.window.1).max(low)) }
    }

    /// The window's ends that are finite.
    pub fn window_ends(&self) -> impl Iterator<Item = f64> + use<> {
        [self.window.0, self.window.1].into_iter().filter(|end| end.is_finite())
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

    /// Whether a step from `state` goes further in `direction` with any real chance.
    pub fn overshoots(&self, state: f64, direction: f64, law: &Law) -> bool {
        let path = self.path(state);
        let staying = (state - path.base) / path.slope;
        let (low, high) = path.noise;
        let beyond = if direction * path.slope > 0.0 {
            law.mass(staying.max(low), high)
        } else {
            law.mass(low, staying.min(high))
        };
        beyond > 1e-9
    }

    /// The statistics at the fold's corners, and the finite limits.
    pub fn barriers(&self) -> impl Iterator<Item = f64> + use<> {
        let carry = self.carry;
        let corners = self.corners().map(move |corner| corner / carry);
        corners.chain([self.limits.0, self.limits.1]).filter(|barrier| barrier.is_finite())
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

    /// A state that hardly moves meets the same risk many times over, which sharpens the step where
    /// that risk sets in: far out in the noise's tail, or at its edge.
    fn add_slow_features(&self, law: &Law, features: &mut Vec<Feature>) {
        let (mobility, width) = ((self.feed / self.gain).abs(), self.gain.abs() * law.feature_width());
        if mobility > SLOW_MOBILITY {
            return;
        }
        for (limit, outwards) in
            [(self.limits.0, -1.0), (self.limits.1, 1.0)].into_iter().filter(|(limit, _)| limit.is_finite())
        {
            let at = |noise: f64| limit - self.bias - self.gain * noise;
            if let Some(edge) = law.edge().filter(|_| outwards < 0.0) {
                features
                    .push(Feature { at: at(0.0), width: width * mobility.powf(2.0 / (2.0 + edge.order)).max(1e-4) });
            }
            let tail = TAIL_FEATURES.map(|distance| law.mean + outwards * distance * law.sd);
            let possible = tail.into_iter().filter(|noise| *noise > 0.0 || !law.is_positive());
            features.extend(possible.map(|noise| Feature { at: at(noise), width: width * (0.3 + mobility) }));
        }
    }

    /// Adds the states from which the statistic is centred on a barrier some steps later.
    pub fn add_features(&self, law: &Law, span_length: f64, core: (f64, f64), features: &mut Vec<Feature>) {
        let near = self.barriers().fold(core, |near, barrier| (near.0.min(barrier), near.1.max(barrier)));
        let first = features.len();
        self.add_slow_features(law, features);
        for horizon in horizons() {
            let (sum, squares, slope) = self.sums(f64::from(horizon - 1));
            let mean = self.bias + self.gain * law.mean + (self.push + self.feed * law.mean) * sum;
            let width = law.feature_width() * (self.gain.powi(2) + self.feed.powi(2) * squares).sqrt() / slope.abs();
            if horizon > 1 && (width.is_nan() || width > 0.25 * span_length) {
                break;
            }
            // Far outside the core, a later step shapes only the survival of a handful of runs.
            let matters = |at: &f64| {
                horizon == 1 || (near.0 - FEATURE_REACH * width..near.1 + FEATURE_REACH * width).contains(at)
            };
            features.extend(
                self.barriers().map(|barrier| (barrier - mean) / slope).filter(matters).map(|at| Feature { at, width }),
            );
        }
        let own: Vec<Feature> = features.drain(first..).map(|own| Feature { at: self.unfold(own.at), ..own }).collect();
        features.extend(own.into_iter().filter(|own| own.at.is_finite()));
        features.extend((self.fold == Some(Fold::Softplus)).then_some(Feature { at: 0.0, width: SOFTPLUS_WIDTH }));
    }
}

//! One step of a two-dimensional state, in coordinates where the noise moves only the second.

use nalgebra::Matrix2;

use crate::engine::exact::integrator::surviving_noise;
use crate::engine::exact::schedule::Conditions;
use crate::engine::exact::system::System;
use crate::model::recursion::Recursion;
use crate::numeric::polygon::{Affine, Point};

/// From state s, the statistic is prediction(s) + gain·e, and the next state carry·s + push + (0, feed·e).
#[derive(Clone, Copy, Debug)]
pub struct Motion {
    pub prediction: Affine,
    pub gain: f64,
    pub carry: Matrix2<f64>,
    pub push: Point,
    pub feed: f64,
    pub limits: (f64, f64),
    /// CUSUM, whose sum is the second coordinate: raising it to 0 moves the first by this much per unit.
    pub floor: Option<f64>,
}

/// The coordinates, in terms of the chart's memory and the predicted input.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    from_natural: Matrix2<f64>,
    to_natural: Matrix2<f64>,
}

impl Frame {
    pub fn new(system: &System, now: Conditions) -> Self {
        let (chart_feed, input_feed) = (chart_weights(system, now).1, system.memory.feed);
        let memory_leads = system.has_floor() || chart_feed.abs() >= input_feed.abs() * 1e-3;
        let from_natural = match memory_leads && chart_feed != 0.0 {
            true => Matrix2::new(-input_feed / chart_feed, 1.0, 1.0, 0.0),
            false => Matrix2::new(1.0, if input_feed == 0.0 { 0.0 } else { -chart_feed / input_feed }, 0.0, 1.0),
        };
        Self { from_natural, to_natural: from_natural.try_inverse().expect("its determinant is ±1") }
    }

    /// With the first prediction so far from its mean.
    pub fn first_state(&self, system: &System, deviation: f64) -> Point {
        let prediction = system.channel.dynamics.input.first_prediction() + deviation;
        self.from_natural * Point::new(system.channel.main().first_memory[0], prediction)
    }

    /// The direction of a·memory + b·(predicted input).
    pub fn direction(&self, a: f64, b: f64) -> Point {
        self.to_natural.tr_mul(&Point::new(a, b))
    }

    pub fn motion(&self, system: &System, now: Conditions) -> Motion {
        let (gain, feed, added) = chart_weights(system, now);
        let carry = Matrix2::new(now.carry, feed, 0.0, system.memory.carry);
        Motion {
            prediction: Affine { normal: self.direction(1.0, gain), offset: gain * added },
            gain: gain * now.scale,
            carry: self.from_natural * carry * self.to_natural,
            push: self.from_natural * Point::new(feed * added, 0.0),
            feed: (self.from_natural * Point::new(feed, system.memory.feed)).y * now.scale,
            limits: now.limits,
            floor: system.has_floor().then_some(self.from_natural.m11),
        }
    }
}

/// The input's weight in the statistic and in the chart's next memory, and what is added to it first.
fn chart_weights(system: &System, now: Conditions) -> (f64, f64, f64) {
    match &system.channel.main().recursion {
        Recursion::Linear(chart) => (chart.gain, now.feed, now.added),
        Recursion::Cusum(arms) => (arms[0].sign, arms[0].sign, now.added - arms[0].reference),
        Recursion::Folded(_) => unreachable!("it is covered only on independent input"),
    }
}

impl Motion {
    pub fn next(&self, state: &Point, noise: f64) -> Point {
        self.carry * state + self.push + Point::new(0.0, self.feed * noise)
    }

    pub fn surviving_noise(&self, state: &Point) -> (f64, f64) {
        surviving_noise(self.prediction.at(state), self.gain, self.limits)
    }

    /// The state after a CUSUM's sum is raised to 0.
    pub fn floored(&self, state: Point) -> Point {
        match self.floor {
            Some(slide) if state.y < 0.0 => Point::new(state.x - slide * state.y, 0.0),
            _ => state,
        }
    }

    /// The finite limits, and a CUSUM's floor.
    pub fn barriers(&self) -> impl Iterator<Item = f64> + use<> {
        [if self.floor.is_some() { 0.0 } else { self.limits.0 }, self.limits.1]
            .into_iter()
            .filter(|barrier| barrier.is_finite())
    }

    /// `function` of the next state, as a function of this one, for a fixed noise.
    pub fn pulled_back(&self, function: &Affine, noise: f64) -> Affine {
        Affine { normal: self.carry.tr_mul(&function.normal), offset: function.at(&self.next(&Point::zeros(), noise)) }
    }

    /// The same for the noise that puts the statistic at `barrier`.
    pub fn pulled_back_along(&self, function: &Affine, barrier: f64) -> Affine {
        let (still, noise) =
            (self.pulled_back(function, 0.0), self.prediction.relative_to(barrier, -self.gain.recip()));
        let weight = function.normal.y * self.feed;
        Affine { normal: still.normal + weight * noise.normal, offset: still.offset + weight * noise.offset }
    }
}

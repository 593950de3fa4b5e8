//! The minimum of a costly function of one variable, by the method of Brent (1973), *Algorithms for
//! Minimization without Derivatives*.

use std::cell::RefCell;

use argmin::core::{CostFunction, Executor};
use argmin::solver::brent::BrentOpt;

/// The scan has narrowed the interval already, and each step is costly.
const STEPS_AFTER_SCAN: u64 = 25;
/// Only a safeguard: so many golden sections narrow an interval by a factor of 10²⁰.
const MOST_STEPS: u64 = 100;

/// Where `function` is lowest: a scan of `scan` points, then Brent's method around the best of them,
/// to within `resolution`. `None` from the function marks a point without a value, and from here
/// that no point had one.
pub fn minimize<E>(
    (low, high): (f64, f64),
    scan: usize,
    resolution: f64,
    function: impl FnMut(f64) -> Result<Option<f64>, E>,
) -> Result<Option<f64>, E> {
    let tracker = RefCell::new(Tracker { function, best: None, failure: None });
    let spacing = (high - low) / (scan - 1) as f64;
    for index in 0..scan {
        tracker.borrow_mut().value(if index + 1 == scan { high } else { low + spacing * index as f64 });
    }
    let scanned = tracker.borrow().best;
    if let Some((at, lowest)) = scanned {
        // At an end, one look inwards saves Brent's slow crawl towards it.
        let inwards = if at == low { at + 2.0 * resolution } else { at - 2.0 * resolution };
        if (at != low && at != high) || tracker.borrow_mut().value(inwards) < lowest {
            brent(&tracker, (low.max(at - spacing), high.min(at + spacing)), resolution, STEPS_AFTER_SCAN);
        }
    }
    let Tracker { best, failure, .. } = tracker.into_inner();
    failure.map_or(Ok(best.map(|(at, _)| at)), Err)
}

/// A local minimum on an interval, to within about twice `tolerance`.
///
/// The function is called for one point after another, so it may start from the result of its last call.
/// That call need not have been at the minimum.
pub fn on_interval<E>(
    interval: (f64, f64),
    tolerance: f64,
    mut function: impl FnMut(f64) -> Result<f64, E>,
) -> Result<f64, E> {
    let tracker = RefCell::new(Tracker { function: |at: f64| function(at).map(Some), best: None, failure: None });
    brent(&tracker, interval, tolerance, MOST_STEPS);
    let Tracker { best, failure, .. } = tracker.into_inner();
    failure.map_or(Ok(best.map_or(interval.0, |(at, _)| at)), Err)
}

fn brent<F: FnMut(f64) -> Result<Option<f64>, E>, E>(
    tracker: &RefCell<Tracker<F, E>>,
    (low, high): (f64, f64),
    tolerance: f64,
    most_steps: u64,
) {
    let solver = BrentOpt::new(low, high).set_tolerance(f64::EPSILON.sqrt(), tolerance);
    // The tracker has the best point and any failure; the solver adds nothing to them.
    drop(Executor::new(Cost(tracker), solver).configure(|state| state.max_iters(most_steps)).run());
}

struct Tracker<F, E> {
    function: F,
    best: Option<(f64, f64)>,
    failure: Option<E>,
}

impl<F: FnMut(f64) -> Result<Option<f64>, E>, E> Tracker<F, E> {
    fn value(&mut self, at: f64) -> f64 {
        // High, but finite for the sake of Brent's parabolas.
        const NO_VALUE: f64 = 1e30;
        if self.failure.is_some() {
            return NO_VALUE;
        }
        let value = (self.function)(at).unwrap_or_else(|failure| self.failure.replace(failure).and(None));
        if let Some(value) = value.filter(|value| self.best.is_none_or(|(_, lowest)| *value < lowest)) {
            self.best = Some((at, value));
        }
        value.unwrap_or(NO_VALUE)
    }
}

struct Cost<'a, F, E>(&'a RefCell<Tracker<F, E>>);

impl<F: FnMut(f64) -> Result<Option<f64>, E>, E> CostFunction for Cost<'_, F, E> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, at: &f64) -> Result<f64, argmin::core::Error> {
        Ok(self.0.borrow_mut().value(*at))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lowest(function: impl Fn(f64) -> Option<f64>) -> Option<f64> {
        minimize((0.0, 4.0), 5, 1e-4, |x| Ok::<_, ()>(function(x))).unwrap()
    }

    #[test]
    fn finds_inner_minima_ends_and_nothing() {
        assert!((lowest(|x| (x < 2.5).then(|| (x - 1.3).cosh())).unwrap() - 1.3).abs() < 1e-3);
        assert!((lowest(|x| Some((x - 0.1).powi(2))).unwrap() - 0.1).abs() < 1e-3);
        assert_eq!([lowest(Some), lowest(|x| Some(-x)), lowest(|_| None)], [Some(0.0), Some(4.0), None]);
    }

    #[test]
    fn finds_a_minimum_inside_an_interval_or_at_its_end() {
        let solve = |function: fn(f64) -> f64| on_interval((-5.0, 9.0), 1e-6, |x| Ok::<_, ()>(function(x))).unwrap();
        // Brent's own guarantee, whose tolerance has a relative part.
        let is_near = |found: f64, at: f64| (found - at).abs() <= 2.0 * (1e-6 + f64::EPSILON.sqrt() * found.abs());
        assert!(is_near(solve(|x| x.exp() - 2.0 * x), 2f64.ln()));
        assert!(is_near(solve(|x| x), -5.0));
    }

    #[test]
    fn a_failure_ends_the_evaluations() {
        let mut calls = 0;
        let result = on_interval((0.0, 1.0), 1e-6, |x| {
            calls += 1;
            if calls == 3 { Err("stopped") } else { Ok(x) }
        });
        assert_eq!((result, calls), (Err("stopped"), 3));
    }
}

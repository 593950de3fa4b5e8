//! The minimum of a costly function of one variable.

use std::cell::RefCell;

use argmin::core::{CostFunction, Executor};
use argmin::solver::brent::BrentOpt;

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
            let brent = BrentOpt::new(low.max(at - spacing), high.min(at + spacing))
                .set_tolerance(f64::EPSILON.sqrt(), resolution);
            // The tracker has the best point and any failure; the solver adds nothing to them.
            drop(Executor::new(Cost(&tracker), brent).configure(|state| state.max_iters(25)).run());
        }
    }
    let Tracker { best, failure, .. } = tracker.into_inner();
    failure.map_or(Ok(best.map(|(at, _)| at)), Err)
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
}

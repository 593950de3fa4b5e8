//! Local minima of smooth functions, without derivatives.
//!
//! It solves ∇f(x) = 0 by steps −H∇f, with the BFGS update of the inverse Hessian H. See Nocedal and Wright (2006),
//! *Numerical Optimization*.

use nalgebra::{DMatrix, DVector};

/// Why a descent ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    Converged,
    OutOfSteps,
    /// The function has no finite value beside the last point.
    NoGradient,
}

/// BFGS on finite differences, for a function whose Hessian is of the order of the identity.
///
/// It stops once two steps running gain less than `tolerance`. The function may return +∞.
pub fn quasi_newton<E>(
    start: &[f64],
    tolerance: f64,
    most_steps: usize,
    mut function: impl FnMut(&[f64]) -> Result<f64, E>,
) -> Result<(Vec<f64>, Stop), E> {
    const LONGEST_STEP: f64 = 0.5;
    const NUDGE: f64 = 2e-7;
    let size = start.len();
    if size == 0 {
        return Ok((Vec::new(), Stop::Converged));
    }
    let mut at = DVector::from_column_slice(start);
    let mut value = function(start)?;
    let mut inverse_hessian = DMatrix::identity(size, size);
    let mut previous: Option<(DVector<f64>, DVector<f64>)> = None;
    let mut small_gains = 0;
    for _ in 0..most_steps {
        let mut gradient = DVector::zeros(size);
        for i in 0..size {
            let mut nudged = at.clone();
            nudged[i] += NUDGE;
            gradient[i] = (function(nudged.as_slice())? - value) / NUDGE;
        }
        if !gradient.norm().is_finite() {
            return Ok((at.data.into(), Stop::NoGradient));
        }
        if let Some((step, old_gradient)) = previous {
            let change = &gradient - old_gradient;
            let curvature = step.dot(&change);
            if curvature > 0.0 {
                let projection = DMatrix::identity(size, size) - &step * change.transpose() / curvature;
                inverse_hessian =
                    &projection * inverse_hessian * projection.transpose() + &step * step.transpose() / curvature;
            } else {
                inverse_hessian *= 2.0;
            }
        }
        let mut step = -(&inverse_hessian * &gradient);
        step *= (LONGEST_STEP / step.amax()).min(1.0);
        let reached = loop {
            let slope = gradient.dot(&step);
            if slope.is_nan() || -slope < 1e-3 * tolerance {
                return Ok((at.data.into(), Stop::Converged));
            }
            let reached = function((&at + &step).as_slice())?;
            if reached <= value + 1e-4 * slope {
                break reached;
            }
            step *= (-0.5 * slope / (reached - value - slope)).clamp(0.1, 0.5);
        };
        small_gains = if value - reached < tolerance { small_gains + 1 } else { 0 };
        at += &step;
        value = reached;
        if small_gains == 2 {
            return Ok((at.data.into(), Stop::Converged));
        }
        previous = Some((step, gradient));
    }
    Ok((at.data.into(), Stop::OutOfSteps))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_floor_of_a_curved_valley() {
        let valley = |x: &[f64]| Ok::<_, ()>((1.0 - x[0]).powi(2) + 10.0 * (x[1] - x[0] * x[0]).powi(2));
        let (found, stop) = quasi_newton(&[-1.2, 1.0], 1e-12, 200, valley).unwrap();
        assert_eq!(
            [stop, quasi_newton(&[-1.2, 1.0], 1e-12, 3, valley).unwrap().1],
            [Stop::Converged, Stop::OutOfSteps]
        );
        assert!(found.iter().all(|x| (x - 1.0).abs() < 1e-4), "{found:?}");
    }
}

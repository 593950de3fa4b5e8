//! Local minima of smooth functions, without derivatives.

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

/// The minimum on an interval, to about `tolerance`: parabolas, safeguarded by golden sections.
pub fn on_interval<E>(
    (mut low, mut high): (f64, f64),
    tolerance: f64,
    mut function: impl FnMut(f64) -> Result<f64, E>,
) -> Result<f64, E> {
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let first = high - GOLDEN * (high - low);
    let mut best = vec![(first, function(first)?)];
    let mut moves = [f64::INFINITY; 2];
    while (best[0].0 - low).max(high - best[0].0) > 2.0 * tolerance {
        let (at, value) = best[0];
        let wider_side = if at - low > high - at { low - at } else { high - at };
        let step = vertex(&best)
            .filter(|x| low + tolerance < *x && *x < high - tolerance && (x - at).abs() < 0.5 * moves[0])
            .map_or(GOLDEN * wider_side, |x| x - at);
        moves = [moves[1], step.abs()];
        let next = at + if step.abs() < tolerance { tolerance.copysign(wider_side) } else { step };
        let reached = function(next)?;
        let (winner, loser) = if reached < value { (next, at) } else { (at, next) };
        *if loser < winner { &mut low } else { &mut high } = loser;
        best.insert(best.iter().position(|point| reached < point.1).unwrap_or(best.len()), (next, reached));
        best.truncate(3);
    }
    Ok(best[0].0)
}

fn vertex(points: &[(f64, f64)]) -> Option<f64> {
    let [(x0, y0), (x1, y1), (x2, y2)] = *points else { return None };
    let slope = (y1 - y0) / (x1 - x0);
    let bend = ((y2 - y0) / (x2 - x0) - slope) / (x2 - x1);
    (bend > 0.0).then(|| 0.5 * (x0 + x1 - slope / bend))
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

    #[test]
    fn finds_a_minimum_inside_an_interval_or_at_its_end() {
        let solve = |function: fn(f64) -> f64| on_interval((-5.0, 9.0), 1e-6, |x| Ok::<_, ()>(function(x))).unwrap();
        assert!((solve(|x| x.exp() - 2.0 * x) - 2f64.ln()).abs() < 2e-6);
        assert!((solve(|x| x) + 5.0).abs() <= 2e-6);
    }
}

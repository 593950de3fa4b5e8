//! Sharper coefficients for noise with an edge.
//!
//! Gaussian estimates err by about 1/√n, which blurs the residuals' edge far more than a lower control
//! limit can bear. The likelihood of gamma noise is consistent for any positive noise, and errs by about 1/n.

use super::estimate::Estimate;
use crate::analysis::Result;
use crate::control::Control;
use crate::numeric::{Regression, dot, mean_and_sd};

/// A residual counts as ε itself once the unknown past adds at most this share to its variance.
pub const SETTLED_SLACK: f64 = 1e-7;
const NUDGE: f64 = 1e-6;

/// Minimises Σ e − softness · Σ ln e over the coefficients, e being a residual's distance from the edge.
/// `None` where there is nothing to sharpen, or the Gaussian likelihood speaks against the result.
pub fn sharpen<'a>(gaussian: &Estimate<'a>, softness: f64) -> Result<Option<Estimate<'a>>> {
    let likelihood = gaussian.likelihood;
    let angle_count = gaussian.angles.len();
    // The edge stands in for the constant.
    let is_free = |k: &usize| !(likelihood.structure.has_constant() && *k == angle_count);
    let free: Vec<usize> = (0..angle_count + gaussian.linear.len()).filter(is_free).collect();
    let moved = |from: &Estimate<'a>, changes: &[(usize, f64)]| {
        let mut to = from.clone();
        for &(k, change) in changes {
            *if k < angle_count { &mut to.angles[k] } else { &mut to.linear[k - angle_count] } += change;
        }
        to
    };
    let settled = gaussian.residuals(SETTLED_SLACK)?;
    if free.is_empty() || settled.iter().flatten().count() < (gaussian.observations / 2).max(10 * free.len()) {
        return Ok(None);
    }
    let residuals = |estimate: &Estimate| -> Result<Vec<f64>> {
        let all = estimate.residuals(f64::INFINITY)?;
        Ok(all.iter().zip(&settled).filter_map(|(residual, wanted)| wanted.map(|_| residual.unwrap_or(0.0))).collect())
    };
    let mut estimate = gaussian.clone();
    // Residuals are linear in everything but the moving-average terms, so a few rounds suffice.
    for _ in 0..3 {
        let base = residuals(&estimate)?;
        let mut slopes = Vec::new();
        for &k in &free {
            let nudged = residuals(&moved(&estimate, &[(k, NUDGE)]))?;
            slopes.push(nudged.iter().zip(&base).map(|(after, before)| (after - before) / NUDGE).collect());
        }
        let changes = barrier_minimum(&base, slopes, softness, likelihood.control)?;
        estimate = moved(&estimate, &free.iter().copied().zip(changes).collect::<Vec<_>>());
    }
    if likelihood.structure.has_constant() {
        let Some(pass) = likelihood.pass(&estimate.angles, &estimate.linear, |_| {})? else { return Ok(None) };
        estimate.linear[0] += pass.regression.coefficients(1)[0];
    }
    // Far out in the tail of χ² with as many degrees of freedom.
    let plausible = gaussian.deviance + 15.0 + 3.0 * free.len() as f64;
    let sharpened = likelihood.at(&estimate.angles, &estimate.linear)?.filter(|found| found.deviance < plausible);
    Ok(sharpened.map(|found| Estimate { stop: gaussian.stop, ..found }))
}

/// The same minimum for e = base + Σ change · slope − edge, by Newton steps along ever smaller softness.
fn barrier_minimum(base: &[f64], mut slopes: Vec<Vec<f64>>, softness: f64, control: &dyn Control) -> Result<Vec<f64>> {
    let (_, sd) = mean_and_sd(base);
    let smallest = base.iter().copied().fold(f64::INFINITY, f64::min);
    let mut distances: Vec<f64> = base.iter().map(|value| value - smallest + 0.1 * sd).collect();
    slopes.push(vec![1.0; base.len()]);
    let mut changes = vec![0.0; slopes.len()];
    let mut barrier = softness.max(0.5 * sd);
    for _ in 0..100 {
        control.checkpoint()?;
        let mut columns: Vec<Vec<f64>> =
            slopes.iter().map(|slope| slope.iter().zip(&distances).map(|(g, e)| g / e).collect()).collect();
        columns.push(distances.iter().map(|e| 1.0 - e / barrier).collect());
        let columns: Vec<&[f64]> = columns.iter().map(Vec::as_slice).collect();
        let step = Regression::from_columns(&columns).coefficients(slopes.len());
        let relative: Vec<f64> =
            (0..base.len()).map(|t| step.iter().zip(&columns).map(|(s, g)| s * g[t]).sum()).collect();
        // No distance loses more than half of itself in a step.
        let length = 0.5 / relative.iter().fold(0.5, |worst: f64, change| worst.max(-change));
        distances.iter_mut().zip(&relative).for_each(|(e, change)| *e *= 1.0 + length * change);
        changes.iter_mut().zip(&step).for_each(|(change, step)| *change += length * step);
        if dot(&relative, &relative) < 0.01 {
            if barrier == softness {
                break;
            }
            barrier = softness.max(0.25 * barrier);
        }
    }
    Ok(changes)
}

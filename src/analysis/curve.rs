//! One chart's run lengths over a list of shifts.

use serde::Serialize;
use utoipa::ToSchema;

use super::calibrate::find_limits;
use super::{Actual, Context, verify};
use crate::engine::{Basis, Detail, Method, Point, Question, Solver};
use crate::model::{Aim, Change, Limits, LimitsSpec, Scheme};
use crate::problem::{Result, Warning, show};

/// Fewer simulated runs than this beyond a quantile do not place it.
const FEWEST_RUNS_IN_A_TAIL: f64 = 10.0;

/// The shifts, and what is wanted at each.
#[derive(Clone, Copy, Debug)]
pub struct Sweep<'a> {
    pub change: Change,
    pub shifts: &'a [f64],
    pub detail: Detail<'a>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Curve {
    /// The method that was used.
    pub method: Method,
    pub basis: Basis,
    /// In the statistic's units, or as a width when time-varying.
    pub limits: LimitsSpec,
    /// The same limits as a width, if they were given as one or calibrated to one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width: Option<f64>,
    pub points: Vec<Point>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actual: Option<Actual>,
}

/// Limits that were given or calibrated.
#[derive(Clone, Copy, Debug)]
pub struct Settled {
    pub limits: Limits,
    pub width: Option<f64>,
    /// Known if they were calibrated.
    pub arl0: Option<f64>,
}

pub fn settle(scheme: &Scheme, aim: Aim, solver: &Solver, context: Context) -> Result<Settled> {
    Ok(match aim {
        Aim::Given(limits @ Limits::Width { width, .. }) => Settled { limits, width: Some(width), arl0: None },
        Aim::Given(limits) => Settled { limits, width: None, arl0: None },
        Aim::Sought(search) => {
            let (_, found) = find_limits(scheme, search, solver, context)?;
            Settled { limits: found.limits, width: search.free.width(scheme, found.limits), arl0: Some(found.arl0) }
        }
    })
}

pub fn curve(
    scheme: &Scheme,
    settled: Settled,
    sweep: Sweep,
    solver: &Solver,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<Curve> {
    let Settled { limits, width, .. } = settled;
    let question = Question { scheme, limits, change: sweep.change, shifts: sweep.shifts, detail: sweep.detail };
    let (method, points) = solver.evaluate(&question, context.control)?;
    let fewest_runs = points.iter().filter_map(|point| point.runs).min().map_or(f64::INFINITY, |runs| runs as f64);
    if let Some(p) = sweep.detail.quantiles.iter().find(|p| p.min(1.0 - **p) * fewest_runs < FEWEST_RUNS_IN_A_TAIL) {
        let message = format!("{fewest_runs} runs are too few to place the {} quantile. Raise `simulation.runs`.", show(*p));
        warnings.push(Warning::new("too_few_runs", message));
    }
    let actual = verify::actual(scheme, limits, solver, context.control, warnings)?;
    Ok(Curve { method, basis: method.basis(), limits: scheme.in_units(limits).into(), width, points, actual })
}

//! One chart's run lengths over a list of shifts.

use serde::Serialize;
use utoipa::ToSchema;

use super::calibrate::find_limits;
use super::{Actual, Context, early_alarms, verify};
use crate::engine::{Basis, Detail, Method, Point, Question, Solver, simulation};
use crate::model::{Aim, Change, CusumParameters, Limits, LimitsSpec, Scheme};
use crate::problem::{Result, Warning};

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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cusum: Option<CusumParameters>,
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

pub fn settle(
    scheme: &Scheme,
    aim: Aim,
    solver: &Solver,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<Settled> {
    // The papers' designs nearly all alarm at once, which `published_formula_differs` says with its real cause.
    if let (Aim::Given(limits), false) = (aim, solver.is_published()) {
        warnings.extend(early_alarms::warning(scheme, limits));
    }
    Ok(match aim {
        Aim::Given(limits @ Limits::Width { width, .. }) => Settled { limits, width: Some(width), arl0: None },
        Aim::Given(limits) => Settled { limits, width: None, arl0: None },
        Aim::Sought(search) => {
            let (_, found) = find_limits(scheme, search, solver, context)?;
            Settled {
                limits: found.limits,
                width: search.free.width(scheme, found.limits),
                arl0: (!found.is_lower_bound).then_some(found.arl0),
            }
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
    warnings.extend(simulation::caveats(&question, &points));
    let actual = verify::actual(scheme, limits, solver, context.control, warnings)?;
    Ok(Curve {
        method,
        basis: method.basis(),
        limits: scheme.in_units(limits).into(),
        width,
        cusum: CusumParameters::new(scheme, limits),
        points,
        actual,
    })
}

/// The same with the survival function, for as many steps as it takes most runs to end.
pub fn curve_with_distribution(
    scheme: &Scheme,
    settled: Settled,
    sweep: Sweep,
    solver: &Solver,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<Curve> {
    let detail = Detail { survival: Detail::longest_survival(sweep.shifts.len()), ..sweep.detail };
    let mut curve = curve(scheme, settled, Sweep { detail, ..sweep }, solver, context, warnings)?;
    let unfinished = |point: &Point| point.survival.partition_point(|survival| *survival > 0.03);
    let steps = (curve.points.iter().map(unfinished).max().unwrap_or(0) + 1).max(10);
    curve.points.iter_mut().for_each(|point| point.survival.truncate(steps));
    Ok(curve)
}

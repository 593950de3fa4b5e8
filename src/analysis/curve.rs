//! One chart's run lengths over a list of shifts.

use serde::Serialize;
use utoipa::ToSchema;

use super::calibrate::{Settled, StatedLimits};
use super::context::Context;
use super::verify::{self, Actual};
use crate::engine::{Basis, Detail, Method, Point, Question, Solver, simulation};
use crate::model::{Change, Scenario};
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
    #[serde(flatten)]
    pub stated: StatedLimits,
    pub points: Vec<Point>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actual: Option<Actual>,
}

pub fn curve(
    scenario: &Scenario,
    settled: &Settled,
    sweep: Sweep,
    solver: &Solver,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<Curve> {
    let limits = &settled.limits;
    let question = Question { scenario, limits, change: sweep.change, shifts: sweep.shifts, detail: sweep.detail };
    let (method, points) = solver.evaluate(&question, context.control)?;
    warnings.extend(simulation::caveats(&question, &points));
    let actual = verify::actual(scenario, limits, solver, context.control, warnings)?;
    Ok(Curve { method, basis: method.basis(), stated: settled.stated.clone(), points, actual })
}

/// The same with the survival function, for as many steps as it takes most runs to end.
pub fn curve_with_distribution(
    scenario: &Scenario,
    settled: &Settled,
    sweep: Sweep,
    solver: &Solver,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<Curve> {
    let detail = Detail { survival: Detail::longest_survival(sweep.shifts.len()), ..sweep.detail };
    let mut curve = curve(scenario, settled, Sweep { detail, ..sweep }, solver, context, warnings)?;
    curve.trim_survival();
    Ok(curve)
}

impl Curve {
    /// Keeps as many steps as it takes most runs to end.
    pub fn trim_survival(&mut self) {
        let unfinished = |point: &Point| point.survival.partition_point(|survival| *survival > 0.03);
        let steps = (self.points.iter().map(unfinished).max().unwrap_or(0) + 1).max(10);
        self.points.iter_mut().for_each(|point| point.survival.truncate(steps));
    }
}

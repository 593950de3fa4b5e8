//! One chart's run lengths over a list of shifts.

use serde::Serialize;
use utoipa::ToSchema;

use super::scheme::{Scheme, Settled, StatedLimits, Sweep};
use super::verify::{self, Actual};
use crate::analysis::fault::Result;
use crate::analysis::note::{self, Note};
use crate::control::Control;
use crate::engine::{Basis, Detail, Method, Point, Solver};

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
    scheme: &dyn Scheme,
    settled: &Settled,
    sweep: Sweep,
    solver: &Solver,
    control: &dyn Control,
    notes: &mut Vec<Note>,
) -> Result<Curve> {
    let (method, points) = scheme.evaluate(&settled.limits, sweep, solver, control)?;
    notes.extend(note::lower(scheme.caveats(&settled.limits, sweep, &points)));
    let actual = verify::actual(scheme, &settled.limits, solver, control, notes)?;
    Ok(Curve { method, basis: method.basis(), stated: settled.stated.clone(), points, actual })
}

/// The same with the survival function, for as many steps as it takes most runs to end.
pub fn curve_with_distribution(
    scheme: &dyn Scheme,
    settled: &Settled,
    sweep: Sweep,
    solver: &Solver,
    control: &dyn Control,
    notes: &mut Vec<Note>,
) -> Result<Curve> {
    let detail = Detail { survival: Detail::longest_survival(sweep.shifts.len()), ..sweep.detail };
    let mut curve = curve(scheme, settled, Sweep { detail, ..sweep }, solver, control, notes)?;
    let unfinished = |point: &Point| point.survival.partition_point(|survival| *survival > 0.03);
    let steps = (curve.points.iter().map(unfinished).max().unwrap_or(0) + 1).max(10);
    curve.points.iter_mut().for_each(|point| point.survival.truncate(steps));
    Ok(curve)
}

//! The actual in-control ARL that stands beside every published figure.

use serde::Serialize;
use utoipa::ToSchema;

use super::scheme::Scheme;
use crate::analysis::fault::{Fault, Result};
use crate::analysis::note::Note;
use crate::control::Control;
use crate::engine::simulation::SimulationOptions;
use crate::engine::{Method, Solver};
use crate::model::Limits;

/// Two standard errors are then 2 %.
const REL_ERROR: f64 = 0.01;
/// ARLs that differ by more than this share are worth a warning.
const TOLERATED_DIFFERENCE: f64 = 0.05;

/// The in-control ARL that this chart really has with these limits, to about 2 %.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct Actual {
    /// `null` if the chart practically never alarms.
    #[schema(required)]
    pub arl0: Option<f64>,
    /// In that case, how long it was followed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub arl0_at_least: Option<f64>,
}

pub fn differ(a: f64, b: f64) -> bool {
    a.max(b) > (1.0 + TOLERATED_DIFFERENCE) * a.min(b)
}

/// The zero-state in-control ARL by `solver`, or a bound where it is too long to compute.
pub fn in_control(scheme: &dyn Scheme, limits: &[Limits], solver: &Solver, control: &dyn Control) -> Result<Actual> {
    match scheme.evaluate(limits, scheme.in_control()?, solver, control) {
        Ok((_, points)) => Ok(Actual { arl0: Some(points[0].arl), arl0_at_least: None }),
        Err(Fault::Lower(error)) if error.arl_at_least.is_some() => {
            Ok(Actual { arl0: None, arl0_at_least: error.arl_at_least })
        }
        Err(error) => Err(error),
    }
}

/// `None` unless the solver is a published one that is to be verified.
pub fn actual(
    scheme: &dyn Scheme,
    limits: &[Limits],
    solver: &Solver,
    control: &dyn Control,
    notes: &mut Vec<Note>,
) -> Result<Option<Actual>> {
    if !solver.is_published() || !solver.verify {
        return Ok(None);
    }
    let simulation = SimulationOptions { rel_error: Some(REL_ERROR), runs: None, ..solver.simulation };
    let actual = in_control(scheme, limits, &Solver { method: Method::Auto, simulation, ..solver.clone() }, control)?;
    let formula = Solver { method: Method::Explicit, ..solver.clone() };
    let published = in_control(scheme, limits, &formula, control).ok().and_then(|figure| figure.arl0);
    if published.zip(actual.arl0).is_none_or(|(published, actual)| differ(published, actual)) {
        let actual = actual.arl0.ok_or(actual.arl0_at_least.unwrap_or(0.0));
        notes.push(Note::PublishedDiffers { published, actual });
    }
    Ok(Some(actual))
}

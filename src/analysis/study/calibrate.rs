//! The limits that meet a target, and what they achieve.

use serde::Serialize;
use utoipa::ToSchema;

use super::scheme::{Scheme, Settled, StatedLimits};
use super::verify::{self, Actual};
use crate::analysis::fault::Result;
use crate::analysis::note::{self, Note};
use crate::control::Control;
use crate::engine::{Basis, Method, Point, Solver};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct CalibratedLimits {
    /// The method that was used.
    pub method: Method,
    pub basis: Basis,
    #[serde(flatten)]
    pub stated: StatedLimits,
    /// The in-control ARL at these limits, by this method; `null` if it is too long to compute.
    #[schema(required)]
    pub arl0: Option<f64>,
    /// With `estimation`: the 10 %, 50 % and 90 % points, over baselines, of the in-control ARL that one user gets.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<Option<f64>>>)]
    pub arl0_range: Option<[f64; 3]>,
    /// If `arl0` is too long, the lower bound reached.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub arl0_at_least: Option<f64>,
    /// `exact`: an estimate of the absolute error of `arl0`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<f64>,
    /// `simulation`: the standard error of `arl0`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub std_error: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub runs: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actual: Option<Actual>,
}

impl CalibratedLimits {
    /// `None` for limits that were given.
    pub fn new(
        scheme: &dyn Scheme,
        settled: &Settled,
        solver: &Solver,
        control: &dyn Control,
        notes: &mut Vec<Note>,
    ) -> Result<Option<Self>> {
        let Some((method, found)) = &settled.calibration else { return Ok(None) };
        let (std_error, runs) = (found.std_error, found.runs);
        let point = Point { arl: found.arl0, std_error, runs, arl_range: found.arl0_range, ..Point::default() };
        notes.extend(note::lower(scheme.caveats(&found.limits, scheme.in_control()?, &[point])));
        notes.extend(found.is_lower_bound.then_some(Note::Arl0Unknown));
        Ok(Some(Self {
            method: *method,
            basis: method.basis(),
            stated: settled.stated.clone(),
            arl0: settled.arl0(),
            arl0_range: found.arl0_range,
            arl0_at_least: found.is_lower_bound.then_some(found.arl0),
            error: found.error,
            std_error,
            runs,
            actual: verify::actual(scheme, &found.limits, solver, control, notes)?,
        }))
    }
}

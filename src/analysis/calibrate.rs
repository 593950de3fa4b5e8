//! Limits for a target, remembered between requests.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Actual, Context, verify};
use crate::control::Control;
use crate::engine::{Basis, Calibration, Method, Point, Question, Solver, simulation};
use crate::model::{CusumParameters, Limits, LimitsSpec, Scheme, Search};
use crate::problem::{Result, Warning};

/// A calibration and the method that gave it.
pub type Found = (Method, Calibration);
pub type Calibrator<'a> = &'a dyn Fn(&dyn Control) -> Result<Found>;

pub trait LimitStore: Sync {
    /// What `calibrate` gives, or gave earlier for the same key.
    fn get_or_calibrate(&self, key: &dyn Fn() -> String, control: &dyn Control, calibrate: Calibrator)
    -> Result<Found>;
}

/// Remembers nothing.
pub struct NoStore;

impl LimitStore for NoStore {
    fn get_or_calibrate(&self, _: &dyn Fn() -> String, control: &dyn Control, calibrate: Calibrator) -> Result<Found> {
        calibrate(control)
    }
}

pub fn find_limits(scheme: &Scheme, search: Search, solver: &Solver, context: Context) -> Result<Found> {
    // Debug prints every digit, and the specs have their defaults filled in.
    let key = || {
        format!(
            "{:?}{:?}{search:?}{:?}{:?}{:?}",
            scheme.process.spec,
            scheme.chart,
            solver.method,
            solver.simulation_in_use(),
            solver.nie_in_use()
        )
    };
    context.store.get_or_calibrate(&key, context.control, &|control| solver.calibrate(scheme, search, control))
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct CalibratedLimits {
    /// The method that was used.
    pub method: Method,
    pub basis: Basis,
    /// Can be sent back as they are: in the statistic's units, or as a width when time-varying.
    pub limits: LimitsSpec,
    /// The same limits as a width, where they are symmetric or one-sided.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cusum: Option<CusumParameters>,
    /// The in-control ARL at these limits, by this method; `null` if it is too long to compute.
    #[schema(required)]
    pub arl0: Option<f64>,
    /// In that case, the lower bound reached.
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
    #[serde(skip)]
    pub checked: Limits,
}

pub fn calibrate(
    scheme: &Scheme,
    search: Search,
    solver: &Solver,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<CalibratedLimits> {
    let (method, found) = find_limits(scheme, search, solver, context)?;
    let point = Point { arl: found.arl0, std_error: found.std_error, runs: found.runs, ..Point::default() };
    warnings.extend(simulation::caveats(&Question::in_control(scheme, found.limits), &[point]));
    if found.is_lower_bound {
        let message =
            "The limits meet the target, but some runs practically never alarm, so their mean is out of reach.";
        warnings.push(Warning::new("arl0_unknown", message));
    }
    Ok(CalibratedLimits {
        method,
        basis: method.basis(),
        limits: found.limits.into(),
        checked: found.limits,
        width: search.free.width(scheme, found.limits),
        cusum: CusumParameters::new(scheme, found.limits),
        arl0: (!found.is_lower_bound).then_some(found.arl0),
        arl0_at_least: found.is_lower_bound.then_some(found.arl0),
        error: found.error,
        std_error: found.std_error,
        runs: found.runs,
        actual: verify::actual(scheme, found.limits, solver, context.control, warnings)?,
    })
}

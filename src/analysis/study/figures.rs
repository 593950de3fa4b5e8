//! The figures of a chart whose limits are settled: its run lengths, what its limits achieve, and the actual in-control
//! ARL that stands beside every published one.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Scheme, Settled, StatedLimits, Sweep};
use crate::analysis::{Fault, Note, Result};
use crate::control::Control;
use crate::engine::simulation::SimulationOptions;
use crate::engine::{Basis, Detail, Method, Point, Solver};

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

#[derive(Clone, Copy)]
pub struct Figures<'a> {
    pub scheme: &'a dyn Scheme,
    pub settled: &'a Settled,
    pub solver: &'a Solver,
    pub control: &'a dyn Control,
}

pub fn differ(a: f64, b: f64) -> bool {
    a.max(b) > (1.0 + TOLERATED_DIFFERENCE) * a.min(b)
}

impl Figures<'_> {
    pub fn curve(self, sweep: Sweep, notes: &mut Vec<Note>) -> Result<Curve> {
        let Settled { limits, stated, .. } = self.settled;
        let (method, points) = self.scheme.evaluate(limits, sweep, self.solver, self.control)?;
        notes.extend(Note::lower(self.scheme.caveats(limits, sweep, &points)));
        Ok(Curve { method, basis: method.basis(), stated: stated.clone(), points, actual: self.actual(notes)? })
    }

    /// The same with the survival function, for as many steps as it takes most runs to end.
    pub fn distribution(self, sweep: Sweep, notes: &mut Vec<Note>) -> Result<Curve> {
        let detail = Detail { survival: Detail::longest_survival(sweep.shifts.len()), ..sweep.detail };
        let mut curve = self.curve(Sweep { detail, ..sweep }, notes)?;
        let unfinished = |point: &Point| point.survival.partition_point(|survival| *survival > 0.03);
        let steps = (curve.points.iter().map(unfinished).max().unwrap_or(0) + 1).max(10);
        curve.points.iter_mut().for_each(|point| point.survival.truncate(steps));
        Ok(curve)
    }

    /// `None` for limits that were given.
    pub fn calibrated(self, notes: &mut Vec<Note>) -> Result<Option<CalibratedLimits>> {
        let Self { scheme, settled, .. } = self;
        let Some((method, found)) = &settled.calibration else { return Ok(None) };
        let (std_error, runs) = (found.std_error, found.runs);
        let point = Point { arl: found.arl0, std_error, runs, arl_range: found.arl0_range, ..Point::default() };
        notes.extend(Note::lower(scheme.caveats(&found.limits, scheme.in_control()?, &[point])));
        notes.extend(found.is_lower_bound.then_some(Note::Arl0Unknown));
        Ok(Some(CalibratedLimits {
            method: *method,
            basis: method.basis(),
            stated: settled.stated.clone(),
            arl0: settled.arl0(),
            arl0_range: found.arl0_range,
            arl0_at_least: found.is_lower_bound.then_some(found.arl0),
            error: found.error,
            std_error,
            runs,
            actual: self.actual(notes)?,
        }))
    }

    /// The zero-state in-control ARL, or a bound where it is too long to compute.
    pub fn in_control(self) -> Result<Actual> {
        match self.scheme.evaluate(&self.settled.limits, self.scheme.in_control()?, self.solver, self.control) {
            Ok((_, points)) => Ok(Actual { arl0: Some(points[0].arl), arl0_at_least: None }),
            Err(Fault::Lower(error)) if error.arl_at_least.is_some() => {
                Ok(Actual { arl0: None, arl0_at_least: error.arl_at_least })
            }
            Err(error) => Err(error),
        }
    }

    /// `None` unless the solver is a published one that is to be verified.
    fn actual(self, notes: &mut Vec<Note>) -> Result<Option<Actual>> {
        let solver = self.solver;
        if !solver.is_published() || !solver.verify {
            return Ok(None);
        }
        let by = |solver: Solver| Figures { solver: &solver, ..self }.in_control();
        let simulation = SimulationOptions { rel_error: Some(REL_ERROR), runs: None, ..solver.simulation };
        let actual = by(Solver { method: Method::Auto, simulation, ..solver.clone() })?;
        let published = by(Solver { method: Method::Explicit, ..solver.clone() }).ok().and_then(|figure| figure.arl0);
        if published.zip(actual.arl0).is_none_or(|(published, actual)| differ(published, actual)) {
            let actual = actual.arl0.ok_or(actual.arl0_at_least.unwrap_or(0.0));
            notes.push(Note::PublishedDiffers { published, actual });
        }
        Ok(Some(actual))
    }
}

//! Limits for a target, remembered between requests.

use serde::Serialize;
use utoipa::ToSchema;

use super::context::{Context, Found};
use super::early_alarms;
use super::verify::{self, Actual};
use crate::engine::{Basis, Calibration, Method, Point, Question, Solver, simulation};
use crate::model::{Aim, CusumParameters, Goal, Limits, LimitsSpec, Scenario};
use crate::problem::{Result, Warning};

/// Limits that were given or calibrated.
#[derive(Clone, Debug)]
pub struct Settled {
    /// One for each part of the chart.
    pub limits: Vec<Limits>,
    pub stated: StatedLimits,
    pub calibration: Option<Found>,
}

/// A chart's limits, in each of the ways in which they are quoted.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct StatedLimits {
    /// Can be sent back as they are: in the statistic's units, or as a width when time-varying.
    pub limits: LimitsSpec,
    /// The same limits as a width, if they were given as one, or calibrated and are symmetric or one-sided.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width: Option<f64>,
    /// Likewise for each chart in `chart.also`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub also_widths: Vec<Option<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cusum: Option<CusumParameters>,
}

impl Settled {
    pub fn new(scenario: &Scenario, aim: &Aim, limits: Vec<Limits>, calibration: Option<Found>) -> Self {
        let chart = &scenario.chart;
        let mut also_widths = aim.widths(chart, &limits);
        let (width, cusum) = (also_widths.remove(0), CusumParameters::new(chart, &limits));
        Self { stated: StatedLimits { limits: chart.stated(&limits), width, also_widths, cusum }, limits, calibration }
    }

    /// Known if they were calibrated.
    pub fn arl0(&self) -> Option<f64> {
        self.calibration
            .as_ref()
            .filter(|(_, found)| !found.is_lower_bound && found.arl0.is_finite())
            .map(|(_, found)| found.arl0)
    }
}

/// For a chart on the process that it assumes.
pub fn settle(
    scenario: &Scenario,
    aim: &Aim,
    solver: &Solver,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<Settled> {
    match aim {
        Aim::Given(limits) => {
            // The papers' designs nearly all alarm at once, which `published_formula_differs` says with its real cause.
            warnings.extend((!solver.is_published()).then(|| early_alarms::warning(scenario, limits)).flatten());
            Ok(Settled::new(scenario, aim, limits.clone(), None))
        }
        Aim::Sought(goal) => {
            let found = find_limits(scenario, goal, solver, context)?;
            Ok(Settled::new(scenario, aim, found.1.limits.clone(), Some(found)))
        }
    }
}

fn find_limits(scenario: &Scenario, goal: &Goal, solver: &Solver, context: Context) -> Result<Found> {
    // Debug prints every digit, and the specs have their defaults filled in.
    let key = || {
        let (process, chart) = (&scenario.chart.assumed.spec, scenario.chart.spec());
        format!(
            "{process:?}{chart:?}{goal:?}{:?}{:?}{:?}{:?}",
            solver.method,
            solver.simulation_in_use(),
            solver.nie_in_use(),
            (solver.is_rough, &solver.baselines)
        )
    };
    context.store.get_or_calibrate(&key, context.control, &|control| solver.calibrate(scenario, goal, control))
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

impl CalibratedLimits {
    /// `None` for limits that were given.
    pub fn new(
        scenario: &Scenario,
        settled: &Settled,
        solver: &Solver,
        context: Context,
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<Self>> {
        let Some((method, found)) = &settled.calibration else { return Ok(None) };
        let point = Point {
            arl: found.arl0,
            std_error: found.std_error,
            runs: found.runs,
            arl_range: found.arl0_range,
            ..Point::default()
        };
        warnings.extend(simulation::caveats(&Question::in_control(scenario, &found.limits), &[point]));
        let calibrated = Self::unverified((*method, found), settled.stated.clone(), warnings);
        Ok(Some(Self {
            actual: verify::actual(scenario, &found.limits, solver, context.control, warnings)?,
            ..calibrated
        }))
    }

    /// Without `actual`.
    pub fn unverified(
        (method, found): (Method, &Calibration),
        stated: StatedLimits,
        warnings: &mut Vec<Warning>,
    ) -> Self {
        if found.is_lower_bound {
            let message =
                "The limits meet the target, but some runs practically never alarm, so their mean is out of reach.";
            warnings.push(Warning::new("arl0_unknown", message));
        }
        Self {
            method,
            basis: method.basis(),
            stated,
            arl0: Some(found.arl0).filter(|arl0| !found.is_lower_bound && arl0.is_finite()),
            arl0_range: found.arl0_range,
            arl0_at_least: found.is_lower_bound.then_some(found.arl0),
            error: found.error,
            std_error: found.std_error,
            runs: found.runs,
            actual: None,
        }
    }
}

//! The actual in-control ARL that stands beside every published figure.

use serde::Serialize;
use utoipa::ToSchema;

use crate::control::Control;
use crate::engine::simulation::SimulationOptions;
use crate::engine::{Method, Question, Solver};
use crate::model::{Limits, Scenario};
use crate::problem::{Error, Result, Warning, show_digits};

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
pub fn in_control(scenario: &Scenario, limits: &[Limits], solver: &Solver, control: &dyn Control) -> Result<Actual> {
    match solver.evaluate(&Question::in_control(scenario, limits), control) {
        Ok((_, points)) => Ok(Actual { arl0: Some(points[0].arl), arl0_at_least: None }),
        Err(Error { arl_at_least: bound @ Some(_), .. }) => Ok(Actual { arl0: None, arl0_at_least: bound }),
        Err(error) => Err(error),
    }
}

/// `None` unless the solver is a published one that is to be verified.
pub fn actual(
    scenario: &Scenario,
    limits: &[Limits],
    solver: &Solver,
    control: &dyn Control,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Actual>> {
    if !solver.is_published() || !solver.verify {
        return Ok(None);
    }
    let simulation = SimulationOptions { rel_error: Some(REL_ERROR), runs: None, ..solver.simulation };
    let actual = in_control(scenario, limits, &Solver { method: Method::Auto, simulation, ..solver.clone() }, control)?;
    let formula = Solver { method: Method::Explicit, ..solver.clone() };
    let published = in_control(scenario, limits, &formula, control).ok().and_then(|figure| figure.arl0);
    if published.zip(actual.arl0).is_none_or(|(published, actual)| differ(published, actual)) {
        let claimed = published
            .map_or("no in-control ARL".to_owned(), |arl| format!("an in-control ARL of {}", show_digits(arl, 5)));
        let bound = || format!("over {}", show_digits(actual.arl0_at_least.unwrap_or(0.0), 3));
        let real = actual.arl0.map_or_else(bound, |arl| show_digits(arl, 3));
        warnings.push(Warning::new(
            "published_formula_differs",
            format!(
                "The published formula gives {claimed}, but this chart with these limits really has {real}. For limits \
                 to act on, calibrate with the default method."
            ),
        ));
    }
    Ok(Some(actual))
}

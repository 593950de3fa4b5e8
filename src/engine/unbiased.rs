//! Two limits that meet a target and make the ARL highest in control, for any engine.
//!
//! Pignatiello, Acosta-Mejía and Rao (1995) call such limits ARL-unbiased.

use super::interface::{Calibration, Engine, Question};
use crate::control::Control;
use crate::model::search::Free;
use crate::model::{Change, Limits, PartLimits, Scenario, Search, ShiftType, Sides, Target};
use crate::numeric::roots::{RootSearch, Stop};
use crate::problem::{Code, Error, Result};

/// How finely an engine can tell the slope of the ARL curve.
#[derive(Clone, Copy, Debug)]
pub struct Resolution {
    /// The shift, in standard deviations of the statistic, across which the slope is taken.
    pub step: f64,
    /// The difference in log ARL across it that counts as none.
    pub tolerance: f64,
    pub evaluations: usize,
}

pub fn calibrate(
    engine: &dyn Engine,
    scenario: &Scenario,
    sought: Search,
    resolution: Resolution,
    control: &dyn Control,
) -> Result<Calibration> {
    let (target, part) = (sought.target, &scenario.chart.parts[sought.part]);
    if part.is_discrete() {
        return equal_tails([engine; 2], scenario, sought, control);
    }
    // One limit is placed by its share of the false alarms, and the other by the target. Alone, HWMA's
    // lower limit is soon out of reach of a positive law, and has no finite ARL to be placed by.
    let (side, sign) = if part.recursion.averages() { (Sides::Upper, -1.0) } else { (Sides::Lower, 1.0) };
    let one_sided = scenario.only(sought.part, side)?;
    let shifts = opposite_shifts(scenario, sought.part, resolution.step);
    let mut tried = Vec::new();
    // The unknown is the log odds that a false alarm is an upper one. The lower limit itself would
    // be a poor unknown: near the edge of a positive law, a hair's move changes everything.
    let search = RootSearch {
        guess: -0.3,
        step: 0.5,
        domain: (-8.0, 8.0),
        tolerance: resolution.tolerance,
        evaluations: resolution.evaluations,
    };
    let root = search.solve(|log_odds| {
        let share = Target::Mean(target.geometric_arl() * (1.0 + (sign * log_odds).exp()));
        let free = match engine.calibrate(&one_sided, Search::alone(share, Free::Distance), control)?.limits[0] {
            Limits::Units { lower: Some(lower), .. } => Free::UpperAbove(lower),
            Limits::Units { upper: Some(upper), .. } => Free::LowerBelow(upper),
            _ => return Err(no_such_limits(target)),
        };
        let calibration = match engine.calibrate(scenario, Search { free, ..sought }, control) {
            Err(error) if error.code == Code::TargetUnreachable => return Ok(sign * f64::NEG_INFINITY),
            other => other?,
        };
        let question = Question::in_control(scenario, &calibration.limits);
        let change = Change { kind: ShiftType::Scale, ..question.change };
        let points = engine.evaluate(&Question { shifts: &shifts, change, ..question }, control)?;
        tried.push((log_odds, calibration));
        Ok((points[0].arl / points[1].arl).ln())
    })?;
    // A sign change that is only the edge of the reachable limits leaves a large slope.
    let is_level = root.stop == Stop::Converged
        || (root.stop == Stop::Bracketed && root.value.abs() < 10.0 * resolution.tolerance);
    let found = tried.into_iter().find(|(log_odds, _)| is_level && *log_odds == root.at);
    match found {
        Some((_, calibration)) => Ok(calibration),
        // Runs rules on a skewed statistic favour one side, wherever the limits are.
        None if !part.tests.is_empty() => equal_tails([engine; 2], scenario, sought, control),
        None => Err(no_such_limits(target)),
    }
}

/// Where no limits are unbiased: the lower one gets at most half of the false alarms, and the upper one the rest.
pub fn equal_tails(
    [for_lower, engine]: [&dyn Engine; 2],
    scenario: &Scenario,
    sought: Search,
    control: &dyn Control,
) -> Result<Calibration> {
    let half = Search::alone(Target::Mean(2.0 * sought.target.geometric_arl()), Free::Distance);
    let lower = match for_lower.calibrate(&scenario.only(sought.part, Sides::Lower)?, half, control) {
        Ok(found) => PartLimits::from(found.limits[0]).lower.expect("a lower side has a lower limit"),
        // Even a count of 0 is too common for a signal.
        Err(error) if error.code == Code::TargetUnreachable && scenario.chart.parts[sought.part].is_discrete() => 0.0,
        Err(error) => return Err(error),
    };
    engine.calibrate(scenario, Search { free: Free::UpperAbove(lower), ..sought }, control)
}

/// The scale shifts that move the statistic down and up by `step` of its standard deviations.
fn opposite_shifts(scenario: &Scenario, part: usize, step: f64) -> [f64; 2] {
    let (spread, centre) = (scenario.chart.parts[part].spread(), scenario.dynamics.parts[part].centre);
    let log_factor = (step * (spread / centre.abs()).min(1.0)).copysign(centre);
    [(-log_factor).exp_m1(), log_factor.exp_m1()]
}

fn no_such_limits(target: Target) -> Error {
    Error::unreachable(format!(
        "No pair of limits gives {target} with an ARL that falls under shifts in both directions. Fix one limit in \
         `limits`, or watch one side."
    ))
}

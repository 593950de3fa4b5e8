//! What goes wrong with a process, and when.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::check;
use super::noise::{Noise, Support};
use super::recursion::Recursion;
use super::scenario::Scenario;
use super::statistic::Statistic;
use crate::problem::{Error, Obstacle, Result, show};

pub const MOST_SHIFTS: u64 = 1000;
const LATEST_CHANGE: u64 = 100_000;
const LARGEST_SHIFT: f64 = 1e6;

/// What a shift δ does from the change on.
///
/// `scale` multiplies ε by 1+δ (normal noise about its mean). `level` adds δ standard deviations
/// of ε to each observation. `drift` adds that times the number of steps since the change. For counts, `scale`
/// multiplies the mean or the probability, and `level` moves the mean by δ standard deviations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ShiftType {
    Scale,
    Level,
    Drift,
}

impl ShiftType {
    /// A law that starts at 0 keeps doing so.
    pub fn usual_for(noise: Noise, statistic: Statistic) -> Self {
        match noise.support() {
            Support::Real if statistic.is_mean() => Self::Level,
            Support::Real | Support::Positive | Support::Negative | Support::Counts => Self::Scale,
        }
    }

    pub fn apply_to_counts(self, noise: Noise, shift: f64) -> Noise {
        noise.with_rate_times(1.0 + if self == Self::Scale { shift } else { shift * noise.unit() / noise.mean() })
    }
}

/// The first changed step τ, or `"steady"` for the limit of a late change.
///
/// For τ > 1 the figures are those of RL − τ + 1, given no alarm before τ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum ChangePoint {
    At(u64),
    Limit(Steady),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Steady {
    Steady,
}

impl ChangePoint {
    pub const ZERO_STATE: Self = Self::At(1);

    /// Infinite for the steady state.
    pub fn steps_before(self) -> f64 {
        if let Self::At(step) = self { step as f64 - 1.0 } else { f64::INFINITY }
    }
}

/// A kind of shift and its time; the sizes come separately.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    pub kind: ShiftType,
    pub point: ChangePoint,
}

impl Change {
    /// The zero-state with the noise's usual kind of shift.
    pub fn at_start(scenario: &Scenario) -> Self {
        let chart = &scenario.chart;
        Self {
            kind: ShiftType::usual_for(chart.assumed.noise(), chart.parts[0].statistic),
            point: ChangePoint::ZERO_STATE,
        }
    }

    pub fn new(scenario: &Scenario, kind: Option<ShiftType>, point: ChangePoint, shifts: &[f64]) -> Result<Self> {
        let kind = kind.unwrap_or(Self::at_start(scenario).kind);
        check_shifts(kind, shifts)?;
        if scenario.source().noise().is_counts() {
            check_shifted_counts(scenario.source().noise(), kind, shifts)?;
        }
        let moved = shifts.iter().find(|shift| **shift != 0.0);
        if let (Some(shift), None, false) = (moved, scenario.source().noise().sd(), kind == ShiftType::Scale) {
            let expected = "`scale`, since t noise with df of at most 2 has no standard deviation to shift by";
            return Err(Error::invalid("/shift_type", expected, format!("a shift of {} of them", show(*shift))));
        }
        match point {
            ChangePoint::At(step) => check::count("/change_point", step, LATEST_CHANGE, "steps")?,
            ChangePoint::Limit(_) => check_steady_state_exists(scenario)?,
        }
        Ok(Self { kind, point })
    }

    pub fn of_vectors(kind: Option<ShiftType>, point: ChangePoint, shifts: &[f64]) -> Result<Self> {
        let kind = kind.unwrap_or(ShiftType::Level);
        check_shifts(kind, shifts)?;
        check::each("/shifts", shifts, |pointer, shift| {
            let is_possible = kind == ShiftType::Scale || shift >= 0.0;
            check::require(is_possible, pointer, "a Mahalanobis distance, which is at least 0", shift)
        })?;
        if let ChangePoint::At(step) = point {
            check::count("/change_point", step, LATEST_CHANGE, "steps")?;
        }
        Ok(Self { kind, point })
    }
}

fn check_shifts(kind: ShiftType, shifts: &[f64]) -> Result<()> {
    if shifts.is_empty() {
        return Err(Error::invalid("/shifts", "at least one shift", "an empty list"));
    }
    check::at_most("/shifts", shifts.len() as u64, MOST_SHIFTS, "shifts")?;
    check::each("/shifts", shifts, |pointer, shift| {
        let is_possible = kind != ShiftType::Scale || shift > -1.0;
        check::require(is_possible, pointer, "a number above -1, since a scale shift multiplies by 1 + shift", shift)?;
        check::between(pointer, shift, -LARGEST_SHIFT, LARGEST_SHIFT)
    })
}

fn check_shifted_counts(noise: Noise, kind: ShiftType, shifts: &[f64]) -> Result<()> {
    if kind == ShiftType::Drift {
        return Err(Error::invalid("/shift_type", "`scale` or `level` for counts", "`drift`"));
    }
    check::each("/shifts", shifts, |pointer, shift| {
        kind.apply_to_counts(noise, shift).check().map_err(|cause| {
            let found = format!("{}, which gives {cause}", show(shift));
            Error::invalid(pointer, "a shift that leaves a law of counts", found)
        })
    })
}

fn check_steady_state_exists(scenario: &Scenario) -> Result<()> {
    let lasting_memory = |recursion: &Recursion| match recursion {
        Recursion::Linear(chart) => {
            chart.averages.then_some("the delay of an HWMA chart keeps growing with the change point")
        }
        Recursion::Cusum(arms) => (arms.len() == 2 && arms[0].reference == arms[1].reference)
            .then_some("the arms of a two-sided CUSUM without an allowance never forget their past"),
        Recursion::Folded(_) => None,
    };
    let wanders = (!scenario.dynamics.input.is_stationary())
        .then_some("a process with a trend or a unit root has no steady state");
    let cycles =
        scenario.dynamics.input.is_periodic().then_some("the delay depends on where in a cycle the change comes");
    let Some(reason) =
        scenario.chart.parts.iter().find_map(|part| lasting_memory(&part.recursion)).or(wanders).or(cycles)
    else {
        return Ok(());
    };
    Err(Error::invalid("/change_point", &format!("a step number, since {reason}"), "\"steady\"")
        .because_of(Obstacle::ChartType))
}

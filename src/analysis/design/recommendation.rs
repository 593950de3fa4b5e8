//! The chart that an analysis runs, and what is known of it.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Design, TextbookChart};
use crate::engine::Point;
use crate::model::{LimitsSpec, ShiftType, Sides, SourceSpec, Statistic};

pub struct Recommendation {
    /// The first candidate is the one to run.
    pub design: Design,
    /// The process that it assumes.
    pub process: SourceSpec,
    /// The 10 %, 50 % and 90 % points of its in-control ARL. They are not computed for a brief request.
    pub arl0_range: [f64; 3],
    pub promise: Promise,
    pub textbook: Option<Textbook>,
}

impl Recommendation {
    /// The in-control ARL by which its signals are judged.
    pub fn arl0(&self) -> f64 {
        self.textbook.as_ref().map_or(self.promise.arl0, |textbook| textbook.arl0)
    }
}

/// What the limits were set for.
#[derive(Clone, Copy, Debug)]
pub struct Promise {
    pub arl0: f64,
    /// It may be less than was asked for. `None` where the process was taken as known.
    pub confidence: Option<f64>,
    /// Whether no rate of false alarms is promised at all.
    pub is_withheld: bool,
    /// Where none is for want of useful limits: the distance from the centre beyond which an input surely signals.
    pub reach: Option<f64>,
    pub shift: f64,
    pub shift_type: ShiftType,
    pub sides: Sides,
    pub detected: Detected,
    pub watched: Watched,
    /// The usual delay, and that with limits for a process that is known.
    pub delay: f64,
    pub delay_if_known: f64,
    /// For subgroups: a factor on the spread within them that is noticed promptly, and its delay.
    pub spread_delay: Option<(f64, f64)>,
}

/// The change that the delays are for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Detected {
    /// In the data's units.
    Level(f64),
    Scale,
    /// Of this rate of events.
    Rate(f64),
    Distance,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Watched {
    Observations,
    /// From an expected value that changes, but owes nothing to earlier rows.
    Departures,
    ForecastErrors,
    /// Forecast errors in which a step soon fades.
    Jumps,
}

/// A textbook chart, which is the first of `design.candidates`.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = TextbookFigures)]
pub struct Textbook {
    pub chart: TextbookChart,
    /// The baseline's mean, proportion or rate.
    pub centre: f64,
    /// The standard deviation of one measurement, by the textbook's estimate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sigma: Option<f64>,
    /// A Laney chart's factor on the width of a p or u chart.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sigma_z: Option<f64>,
    /// The in-control ARL that its limits and rules have on the fitted process; `null` if too long to compute.
    /// `arl0_range` says how uncertain that is.
    #[schema(value_type = Option<f64>, required)]
    pub arl0: f64,
    /// The limits of this chart that meet `arl0` at the `confidence`; `null` if none do.
    #[schema(required)]
    pub for_target: Option<Widened>,
    #[serde(skip)]
    pub unreachable: Option<Unreachable>,
    #[serde(skip)]
    pub panels: Vec<Panel>,
    /// The usual size behind a count, and whether those of the baseline differ.
    #[serde(skip)]
    pub size: (f64, bool),
}

/// One part of a textbook chart, at the usual size.
#[derive(Clone, Copy, Debug)]
pub struct Panel {
    pub statistic: Statistic,
    pub sides: Sides,
    pub centre: f64,
    /// Without Laney's factor.
    pub sigma: f64,
}

/// Why no limits of a textbook chart meet the target.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unreachable {
    /// So many points in a row on one side signal.
    Run(u32),
    Rules,
    NoFixedLevel,
    Incomputable,
}

/// A textbook chart's limits at another number of sigmas.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = LimitsForTarget)]
pub struct Widened {
    /// In place of 3, for each part of the chart.
    pub sigmas: Vec<f64>,
    /// They can stand in place of `running.limits`.
    pub limits: LimitsSpec,
    /// The delays with these limits.
    pub points: Vec<Point>,
}

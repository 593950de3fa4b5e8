//! A monitoring scheme: a chart on a process, with its limits or its target.

use serde::Serialize;
use utoipa::ToSchema;

use crate::analysis::monitor::Monitor;
use crate::analysis::{Context, Found, Note, Result};
use crate::control::Control;
use crate::engine::{Detail, Method, Point, Solver};
use crate::model::{Change, ChangePoint, ChartSpec, CusumParameters, Limits, LimitsSpec, ShiftType, Source, Target};
use crate::problem::Warning;

/// All that the operations on run lengths ask of a chart.
pub trait Scheme {
    /// With every default filled in.
    fn chart(&self) -> ChartSpec;

    /// Those that were given, or that stay fixed beside the target.
    fn fixed_limits(&self) -> Option<LimitsSpec>;

    /// `None` where there is a target.
    fn given_limits(&self) -> Option<Vec<Limits>>;

    /// The target, if it is to be met with a stated confidence.
    fn guarantee(&self) -> Option<Target>;

    /// Lets the data come from `truth`. The chart and its limits still follow the process that it assumes.
    fn run_on(&mut self, truth: &Source) -> Result<()>;

    fn is_as_assumed(&self) -> bool;

    /// Whether fixed limits would meet a target by a few endless runs and many that end at once.
    fn needs_varying_limits(&self) -> bool {
        false
    }

    fn change(&self, kind: Option<ShiftType>, point: ChangePoint, shifts: &[f64]) -> Result<Change>;

    /// The time that one simulated step takes, where the plainest takes 1.
    fn step_cost(&self) -> f64 {
        1.0
    }

    /// Refuses, before any work, more points than the method can afford.
    fn check_size(&self, solver: &Solver, points: usize, change: ChangePoint) -> Result<()>;

    fn settle(&self, solver: &Solver, context: Context, notes: &mut Vec<Note>) -> Result<Settled>;

    fn evaluate(&self, limits: &[Limits], sweep: Sweep, solver: &Solver, control: &dyn Control) -> Result<Evaluated>;

    /// What the standard errors of these points do not tell.
    fn caveats(&self, limits: &[Limits], sweep: Sweep, points: &[Point]) -> Vec<Warning>;

    /// With `resets`, the chart starts afresh after each signal.
    fn monitor<'a>(&'a self, limits: &'a [Limits], resets: bool) -> Box<dyn Monitor + 'a>;

    /// What each monitored point can take in memory, beyond that of a single chart.
    fn point_bytes(&self) -> usize;

    /// From the zero-state.
    fn in_control(&self) -> Result<Sweep<'static>> {
        let change = self.change(None, ChangePoint::ZERO_STATE, &[0.0])?;
        Ok(Sweep { change, shifts: &[0.0], detail: Detail::default() })
    }
}

pub type Evaluated = (Method, Vec<Point>);

/// The shifts, and what is wanted at each.
#[derive(Clone, Copy, Debug)]
pub struct Sweep<'a> {
    pub change: Change,
    pub shifts: &'a [f64],
    pub detail: Detail<'a>,
}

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
    /// Known if they were calibrated.
    pub fn arl0(&self) -> Option<f64> {
        let (_, found) = self.calibration.as_ref()?;
        Some(found.arl0).filter(|arl0| !found.is_lower_bound && arl0.is_finite())
    }
}

//! What every engine is asked, and what it answers.

use serde::Serialize;
use utoipa::ToSchema;

use crate::control::Control;
use crate::model::{Change, Limits, Scenario, Search, Target, check};
use crate::problem::{Error, Result, show, show_digits};

const MOST_QUANTILES: u64 = 100;
pub const LONGEST_SURVIVAL: u64 = 10_000;
const MOST_SURVIVAL_VALUES: u64 = 200_000;

pub trait Engine {
    /// One point for each of the question's shifts.
    fn evaluate(&self, question: &Question, control: &dyn Control) -> Result<Vec<Point>>;

    /// The limits that meet a target in control, from the zero-state.
    fn calibrate(&self, scenario: &Scenario, search: Search, control: &dyn Control) -> Result<Calibration>;

    /// The in-control ARL in the sense in which `calibrate` meets a target, and its relative error.
    fn calibrated_arl(&self, scenario: &Scenario, limits: &[Limits], control: &dyn Control) -> Result<(f64, f64)> {
        let point = self
            .evaluate(&Question { detail: Detail::MEAN_ONLY, ..Question::in_control(scenario, limits) }, control)?
            .remove(0);
        Ok((point.arl, point.relative_error()))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Question<'a> {
    pub scenario: &'a Scenario,
    /// One for each part of the chart.
    pub limits: &'a [Limits],
    pub change: Change,
    pub shifts: &'a [f64],
    pub detail: Detail<'a>,
}

impl<'a> Question<'a> {
    /// The in-control run length from the zero-state.
    pub fn in_control(scenario: &'a Scenario, limits: &'a [Limits]) -> Self {
        Self { scenario, limits, change: Change::at_start(scenario), shifts: &[0.0], detail: Detail::default() }
    }
}

/// What is wanted of the run length's distribution beyond its mean, spread and median.
#[derive(Clone, Copy, Debug, Default)]
pub struct Detail<'a> {
    pub quantiles: &'a [f64],
    pub survival: usize,
    /// Spares the median, which costs an exact solution as much as its mean.
    pub is_mean_only: bool,
}

impl<'a> Detail<'a> {
    pub const MEAN_ONLY: Self = Self { quantiles: &[], survival: 0, is_mean_only: true };

    pub fn longest_survival(shifts: usize) -> usize {
        LONGEST_SURVIVAL.min(MOST_SURVIVAL_VALUES / shifts as u64) as usize
    }

    pub fn new(quantiles: &'a [f64], survival: u64, shifts: usize) -> Result<Self> {
        check::at_most("/quantiles", quantiles.len() as u64, MOST_QUANTILES, "quantiles")?;
        check::each("/quantiles", quantiles, check::probability)?;
        check::at_most("/survival", survival, LONGEST_SURVIVAL, "steps")?;
        check::at_most("/survival", survival * shifts as u64, MOST_SURVIVAL_VALUES, "steps over all shifts")?;
        Ok(Self { quantiles, survival: survival as usize, is_mean_only: false })
    }
}

/// The run length at one shift.
#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct Point {
    pub shift: f64,
    /// The mean run length. With `estimation` it is `null` where it is infinite.
    #[schema(value_type = Option<f64>, required)]
    pub arl: f64,
    /// Its standard deviation; likewise.
    #[schema(value_type = Option<f64>, required)]
    pub sdrl: f64,
    /// Its median; likewise.
    #[schema(value_type = Option<f64>, required)]
    pub mrl: f64,
    /// For each probability p asked for, the smallest n with P(RL ≤ n) ≥ p. Unrounded when published.
    #[schema(value_type = Vec<Option<f64>>)]
    pub quantiles: Vec<f64>,
    /// P(RL > 1), P(RL > 2), …
    pub survival: Vec<f64>,
    /// With `estimation`: the 10 %, 50 % and 90 % points, over baselines, of the ARL that one user gets.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<Option<f64>>>)]
    pub arl_range: Option<[f64; 3]>,
    /// `exact`: an estimate of the ARL's absolute error.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<f64>,
    /// `simulation`: the standard error of the ARL.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub std_error: Option<f64>,
    /// `simulation`: the runs behind the figures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub runs: Option<u64>,
    /// `nie`: how it compares with the closed form.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub closed_form: Option<Agreement>,
}

/// An integral-equation ARL beside the closed form.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
pub struct Agreement {
    /// The closed form's ARL.
    pub arl: f64,
    /// |difference| / closed form.
    pub relative_difference: f64,
    /// The same in per cent: the papers' absolute percentage relative change.
    pub aprc: f64,
    /// 100 − `aprc`: the papers' % accuracy.
    pub accuracy_percent: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Calibration {
    pub limits: Vec<Limits>,
    /// The in-control ARL at these limits, with its uncertainty as in [`Point`].
    pub arl0: f64,
    /// Limits that meet a median or a probability may have an ARL too long to compute.
    pub is_lower_bound: bool,
    pub arl0_range: Option<[f64; 3]>,
    pub error: Option<f64>,
    pub std_error: Option<f64>,
    pub runs: Option<u64>,
}

impl Point {
    /// The ARL's stated error or standard error, as a share of it.
    pub fn relative_error(&self) -> f64 {
        self.error.or(self.std_error).unwrap_or(0.0) / self.arl
    }
}

impl Calibration {
    pub fn relative_error(&self) -> f64 {
        self.error.or(self.std_error).unwrap_or(0.0) / self.arl0
    }

    /// Limits of which only the target is known.
    pub fn meeting(target: Target, limits: Vec<Limits>) -> Self {
        Self::from_point(limits, &Point { arl: target.geometric_arl(), ..Point::default() })
    }

    pub fn from_point(limits: Vec<Limits>, point: &Point) -> Self {
        Self {
            limits,
            arl0: point.arl,
            is_lower_bound: false,
            arl0_range: point.arl_range,
            error: point.error,
            std_error: point.std_error,
            runs: point.runs,
        }
    }
}

pub fn never_alarms(shift: f64, arl_at_least: f64) -> Error {
    let detail = format!(
        "At shift {} some or all runs practically never alarm: the ARL is at least {}. Narrow the limits, check that \
         the chart watches the side to which the process moves, or chart the residuals of a process that wanders.",
        show(shift),
        show_digits(arl_at_least, 3)
    );
    Error { arl_at_least: Some(arl_at_least), ..Error::out_of_reach("/limits", detail) }
}

pub fn change_is_never_reached() -> Error {
    let detail = "With these limits practically every run gives a false alarm before the change, so there is no delay to \
                  measure. Widen the limits or move the change earlier.";
    Error::out_of_reach("/change_point", detail)
}

impl Point {
    /// For a chart that practically never signals at this shift.
    pub fn never(shift: f64) -> Self {
        Self { shift, arl: f64::INFINITY, sdrl: f64::INFINITY, mrl: f64::INFINITY, ..Self::default() }
    }
}

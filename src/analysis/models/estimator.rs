//! What the pipeline asks of a kind of data.

use std::ops::Range;

use super::predictive::Predictive;
use crate::analysis::changepoint::Changes;
use crate::analysis::design::{ChartRequest, Recommendation};
use crate::analysis::fit::{Fit, NoiseChoice};
use crate::analysis::monitor::{ChartPoint, Monitored};
use crate::analysis::season::Calendar;
use crate::analysis::{Context, Note, Result};
use crate::control::Control;
use crate::series::Data;

/// One for each kind of data. Fitting never changes it.
pub trait Estimator {
    /// What happened in these rows.
    fn find_changes(&self, rows: &Dataset, control: &dyn Control) -> Result<Changes>;

    /// Whether the request gives the whole process, so that no baseline is needed.
    fn is_given(&self) -> bool {
        false
    }

    /// The complete rows that a fit needs, in a file that behaves so.
    fn fewest_rows(&self, changes: &Changes) -> usize;

    /// Whether these rows tell anything of the process, as counts without any event do not.
    fn is_informative(&self, _rows: &Data) -> bool {
        true
    }

    /// The end to which `rows`, which are not informative, must be lengthened.
    fn informative_end(&self, _data: &Data, rows: Range<usize>) -> usize {
        rows.end
    }

    fn fit(&self, phase: PhaseOne, control: &dyn Control) -> Result<Model>;
}

/// An in-control model.
pub trait Fitted {
    /// The number that stands for each row in a plot.
    fn measurements(&self, rows: &Data) -> Vec<Option<f64>> {
        rows.measurements()
    }

    /// The law expected of each row's measurement, from the first row of the baseline on. `None` for a row without one.
    fn predict(&self, rows: Phases, control: &dyn Control) -> Result<Vec<Option<Predictive>>>;

    fn design(&self, request: &ChartRequest, context: Context, notes: &mut Vec<Note>) -> Result<Recommendation>;

    /// Over the baseline, where the chart starts afresh at each signal so that they can be counted, and then over the rest.
    fn run(&self, chart: &Recommendation, rows: Phases, control: &dyn Control) -> Result<Charted>;
}

/// Rows, and where they fall in time.
#[derive(Clone)]
pub struct Dataset {
    pub data: Data,
    pub calendar: Calendar,
}

impl Dataset {
    pub fn rows(&self, rows: Range<usize>) -> Self {
        Self { data: self.data.rows(rows.clone()), calendar: self.calendar.rows(rows) }
    }
}

/// What a request fixes of the model. Whatever it leaves out is chosen.
#[derive(Clone, Copy, Debug, Default)]
pub struct ModelRequest {
    pub mean: Option<f64>,
    pub sd: Option<f64>,
    pub p: Option<u64>,
    pub d: Option<f64>,
    pub q: Option<u64>,
    pub period: Option<u64>,
    pub trend: Option<bool>,
    pub noise: Option<NoiseChoice>,
}

impl ModelRequest {
    pub fn has_known_value(self) -> bool {
        self.mean.is_some() || self.sd.is_some()
    }

    /// Whether the caller has said that the series is to have a trend, or to wander.
    pub fn expects_drift(self) -> bool {
        self.trend == Some(true) || self.d.is_some_and(|d| d >= 1.0)
    }

    /// The first option that asks for more than independent values about one level.
    pub fn first_term(self) -> Option<&'static str> {
        let given = [
            ("/p", self.p.is_some_and(|p| p > 0)),
            ("/d", self.d.is_some_and(|d| d != 0.0)),
            ("/q", self.q.is_some_and(|q| q > 0)),
            ("/period", self.period.is_some_and(|period| period > 1)),
            ("/trend", self.trend == Some(true)),
        ];
        given.into_iter().find(|(_, is_given)| *is_given).map(|(pointer, _)| pointer)
    }
}

/// The baseline, and what is known of it before it is fitted.
pub struct PhaseOne<'a> {
    /// Without the rows that are left out.
    pub baseline: Dataset,
    /// The same with its mild outliers, if it had any. They may be its tails, which the guarantee must then allow for.
    pub unscreened: Option<Data>,
    /// Its place in the file, from 0.
    pub rows: Range<usize>,
    /// What happened in it, or in a file from which it was chosen by default.
    pub changes: &'a Changes,
    /// The whole file, and what happened in that.
    pub file: (&'a Dataset, &'a Changes),
    pub is_default: bool,
    pub is_steady: bool,
    /// The posterior draws that the guarantee needs.
    pub draws: usize,
}

/// What fitting gives.
pub struct Model {
    pub fitted: Box<dyn Fitted>,
    pub fit: Fit,
    pub assumptions: Assumptions,
    pub notes: Vec<Note>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Assumptions {
    /// The request that asks for the same model.
    pub request: ModelRequest,
    /// Whether the rows were taken as independent because the baseline cannot show otherwise.
    pub is_simplified: bool,
    /// Whether nothing was estimated.
    pub is_known: bool,
    /// Whether the rows are too few or too regular for a fit, so that only their mean and spread were taken.
    pub is_rough: bool,
    /// The value of a baseline that never varies.
    pub constant: Option<f64>,
    /// Whether the baseline contradicts the model, so that the promise may not hold.
    pub is_doubted: bool,
}

/// A file in two parts, without the rows that are left out.
#[derive(Clone, Copy)]
pub struct Phases<'a> {
    /// From the first row to the end of the baseline, which begins at row `start`.
    pub earlier: &'a Data,
    pub start: usize,
    pub later: &'a Data,
    /// Whether a chart starts afresh after each signal in the later rows.
    pub resets: bool,
}

pub struct Charted {
    pub baseline: Vec<ChartPoint>,
    pub later: Monitored,
    pub notes: Vec<Note>,
}

//! What is doubtful about an answer. `report` turns each note into a warning.

use super::Fault;
use super::season::Clock;
use crate::model::{Noise, Sides};
use crate::problem::Warning;

/// Points count from 1.
#[derive(Clone, Debug, PartialEq)]
pub enum Note {
    // Of the model or an engine.
    Lower(Warning),

    // Run lengths.
    IndependentSubgroups,
    // Given limits alarm on good data: in this share of runs at once, or else by a sum that keeps growing.
    AlarmsInControl { share: Option<f64>, mixup: Option<Mixup> },
    Arl0Unknown,
    // The real ARL is `Err` where only a lower bound is known.
    PublishedDiffers { published: Option<f64>, actual: Result<f64, f64> },
    UnequalArl0 { lowest: f64, highest: f64 },
    NoShifts,
    FewerRuns { rel_error: f64 },
    OfChart { index: usize, name: String, note: Box<Note> },
    ChartLeftOut { chart: &'static str, cause: Fault },
    OptimumAtBound { chart: &'static str },

    // Fitting.
    NotConverged,
    // The p-values of the tests that failed.
    PoorFit { ljung_box: Option<f64>, kolmogorov_smirnov: Option<f64>, noise: Noise },
    PoorFitOfCounts { ljung_box: Option<f64>, is_too_narrow: bool, noise: Noise },
    UnevenSpread,
    NoFixedMean { model: String },
    NearUnitRoot,
    NonInvertible,
    Outliers { count: usize, first: usize },
    Discrete,
    FewValues { found: usize, advisable: usize },
    FewEvents { found: f64, advisable: f64 },
    MissingValues { missing: usize, rows: usize, used: usize },
    MissingCounts { missing: usize, rows: usize },

    // Monitoring.
    MissingPoints { missing: usize, points: usize },
    MissingVariables { points: usize, first: u64 },
    IncompleteSubgroup { waiting: usize },
    ExogenousHeld,
    ExogenousUnused,
    UntypicalSize { typical: f64, noise: Noise },

    // The analysis of a file.
    OneSideOnly(Sides),
    ShiftTooSmall,
    // Limits that kept the promise would have been blind.
    WeakerPromise { promised: f64, asked: f64 },
    NoPromise,
    FailedCheck(Misfit),
    BaselineChanged { point: usize },
    BaselineSignals { first: usize },
    SeasonalVariable { name: String, period: u64, clock: Option<Clock> },
    AutocorrelatedVariable(String),
    SkewedVariable(String),
    RedundantVariable(String),
    HeavyTailedRows,
}

/// How the rows of a baseline contradict their model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Misfit {
    Shape,
    Memory,
    RestlessSpread,
}

/// The likely cause of limits that alarm at once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mixup {
    Reference { reference: f64, mean: f64 },
    Logarithm,
    DecisionInterval { sd: f64 },
    Width { centre: f64, sd: f64 },
    SquaredDistance { variables: usize },
}

impl Note {
    pub fn lower(warnings: Vec<Warning>) -> impl Iterator<Item = Self> {
        warnings.into_iter().map(Self::Lower)
    }
}

//! Why an analysis has no answer. `report` puts each into words, and points it at a field of the request.

use std::ops::Range;

use super::design::TextbookChart;
use crate::model::Noise;
use crate::problem::{Code, Error, Obstacle};

pub type Result<T, E = Fault> = std::result::Result<T, E>;

#[derive(Clone, Debug, PartialEq)]
pub enum Fault {
    // Of the model, an engine or the caller's `Control`.
    Lower(Box<Error>),

    // Run lengths.
    PublishedWithEstimation,
    NoMeanToEstimate,
    BaselineTooLongToRefit { values: u64 },
    NoRefit { values: u64, cause: Box<Fault> },
    TruthOfOtherKind { expects_vectors: bool },
    TruthOfOtherDimension { expected: usize, found: usize },
    TruthBesideShift { index: usize, shift: f64 },
    TruthTooFar,
    InChart { index: usize, name: String, cause: Box<Fault> },
    NoShiftToDesignFor,
    // No type of chart has a candidate. The cause is that of the first.
    NoCandidate(Box<Fault>),

    // Fitting.
    Unfit(Input, Flaw),
    TrendInExogenous,
    FractionBesideD(f64),
    OrderTooLarge { work: u64, most: u64 },
    // The field asks for terms that independent counts lack.
    TermsOfCounts(&'static str),
    OtherCountFamily { are_trials: bool },
    SeasonalCounts,
    SizesWithoutCounts,
    PeriodTooLong { most: f64, found: u64 },

    // Monitoring.
    DamagedState,
    StateVersion { found: u64, expects_vectors: bool },
    OtherState { expects_vectors: bool, holds_vectors: bool },
    ResidualOverflow { point: u64 },
    DistanceOverflow { row: usize },
    SizesOfMeasurements(Noise),
    SubgroupWaiting,
    CorrelatedSubgroups,
    ExogenousCount { terms: usize, given: usize },
    TooManyReadings { found: u64, most: u64 },

    // The analysis of a file.
    NotCounts,
    // The option has no meaning for the counts that another one asks for.
    OptionOfMeasurements(&'static str),
    KnownBesideExogenous,
    // The process cannot hold such values.
    BeyondModel(Box<Error>),
    // The rows of the baseline, from 0, have a rate of 0 or of 100 %.
    WithoutEvents { rows: Range<usize>, are_all_events: bool },
    TooFewVectors { variables: usize, needed: usize, found: usize },
    SingularCovariance(String),
    NoSigma(TextbookChart),
    NoScale(Noise),
    // A run of so many points on one side signals sooner than the target allows.
    RulesCap { arl0: f64, run: u32 },
    NoRareCount,
    NoChart { rows: usize, other: Alternative },
}

/// A part of the data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Input {
    Values,
    Subgroups,
    Sizes(Option<usize>),
    Exogenous(usize),
}

/// What about it is in the way. Counts are those needed, and those found.
#[derive(Clone, Debug, PartialEq)]
pub enum Flaw {
    FewValues(usize, usize),
    FewCompleteRows(usize, usize),
    FewCounts(usize, usize),
    FewSubgroups(usize, usize),
    FewForSeason(usize, usize),
    FewForOrder { needed: usize, found: usize, after: usize },
    ShorterThanSeason { period: u64, span: f64 },
    Constant(f64),
    Deterministic,
    Collinear,
    NoEvents(usize),
    OnlyEvents(usize),
    NoTrials,
    NoSpreadWithin,
    NoProcess(Box<Error>),
    NoTable(Box<Error>),
    NoLawAtSize(f64, Box<Error>),
    TooMuchToTabulate { found: u64, most: u64 },
}

/// What else to ask for where no chart keeps the promise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Alternative {
    OtherChart,
    SmallerTarget,
    SimplerModel,
    FewerVariables,
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Lower(error.into())
    }
}

impl Fault {
    /// `None` if the request is at fault whatever the chart.
    pub fn obstacle(&self) -> Option<Obstacle> {
        match self {
            Self::Lower(error) => error.obstacle,
            Self::NoRareCount | Self::NoChart { .. } => Some(Obstacle::Parameters),
            _ => None,
        }
    }

    pub fn is(&self, code: Code) -> bool {
        matches!(self, Self::Lower(error) if error.code == code)
    }
}

/// `None` where another chart may still do.
pub fn possible<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(fault) if fault.obstacle().is_some() => Ok(None),
        outcome => outcome.map(Some),
    }
}

//! What a fit reports.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Coefficient, Diagnostics, FitOptions};
use crate::analysis::Note;
use crate::model::{Estimation, Process, SourceSpec};

/// A process of single values, subgroups or counts, and all that is known of it.
pub struct Estimated {
    pub process: Process,
    /// The farthest error among rows that were left out of the fit and not out of the draws; 0 without any.
    pub farthest_screened: f64,
    /// The processes that the data could as well have come from: a sample from the posterior.
    pub draws: Vec<Process>,
    pub fit: Fit,
    /// The options that ask for this very model.
    pub options: FitOptions,
    pub notes: Vec<Note>,
}

impl Estimated {
    pub fn set_process(&mut self, process: Process) {
        (self.fit.process, self.fit.equation) = (process.spec.clone().into(), process.equation());
        self.process = process;
    }
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Fit {
    /// Its `initial` continues the series, and each exogenous `value` is that variable's mean.
    pub process: SourceSpec,
    /// Such as "ARIMA(0,1,1)" or "AR(2) with trend".
    pub model: String,
    pub equation: String,
    /// Send it along with `process`, for figures and limits that allow for the errors of this fit.
    pub estimation: Estimation,
    /// For subgroups: the size whose means `process` describes. It is the `subgroup_size` to give a chart.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subgroup_size: Option<u64>,
    /// Here `constant` includes the mean of the noise, whereas that of `process` does not.
    pub coefficients: Vec<Coefficient>,
    pub diagnostics: Diagnostics,
    /// The best models tried, by BIC.
    pub candidates: Vec<Candidate>,
    /// ε for each value, its mean included, and scaled to the settled variance at the start and after gaps.
    /// For counts, the count less its mean.
    #[serde(skip)]
    pub residuals: Vec<Option<f64>>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = FitCandidate)]
pub struct Candidate {
    pub model: String,
    /// The options that ask for this model.
    #[serde(flatten)]
    pub options: FitOptions,
    pub aic: f64,
    pub bic: f64,
    /// True of the simplest model within 2 of the lowest BIC.
    pub chosen: bool,
}

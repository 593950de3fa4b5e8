//! Monte Carlo run lengths, for every combination of the model.
//!
//! Thousands of runs take their steps together in vector lanes, and a run that alarms gives its
//! lane to another. Since all are at the same step, whatever depends on time (trend, HWMA's
//! weights, varying limits, drift) is one number for all lanes. Every run has its own random
//! stream, fixed by the seed and the run's number: threads change nothing, and all limits,
//! shifts and charts meet the same noise.

mod batch;
mod budget;
mod calibrate;
mod caveats;
mod evaluate;
mod kernel;
mod lanes;
mod records;
mod sampler;
mod tally;
mod timeline;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use budget::{check_request_size, step_cost};
pub use caveats::caveats;
pub use evaluate::share_alarming_within;

use super::{Calibration, Engine, Point, Question, unbiased};
use crate::control::Control;
use crate::model::search::Free;
use crate::model::{Limits, Scheme, Search, check};
use crate::numeric::simd::InstructionSet;
use crate::problem::{Code, Error, Result, show};

const DEFAULT_REL_ERROR: f64 = 0.005;
const SMALLEST_REL_ERROR: f64 = 1e-4;
const MOST_RUNS: u64 = 100_000_000;

/// Options of the method `simulation`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SimulationOptions {
    /// Simulate until the ARL's standard error is this share of it; 0.005 by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rel_error: Option<f64>,
    /// A fixed number of runs, which takes the place of `rel_error`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub runs: Option<u64>,
    #[serde(default)]
    pub seed: u64,
}

impl SimulationOptions {
    pub fn resolve(self) -> Result<Self> {
        let (pointer, rel_error) = ("/simulation/rel_error", self.rel_error());
        check::require(rel_error > 0.0 && rel_error < 1.0, pointer, "a number above 0 and below 1", rel_error)?;
        if rel_error < SMALLEST_REL_ERROR {
            return Err(Error::expected(Code::LimitExceeded, pointer, "at least 0.0001", show(rel_error)));
        }
        let Some(runs) = self.runs else { return Ok(Self { rel_error: Some(rel_error), ..self }) };
        check::require(runs >= 2, "/simulation/runs", "at least 2 runs", runs as f64)?;
        check::at_most("/simulation/runs", runs, MOST_RUNS, "runs")?;
        Ok(Self { rel_error: None, ..self })
    }

    fn rel_error(self) -> f64 {
        self.rel_error.unwrap_or(DEFAULT_REL_ERROR)
    }

    /// The runs that a mean with this coefficient of variation needs.
    pub fn runs_for(self, variation: f64) -> u64 {
        self.runs.unwrap_or((variation / self.rel_error()).powi(2).ceil() as u64)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Simulation {
    pub options: SimulationOptions,
    pub instructions: InstructionSet,
}

impl Simulation {
    pub fn new(options: SimulationOptions) -> Self {
        Self { options, instructions: InstructionSet::best() }
    }
}

impl Engine for Simulation {
    fn evaluate(&self, question: &Question, control: &dyn Control) -> Result<Vec<Point>> {
        evaluate::curve(self, question, control)
    }

    fn calibrate(&self, scheme: &Scheme, search: Search, control: &dyn Control) -> Result<Calibration> {
        if search.free != Free::Unbiased {
            return calibrate::one_limit(self, scheme, search, control);
        }
        // The search needs the same runs throughout, and must not chase precision in a long tail.
        let runs = self.options.runs_for(1.0).max(1000);
        let searcher = Self { options: SimulationOptions { runs: Some(runs), ..self.options }, ..*self };
        let resolution = unbiased::Resolution { step: 0.1, tolerance: 0.5 / (runs as f64).sqrt(), evaluations: 10 };
        let found = unbiased::calibrate(&searcher, scheme, search.target, resolution, control)?;
        let Limits::Units { lower: Some(lower), .. } = found.limits else { return Ok(found) };
        calibrate::one_limit(self, scheme, Search { free: Free::UpperAbove(lower), ..search }, control)
    }
}

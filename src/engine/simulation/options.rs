//! How much is simulated, and with which instructions.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::model::check;
use crate::numeric::simd::InstructionSet;
use crate::problem::{Code, Error, Result, show};

const DEFAULT_REL_ERROR: f64 = 0.005;
const SMALLEST_REL_ERROR: f64 = 1e-4;
pub const MOST_RUNS: u64 = 100_000_000;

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
    /// An ARL beyond this counts as never, for a caller that would have no use for it.
    #[serde(skip)]
    pub longest_arl: Option<f64>,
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

    pub fn rel_error(self) -> f64 {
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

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
mod counts;
mod evaluate;
mod kernel;
mod lanes;
mod options;
mod records;
mod rules;
pub mod sample;
mod sampler;
mod subgroups;
pub mod tally;
mod timeline;
pub mod vectors;

pub use budget::{check_request_size, check_runs, step_cost};
pub use caveats::{caveats, caveats_of_any_chart};
pub use evaluate::share_alarming_within;
pub use options::{Simulation, SimulationOptions};

use crate::control::Control;
use crate::engine::interface::{Calibration, Engine, Point, Question};
use crate::engine::{trials, unbiased};
use crate::model::search::Free;
use crate::model::{Limits, Scenario, Search};
use crate::problem::Result;

/// Of a search by trials: about how many it takes, and in multiples of the target how far each is followed.
const USUAL_TRIALS: f64 = 8.0;
const LONGEST_TRIAL: f64 = 20.0;

impl Engine for Simulation {
    fn evaluate(&self, question: &Question, control: &dyn Control) -> Result<Vec<Point>> {
        evaluate::curve(self, question, control)
    }

    fn calibrate(&self, scenario: &Scenario, search: Search, control: &dyn Control) -> Result<Calibration> {
        if search.free != Free::Unbiased {
            return self.one_limit(scenario, search, control);
        }
        // The search needs the same runs throughout, and must not chase precision in a long tail.
        let runs = self.options.runs_for(1.0).max(1000);
        let searcher = Self { options: SimulationOptions { runs: Some(runs), ..self.options }, ..*self };
        let resolution = unbiased::Resolution { step: 0.1, tolerance: 0.5 / (runs as f64).sqrt(), evaluations: 10 };
        let found = unbiased::calibrate(&searcher, scenario, search, resolution, control)?;
        let Limits::Units { lower: Some(lower), .. } = found.limits[search.part] else { return Ok(found) };
        self.one_limit(scenario, Search { free: Free::UpperAbove(lower), ..search }, control)
    }
}

impl Simulation {
    fn one_limit(&self, scenario: &Scenario, search: Search, control: &dyn Control) -> Result<Calibration> {
        let part = &scenario.chart.parts[search.part];
        // Records need a score that passes a level exactly when the chart signals, and an ARL without jumps.
        if part.tests.is_empty() && !part.is_discrete() {
            return calibrate::one_limit(self, scenario, search, control);
        }
        let (runs, arl) = (self.options.runs_for(1.0), search.target.geometric_arl());
        check_runs(&scenario.dynamics, USUAL_TRIALS * runs as f64, arl, self.options)?;
        let options = SimulationOptions { runs: Some(runs), longest_arl: Some(LONGEST_TRIAL * arl), ..self.options };
        trials::calibrate(&Self { options, ..*self }, scenario, search, (runs as f64).sqrt().recip(), control)
    }
}

//! Monte Carlo run lengths and limits for charts of vectors, also over the baselines of an estimated process.
//!
//! Runs are simulated in cohorts. Each cohort has its own random streams, so threads change nothing.

mod baselines;
mod calibrate;
mod cohort;
mod delays;
mod evaluate;
mod records;

use super::options::Simulation;
use crate::control::Control;
use crate::engine::interface::Point;
use crate::engine::vector_question::VectorQuestion;
use crate::model::Target;
use crate::model::vectors::VectorChart;
use crate::problem::Result;

#[derive(Clone, Copy)]
pub struct Simulator<'a> {
    pub simulation: Simulation,
    /// The rows from which the mean and the covariance were estimated.
    pub baseline: Option<u64>,
    pub control: &'a dyn Control,
}

impl Simulator<'_> {
    pub fn evaluate(self, question: &VectorQuestion) -> Result<Vec<Point>> {
        evaluate::curve(question, self.baseline, self.workshop())
    }

    /// The limit that meets the target.
    pub fn calibrate(self, chart: VectorChart, target: Target, confidence: Option<f64>) -> Result<f64> {
        calibrate::limit(chart, target, confidence, self.baseline, self.workshop())
    }

    fn workshop(&self) -> cohort::Workshop<'_> {
        cohort::Workshop { simulation: self.simulation, control: self.control }
    }
}

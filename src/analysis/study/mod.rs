//! Run lengths and limits of charts on a given process, whether it gives single values or vectors.

mod bootstrap;
mod calibrate;
mod compare;
mod curve;
mod early_alarms;
mod multivariate;
mod scheme;
mod univariate;
mod verify;

pub use calibrate::CalibratedLimits;
pub use compare::{ComparedChart, Comparison, compare, mean_over_shifts};
pub use curve::{Curve, curve, curve_with_distribution};
pub use early_alarms::EARLY_STEPS;
use multivariate::MultivariateScheme;
pub use scheme::{Scheme, Settled, StatedLimits, Sweep};
pub use univariate::UnivariateScheme;

use super::fault::{Fault, Result};
use super::note::Note;
use crate::engine::{Solver, VectorSolver};
use crate::model::{Estimation, Setup, Source};
use crate::problem::Error;

/// A process, and the method by which its charts are judged.
#[derive(Clone)]
pub struct Study<'a> {
    pub source: &'a Source,
    pub solver: Solver,
    /// If the process was estimated from a baseline.
    pub estimation: Option<Estimation>,
}

impl<'a> Study<'a> {
    /// The engines fit simulated baselines as they need them, and get a fault of that fit as `explain` puts it.
    pub fn new(
        source: &'a Source,
        solver: Solver,
        estimation: Option<Estimation>,
        explain: fn(Fault) -> Error,
    ) -> Result<Self> {
        let solver = match source {
            Source::Values(_) => bootstrap::with_estimation(solver, estimation, explain)?,
            Source::Vectors(process) => {
                VectorSolver::new(&solver, estimation, process.law.dimension()).map(|_| solver)?
            }
        };
        Ok(Self { source, solver, estimation })
    }

    pub fn scheme(&self, setup: Setup, notes: &mut Vec<Note>) -> Result<Box<dyn Scheme + 'a>> {
        Ok(match self.source {
            Source::Values(process) => {
                Box::new(UnivariateScheme::new(process, setup, self.solver.is_published(), notes)?)
            }
            Source::Vectors(process) => Box::new(MultivariateScheme::new(&process.law, setup, self.estimation)?),
        })
    }
}

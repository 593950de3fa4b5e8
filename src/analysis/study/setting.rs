//! A process, and the method by which its charts are judged.

use super::multivariate::MultivariateScheme;
use super::{Figures, Scheme, Settled, UnivariateScheme, bootstrap};
use crate::analysis::{Context, Fault, Note, Result};
use crate::engine::{Solver, VectorSolver};
use crate::model::{Estimation, Setup, Source};
use crate::problem::Error;

#[derive(Clone)]
pub struct Study<'a> {
    pub source: &'a Source,
    pub solver: Solver,
    /// If the process was estimated from a baseline.
    pub estimation: Option<Estimation>,
    pub context: Context<'a>,
}

impl<'a> Study<'a> {
    /// The engines fit simulated baselines as they need them, and get a fault of that fit as `explain` puts it.
    pub fn new(
        source: &'a Source,
        solver: Solver,
        estimation: Option<Estimation>,
        explain: fn(Fault) -> Error,
        context: Context<'a>,
    ) -> Result<Self> {
        let solver = match source {
            Source::Values(_) => bootstrap::with_estimation(solver, estimation, explain)?,
            Source::Vectors(process) => {
                VectorSolver::new(&solver, estimation, process.law.dimension()).map(|_| solver)?
            }
        };
        Ok(Self { source, solver, estimation, context })
    }

    pub fn figures<'s>(&'s self, scheme: &'s dyn Scheme, settled: &'s Settled) -> Figures<'s> {
        Figures { scheme, settled, solver: &self.solver, control: self.context.control }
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

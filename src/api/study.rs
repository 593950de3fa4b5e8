//! What the operations on run lengths share: a request's process and method, its `true_process`, and defaults.

use crate::analysis::Context;
use crate::analysis::study::{Scheme, Study};
use crate::engine::SolverSpec;
use crate::model::{ChangePoint, Estimation, Source, SourceSpec};
use crate::problem::{Error, Result};

/// Leaves the defaults of the method in `solver`.
pub fn study<'a>(
    source: &'a Source,
    solver: &mut SolverSpec,
    estimation: Option<Estimation>,
    context: Context<'a>,
) -> Result<Study<'a>> {
    Ok(Study::new(source, solver.resolve()?, estimation, Error::from, context)?)
}

/// Lets the chart run on the true process, if there is one, and gives that process with its defaults.
pub fn run_on_truth(scheme: &mut dyn Scheme, spec: Option<&SourceSpec>) -> Result<Option<SourceSpec>> {
    let mut run_on = |spec: &SourceSpec| {
        let truth = spec.resolve()?;
        scheme.run_on(&truth).map(|()| truth.spec()).map_err(Error::from)
    };
    spec.map(|spec| run_on(spec).map_err(|error| error.moved("/process", "/true_process"))).transpose()
}

pub fn no_shift() -> Vec<f64> {
    vec![0.0]
}

pub fn zero_state() -> ChangePoint {
    ChangePoint::ZERO_STATE
}

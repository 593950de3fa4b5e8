//! A request's `true_process`.

use crate::model::{Process, ProcessSpec, Scenario};
use crate::problem::{Error, Result};

/// The chart of `assumed` on the true process, if there is one. Fills in that process's defaults.
pub fn apply(spec: &mut Option<ProcessSpec>, assumed: &Scenario) -> Result<Scenario> {
    let Some(spec) = spec else { return Ok(assumed.clone()) };
    let blame = |error: Error| error.moved("/process", "/true_process");
    let source = Process::new(spec.clone()).map_err(blame)?;
    *spec = source.spec.clone();
    assumed.with_source(source).map_err(blame)
}

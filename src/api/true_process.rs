//! A request's `true_process`.

use crate::analysis::vectors;
use crate::engine::Axes;
use crate::model::vectors::VectorProcess;
use crate::model::{Change, Scenario, Source, SourceSpec};
use crate::problem::{Error, Result};

/// The chart of `assumed` on the true process, if there is one. Fills in that process's defaults.
pub fn apply(spec: &mut Option<SourceSpec>, assumed: &Scenario) -> Result<Scenario> {
    let Some(spec) = spec else { return Ok(assumed.clone()) };
    let Source::Values(source) = spec.resolve().map_err(blame)? else {
        return Err(other_kind("a law of one variable", "`multivariate_normal`"));
    };
    *spec = source.spec.clone().into();
    assumed.with_source(*source).map_err(blame)
}

/// Likewise for vectors: the true process as their charts see it.
pub fn of_vectors(
    spec: &mut Option<SourceSpec>,
    assumed: &VectorProcess,
    change: Change,
    shifts: &[f64],
) -> Result<Option<Axes>> {
    let Some(spec) = spec else { return Ok(None) };
    let Source::Vectors(source) = spec.resolve().map_err(blame)? else {
        return Err(other_kind("`multivariate_normal`", "a law of one variable"));
    };
    *spec = source.spec.into();
    vectors::truth(&assumed.law, &source.law, change, shifts).map(Some)
}

fn blame(error: Error) -> Error {
    error.moved("/process", "/true_process")
}

fn other_kind(expected: &str, found: &str) -> Error {
    Error::invalid("/true_process/noise/type", &format!("{expected}, as in `process`"), found)
}

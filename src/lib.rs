//! Designs statistical control charts: run lengths, limits and comparisons.
//!
//! The library's interface is the service's JSON contract, without the network:
//!
//! ```
//! let request = r#"{
//!     "process": {"noise": {"type": "normal"}},
//!     "chart": {"type": "ewma", "lambda": 0.1},
//!     "target": {"arl0": 370}
//! }"#;
//! let reply: serde_json::Value = serde_json::from_str(&runlength::call("/v1/calibrate", request)?)?;
//! assert!((reply["width"].as_f64().unwrap() - 2.701).abs() < 0.01);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The default features `cli` and `server` add the command line and the HTTP service. [`call`] needs neither.

#![cfg_attr(
    not(feature = "server"),
    allow(dead_code, reason = "the lower layers have hooks that only the server uses")
)]

// Each layer imports only from those before it:
// problem, control, numeric, model, engine, series, analysis, report, api, http, cli.
mod analysis;
mod api;
#[cfg(feature = "cli")]
mod cli;
mod control;
mod engine;
#[cfg(feature = "server")]
mod http;
mod model;
mod numeric;
mod problem;
mod report;
mod series;

#[doc(hidden)]
pub mod benchmarks;

use analysis::Context;
use analysis::NoStore;
use api::api;
use api::format::Format;
use control::{Unattended, available_threads};

/// Why a request got no answer.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", .0.detail)]
pub struct Problem(api::problem::Problem);

impl Problem {
    /// The RFC 9457 document that the service would send, with its `code` and `pointer`.
    pub fn to_json(&self) -> String {
        self.0.to_json()
    }
}

/// Answers a request to a computing route, such as `/v1/arl` or `/v1/series?column=Price`, in this process and on all cores.
///
/// The reply is what the service would send: JSON, unless the query has a `format`. Nothing is cached.
pub fn call(path: &str, body: impl AsRef<[u8]>) -> Result<String, Problem> {
    call_on(available_threads(), path, body.as_ref())
}

fn call_on(threads: usize, path: &str, body: &[u8]) -> Result<String, Problem> {
    let context = Context { control: &Unattended(threads), store: &NoStore };
    let reply =
        api().find(path).and_then(|(operation, query)| api().call(operation, query, body, Format::Json, context));
    reply.map(|reply| reply.text).map_err(|error| Problem(error.into()))
}

/// Runs the `runlength` command with this process's arguments.
#[cfg(feature = "cli")]
pub fn run_command_line() -> std::process::ExitCode {
    cli::run()
}

//! The command line.

mod healthcheck;

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};

use crate::analysis::Context;
use crate::analysis::calibrate::NoStore;
use crate::control::{Unattended, available_threads};
use crate::http::operation::Operation;
use crate::http::problem::Problem;
use crate::http::routes::analyze::{self, AnalyzeSettings};
use crate::http::routes::{arl, batch, calibrate, compare, design, fit, monitor, series};
use crate::http::{self, Address, Settings};
use crate::series::SeriesOptions;

/// Designs statistical control charts. Without a subcommand it serves HTTP.
#[derive(Parser)]
#[command(name = "runlength", version, args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Subcommand)]
enum Command {
    /// Serve the HTTP API
    Serve(Settings),
    /// Run lengths over a list of shifts
    Arl(JsonRequest),
    /// The limits that meet an in-control target
    Calibrate(JsonRequest),
    /// Several charts on one process
    Compare(JsonRequest),
    /// The best chart and parameters for given shifts
    Design(JsonRequest),
    /// Read a CSV, TSV, text or xlsx file into a series
    Series {
        /// The file; standard input if absent or `-`
        path: Option<PathBuf>,
        #[command(flatten)]
        options: SeriesOptions,
    },
    /// Fit a process to a series
    Fit(JsonRequest),
    /// Run a chart over a series
    Monitor(JsonRequest),
    /// From a file to model, chart, limits and signals
    Analyze {
        /// A CSV, TSV, text or xlsx file; standard input if absent or `-`
        path: Option<PathBuf>,
        #[command(flatten)]
        options: AnalyzeSettings,
        /// Print the route's JSON in place of a summary
        #[arg(long)]
        json: bool,
    },
    /// Several requests in one call
    Batch(JsonRequest),
    /// Exit with status 0 if the service at this address is alive
    Healthcheck(Address),
    /// Print the OpenAPI document
    Openapi,
}

#[derive(Args)]
struct JsonRequest {
    /// The same JSON as the route takes; standard input if absent or `-`
    request: Option<PathBuf>,
}

pub fn run() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = match arguments.command.unwrap_or(Command::Serve(arguments.settings)) {
        Command::Serve(settings) => http::serve(&settings).map_err(|error| {
            format!("runlength: cannot serve on {}:{}: {error}", settings.address.host, settings.address.port)
        }),
        Command::Arl(request) => request.answer(arl::OPERATION),
        Command::Calibrate(request) => request.answer(calibrate::OPERATION),
        Command::Compare(request) => request.answer(compare::OPERATION),
        Command::Design(request) => request.answer(design::OPERATION),
        Command::Monitor(request) => request.answer(monitor::OPERATION),
        Command::Fit(request) => request.answer(fit::OPERATION),
        Command::Series { path, options } => {
            call(series::OPERATION, &options, path.as_deref()).and_then(|reply| print(&reply))
        }
        Command::Analyze { path, options, json } => call(analyze::OPERATION, &options, path.as_deref())
            .and_then(|reply| print(&if json { reply } else { summary(&reply) })),
        Command::Batch(request) => request.answer(batch::OPERATION),
        Command::Healthcheck(address) => healthcheck::run(&address),
        Command::Openapi => print(http::spec::text().trim_end()),
    };
    outcome.map_or_else(
        |message| {
            eprintln!("{message}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

impl JsonRequest {
    fn answer(&self, operation: Operation) -> Result<(), String> {
        print(&call(operation, &(), self.request.as_deref())?)
    }
}

fn call(operation: Operation, options: &impl serde::Serialize, path: Option<&Path>) -> Result<String, String> {
    let query = serde_urlencoded::to_string(options).map_err(|error| format!("runlength: {error}"))?;
    let context = Context { control: &Unattended(available_threads()), store: &NoStore };
    operation.call(&query, &read(path)?, context).map_err(|error| Problem::from(error).to_json())
}

fn summary(reply: &str) -> String {
    let reply: serde_json::Value = serde_json::from_str(reply).unwrap_or_default();
    let sentences =
        reply["summary"].as_array().into_iter().flatten().filter_map(|sentence| sentence.as_str().map(str::to_owned));
    let warnings = reply["warnings"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(|warning| Some(format!("Warning: {}", warning["message"].as_str()?)));
    sentences.chain(warnings).collect::<Vec<_>>().join("\n\n")
}

fn read(path: Option<&Path>) -> Result<Vec<u8>, String> {
    let Some(path) = path.filter(|path| *path != Path::new("-")) else {
        let mut body = Vec::new();
        return io::stdin()
            .read_to_end(&mut body)
            .map(|_| body)
            .map_err(|error| format!("runlength: cannot read standard input: {error}"));
    };
    std::fs::read(path).map_err(|error| format!("runlength: cannot read {}: {error}", path.display()))
}

fn print(text: &str) -> Result<(), String> {
    match writeln!(io::stdout(), "{text}") {
        // A reader such as `head` may stop early.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(format!("runlength: cannot write: {error}")),
        _ => Ok(()),
    }
}

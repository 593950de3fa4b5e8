//! The command line.

mod healthcheck;
mod progress;

use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};
use progress::Progress;
use serde::Serialize;

use crate::analysis::Context;
use crate::analysis::calibrate::NoStore;
use crate::http::format::{Format, Presentation};
use crate::http::operation::Operation;
use crate::http::problem::Problem;
use crate::http::routes::analyze::AnalyzeSettings;
use crate::http::routes::{analyze, arl, batch, calibrate, compare, design, fit, monitor, series};
use crate::http::{self, Address, Settings};
use crate::plot::table::printable;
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
    /// Serve the HTTP API and the workbench
    Serve(Settings),
    /// From a data file to model, chart, limits and signals
    Analyze {
        #[command(flatten)]
        request: Request,
        #[command(flatten)]
        options: AnalyzeSettings,
    },
    /// Run lengths over a list of shifts
    Arl(Request),
    /// The limits that meet an in-control target
    Calibrate(Request),
    /// Several charts on one process
    Compare(Request),
    /// The best chart and parameters for given shifts
    Design(Request),
    /// Read a CSV, TSV, text or xlsx file into a series
    Series {
        #[command(flatten)]
        request: Request,
        #[command(flatten)]
        options: SeriesOptions,
    },
    /// Fit a process to a series
    Fit(Request),
    /// Run a chart over a series
    Monitor(Request),
    /// Several requests in one call
    Batch {
        /// The route's JSON; standard input if absent or `-`
        file: Option<PathBuf>,
    },
    /// Exit with status 0 if the service at this address is alive
    Healthcheck(Address),
    /// Print the OpenAPI document
    Openapi,
}

#[derive(Args, Default)]
struct Request {
    /// What the route takes as its body; standard input if absent or `-`
    file: Option<PathBuf>,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
    #[command(flatten)]
    presentation: Presentation,
}

pub fn run() -> ExitCode {
    let arguments = Arguments::parse();
    // A person gets a table, and a program JSON.
    let usual = if io::stdout().is_terminal() { Format::Text } else { Format::Json };
    let outcome = match arguments.command.unwrap_or(Command::Serve(arguments.settings)) {
        Command::Serve(settings) => http::serve(&settings).map_err(|error| {
            format!("runlength: cannot serve on {}:{}: {error}", settings.address.host, settings.address.port)
        }),
        Command::Analyze { request, options } => request.answer(analyze::OPERATION, &options, Format::Text),
        Command::Series { request, options } => request.answer(series::OPERATION, &options, usual),
        Command::Arl(request) => request.answer(arl::OPERATION, &(), usual),
        Command::Calibrate(request) => request.answer(calibrate::OPERATION, &(), usual),
        Command::Compare(request) => request.answer(compare::OPERATION, &(), usual),
        Command::Design(request) => request.answer(design::OPERATION, &(), usual),
        Command::Fit(request) => request.answer(fit::OPERATION, &(), usual),
        Command::Monitor(request) => request.answer(monitor::OPERATION, &(), usual),
        Command::Batch { file } => Request { file, ..Request::default() }.answer(batch::OPERATION, &(), Format::Json),
        Command::Healthcheck(address) => healthcheck::run(&address),
        Command::Openapi => print(http::spec::text()),
    };
    outcome.map_or_else(
        |message| {
            eprintln!("{message}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

impl Request {
    fn answer(&self, operation: Operation, options: &impl Serialize, usual: Format) -> Result<(), String> {
        let query = [serde_urlencoded::to_string(options), serde_urlencoded::to_string(self.presentation)];
        let query = query.map(|part| part.expect("options are flat")).join("&");
        let format = self.presentation.format.unwrap_or(if self.json { Format::Json } else { usual });
        let body = read(self.file.as_deref())?;
        let outcome = operation.call(&query, &body, format, Context { control: &Progress::start(), store: &NoStore });
        let reply = outcome.map_err(|error| match format {
            Format::Json => Problem::from(error).to_json(),
            _ => format!("runlength: {}", printable(&error.detail)),
        })?;
        if format == Format::Csv {
            reply.warnings.iter().for_each(|warning| eprintln!("Warning: {}", printable(&warning.message)));
        }
        print(&if format == Format::Json { reply.text + "\n" } else { reply.text })
    }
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
    match io::stdout().write_all(text.as_bytes()) {
        // A reader such as `head` may stop early.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(format!("runlength: cannot write: {error}")),
        _ => Ok(()),
    }
}

//! The command line.

mod healthcheck;
mod help;
mod progress;

use std::ffi::OsString;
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
use crate::plot::table::{printable, steers_terminal};
use crate::series::SeriesOptions;

/// Designs statistical control charts.
#[derive(Parser)]
#[command(name = "runlength", version, after_help = help::OVERVIEW)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Serve the HTTP API and the workbench
    #[command(after_help = help::SERVE)]
    Serve(Settings),
    /// From a data file to model, chart, limits and signals
    #[command(after_help = help::ANALYZE)]
    Analyze {
        #[command(flatten)]
        request: Request,
        #[command(flatten)]
        options: AnalyzeSettings,
    },
    /// Run lengths over a list of shifts
    #[command(after_help = help::ARL)]
    Arl(Request),
    /// The limits that meet an in-control target
    #[command(after_help = help::CALIBRATE)]
    Calibrate(Request),
    /// Several charts on one process
    #[command(after_help = help::COMPARE)]
    Compare(Request),
    /// The best chart and parameters for given shifts
    #[command(after_help = help::DESIGN)]
    Design(Request),
    /// Read a CSV, TSV, text or spreadsheet file into a series
    #[command(after_help = help::SERIES)]
    Series {
        #[command(flatten)]
        request: Request,
        #[command(flatten)]
        options: SeriesOptions,
    },
    /// Fit a process to a series
    #[command(after_help = help::FIT)]
    Fit(Request),
    /// Run a chart over a series
    #[command(after_help = help::MONITOR)]
    Monitor(Request),
    /// Several requests in one call
    #[command(after_help = help::BATCH)]
    Batch {
        /// A JSON file; standard input if absent or `-`
        file: Option<PathBuf>,
    },
    /// Exit with status 0 if the service at this address is alive
    #[command(after_help = help::HEALTHCHECK)]
    Healthcheck(Address),
    /// Print the OpenAPI document
    Openapi,
}

#[derive(Args, Default)]
struct Request {
    /// The file to read, as described below; standard input if absent or `-`
    file: Option<PathBuf>,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
    #[command(flatten)]
    presentation: Presentation,
}

pub fn run() -> ExitCode {
    let arguments = Arguments::parse_from(with_subcommand(std::env::args_os().collect()));
    // A person gets a table, and a program JSON.
    let usual = if io::stdout().is_terminal() { Format::Text } else { Format::Json };
    let outcome = match arguments.command {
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

/// Makes `serve` the default. Only then are the server's variables read, so they cannot break another subcommand.
fn with_subcommand(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let is_setting = |first: &str| first.starts_with("--") && !["--help", "--version"].contains(&first);
    if arguments.get(1).is_none_or(|first| first.to_str().is_some_and(is_setting)) {
        arguments.insert(arguments.len().min(1), "serve".into());
    }
    arguments
}

impl Request {
    fn answer(&self, operation: Operation, options: &impl Serialize, usual: Format) -> Result<(), String> {
        let query = [serde_urlencoded::to_string(options), serde_urlencoded::to_string(self.presentation)];
        let query = query.map(|part| part.expect("options are flat")).join("&");
        let format = self.presentation.format.unwrap_or(if self.json { Format::Json } else { usual });
        let body = read(self.file.as_deref(), operation.name)?;
        let outcome = operation.call(&query, &body, format, Context { control: &Progress::start(), store: &NoStore });
        let reply = outcome.map_err(|error| match format {
            Format::Json => escaped(&Problem::from(error).to_json()),
            _ => format!("runlength: {}", printable(&error.detail)),
        })?;
        if format == Format::Csv {
            reply.warnings.iter().for_each(|warning| eprintln!("Warning: {}", printable(&warning.message)));
        }
        print(&if format == Format::Json { escaped(&reply.text) + "\n" } else { reply.text })
    }
}

fn read(path: Option<&Path>, subcommand: &str) -> Result<Vec<u8>, String> {
    let Some(path) = path.filter(|path| *path != Path::new("-")) else {
        if io::stdin().is_terminal() {
            eprintln!(
                "runlength: no file was named, so paste its contents here and end with Ctrl-D (Ctrl-Z on Windows).\n\
                 `runlength {subcommand} --help` shows an example."
            );
        }
        let mut body = Vec::new();
        return io::stdin()
            .read_to_end(&mut body)
            .map(|_| body)
            .map_err(|error| format!("runlength: cannot read standard input: {error}"));
    };
    std::fs::read(path)
        .map_err(|error| format!("runlength: cannot read {}: {error}", printable(&path.display().to_string())))
}

/// The same JSON, with escapes also for the characters that JSON allows and a terminal obeys.
fn escaped(json: &str) -> String {
    let mut text = String::with_capacity(json.len() + 1);
    for c in json.chars() {
        if steers_terminal(c) { text += &format!("\\u{:04x}", u32::from(c)) } else { text.push(c) }
    }
    text
}

fn print(text: &str) -> Result<(), String> {
    match io::stdout().write_all(text.as_bytes()) {
        // A reader such as `head` may stop early.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(format!("runlength: cannot write: {error}")),
        _ => Ok(()),
    }
}

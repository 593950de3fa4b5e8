//! The command line.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};

use crate::analysis::Context;
use crate::analysis::calibrate::NoStore;
use crate::control::{Unattended, available_threads};
use crate::http::operation::Operation;
use crate::http::problem::Problem;
use crate::http::routes::{arl, calibrate, compare, design, monitor};
use crate::http::{self, Settings};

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
    /// Run a chart over a series
    Monitor(JsonRequest),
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
        Command::Serve(settings) => http::serve(&settings)
            .map_err(|error| format!("runlength: cannot serve on {}:{}: {error}", settings.host, settings.port)),
        Command::Arl(request) => request.answer(arl::OPERATION),
        Command::Calibrate(request) => request.answer(calibrate::OPERATION),
        Command::Compare(request) => request.answer(compare::OPERATION),
        Command::Design(request) => request.answer(design::OPERATION),
        Command::Monitor(request) => request.answer(monitor::OPERATION),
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
        let body = read(self.request.as_deref())?;
        let context = Context { control: &Unattended(available_threads()), store: &NoStore };
        print(&operation.call("", &body, context).map_err(|error| Problem::from(error).to_json())?)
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
    match writeln!(io::stdout(), "{text}") {
        // A reader such as `head` may stop early.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(format!("runlength: cannot write: {error}")),
        _ => Ok(()),
    }
}

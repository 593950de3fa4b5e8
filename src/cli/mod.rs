//! The command line.

mod flags;
#[cfg(feature = "server")]
mod healthcheck;
mod help;
mod operation;
mod progress;
#[cfg(feature = "server")]
mod service;
mod streams;

use std::process::ExitCode;

use clap::{ArgMatches, Command};

use crate::api::api;

pub fn run() -> ExitCode {
    dispatch(&parse()).map_or_else(
        |message| {
            eprintln!("{message}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn parse() -> ArgMatches {
    let (command, arguments) = (Command::new("runlength"), std::env::args_os().collect::<Vec<_>>());
    let command = command.subcommands(operation::subcommands());
    #[cfg(feature = "server")]
    let (command, arguments) = (
        <service::Service as clap::Subcommand>::augment_subcommands(command).after_help(help::OVERVIEW),
        service::with_subcommand(arguments),
    );
    command
        .subcommand(Command::new("openapi").about("Print the OpenAPI document"))
        .about("Designs statistical control charts")
        .version(env!("CARGO_PKG_VERSION"))
        .subcommand_required(true)
        .arg_required_else_help(true)
        .get_matches_from(arguments)
}

fn dispatch(matches: &ArgMatches) -> Result<(), String> {
    #[cfg(feature = "server")]
    if let Ok(service) = <service::Service as clap::FromArgMatches>::from_arg_matches(matches) {
        return service.run();
    }
    match matches.subcommand().expect("a subcommand is required") {
        ("openapi", _) => streams::print(api().spec.text()),
        (name, flags) => operation::run(name, flags),
    }
}

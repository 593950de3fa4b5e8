//! The command line.

mod check;
mod flags;
#[cfg(feature = "server")]
mod healthcheck;
mod help;
mod operation;
mod progress;
mod save;
#[cfg(feature = "server")]
mod service;
mod streams;

use std::process::ExitCode;

use clap::{ArgMatches, Command};

use crate::api::api;

pub fn run() -> ExitCode {
    dispatch(&parse()).unwrap_or_else(|message| {
        eprintln!("{message}");
        ExitCode::FAILURE
    })
}

fn parse() -> ArgMatches {
    let (command, arguments) = (Command::new("runlength"), std::env::args_os().collect::<Vec<_>>());
    let command = command.subcommands(operation::subcommands()).subcommand(check::subcommand().display_order(2));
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

fn dispatch(matches: &ArgMatches) -> Result<ExitCode, String> {
    #[cfg(feature = "server")]
    if let Ok(service) = <service::Service as clap::FromArgMatches>::from_arg_matches(matches) {
        return service.run().map(|()| ExitCode::SUCCESS);
    }
    match matches.subcommand().expect("a subcommand is required") {
        ("openapi", _) => streams::print(api().spec.text()).map(|()| ExitCode::SUCCESS),
        ("check", flags) => check::run(flags),
        (name, flags) => operation::run(name, flags).map(|()| ExitCode::SUCCESS),
    }
}

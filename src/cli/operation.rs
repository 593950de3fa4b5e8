//! A subcommand for each operation of the API.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use super::progress::Progress;
use super::streams::{escaped, print, read};
use super::{flags, help};
use crate::analysis::Context;
use crate::analysis::context::NoStore;
use crate::api::api;
use crate::api::format::Format;
use crate::api::problem::Problem;
use crate::plot::table::printable;

/// With `analyze` first, since it is the place to start.
pub fn subcommands() -> impl Iterator<Item = Command> {
    let mut names: Vec<_> = api().operations.iter().map(|operation| operation.name).collect();
    names.sort_by_key(|name| *name != "analyze");
    // The first place in the help is left for `serve`.
    names.into_iter().zip(1..).map(|(name, place)| subcommand(name).display_order(place))
}

fn subcommand(name: &'static str) -> Command {
    let summary = api().spec.operation(name)["summary"].as_str().unwrap_or_default();
    let (about, after_help) = help::of_operation(name).unwrap_or((summary, help::ANY_OPERATION));
    let command = Command::new(name).about(about).after_help(after_help);
    let file = Arg::new("file").value_name("FILE").value_parser(value_parser!(PathBuf));
    let command = if has_formats(name) {
        let json = Arg::new("json").long("json").action(ArgAction::SetTrue).conflicts_with("format");
        command
            .arg(file.help("The file to read, as described below; standard input if absent or `-`"))
            .arg(json.help("The same as --format json"))
    } else {
        command.arg(file.help("A JSON file; standard input if absent or `-`"))
    };
    command.args(flags::of(name))
}

pub fn run(name: &str, given: &ArgMatches) -> Result<(), String> {
    let operation =
        *api().operations.iter().find(|operation| operation.name == name).expect("a subcommand's operation");
    let (query, format) = (flags::query(name, given), format(name, given));
    let body = read(given.get_one::<PathBuf>("file").map(PathBuf::as_path), name)?;
    let outcome =
        api().call(operation, &query, &body, format, Context { control: &Progress::start(), store: &NoStore });
    let reply = outcome.map_err(|error| match format {
        Format::Json => escaped(&Problem::from(error).to_json()),
        _ => format!("runlength: {}", printable(&error.detail)),
    })?;
    if format == Format::Csv {
        reply.warnings.iter().for_each(|warning| eprintln!("Warning: {}", printable(&warning.message)));
    }
    print(&if format == Format::Json { escaped(&reply.text) + "\n" } else { reply.text })
}

fn has_formats(name: &str) -> bool {
    api().spec.parameters(name).any(|parameter| parameter.name == "format")
}

fn format(name: &str, given: &ArgMatches) -> Format {
    if !has_formats(name) || given.get_flag("json") {
        return Format::Json;
    }
    match given.get_one::<String>("format") {
        Some(word) => serde_json::from_value(word.as_str().into()).expect("the flag takes only formats"),
        // A person gets a table, and a program JSON. The summary of `analyze` is always meant for a person.
        None if name == "analyze" || io::stdout().is_terminal() => Format::Text,
        None => Format::Json,
    }
}

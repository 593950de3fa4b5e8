//! A subcommand for each operation of the API.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use super::progress::Progress;
use super::save::{is_same_file, save};
use super::streams::{escaped, failure, print, read};
use super::{flags, help};
use crate::analysis::{Context, NoStore};
use crate::api::analyze::analyze_to_save;
use crate::api::api;
use crate::api::format::{Format, Rendered};
use crate::report::printable;

/// With `analyze` first, since it is the place to start.
pub fn subcommands() -> impl Iterator<Item = Command> {
    let mut names: Vec<_> = api().operations.iter().map(|operation| operation.name).collect();
    // It has a subcommand of its own, which keeps the chart in a file.
    names.retain(|name| *name != "check");
    names.sort_by_key(|name| !name.starts_with("analyze"));
    // The first place in the help is left for `serve`, and the one after `analyze` for `check`.
    names.into_iter().zip([1].into_iter().chain(3..)).map(|(name, place)| subcommand(name).display_order(place))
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
    let save = Arg::new("save").long("save").value_name("CHART").value_parser(value_parser!(PathBuf));
    let save = save.help("Save the chart in this file, to carry it on with `runlength check`");
    command.args((name == "analyze").then_some(save)).args(flags::of(name))
}

pub fn run(name: &str, given: &ArgMatches) -> Result<(), String> {
    let is_of_all_groups = name == "analyze" && given.contains_id("by") && !given.contains_id("group");
    let route = if is_of_all_groups { "analyze-groups" } else { name };
    let operation =
        *api().operations.iter().find(|operation| operation.name == route).expect("a subcommand's operation");
    let (query, format) = (flags::query(name, given), format(name, given));
    let file = given.get_one::<PathBuf>("file").map(PathBuf::as_path);
    let chart = if name == "analyze" { given.get_one::<PathBuf>("save") } else { None };
    if chart.zip(file).is_some_and(|(chart, file)| is_same_file(chart, file)) {
        return Err("runlength: --save: expected a file for the chart, found the data file".to_owned());
    }
    if chart.is_some() && is_of_all_groups {
        return Err(
            "runlength: --save: expected `--group` beside `--by`, since a saved chart is of one group".to_owned()
        );
    }
    let body = read(file, name)?;
    let outcome = {
        let context = Context { control: &Progress::start(), store: &NoStore };
        api().prepare(operation, &query, &body, format, context).and_then(|call| match chart {
            Some(_) => analyze_to_save(&call, context),
            None => (operation.answer)(&call, context).map(|reply| (reply, String::new())),
        })
    };
    let (reply, running) = outcome.map_err(|error| failure(error, format == Format::Json))?;
    chart.map_or(Ok(()), |chart| save(chart, &running))?;
    show(reply)
}

pub fn show(Rendered { format, text, warnings }: Rendered) -> Result<(), String> {
    if format == Format::Csv {
        warnings.iter().for_each(|warning| eprintln!("Warning: {}", printable(&warning.message)));
    }
    print(&if format == Format::Json { escaped(&text) + "\n" } else { text })
}

fn has_formats(name: &str) -> bool {
    api().spec.parameters(name).any(|parameter| parameter.name == "format")
}

pub fn format(name: &str, given: &ArgMatches) -> Format {
    if !has_formats(name) || given.get_flag("json") {
        return Format::Json;
    }
    match given.get_one::<String>("format") {
        Some(word) => serde_json::from_value(word.as_str().into()).expect("the flag takes only formats"),
        // A person gets a table, and a program JSON. The summary of `analyze` is always meant for a person.
        None if name.starts_with("analyze") || io::stdout().is_terminal() => Format::Text,
        None => Format::Json,
    }
}

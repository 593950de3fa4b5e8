//! `runlength check`

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use super::progress::Progress;
use super::save::save;
use super::streams::{escaped, failure, print, read};
use super::{flags, help, operation};
use crate::api::check::Continued;
use crate::api::format::{Format, Presentation};
use crate::api::running::Running;
use crate::api::running::check::{NewRows, check};

/// 1 is a failure, and clap takes 2 for a fault of usage.
const SIGNAL: u8 = 3;

pub fn subcommand() -> Command {
    let path = |name, shown| Arg::new(name).value_name(shown).value_parser(value_parser!(PathBuf));
    let switch = |name: &'static str| Arg::new(name).long(name).action(ArgAction::SetTrue);
    let new_rows = |text: &str| NewRows::parse(text).ok_or(format!("expected {}", NewRows::EXPECTED));
    Command::new("check").about("Run a saved chart on the new rows of a data file").after_help(help::CHECK).args([
        path("chart", "CHART").required(true).help("The chart that `analyze --save` wrote. It is updated"),
        path("file", "FILE").help("The data file; standard input if absent or `-`"),
        switch("dry-run").help("Leave CHART as it is, so that the same rows are new next time"),
        switch("json").conflicts_with("format").help("The same as --format json, which has the chart at each new row"),
        flags::of("check")
            .find(|flag| flag.get_id() == "format")
            .expect("the route has formats")
            .default_value("text")
            .help("The form of the reply; `html` is a report to print"),
        Arg::new("new-rows")
            .long("new-rows")
            .value_name("COUNT")
            .value_parser(new_rows)
            .help("Take so many of the latest rows as new, or `all`, in place of recognising them"),
    ])
}

pub fn run(given: &ArgMatches) -> Result<ExitCode, String> {
    let (chart, format) =
        (given.get_one::<PathBuf>("chart").expect("it is required"), operation::format("check", given));
    if chart.as_os_str() == "-" {
        return Err("runlength: CHART: expected a file that can be updated, found `-`".to_owned());
    }
    let saved = read(Some(chart), "check")?;
    let file = read(given.get_one::<PathBuf>("file").map(PathBuf::as_path), "check")?;
    let new = given.get_one("new-rows").copied().unwrap_or(NewRows::Recognised);
    let checked = Running::open(&saved).and_then(|running| check(running, &file, new, &|_| Ok(()), &Progress::start()));
    let checked = checked.map_err(|error| failure(error, format == Format::Json))?;
    let (signal, moved) = (checked.reply.signal, checked.has_moved.then(|| checked.running.to_text()));
    // Printed first: if either step fails, the next run reports these rows again, and no signal is lost.
    match format {
        Format::Json => print(&(escaped(&serde_json::to_string(&checked.reply).expect("replies serialise")) + "\n"))?,
        Format::Text => print(&checked.reply.to_text())?,
        Format::Csv | Format::Svg | Format::Html => {
            let presentation = Presentation { format: Some(format), ..Presentation::default() };
            operation::show(presentation.render(&Continued::from(checked)))?;
        }
    }
    if let Some(running) = moved.filter(|_| !given.get_flag("dry-run")) {
        save(chart, &running)?;
    }
    Ok(if signal { ExitCode::from(SIGNAL) } else { ExitCode::SUCCESS })
}

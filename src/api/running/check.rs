//! Runs a saved chart on the new rows of a file.

use super::overlap::old_rows;
use super::report::{CheckReply, NewData};
use super::saved::{Running, Source, columns};
use super::seen::Rows;
use crate::analysis::data::Data;
use crate::analysis::monitor::{Monitor, Monitored};
use crate::control::Control;
use crate::model::{Aim, Process, Setup};
use crate::problem::{Code, Error, Result, Warning, quote};
use crate::series::{self, Expected, Series, Transform};

/// Which rows at the end of a file are new.
#[derive(Clone, Copy, Debug)]
pub enum NewRows {
    Recognised,
    All,
    Last(usize),
}

/// The reply, and the text to save in place of `saved` if the chart has moved on.
pub fn check(saved: &[u8], file: &[u8], new: NewRows, control: &dyn Control) -> Result<(CheckReply, Option<String>)> {
    let (mut running, mut warnings) = (Running::open(saved)?, Vec::new());
    let mut raw = read(&running.source, file, control, &mut warnings)?;
    // Rows that wait for their values are left for a later run.
    let filled = raw.values.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
    let (rows, seen) = (raw.values.len(), &running.source.seen);
    let old = match new {
        NewRows::Recognised => old_rows(seen, &Rows::new(&raw), &mut warnings)?,
        NewRows::All => 0,
        NewRows::Last(count) => filled
            .checked_sub(count)
            .ok_or_else(|| Error::invalid("/new_rows", &format!("at most the file's {filled} rows"), count))?,
    };
    let end = filled.max(old);
    if end < rows {
        let message = format!("The last {} row(s) have no value yet, and are left for a later check.", rows - end);
        warnings.push(Warning::new("rows_waiting", message));
        raw.keep(0..end);
    }

    let transform = running.source.options.transform.unwrap_or(Transform::None);
    let previous = old.checked_sub(1).map_or(seen.value, |row| raw.values[row]);
    let mut series = raw.clone();
    series.keep(old..end);
    series::transform_after(previous, transform, &mut series)?;
    let monitored = run(&running, &series, control, &mut warnings)?;

    // An older file must not turn the chart's memory back.
    let has_moved = old < end || matches!(new, NewRows::Last(_));
    let next = has_moved.then(|| seen.and(&Rows::new(&raw), old));
    let data = NewData {
        name: transform.describe(&series.column),
        series,
        old_rows: old,
        last_seen: seen.time.clone(),
        was_signalling: running.source.was_signalling,
    };
    let reply = CheckReply::new(data, monitored.points, warnings);
    let Some(next) = next else { return Ok((reply, None)) };
    if let Some(last) = reply.points.iter().rfind(|point| point.input.is_some()) {
        running.source.was_signalling = last.signal;
    }
    (running.state, running.source.seen) = (monitored.state, next);
    Ok((reply, Some(running.to_text())))
}

/// The rows before any transform.
fn read(source: &Source, file: &[u8], control: &dyn Control, warnings: &mut Vec<Warning>) -> Result<Series> {
    let explain =
        |error: Error| Error { detail: format!("The file cannot be read as the analysed one was. {error}"), ..error };
    let read = series::read_untransformed(file, &mut source.options.clone(), Expected::AsStated, control, warnings)
        .map_err(explain)?;
    // The chart warns of those among the new rows.
    warnings.retain(|warning| warning.code != "missing_values");
    let differs = |(saved, found): &(&String, String)| saved.to_lowercase() != found.to_lowercase();
    if let Some((saved, found)) = source.columns.iter().zip(columns(&read)).find(differs) {
        return Err(explain(Error::expected(Code::UnreadableFile, "/column", &quote(saved), quote(&found))));
    }
    if source.unit.as_deref() != read.unit {
        let [saved, found] = [source.unit.as_deref(), read.unit].map(|unit| unit.unwrap_or("plain numbers"));
        return Err(explain(Error::expected(Code::UnreadableFile, "/column", saved, found)));
    }
    Ok(read)
}

fn run(running: &Running, series: &Series, control: &dyn Control, warnings: &mut Vec<Warning>) -> Result<Monitored> {
    let process = Process::new(running.process.clone())?;
    let setup = Setup { chart: &running.chart, limits: Some(&running.limits), target: None };
    // What there is to say of the chart itself was said when it was designed.
    let (scenario, aim) = setup.resolve(&process, false, &mut Vec::new())?;
    let Aim::Given(limits) = aim else { return Err(Error::invalid("/limits", "the limits of every chart", "too few")) };
    let time = times(running, series, warnings)?;
    let data = Data { values: series.values.clone(), exogenous: series.exogenous.clone(), time, ..Data::default() };
    let mut monitor = Monitor::new(&scenario, &limits, running.reset, 1)?;
    monitor.resume(&running.state)?;
    monitor.run(&data, control, warnings)
}

/// Each row's place in the seasons. Empty where rows are only counted.
fn times(running: &Running, series: &Series, warnings: &mut Vec<Warning>) -> Result<Vec<f64>> {
    let Some(clock) = running.source.clock.filter(|_| !running.process.cycles.is_empty() && !series.values.is_empty())
    else {
        return Ok(Vec::new());
    };
    let Some(days) = series.days.as_ref().filter(|days| days.iter().all(Option::is_some)) else {
        let expected = "a date in every new row, since the chart follows a seasonal pattern";
        return Err(Error::expected(Code::UnreadableFile, "/time", expected, "a row without one"));
    };
    if let Some(times) = clock.times(days) {
        return Ok(times);
    }
    let message = "The new rows are not spaced as the analysed ones were. Each was compared with the nearest time of \
                   the seasonal pattern.";
    warnings.push(Warning::new("times_off_grid", message));
    Ok(days.iter().flatten().map(|day| ((day - clock.origin) / clock.step).round() + 1.0).collect())
}

//! Runs a saved chart on the new rows of a file.

use super::overlap::{old_rows, restore_grown};
use super::report::{CheckReply, NewData, point_name};
use super::saved::{Running, Source, columns};
use super::seen::Rows;
use crate::analysis::monitor::Monitored;
use crate::analysis::season::Clock;
use crate::analysis::{Context, NoStore};
use crate::api::study::study;
use crate::control::{Control, Reservation};
use crate::engine::SolverSpec;
use crate::model::{self, Setup};
use crate::problem::{Code, Error, Result, Warning, quote};
use crate::report::notes;
use crate::series::{self, Data, Expected, Series, SeriesOptions, Transform};

/// Which rows at the end of a file are new.
#[derive(Clone, Copy, Debug)]
pub enum NewRows {
    Recognised,
    All,
    Last(usize),
}

impl NewRows {
    pub const EXPECTED: &str = "a number of rows, or `all`";

    pub fn parse(text: &str) -> Option<Self> {
        if text == "all" { Some(Self::All) } else { text.parse().ok().map(Self::Last) }
    }
}

pub struct Checked {
    pub reply: CheckReply,
    /// The chart after the new rows, and whether it differs from the one before.
    pub running: Running,
    pub has_moved: bool,
    /// The old rows and the new.
    pub whole: Series,
    pub centres: Vec<f64>,
}

/// `reserve` is told of the rows once they are read.
pub fn check(
    mut running: Running,
    file: &[u8],
    new: NewRows,
    reserve: &dyn Fn(&Series) -> Result<()>,
    control: &dyn Control,
) -> Result<Checked> {
    let mut warnings = Vec::new();
    let process = running.process.resolve()?;
    let mut raw = read(&running.source, &process, file, control, &mut warnings)?;
    reserve(&raw)?;
    let memory = Reservation::new(control);
    let Source { seen, subgroup_rows, .. } = &running.source;
    // Rows that wait for their values are left for a later run, and so is a subgroup that waits for its rows.
    let (rows, given) = (raw.values.len(), raw.values.iter().rposition(Option::is_some).map_or(0, |last| last + 1));
    let usual =
        subgroup_rows.filter(|_| given == rows && !matches!(new, NewRows::All)).map(|subgroups| subgroups.usual);
    let shortfall = usual.map(|usual| (rows_so_far(&raw), usual)).filter(|(so_far, usual)| so_far < usual);
    let filled = given - usize::from(shortfall.is_some());
    let old = match new {
        NewRows::Recognised => {
            let mut prints = Rows::new(&raw);
            if let Some(grown) = subgroup_rows.and_then(|then| restore_grown(seen, then.last, &mut prints)) {
                let message = format!(
                    "The subgroup from row {} has gained rows since it was charted. The chart keeps it as it saw it.",
                    raw.file_rows[grown]
                );
                warnings.push(Warning::new("subgroup_grew", message));
            }
            old_rows(seen, &prints, &mut warnings)?
        }
        NewRows::All => 0,
        NewRows::Last(count) => filled.checked_sub(count).ok_or_else(|| {
            Error::invalid("/new_rows", &format!("at most the file's {filled} {}s", point_name(&raw)), count)
        })?,
    };
    let end = filled.max(old);
    if end < rows {
        let message = match shortfall {
            Some((so_far, usual)) => format!(
                "The last subgroup, from row {}, has {so_far} of its {usual} rows. It is left for a later check, when it \
                 is complete or the next one has begun.",
                raw.file_rows[end]
            ),
            None => format!(
                "The last {} {}(s) have no value yet, and are left for a later check.",
                rows - end,
                point_name(&raw)
            ),
        };
        warnings.push(Warning::new("rows_waiting", message));
        raw.keep(0..end);
    }

    let transform = running.source.options.transform.unwrap_or(Transform::None);
    let previous = old.checked_sub(1).map_or(seen.value, |row| raw.values[row]);
    let mut series = raw.clone();
    series.keep(old..end);
    series::transform_after(previous, transform, &mut series)?;
    let monitored = run(&running, &process, &series, (&memory, control), &mut warnings)?;

    // An older file must not turn the chart's memory back.
    let has_moved = old < end || (matches!(new, NewRows::Last(_)) && end > 0);
    let next = has_moved.then(|| seen.and(&Rows::new(&raw), old));
    let (name, was_signalling) = (transform.describe(&series.column), running.source.was_signalling);
    let data = NewData { name, series, old_rows: old, last_seen: seen.time.clone(), was_signalling };
    let reply = CheckReply::new(data, monitored.points, warnings);
    if let Some(next) = next {
        running.source.was_signalling = reply.is_signalling;
        (running.state, running.source.seen) = (monitored.state, next);
        if let Some((subgroups, last)) = running.source.subgroup_rows.as_mut().zip(raw.row_counts.last()) {
            subgroups.last = *last;
        }
    }
    // An old row that was edited since may have no transform. That concerns only its picture.
    if series::transform_after(None, transform, &mut raw).is_err() {
        raw.values.fill(None);
    }
    raw.values.splice(old.., reply.series.values.iter().copied());
    Ok(Checked { reply, running, has_moved, whole: raw, centres: monitored.centres })
}

/// The rows of the last subgroup, without those at its end that have no reading yet.
fn rows_so_far(series: &Series) -> usize {
    let rows = series.row_counts.last().copied().unwrap_or(0);
    let Some(readings) = series.subgroups.last() else { return rows };
    (readings.iter().rposition(Option::is_some).map_or(0, |last| last + 1) * rows).div_ceil(readings.len())
}

/// The rows before any transform.
fn read(
    source: &Source,
    process: &model::Source,
    file: &[u8],
    control: &dyn Control,
    warnings: &mut Vec<Warning>,
) -> Result<Series> {
    let explain = |error: Error| {
        Error::new(error.code, &error.pointer, format!("The file cannot be read as the analysed one was. {error}"))
    };
    let mut options =
        SeriesOptions { are_variables: matches!(process, model::Source::Vectors(_)), ..source.options.clone() };
    let mut read =
        series::read_untransformed(file, &mut options, Expected::AsStated, control, warnings).map_err(explain)?;
    if let model::Source::Vectors(process) = process {
        let (law, rows) = (&process.law, &read.vectors);
        if rows.len() != read.values.len() || rows.iter().any(|row| row.len() != law.dimension()) {
            let expected = format!("the chart's {} variables in each row", law.dimension());
            return Err(explain(Error::expected(Code::UnreadableFile, "/variables", &expected, "another number")));
        }
        read.values = rows.iter().map(|row| law.distance(row)).collect();
    }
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

fn run(
    running: &Running,
    process: &model::Source,
    series: &Series,
    (memory, control): (&Reservation, &dyn Control),
    warnings: &mut Vec<Warning>,
) -> Result<Monitored> {
    let study = study(process, &mut SolverSpec::default(), None, Context { control, store: &NoStore })?;
    // What there is to say of the chart itself was said when it was designed.
    let scheme =
        study.scheme(Setup { chart: &running.chart, limits: Some(&running.limits), target: None }, &mut Vec::new())?;
    let limits = scheme.given_limits().expect("there is no target");
    memory.raise_to(series.values.len() * scheme.point_bytes())?;
    let of_values = running.process.of_values();
    let clock = running.source.clock.filter(|_| of_values.is_some_and(|spec| !spec.cycles.is_empty()));
    let time = times(clock, series, warnings)?;
    if (running.chart.subgroup_size > 1) == series.subgroups.is_empty() && !series.values.is_empty() {
        let expected = format!("a chart for {}, as the file is read", series.kind.name());
        return Err(Error::invalid("/chart/subgroup_size", &expected, running.chart.subgroup_size));
    }
    let mut data = Data { time, ..series.data() };
    if !of_values.is_some_and(|spec| spec.noise.is_counts()) {
        data = data.into_rates();
    }
    let (mut monitor, mut own) = (scheme.monitor(&limits, running.reset), Vec::new());
    monitor.resume(&running.state)?;
    let monitored = monitor.run(&data, control, &mut own)?;
    warnings.extend(notes::warnings(own));
    Ok(monitored)
}

/// Each row's place in the seasons. Empty where rows are only counted.
fn times(clock: Option<Clock>, series: &Series, warnings: &mut Vec<Warning>) -> Result<Vec<f64>> {
    let Some(clock) = clock.filter(|_| !series.values.is_empty()) else {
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

//! Logarithms, differences and the gaps between events.

use super::message::unreadable;
use super::{Series, SeriesOptions, Transform, subgroups};
use crate::model::check::LARGEST;
use crate::problem::{Result, show};

pub fn apply(mut series: Series, options: &SeriesOptions) -> Result<Series> {
    let transform = options.transform.unwrap_or(Transform::None);
    series.untransformed = (transform != Transform::None).then(|| Box::new(series.clone()));
    transform_after(None, transform, &mut series)?;
    if matches!(transform, Transform::None | Transform::Log) {
        return Ok(series);
    }
    if series.values.iter().all(Option::is_none) {
        return Err(unreadable("/transform", "This `transform` needs two values in a row, and the file has none."));
    }
    // A difference belongs to the later of its two rows, so the first row has none.
    series.keep(1..series.values.len());
    Ok(series)
}

/// Keeps every row. `previous` is the value, as it was read, of the row before the first.
pub fn transform_after(mut previous: Option<f64>, transform: Transform, series: &mut Series) -> Result<()> {
    if matches!(transform, Transform::Log | Transform::LogDifference) {
        require(series, |value| value > 0.0, "has no logarithm. Choose another `transform`.")?;
        let lists = [&mut series.values].into_iter().chain(&mut series.subgroups);
        lists.flatten().flatten().for_each(|value| *value = libm::log(*value));
        if !series.subgroups.is_empty() {
            subgroups::take_means(series);
        }
        (previous, series.unit) = (previous.filter(|value| *value > 0.0).map(libm::log), None);
    }
    if matches!(transform, Transform::None | Transform::Log) {
        return Ok(());
    }
    for value in &mut series.values {
        (*value, previous) = (value.zip(previous).map(|(later, earlier)| later - earlier), *value);
    }
    if transform == Transform::Gaps {
        require(series, |gap| gap >= 0.0, "is a negative gap. Sort the events by time.")?;
    }
    require(series, |step| step.abs() <= LARGEST, "is a difference beyond ±1e100.")
}

fn require(series: &Series, holds: fn(f64) -> bool, cause: &str) -> Result<()> {
    let rows = || series.file_rows.iter();
    let readings =
        series.subgroups.iter().zip(rows()).flat_map(|(readings, row)| readings.iter().map(move |value| (value, row)));
    let mut given = readings.chain(series.values.iter().zip(rows())).filter_map(|(value, row)| Some(((*value)?, row)));
    match given.find(|(value, _)| !holds(*value)) {
        Some((value, row)) => Err(unreadable("/transform", format!("Row {row}: {} {cause}", show(value)))),
        None => Ok(()),
    }
}

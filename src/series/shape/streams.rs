//! Several streams in one file, stacked or interleaved: a column of a few names, each with the same times.

use std::collections::{BTreeMap, HashSet};

use super::profile::{Column, Profile};
use crate::numeric::mean_and_sd;
use crate::problem::{Result, Warning, quote};
use crate::series::columns::Role;
use crate::series::counts::is_count;
use crate::series::header::{CALENDAR, Meaning, PLACES, STAGES, STREAMS, SUBGROUPS};
use crate::series::message::list_names;

/// A stream has at least so many rows.
const FEWEST_ROWS: usize = 6;
/// Of the columns that might name streams, and of those that might tell the time, so many are tried.
const MOST_TRIED: usize = 6;

pub fn find<'a, 'b>(profile: &'a Profile<'b>) -> Result<Option<&'a Column<'b>>> {
    let rows = profile.layout.rows.len();
    let may_name_streams = |column: &&Column| {
        let header = &column.header;
        let is_code = match column.role {
            Role::Text => {
                header.has(STREAMS) || !column.holds_outcomes(profile.layout) || profile.numeric().next().is_some()
            }
            Role::Values | Role::Index => {
                column.given().all(is_count)
                    && (header.meaning == Meaning::Unknown || header.has(STREAMS) && !header.names_an_amount())
                    && (column.runs == column.labels
                        || column.is_counter()
                        || header.has(STREAMS) && header.words.len() <= 2 && !header.names_a_count())
            }
            _ => false,
        };
        let is_something_else =
            !header.has(STREAMS) && [CALENDAR, PLACES, STAGES, SUBGROUPS].iter().any(|words| header.has(words));
        column.is_free && is_code && !is_something_else && (2..=rows / FEWEST_ROWS).contains(&column.labels)
    };
    let mut candidates: Vec<&Column> = profile.columns.iter().filter(may_name_streams).collect();
    candidates.sort_by_key(|column| !column.header.has(STREAMS));
    let may_tell_time = |column: &&Column| {
        let is_ordinal = matches!(column.role, Role::Dates | Role::Times | Role::Index) || column.is_counter();
        (is_ordinal || column.header.has(SUBGROUPS) || column.header.is(CALENDAR)) && !column.header.has(PLACES)
    };
    for column in candidates.into_iter().take(MOST_TRIED) {
        let has_other_values =
            profile.candidates(Some(column)).len() + usize::from(profile.outcome_column().is_some()) > 0;
        if column.header.has(STREAMS) && has_other_values {
            return Ok(Some(column));
        }
        for time in
            profile.columns.iter().filter(may_tell_time).filter(|time| time.index != column.index).take(MOST_TRIED)
        {
            profile.layout.control.checkpoint()?;
            if has_other_values && share_times(profile, column, time) && !are_subgroups(profile, column, time) {
                return Ok(Some(column));
            }
        }
    }
    Ok(None)
}

/// Whether most times occur in several streams, and in each stream once.
fn share_times(profile: &Profile, streams: &Column, time: &Column) -> bool {
    let (mut pairs, mut runs, mut last) = (HashSet::new(), 0, ("", ""));
    for (name, time) in profile.layout.texts(streams.index).zip(profile.layout.texts(time.index)) {
        let pair = (if name.is_empty() { last.0 } else { name }, if time.is_empty() { last.1 } else { time });
        runs += usize::from(pair != last);
        pairs.insert(pair);
        last = pair;
    }
    // Names that take turns give a subgroup one row each. A remark on a row does not.
    let is_regular = streams.runs == streams.labels
        || 10 * runs >= 9 * profile.layout.rows.len()
        || 2 * runs <= profile.layout.rows.len();
    time.labels >= FEWEST_ROWS && 2 * pairs.len() >= 3 * time.labels && 20 * pairs.len() >= 19 * runs && is_regular
}

/// Lots and the places in them look like streams and their times, one way round or the other.
fn are_subgroups(profile: &Profile, streams: &Column, time: &Column) -> bool {
    if streams.runs == streams.labels {
        return time.role != Role::Dates && !time.header.has(CALENDAR) && time.labels <= streams.labels.max(10);
    }
    let are_places = streams.role != Role::Text || time.header.has(SUBGROUPS);
    let value = profile.candidates(Some(streams)).first().copied();
    are_places && value.is_some_and(|value| !value.header.names_a_count() && !levels_differ(profile, streams, value))
}

/// By more than the values of one stream vary.
fn levels_differ(profile: &Profile, streams: &Column, value: &Column) -> bool {
    let mut by_name = BTreeMap::<&str, Vec<f64>>::new();
    for (name, number) in profile.layout.texts(streams.index).zip(&value.numbers) {
        by_name.entry(name).or_default().extend(*number);
    }
    let (means, sds): (Vec<f64>, Vec<f64>) =
        by_name.values().filter(|values| values.len() > 1).map(|values| mean_and_sd(values)).unzip();
    means.len() > 1 && mean_and_sd(&means).1 > 1.5 * mean_and_sd(&sds).0
}

pub fn warning(profile: &Profile, streams: &Column) -> Warning {
    let mut seen = HashSet::new();
    let names: Vec<&str> =
        profile.layout.texts(streams.index).filter(|name| !name.is_empty() && seen.insert(*name)).collect();
    let message = format!(
        "Column {0} names {1} streams ({2}), which were read as one. A difference between them can look like a change, \
         or hide one. To analyse each alone, set `by` to {0}.",
        quote(streams.name),
        names.len(),
        list_names(&names)
    );
    Warning::new("several_streams", message).settled_by("/by", [streams.name])
}

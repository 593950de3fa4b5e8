//! Recognises what a file holds, from its headers and its values together, and says so by filling in the options.
//!
//! What stays in doubt is left as single values, which is how a file is read without any of this.

mod in_a_column;
mod in_a_row;
mod profile;
mod sizes;
mod streams;

use profile::{Column, Profile};

use super::columns::Role;
use super::counts::is_count;
use super::header::Meaning;
use super::layout::Layout;
use super::message::{list_names, list_rows, unreadable};
use super::names::{find, find_all, join};
use super::options::{Expected, SeriesOptions, Transform, stated};
use super::outcomes;
use super::subgroups::Gathering;
use crate::problem::{Result, Warning, quote};
use crate::series::{DataKind, SizeKind};

pub fn recognise(
    layout: &Layout,
    options: &mut SeriesOptions,
    expected: Expected,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let is_asked = expected != Expected::AsStated || options.kind.is_some_and(|kind| kind != DataKind::Values);
    if !is_asked || layout.rows.len() < 2 {
        return Ok(());
    }
    let profile = Profile::new(layout, options, &taken(&layout.names, options)?)?;
    let streams = streams::find(&profile)?.filter(|_| layout.group_column.is_none());
    if options.transform != Some(Transform::Gaps) {
        fill_in(&profile, streams, options, expected, warnings)?;
    }
    if let Some(streams) = streams.filter(|streams| stated(&options.subgroup) != Some(streams.name)) {
        warnings.push(streams::warning(&profile, streams));
        options.has_mixed_streams = true;
    }
    Ok(())
}

/// A form whose counts are not filled in yet must not be answered for its sizes.
fn refuse_sizes_alone(profile: &Profile, value: &Column) -> Result<()> {
    let is_blank_count = |column: &&Column| {
        column.role == Role::Empty && matches!(column.header.meaning, Meaning::Defectives | Meaning::Events)
    };
    let are_sizes = matches!(value.header.meaning, Meaning::Inspected | Meaning::Exposure);
    let Some(blank) = profile.columns.iter().find(is_blank_count).filter(|_| are_sizes) else { return Ok(()) };
    let (blank, sizes) = (quote(blank.name), quote(value.name));
    let detail = format!(
        "Column {blank} has no values. Fill in its counts, with 0 for none. To chart {sizes} itself, set `column`."
    );
    Err(unreadable("/column", detail))
}

/// The columns to which the options give another job than that of values.
fn taken(names: &[String], options: &SeriesOptions) -> Result<Vec<usize>> {
    let lists = [&options.time, &options.exogenous, &options.size].into_iter().filter_map(stated);
    // A name that is not there is refused later, with its own pointer.
    let mut taken: Vec<usize> = lists.flat_map(|list| find_all(names, list, "").unwrap_or_default()).collect();
    let gathering = stated(&options.subgroup).map(|wanted| Gathering::new(names, wanted)).transpose()?;
    taken.extend(gathering.and_then(Gathering::label));
    Ok(taken)
}

/// The kind that the options or the caller insist on.
fn wanted_kind(options: &SeriesOptions, expected: Expected) -> Option<DataKind> {
    let implied = [
        (stated(&options.columns).is_some(), DataKind::Subgroups),
        (stated(&options.size).is_some() || options.size_kind.is_some(), DataKind::Counts),
        (options.event.is_some(), DataKind::Outcomes),
    ];
    let of_caller = match expected {
        Expected::Values => Some(DataKind::Values),
        Expected::Subgroups => Some(DataKind::Subgroups),
        Expected::Proportions | Expected::Rates | Expected::Counts => Some(DataKind::Counts),
        Expected::Anything | Expected::AsStated => options.are_for_values().then_some(DataKind::Values),
    };
    options.kind.or(implied.into_iter().find(|(is_implied, _)| *is_implied).map(|(_, kind)| kind)).or(of_caller)
}

fn fill_in(
    profile: &Profile,
    streams: Option<&Column>,
    options: &mut SeriesOptions,
    expected: Expected,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let (names, wanted) = (&profile.layout.names, wanted_kind(options, expected));
    let allows = |kind| wanted.is_none_or(|wanted| wanted == kind);
    let named = options.column.as_deref().map(|name| find(names, name, "/column")).transpose()?;
    let named = named.map(|index| &profile.columns[index]);
    if named.is_none() && options.columns.is_none() && allows(DataKind::Subgroups) {
        options.columns = in_a_row::find(profile, wanted.is_some()).map(|readings| join(names, &readings));
    }
    if stated(&options.columns).is_some() {
        return Ok(());
    }

    let candidates = profile.candidates(streams);
    let pair = sizes::find(profile, named, candidates.first().copied(), wanted == Some(DataKind::Counts))?;
    let of_outcomes =
        || profile.outcome_column().filter(|_| allows(DataKind::Outcomes) || expected == Expected::Proportions);
    let value = match wanted {
        Some(DataKind::Outcomes) => named.or_else(of_outcomes),
        _ if pair.is_some() => pair.as_ref().map(|pair| pair.count),
        Some(DataKind::Counts) => named.or(sizes::likeliest_count(&candidates)).or_else(of_outcomes),
        _ => named.or(candidates.first().copied()).or_else(of_outcomes),
    };
    let Some(value) = value else { return Ok(()) };
    if named.is_none() && pair.is_none() {
        refuse_sizes_alone(profile, value)?;
    }
    let may_have_sizes = allows(DataKind::Counts) && options.size.is_none() && expected != Expected::Counts;
    if let Some(pair) = pair.as_ref().filter(|_| may_have_sizes) {
        options.size = Some(join(names, &pair.sizes));
    }
    let are_outcomes = match (wanted, stated(&options.size)) {
        (Some(DataKind::Outcomes), _) => true,
        (None, None) => value.holds_outcomes(profile.layout),
        (_, None) => {
            options.kind.is_none() && expected == Expected::Proportions && value.holds_outcomes(profile.layout)
        }
        (_, Some(_)) => false,
    };
    if are_outcomes {
        options.event.get_or_insert_with(|| outcomes::choose_event(profile.layout, value.index));
    } else if stated(&options.size).is_some() || expected == Expected::Proportions {
        options.size_kind = options.size_kind.or(match expected {
            Expected::Proportions => Some(SizeKind::Inspected),
            Expected::Rates => Some(SizeKind::Exposure),
            _ => None,
        });
    } else if wanted == Some(DataKind::Counts) {
        options.kind = wanted;
    } else if allows(DataKind::Subgroups) && options.subgroup.is_none() {
        let label = in_a_column::find(profile, value, streams, wanted.is_some());
        options.subgroup = label.map(|label| label.name.to_owned());
        options.kind = options.kind.or(wanted.filter(|_| label.is_none()));
        warnings.extend(nearly_counts(profile.layout, value).filter(|_| wanted.is_none() && label.is_none()));
    }

    // The first column of numbers needs no help, and has its own warnings.
    if named.is_none() && (stated(&options.size).or(stated(&options.subgroup)).is_some() || !profile.is_first(value)) {
        options.column = Some(value.name.to_owned());
        let is_other =
            |other: &&Column| other.index != value.index && pair.as_ref().is_none_or(|pair| !pair.explains(other));
        let others: Vec<&str> = candidates.into_iter().filter(is_other).map(|other| other.name).collect();
        if !others.is_empty() {
            let message =
                format!("Read column {}. Set `column` for another: {}.", quote(value.name), list_names(&others));
            warnings.push(Warning::new("column_guessed", message).settled_by("/column", others));
        }
    }
    Ok(())
}

/// Names the few rows that keep a column from being the counts that its header says it is.
fn nearly_counts(layout: &Layout, column: &Column) -> Option<Warning> {
    let numbered = layout.rows.iter().zip(&column.numbers);
    let others = numbered.filter(|(_, number)| number.is_some_and(|number| !is_count(number)));
    let rows: Vec<u64> = others.map(|(row, _)| row.number).collect();
    let is_named = column.header.names_a_count() && !column.header.names_an_amount();
    (is_named && !rows.is_empty() && column.is_mostly_counts()).then(|| {
        let message = format!(
            "Column {} looks like counts, but has a negative or fractional number in {}, and so was read as measurements. \
             Correct that, or set `kind=values` if they are measurements.",
            quote(column.name),
            list_rows(&rows)
        );
        Warning::new("not_counts", message)
    })
}

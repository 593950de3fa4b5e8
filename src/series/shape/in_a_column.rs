//! Subgroups in a column: a label that stays the same for a few rows at a time.

use std::collections::BTreeMap;
use std::ops::Range;

use super::profile::{Column, Profile};
use crate::series::columns::Role;
use crate::series::counts::is_count;
use crate::series::header::{CALENDAR, Meaning, STAGES, STREAMS, SUBGROUPS};
use crate::series::subgroups::{MOST_IN_SUBGROUP, runs};

/// Fewer labels are stages, and their rows single values.
const FEWEST_SUBGROUPS: usize = 8;
/// The same for more rows to a label, unless it is called a sample or the like.
const LARGEST_USUAL: usize = 25;

/// The label of the subgroups of `value`. With `is_sure`, the caller has said that there are some.
pub fn find<'a, 'b>(
    profile: &'a Profile<'b>,
    value: &Column,
    streams: Option<&Column>,
    is_sure: bool,
) -> Option<&'a Column<'b>> {
    if value.header.names_a_count() && value.is_mostly_counts() && !is_sure {
        return None;
    }
    let is_label = |label: &&Column| {
        let is_other = label.index != value.index && !matches!(label.role, Role::Empty | Role::Group);
        // Rows of different streams are no subgroup.
        let mixes_streams = streams.is_some_and(|streams| streams.runs > label.runs || streams.index == label.index);
        is_other
            && !profile.layout.is_hidden(label.index)
            && (is_sure || !mixes_streams)
            && names_subgroups(profile, label, streams, is_sure)
    };
    profile.columns.iter().filter(is_label).rev().max_by_key(|label| (label.header.has(SUBGROUPS), label.runs))
}

fn names_subgroups(profile: &Profile, label: &Column, streams: Option<&Column>, is_sure: bool) -> bool {
    let (layout, header) = (profile.layout, &label.header);
    let fewest = if is_sure { 2 } else { FEWEST_SUBGROUPS };
    if label.runs < fewest || 3 * label.runs > 2 * layout.rows.len() || layout.rows[0].cell(label.index).text.is_empty()
    {
        return false;
    }
    let runs = runs(layout, label.index);
    let mut sizes = BTreeMap::<usize, usize>::new();
    runs.iter().for_each(|run| *sizes.entry(run.len()).or_default() += 1);
    let (usual, with_usual) =
        sizes.iter().max_by_key(|(_, count)| **count).map_or((0, 0), |(size, count)| (*size, *count));
    let are_equal = 5 * with_usual >= 4 * runs.len();
    let are_several = 3 * sizes.get(&1).copied().unwrap_or(0) <= runs.len();
    if !are_several || runs.iter().map(Range::len).any(|size| size > MOST_IN_SUBGROUP) {
        return false;
    }
    let is_named = header.has(SUBGROUPS) && !header.has("size");
    let never_returns = label.labels == label.runs;
    if is_named && (never_returns || are_equal || streams.is_some()) {
        return is_sure
            || usual <= LARGEST_USUAL
            || header.has("subgroup* sample stichprobe*")
            || are_equal && runs.len() >= 20;
    }

    // A finer time makes each row a point of its own, as the months of a year do.
    let is_time = |column: &Column| {
        matches!(column.role, Role::Dates | Role::Times)
            || column.header.has(CALENDAR) && !column.header.names_an_amount() && column.role != Role::Values
            || column.header.is(CALENDAR) && column.is_counter()
            || column.header.is("shift")
    };
    let has_finer_time = profile.columns.iter().any(|column| is_time(column) && 2 * column.runs > 3 * label.runs);
    let are_years = label.role == Role::Times && label.given().all(|year| (1500.0..2200.0).contains(&year));
    let is_code = match label.role {
        Role::Dates | Role::Times | Role::Index => true,
        // Notes here and there look like labels on first rows.
        Role::Text => are_equal || layout.texts(label.index).all(|text| !text.is_empty()),
        // A setting that is raised now and then is no label either.
        Role::Values => {
            let is_rising = label.given().is_sorted();
            header.meaning == Meaning::Unknown && label.given().all(is_count) && (are_equal || is_rising)
        }
        Role::Empty | Role::Group => false,
    };
    let is_in_turn = never_returns || (is_time(label) && (are_equal || streams.is_some()));
    let is_something_else = header.has(STAGES) || header.has(STREAMS) || are_years;
    is_code && is_in_turn && (is_sure || (!has_finer_time && !is_something_else && usual <= LARGEST_USUAL))
}

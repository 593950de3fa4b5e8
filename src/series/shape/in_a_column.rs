//! Subgroups in a column: a label that stays the same for a few rows at a time.

use std::collections::BTreeMap;
use std::ops::Range;

use super::profile::{Column, Profile};
use crate::series::columns::Role;
use crate::series::counts::is_count;
use crate::series::date;
use crate::series::header::{CALENDAR, Meaning, STAGES, STREAMS, SUBGROUPS};
use crate::series::subgroups::{MOST_IN_SUBGROUP, runs};

/// Fewer labels are stages, and their rows single values.
const FEWEST_SUBGROUPS: usize = 8;
/// The same for more rows to a label, unless it is called a sample or the like.
const LARGEST_USUAL: usize = 25;
/// Names that leave no doubt, as "batch" and "lot" do.
const SAMPLES: &str = "subgroup* subgrupo sample stichprobe* échantillon muestra campione amostra";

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
            && names_subgroups(profile, label, streams.is_some(), is_sure)
    };
    profile.columns.iter().filter(is_label).rev().max_by_key(|label| (label.header.has(SUBGROUPS), label.runs))
}

fn names_subgroups(profile: &Profile, label: &Column, has_streams: bool, is_sure: bool) -> bool {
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
    if !are_several || sizes.keys().any(|size| *size > MOST_IN_SUBGROUP) {
        return false;
    }
    let is_named = header.has(SUBGROUPS) && !header.has("size");
    // Labels may come round again, as the samples of each day do.
    let is_in_turn = label.labels == label.runs || ((is_named || tells_time(label)) && (are_equal || has_streams));
    let is_code = match label.role {
        Role::Dates | Role::Times | Role::Index => true,
        // Notes here and there look like labels on first rows.
        Role::Text => is_named || are_equal || layout.texts(label.index).all(|text| !text.is_empty()),
        // A setting that is changed now and then is no label either.
        Role::Values => {
            let is_regular = label.given().all(is_count) && (are_equal || label.given().is_sorted());
            is_named || (header.meaning == Meaning::Unknown && is_regular)
        }
        Role::Empty | Role::Group => false,
    };
    if !is_in_turn || !is_code {
        return false;
    } else if is_sure || (is_named && header.has(SAMPLES)) {
        return true;
    }
    // A finer time makes each row a point of its own, as the months of a year do, or the days on which one batch is used.
    let is_finer = |time: &&Column| tells_time(time) && 2 * time.runs > 3 * label.runs;
    let are_spread_out =
        profile.columns.iter().filter(is_finer).any(|time| !is_named || !are_bunched(profile, time, &runs));
    let are_years = label.role == Role::Times && label.given().all(|year| (1500.0..2200.0).contains(&year));
    let is_something_else = !is_named && (header.has(STAGES) || header.has(STREAMS) || are_years);
    let is_small = usual <= LARGEST_USUAL || (is_named && are_equal && runs.len() >= 2 * FEWEST_SUBGROUPS);
    is_small && !are_spread_out && !is_something_else
}

fn tells_time(column: &Column) -> bool {
    let header = &column.header;
    match column.role {
        Role::Dates | Role::Times => true,
        Role::Values => header.is("shift") || (header.is(CALENDAR) && column.is_counter()),
        _ => header.has(CALENDAR),
    }
}

/// Whether the rows of a run are mostly taken together, with a longer pause before the next run.
fn are_bunched(profile: &Profile, time: &Column, runs: &[Range<usize>]) -> bool {
    let moment = |row: usize| {
        let text = profile.layout.rows[row].cell(time.index).text;
        date::ORDERS.into_iter().find_map(|order| date::parse(text, order)).map(|moment| moment.days())
    };
    let gap = |row: usize| Some((moment(row)? - moment(row - 1)?).abs());
    let later = || runs[1..].iter().filter(|run| run.len() > 1).take(100);
    let has_pause =
        |run: &&Range<usize>| gap(run.start).zip(gap(run.start + 1)).is_some_and(|(pause, step)| pause > 2.0 * step);
    4 * later().filter(has_pause).count() > 3 * later().count()
}

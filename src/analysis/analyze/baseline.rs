//! Which points the model and the limits come from.

use std::collections::BTreeSet;
use std::ops::Range;

use super::labels::Labels;
use super::options::AnalyzeOptions;
use super::points::Points;
pub use super::steady::Reason;
use super::steady::Steady;
use super::survey::Survey;
use crate::analysis::fit::values_for_cycles;
use crate::model::check;
use crate::problem::{Code, Error, Result, quote};

/// A default baseline without any event is lengthened to hold so many, if the series has them.
const FEWEST_EVENTS: f64 = 3.0;
const MOST_EXCLUSIONS: u64 = 200;

/// Rows count from 0.
pub fn choose(
    options: &AnalyzeOptions,
    points: &Points,
    labels: Labels,
    survey: &Survey,
) -> Result<(Range<usize>, Reason)> {
    let is_needed = !options.knows_process(points.nature);
    let is_complete = points.measurements().iter().map(Option::is_some).collect();
    let steady = Steady::new(&survey.history.findings, is_complete, values_for_cycles(&survey.cycles));
    match named(options, labels)? {
        (None, None | Some(0)) if !is_needed => Ok((0..0, Reason::NotNeeded)),
        (_, Some(0)) => Err(out_of_range(0, labels)),
        (start, Some(end)) => Ok((start.unwrap_or(0)..end, Reason::Named)),
        (Some(start), None) => Ok((with_events(start..steady.from(start).0, points), Reason::Named)),
        (None, None) => {
            let (steady, reason) = steady.first();
            let longer = with_events(steady.clone(), points);
            Ok(if longer == steady { (steady, reason) } else { (longer, Reason::FirstEvents) })
        }
    }
}

/// The first row and the end, as far as the caller has named them.
pub fn named(options: &AnalyzeOptions, labels: Labels) -> Result<(Option<usize>, Option<usize>)> {
    let points = |pointer, text: &Option<String>| text.as_ref().map(|text| labels.points(pointer, text)).transpose();
    let start = points("/baseline_from", &options.baseline_from)?.map(|points| points.start() - 1);
    let named_end = points("/baseline_to", &options.baseline_to)?.map(|points| *points.end());
    if let Some(count) = options.baseline {
        if count > labels.rows as u64 {
            return Err(out_of_range(count, labels));
        }
        if let Some(end) = named_end.filter(|end| *end as u64 != count) {
            return Err(Error::invalid(
                "/baseline_to",
                &format!("point {count} as `baseline` says, or no `baseline`"),
                format!("point {end}"),
            ));
        }
    }
    match (start, named_end.or(options.baseline.map(|count| count as usize))) {
        (Some(start), end) if start >= end.unwrap_or(labels.rows) => {
            Err(Error::invalid("/baseline_from", "a point before the baseline's end", format!("point {}", start + 1)))
        }
        ends => Ok(ends),
    }
}

fn out_of_range(count: u64, labels: Labels) -> Error {
    Error::invalid("/baseline", &format!("a number from 1 to the series' {}", labels.count(labels.rows)), count)
}

/// `rows`, or if they lack events, as many more as it takes to hold a few.
fn with_events(rows: Range<usize>, points: &Points) -> Range<usize> {
    if !points.rows(rows.clone()).lack_events() {
        return rows;
    }
    let (mut totals, mut end) = ([0.0_f64; 2], rows.end);
    for row in rows.start..points.data.len() {
        let rarer = totals[0].min(totals[1]);
        if rarer >= FEWEST_EVENTS {
            break;
        }
        totals = [0, 1].map(|outcome| totals[outcome] + points.events(row)[outcome]);
        end = if totals[0].min(totals[1]) > rarer { end.max(row + 1) } else { end };
    }
    // If no length helps, the error is about all the rows.
    rows.start..if end == rows.end { points.data.len() } else { end }
}

/// For a baseline of counts that lack events.
pub fn without_events(baseline: &Points, rows: Range<usize>, labels: Labels) -> Error {
    let found = if baseline.counts().all(|(count, _)| count == 0.0) { "no events" } else { "nothing but events" };
    let ends = [rows.start, rows.end - 1].map(|row| labels.file_rows.get(row).copied().unwrap_or(row as u64 + 1));
    let advice = if rows.end < labels.rows { "Take a longer `baseline`" } else { "Collect more data" };
    let detail = format!(
        "The baseline, rows {} to {} of the file, has {found} in {}, so there is no rate to set limits from. {advice}, or \
         give the known rate as `mean`.",
        ends[0].min(ends[1]),
        ends[0].max(ends[1]),
        quote(labels.column)
    );
    Error::new(Code::InvalidParameter, "/baseline", detail)
}

/// The points of `exclude`, counted from 1.
pub fn excluded(options: &AnalyzeOptions, labels: Labels) -> Result<BTreeSet<usize>> {
    let items: Vec<&str> =
        options.exclude.iter().flat_map(|list| list.split(',')).filter(|item| !item.trim().is_empty()).collect();
    check::at_most("/exclude", items.len() as u64, MOST_EXCLUSIONS, "points and ranges")?;
    let mut is_excluded = vec![false; labels.rows + 1];
    for item in items {
        // A hyphen joins two numbers, unless together they are a month of the file.
        let by_hyphen =
            item.split_once('-').filter(|(a, b)| [a, b].iter().all(|end| end.trim().parse::<u32>().is_ok()));
        let (first, last) =
            item.split_once("..").or(by_hyphen.filter(|_| labels.points("", item).is_err())).unwrap_or((item, item));
        let (first, last) = (*labels.points("/exclude", first)?.start(), *labels.points("/exclude", last)?.end());
        if first > last {
            return Err(Error::invalid("/exclude", "a point or a range that the file has", quote(item)));
        }
        is_excluded[first..=last].fill(true);
    }
    Ok((1..=labels.rows).filter(|point| is_excluded[*point]).collect())
}

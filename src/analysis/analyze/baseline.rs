//! Which points the model and the limits come from.

use std::collections::BTreeSet;
use std::ops::Range;

use super::labels::Labels;
use super::options::AnalyzeOptions;
use super::survey::Survey;
use crate::analysis::findings::FindingKind;
use crate::model::check;
use crate::problem::{Error, Result};

/// A fit needs 10 values. A default baseline has so many, beside its outliers, if the series has.
const SHORTEST: usize = 10;
const MOST_EXCLUSIONS: u64 = 200;

/// Why the baseline is what it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    Named,
    FirstHalf,
    /// It ends before the change that begins at this point.
    BeforeChange(usize),
    /// The stretch before this point is too short, so it is from a later one.
    AfterChange(usize),
    NoSteadyStretch,
    /// The mean and the standard deviation are given.
    NotNeeded,
}

/// Rows count from 0.
pub fn choose(options: &AnalyzeOptions, labels: Labels, survey: &Survey) -> Result<(Range<usize>, Reason)> {
    let rows = labels.rows;
    let start = options
        .baseline_from
        .as_ref()
        .map(|from| labels.points("/baseline_from", from))
        .transpose()?
        .map(|points| points.start() - 1);
    let named_end = options
        .baseline_to
        .as_ref()
        .map(|to| labels.points("/baseline_to", to))
        .transpose()?
        .map(|points| *points.end());
    let is_needed = options.mean.is_none() || options.sd.is_none();
    if let Some(count) = options.baseline {
        if !(u64::from(is_needed)..=rows as u64).contains(&count) {
            return Err(Error::invalid("/baseline", &format!("a number from 1 to the series' {rows} values"), count));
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
        (Some(start), end) if start >= end.unwrap_or(rows) => {
            Err(Error::invalid("/baseline_from", "a point before the baseline's end", format!("point {}", start + 1)))
        }
        (None, None | Some(0)) if !is_needed => Ok((0..0, Reason::NotNeeded)),
        (start, Some(end)) => Ok((start.unwrap_or(0)..end, Reason::Named)),
        (Some(start), None) => Ok((start..steady_from(start, rows, survey).0, Reason::Named)),
        (None, None) => Ok(by_default(rows, survey)),
    }
}

/// The end of a baseline that begins at `start`, and the change that ends it.
fn steady_from(start: usize, rows: usize, survey: &Survey) -> (usize, Option<usize>) {
    let halfway = (start + (rows - start) / 2).max(enough_from(start, survey)).min(rows);
    let next = survey.history.findings.iter().find(|finding| finding.is_lasting() && finding.from > start + 1);
    match next.filter(|change| change.from <= halfway) {
        // Where the start of the change is uncertain, the baseline keeps clear of it as far as its length allows.
        Some(change) => {
            ((change.from_range[0] - 1).max(enough_from(start, survey)).min(change.from - 1), Some(change.from))
        }
        None => (halfway, None),
    }
}

fn enough_from(start: usize, survey: &Survey) -> usize {
    let outlying: BTreeSet<usize> = survey.history.outlying_points().collect();
    let shortest = SHORTEST.max(survey.values_for_cycles());
    let has_levels = survey.history.levels.iter().any(Option::is_some);
    let is_missing = |row: usize| has_levels && survey.history.levels.get(row) == Some(&None);
    (start..)
        .filter(|row| !outlying.contains(&(row + 1)) && !is_missing(*row))
        .nth(shortest - 1)
        .map_or(start, |row| row + 1)
}

fn by_default(rows: usize, survey: &Survey) -> (Range<usize>, Reason) {
    let lasting = || survey.history.findings.iter().filter(|finding| finding.is_lasting());
    let drifts_at = |start: usize| {
        lasting().any(|finding| finding.kind == FindingKind::Drift && (finding.from..finding.to).contains(&(start + 1)))
    };
    let later_starts =
        lasting().map(|finding| if finding.kind == FindingKind::Drift { finding.to } else { finding.from - 1 });
    for start in [0].into_iter().chain(later_starts).filter(|start| *start <= rows / 2 && !drifts_at(*start)) {
        let (end, change) = steady_from(start, rows, survey);
        if end >= enough_from(start, survey) || (start == 0 && change.is_none()) {
            return (
                start..end,
                if start > 0 {
                    Reason::AfterChange(start + 1)
                } else {
                    change.map_or(Reason::FirstHalf, Reason::BeforeChange)
                },
            );
        }
    }
    (0..(rows / 4).max(enough_from(0, survey)).min(rows), Reason::NoSteadyStretch)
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
            return Err(Error::invalid(
                "/exclude",
                "a point or a range that the file has",
                crate::problem::quote(item),
            ));
        }
        is_excluded[first..=last].fill(true);
    }
    Ok((1..=labels.rows).filter(|point| is_excluded[*point]).collect())
}

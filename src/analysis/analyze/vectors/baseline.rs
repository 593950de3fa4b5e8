//! Which rows the mean, the covariance and the limit come from.

use std::collections::BTreeSet;
use std::ops::Range;

use super::findings::Survey;
use super::moments::{Row, is_complete};
use crate::analysis::analyze::baseline::named;
use crate::analysis::analyze::labels::Labels;
use crate::analysis::analyze::options::AnalyzeOptions;
use crate::analysis::findings::FindingKind;
use crate::model::vectors::shortest_baseline;
use crate::problem::Result;

/// A default baseline has at least so many usable rows if the file has, as that of one variable does.
const SHORTEST: usize = 10;

/// The rows, counted from 0, and whether the caller named them.
///
/// By default they are the first stretch that is long enough and free of lasting changes, and at most half of what is left.
pub fn choose(options: &AnalyzeOptions, rows: &[Row], labels: Labels, survey: &Survey) -> Result<(Range<usize>, bool)> {
    let outlying: BTreeSet<usize> = survey.outlying().collect();
    let enough_from = |start: usize| {
        let mut usable = (start..rows.len()).filter(|row| is_complete(&rows[*row]) && !outlying.contains(&(row + 1)));
        usable.nth(shortest_baseline(survey.levels.len()).max(SHORTEST) - 1).map_or(rows.len(), |row| row + 1)
    };
    let halfway_from = |start: usize| (start + (rows.len() - start) / 2).max(enough_from(start));
    let lasting = || survey.findings().filter(|finding| finding.is_lasting());
    let steady_from = |start: usize| {
        let next = lasting().find(|finding| finding.from > start + 1 && finding.from <= halfway_from(start));
        // Where the start of the change is uncertain, the baseline keeps clear of it as far as its length allows.
        let clear_of = |from: usize, earliest: usize| (earliest - 1).max(enough_from(start)).min(from - 1);
        start..next.map_or(halfway_from(start), |change| clear_of(change.from, change.from_range[0]))
    };
    Ok(match named(options, labels)? {
        (start, Some(end)) => (start.unwrap_or(0)..end, true),
        (Some(start), None) => (steady_from(start), true),
        (None, None) => {
            let drifts = || lasting().filter(|finding| finding.kind == FindingKind::Drift);
            let is_possible = |start: &usize| {
                *start <= rows.len() / 2 && !drifts().any(|drift| (drift.from..drift.to).contains(&(start + 1)))
            };
            let later =
                lasting().map(|finding| if finding.kind == FindingKind::Drift { finding.to } else { finding.from - 1 });
            let mut stretches = [0].into_iter().chain(later).filter(is_possible).map(steady_from);
            (stretches.find(|stretch| stretch.end >= enough_from(stretch.start)).unwrap_or(0..halfway_from(0)), false)
        }
    })
}

//! Which rows the mean, the covariance and the limit come from.

use std::ops::Range;

use super::findings::Survey;
use super::moments::{Row, is_complete};
use crate::analysis::analyze::baseline::named;
use crate::analysis::analyze::labels::Labels;
use crate::analysis::analyze::options::AnalyzeOptions;
use crate::analysis::analyze::steady::Steady;
use crate::model::vectors::shortest_baseline;
use crate::problem::Result;

/// The rows, counted from 0, and whether the caller named them.
pub fn choose(options: &AnalyzeOptions, rows: &[Row], labels: Labels, survey: &Survey) -> Result<(Range<usize>, bool)> {
    let steady =
        Steady::new(survey.findings(), rows.iter().map(is_complete).collect(), shortest_baseline(survey.levels.len()));
    Ok(match named(options, labels)? {
        (start, Some(end)) => (start.unwrap_or(0)..end, true),
        (Some(start), None) => (start..steady.from(start).0, true),
        (None, None) => (steady.first().0, false),
    })
}

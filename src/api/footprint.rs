//! Upper estimates of the memory that a request's data take, from the work on them to their reply in any format.
//!
//! `scripts/load memory` measures what they come to.

use super::json::Census;
use crate::analysis::monitor::point_bytes;
use crate::series::{MOST_ROWS, Series};

/// A chart's point, its row in a table or a figure, and its text.
const ROW_BYTES: usize = 500;
/// A number as data, in the copies that a fit makes, and as text.
const NUMBER_BYTES: usize = 64;
/// A value of one of several variables: its copies in the two views and in the baseline, its level, and both as text.
const VARIABLE_BYTES: usize = 200;
/// A time label is kept in the series, in a table or a figure, and in the reply.
const LABEL_COPIES: usize = 3;
/// JSON writes a control character as `\u0001`.
const ESCAPE_BYTES: usize = 6;

/// The parsed document is gone before the work begins, so the larger of the two counts.
pub fn of_json(census: &Census) -> usize {
    let rows = census.longest_list.min(MOST_ROWS as usize);
    census.parsed_bytes().max(rows * ROW_BYTES + census.values * NUMBER_BYTES)
}

/// The survival functions of a curve, as numbers, as a table's cells and as text.
pub fn of_survival(steps: usize, shifts: usize) -> usize {
    steps * shifts * ROW_BYTES
}

pub fn of_series(series: &Series) -> usize {
    let label_bytes = |label: &String| {
        let escaped = label.bytes().filter(|byte| matches!(byte, ..b' ' | b'"' | b'\\')).count();
        LABEL_COPIES * (size_of::<String>() + label.len()) + ESCAPE_BYTES * escaped
    };
    let labels: usize = series.time.iter().flatten().map(label_bytes).sum();
    let readings: usize = series.subgroups.iter().chain(&series.vectors).map(Vec::len).sum();
    let numbers = series.values.len() * (1 + series.exogenous.len()) + series.sizes.len() + readings;
    let variables = series.vectors.first().map_or(0, Vec::len);
    let of_variables = variables * VARIABLE_BYTES + point_bytes(0, variables, &series.reading_columns);
    series.values.len() * (ROW_BYTES + of_variables) + numbers * NUMBER_BYTES + labels
}

/// The entries of a file's groups, as text.
pub fn of_groups(groups: usize, rows: usize) -> usize {
    /// Its sentences, its chart with the checksums of its rows, and its overview.
    const GROUP_BYTES: usize = 16 << 10;
    groups * GROUP_BYTES + rows * NUMBER_BYTES
}

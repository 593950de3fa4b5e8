//! What a chart's points take in memory, until the reply is rendered.

use super::contributions::MOST_CONTRIBUTIONS;
use crate::analysis::{Fault, Result};

/// A further chart's reading at one point: in the point, in a table or a figure, and as text.
const READING_BYTES: usize = 400;
/// A contribution likewise; and the same for each byte of its name, which JSON may escape.
const CONTRIBUTION_BYTES: usize = 300;
const NAME_COPIES: usize = 8;
/// Points × further charts. The reply to so many is as large as the largest for a single chart.
const MOST_FURTHER_READINGS: u64 = 250_000;

/// The bound on a request that chooses its own number of further charts.
pub fn check_readings(points: usize, further_parts: usize) -> Result<()> {
    let (found, most) = ((points * further_parts) as u64, MOST_FURTHER_READINGS);
    if found <= most { Ok(()) } else { Err(Fault::TooManyReadings { found, most }) }
}

/// What further charts, and the contributions of so many variables with these names, can add to a point.
pub fn point_bytes(further_parts: usize, variables: usize, names: &[String]) -> usize {
    let mut lengths: Vec<usize> = (0..variables).map(|index| names.get(index).map_or(0, String::len)).collect();
    lengths.sort_unstable();
    let longest = lengths.iter().rev().take(MOST_CONTRIBUTIONS);
    further_parts * READING_BYTES + longest.map(|length| CONTRIBUTION_BYTES + NAME_COPIES * length).sum::<usize>()
}

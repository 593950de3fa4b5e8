//! A series that sits on one value for most of the time, such as a count of errors or a gauge that is stuck.

use super::contest::Winner;
use super::finding::{Finding, FindingKind};
use super::reading::Reader;
use crate::analysis::monitor::Direction;
use crate::control::Control;
use crate::numeric::order::quantile;
use crate::numeric::regression::mean_and_sd;
use crate::problem::Result;

/// So few departures from a constant are events. More of them are how the series behaves.
const MOST_EVENTS: usize = 3;
/// Departures that are typically within so many steps of the gauge are rounding, and the usual account holds.
const ROUNDING_STEPS: f64 = 2.5;
/// In standard errors.
const CLEAR: f64 = 3.0;

/// The value and its share, if the series is of this kind.
pub fn usual_value(values: &[f64], resolution: f64, is_setting: bool) -> Option<(f64, f64)> {
    let median = quantile(&mut values.to_vec(), 0.5);
    let mut departures: Vec<f64> =
        values.iter().map(|value| (value - median).abs()).filter(|distance| *distance > 0.0).collect();
    let share = 1.0 - departures.len() as f64 / values.len() as f64;
    let has_levels =
        departures.len() > MOST_EVENTS && (is_setting || quantile(&mut departures, 0.5) <= ROUNDING_STEPS * resolution);
    (share > 0.5 && !has_levels).then_some((median, share))
}

/// Changes in how often it leaves that value; and the level at each point.
pub fn findings(values: &[f64], usual: f64, control: &dyn Control) -> Result<(Vec<Finding>, Vec<f64>)> {
    let others: Vec<usize> = (0..values.len()).filter(|index| values[*index] != usual).collect();
    if others.len() <= MOST_EVENTS {
        let event = |run: &[usize]| {
            let (from, to, after) = (run[0], run[run.len() - 1], values[run[0]]);
            let direction = Direction::of(after - usual);
            Finding {
                kind: FindingKind::Outlier,
                direction,
                from,
                to,
                from_range: [from; 2],
                before: usual,
                after,
                measure: None,
                evidence: f64::MAX,
            }
        };
        return Ok((others.chunk_by(|a, b| a + 1 == *b).map(event).collect(), vec![usual; values.len()]));
    }
    let winner = Winner::of_indicator(&Vec::from_iter(values.iter().map(|value| f64::from(*value != usual))), control)?;
    let (mut findings, levels) = Reader::new(&winner, values, &[], control).about_levels();
    // Values on both sides of the usual one come and go without moving the mean.
    for (finding, pair) in findings.iter_mut().zip(winner.explanation.segments.windows(2)) {
        let [before, after] = [0, 1].map(|side| mean_and_sd(&values[pair[side].range.clone()]).1);
        let error = (before * before / pair[0].range.len() as f64 + after * after / pair[1].range.len() as f64).sqrt();
        if (finding.after - finding.before).abs() < CLEAR * error {
            *finding = Finding {
                kind: FindingKind::Spread,
                direction: Direction::of(after - before),
                before,
                after,
                ..*finding
            };
        }
    }
    Ok((findings, levels))
}

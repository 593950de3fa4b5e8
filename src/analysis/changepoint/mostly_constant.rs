//! A series that sits on one value for most of the time, such as a count of errors or a gauge that is stuck.

use super::contest::Winner;
use super::reading::Reader;
use super::{Finding, FindingKind};
use crate::analysis::Result;
use crate::analysis::monitor::Direction;
use crate::analysis::policy::{CLEAR_MOVE, MOST_LONE_DEPARTURES, ROUNDING_STEPS};
use crate::control::Control;
use crate::numeric::{mean_and_sd, quantile};

/// The value and its share, if the series is of this kind.
pub fn usual_value(values: &[f64], resolution: f64, is_setting: bool) -> Option<(f64, f64)> {
    let median = quantile(&mut values.to_vec(), 0.5);
    let mut departures: Vec<f64> =
        values.iter().map(|value| (value - median).abs()).filter(|distance| *distance > 0.0).collect();
    let share = 1.0 - departures.len() as f64 / values.len() as f64;
    let has_levels = departures.len() > MOST_LONE_DEPARTURES
        && (is_setting || quantile(&mut departures, 0.5) <= ROUNDING_STEPS * resolution);
    (share > 0.5 && !has_levels).then_some((median, share))
}

/// Changes in how often it leaves that value; and the level at each point.
pub fn findings(values: &[f64], usual: f64, control: &dyn Control) -> Result<(Vec<Finding>, Vec<f64>)> {
    let others: Vec<usize> = (0..values.len()).filter(|index| values[*index] != usual).collect();
    if others.len() <= MOST_LONE_DEPARTURES {
        let event = |run: &[usize]| {
            let range = run[0]..run[run.len() - 1] + 1;
            Finding::new(FindingKind::Outlier, range, [run[0]; 2], [usual, values[run[0]]], f64::MAX)
        };
        return Ok((others.chunk_by(|a, b| a + 1 == *b).map(event).collect(), vec![usual; values.len()]));
    }
    let winner = Winner::of_indicator(&Vec::from_iter(values.iter().map(|value| f64::from(*value != usual))), control)?;
    let (mut findings, levels) = Reader::new(&winner, values, &[], control).about_levels();
    // Values on both sides of the usual one come and go without moving the mean.
    for (finding, pair) in findings.iter_mut().zip(winner.explanation.segments.windows(2)) {
        let [before, after] = [0, 1].map(|side| mean_and_sd(&values[pair[side].range.clone()]).1);
        let error = (before * before / pair[0].range.len() as f64 + after * after / pair[1].range.len() as f64).sqrt();
        if (finding.after - finding.before).abs() < CLEAR_MOVE * error {
            let direction = Direction::of(after - before);
            *finding = Finding { kind: FindingKind::Spread, direction, before, after, ..finding.clone() };
        }
    }
    Ok((findings, levels))
}

//! What the chart has signalled.

use super::phrases::{self, and_list};
use crate::analysis::monitor::{Direction, Episode};
use crate::analysis::pipeline::{Analysis, Signals, Surplus};
use crate::problem::{quote, show_digits};
use crate::report::Labels;

/// Those of a textbook chart, which an auditor expects to be explained one by one.
pub fn in_baseline(Analysis { baseline, chart, charted, .. }: &Analysis, labels: Labels) -> Option<String> {
    let textbook = chart.textbook.as_ref().filter(|_| baseline.to > 0)?;
    let points = Vec::from_iter(charted.baseline.iter().filter(|point| point.signal).map(|point| point.index as usize));
    if points.is_empty() {
        return Some("The chart gives no signal within the baseline.".to_owned());
    }
    Some(format!(
        "Within the baseline the chart signals at {}.{} Where you know the cause, leave the {} out with `exclude`.",
        phrases::points(&points, labels),
        if baseline.len() as f64 > textbook.arl0 { " False alarms are to be expected there." } else { "" },
        labels.noun()
    ))
}

pub fn after_baseline(Analysis { changes, baseline, chart, signals, .. }: &Analysis, labels: Labels) -> String {
    let Signals { episodes, watched, surplus, is_signalling } = signals;
    let (noun, later) = (labels.noun(), if baseline.to == 0 { "" } else { " after the baseline" });
    let stretch = format!("in the {}{later}", labels.count(watched));
    let Some(first) = episodes.first() else {
        return match (watched, changes.findings.iter().any(|finding| finding.from > baseline.to)) {
            (0, _) => format!("No {noun}s follow the baseline, so there is nothing to monitor yet."),
            (_, false) => format!("The chart gives no signal {stretch}."),
            (_, true) => format!(
                "The chart gives no signal {stretch}. The findings use the whole file, and so can show what a chart with a \
                 short baseline, or one that watches only the level, does not."
            ),
        };
    };
    let from = first.from as usize;
    let number = if labels.hides_number(from) { format!(" ({noun} {from})") } else { String::new() };
    let rule = first.rule.map_or(String::new(), |rule| format!(", by the rule \"{rule}\""));
    let start = format!("{}{number}, {}{rule}", labels.at(from), way(first));
    let mut text = match episodes.len() {
        1 => format!("The chart signals in one episode {stretch}, starting {start}."),
        count => format!("The chart signals in {count} episodes {stretch}. The first starts {start}."),
    };
    if *is_signalling {
        text += &format!(" It is still signalling at the last {noun}.");
    }
    text + &match *surplus {
        None => String::new(),
        Some(Surplus::None) if *is_signalling => " Look for a cause, although a false alarm is possible.".to_owned(),
        Some(Surplus::Far { point }) => {
            format!(" What was seen {} is too far out for a false alarm.", labels.at(point))
        }
        Some(Surplus::None) if chart.textbook.is_some() => {
            " That is no more than this chart's false alarms explain.".to_owned()
        }
        Some(Surplus::None) => " That is no more than chance gives.".to_owned(),
        Some(Surplus::Episodes { expected }) => {
            format!(
                " Chance would give about {}, so the baseline may not be typical of the rest.",
                show_digits(expected, 1)
            )
        }
        Some(Surplus::OffCentre { signals }) => {
            let (source, advice) = match baseline.to {
                0 => ("what was given", "Check the figures that you gave, and their units."),
                _ => ("what the chart expects", "Check the baseline, and any `mean` or `sd` that you gave."),
            };
            format!(
                " It signals at {signals} of the {}: the data are steady, but not at {source}. {advice}",
                labels.count(watched)
            )
        }
    }
}

/// How an episode began: "upwards", or "for too much spread".
fn way(episode: &Episode) -> String {
    match (episode.statistic.is_mean(), episode.direction) {
        _ if !episode.variables.is_empty() => format!("and points to {}", blamed(episode)),
        (true, Direction::Up) => "upwards".to_owned(),
        (true, Direction::Down) => "downwards".to_owned(),
        (false, Direction::Up) => "for too much spread".to_owned(),
        (false, Direction::Down) => "for too little spread".to_owned(),
    }
}

/// The variables that an episode points to, each with its way.
pub fn blamed(episode: &Episode) -> String {
    let tell = |(name, direction): (&String, &Direction)| {
        format!("{} ({})", quote(name), if *direction == Direction::Up { "high" } else { "low" })
    };
    and_list(&Vec::from_iter(episode.variables.iter().zip(&episode.directions).map(tell)))
}

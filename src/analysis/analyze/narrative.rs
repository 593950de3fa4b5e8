//! An analysis in plain sentences.

use super::report::Analysis;
use super::requirement::Requirement;
use crate::problem::{quote, show_digits};

/// What the values are called, and when each was taken.
#[derive(Clone, Copy)]
pub struct Labels<'a> {
    pub column: &'a str,
    pub times: Option<&'a [String]>,
}

impl Labels<'_> {
    pub(super) fn place(self, index: u64) -> String {
        match self
            .times
            .and_then(|times| times.get(index as usize - 1))
            .filter(|time| !time.is_empty() && **time != index.to_string())
        {
            Some(time) => format!("value {index} ({})", quote(time).replace('"', "")),
            None => format!("value {index}"),
        }
    }
}

pub fn tell(
    analysis: &Analysis,
    requirement: Requirement,
    [chart, promise]: [String; 2],
    is_baseline_given: bool,
    labels: Labels,
) -> Vec<String> {
    let baseline = analysis.baseline_points.len();
    let assumed =
        if is_baseline_given { "" } else { " (the default; set `baseline` to the values known to be in control)" };
    let noise = requirement.process.noise();
    let model = format!(
        "The baseline is the first {baseline} values of {}{assumed}. The best model for it is {}, with {} noise of standard deviation {}.",
        quote(labels.column),
        analysis.fit.model,
        noise.name().replace("student_t", "heavy-tailed (Student t)").replace("weibull", "Weibull"),
        show_digits(noise.unit(), 3)
    );
    vec![model, chart, promise, outcome(analysis, labels)]
}

fn outcome(analysis: &Analysis, labels: Labels) -> String {
    let points = &analysis.monitor.points;
    let Some(first) = points.iter().find(|point| point.signal) else {
        return match points.iter().filter(|point| point.input.is_some()).count() {
            0 => "No values follow the baseline, so there is nothing to monitor yet.".to_owned(),
            count => format!("None of the {count} later values signals."),
        };
    };
    let is_down = first.causes[0].direction == crate::analysis::monitor::Direction::Down;
    format!(
        "The first signal is at {}, {}. In all, {} of the {} later values are beyond the limits.",
        labels.place(first.index),
        if is_down { "downwards" } else { "upwards" },
        points.iter().filter(|point| point.signal).count(),
        points.len()
    )
}

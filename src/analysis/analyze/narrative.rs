//! An analysis in plain sentences.

use super::report::Analysis;
use super::requirement::Requirement;
use crate::analysis::design::Candidate;
use crate::model::{Input, Sides};
use crate::problem::{quote, show, show_digits};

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

pub fn tell(analysis: &Analysis, requirement: Requirement, is_baseline_given: bool, labels: Labels) -> Vec<String> {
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
    vec![
        model,
        why_this_input(requirement).to_owned(),
        why_this_chart(&analysis.design.candidates, requirement),
        outcome(analysis, labels),
    ]
}

fn why_this_input(requirement: Requirement) -> &'static str {
    match requirement.input {
        Input::Observations => "The values show no dependence on each other, so the chart watches them directly.",
        Input::Residuals if requirement.fades() => {
            "The series wanders, so the chart watches the model's one-step errors (residuals). It \
             sees sudden jumps and changes of pace; a small step that it misses at once becomes the new normal."
        }
        Input::Residuals if requirement.process.has_memory() => {
            "Successive values are correlated, which would blur a chart of the values themselves, so the chart watches the \
             model's one-step errors (residuals)."
        }
        Input::Residuals => {
            "The expected value changes from row to row, so the chart watches the departures from it (residuals)."
        }
    }
}

fn why_this_chart(candidates: &[Candidate], requirement: Requirement) -> String {
    let direction = match requirement.sides {
        Sides::Two => "up or down",
        Sides::Upper => "upwards",
        Sides::Lower => "downwards",
    };
    let rivals: Vec<String> = candidates[1..]
        .iter()
        .map(|rival| format!("{} for {}", show_digits(rival.earl, 3), rival.chart.kind))
        .collect();
    let against = if rivals.is_empty() { String::new() } else { format!(", against {}", rivals.join(" and ")) };
    format!(
        "With one false alarm in {} values on average, {} is quickest to detect a level shift of {} × the noise's standard \
         deviation, {direction}: it takes {} values on average{against}.",
        show(requirement.arl0),
        candidates[0].chart.kind,
        show(requirement.shift),
        show_digits(candidates[0].earl, 3)
    )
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

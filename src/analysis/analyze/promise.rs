//! The chart of an analysis in plain sentences: what it watches, what is promised, and what the promise costs.

use super::labels::Labels;
use super::requirement::Requirement;
use super::selection::Selection;
use crate::analysis::design::Candidate;
use crate::model::{ChartKind, Input, ShiftType, Sides};
use crate::problem::{show, show_digits};

/// The extra delay falls with the square root of the baseline, or faster, so this many times the values win back over half.
const LONGER_BASELINE: f64 = 5.0;
/// A guarantee that lengthens the delay by less than this factor is as good as free.
const SLIGHT_COST: f64 = 1.15;

pub const NO_PROMISE: &str = "No false-alarm rate can be promised for values that mostly repeat, since none of the noise families fits \
                              them. Go by the findings, and not by the chart's signals.";

pub fn describe_chart(selection: &Selection, requirement: Requirement) -> String {
    let chart = &selection.design.candidates[0].chart;
    let (name, has_shewhart) = (name(chart.kind), chart.also.iter().any(|part| part.kind == ChartKind::Shewhart));
    let beside = if has_shewhart { ", with a Shewhart limit beside it for single wild values" } else { "" };
    let watched = match requirement.input {
        Input::Observations => "It watches the values themselves.",
        Input::Residuals if requirement.fades() => {
            "The series wanders, so it watches how far each value is from its forecast. It sees sudden jumps, and a small \
             step that it misses at once becomes the new normal."
        }
        Input::Residuals if requirement.process.has_memory() => {
            "Successive values are correlated, so it watches how far each value is from its forecast."
        }
        Input::Residuals => "The expected value changes from row to row, so it watches the departures from it.",
    };
    format!("The chart to run is {name}{beside}. {watched}")
}

fn name(kind: ChartKind) -> String {
    match kind {
        ChartKind::Shewhart => "a Shewhart chart".to_owned(),
        ChartKind::Ewma { .. } => "an EWMA".to_owned(),
        ChartKind::Cusum { .. } => "a CUSUM".to_owned(),
        other => other.to_string(),
    }
}

/// `baseline` is the number of values that the limits rest on.
pub fn describe_promise(selection: &Selection, requirement: Requirement, baseline: usize, labels: Labels) -> String {
    let (best, arl0) = (&selection.design.candidates[0], show(requirement.arl0));
    let delay = describe_delay(best, requirement, labels);
    if baseline == 0 {
        return format!(
            "If the mean and the standard deviation are right, it gives one false alarm in {arl0} values on average. {delay}"
        );
    }
    let Some(confidence) = requirement.confidence else {
        return format!(
            "If the fitted model is exactly right, it gives one false alarm in {arl0} values on average. The real rate can be \
             several times that, since the model comes from only {baseline} values. {delay}"
        );
    };
    let promise = format!(
        "With {} % confidence, it gives no more than one false alarm in {arl0} values on average.",
        show(100.0 * confidence)
    );
    let cost = match requirement.fades() || best.earl < SLIGHT_COST * selection.delay_if_known {
        true => String::new(),
        false => format!(
            " The limits are widened because they rest on only {baseline} values. If the process were known exactly, the delay \
             would be about {}, and a baseline of {} values would win back most of the difference.",
            about(selection.delay_if_known),
            show_digits(LONGER_BASELINE * baseline as f64, 2)
        ),
    };
    format!("{promise} {delay}{cost}")
}

fn describe_delay(best: &Candidate, requirement: Requirement, labels: Labels) -> String {
    let (points, size) = (&best.curve.points, labels.amount(requirement.shift * requirement.process.noise().unit()));
    let change = match requirement.sides {
        Sides::Two => "shift",
        Sides::Upper => "rise",
        Sides::Lower => "fall",
    };
    if requirement.shift_type == ShiftType::Scale {
        let one = |shift: f64, arl: f64| {
            format!("{} times their usual size after about {} values", show_digits(1.0 + shift, 2), about(arl))
        };
        let each: Vec<String> = points.iter().map(|point| one(point.shift, point.arl)).collect();
        return format!("It notices values of {}.", each.join(", and "));
    }
    if best.earl < 1.5 || (requirement.fades() && points.iter().all(|point| point.mrl <= 2.0)) {
        return format!("It usually notices a sudden {change} of {size} at once.");
    }
    format!("It notices a lasting {change} of {size} after about {} values.", about(best.earl))
}

fn about(delay: f64) -> String {
    show_digits(if delay < 10.0 { delay.round() } else { delay }, 2)
}

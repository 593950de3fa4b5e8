//! The chart of an analysis in plain sentences: what it watches, what is promised, and what the promise costs.

use super::labels::{Labels, Quantity};
use super::requirement::Requirement;
use super::selection::Selection;
use super::tails;
use crate::engine::Point;
use crate::model::{ChartKind, Input, ShiftType, Sides};
use crate::problem::{show, show_digits};

/// The extra delay falls with the square root of the baseline, or faster, so this many times the values win back over half.
const LONGER_BASELINE: f64 = 5.0;
/// A guarantee that lengthens the delay by less than this factor is as good as free.
const SLIGHT_COST: f64 = 1.15;
/// In multiples of the in-control ARL. The digits of a longer delay are noise, and nobody waits for it.
const ENDLESS_DELAY: f64 = 100.0;
/// Of these factors on the spread, the first is told that shows within so many subgroups.
const SPREAD_FACTORS: [f64; 6] = [1.5, 2.0, 3.0, 5.0, 10.0, 20.0];
const PROMPT_DELAY: f64 = 20.0;

pub const NO_PROMISE: &str = "No false-alarm rate can be promised for values that mostly repeat, since none of the noise families fits \
                              them. Go by the findings, and not by the chart's signals.";

pub fn describe_chart(selection: &Selection, requirement: Requirement, labels: Labels) -> String {
    let (chart, noun) = (&selection.design.candidates[0].chart, labels.noun());
    let has_shewhart = chart.also.iter().any(|part| part.kind == ChartKind::Shewhart && part.statistic.is_mean());
    let beside = match (has_shewhart, requirement.rules.is_empty()) {
        (true, _) => format!(", with a Shewhart limit beside it for single wild {noun}s"),
        (_, false) => " with runs rules".to_owned(),
        _ => String::new(),
    };
    let one = if requirement.subgroup_size > 1 { "subgroup's mean" } else { noun };
    let mut watched = match (requirement.input, labels.quantity) {
        (Input::Observations, Quantity::Mean { .. }) => "It watches each subgroup's mean.".to_owned(),
        (Input::Observations, Quantity::Proportion { is_of_outcomes: true, .. }) => {
            "It watches the outcomes one by one.".to_owned()
        }
        (Input::Observations, Quantity::Proportion { .. } | Quantity::Rate { .. }) if requirement.is_of_counts() => {
            "It watches the counts, and allows for the size behind each.".to_owned()
        }
        (Input::Observations, Quantity::Count) => "It watches the counts themselves.".to_owned(),
        (Input::Observations, _) => "It watches the values themselves.".to_owned(),
        (Input::Residuals, _) if requirement.fades() => format!(
            "The series wanders, so it watches how far each {one} is from its forecast. It sees sudden jumps, and a small \
             step that it misses at once becomes the new normal."
        ),
        (Input::Residuals, _) if requirement.process.has_memory() => {
            format!("Successive {noun}s are correlated, so it watches how far each {one} is from its forecast.")
        }
        (Input::Residuals, _) => {
            "The expected value changes from row to row, so it watches the departures from it.".to_owned()
        }
    };
    if requirement.subgroup_size > 1 {
        watched += " A further limit watches the standard deviation within each subgroup";
        watched += &(describe_spread_delay(selection, requirement, labels).unwrap_or_default() + ".");
    }
    format!("The chart to run is {}{beside}. {watched}", name(chart.kind))
}

/// The limit allows for long tails that the baseline cannot rule out, and so may be far wider than a textbook's.
fn describe_spread_delay(selection: &Selection, requirement: Requirement, labels: Labels) -> Option<String> {
    let (scenario, limits) = &selection.design.candidates[0].settled;
    let within = requirement.process.spec.within_sd.unwrap_or(requirement.value_sd());
    let limit = scenario.chart.stated(limits).also.last()?.upper? / within;
    let delays = SPREAD_FACTORS.map(|factor| (factor, tails::spread_delay(limit / factor, requirement.subgroup_size)));
    let (factor, delay) = delays.into_iter().find(|(_, delay)| *delay <= PROMPT_DELAY)?;
    Some(format!(", and notices {} times the usual one {}", show(factor), after(delay, requirement, labels)))
}

fn after(delay: f64, requirement: Requirement, labels: Labels) -> String {
    match delay {
        ..1.5 => "at once".to_owned(),
        _ if delay < ENDLESS_DELAY * requirement.arl0.max(370.0) => {
            format!("after about {}", labels.count(about(delay)))
        }
        _ => "practically never".to_owned(),
    }
}

pub fn name(kind: ChartKind) -> String {
    match kind {
        ChartKind::Shewhart => "a Shewhart chart".to_owned(),
        ChartKind::Ewma { .. } => "an EWMA".to_owned(),
        ChartKind::Cusum { .. } => "a CUSUM".to_owned(),
        ChartKind::CrosierCusum { .. } => "Crosier's CUSUM".to_owned(),
        ChartKind::ShiryaevRoberts { .. } => "a Shiryaev–Roberts chart".to_owned(),
        other => format!("the {other}"),
    }
}

/// `baseline` is the number of points that the limits rest on, if they rest on any.
pub fn describe_promise(selection: &Selection, requirement: Requirement, baseline: usize, labels: Labels) -> String {
    let (best, arl0) = (&selection.design.candidates[0], labels.count(show(requirement.arl0)));
    let delay = format!("It {}.", describe_delay(&best.curve.points, requirement, labels));
    // Whole counts rarely allow the target exactly.
    let (bound, given) = match requirement.is_of_counts() {
        true => ("no more than ", "the rate is"),
        false => ("", "the mean and the standard deviation are"),
    };
    if baseline == 0 {
        return format!("If {given} right, it gives {bound}one false alarm in {arl0} on average. {delay}");
    }
    let Some(confidence) = requirement.confidence else {
        return format!(
            "If the fitted model is exactly right, it gives {bound}one false alarm in {arl0} on average. The real rate can \
             be several times that, since the model comes from only {}. {delay}",
            labels.count(baseline)
        );
    };
    let promise = format!(
        "With {} % confidence, it gives no more than one false alarm in {arl0} on average.",
        show(100.0 * confidence)
    );
    let cost = match requirement.fades() || best.earl < 1.5 || best.earl < SLIGHT_COST * selection.delay_if_known {
        true => String::new(),
        false => {
            let if_known = match requirement.is_of_counts() {
                true => format!("{:.0} % shorter", 100.0 * (1.0 - selection.delay_if_known / best.earl)),
                false => about(selection.delay_if_known),
            };
            format!(
                " The limits are widened because they rest on only {}. If the process were known exactly, the delay would be \
                 about {if_known}, and a baseline of {} would win back most of the difference.",
                labels.count(baseline),
                labels.count(show_digits(LONGER_BASELINE * baseline as f64, 2))
            )
        }
    };
    format!("{promise} {delay}{cost}")
}

/// What a chart with these delays does, such as "notices a lasting shift of 2 g after about 9 values".
pub fn describe_delay(points: &[Point], requirement: Requirement, labels: Labels) -> String {
    let noise = requirement.process.noise();
    let after = |arl: f64| after(arl, requirement, labels);
    if requirement.is_of_counts() {
        let one = |point: &Point| {
            let (rate, way) = (noise.mean() / noise.size(), if point.shift > 0.0 { "rise" } else { "fall" });
            format!("a {way} to {} {}", labels.level(rate * (1.0 + point.shift), rate * point.shift), after(point.arl))
        };
        return format!("notices {}", points.iter().map(one).collect::<Vec<_>>().join(", and "));
    }
    if requirement.shift_type == ShiftType::Scale {
        let one = |point: &Point| {
            format!("{} times their usual size {}", show_digits(1.0 + point.shift, 2), after(point.arl))
        };
        return format!("notices values of {}", points.iter().map(one).collect::<Vec<_>>().join(", and "));
    }
    let size = labels.amount(requirement.shift * requirement.value_sd());
    let change = match requirement.sides {
        Sides::Two => "shift",
        Sides::Upper => "rise",
        Sides::Lower => "fall",
    };
    let earl = points.iter().map(|point| point.arl).sum::<f64>() / points.len() as f64;
    if earl < 1.5 || (requirement.fades() && points.iter().all(|point| point.mrl <= 2.0)) {
        return format!("usually notices a sudden {change} of {size} at once");
    }
    format!("notices a lasting {change} of {size} {}", after(earl))
}

pub fn about(delay: f64) -> String {
    show_digits(if delay < 10.0 { delay.round() } else { delay }, 2)
}

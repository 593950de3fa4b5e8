//! The chart of an analysis in plain sentences: what it watches, what is promised, and what the promise costs.

use super::phrases::about;

use crate::analysis::design::{Detected, Promise, Watched, longest_delay};
use crate::analysis::pipeline::{Analysis, Reason};
use crate::analysis::policy::SHORTEST_BASELINE;
use crate::engine::Point;
use crate::model::{ChartKind, ChartSpec, Sides};
use crate::problem::{show, show_digits};
use crate::report::{Labels, Quantity};

/// The extra delay falls with the square root of the baseline, or faster, so this many times the values win back over half.
const LONGER_BASELINE: f64 = 5.0;
/// A guarantee that lengthens the delay by less than this factor is as good as free.
const SLIGHT_COST: f64 = 1.15;

/// For a chart that was designed.
pub fn paragraphs(analysis: &Analysis, labels: Labels) -> Vec<String> {
    let Analysis { assumptions, baseline, chart, .. } = analysis;
    let watches = describe_chart(&chart.design.candidates[0].chart, chart.promise, labels);
    match assumptions.constant {
        Some(value) => {
            vec![format!(
                "The baseline is {} throughout, so the chart signals any other value.",
                labels.level(value, 0.0)
            )]
        }
        None if chart.promise.is_withheld => {
            let why = match chart.promise.reach {
                _ if baseline.reason == Reason::NoSteadyStretch => "The baseline is not steady".to_owned(),
                Some(_) => "The baseline is too erratic for limits that are both safe and useful".to_owned(),
                None if baseline.len() < 2 * SHORTEST_BASELINE => {
                    format!("So few {}s give only rough limits", labels.noun())
                }
                None => format!("The {}s are too regular for a model of their noise", labels.noun()),
            };
            let sees = |reach| {
                format!(
                    " It signals any {} that is more than {} from what it expects.",
                    labels.noun(),
                    labels.amount(reach)
                )
            };
            let sees = chart.promise.reach.map_or(String::new(), sees);
            vec![watches, format!("{why}, so no false-alarm rate is promised.{sees}")]
        }
        None => vec![watches, describe_promise(analysis, labels)],
    }
}

fn describe_chart(chart: &ChartSpec, promise: Promise, labels: Labels) -> String {
    let (noun, is_of_rate) = (labels.noun(), matches!(promise.detected, Detected::Rate(_)));
    let has_shewhart = chart.also.iter().any(|part| part.kind == ChartKind::Shewhart && part.statistic.is_mean());
    let beside = match (has_shewhart, chart.rules.is_empty()) {
        (true, _) => format!(", with a Shewhart limit beside it for single wild {noun}s"),
        (_, false) => " with runs rules".to_owned(),
        _ => String::new(),
    };
    let one = if chart.subgroup_size > 1 { "subgroup's mean" } else { noun };
    let mut watched = match (promise.watched, labels.quantity) {
        (Watched::Observations, Quantity::Mean { .. }) => "It watches each subgroup's mean.".to_owned(),
        (Watched::Observations, Quantity::Proportion { is_of_outcomes: true, .. }) => {
            "It watches the outcomes one by one.".to_owned()
        }
        (Watched::Observations, Quantity::Proportion { .. } | Quantity::Rate { .. }) if is_of_rate => {
            "It watches the counts, and allows for the size behind each.".to_owned()
        }
        (Watched::Observations, Quantity::Count) => "It watches the counts themselves.".to_owned(),
        (Watched::Observations, Quantity::Distance) => {
            "It watches how far the variables together are from their usual values.".to_owned()
        }
        (Watched::Observations, _) => "It watches the values themselves.".to_owned(),
        (Watched::Jumps, _) => format!(
            "The series wanders, so it watches how far each {one} is from its forecast. It sees sudden jumps, and a small \
             step that it misses at once becomes the new normal."
        ),
        (Watched::ForecastErrors, _) => {
            format!("Successive {noun}s are correlated, so it watches how far each {one} is from its forecast.")
        }
        (Watched::Departures, _) => {
            "The expected value changes from row to row, so it watches the departures from it.".to_owned()
        }
    };
    if chart.subgroup_size > 1 {
        let notices = |(factor, delay)| {
            format!(", and notices {} times the usual one {}", show(factor), after(delay, promise, labels))
        };
        let notices = promise.spread_delay.map_or(String::new(), notices);
        watched += &format!(" A further limit watches the standard deviation within each subgroup{notices}.");
    }
    format!("The chart to run is {}{beside}. {watched}", name(chart.kind))
}

fn after(delay: f64, promise: Promise, labels: Labels) -> String {
    match delay {
        ..1.5 => "at once".to_owned(),
        _ if delay < longest_delay(promise.arl0) => format!("after about {}", labels.count(about(delay))),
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
        ChartKind::MultivariateEwma { lambda } => format!("a multivariate EWMA with λ = {}", show(lambda)),
        ChartKind::Hotelling => "Hotelling's T²".to_owned(),
        other => format!("the {other}"),
    }
}

fn describe_promise(Analysis { fit, assumptions, chart, .. }: &Analysis, labels: Labels) -> String {
    let (promise, baseline) = (chart.promise, fit.estimation.baseline);
    let (arl0, is_of_rate) = (labels.count(show(promise.arl0)), matches!(promise.detected, Detected::Rate(_)));
    let doubt =
        if assumptions.is_doubted { "This may not hold here, for the reason that the warnings give. " } else { "" };
    let delay = format!("{doubt}It {}.", describe_delay(&chart.design.candidates[0].curve.points, promise, labels));
    // Whole counts rarely allow the target exactly.
    let (bound, given) =
        if is_of_rate { ("no more than ", "the rate is") } else { ("", "the mean and the standard deviation are") };
    if assumptions.is_known {
        return format!("If {given} right, it gives {bound}one false alarm in {arl0} on average. {delay}");
    }
    let Some(confidence) = promise.confidence else {
        return format!(
            "If the fitted model is exactly right, it gives {bound}one false alarm in {arl0} on average. The real rate can \
             be several times that, since the model comes from only {}. {delay}",
            labels.count(baseline)
        );
    };
    let kept = format!(
        "{} {} % confidence, it {} no more than one false alarm in {arl0} on average.",
        if assumptions.is_doubted { "If the model were right, then with" } else { "With" },
        show(100.0 * confidence),
        if assumptions.is_doubted { "would give" } else { "gives" }
    );
    if promise.watched == Watched::Jumps || promise.delay < 1.5 || promise.delay < SLIGHT_COST * promise.delay_if_known
    {
        return format!("{kept} {delay}");
    }
    let if_known = match is_of_rate {
        true => format!("{:.0} % shorter", 100.0 * (1.0 - promise.delay_if_known / promise.delay)),
        false => about(promise.delay_if_known),
    };
    format!(
        "{kept} {delay} The limits are widened because they rest on only {}. If the process were known exactly, the delay \
         would be about {if_known}, and a baseline of {} would win back most of the difference.",
        labels.count(baseline),
        labels.count(show_digits(LONGER_BASELINE * baseline as f64, 2))
    )
}

/// What a chart with these delays does, such as "notices a lasting shift of 2 g after about 9 values".
pub fn describe_delay(points: &[Point], promise: Promise, labels: Labels) -> String {
    let after = |arl: f64| after(arl, promise, labels);
    let each = |one: &dyn Fn(&Point) -> String| points.iter().map(one).collect::<Vec<_>>().join(", and ");
    let size = match promise.detected {
        Detected::Level(size) => labels.amount(size),
        Detected::Distance => {
            let shift = show(promise.shift);
            return format!("notices a lasting shift by a Mahalanobis distance of {} {}", shift, after(promise.delay));
        }
        Detected::Scale => {
            let one = |point: &Point| {
                format!("{} times their usual size {}", show_digits(1.0 + point.shift, 2), after(point.arl))
            };
            return format!("notices values of {}", each(&one));
        }
        Detected::Rate(rate) => {
            let one = |point: &Point| {
                let way = if point.shift > 0.0 { "rise" } else { "fall" };
                let level = labels.level(rate * (1.0 + point.shift), rate * point.shift);
                format!("a {way} to {} {}", level, after(point.arl))
            };
            return format!("notices {}", each(&one));
        }
    };
    let change = match promise.sides {
        Sides::Two => "shift",
        Sides::Upper => "rise",
        Sides::Lower => "fall",
    };
    let earl = points.iter().map(|point| point.arl).sum::<f64>() / points.len() as f64;
    if earl < 1.5 || (promise.watched == Watched::Jumps && points.iter().all(|point| point.mrl <= 2.0)) {
        return format!("usually notices a sudden {change} of {size} at once");
    }
    format!("notices a lasting {change} of {size} {}", after(earl))
}

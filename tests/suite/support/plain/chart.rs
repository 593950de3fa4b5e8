//! Charts by their textbook formulas.

use serde_json::Value;

use super::rules::Rule;
use crate::support::cases::{CHART_TYPES, FURTHER_SUMS, SPREADS};

/// A chart that signals, counted from 1, and the rule if it is not the limit.
pub type Cause = (usize, Option<Rule>);

/// Gives a function from each input to the statistic; for CUSUM, the greater arm.
pub fn statistic(chart: &Value, first_input: f64, (mean, sd): (f64, f64)) -> impl FnMut(f64) -> f64 + Clone + use<> {
    let [lambda, d, d1, d2, l1, l2, allowance, start] =
        ["lambda", "d", "d1", "d2", "lambda1", "lambda2", "allowance", "start"]
            .map(|name| chart[name].as_f64().unwrap_or(0.0));
    let [high, low] = [1.0, -1.0].map(|sign| chart["reference"].as_f64().unwrap_or(mean + sign * allowance * sd));
    let (has_upper, has_lower) = (chart["sides"] != "lower", chart["sides"] != "upper");
    let kind = *CHART_TYPES.iter().chain(&FURTHER_SUMS).find(|kind| chart["type"] == **kind).unwrap();
    let (barrier, mut ratios) = (chart["barrier"].as_f64(), [chart["start"].as_f64().map_or(0.0, f64::exp); 2]);
    let held = move |z: f64| barrier.map_or(z, |barrier| if has_upper { z.max(barrier) } else { z.min(barrier) });
    let (mut z, mut arms, mut last, mut sum, mut count) = (held(start), [start; 2], first_input, 0.0, 0.0);
    move |x| {
        arms = [(arms[0] + x - high).max(0.0), (arms[1] + low - x).max(0.0)];
        z = match kind {
            "shewhart" => x,
            "ewma" => held((1.0 - lambda) * z + lambda * x),
            "crosier_cusum" => (z + x - mean).signum() * ((z + x - mean).abs() - allowance * sd).max(0.0),
            "shiryaev_roberts" => {
                let scores = [(x - mean) / sd, (mean - x) / sd];
                ratios = [0, 1].map(|arm| (1.0 + ratios[arm]) * (2.0 * allowance * (scores[arm] - allowance)).exp());
                (if has_upper { ratios[0] } else { 0.0 }).max(if has_lower { ratios[1] } else { 0.0 }).ln()
            }
            "modified_ewma" => (1.0 - lambda) * z + lambda * x + d * (x - last),
            "new_modified_ewma" => (1.0 - lambda) * z + (lambda + d1) * x - d2 * last,
            "extended_ewma" => (1.0 - l1 + l2) * z + l1 * x - l2 * last,
            "hwma" => lambda * x + (1.0 - lambda) * if count == 0.0 { start } else { sum / count },
            _ => (f64::from(has_upper) * arms[0]).max(f64::from(has_lower) * arms[1]),
        };
        (last, sum, count) = (x, sum + x, count + 1.0);
        z
    }
}

/// What a chart takes from a subgroup, after one with the mean `previous`.
pub fn summary(name: &str, values: &[f64], previous: Option<f64>) -> Option<f64> {
    let size = values.len() as f64;
    let mean = values.iter().sum::<f64>() / size;
    let variance = || values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (size - 1.0);
    let extreme = |pick: fn(f64, f64) -> f64| values.iter().copied().reduce(pick).unwrap();
    Some(match name {
        "mean" => mean,
        "variance" => variance(),
        "sd" => variance().sqrt(),
        "range" => extreme(f64::max) - extreme(f64::min),
        _ => (mean - previous?).abs(),
    })
}

/// A chart or its limits, and then those in `also`.
pub fn with_also(first: &Value) -> Vec<&Value> {
    [first].into_iter().chain(first["also"].as_array().into_iter().flatten()).collect()
}

/// What one part is fed in control.
#[derive(Clone, Copy)]
pub struct Feed {
    pub before_first: f64,
    pub mean: f64,
    pub sd: f64,
}

/// Gives a function from each subgroup to the causes of its signal, for a resolved chart and its limits in units.
pub fn chart(
    chart: &Value,
    limits: &Value,
    is_counts: bool,
    feed: &dyn Fn(&str) -> Feed,
) -> impl FnMut(&[f64]) -> Vec<Cause> + Clone + use<> {
    let tie = if is_counts { 1e-9 } else { 0.0 };
    let part = |(chart, limits): (&Value, &Value)| {
        let name = SPREADS.into_iter().find(|name| chart["statistic"] == *name).unwrap_or("mean");
        let Feed { before_first, mean, sd } = feed(name);
        let (mut statistic, mut points) = (statistic(chart, before_first, (mean, sd)), Vec::new());
        let rules: Vec<Rule> = chart["rules"].as_array().into_iter().flatten().flat_map(Rule::all_in).collect();
        let (lower, upper) = (limits["lower"].as_f64(), limits["upper"].as_f64());
        let signs: Vec<f64> = lower.map(|_| -1.0).into_iter().chain(upper.map(|_| 1.0)).collect();
        move |values: &[f64], previous: Option<f64>, report: &mut dyn FnMut(Option<Rule>)| {
            let Some(z) = summary(name, values, previous).map(&mut statistic) else { return };
            if lower.is_some_and(|lower| z < lower - tie) || upper.is_some_and(|upper| z > upper + tie) {
                report(None);
            }
            if !rules.is_empty() {
                let limit = if z > mean { upper.or(lower) } else { lower.or(upper) };
                points.push(3.0 * (z - mean) / (limit.unwrap() - mean).abs());
                rules.iter().filter(|rule| rule.is_met(&points, &signs)).for_each(|rule| report(Some(*rule)));
            }
        }
    };
    let mut parts: Vec<_> = with_also(chart).into_iter().zip(with_also(limits)).map(part).collect();
    let mut previous = None;
    move |values| {
        let mut causes = Vec::new();
        for (part, position) in parts.iter_mut().zip(1..) {
            part(values, previous, &mut |rule| causes.push((position, rule)));
        }
        previous = summary("mean", values, None);
        causes
    }
}

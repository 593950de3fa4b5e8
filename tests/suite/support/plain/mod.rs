//! A simulator that follows the API's definitions word for word and shares no code with the product.

mod chart;
mod noise;
mod process;
mod rules;

use chart::{Cause, Feed};
pub use chart::{statistic, summary, with_also};
pub use noise::{Rng, at_size, is_counts, moments, rng, sampler};
pub use process::Model;
use process::Past;
use rand_distr::{Distribution, StandardNormal};
use serde_json::{Value, json};

use super::{answer, number};

/// The centre line and the unit of a width that the product states for a spread. Outside normal data it simulates them, so
/// they are taken as given here, like the limits, and have a test of their own.
pub fn stated_moments(process: &Value, chart: &Value, statistic: &str) -> (f64, f64) {
    let chart = json!({"type": "shewhart", "statistic": statistic, "subgroup_size": chart["subgroup_size"], "input": chart["input"]});
    let request = json!({"process": process, "chart": chart, "limits": {"width": 1}, "simulation": {"runs": 100}, "method": "simulation"});
    let reply = answer("/v1/arl", &request);
    let mean = number(&reply["resolved"]["chart"]["start"]);
    (mean, number(&reply["limits"]["upper"]) - mean)
}

/// The chart of a reply, from its `resolved` request and its limits in units: a function from each subgroup to its signals.
pub fn chart_of(reply: &Value) -> impl FnMut(&[f64]) -> Vec<Cause> + Clone + use<> {
    let request = &reply["resolved"];
    let (chart, process) = (&request["chart"], &request["process"]);
    let (on_residuals, of_noise) = (chart["input"] == "residuals", moments(&process["noise"]));
    let past = Model::new(request.get("true_process").unwrap_or(process)).1;
    let feed = |statistic: &str| {
        if statistic != "mean" {
            let (mean, sd) = stated_moments(process, chart, statistic);
            return Feed { before_first: mean, mean, sd };
        }
        let (mean, sd) = if on_residuals { of_noise } else { Model::new(process).0.moments(of_noise) };
        let before_first = *if on_residuals { &past.noise } else { &past.values }.last().unwrap();
        Feed { before_first, mean, sd: sd / (copies(process, chart) as f64).sqrt() }
    };
    chart::chart(chart, &reply["limits"], is_counts(&process["noise"]), &feed)
}

/// With `within_sd`, the process is that of the subgroups' means.
fn copies(process: &Value, chart: &Value) -> usize {
    if process["within_sd"].is_null() { number(&chart["subgroup_size"]) as usize } else { 1 }
}

/// Delays at the first shift of an `/v1/arl` reply.
pub fn delays(reply: &Value, runs: usize) -> Vec<f64> {
    let request = &reply["resolved"];
    let (chart, truth) = (&request["chart"], request.get("true_process").unwrap_or(&request["process"]));
    let ((model, _), (source, mut first_past)) = (Model::new(&request["process"]), Model::new(truth));
    // The filter may look further back than the source, whose initial values it starts from.
    model.lengthen(&mut first_past);
    let (on_residuals, size, fresh_chart) =
        (chart["input"] == "residuals", number(&chart["subgroup_size"]), chart_of(reply));
    let (shift, change, kind) =
        (number(&request["shifts"][0]), number(&request["change_point"]), request["shift_type"].as_str().unwrap());
    let (noise, within_sd) = (&truth["noise"], truth["within_sd"].as_f64());
    let (draw, (mean, sd)) = (sampler(noise), moments(noise));
    let pivot = if noise["type"] == "normal" { mean } else { 0.0 };
    let rate = 1.0 + if kind == "scale" { shift } else { shift * sd / mean };
    let changed_count = is_counts(noise).then(|| sampler(&noise::with_rate_times(noise, rate)));

    let (mut rng, mut subgroup) = (rng(11), Vec::new());
    let run_length = || {
        let mut pasts: Vec<(Past, Past)> = vec![(first_past.clone(), first_past.clone()); copies(truth, chart)];
        let mut chart = fresh_chart.clone();
        (1..).map(f64::from).find(|t| {
            let (scale, added) = match kind {
                _ if *t < change => (1.0, 0.0),
                "scale" => (1.0 + shift, 0.0),
                "level" => (1.0, shift * sd),
                _ => (1.0, shift * sd * (t - change + 1.0)),
            };
            subgroup.clear();
            subgroup.extend(pasts.iter_mut().map(|(process, observer)| {
                let value = match &changed_count {
                    Some(count) if *t >= change => count(&mut rng),
                    _ => source.generate(process, pivot + scale * (draw(&mut rng) - pivot)) + added,
                };
                if on_residuals { model.residual(observer, value) } else { value }
            }));
            if let Some(sd) = within_sd {
                subgroup = about(subgroup[0], scale * sd, size as usize, &mut rng);
            }
            !chart(&subgroup).is_empty()
        })
    };
    std::iter::from_fn(run_length)
        .filter(|length| *length >= change)
        .map(|length| length - change + 1.0)
        .take(runs)
        .collect()
}

/// Normal values, moved so as to have this mean.
fn about(mean: f64, sd: f64, size: usize, rng: &mut Rng) -> Vec<f64> {
    let draws: Vec<f64> = StandardNormal.sample_iter(rng).take(size).collect();
    let own = draws.iter().sum::<f64>() / size as f64;
    draws.iter().map(|draw| mean + sd * (draw - own)).collect()
}

/// The mean and its standard error.
pub fn mean_and_error(values: &[f64]) -> (f64, f64) {
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    (mean, (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (n - 1.0) / n).sqrt())
}

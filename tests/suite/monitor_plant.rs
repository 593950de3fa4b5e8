//! Charts of spreads, of counts and with runs rules, run over data whose sizes may vary.

use std::collections::BTreeSet;

use rand::RngExt;
use serde_json::{Value, json};

use crate::monitor::generate;
use crate::support::cases::SPREADS;
use crate::support::{answer, assert_near, number, plain, plant, refusal, with};

/// The cases as requests without data. A subgroup of consecutive values must be independent, or else be of residuals.
fn requests() -> impl Iterator<Item = Value> {
    plant::all().into_iter().filter(|case| case["process"]["within_sd"].is_null()).map(|case| {
        let input = if case["process"].as_object().unwrap().len() > 2 { "residuals" } else { "observations" };
        json!({"process": case["process"], "chart": with(&case["chart"], json!({"input": input})), "limits": case["limits"]})
    })
}

fn subgroup_size(request: &Value) -> usize {
    request["chart"]["subgroup_size"].as_u64().unwrap_or(1) as usize
}

fn points(reply: &Value) -> &[Value] {
    reply["points"].as_array().unwrap()
}

#[test]
fn signals_come_at_the_steps_and_from_the_rules_of_the_plain_chart() {
    plant::for_each(requests(), |request| {
        let size = subgroup_size(&request);
        let (values, noise) = generate(&request["process"], 1500 * size, 3);
        let inputs = if request["chart"]["input"] == "residuals" { &noise } else { &values };
        for reset in [false, true] {
            let reply = answer("/v1/monitor", &with(&request, json!({"data": {"values": values}, "reset": reset})));
            let fresh = plain::chart_of(&reply);
            let mut chart = fresh.clone();
            assert_eq!(points(&reply).len(), 1500);
            for (point, subgroup) in points(&reply).iter().zip(inputs.chunks(size)) {
                let named = |(position, rule): (Value, Value)| format!("{position} {rule}");
                let wanted = chart(subgroup)
                    .into_iter()
                    .map(|(position, rule)| (json!(position), json!(rule.map(|rule| rule.json()))));
                let found = point["causes"]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .map(|cause| (cause["position"].clone(), cause["rule"].clone()));
                let wanted: BTreeSet<String> = wanted.map(named).collect();
                assert_eq!(found.map(named).collect::<BTreeSet<_>>(), wanted, "{request} gave {point}");
                assert_eq!(point["signal"], !wanted.is_empty());
                if reset && !wanted.is_empty() {
                    chart = fresh.clone();
                }
            }
        }
    });
}

/// In-control data whose sizes are drawn from the list.
fn sized_data(noise: &Value, sizes: &[f64], rows: usize) -> Value {
    let mut rng = plain::rng(5);
    let picks: Vec<usize> = (0..rows).map(|_| rng.random_range(0..sizes.len())).collect();
    if plain::is_counts(noise) {
        let draws: Vec<_> = sizes.iter().map(|size| plain::sampler(&plain::at_size(noise, *size))).collect();
        let (values, sizes): (Vec<f64>, Vec<f64>) =
            picks.iter().map(|pick| (draws[*pick](&mut rng), sizes[*pick])).unzip();
        return json!({"values": values, "sizes": sizes});
    }
    let draw = plain::sampler(noise);
    let subgroup = |pick: &usize| (0..sizes[*pick] as usize).map(|_| draw(&mut rng)).collect::<Vec<_>>();
    json!({"subgroups": picks.iter().map(subgroup).collect::<Vec<_>>()})
}

#[test]
fn pieces_equal_the_whole_with_gaps_and_varying_sizes() {
    plant::for_each(requests(), |request| {
        let noise = &request["process"]["noise"];
        let usual = noise["size"].as_f64().unwrap_or(subgroup_size(&request) as f64);
        let mut data = sized_data(noise, &[usual, usual, usual + 3.0, (usual / 2.0).ceil()], 60);
        for list in data.as_object_mut().unwrap().values_mut() {
            list[16] = if list[16].is_array() { json!([null]) } else { json!(null) };
        }
        let request = with(&request, json!({"reset": data["sizes"][0] == usual || usual == 3.0}));
        let whole = answer("/v1/monitor", &with(&request, json!({"data": data})));
        let (mut state, mut joined) = (Value::Null, Vec::new());
        for rows in [0..1, 1..2, 2..2, 2..17, 17..40, 40..60] {
            let cut = |(name, list): (&String, &Value)| (name.clone(), json!(list.as_array().unwrap()[rows.clone()]));
            let piece: Value = data.as_object().unwrap().iter().map(cut).collect();
            let mut reply = answer("/v1/monitor", &with(&request, json!({"data": piece, "state": state})));
            joined.extend_from_slice(points(&reply));
            state = reply["state"].take();
        }
        assert_eq!((&joined[..], &state), (points(&whole), &whole["state"]), "{request}");
    });
}

const TARGET: f64 = 50.0;

/// The ARL that the reply states, and the mean and standard error of the runs between its signals.
fn closed_loop(request: &Value, sizes: &[f64]) -> (f64, f64, f64) {
    let data = sized_data(&request["process"]["noise"], sizes, 40_000);
    let reply = answer("/v1/monitor", &with(request, json!({"target": {"arl0": TARGET}, "reset": true, "data": data})));
    let runs = points(&reply).split_inclusive(|point| point["signal"] == true).map(|run| run.len() as f64);
    let (mean, error) = plain::mean_and_error(&runs.collect::<Vec<_>>());
    let stated = number(&reply["calibration"]["arl0"]);
    (stated, mean, error)
}

fn classic_charts() -> [Value; 3] {
    [json!({"type": "shewhart"}), json!({"type": "ewma", "lambda": 0.2}), json!({"type": "cusum", "allowance": 0.5})]
}

#[test]
fn counts_of_varying_sizes_hold_the_false_alarm_rate() {
    let laws = [
        json!({"type": "poisson", "mean": 6, "exposure": 100}),
        json!({"type": "poisson", "mean": 0.8, "exposure": 100}),
        json!({"type": "binomial", "size": 100, "probability": 0.08}),
        json!({"type": "negative_binomial", "mean": 12, "shape": 5, "exposure": 100}),
        json!({"type": "beta_binomial", "size": 100, "probability": 0.1, "correlation": 0.02}),
    ];
    let ruled = json!({"type": "shewhart", "rules": [{"type": "western_electric"}]});
    let charts = classic_charts()
        .into_iter()
        .chain([ruled])
        .flat_map(|chart| ["upper", "two"].map(|sides| with(&chart, json!({"sides": sides}))));
    let cases = charts.flat_map(|chart| laws.clone().map(|noise| json!({"process": {"noise": noise}, "chart": chart})));
    plant::for_each(cases, |request| {
        let (stated, mean, error) = closed_loop(&request, &[30.0, 55.0, 80.0, 100.0, 130.0, 190.0, 300.0]);
        assert!(mean >= TARGET - 4.0 * error, "{request} gave {mean} ± {error}");
        // Whole counts cannot use up the rate, but a chart that is much quieter than stated would be slow. Counts that are
        // mostly 0 or 1 cannot fill the zones of runs rules, and no such bound is promised for them.
        let fills_zones = request["chart"]["rules"].is_null() || request["process"]["noise"]["mean"] != 0.8;
        assert!(!fills_zones || mean <= 2.5 * stated, "{request} gave {mean} ± {error}");
    });
}

#[test]
fn subgroups_of_unequal_size_hold_the_false_alarm_rate() {
    let mut charts = Vec::new();
    for chart in classic_charts() {
        charts.extend(["mean"].iter().chain(&SPREADS).map(|statistic| with(&chart, json!({"statistic": statistic}))));
        charts.push(with(&chart, json!({"statistic": "sd", "sides": "two"})));
        charts.push(with(&chart, json!({"also": [with(&chart, json!({"statistic": "range"}))]})));
    }
    for statistic in ["mean", "variance"] {
        charts.push(json!({"type": "shewhart", "statistic": statistic, "sides": "two", "rules": [{"type": "western_electric"}]}));
    }
    let process = json!({"noise": {"type": "normal", "mean": 20, "sd": 3}});
    let cases =
        charts.iter().map(|chart| json!({"process": process, "chart": with(chart, json!({"subgroup_size": 5}))}));
    plant::for_each(cases, |request| {
        let (_, mean, error) = closed_loop(&request, &[2.0, 3.0, 4.0, 5.0, 7.0, 12.0]);
        assert!((mean - TARGET).abs() <= 4.0 * error, "{request} gave {mean} ± {error}");
    });
}

#[test]
fn skewed_subgroups_of_unequal_size_hold_the_false_alarm_rate() {
    let process = json!({"noise": {"type": "gamma", "shape": 1.5, "scale": 2}});
    let watched = [("mean", "upper"), ("mean", "two"), ("sd", "upper"), ("range", "upper")];
    let cases = classic_charts().into_iter().flat_map(|chart| {
        watched.map(|(statistic, sides)| json!({"process": process, "chart": with(&chart, json!({"statistic": statistic, "sides": sides, "subgroup_size": 5}))}))
    });
    plant::for_each(cases, |request| {
        let (_, mean, error) = closed_loop(&request, &[2.0, 3.0, 4.0, 5.0, 7.0, 12.0]);
        assert!((mean - TARGET).abs() <= 4.0 * error, "{request} gave {mean} ± {error}");
    });
}

#[test]
fn widths_give_the_textbook_limits_at_each_size() {
    let of = |noise: Value, chart: Value, data: Value| {
        let chart = with(&chart, json!({"type": "shewhart", "sides": "two"}));
        answer(
            "/v1/monitor",
            &json!({"process": {"noise": noise}, "chart": chart, "limits": {"width": 3}, "data": data}),
        )
    };
    let counts = json!({"values": [9, 70], "sizes": [50, 400]});
    let p = of(json!({"type": "binomial", "size": 100, "probability": 0.1}), json!({}), counts.clone());
    let u = of(json!({"type": "poisson", "mean": 0.1}), json!({}), counts);
    for (reply, variance) in [(p, 0.09_f64), (u, 0.1)] {
        for (point, (rate, size)) in points(&reply).iter().zip([(0.18, 50.0), (0.175, 400.0)]) {
            assert_near(number(&point["statistic"]), rate, 1e-12);
            assert_near(number(&point["upper"]), 0.1 + 3.0 * (variance / size).sqrt(), 1e-7);
        }
        assert_eq!(reply["first_signal"], 2);
    }
    // The factors D₂ and B₆ of the usual tables, for two values and for three. A missing value makes a subgroup smaller.
    for (statistic, factors) in [("range", [3.686, 4.358]), ("sd", [2.606, 2.276])] {
        let data = json!({"subgroups": [[1, null, 2], [1, 2, 4], [7]]});
        let reply = of(json!({"type": "normal"}), json!({"statistic": statistic, "subgroup_size": 5}), data);
        points(&reply)
            .iter()
            .zip(factors)
            .for_each(|(point, factor)| assert_near(number(&point["upper"]), factor, 2e-4));
        assert!(points(&reply)[2]["statistic"].is_null());
    }
}

#[test]
fn a_cause_says_which_way_the_values_went() {
    for (rule, values, direction) in [
        (
            json!({"type": "zone", "count": 2, "of": 3, "beyond": 2.0}),
            json!([-2.1, 2.0, 2.5, 0, -2.5, 1, -2.2]),
            "down",
        ),
        (json!({"type": "trend", "points": 4}), json!([-2, -1.5, -1, -1, -0.9, -0.8, -0.7]), "up"),
    ] {
        let request = json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "shewhart", "rules": [rule]}, "limits": {"width": 3}, "data": {"values": values}});
        let reply = answer("/v1/monitor", &request);
        assert_eq!(reply["first_signal"], 7);
        assert_eq!(
            reply["points"][6]["causes"],
            json!([{"chart": "shewhart", "position": 1, "direction": direction, "rule": rule}])
        );
    }
}

#[test]
fn bad_counts_sizes_and_subgroups_are_named_at_their_row() {
    let rejects = json!({"process": {"noise": {"type": "binomial", "size": 20, "probability": 0.1}}, "chart": {"type": "shewhart"}, "limits": {"width": 3}});
    let lots = with(&rejects, json!({"process": {"noise": {"type": "normal"}}}));
    for (request, data, pointer) in [
        (&rejects, json!({"values": [1, -1]}), "/data/values/1"),
        (&rejects, json!({"values": [1, 2, 0.5]}), "/data/values/2"),
        (&rejects, json!({"values": [21]}), "/data/values/0"),
        (&rejects, json!({"values": [21, 6], "sizes": [30, 5]}), "/data/values/1"),
        (&rejects, json!({"values": [1, 0], "sizes": [30, 0]}), "/data/sizes/1"),
        (&rejects, json!({"values": [1, 0], "sizes": [30, 7.5]}), "/data/sizes/1"),
        (&rejects, json!({"values": [1, 0], "sizes": [30, 1e15]}), "/data/sizes/1"),
        (&rejects, json!({"values": [1, 0], "sizes": [30]}), "/data/sizes"),
        (&rejects, json!({"subgroups": [[1, 0]]}), "/data/subgroups"),
        (&lots, json!({"values": [1], "sizes": [30]}), "/data/sizes"),
        (&lots, json!({"values": [1], "subgroups": [[1, 2]]}), "/data/subgroups"),
        (&lots, json!({"subgroups": [vec![0; 1001]]}), "/data/subgroups/0"),
    ] {
        assert_eq!(refusal("/v1/monitor", &with(request, json!({"data": data})))["pointer"], pointer, "{data}");
    }
}

#[test]
fn the_state_of_another_statistic_or_other_rules_is_refused() {
    let chart = json!({"type": "shewhart", "subgroup_size": 2, "statistic": "range", "rules": [{"type": "trend"}]});
    let request = json!({"process": {"noise": {"type": "normal"}}, "chart": chart, "limits": {"width": 3}, "data": {"values": [1, 2]}});
    let state = answer("/v1/monitor", &request)["state"].take();
    assert_eq!(state["version"], 3);
    for changes in
        [json!({"statistic": "sd"}), json!({"rules": []}), json!({"rules": [{"type": "trend", "points": 7}]})]
    {
        let other = with(&request, json!({"chart": with(&chart, changes), "state": state}));
        assert_eq!(refusal("/v1/monitor", &other)["pointer"], "/state");
    }
}

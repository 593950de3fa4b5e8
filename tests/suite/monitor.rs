//! Charts run over data.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::cases::{self, CHART_TYPES, for_all};
use crate::support::{answer, assert_near, has_warning, number, plain, project_file, refusal, with};

/// Values of a process with its defaults filled in, and the noise that made them.
pub fn generate(process: &Value, count: usize, seed: u64) -> (Vec<f64>, Vec<f64>) {
    let nothing =
        json!({"process": process, "chart": {"type": "shewhart"}, "limits": {"upper": 1}, "data": {"values": []}});
    let process = answer("/v1/monitor", &nothing)["resolved"]["process"].take();
    let ((model, mut past), draw, mut rng) =
        (plain::Model::new(&process), plain::sampler(&process["noise"]), plain::rng(seed));
    (0..count).map(|_| draw(&mut rng)).map(|noise| (model.generate(&mut past, noise), noise)).unzip()
}

fn points(request: &Value) -> Vec<Value> {
    answer("/v1/monitor", request)["points"].as_array().unwrap().clone()
}

#[test]
fn residuals_are_the_noise_and_statistics_follow_the_definitions() {
    for kind in CHART_TYPES {
        for_all(6, (cases::process(), cases::chart(kind)), |(process, chart)| {
            let process = with(&process, json!({"trend": 0.01}));
            let (values, noise) = generate(&process, 60, 1);
            let chart = if kind == "cusum" { json!({"type": "cusum", "reference": 1}) } else { chart };
            let request = json!({"process": process, "chart": with(&chart, json!({"input": "residuals"})), "limits": {"upper": 2}, "data": {"values": values}});
            let reply = answer("/v1/monitor", &request);
            let resolved = &reply["resolved"];
            let mut statistic =
                plain::statistic(&resolved["chart"], number(&resolved["process"]["initial"]["noise"]), (0.0, 0.0));
            for (point, noise) in reply["points"].as_array().unwrap().iter().zip(noise) {
                let wanted = statistic(noise);
                assert!(
                    (number(&point["input"]) - noise).abs() < 1e-9
                        && (number(&point["statistic"]) - wanted).abs() < 1e-9,
                    "{request}"
                );
                assert_eq!(point["signal"], wanted > 2.0);
            }
        });
    }
}

#[test]
fn pieces_equal_the_whole() {
    for kind in CHART_TYPES {
        let options = (any::<bool>(), any::<bool>(), 1..4_u32, 1..30_usize);
        for_all(
            8,
            (cases::process(), cases::chart(kind), options),
            |(process, chart, (reset, time_varying, size, piece))| {
                let mut values: Vec<Option<f64>> = generate(&process, 90, 2).0.into_iter().map(Some).collect();
                [7, 8, 41].into_iter().for_each(|gap| values[gap] = None);
                let input = if size > 1 || reset { "residuals" } else { "observations" };
                let chart = with(&chart, json!({"input": input, "subgroup_size": size, "sides": "two"}));
                let request = json!({"process": process, "chart": chart, "limits": {"width": 1.5, "time_varying": time_varying && kind != "cusum"}, "reset": reset});
                let whole = answer("/v1/monitor", &with(&request, json!({"data": {"values": values}})));
                let (mut state, mut joined) = (Value::Null, Vec::new());
                for piece in values.chunks(piece) {
                    let mut reply =
                        answer("/v1/monitor", &with(&request, json!({"data": {"values": piece}, "state": state})));
                    joined.append(reply["points"].as_array_mut().unwrap());
                    state = reply["state"].take();
                }
                assert_eq!((json!(joined), state), (whole["points"].clone(), whole["state"].clone()));
            },
        );
    }
}

#[test]
fn stored_states_of_every_version_still_continue_their_chart() {
    let samples: Vec<Value> =
        serde_json::from_slice(&std::fs::read(project_file("tests/formats/monitor-states.json")).unwrap()).unwrap();
    assert!((1..=3).all(|version| samples.iter().any(|sample| sample["state"]["version"] == version)));
    for sample in samples {
        let [before, after] = ["before", "after"].map(|part| sample[part].as_array().unwrap().clone());
        let whole = points(&with(&sample["request"], json!({"data": {"values": ([before, after.clone()].concat())}})));
        let resumed = points(&with(&sample["request"], json!({"data": {"values": after}, "state": sample["state"]})));
        assert!(!resumed.is_empty());
        for (resumed, whole) in resumed.iter().rev().zip(whole.iter().rev()) {
            ["index", "signal", "causes"].into_iter().for_each(|name| assert_eq!(resumed[name], whole[name]));
            for (resumed, whole) in plain::with_also(resumed).into_iter().zip(plain::with_also(whole)) {
                for name in ["statistic", "upper"].into_iter().filter(|name| !whole[name].is_null()) {
                    assert_near(number(&resumed[name]), number(&whole[name]), 1e-12);
                }
            }
        }
    }
}

#[test]
fn a_foreign_or_damaged_state_is_refused() {
    let request = json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "ewma", "lambda": 0.2}, "limits": {"width": 3}, "data": {"values": [1]}});
    let state = answer("/v1/monitor", &request)["state"].take();
    let cut = &state["data"].as_str().unwrap()[4..];
    for (changes, pointer) in [
        (json!({"state": state, "chart": {"type": "ewma", "lambda": 0.3}}), "/state"),
        (json!({"state": with(&state, json!({"version": 4}))}), "/state/version"),
        (json!({"state": with(&state, json!({"data": format!("AAAA{cut}")}))}), "/state/data"),
    ] {
        assert_eq!(refusal("/v1/monitor", &with(&request, changes))["pointer"], pointer);
    }
}

#[test]
fn time_varying_limits_follow_the_textbook_and_restart_after_a_reset() {
    let request = json!({"process": {"constant": 25, "noise": {"type": "normal"}}, "chart": {"type": "ewma", "lambda": 0.2},
        "limits": {"width": 3, "time_varying": true}, "reset": true, "data": {"values": [25, 24.5, 25.2, 26.1, 25.8, 27, 26.5, 28, 26]}});
    let reply = answer("/v1/monitor", &request);
    assert_eq!(reply["first_signal"], 8);
    for (index, t) in [(0, 1), (7, 8), (8, 1)] {
        assert_near(number(&reply["points"][index]["upper"]), 25.0 + (1.0 - 0.64_f64.powi(t)).sqrt(), 1e-14);
    }
    assert_near(number(&reply["points"][8]["statistic"]), 25.2, 1e-14);
}

#[test]
fn either_arm_of_a_cusum_signals() {
    let reply = answer(
        "/v1/monitor",
        &json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "cusum", "allowance": 0.5},
        "limits": {"upper": 4}, "data": {"values": [1.5, -3, -2.5]}}),
    );
    let arms: Vec<[f64; 2]> = reply["points"]
        .as_array()
        .unwrap()
        .iter()
        .map(|point| [number(&point["statistic"]), number(&point["lower_statistic"])])
        .collect();
    assert_eq!((arms, &reply["first_signal"]), (vec![[1.0, 0.0], [0.0, 2.5], [0.0, 4.5]], &json!(3)));
}

#[test]
fn exogenous_values_count_at_their_step_in_either_layout() {
    let process = json!({"exogenous": [{"coefficient": 2, "value": 1}, {"coefficient": -1, "value": 1}], "noise": {"type": "normal"}});
    let request = |exogenous: Value| json!({"process": process, "chart": {"type": "shewhart", "input": "residuals"}, "limits": {"width": 3}, "data": {"values": [5, 5, 5], "exogenous": exogenous}});
    let inputs =
        |exogenous| points(&request(exogenous)).iter().map(|point| point["input"].as_f64()).collect::<Vec<_>>();
    assert_eq!(inputs(json!([[1, 2, null], [0, 3, 1]])), [Some(3.0), Some(4.0), None]);
    assert_eq!(inputs(json!([[1, 0], [2, 3], [null, 1]])), [Some(3.0), Some(4.0), None]);
    assert!(has_warning(&answer("/v1/monitor", &request(json!([]))), "exogenous_unused"));
    assert_eq!(refusal("/v1/monitor", &request(json!([[1, 2, 3]])))["pointer"], "/data/exogenous");
}

#[test]
fn the_residual_after_a_gap_in_a_random_walk_is_scaled_to_one_step() {
    let request = json!({"process": {"d": 1, "noise": {"type": "normal"}}, "chart": {"type": "shewhart", "input": "residuals"},
        "limits": {"width": 3}, "data": {"values": [1, null, null, null, 6]}});
    assert_eq!(points(&request)[4]["input"], 2.5);
}

#[test]
fn residuals_around_gaps_keep_the_spread_of_the_noise() {
    for terms in [
        json!({"ar": [1.6, -0.8]}),
        json!({"d": 2}),
        json!({"d": 1, "ma": [1.2, -0.5]}),
        json!({"ma": [0.4], "seasonal": {"period": 12, "d": 1, "ma": [0.5]}}),
    ] {
        let process = with(&terms, json!({"noise": {"type": "normal"}}));
        // Five values in fifty are missing, and once a stretch long enough to crowd the filter.
        let is_missing = |row: usize| row % 50 >= 45 || (5000..5200).contains(&row);
        let values: Vec<Option<f64>> = generate(&process, 50_000, 8)
            .0
            .into_iter()
            .enumerate()
            .map(|(row, value)| (!is_missing(row)).then_some(value))
            .collect();
        let points = points(
            &json!({"process": process, "chart": {"type": "shewhart", "input": "residuals"}, "limits": {"width": 5.5}, "data": {"values": values}}),
        );
        assert!(points.iter().all(|point| point["signal"] == false), "{process}");
        for since_gap in 0..15 {
            let squares: Vec<f64> = points
                .iter()
                .skip(since_gap)
                .step_by(50)
                .filter_map(|point| point["input"].as_f64())
                .map(|residual| residual * residual)
                .collect();
            // The mean of a thousand squares has a standard error of 0.045.
            assert_near(plain::mean_and_error(&squares).0, 1.0, 0.18);
        }
    }
}

#[test]
fn the_chart_waits_while_an_unknown_exogenous_term_is_in_the_lags() {
    let process = json!({"ar": [0.5], "exogenous": [{"coefficient": 10, "value": 0}], "noise": {"type": "normal"}});
    let points = points(
        &json!({"process": process, "chart": {"type": "shewhart", "input": "residuals"}, "limits": {"width": 3},
        "data": {"values": [0, null, 20, 11], "exogenous": [[0, null, 0, 0]]}}),
    );
    assert!(points[2]["input"].is_null());
    assert_near(number(&points[3]["input"]), 1.0, 1e-9);
}

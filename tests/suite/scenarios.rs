//! A true process apart from the assumed one, and several charts at once.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::cases::{CHART_TYPES, change, chart, for_all, noise, process};
use crate::support::plain::{delays, mean_and_error};
use crate::support::{answer, arl, assert_near, number, refusal, with};

#[track_caller]
fn assert_plain_simulator_agrees(request: &Value) -> Value {
    let reply = answer("/v1/arl", &with(request, json!({"simulation": {"runs": 20_000}})));
    let ((mean, error), point) = (mean_and_error(&delays(&reply, 8000)), &reply["points"][0]);
    let error = error.hypot(point["std_error"].as_f64().unwrap_or(0.0));
    assert!((number(&point["arl"]) - mean).abs() <= 4.5 * error + 1e-3, "{request}: {point} against {mean} ± {error}");
    reply
}

fn any_chart() -> impl Strategy<Value = Value> {
    proptest::sample::select(&CHART_TYPES[..]).prop_flat_map(chart)
}

#[test]
fn any_true_process_under_any_model_agrees_with_the_plain_simulator() {
    for_all(60, (process(), process(), any_chart(), any::<bool>()), |(assumed, truth, chart, on_residuals)| {
        let input = if on_residuals { "residuals" } else { "observations" };
        // The same noise keeps the run lengths short enough to simulate plainly.
        let truth = with(&truth, json!({"noise": assumed["noise"], "initial": {"observation": 3.0, "noise": 0.5}}));
        let chart = with(&chart, json!({"input": input, "sides": "two"}));
        assert_plain_simulator_agrees(
            &json!({"process": assumed, "true_process": truth, "chart": chart, "limits": {"width": 1.5}, "shifts": [0.3]}),
        );
    });
}

#[test]
fn a_wrong_model_is_exact_where_its_input_is_covered() {
    let (normal, skewed) = (json!({"type": "normal"}), json!({"type": "exponential", "mean": 1.2}));
    let walk = |ma: f64| json!({"d": 1, "ma": [ma], "noise": normal});
    for (assumed, truth, method) in [
        (json!({"noise": normal}), json!({"constant": -1.2, "noise": skewed}), "exact"),
        (
            json!({"ar": [0.5, 0.2], "noise": normal}),
            json!({"ar": [0.5, 0.2], "constant": -1, "noise": skewed}),
            "exact",
        ),
        (
            json!({"ar": [0.3], "noise": normal}),
            json!({"ar": [0.6], "noise": normal, "initial": {"observation": 4}}),
            "exact",
        ),
        (walk(0.7), walk(0.5), "exact"),
        (json!({"ar": [0.8], "noise": normal}), json!({"d": 1, "noise": normal}), "simulation"),
        (json!({"noise": normal}), json!({"trend": 0.01, "noise": normal}), "simulation"),
    ] {
        let chart = json!({"type": "ewma", "lambda": 0.2, "input": "residuals"});
        let request = json!({"process": assumed, "true_process": truth, "chart": chart, "limits": {"width": 2.4}, "shifts": [if assumed["ma"].is_null() { 0.4 } else { 0.0 }]});
        assert_eq!(assert_plain_simulator_agrees(&request)["method"], method, "{request}");
    }
}

#[test]
fn the_target_follows_the_assumed_process() {
    let request = json!({"process": {"noise": {"type": "normal"}}, "true_process": {"noise": {"type": "normal", "sd": 1.5}},
        "chart": {"type": "shewhart"}, "target": {"arl0": 370.398_347}});
    // 1 / P(|Z| > 2).
    assert_near(arl(&request), 21.977_894, 1e-6);
    let compared = with(&request, json!({"chart": null, "charts": [{"chart": request["chart"]}], "shifts": [1]}));
    let compared = Value::Object(
        compared.as_object().unwrap().clone().into_iter().filter(|(_, value)| !value.is_null()).collect(),
    );
    assert_near(number(&answer("/v1/compare", &compared)["charts"][0]["arl0"]), 21.977_894, 1e-6);
}

#[test]
fn any_combination_agrees_with_the_plain_simulator() {
    for_all(40, (process(), any_chart(), any_chart(), change()), |(process, first, second, change)| {
        let chart = with(&first, json!({"also": [second, {"type": "shewhart", "sides": "upper"}]}));
        let limits = json!({"width": 3, "also": [{"width": 3}, {"width": 3}]});
        assert_plain_simulator_agrees(&with(&json!({"process": process, "chart": chart, "limits": limits}), change));
    });
}

#[test]
fn a_shewhart_limit_beside_any_chart_is_exact_on_independent_input() {
    for_all(60, (noise(), any_chart(), change(), any::<bool>()), |(noise, other, change, is_first)| {
        let (other, shewhart) = (with(&other, json!({"sides": "two"})), json!({"type": "shewhart", "sides": "two"}));
        let chart = if is_first {
            with(&shewhart, json!({"also": [other]}))
        } else {
            with(&other, json!({"also": [shewhart]}))
        };
        let request =
            json!({"process": {"noise": noise}, "chart": chart, "limits": {"width": 2.7, "also": [{"width": 2.8}]}});
        let reply = assert_plain_simulator_agrees(&with(&request, change));
        // The other charts' exact solutions may take longer than `auto` allows.
        assert!(
            reply["method"] == "exact" || !["ewma", "cusum"].contains(&other["type"].as_str().unwrap()),
            "{request}"
        );
    });
}

#[test]
fn free_charts_share_the_false_alarms_and_together_meet_the_target() {
    let (normal, skewed) =
        (json!({"noise": {"type": "normal"}}), json!({"noise": {"type": "gamma", "shape": 2, "scale": 1}}));
    let cusum = |sides| json!({"type": "cusum", "allowance": 0.5, "sides": sides});
    for (process, first, second, ratio, tolerance) in [
        (&normal, cusum("two"), json!({"type": "shewhart"}), 1.0, 1e-4),
        (&normal, json!({"type": "ewma", "lambda": 0.1}), json!({"type": "shewhart", "share": 0.2}), 4.0, 1e-4),
        (&skewed, json!({"type": "ewma", "lambda": 0.2, "sides": "two"}), json!({"type": "shewhart"}), 1.0, 1e-4),
        (&skewed, cusum("upper"), cusum("lower"), 1.0, 0.05),
    ] {
        let chart = with(&first, json!({"also": [second]}));
        let reply = answer("/v1/calibrate", &json!({"process": process, "chart": chart, "target": {"arl0": 200}}));
        let (chart, limits) = (&reply["resolved"]["chart"], &reply["limits"]);
        let of = |chart: &Value, limits: &Value| arl(&json!({"process": process, "chart": chart, "limits": limits}));
        assert_near(of(chart, limits), 200.0, tolerance);
        let own = [of(&first, &with(limits, json!({"also": null}))), of(&second, &limits["also"][0])];
        assert_near(own[1] / own[0], ratio, tolerance);
    }
}

#[test]
fn design_tunes_a_chart_beside_given_ones() {
    let request = json!({"process": {"noise": {"type": "normal"}}, "target": {"arl0": 370}, "shifts": [1], "charts": ["ewma", "cusum"],
        "chart": {"also": [{"type": "shewhart"}]}, "limits": {"also": [{"width": 3.5}]}});
    for candidate in answer("/v1/design", &request)["candidates"].as_array().unwrap() {
        assert_eq!(candidate["limits"]["also"], json!([{"lower": -3.5, "upper": 3.5}]));
        assert_near(
            arl(&json!({"process": request["process"], "chart": candidate["chart"], "limits": candidate["limits"]})),
            370.0,
            1e-5,
        );
    }
}

#[test]
fn a_monitored_point_names_the_chart_that_signals_and_continues_in_pieces() {
    let values = [0.2, 4.0, -0.3, -1.9, -2.2, -1.8, -1.7];
    let request = json!({"process": {"noise": {"type": "normal"}}, "reset": true,
        "chart": {"type": "cusum", "allowance": 0.5, "also": [{"type": "shewhart"}]}, "limits": {"width": 5, "also": [{"width": 3.5}]}});
    let run = |values: &[f64], state: &Value| {
        answer("/v1/monitor", &with(&request, json!({"data": {"values": values}, "state": state})))
    };
    let (whole, first) = (run(&values, &Value::Null), run(&values[..5], &Value::Null));
    assert_eq!(whole["points"][1]["causes"], json!([{"chart": "shewhart", "position": 2, "direction": "up"}]));
    assert_eq!(whole["points"][1]["also"], json!([{"statistic": 4.0, "lower": -3.5, "upper": 3.5, "signal": true}]));
    assert_eq!(whole["points"][6]["causes"], json!([{"chart": "cusum", "position": 1, "direction": "down"}]));
    assert_eq!(
        run(&values[5..], &first["state"])["points"].as_array().unwrap()[..],
        whole["points"].as_array().unwrap()[5..]
    );
}

#[test]
fn an_error_points_to_the_part_or_process_at_fault() {
    let base = json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "shewhart", "also": [{"type": "ewma", "lambda": 0.1}]},
        "limits": {"width": 3, "also": [{"width": 3}]}});
    let also = |also: Value| json!({"chart": {"type": "shewhart", "also": also}});
    for (changes, pointer) in [
        (also(json!([{"type": "ewma", "lambda": 2}])), "/chart/also/0/lambda"),
        (also(json!([{"type": "shewhart", "also": []}])), "/chart/also/0/also"),
        (also(json!(vec![json!({"type": "shewhart"}); 8])), "/chart/also"),
        (also(json!([])), "/limits/also"),
        (json!({"limits": {"width": 3}}), "/limits/also/0"),
        (json!({"target": {"arl0": 370}}), "/limits"),
        (json!({"target": {"arl0": 500}, "limits": {"width": 3}}), "/target"),
        (json!({"true_process": {"noise": {"type": "normal", "sd": -1}}}), "/true_process/noise/sd"),
        (json!({"method": "explicit"}), "/method"),
    ] {
        assert_eq!(refusal("/v1/arl", &with(&base, changes.clone()))["pointer"], pointer, "{changes}");
    }
}

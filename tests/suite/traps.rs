//! Requests that are valid as typed, and are not what their author meant.

use serde_json::{Value, json};

use crate::support::{answer, assert_near, has_warning, number, refusal, with};

fn on_fill_weights(fields: Value) -> Value {
    with(&json!({"process": {"noise": {"type": "normal", "mean": 20, "sd": 2}}}), fields)
}

#[test]
fn textbook_parameters_in_the_datas_units_get_a_warning_that_names_the_right_field() {
    let cases = [
        (json!({"type": "cusum", "reference": 0.5}), json!({"upper": 4}), Some("`allowance`")),
        (json!({"type": "cusum", "reference": 19.8}), json!({"upper": 40}), Some("`allowance`")),
        (json!({"type": "cusum", "allowance": 0.1}), json!({"upper": 1}), Some("`limits.width`")),
        (json!({"type": "ewma", "lambda": 0.1}), json!({"upper": 2.7}), Some("`limits.width`")),
        (json!({"type": "shewhart"}), json!({"lower": -3, "upper": 3}), Some("`limits.width`")),
        (json!({"type": "cusum", "reference": 21}), json!({"upper": 8}), None),
        (json!({"type": "cusum", "reference": 19, "sides": "lower"}), json!({"upper": 8}), None),
        (json!({"type": "shewhart"}), json!({"width": 2.2}), None),
    ];
    for (chart, limits, advice) in cases {
        let request = on_fill_weights(json!({"chart": chart, "limits": limits}));
        let monitored = with(&request, json!({"data": {"values": [20]}}));
        for reply in [answer("/v1/arl", &with(&request, json!({"shifts": [0.1]}))), answer("/v1/monitor", &monitored)] {
            assert_eq!(has_warning(&reply, "alarms_in_control"), advice.is_some(), "{request}");
            assert!(reply["warnings"].to_string().contains(advice.unwrap_or_default()), "{reply}");
        }
    }
}

#[test]
fn a_chart_that_alarms_in_control_is_not_the_best() {
    let mistaken = json!({"name": "mistaken", "chart": {"type": "cusum", "reference": 0.5}, "limits": {"upper": 4}});
    let best = |charts: Value| {
        answer("/v1/compare", &on_fill_weights(json!({"charts": charts, "target": {"arl0": 370}, "shifts": [1]})))["best"].take()
    };
    assert_eq!(
        best(json!([mistaken, {"chart": {"type": "shewhart"}}, {"chart": {"type": "ewma", "lambda": 0.1}}])),
        "ewma"
    );
    assert_eq!(best(json!([mistaken])), Value::Null);
}

#[test]
fn textbook_symbols_are_pointed_to_their_fields() {
    for (chart, limits, field) in [
        (json!({"type": "cusum", "k": 0.5}), json!({"width": 4}), "chart.allowance"),
        (json!({"type": "cusum", "allowance": 0.5}), json!({"h": 4}), "limits.width"),
        (json!({"type": "ewma", "lambda": 0.1, "L": 2.7}), json!({}), "limits.width"),
    ] {
        let problem = refusal("/v1/arl", &on_fill_weights(json!({"chart": chart, "limits": limits})));
        assert!(problem["code"] == "unknown_field" && problem["detail"].to_string().contains(field), "{problem}");
    }
}

#[test]
fn a_cusum_is_echoed_in_both_units() {
    let echo =
        |chart, limits| answer("/v1/arl", &on_fill_weights(json!({"chart": chart, "limits": limits})))["cusum"].take();
    let wanted = json!({"k_sd": 0.5, "k_units": 1.0, "upper_reference": 21.0, "h_sd": 4.0, "h_units": 8.0});
    assert_eq!(echo(json!({"type": "cusum", "reference": 21}), json!({"upper": 8})), wanted);
    let both_arms = with(&wanted, json!({"lower_reference": 19.0}));
    assert_eq!(echo(json!({"type": "cusum", "allowance": 0.5}), json!({"width": 4})), both_arms);
    let request = on_fill_weights(json!({"chart": {"type": "cusum", "allowance": 0.5}, "target": {"arl0": 370}}));
    // Hawkins (1993) has 4.77.
    assert_near(number(&answer("/v1/calibrate", &request)["cusum"]["h_sd"]), 4.77, 1e-3);
}

#[test]
fn an_explosive_process_is_called_one_and_gets_no_limits() {
    let request = |ar: Value, input: &str, aim: Value| {
        let process = json!({"ar": ar, "noise": {"type": "normal"}});
        with(&json!({"process": process, "chart": {"type": "shewhart", "input": input}}), aim)
    };
    let (target, limits) = (json!({"target": {"arl0": 50}}), json!({"limits": {"lower": -50, "upper": 50}}));
    assert_eq!(
        refusal("/v1/calibrate", &request(json!([1.2]), "observations", target.clone()))["pointer"],
        "/process/ar"
    );
    assert!(has_warning(&answer("/v1/calibrate", &request(json!([1.2]), "residuals", target)), "explosive_process"));
    for (ar, word) in [(json!([0.7, 0.5]), "explosive"), (json!([2, -1]), "unit root")] {
        let reply = answer("/v1/arl", &request(ar, "observations", limits.clone()));
        assert!(reply["warnings"][0]["message"].to_string().contains(word), "{reply}");
    }
}

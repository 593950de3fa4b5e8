//! Defaults, warnings and refusals.

use serde_json::{Value, json};

use crate::support::{answer, assert_near, example, has_warning, number, refusal, with};

fn plain_request() -> Value {
    json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "ewma", "lambda": 0.1}, "limits": {"width": 2}})
}

#[test]
fn bad_input_names_its_field() {
    let normal = |terms: Value| json!({"process": with(&json!({"noise": {"type": "normal"}}), terms)});
    let target = |target: Value| json!({"limits": null, "target": target});
    let invalid = [
        (json!({"chart": null}), "/chart"),
        (json!({"chart": {"lambda": 0.1}}), "/chart/type"),
        (json!({"chart": {"type": "ewmaa", "lambda": 0.1}}), "/chart/type"),
        (json!({"chart": {"type": "ewma"}}), "/chart/lambda"),
        (json!({"chart": {"type": "ewma", "lambda": "0.1"}}), "/chart/lambda"),
        (json!({"chart": {"type": "extended_ewma", "lambda1": 0.1, "lambda2": 0.1}}), "/chart/lambda2"),
        (json!({"chart": {"type": "cusum"}}), "/chart/reference"),
        (json!({"chart": {"type": "cusum", "reference": 1, "sides": "two"}}), "/chart/sides"),
        (json!({"chart": {"type": "shewhart", "subgroup_size": 0}}), "/chart/subgroup_size"),
        (json!({"chart": {"type": "hwma", "lambda": 0.1}, "change_point": "steady"}), "/change_point"),
        (json!({"process": {"noise": {"type": "student_t", "df": 2}}}), "/limits/width"),
        (normal(json!({"d": 1})), "/limits/width"),
        (normal(json!({"ar": [0.1, null]})), "/process/ar/1"),
        (normal(json!({"ar": [0.1, 0.1], "initial": {"observation": [1]}})), "/process/initial/observation"),
        (normal(json!({"exogenous": [{"value": 1}]})), "/process/exogenous/0/coefficient"),
        (json!({"chart": {"type": "cusum", "allowance": 0}, "change_point": "steady"}), "/change_point"),
        (json!({"limits": {}}), "/limits"),
        (json!({"limits": {"lower": 1, "upper": 1}}), "/limits/upper"),
        (json!({"limits": {"upper": 1, "width": 3}}), "/limits/width"),
        (json!({"target": {"arl0": 370}}), "/limits"),
        (target(json!({"arl0": 1})), "/target/arl0"),
        (target(json!({"arl0": 370, "mrl0": 256})), "/target"),
        (target(json!({"false_alarm_probability": 0.1})), "/target/within"),
        (json!({"shifts": []}), "/shifts"),
        (json!({"change_point": 0}), "/change_point"),
        (json!({"change_point": 1.5}), "/change_point"),
        (json!({"quantiles": [0.5, 1]}), "/quantiles/1"),
        (json!({"nie": {"rule": "simpson", "nodes": 10}}), "/nie/nodes"),
        (json!({"method": "best"}), "/method"),
    ];
    for (changes, pointer) in invalid {
        let problem = refusal("/v1/arl", &with(&plain_request(), changes));
        assert_eq!(
            (&problem["code"], &problem["pointer"]),
            (&json!("invalid_parameter"), &json!(pointer)),
            "{problem}"
        );
        let detail = problem["detail"].as_str().unwrap();
        assert!(detail.contains("expected") && detail.contains("found"), "{detail}");
    }
}

#[test]
fn an_unknown_field_gets_the_nearest_name() {
    for (changes, pointer, nearest) in [
        (json!({"shift": [1]}), "/shift", "`shifts`;"),
        (json!({"chart": {"type": "ewma", "lamda": 0.1}}), "/chart/lamda", "`lambda`;"),
        (json!({"chart": {"Type": "ewma", "lambda": 0.1}}), "/chart/Type", "`type`;"),
        (json!({"process": {"noise": {"type": "normal", "s/d": 1}}}), "/process/noise/s~1d", "`sd`;"),
    ] {
        let problem = refusal("/v1/arl", &with(&plain_request(), changes));
        assert_eq!((&problem["code"], &problem["pointer"]), (&json!("unknown_field"), &json!(pointer)));
        assert!(problem["detail"].as_str().unwrap().contains(nearest), "{problem}");
    }
}

#[test]
fn a_repeated_key_is_refused_and_a_byte_order_mark_is_not() {
    let text = plain_request().to_string();
    assert!(runlength::call("/v1/arl", format!("\u{feff}{text}")).is_ok());
    let repeated = text.replace("\"width\":2", "\"width\":2,\"width\":3");
    assert!(runlength::call("/v1/arl", repeated).unwrap_err().to_string().contains("repeated"));
}

#[test]
fn a_target_that_no_limit_meets_is_unreachable() {
    for method in ["auto", "simulation"] {
        for changes in [
            json!({"limits": {"lower": -0.2}, "target": {"arl0": 370}}),
            json!({"chart": {"type": "cusum", "allowance": 2}, "limits": null, "target": {"arl0": 5}}),
        ] {
            let request = with(&with(&plain_request(), json!({"method": method})), changes);
            assert_eq!(refusal("/v1/calibrate", &request)["code"], "target_unreachable");
        }
    }
}

#[test]
fn defaults_are_filled_in_and_the_process_is_written_out() {
    let process = json!({"constant": 1, "ar": [0.5], "ma": [0.2], "noise": {"type": "exponential", "mean": 2}});
    let reply = answer("/v1/arl", &with(&plain_request(), json!({"process": process, "simulation": {"runs": 1e3}})));
    let resolved = &reply["resolved"];
    assert_eq!(resolved["equation"], "Y[t] = 1 + 0.5·Y[t-1] + ε[t] - 0.2·ε[t-1], ε ~ exponential(mean 2)");
    assert_near(number(&resolved["chart"]["start"]), (1.0 + 0.8 * 2.0) / 0.5, 1e-15);
    assert_eq!((&resolved["chart"]["sides"], &resolved["shift_type"]), (&json!("upper"), &json!("scale")));
}

#[test]
fn a_comparison_ranks_charts_and_warns_when_it_is_unfair() {
    let request = example("compare");
    let fair = answer("/v1/compare", &request);
    assert_eq!(fair["best"], "EWMA 0.1");
    assert!(!has_warning(&fair, "unequal_arl0"));

    let shewhart = |width: f64| json!({"chart": {"type": "shewhart"}, "limits": {"width": width}});
    let unfair =
        answer("/v1/compare", &with(&request, json!({"charts": [shewhart(3.0), shewhart(2.5)], "shifts": [1]})));
    assert!(has_warning(&unfair, "unequal_arl0"));
    assert_eq!(unfair["best"], "shewhart 2");

    let broken = with(&request, json!({"charts": [shewhart(3.0), shewhart(-1.0)]}));
    assert_eq!(refusal("/v1/compare", &broken)["pointer"], "/charts/1/limits/width");
}

//! Invariants that every chart keeps, by every method that gives actual figures.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::cases::{self, CHART_TYPES, for_all};
use crate::support::{answer, arl, assert_near, first_point, number, plain, plant, with};

/// Requests without limits, for each chart of the mean and of a spread.
fn for_every_chart(cases: u32, check: impl Fn(Value)) {
    for kind in CHART_TYPES {
        for_all(cases, (cases::process(), cases::chart(kind)), |(process, chart)| {
            check(json!({"process": process, "chart": chart, "method": "simulation", "simulation": {"runs": 10_000}}));
        });
        for_all(cases, (cases::exact_process(kind), cases::chart(kind)), |(process, chart)| {
            let sides = if kind == "cusum" && process.get("ar").is_some() { json!("upper") } else { json!(null) };
            check(json!({"process": process, "chart": with(&chart, json!({"sides": sides})), "method": "exact"}));
        });
    }
    plant::for_each(plant::spreads().iter().map(plant::bare), check);
}

#[test]
fn a_wider_limit_never_lowers_the_arl() {
    for_every_chart(5, |request| {
        let arls =
            [0.5, 1.0, 1.5, 1.501, 1.502, 1.8].map(|width| arl(&with(&request, json!({"limits": {"width": width}}))));
        assert!(arls.is_sorted() && arls[0] < arls[5], "{request} gave {arls:?}");
    });
}

#[test]
fn calibrating_and_then_evaluating_returns_the_target() {
    for_every_chart(4, |request| {
        let is_plane = request["method"] == "exact" && request["process"].get("ar").is_some();
        let can_vary = request["chart"]["type"] != "cusum" && !is_plane;
        for fixed in [json!(null), json!({"time_varying": can_vary})] {
            // Fresh noise, so that the check is not of the runs that placed the limit.
            let evaluate = |target: Value| {
                let limits =
                    answer("/v1/calibrate", &with(&request, json!({"target": target, "limits": fixed})))["limits"]
                        .take();
                first_point(&with(
                    &request,
                    json!({"limits": limits, "survival": 50, "simulation": {"runs": 10_000, "seed": 1}}),
                ))
            };
            let point = evaluate(json!({"arl0": 80}));
            let allowed = 4.5 * 2_f64.sqrt() * point["std_error"].as_f64().unwrap_or(0.0)
                + 2.0 * point["error"].as_f64().unwrap_or(0.0);
            assert!((number(&point["arl"]) - 80.0).abs() <= allowed, "{request} gave {point}");

            let allowed = if point["runs"].is_null() { 2e-4 } else { 4.5 * (2.0 * 0.25 / 10_000.0_f64).sqrt() };
            let survival = number(&evaluate(json!({"mrl0": 50}))["survival"][49]);
            assert!((survival - 0.5).abs() <= allowed, "{request} gave {survival}");
            let survival = number(&evaluate(json!({"false_alarm_probability": 0.2, "within": 20}))["survival"][19]);
            assert!((survival - 0.8).abs() <= allowed, "{request} gave {survival}");
        }
    });
}

#[test]
fn a_fixed_limit_stays_while_the_other_meets_the_target() {
    for_every_chart(2, |request| {
        // The exact method has no lower limit for a moving range.
        let is_uncovered = request["chart"]["statistic"] == "moving_range" && plant::is_exact(&request);
        if request["chart"]["type"] == "cusum" || is_uncovered {
            return;
        }
        for side in ["lower", "upper"] {
            let one_sided = json!({"chart": with(&request["chart"], json!({"sides": side})), "target": {"arl0": 300}});
            let fixed = answer("/v1/calibrate", &with(&request, one_sided))["limits"].take();
            let reply = answer("/v1/arl", &with(&request, json!({"limits": fixed, "target": {"arl0": 20}})));
            assert_eq!(reply["limits"][side], fixed[side]);
            let point = &reply["points"][0];
            let uncertainty = point["std_error"].as_f64().or(point["error"].as_f64()).unwrap();
            assert!((number(&point["arl"]) - 20.0).abs() <= uncertainty, "{request} gave {point}");
        }
    });
}

fn in_other_units(process: &Value, factor: f64) -> Value {
    let mut process = process.clone();
    let times = |value: &mut Value| *value = (factor * number(value)).into();
    times(&mut process["constant"]);
    if let Some(terms) = process["exogenous"].as_array_mut() {
        terms.iter_mut().for_each(|term| times(&mut term["value"]));
    }
    for (name, value) in process["noise"].as_object_mut().unwrap() {
        match name.as_str() {
            "mean" | "sd" | "scale" => times(value),
            "meanlog" => *value = (number(value) + factor.ln()).into(),
            _ => {}
        }
    }
    process
}

#[test]
fn a_change_of_units_changes_nothing() {
    for_every_chart(4, |request| {
        let request = with(&request, json!({"target": {"arl0": 50}, "shifts": [0.5]}));
        let reply = answer("/v1/arl", &request);
        for factor in [1e-9, 3e7_f64] {
            let rescaled =
                answer("/v1/arl", &with(&request, json!({"process": in_other_units(&request["process"], factor)})));
            let unit = factor.powi(if request["chart"]["statistic"] == "variance" { 2 } else { 1 });
            assert_near(number(&rescaled["limits"]["upper"]) / unit, number(&reply["limits"]["upper"]), 1e-6);
            assert_near(number(&rescaled["points"][0]["arl"]), number(&reply["points"][0]["arl"]), 1e-6);
        }
        let moved = with(&request["process"], json!({"constant": 1e5}));
        assert_near(arl(&with(&request, json!({"process": moved}))), number(&reply["points"][0]["arl"]), 1e-6);
    });
}

#[test]
fn charts_that_are_special_cases_of_others_equal_them() {
    for_all(10, (cases::process(), cases::change(), 0.05..0.9), |(process, change, lambda): (Value, Value, f64)| {
        let base = with(&change, json!({"process": process, "limits": {"width": 2}, "simulation": {"runs": 4000}}));
        let of = |chart: Value| arl(&with(&base, json!({"chart": chart})));
        let ewma = of(json!({"type": "ewma", "lambda": lambda}));
        assert_eq!(of(json!({"type": "modified_ewma", "lambda": lambda, "d": 0})), ewma);
        assert_eq!(of(json!({"type": "extended_ewma", "lambda1": lambda, "lambda2": 0})), ewma);
        let modified = of(json!({"type": "modified_ewma", "lambda": lambda, "d": 0.4}));
        assert_eq!(of(json!({"type": "new_modified_ewma", "lambda": lambda, "d1": 0.4, "d2": 0.4})), modified);
        let shewhart = of(json!({"type": "shewhart"}));
        assert_eq!(of(json!({"type": "ewma", "lambda": 1})), shewhart);
        assert_eq!(of(json!({"type": "hwma", "lambda": 1})), shewhart);
    });
}

#[test]
fn a_resolved_request_gives_the_same_reply() {
    for_all(
        10,
        (cases::process(), prop::sample::select(&CHART_TYPES).prop_flat_map(cases::chart)),
        |(process, chart)| {
            let reply = answer(
                "/v1/arl",
                &json!({"process": process, "chart": chart, "target": {"arl0": 30}, "simulation": {"runs": 4000}}),
            );
            assert_eq!(answer("/v1/arl", &reply["resolved"]), reply);
        },
    );
}

#[test]
fn a_resolved_request_for_spreads_counts_or_rules_gives_the_same_reply() {
    plant::for_each(plant::all(), |case| {
        let reply = answer("/v1/arl", &case);
        assert_eq!(answer("/v1/arl", &reply["resolved"]), reply);
        let again = first_point(&with(&case, json!({"chart": reply["resolved"]["chart"], "limits": reply["limits"]})));
        assert_near(number(&again["arl"]), number(&reply["points"][0]["arl"]), 1e-6);
    });
}

/// Those whose ARL rises with the limit. Wider zones make `within` more likely.
fn single_charts(cases: Vec<Value>) -> impl Iterator<Item = Value> {
    let rises = |chart: &Value| {
        chart["also"].is_null() && !["within", "nelson"].map(Value::from).contains(&chart["rules"][0]["type"])
    };
    cases.into_iter().filter(move |case| rises(&case["chart"])).map(|case| plant::bare(&case))
}

#[test]
fn a_wider_limit_never_lowers_the_arl_of_counts_or_with_rules() {
    plant::for_each(single_charts([plant::counts(), plant::rules()].concat()), |request| {
        let arls = [0.5, 1.0, 1.5, 1.52, 2.4].map(|width| arl(&with(&request, json!({"limits": {"width": width}}))));
        // Neighbours can be the same chart, and then differ by rounding.
        assert!(arls.is_sorted_by(|a, b| *a <= b * (1.0 + 1e-9)) && arls[0] < arls[4], "{request} gave {arls:?}");
    });
}

#[test]
fn joint_charts_and_charts_with_rules_meet_their_target() {
    let rules = single_charts(plant::rules()).filter(|case| !plain::is_counts(&case["process"]["noise"]));
    plant::for_each(plant::joint().iter().map(plant::bare).chain(rules), |request| {
        let reply = answer("/v1/arl", &with(&request, json!({"target": {"arl0": 15}})));
        let (mean, error) = plain::mean_and_error(&plain::delays(&reply, 10_000));
        let own = if plant::is_exact(&request) { 0.0 } else { error };
        assert!(
            (mean - 15.0).abs() <= 4.5 * error.hypot(own),
            "{request} gave {}, and an ARL of {mean}",
            reply["limits"]
        );
    });
}

#[test]
fn counts_get_the_tightest_limit_that_meets_the_target() {
    let one_sided = single_charts(plant::counts()).map(|mut request| {
        if request["chart"]["sides"] == "two" {
            request["chart"]["sides"] = json!("upper");
        }
        request
    });
    plant::for_each(one_sided, |request| {
        let reply = answer("/v1/calibrate", &with(&request, json!({"target": {"arl0": 90}})));
        let (chart, upper, arl0) = (&request["chart"], number(&reply["limits"]["upper"]), number(&reply["arl0"]));
        let at = |upper: f64| arl(&with(&request, json!({"limits": {"upper": upper}})));
        let noise = 4.5 * reply["std_error"].as_f64().unwrap_or(0.0) + reply["error"].as_f64().unwrap_or(0.0);
        assert!(arl0 >= 90.0 && (at(upper) - arl0).abs() <= noise + 1e-9, "{request} gave {reply}");
        let is_on_lattice = chart["type"] == "shewhart" || chart["reference"].is_number();
        let tighter = upper - if is_on_lattice { 1e-6 } else { 0.02 * plain::moments(&request["process"]["noise"]).1 };
        assert!(at(tighter) < 90.0 + noise, "{request} gave {reply}");
    });
}

#[test]
fn counts_meet_every_kind_of_target_on_two_sides_with_rules_and_in_pairs() {
    let with_rules = single_charts(plant::rules()).filter(|case| plain::is_counts(&case["process"]["noise"]));
    plant::for_each(plant::counts().iter().map(plant::bare).chain(with_rules), |request| {
        let run = |target: Value| {
            let reply = answer("/v1/arl", &with(&request, json!({"target": target})));
            (plain::delays(&reply, 4000), reply)
        };
        let (delays, reply) = run(json!({"arl0": 25}));
        let ((mean, error), stated) = (plain::mean_and_error(&delays), number(&reply["points"][0]["arl"]));
        assert!(
            mean >= 25.0 - 5.5 * error && (mean - stated).abs() <= 5.5 * error,
            "{request} gave {stated}, not {mean}"
        );
        let early =
            run(json!({"false_alarm_probability": 0.3, "within": 10})).0.iter().filter(|delay| **delay <= 10.0).count();
        assert!((1..=1200 + 160).contains(&early), "{request} gave {early} early alarms in 4000");
    });
}

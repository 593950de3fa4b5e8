//! The papers' methods beyond their printed tables.

use serde_json::{Value, json};

use crate::support::cases::{self, CHART_TYPES, for_all};
use crate::support::{answer, arl, assert_near, example, first_point, has_warning, number, refusal, with};

fn for_every_design(check: impl Fn(Value)) {
    for kind in CHART_TYPES {
        for_all(8, (cases::chart(kind), 0.0..0.4, 0.5..3.0), |(chart, phi, mean): (Value, f64, f64)| {
            let chart = if kind == "cusum" {
                json!({"type": "cusum", "reference": 0.6 + 4.0 * mean})
            } else {
                with(&chart, json!({"start": 0.1}))
            };
            let process = json!({"constant": 0.5, "ar": [phi], "noise": {"type": "exponential", "mean": mean}, "initial": {"observation": 0.2}});
            check(json!({"process": process, "chart": chart, "method": "explicit", "verify": false}));
        });
    }
}

#[test]
fn calibration_returns_the_target_on_the_rising_branch() {
    for_every_design(|design| {
        for method in ["explicit", "nie"] {
            let design = with(&design, json!({"method": method}));
            let upper =
                number(&answer("/v1/calibrate", &with(&design, json!({"target": {"arl0": 370}})))["limits"]["upper"]);
            let arls = [0.3, 0.9, 1.0].map(|share| arl(&with(&design, json!({"limits": {"upper": share * upper}}))));
            assert!(arls.is_sorted());
            assert_near(arls[2], 370.0, 1e-8);
            assert_near(number(&first_point(&with(&design, json!({"target": {"mrl0": 256}})))["mrl"]), 256.0, 1e-8);
        }
    });
}

#[test]
fn each_rule_approaches_the_closed_form_at_its_own_order() {
    for_every_design(|design| {
        let limits = answer("/v1/calibrate", &with(&design, json!({"target": {"arl0": 200}})))["limits"].take();
        let closed = arl(&with(&design, json!({"limits": limits})));
        let difference = |rule: &str, nodes: u32| {
            let point = first_point(&with(
                &design,
                json!({"limits": limits, "method": "nie", "nie": {"rule": rule, "nodes": nodes}}),
            ));
            let difference = (number(&point["arl"]) / closed - 1.0).abs();
            assert_eq!(number(&point["closed_form"]["relative_difference"]), difference);
            difference
        };
        assert!(difference("gauss_legendre", 24) < 1e-10);
        assert_near(difference("midpoint", 100) / difference("midpoint", 200), 4.0, 0.1);
        assert_near(difference("trapezoid", 101) / difference("trapezoid", 201), 4.0, 0.1);
        assert!(difference("simpson", 101) < 0.01 * difference("trapezoid", 101));
    });
}

#[test]
fn the_cusum_formula_is_the_actual_arl_where_it_is_exact() {
    let request = json!({"process": {"noise": {"type": "exponential", "mean": 1}}, "chart": {"type": "cusum", "reference": 3},
        "limits": {"upper": 2.5}, "method": "explicit"});
    let reply = answer("/v1/arl", &request);
    assert_near(number(&reply["actual"]["arl0"]), number(&reply["points"][0]["arl"]), 0.04);
    assert!(!has_warning(&reply, "published_formula_differs"));
}

#[test]
fn every_route_gives_the_actual_arl_unless_told_not_to() {
    let design = example("arl-published");
    let common = json!({"process": design["process"], "method": "explicit"});
    for (path, request, pointer) in [
        ("/v1/arl", design.clone(), "/actual/arl0"),
        ("/v1/calibrate", with(&common, json!({"chart": design["chart"], "target": {"arl0": 370}})), "/actual/arl0"),
        (
            "/v1/compare",
            with(&common, json!({"charts": [{"chart": design["chart"]}], "target": {"arl0": 370}})),
            "/charts/0/actual/arl0",
        ),
    ] {
        let reply = answer(path, &request);
        assert!(number(reply.pointer(pointer).unwrap()) < 1.1 && has_warning(&reply, "published_formula_differs"));
        let reply = answer(path, &with(&request, json!({"verify": false})));
        assert!(reply.pointer(pointer).is_none() && !has_warning(&reply, "published_formula_differs"));
    }
}

#[test]
fn past_the_rising_branch_is_an_error() {
    let iid = json!({"process": {"noise": {"type": "exponential", "mean": 1}}});
    for method in ["explicit", "nie"] {
        let cusum = json!({"chart": {"type": "cusum", "reference": 1}, "limits": {"upper": 3}, "method": method});
        assert_eq!(refusal("/v1/arl", &with(&iid, cusum))["code"], "formula_out_of_range");
        let shifted = with(&example("arl-published"), json!({"shifts": [0, -0.5], "method": method}));
        assert_eq!(refusal("/v1/arl", &shifted)["code"], "formula_out_of_range");
    }
    let levels_off = json!({"process": {"constant": -5, "noise": {"type": "exponential", "mean": 1}},
        "chart": {"type": "ewma", "lambda": 0.1, "start": 0}, "target": {"arl0": 370}, "method": "explicit"});
    assert_eq!(refusal("/v1/calibrate", &levels_off)["code"], "target_unreachable");
}

//! Run lengths and limits for estimated parameters, in closed loops: baselines are made, fitted and charted.

use rand::SeedableRng;
use serde_json::{Value, json};

use crate::support::plain::mean_and_error;
use crate::support::study::{self, Maker, PROMISES, Rng, arma, independent, median, share_kept};
use crate::support::{Server, answer, arl, assert_near, has_warning, number, numbers, refusal, with};

fn normal(fields: Value) -> Value {
    with(
        &json!({"process": {"noise": {"type": "normal", "mean": 20, "sd": 2}}, "estimation": {"baseline": 60}}),
        fields,
    )
}

#[test]
fn the_integral_and_the_simulation_agree() {
    for (chart, limits, change_point) in [
        (json!({"type": "cusum", "reference": 21.5}), json!({"upper": 4}), 1),
        (
            json!({"type": "ewma", "lambda": 0.2, "subgroup_size": 4, "also": [{"type": "shewhart"}]}),
            json!({"width": 2.5, "also": [{"width": 3}]}),
            10,
        ),
    ] {
        let request = normal(
            json!({"chart": chart, "limits": limits, "shifts": [0, 0.7], "change_point": change_point, "survival": 20}),
        );
        let [exact, simulated] =
            ["exact", "simulation"].map(|method| answer("/v1/arl", &with(&request, json!({"method": method}))));
        for (exact, simulated) in
            exact["points"].as_array().unwrap().iter().zip(simulated["points"].as_array().unwrap())
        {
            assert!(
                (number(&exact["arl"]) - number(&simulated["arl"])).abs() < 4.0 * number(&simulated["std_error"]),
                "{exact} {simulated}"
            );
            numbers(&exact["arl_range"])
                .into_iter()
                .zip(numbers(&simulated["arl_range"]))
                .for_each(|(a, b)| assert_near(a, b, 0.12));
            assert!((number(&exact["survival"][19]) - number(&simulated["survival"][19])).abs() < 0.02);
        }
    }
}

#[test]
fn every_kind_of_target_gives_the_same_limit_by_both_methods() {
    for target in [json!({"arl0": 100}), json!({"mrl0": 70}), json!({"false_alarm_probability": 0.2, "within": 25})] {
        for confidence in [json!(null), json!(0.8)] {
            let request = normal(
                json!({"chart": {"type": "ewma", "lambda": 0.2}, "target": with(&target, json!({"confidence": confidence}))}),
            );
            let width = |method| number(&answer("/v1/calibrate", &with(&request, json!({"method": method})))["width"]);
            assert_near(width("simulation"), width("exact"), 0.015);
        }
    }
}

#[test]
fn free_charts_share_a_guarantee() {
    let chart = json!({"type": "cusum", "allowance": 0.5, "also": [{"type": "shewhart"}]});
    let reply = answer("/v1/calibrate", &normal(json!({"chart": chart, "target": {"arl0": 200, "confidence": 0.9}})));
    assert_near(number(&reply["arl0_range"][0]), 200.0, 1e-3);
    let own = |chart: Value, limits: Value| {
        number(&answer("/v1/arl", &normal(json!({"chart": chart, "limits": limits})))["points"][0]["arl_range"][0])
    };
    let cusum = own(with(&chart, json!({"also": null})), json!({"upper": reply["limits"]["upper"]}));
    assert_near(own(json!({"type": "shewhart"}), reply["limits"]["also"][0].clone()), cusum, 2e-3);
}

#[test]
fn an_infinite_mean_is_said_to_be_so() {
    // A Shewhart chart's mean is finite just if L² is below the degrees of freedom.
    for (baseline, method, is_finite) in [(9, "exact", false), (9, "simulation", false), (40, "exact", true)] {
        let request = json!({"chart": {"type": "shewhart"}, "limits": {"width": 3}, "estimation": {"baseline": baseline}, "method": method});
        let reply = answer("/v1/arl", &normal(request));
        assert_eq!(
            (reply["points"][0]["arl"].is_number(), has_warning(&reply, "infinite_mean")),
            (is_finite, !is_finite),
            "{reply}"
        );
        assert!(number(&reply["points"][0]["arl_range"][1]) > 50.0 && number(&reply["points"][0]["mrl"]) > 30.0);
    }
}

/// The truth, how to make its data, the options of its fit, and a chart.
fn loops() -> [(Value, Maker, Value, Value); 2] {
    let order = |p: u64, noise: &str| json!({"order": {"p": p, "d": 0, "q": 0}, "noise": noise});
    [
        (
            json!({"ar": [0.5], "noise": {"type": "normal"}}),
            |rng, n| arma(rng, n, (0.5, 0.0), study::normal),
            order(1, "normal"),
            json!({"type": "ewma", "lambda": 0.3, "input": "residuals"}),
        ),
        (
            json!({"noise": {"type": "lognormal", "meanlog": 0, "sdlog": 0.5}}),
            |rng, n| independent(rng, n, |rng| (0.5 * study::normal(rng)).exp()),
            order(0, "lognormal"),
            json!({"type": "shewhart"}),
        ),
    ]
}

fn fitted(make: Maker, options: &Value, seed: u64) -> Value {
    answer("/v1/fit", &with(options, json!({"data": {"values": make(&mut Rng::seed_from_u64(seed), 80)}})))
}

#[test]
fn the_overall_run_length_is_that_of_users_who_each_fit_a_baseline() {
    for (truth, make, options, chart) in loops() {
        let request = json!({"chart": chart, "limits": {"width": 2.2}, "simulation": {"rel_error": 0.03}});
        let own = |seed| {
            arl(&with(&request, json!({"process": fitted(make, &options, seed)["process"], "true_process": truth})))
        };
        let arls: Vec<f64> = (0..400).map(own).collect();
        let point =
            answer("/v1/arl", &with(&request, json!({"process": truth, "estimation": {"baseline": 80}})))["points"][0]
                .take();
        let (mean, error) = mean_and_error(&arls);
        assert!(
            (number(&point["arl"]) - mean).abs() < 4.0 * error.hypot(number(&point["std_error"])),
            "{point} against {mean}"
        );
        assert_near(number(&point["arl_range"][1]), median(arls.into_iter()), 0.1);
    }
}

#[test]
fn guaranteed_limits_for_a_fit_hold_for_the_promised_share_of_baselines() {
    for (truth, make, options, chart) in loops() {
        let holds = |seed: &u64| {
            let fit = fitted(make, &options, *seed);
            let request = json!({"process": fit["process"], "estimation": fit["estimation"], "chart": chart,
                "target": {"arl0": 50, "confidence": 0.8}, "simulation": {"runs": 12_800, "seed": seed}});
            let limits = answer("/v1/calibrate", &request)["limits"].take();
            arl(
                &json!({"process": fit["process"], "true_process": truth, "chart": chart, "limits": limits, "simulation": {"rel_error": 0.03}}),
            ) >= 50.0
        };
        // The standard error is 4.
        let kept = (0..100).filter(holds).count();
        assert!((69..=91).contains(&kept), "{kept} of 100 for {truth}");
    }
}

#[test]
fn seasonal_differenced_and_regression_models_pay_for_their_baseline() {
    for terms in [
        json!({"ar": [0.3], "seasonal": {"period": 4, "ar": [0.4]}}),
        json!({"d": 1, "ma": [0.4]}),
        json!({"exogenous": [{"coefficient": 2, "value": 5}], "trend": 0.02}),
    ] {
        let request = json!({"process": with(&terms, json!({"noise": {"type": "normal"}})), "chart": {"type": "cusum", "allowance": 0.5, "input": "residuals"},
            "target": {"arl0": 100, "confidence": 0.9}, "simulation": {"runs": 25_600}});
        let width = |baseline| {
            number(&answer("/v1/calibrate", &with(&request, json!({"estimation": {"baseline": baseline}})))["width"])
        };
        // For a known process the decision interval is 3.50.
        let (short, long) = (width(60), width(3000));
        assert!(short > 1.1 * long && (3.5..3.8).contains(&long), "{terms}: {short}, {long}");
    }
}

#[test]
fn the_other_routes_take_an_estimation_and_the_cache_tells_baselines_apart() {
    let target = json!({"arl0": 200, "confidence": 0.9});
    let chart = json!({"type": "cusum", "allowance": 0.5});
    let server = Server::start(&[]);
    let calibrate = |baseline| {
        server.post(
            "/v1/calibrate",
            &normal(json!({"chart": chart, "target": target, "estimation": {"baseline": baseline}})),
        )
    };
    let (first, other) = (calibrate(60), calibrate(61));
    let monitored =
        server.post("/v1/monitor", &normal(json!({"chart": chart, "target": target, "data": {"values": [20]}})));
    assert_eq!(
        [first.header("x-cache"), other.header("x-cache"), monitored.header("x-cache")],
        ["miss", "miss", "hit"]
    );
    let compared = answer(
        "/v1/compare",
        &normal(
            json!({"charts": [{"chart": chart}, {"chart": {"type": "shewhart"}}], "target": target, "shifts": [1]}),
        ),
    );
    assert_eq!((&compared["charts"][0]["limits"], &compared["best"]), (&first.json()["limits"], &json!("cusum")));
    assert!(!has_warning(&compared, "unequal_arl0"));
    let designed =
        answer("/v1/design", &normal(json!({"charts": ["cusum"], "target": target, "shifts": [1], "change_point": 1})));
    let best = &designed["candidates"][0];
    assert!(number(&best["earl"]) <= 1.001 * number(&compared["charts"][0]["earl"]), "{designed}");
    let in_control = answer("/v1/arl", &normal(json!({"chart": best["chart"], "limits": best["limits"]})));
    assert_near(number(&in_control["points"][0]["arl_range"][0]), 200.0, 1e-3);
}

#[test]
fn a_bad_estimation_is_named() {
    let base = normal(json!({"chart": {"type": "shewhart"}, "target": {"arl0": 370, "confidence": 0.9}}));
    let process = |terms| with(&json!({"noise": {"type": "normal"}}), terms);
    for (changes, pointer) in [
        (json!({"estimation": null}), "/target/confidence"),
        (json!({"target": {"arl0": 370, "confidence": 1}}), "/target/confidence"),
        (json!({"estimation": {"baseline": 2}}), "/estimation/baseline"),
        (json!({"estimation": {"baseline": 8}, "process": process(json!({"ar": [0.5]}))}), "/estimation/baseline"),
        (json!({"estimation": {"baseline": 1e8}, "process": process(json!({"ar": [0.5]}))}), "/estimation/baseline"),
        (json!({"process": process(json!({"d": 1}))}), "/chart/input"),
        (json!({"method": "explicit"}), "/method"),
    ] {
        assert_eq!(refusal("/v1/calibrate", &with(&base, changes.clone()))["pointer"], pointer, "{changes}");
    }
}

/// `cargo bench --bench promises` is the full study.
#[test]
fn analyze_keeps_its_promise_where_plain_estimates_do_not() {
    let is_chosen = |promise: &&study::Promise| promise.baseline == 100 && promise.name != "exponential";
    let chosen = || PROMISES.iter().filter(is_chosen);
    let guaranteed = Vec::from_iter(chosen().map(|promise| promise.run(70, "")));
    chosen().zip(&guaranteed).for_each(|(promise, own)| study::assert_promise_kept(own, promise.name));
    // Together they tell 90 % from 85 %.
    study::assert_promise_kept(&guaranteed.concat(), "all");
    assert!(median(guaranteed[0].iter().map(|own| own.delay)) < 19.0);
    let plain = share_kept(&Vec::from_iter(chosen().flat_map(|promise| promise.run(20, "estimated=false"))));
    assert!(plain <= 0.5, "{plain}");
}

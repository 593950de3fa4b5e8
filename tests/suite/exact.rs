//! The exact method against closed forms, R's spc and simulation.

use proptest::prelude::*;
use serde_json::{Value, json};
use statrs::distribution::{ContinuousCDF, Gamma, LogNormal, StudentsT, Weibull};

use crate::support::cases::{self, CHART_TYPES, for_all};
use crate::support::{answer, assert_near, first_point, number, numbers, plant, refusal, with};

fn exact(request: Value) -> Value {
    with(&request, json!({"method": "exact"}))
}

#[track_caller]
fn assert_error_covers(request: &Value, truth: f64, tolerance: f64) {
    let point = first_point(request);
    let (arl, error) = (number(&point["arl"]), number(&point["error"]));
    assert!((arl - truth).abs() <= error && error <= tolerance * arl, "{request} gave {point}, not {truth}");
}

#[track_caller]
pub fn assert_agrees_with_simulation(request: &Value) {
    const RUNS: f64 = 60_000.0;
    let request = with(request, json!({"survival": 12, "quantiles": [0.9]}));
    let solved = first_point(&exact(request.clone()));
    let simulated = first_point(&with(&request, json!({"method": "simulation", "simulation": {"runs": RUNS}})));
    let near = |pointer: &str, allowed: f64| {
        let [a, b] = [&solved, &simulated].map(|point| number(point.pointer(pointer).unwrap()));
        assert!((a - b).abs() <= allowed, "{request}: {pointer} is {a}, but {b} by simulation");
    };
    let sdrl = number(&solved["sdrl"]);
    near("/arl", 4.5 * number(&simulated["std_error"]).max(sdrl / RUNS.sqrt()) + number(&solved["error"]));
    near("/sdrl", 0.06 * sdrl + 0.01);
    near("/mrl", 1.0 + 0.03 * sdrl);
    near("/quantiles/0", 1.0 + 0.08 * sdrl);
    (0..12).for_each(|step| near(&format!("/survival/{step}"), 4.5 * 0.5 / RUNS.sqrt()));
}

#[test]
fn agrees_with_simulation_on_random_charts_processes_and_shifts() {
    for kind in CHART_TYPES {
        let options = (any::<bool>(), any::<bool>(), any::<bool>());
        for_all(
            24,
            (cases::exact_process(kind), cases::chart(kind), cases::change(), options),
            |(process, chart, mut change, options)| {
                let (two_sided, time_varying, steady) = options;
                let is_independent = process.get("ar").is_none();
                if !is_independent && change["shift_type"] == "drift" {
                    change["shift_type"] = json!("level");
                }
                if steady && kind != "hwma" && change["change_point"] != 1 {
                    change["change_point"] = json!("steady");
                }
                let sides = if two_sided && (is_independent || kind != "cusum") { "two" } else { "upper" };
                let limits = json!({"width": if kind == "cusum" { 3.5 } else { 2.3 }, "time_varying": time_varying && is_independent && kind != "cusum"});
                assert_agrees_with_simulation(&with(
                    &change,
                    json!({"process": process, "chart": with(&chart, json!({"sides": sides})), "limits": limits}),
                ));
            },
        );
    }
}

#[test]
fn agrees_with_simulation_on_the_residuals_of_any_process() {
    for kind in CHART_TYPES {
        for_all(5, (cases::process(), cases::chart(kind), cases::change()), |(process, chart, change)| {
            let chart = with(&chart, json!({"input": "residuals"}));
            assert_agrees_with_simulation(&with(
                &change,
                json!({"process": process, "chart": chart, "limits": {"width": 2.6}}),
            ));
        });
    }
}

#[test]
fn agrees_with_simulation_on_spreads_counts_and_rules() {
    plant::for_each(plant::all().into_iter().filter(plant::is_exact), |case| {
        assert_agrees_with_simulation(&case);
        if case["change_point"] != 1 {
            assert_agrees_with_simulation(&with(&case, json!({"change_point": "steady"})));
        }
    });
}

#[test]
fn rules_of_rising_and_falling_points_agree_with_simulation() {
    for rule in [json!({"type": "trend"}), json!({"type": "alternating", "points": 8}), json!({"type": "nelson"})] {
        let chart = json!({"type": "shewhart", "rules": [rule]});
        assert_agrees_with_simulation(
            &json!({"process": {"noise": {"type": "normal"}}, "chart": chart, "limits": {"width": 3}, "shifts": [0.3]}),
        );
    }
}

#[test]
fn agrees_with_simulation_from_unusual_starts() {
    let noises = [json!({"type": "normal", "mean": 1}), json!({"type": "exponential", "mean": 1})];
    for (noise, (terms, chart, width)) in noises.iter().flat_map(|noise| {
        std::iter::repeat(noise).zip([
            (json!({}), json!({"type": "cusum", "allowance": 0.4, "sides": "two", "start": 2.3}), 4.0),
            (json!({}), json!({"type": "cusum", "allowance": 0, "sides": "two"}), 6.0),
            (json!({}), json!({"type": "cusum", "allowance": 0.2, "sides": "two", "start": 3.5}), 4.0),
            (json!({}), json!({"type": "cusum", "allowance": 0, "sides": "two", "start": 4}), 6.0),
            (json!({}), json!({"type": "cusum", "allowance": 0.5, "sides": "upper", "start": 4.5}), 4.0),
            (json!({}), json!({"type": "cusum", "allowance": 0.3, "sides": "lower", "subgroup_size": 3}), 2.0),
            (json!({}), json!({"type": "ewma", "lambda": 0.3, "start": 2.2}), 2.5),
            (json!({}), json!({"type": "modified_ewma", "lambda": 0.2, "d": 0.8, "start": 0}), 2.5),
            (json!({"ar": [0.6], "initial": {"observation": 5}}), json!({"type": "ewma", "lambda": 0.2}), 2.0),
            (json!({"ar": [0.5], "ma": [0.5], "initial": {"noise": -3}}), json!({"type": "ewma", "lambda": 0.2}), 2.0),
            (
                json!({"ma": [0.8], "initial": {"noise": 2}}),
                json!({"type": "extended_ewma", "lambda1": 0.3, "lambda2": 0.1}),
                2.0,
            ),
            (json!({"ar": [-0.4]}), json!({"type": "cusum", "allowance": 0.3, "sides": "lower", "start": 1}), 2.0),
        ])
    }) {
        let process = with(&terms, json!({"noise": noise}));
        assert_agrees_with_simulation(
            &json!({"process": process, "chart": chart, "limits": {"width": width}, "shifts": [0.1]}),
        );
    }
}

/// The upper EWMA chart on independent exponential data of mean `mean`, as a series of positive terms.
fn exponential_ewma_series(lambda: f64, limit: f64, mean: f64) -> f64 {
    let (x, ratio) = (limit / (mean * lambda), (1.0 - lambda) / limit);
    let (mut log_term, mut sum) = (0.0, 1.0);
    for m in (1..200_000).map(f64::from) {
        let forgotten = if m > 1.0 { -((m - 1.0) * (-lambda).ln_1p()).exp_m1() } else { 1.0 };
        log_term += (x * forgotten / m).ln();
        sum += log_term.exp() * -(m * ratio.ln()).exp_m1();
    }
    sum
}

#[test]
fn the_error_covers_the_distance_to_the_exponential_series() {
    for lambda in [0.001, 0.01, 0.1, 0.6] {
        for target in [20.0, 1e3, 1e7] {
            let design = exact(
                json!({"process": {"noise": {"type": "exponential", "mean": 1}}, "chart": {"type": "ewma", "lambda": lambda}}),
            );
            let reply = answer("/v1/calibrate", &with(&design, json!({"target": {"arl0": target}})));
            let upper = number(&reply["limits"]["upper"]);
            assert!((exponential_ewma_series(lambda, upper, 1.0) - target).abs() <= number(&reply["error"]), "{reply}");
            for shift in [0.0, 0.05, 1.0] {
                let request = with(&design, json!({"limits": {"upper": upper}, "shifts": [shift]}));
                assert_error_covers(&request, exponential_ewma_series(lambda, upper, 1.0 + shift), 1e-8);
            }
        }
    }
}

#[test]
fn the_error_covers_the_distance_to_a_shewhart_charts_closed_form() {
    let laws: [(Value, Box<dyn ContinuousCDF<f64, f64>>); 4] = [
        (json!({"type": "gamma", "shape": 0.4, "scale": 2}), Box::new(Gamma::new(0.4, 0.5).unwrap())),
        (json!({"type": "weibull", "shape": 1.7, "scale": 2}), Box::new(Weibull::new(1.7, 2.0).unwrap())),
        (json!({"type": "lognormal", "meanlog": 0.2, "sdlog": 0.8}), Box::new(LogNormal::new(0.2, 0.8).unwrap())),
        (json!({"type": "student_t", "df": 1.5}), Box::new(StudentsT::new(0.0, 1.0, 1.5).unwrap())),
    ];
    for (noise, law) in laws {
        let request = exact(
            json!({"process": {"noise": noise}, "chart": {"type": "shewhart"}, "limits": {"lower": 1e-3, "upper": 9}, "quantiles": [0.3, 0.999]}),
        );
        let stay = law.cdf(9.0) - law.cdf(1e-3);
        assert_error_covers(&request, 1.0 / (1.0 - stay), 1e-6);
        assert_eq!(
            numbers(&first_point(&request)["quantiles"]),
            [0.7_f64, 0.001].map(|left| (left.ln() / stay.ln()).ceil())
        );
    }
}

#[test]
fn a_two_dimensional_state_agrees_with_one_dimension_where_its_factors_cancel() {
    // A tiny d makes the state two-dimensional and changes nothing else. φ = θ leaves independent observations.
    for (noise, width) in [
        (json!({"type": "normal"}), 2.7),
        (json!({"type": "normal"}), 5.0),
        (json!({"type": "exponential", "mean": 1}), 3.0),
    ] {
        let request = |terms: Value, chart: Value| {
            exact(json!({"process": with(&terms, json!({"noise": noise})), "chart": chart, "limits": {"width": width}}))
        };
        let (ewma, nearly_ewma) =
            (json!({"type": "ewma", "lambda": 0.2}), json!({"type": "modified_ewma", "lambda": 0.2, "d": 1e-9}));
        let truth = number(&first_point(&request(json!({"ma": [-0.5]}), ewma.clone()))["arl"]);
        assert_error_covers(&request(json!({"ma": [-0.5]}), nearly_ewma), truth, 1e-4);
        for chart in [ewma, json!({"type": "cusum", "allowance": 0.5, "sides": "upper"})] {
            let truth = number(&first_point(&request(json!({}), chart.clone()))["arl"]);
            assert_error_covers(&request(json!({"ar": [0.6], "ma": [0.6]}), chart), truth, 1e-4);
        }
    }
}

#[test]
fn a_small_lambda_and_a_long_run_agree_with_spc_at_high_resolution() {
    // R's spc 0.6.7: xewma.arl(0.001, L, δ, sided = "two", r = 700).
    for (width, shift, truth) in
        [(2.0, 0.0, 4736.321279786), (2.0, 0.5, 95.01764114352), (3.5, 0.0, 196744.9601666), (4.5, 0.1, 2225.858805497)]
    {
        let request = json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "ewma", "lambda": 0.001}, "limits": {"width": width}, "shifts": [shift]});
        assert_error_covers(&exact(request), truth, 1e-8);
    }
}

#[test]
fn unbiased_limits_put_the_peak_of_the_curve_in_control() {
    let shewhart = json!({"process": {"noise": {"type": "exponential", "mean": 1}}, "chart": {"type": "shewhart", "sides": "two"}, "target": {"arl0": 370}});
    let limits = &answer("/v1/calibrate", &shewhart)["limits"];
    let (lower, upper) = (number(&limits["lower"]), number(&limits["upper"]));
    assert_near((upper - lower) / (upper / lower).ln(), 1.0, 1e-6);

    for process in [
        json!({"noise": {"type": "weibull", "shape": 1.5, "scale": 2}}),
        json!({"ar": [0.4], "noise": {"type": "gamma", "shape": 3, "scale": 1}}),
    ] {
        let request = json!({"process": process, "chart": {"type": "ewma", "lambda": 0.2, "sides": "two"}, "target": {"arl0": 370}, "shifts": [-0.002, 0, 0.002]});
        let points = answer("/v1/arl", &exact(request))["points"].take();
        let [below, at, above] = [0, 1, 2].map(|index| number(&points[index]["arl"]));
        assert!(below < at && above < at, "{points}");
        assert_near(at, 370.0, 1e-4);
    }
}

#[test]
fn hwma_gets_unbiased_limits_although_its_lower_one_alone_never_alarms() {
    let chart = json!({"process": {"noise": {"type": "exponential", "mean": 1}}, "chart": {"type": "hwma", "lambda": 0.25, "sides": "two"}});
    let limits = answer("/v1/calibrate", &with(&chart, json!({"target": {"arl0": 60}})))["limits"].take();
    let curve = exact(with(&chart, json!({"limits": limits, "shifts": [-0.03, 0, 0.03]})));
    let points = answer("/v1/arl", &curve)["points"].take();
    let [below, at, above] = [0, 1, 2].map(|index| number(&points[index]["arl"]));
    assert!(below < at && above < at, "{points}");
    assert_near(at, 60.0, 0.02);

    let lower_alone = exact(with(&chart, json!({"limits": {"lower": limits["lower"]}})));
    assert_eq!(refusal("/v1/arl", &lower_alone)["code"], "limit_exceeded");
}

#[test]
fn a_level_far_from_zero_changes_the_limits_only_by_their_rounding() {
    for noise in [json!({"type": "normal", "sd": 0.002}), json!({"type": "exponential", "mean": 0.002})] {
        let calibrated = |constant: f64| {
            let request = json!({"process": {"constant": constant, "noise": noise}, "chart": {"type": "ewma", "lambda": 0.1, "sides": "two"}, "target": {"arl0": 370}});
            let reply = answer("/v1/arl", &exact(request));
            assert!(
                (number(&reply["points"][0]["arl"]) - 370.0).abs() <= number(&reply["points"][0]["error"]),
                "{reply}"
            );
            number(&reply["limits"]["upper"]) - constant
        };
        assert_near(calibrated(1e6), calibrated(0.0), 1e-4);
    }
}

#[test]
fn a_calibrated_median_is_the_median() {
    for method in ["exact", "simulation"] {
        for median in [2, 10, 25] {
            let request = json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "ewma", "lambda": 0.1}, "target": {"mrl0": median}, "method": method});
            assert_eq!(number(&first_point(&request)["mrl"]), f64::from(median));
        }
    }
}

#[test]
fn auto_takes_exact_where_it_applies_and_otherwise_simulates() {
    let request = |terms: Value, chart: Value| json!({"process": with(&terms, json!({"noise": {"type": "normal"}})), "chart": chart, "limits": {"width": 2.5}});
    let ewma = json!({"type": "ewma", "lambda": 0.1});
    for terms in [json!({}), json!({"ar": [0.5]}), json!({"ar": [0.7], "ma": [0.5]})] {
        assert_eq!(answer("/v1/arl", &request(terms, ewma.clone()))["method"], "exact");
    }
    for uncovered in [
        request(json!({"ar": [0.5, 0.2]}), ewma.clone()),
        request(json!({"trend": 0.01}), ewma),
        request(json!({"ar": [0.5]}), json!({"type": "hwma", "lambda": 0.5})),
        request(json!({"ar": [0.5]}), json!({"type": "cusum", "allowance": 0.5})),
    ] {
        assert_eq!(answer("/v1/arl", &uncovered)["method"], "simulation");
        assert_eq!(refusal("/v1/arl", &exact(uncovered))["code"], "method_not_applicable");
    }
}

#[test]
fn a_chart_that_cannot_alarm_is_refused() {
    let upper = json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "ewma", "lambda": 0.1}, "limits": {"upper": 0.6}});
    for changes in [
        json!({"shifts": [-0.01], "shift_type": "drift"}),
        json!({"shifts": [-30]}),
        json!({"process": {"ar": [0.5], "noise": {"type": "normal"}}, "shifts": [-4]}),
        json!({"process": {"ar": [0.5], "noise": {"type": "normal"}}, "shifts": [-0.9], "shift_type": "scale"}),
        json!({"process": {"noise": {"type": "exponential", "mean": 1}}, "limits": {"lower": -0.1}}),
    ] {
        assert_eq!(refusal("/v1/arl", &exact(with(&upper, changes)))["code"], "limit_exceeded");
    }
}

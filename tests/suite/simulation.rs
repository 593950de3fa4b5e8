//! The fast simulator against the plain one, and against closed forms.

use proptest::prelude::*;
use runlength::benchmarks::{call_on, instruction_sets, simulate};
use serde_json::{Value, json};

use crate::support::cases::{self, CHART_TYPES, for_all};
use crate::support::{
    answer, arl, assert_near, first_point, has_warning, number, numbers, plain, plant, refusal, with,
};

fn simulated(request: Value) -> Value {
    with(&json!({"method": "simulation", "simulation": {"runs": 20_000}}), request)
}

#[track_caller]
pub fn assert_agrees_with_plain(request: &Value) {
    let reply = answer("/v1/arl", request);
    let (mean, error) = plain::mean_and_error(&plain::delays(&reply, 8000));
    let point = &reply["points"][0];
    let allowed = 4.5 * error.hypot(point["std_error"].as_f64().unwrap_or(0.0));
    assert!((number(&point["arl"]) - mean).abs() <= allowed, "{request} gave {point}, not {mean}");
}

#[test]
fn every_combination_agrees_with_the_plain_simulator() {
    for kind in CHART_TYPES {
        let input = prop_oneof![Just("observations"), Just("residuals")];
        let options = (input, prop_oneof![Just(1), Just(3)], any::<bool>());
        for_all(
            16,
            (cases::process(), cases::chart(kind), cases::change(), options),
            |(process, chart, change, (input, size, two))| {
                let sides = if two { "two" } else { "upper" };
                let chart = with(&chart, json!({"input": input, "subgroup_size": size, "sides": sides}));
                let width = if kind == "cusum" {
                    3.5
                } else if kind == "hwma" {
                    3.0
                } else {
                    2.2
                };
                assert_agrees_with_plain(&simulated(with(
                    &change,
                    json!({"process": process, "chart": chart, "limits": {"width": width}}),
                )));
            },
        );
    }
}

#[test]
fn spreads_counts_and_rules_agree_with_the_plain_simulator() {
    plant::for_each(plant::all(), |case| assert_agrees_with_plain(&with(&case, json!({"method": "simulation"}))));
}

#[test]
fn spreads_counts_and_rules_follow_the_true_process() {
    plant::for_each(plant::all().into_iter().step_by(4), |case| {
        let (process, noise) = (&case["process"], &case["process"]["noise"]);
        let truth = match plain::is_counts(noise) {
            true => json!({"noise": {"type": "negative_binomial", "mean": 1.1 * plain::moments(noise).0, "shape": 4}}),
            false => with(
                process,
                json!({"noise": {"type": "normal", "mean": plain::moments(noise).0, "sd": 1.2 * plain::moments(noise).1}}),
            ),
        };
        for method in ["simulation", "auto"] {
            let change_point = number(&case["change_point"]).min(3.0) as u64;
            assert_agrees_with_plain(&with(
                &case,
                json!({"true_process": truth, "change_point": change_point, "method": method}),
            ));
        }
    });
}

#[test]
fn trends_unit_roots_and_initial_values_agree_with_the_plain_simulator() {
    let initial = json!({"observation": [9, 12, 8, 11, 10, 7, 10], "noise": [2, -1], "time": 40});
    for terms in [
        json!({"d": 1, "ma": [0.6, -0.2], "constant": -0.2}),
        json!({"d": 2, "ar": [0.2]}),
        json!({"seasonal": {"period": 4, "d": 1}, "ar": [0.3], "constant": -0.1}),
        json!({"ar": [0.5, 0.1], "trend": 0.02, "constant": 3}),
    ] {
        let process = with(&json!({"noise": {"type": "normal", "mean": 0.3}, "initial": initial}), terms);
        for (input, limits) in
            [("observations", json!({"lower": 6, "upper": 15})), ("residuals", json!({"width": 2.5}))]
        {
            let chart = json!({"type": "new_modified_ewma", "lambda": 0.2, "d1": 0.5, "d2": 0.48, "input": input});
            let request = simulated(
                json!({"process": process, "chart": chart, "limits": limits, "shifts": [0.7], "change_point": 2}),
            );
            assert_agrees_with_plain(&request);
            assert_eq!(has_warning(&answer("/v1/arl", &request), "nonstationary_process"), input == "observations");
        }
    }
}

#[test]
fn every_instruction_set_agrees_with_the_plain_simulator() {
    for kind in ["modified_ewma", "hwma", "cusum"] {
        for_all(6, (cases::process(), cases::chart(kind)), |(process, chart)| {
            let request = simulated(
                json!({"process": process, "chart": with(&chart, json!({"sides": "two"})), "limits": {"width": 2}}),
            );
            let (mean, error) = plain::mean_and_error(&plain::delays(&answer("/v1/arl", &request), 10_000));
            for set in instruction_sets() {
                let fast = simulate(&request, 40_000, set, 1) / 40_000.0;
                assert!(
                    (fast - mean).abs() < 4.5 * error * 1.25_f64.sqrt(),
                    "{set}: {request} gave {fast}, not {mean}"
                );
            }
        });
    }
}

#[test]
fn the_thread_count_changes_no_byte() {
    let process = json!({"ar": [0.4], "noise": {"type": "gamma", "shape": 2, "scale": 1}});
    for (target, change) in [(json!({"arl0": 60}), json!("steady")), (json!({"mrl0": 40}), json!(7))] {
        let request = json!({"process": process, "chart": {"type": "ewma", "lambda": 0.2}, "target": target, "shifts": [0, 1],
            "change_point": change, "quantiles": [0.1], "survival": 5, "method": "simulation"});
        let replies = [1, 2, 5].map(|threads| call_on(threads, "/v1/arl", request.to_string()));
        assert!(replies[0] == replies[1] && replies[0] == replies[2]);
    }
}

#[test]
fn a_shewhart_chart_has_the_geometric_distribution_at_any_change_point() {
    let stay: f64 = 1.0 - (-3.0_f64).exp();
    for change in [json!(1), json!(30), json!(2000), json!("steady")] {
        let point = first_point(&simulated(json!({
            "process": {"noise": {"type": "exponential", "mean": 1}}, "chart": {"type": "shewhart"}, "limits": {"upper": 3},
            "quantiles": [0.08, 0.9], "survival": 40, "change_point": change, "simulation": {"runs": 200_000},
        })));
        assert_eq!(point["runs"], 200_000);
        assert!((number(&point["arl"]) - 1.0 / (1.0 - stay)).abs() < 4.0 * number(&point["std_error"]));
        assert_near(number(&point["sdrl"]), stay.sqrt() / (1.0 - stay), 0.015);
        assert_eq!((number(&point["mrl"]), number(&point["quantiles"][0])), (14.0, 2.0));
        assert!((number(&point["quantiles"][1]) - 45.5).abs() < 1.0);
        for (n, survival) in numbers(&point["survival"]).into_iter().enumerate() {
            assert!((survival - stay.powi(n as i32 + 1)).abs() < 0.005);
        }
    }
}

#[test]
fn the_standard_error_matches_the_scatter_over_seeds() {
    // The late change forces twinned runs, whose correlation the standard error must allow for.
    for change in [1, 150] {
        let points: Vec<Value> = (0..150)
            .map(|seed| {
                first_point(&json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "ewma", "lambda": 0.1},
                    "limits": {"width": 1.5}, "shifts": [1], "change_point": change, "method": "simulation", "simulation": {"runs": 8192, "seed": seed}}))
            })
            .collect();
        let column = |name: &str| points.iter().map(|point| number(&point[name])).collect::<Vec<_>>();
        let scatter = plain::mean_and_error(&column("arl")).1 * 150_f64.sqrt();
        assert_near(plain::mean_and_error(&column("std_error")).0, scatter, 0.2);
    }
}

#[test]
fn the_steady_state_agrees_with_spc() {
    // xewma.ad(0.1, 2.7, 0.5, sided = "two") and xcusum.ad(0.25, 8, 0.5) of R's spc 0.6.7.
    for (chart, width, wanted) in [
        (json!({"type": "ewma", "lambda": 0.1}), 2.7, 27.479_899),
        (json!({"type": "cusum", "allowance": 0.25, "sides": "upper"}), 8.0, 25.7339),
    ] {
        let point = first_point(&simulated(
            json!({"process": {"noise": {"type": "normal"}}, "chart": chart, "limits": {"width": width},
            "shifts": [0.5], "change_point": "steady", "simulation": {"runs": 400_000}}),
        ));
        assert!((number(&point["arl"]) - wanted).abs() < 4.0 * number(&point["std_error"]), "{point}");
    }
}

#[test]
fn two_free_limits_for_skewed_noise_are_arl_unbiased() {
    let request = json!({"process": {"noise": {"type": "exponential", "mean": 1}}, "chart": {"type": "shewhart", "sides": "two"},
        "target": {"arl0": 100}, "method": "simulation"});
    let limits = &answer("/v1/calibrate", &request)["limits"];
    let (lower, upper) = (number(&limits["lower"]), number(&limits["upper"]));
    // The alarm probability is 1 − e^(−l/a) + e^(−u/a), which is lowest at a = (u − l)/ln(u/l).
    assert_near(1.0 / (1.0 - (-lower).exp() + (-upper).exp()), 100.0, 0.02);
    assert_near((upper - lower) / (upper / lower).ln(), 1.0, 0.02);
}

#[test]
fn a_chart_that_never_alarms_gives_the_bound_reached() {
    let request = json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "ewma", "lambda": 0.1}, "limits": {"width": 9}, "method": "simulation"});
    let problem = refusal("/v1/arl", &request);
    assert_eq!(problem["code"], "limit_exceeded");
    assert!(number(&problem["arl_at_least"]) > 1e6);
}

#[test]
fn figures_that_the_runs_cannot_support_get_a_warning() {
    let hwma = |limits: Value| {
        simulated(
            json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "hwma", "lambda": 0.05}, "limits": limits}),
        )
    };
    assert!(has_warning(&answer("/v1/arl", &hwma(json!({"width": 3.5}))), "heavy_tailed_run_length"));
    let sound = hwma(json!({"width": 2.5, "time_varying": true}));
    assert_eq!(answer("/v1/arl", &sound)["warnings"], json!([]));
    assert!(has_warning(&answer("/v1/arl", &with(&sound, json!({"quantiles": [0.9999]}))), "too_few_runs"));
}

#[test]
fn a_median_is_met_even_where_the_mean_is_too_long_to_simulate() {
    let request = json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "hwma", "lambda": 0.05}, "target": {"mrl0": 50}});
    let reply = answer("/v1/calibrate", &simulated(request));
    assert!(reply["arl0"].is_null() && number(&reply["arl0_at_least"]) > 1e5);
    // Half of the runs end early, most at the second step, whose statistic is nearly the first input.
    assert!((0.7..1.0).contains(&number(&reply["limits"]["upper"])));
}

#[test]
fn the_lower_tail_of_exponential_noise_is_resolved() {
    let request = simulated(
        json!({"process": {"noise": {"type": "exponential", "mean": 1}}, "chart": {"type": "shewhart"}, "limits": {"lower": 2e-5}}),
    );
    assert_near(arl(&request), 50_000.5, 0.03);
}

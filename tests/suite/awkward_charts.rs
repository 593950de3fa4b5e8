//! No blind chart: the limits of `analyze` keep their promise on awkward data, and still see a wild value.

use rand::SeedableRng;
use serde_json::{Value, json};

use crate::support::stories::noise;
use crate::support::study::{PROMISES, Rng, analyze, analyze_file, assert_promise_kept, share_kept};
use crate::support::{answer, arl, assert_near, has_warning, number, project_file, refusal, with};
use crate::verdicts::{AWKWARD, range, sample};

#[test]
fn a_value_five_ranges_away_signals_on_either_side_of_any_baseline() {
    for ((name, make), length) in AWKWARD.into_iter().flat_map(|host| [30, 80, 300].map(|length| (host, length))) {
        let values = make(&mut Rng::seed_from_u64(length as u64), length);
        // Values that are never negative get no limit below 0.
        let signs: &[f64] = if values.iter().all(|value| (0.0..70.0).contains(value)) || name == "often zero" {
            &[1.0]
        } else {
            &[1.0, -1.0]
        };
        for sign in signs {
            let wild = (values[length - 1] + sign * 5.0 * range(&values)).round();
            let reply = analyze(&format!("baseline={length}"), &[&values[..], &[wild]].concat());
            assert_eq!(reply["monitor"]["first_signal"], length + 1, "{name}, {length}, {sign}");
        }
    }
}

#[test]
fn normal_values_never_get_limits_of_seven_standard_deviations() {
    for seed in 0..100 {
        let reply = analyze("baseline=75", &noise(&mut Rng::seed_from_u64(seed), 76));
        let limits = ["lower", "upper"].map(|side| reply["measurements"][side][75].as_f64().unwrap_or(0.0));
        assert!(limits[1] - limits[0] < 2.0 * 7.0, "{seed}: {limits:?}");
    }
}

#[test]
fn the_promise_holds_for_a_left_skew_and_nearly_for_long_tails() {
    let outcomes = |name: &str| PROMISES.iter().find(|own| own.name.starts_with(name)).unwrap().run(60, "");
    assert_promise_kept(&outcomes("yield"), "yield");
    // Many of these baselines look normal, and docs/estimation.md gives four in five as what is kept.
    let long_tails = outcomes("t, 5 df");
    let if_tight = long_tails.iter().filter(|own| own.arl0_if_tight >= 370.0).count();
    assert!(share_kept(&long_tails) >= 0.7 && if_tight < 30, "{} and {if_tight}", share_kept(&long_tails));
}

#[test]
fn a_promise_that_needs_blind_limits_is_weakened_and_says_so() {
    let reply = analyze_file("baseline=24", &sample("zero-ward"));
    assert!(has_warning(&reply, "weaker_promise") || has_warning(&reply, "no_promise"), "{}", reply["warnings"]);
    assert!(!reply["summary"].to_string().contains("With 90 % confidence"));
}

/// The limits for such a target are extrapolated, and here they meet the exact engine.
#[test]
fn limits_for_very_rare_false_alarms_keep_their_promise_without_being_far_too_wide() {
    let exact = |seed: u64| {
        let values = noise(&mut Rng::seed_from_u64(seed), 2000);
        let running = &analyze("baseline=2000&arl0=200000&chart=cusum&noise=normal&p=0&q=0", &values)["running"];
        let (process, truth) = (&running["process"], json!({"noise": {"type": "normal"}}));
        arl(
            &json!({"process": process, "true_process": truth, "chart": running["chart"], "limits": running["limits"], "shifts": [0]}),
        )
    };
    let arls = Vec::from_iter((0..10).map(exact));
    assert!(arls.iter().filter(|arl| **arl >= 2e5).count() >= 8 && arls.iter().all(|arl| *arl < 3e6), "{arls:?}");
}

#[test]
fn bounded_noise_has_the_run_lengths_of_its_mirror_image_and_of_its_tail() {
    let distance = json!({"type": "bounded", "bound": "upper", "distance": "gamma", "shape": 2, "scale": 1});
    let cusum = |noise, sides| {
        let chart = json!({"type": "cusum", "allowance": 0.5, "sides": sides});
        arl(&json!({"process": {"noise": noise}, "chart": chart, "limits": {"width": 4}, "shifts": [0]}))
    };
    assert_near(
        cusum(distance.clone(), "lower"),
        cusum(json!({"type": "gamma", "shape": 2, "scale": 1}), "upper"),
        0.025,
    );

    // A gamma law of shape 2 passes x with the chance (1 + x)·exp(−x).
    let process = json!({"noise": with(&distance, json!({"bound": "lower", "mass": 0.6}))});
    let shewhart = json!({"process": process, "chart": {"type": "shewhart", "sides": "upper"}});
    assert_near(arl(&with(&shewhart, json!({"limits": {"upper": 6}, "shifts": [0]}))), 6_f64.exp() / 7.0 / 0.4, 0.025);
    let calibrated = answer("/v1/calibrate", &with(&shewhart, json!({"target": {"arl0": 144.08}})));
    assert_near(number(&calibrated["limits"]["upper"]), 6.0, 0.01);
    let both = json!({"process": process, "chart": {"type": "shewhart", "sides": "two"}, "target": {"arl0": 370}});
    assert_eq!(refusal("/v1/calibrate", &both)["code"], "target_unreachable");
}

#[test]
fn a_design_that_is_slow_to_simulate_takes_fewer_runs_or_is_refused_beforehand() {
    let process = json!({"noise": {"type": "normal"}, "d": 0.3, "fractional_terms": 200});
    let request =
        json!({"process": process, "target": {"arl0": 50}, "shifts": [1], "change_point": 1, "charts": ["ewma"]});
    assert!(has_warning(&answer("/v1/design", &request), "fewer_runs"));
    assert!(
        refusal("/v1/design", &with(&request, json!({"target": {"arl0": 1e5}})))["detail"]
            .to_string()
            .contains("beyond the work")
    );
}

/// The sample was saved from the file's first 150 rows. Never write it again.
#[test]
fn a_chart_of_version_4_still_continues() {
    let saved: Value =
        serde_json::from_slice(&std::fs::read(project_file("tests/formats/chart-4.json")).unwrap()).unwrap();
    let file = sample("zeros40-stable");
    assert_eq!((&saved["source"]["version"], &saved["process"]["noise"]["type"]), (&json!(4), &json!("bounded")));
    assert_eq!(analyze_file("baseline=150", &file)["running"]["source"]["version"], 4);
    let first: String = file.split_inclusive('\n').take(161).collect();
    let checked = answer("/v1/check", &json!({"running": saved, "file": format!("{first}2030-01-01,900\n")}));
    assert_eq!((&checked["old_rows"], &checked["new_rows"]), (&json!(150), &json!(11)));
    assert_eq!(checked["is_signalling"], true);
}

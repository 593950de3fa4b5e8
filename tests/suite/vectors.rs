//! Run lengths and limits of Hotelling's chart and the multivariate EWMA.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::support::plain::mean_and_error;
use crate::support::vectors::{PlainChart, Rows, process};
use crate::support::{answer, arl, assert_near, first_point, has_warning, number, numbers, refusal, with};

fn standard(dimension: usize) -> Value {
    json!({"noise": {"type": "multivariate_normal", "dimension": dimension}})
}

fn chart(lambda: f64) -> Value {
    if lambda == 1.0 { json!({"type": "hotelling"}) } else { json!({"type": "multivariate_ewma", "lambda": lambda}) }
}

fn request(dimension: usize, lambda: f64, upper: f64) -> Value {
    json!({"process": standard(dimension), "chart": chart(lambda), "limits": {"upper": upper}})
}

/// Seeded dimensions, weights and shifts.
fn designs(count: usize) -> impl Iterator<Item = (usize, f64, f64)> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(15);
    (0..count).map(move |index| {
        let lambda = if index % 4 == 3 { 1.0 } else { 0.05_f64.powf(rng.random()) };
        ([1, 2, 3, 5, 12, 50][index % 6], lambda, rng.random_range(0.1..3.0))
    })
}

#[test]
fn both_methods_agree_with_the_plain_simulator() {
    for (size, lambda, upper, kind, shift, change) in [
        (3, 0.2, 7.0, "level", 0.0, 1),
        (4, 0.1, 12.0, "level", 1.0, 1),
        (2, 0.1, 7.0, "level", 0.7, 25),
        (5, 0.3, 15.0, "scale", 0.3, 12),
        (3, 1.0, 11.0, "level", 1.5, 1),
        (3, 0.2, 11.0, "drift", 0.05, 6),
    ] {
        let mut rows = Rows::new(size, 1);
        let asked = json!({"process": rows.process(), "chart": chart(lambda), "limits": {"upper": upper},
            "shift_type": kind, "shifts": [shift], "change_point": change, "survival": 8});
        let mut row = |since: i64| match kind {
            _ if since < 1 => rows.changed(0.0, 1.0),
            "scale" => rows.changed(0.0, 1.0 + shift),
            "drift" => rows.changed(shift * since as f64, 1.0),
            _ => rows.changed(shift, 1.0),
        };
        let plain = PlainChart::new(&asked);
        let delays: Vec<f64> = (0..10_000).map(|_| plain.delay(change, &mut row)).collect();
        let (mean, error) = mean_and_error(&delays);
        for method in ["auto", "simulation"] {
            let point = first_point(&with(&asked, json!({"method": method})));
            let allowed = 4.0 * error.hypot(point["std_error"].as_f64().unwrap_or(0.0));
            assert!((number(&point["arl"]) - mean).abs() < allowed, "{asked} {point} {mean}");
            assert_near(number(&point["sdrl"]), 100.0 * error, 0.06);
            let longer = delays.iter().filter(|delay| **delay > 8.0).count() as f64 / 1e4;
            assert!((number(&point["survival"][7]) - longer).abs() < 0.022, "{asked} {point} {longer}");
        }
    }
}

#[test]
fn a_calibrated_limit_meets_each_kind_of_target_and_a_wider_one_is_slower() {
    for (dimension, lambda, shift) in designs(12) {
        let design = json!({"process": standard(dimension), "chart": chart(lambda)});
        let at_target = |target| {
            let limits = answer("/v1/calibrate", &with(&design, json!({"target": target})))["limits"].take();
            with(&design, json!({"limits": limits, "survival": 50}))
        };
        assert_eq!(first_point(&at_target(json!({"mrl0": 150})))["mrl"], 150.0);
        let point = first_point(&at_target(json!({"false_alarm_probability": 0.02, "within": 50})));
        assert_near(1.0 - number(&point["survival"][49]), 0.02, 1e-6);
        let narrow = at_target(json!({"arl0": 370}));
        assert_near(arl(&narrow), 370.0, 1e-7);
        let wide = with(&narrow, json!({"limits": {"upper": 1.01 * number(&narrow["limits"]["upper"])}}));
        for change in [json!(1), json!("steady")] {
            let shifted = json!({"shifts": [shift], "change_point": change, "method": "exact"});
            let [narrow, wide] = [&narrow, &wide].map(|design| first_point(&with(design, shifted.clone())));
            assert!(number(&narrow["arl"]) < number(&wide["arl"]).min(370.0), "{design}");
            assert!(number(&narrow["error"]) < 1e-4 * number(&narrow["arl"]), "{design}");
        }
    }
}

#[test]
fn a_simulated_limit_meets_its_target() {
    for (target, tolerance) in [(json!({"arl0": 60}), 0.02), (json!({"mrl0": 40}), 0.03)] {
        let design = json!({"process": standard(3), "chart": chart(0.2), "target": target});
        let simulated = answer("/v1/calibrate", &with(&design, json!({"method": "simulation"})));
        let real = arl(&request(3, 0.2, number(&simulated["limits"]["upper"])));
        assert_near(real, number(&answer("/v1/calibrate", &design)["arl0"]), tolerance);
    }
}

#[test]
fn special_cases_equal_simpler_charts_within_the_stated_error() {
    let agree = |own: Value, other: Value, slack: f64| {
        let (own, other) = (first_point(&own), first_point(&other));
        let allowed = number(&own["error"]) + number(&other["error"]) + slack * number(&own["arl"]);
        assert!((number(&own["arl"]) - number(&other["arl"])).abs() <= allowed, "{own} {other}");
        // Beside the ARL, since an SDRL can be as good as 0.
        assert!((number(&own["sdrl"]) - number(&other["sdrl"])).abs() < 1e-4 * number(&own["arl"]), "{own} {other}");
        assert_eq!((&own["mrl"], &own["quantiles"]), (&other["mrl"], &other["quantiles"]));
    };
    for (index, (dimension, lambda, shift)) in designs(12).enumerate() {
        let point = [json!(1), json!(9), json!("steady")][index % 3].clone();
        let kind = if index % 5 == 0 { "scale" } else { "level" };
        let change = json!({"shifts": [shift], "shift_type": kind, "change_point": point, "quantiles": [0.1, 0.9]});
        let scalar = json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "ewma", "lambda": lambda}, "limits": {"width": 2.8}});
        agree(with(&request(1, lambda, 2.8 * 2.8), change.clone()), with(&scalar, change.clone()), 0.0);
        let upper = 8.0 + 1.4 * dimension as f64;
        agree(
            with(&request(dimension, 1.0 - 1e-9, upper), change.clone()),
            with(&request(dimension, 1.0, upper), change),
            1e-7,
        );
        // The solver for a shift, against that for none.
        let [slight, none] = [1e-7, 0.0].map(|shift| json!({"shifts": [shift], "change_point": point}));
        agree(with(&request(dimension, lambda, upper), slight), with(&request(dimension, lambda, upper), none), 0.0);
    }
}

#[test]
fn a_true_process_is_a_shift_in_any_direction() {
    let rows = Rows::new(3, 0);
    let moved = &rows.mean + rows.covariance.column(1) * 0.4;
    let design = with(&request(3, 0.2, 11.0), json!({"process": rows.process()}));
    let simulated = first_point(&with(&design, json!({"true_process": process(&moved, &rows.covariance)})));
    assert_near(number(&simulated["arl"]), arl(&with(&design, json!({"shifts": [0.8]}))), 0.02);
    let simulated = arl(&with(&design, json!({"true_process": process(&rows.mean, &(&rows.covariance * 2.25))})));
    assert_near(simulated, arl(&with(&design, json!({"shifts": [0.5], "shift_type": "scale"}))), 0.02);
}

#[test]
fn with_estimation_one_variable_gives_the_scalar_quadrature() {
    let (scalar, estimation) = (json!({"noise": {"type": "normal"}}), json!({"baseline": 60}));
    for target in [json!({"arl0": 50}), json!({"arl0": 50, "confidence": 0.9}), json!({"mrl0": 40, "confidence": 0.8})]
    {
        let [own, exact] = [(standard(1), chart(0.2)), (scalar.clone(), json!({"type": "ewma", "lambda": 0.2}))].map(
            |(process, chart)| {
                answer(
                    "/v1/calibrate",
                    &json!({"process": process, "chart": chart, "target": target, "estimation": estimation}),
                )
            },
        );
        assert_near(number(&own["limits"]["upper"]).sqrt(), number(&exact["width"]), 0.015);
        for (own, exact) in numbers(&own["arl0_range"]).into_iter().zip(numbers(&exact["arl0_range"])) {
            assert_near(own, exact, 0.12);
        }
    }
}

#[test]
fn hotellings_first_step_over_baselines_follows_the_f_law() {
    // With 2 variables and 12 rows, T² is 2·13·11/(12·10) times F(2, 10), whose tail at x is (1 + x/5)⁻⁵.
    let reply = answer("/v1/arl", &with(&request(2, 1.0, 3.0), json!({"estimation": {"baseline": 12}, "survival": 1})));
    assert_near(1.0 - number(&reply["points"][0]["survival"][0]), (1.0_f64 + 3.0 * 120.0 / 286.0 / 5.0).powi(-5), 0.05);
    let short = json!({"estimation": {"baseline": 7}, "simulation": {"runs": 12_800}});
    let reply = answer("/v1/arl", &with(&request(2, 1.0, 12.5), short));
    assert!(reply["points"][0]["arl"].is_null() && has_warning(&reply, "infinite_mean"), "{reply}");
}

#[test]
fn the_designed_weight_beats_its_neighbours_and_hotelling() {
    let goal = json!({"process": standard(4), "target": {"arl0": 200}, "shifts": [1], "change_point": 1});
    let best = answer("/v1/design", &goal)["candidates"][0].take();
    let lambda = number(&best["chart"]["lambda"]);
    let charts = [lambda, 0.9 * lambda, 1.1 * lambda, 1.0].map(|lambda| json!({"chart": chart(lambda)}));
    let compared = answer("/v1/compare", &with(&goal, json!({"charts": charts})));
    assert_eq!(compared["best"], "multivariate_ewma");
    assert_near(number(&compared["charts"][0]["earl"]), number(&best["earl"]), 1e-9);
}

#[test]
fn every_route_answers_in_every_format_and_takes_back_what_it_resolved() {
    let base = json!({"process": standard(2), "target": {"arl0": 100}});
    for (route, own) in [
        ("arl", json!({"chart": chart(0.2), "shifts": [0, 1]})),
        ("calibrate", json!({"chart": chart(1.0)})),
        ("compare", json!({"charts": [{"chart": chart(0.2)}, {"chart": chart(1.0)}], "shifts": [1, 2]})),
        ("design", json!({"shifts": [2]})),
    ] {
        let (path, asked) = (format!("/v1/{route}"), with(&base, own));
        let reply = answer(&path, &asked);
        assert_eq!(answer(&path, &reply["resolved"]), reply);
        for format in ["csv", "svg", "text", "html"] {
            let text = runlength::call(&format!("{path}?format={format}"), asked.to_string()).unwrap();
            assert!(text.lines().count() > 1 || format == "svg", "{route} {format}");
            assert!(!text.contains("NaN") && !text.contains("noise SDs"), "{route} {format}");
        }
    }
}

#[test]
fn what_does_not_apply_is_refused_at_its_field() {
    let base = request(2, 0.2, 9.0);
    let in_chart = |more| json!({"chart": with(&base["chart"], more)});
    let noise = |more| json!({"process": {"noise": with(&json!({"type": "multivariate_normal"}), more)}});
    let singular = json!({"names": ["x", "y", "z", "sum"], "covariance": [[1, 0, 0, 1], [0, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 2]]});
    for (changes, pointer, words) in [
        (json!({"process": with(&standard(2), json!({"ar": [0.5]}))}), "/process/ar", "independent"),
        (json!({"process": {"noise": {"type": "normal"}}}), "/chart/type", "one variable"),
        (json!({"chart": {"type": "ewma", "lambda": 0.1}}), "/chart/type", "`hotelling`"),
        (in_chart(json!({"lambda": 1.5})), "/chart/lambda", "at most 1"),
        (in_chart(json!({"rules": [{"type": "nelson"}]})), "/chart/rules", "none"),
        (in_chart(json!({"also": [{"type": "hotelling"}]})), "/chart/also", "none"),
        (in_chart(json!({"sides": "two"})), "/chart/sides", "`upper`"),
        (in_chart(json!({"subgroup_size": 4})), "/chart/subgroup_size", "means"),
        (in_chart(json!({"start": 1})), "/chart/start", "none"),
        (json!({"limits": {"width": 3}}), "/limits/width", "`upper`"),
        (json!({"limits": {"upper": 9, "fast_start": 0.5}}), "/limits/fast_start", "none"),
        (json!({"limits": {"upper": 1e5}}), "/limits", "never alarm"),
        (json!({"method": "nie"}), "/method", "one variable"),
        (json!({"method": "exact", "shift_type": "drift", "shifts": [0.1]}), "/method", "drift"),
        (json!({"shifts": [1, -1]}), "/shifts/1", "distance"),
        (json!({"true_process": standard(2), "shifts": [1]}), "/shifts/0", "direction"),
        (json!({"true_process": {"noise": {"type": "normal"}}}), "/true_process/noise/type", "as in `process`"),
        (json!({"estimation": {"baseline": 6}}), "/estimation/baseline", "at least 7 rows"),
        (json!({"limits": {}, "target": {"arl0": 99, "confidence": 0.9}}), "/target/confidence", "`estimation`"),
        (noise(json!({"dimension": 51})), "/process/noise/dimension", "at most 50"),
        (noise(json!({"mean": [0, 0], "covariance": [[1, 0], [0]]})), "/process/noise/covariance/1", "2 entries"),
        (noise(json!({"covariance": [[1, 0.5], [0.4, 1]]})), "/process/noise/covariance/1/0", "symmetric"),
        (noise(json!({"covariance": [[1, 2], [2, 1]]})), "/process/noise/covariance", "variable 2 with variable 1"),
        (noise(singular), "/process/noise/covariance", r#""sum" is a linear function of "x", "z""#),
    ] {
        let problem = refusal("/v1/arl", &with(&base, changes));
        assert!(problem["pointer"] == pointer && problem["detail"].as_str().unwrap().contains(words), "{problem}");
    }
    let design =
        json!({"process": standard(2), "target": {"arl0": 99}, "shifts": [1], "charts": ["hotelling", "cusum"]});
    assert_eq!(refusal("/v1/design", &design)["pointer"], "/charts/1");
    assert!(has_warning(&answer("/v1/arl", &request(4, 1.0, 3.0)), "alarms_in_control"));
}

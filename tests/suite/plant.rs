//! Spreads, counts and runs rules in `compare` and `design`, with estimated parameters, and with bad input.

use serde_json::{Value, json};

use crate::support::cases::SPREADS;
use crate::support::{answer, arl, assert_near, number, plain, plant, refusal, with};

#[test]
fn a_spread_has_its_own_mean_and_standard_deviation() {
    for (noise, tolerance) in [
        (json!({"type": "normal", "mean": 4, "sd": 2}), 0.015),
        (json!({"type": "gamma", "shape": 3, "scale": 2}), 0.05),
    ] {
        for (statistic, size) in SPREADS.into_iter().flat_map(|statistic| [(statistic, 2), (statistic, 6)]) {
            let (draw, mut rng, mut previous) = (plain::sampler(&noise), plain::rng(2), None);
            let next = |_| {
                let values: Vec<f64> = (0..size).map(|_| draw(&mut rng)).collect();
                plain::summary(
                    statistic,
                    &values,
                    std::mem::replace(&mut previous, plain::summary("mean", &values, None)),
                )
            };
            let (mean, error) = plain::mean_and_error(&(0..200_000).filter_map(next).collect::<Vec<_>>());
            let stated = plain::stated_moments(&json!({"noise": noise}), &json!({"subgroup_size": size}), statistic);
            assert_near(stated.0, mean, tolerance);
            assert_near(stated.1, error * 200_000_f64.sqrt(), tolerance);
        }
    }
}

#[test]
fn a_spread_is_watched_for_a_rise_in_scale_by_default() {
    let request = json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "shewhart", "statistic": "sd", "subgroup_size": 4}, "limits": {"width": 3}});
    let resolved = &answer("/v1/arl", &request)["resolved"];
    assert!(resolved["chart"]["sides"] == "upper" && resolved["shift_type"] == "scale");
}

#[test]
fn compare_gives_the_figures_of_each_chart_alone() {
    plant::for_each(plant::all().into_iter().filter(plant::is_exact).step_by(2), |case| {
        let mut request = with(&case, json!({"charts": [{"chart": case["chart"], "limits": case["limits"]}]}));
        request.as_object_mut().unwrap().retain(|name, _| name != "chart" && name != "limits");
        assert_near(number(&answer("/v1/compare", &request)["charts"][0]["earl"]), arl(&case), 1e-9);
    });
}

#[test]
fn a_design_meets_its_target_and_has_the_delay_that_it_states() {
    let normal = json!({"noise": {"type": "normal"}});
    let requests = [
        json!({"process": normal, "statistic": "variance", "subgroup_size": 5}),
        json!({"process": normal, "statistic": "range", "subgroup_size": 4}),
        json!({"process": normal, "statistic": "moving_range", "simulation": {"runs": 10_000}}),
        json!({"process": normal, "subgroup_size": 4, "chart": {"also": [{"type": "shewhart", "statistic": "sd"}]}}),
        json!({"process": normal, "chart": {"rules": [{"type": "western_electric"}]}}),
        json!({"process": {"noise": {"type": "poisson", "mean": 4}}}),
        json!({"process": {"noise": {"type": "beta_binomial", "size": 80, "probability": 0.05, "correlation": 0.01}}}),
    ];
    plant::for_each(requests, |request| {
        let reply =
            answer("/v1/design", &with(&request, json!({"target": {"arl0": 80}, "shifts": [0.5], "change_point": 1})));
        let candidates = reply["candidates"].as_array().unwrap();
        assert_eq!(candidates.len(), 3, "{request} gave {}", reply["warnings"]);
        for candidate in candidates {
            let delay = |shift: f64| {
                let chart = json!({"process": request["process"], "chart": candidate["chart"], "limits": candidate["limits"], "shifts": [shift]});
                plain::mean_and_error(&plain::delays(&answer("/v1/arl", &chart), 5000))
            };
            let ((arl0, error0), (arl1, error1)) = (delay(0.0), delay(0.5));
            assert!(arl0 >= 80.0 - 5.5 * error0, "{candidate} has an ARL0 of {arl0}");
            assert!((arl1 - number(&candidate["earl"])).abs() <= 5.5 * error1, "{candidate} has a delay of {arl1}");
        }
    });
}

#[test]
fn the_best_cusums_for_a_variance_and_for_counts_are_near_the_likelihood_ratio() {
    // A variance of 1 that becomes v has k = v·ln v/(v − 1). A Poisson mean has k = (μ₁ − μ₀)/ln(μ₁/μ₀).
    for (fields, (mean, sd), reference) in [
        (
            json!({"process": {"noise": {"type": "normal"}}, "statistic": "variance", "subgroup_size": 3}),
            (1.0, 1.0),
            1.8 * 2.25_f64.ln(),
        ),
        (json!({"process": {"noise": {"type": "poisson", "mean": 4}}}), (4.0, 2.0), 2.0 / 1.5_f64.ln()),
    ] {
        let request =
            with(&fields, json!({"target": {"arl0": 370}, "shifts": [0.5], "change_point": 1, "charts": ["cusum"]}));
        let chart = &answer("/v1/design", &request)["candidates"][0]["chart"];
        assert_near(
            chart["reference"].as_f64().unwrap_or_else(|| mean + sd * number(&chart["allowance"])),
            reference,
            0.04,
        );
    }
}

/// The process that a user gets from a baseline: the mean count, or the grand mean and the pooled standard deviation.
fn estimate(noise: &Value, rows: usize, size: usize, rng: &mut plain::Rng) -> Value {
    let draw = plain::sampler(noise);
    let values: Vec<f64> = (0..rows * size).map(|_| draw(rng)).collect();
    let mean = plain::summary("mean", &values, None).unwrap();
    let variances: Vec<f64> = values
        .chunks(if size > 1 { size } else { rows })
        .filter_map(|lot| plain::summary("variance", lot, None))
        .collect();
    let fields = match noise["type"].as_str().unwrap() {
        "normal" => json!({"mean": mean, "sd": plain::summary("mean", &variances, None).unwrap().sqrt()}),
        "binomial" => json!({"probability": mean / number(&noise["size"])}),
        _ => json!({"mean": mean}),
    };
    json!({"noise": with(noise, fields)})
}

#[test]
fn nine_baselines_in_ten_keep_the_guarantee() {
    const BASELINES: usize = 300;
    let normal = json!({"type": "normal", "mean": 5, "sd": 2});
    let cases = [
        (&normal, json!({"type": "shewhart", "statistic": "sd", "subgroup_size": 5})),
        (&normal, json!({"type": "ewma", "lambda": 0.2, "statistic": "variance", "subgroup_size": 4})),
        (&normal, json!({"type": "cusum", "allowance": 0.5, "statistic": "range", "subgroup_size": 3})),
        (
            &normal,
            json!({"type": "shewhart", "subgroup_size": 5, "also": [{"type": "shewhart", "statistic": "range"}]}),
        ),
        (&normal, json!({"type": "shewhart", "also": [{"type": "shewhart", "statistic": "moving_range"}]})),
        (&normal, json!({"type": "shewhart", "rules": [{"type": "zone", "count": 2, "of": 3, "beyond": 2}]})),
        (&json!({"type": "poisson", "mean": 30}), json!({"type": "ewma", "lambda": 0.3})),
        (&json!({"type": "binomial", "size": 200, "probability": 0.1}), json!({"type": "cusum", "allowance": 0.5})),
    ];
    plant::for_each(cases.map(|(noise, chart)| json!({"process": {"noise": noise}, "chart": chart})), |request| {
        let guarantee = json!({"estimation": {"baseline": 40}, "target": {"arl0": 100, "confidence": 0.9}});
        let reply = answer("/v1/calibrate", &with(&request, guarantee));
        let also: Vec<Value> =
            reply["also_widths"].as_array().into_iter().flatten().map(|width| json!({"width": width})).collect();
        let (size, mut rng) = (request["chart"]["subgroup_size"].as_u64().unwrap_or(1) as usize, plain::rng(9));
        let own_arl = |_| {
            let process = estimate(&request["process"]["noise"], 40, size, &mut rng);
            arl(&with(
                &request,
                json!({"process": process, "true_process": request["process"], "limits": {"width": reply["width"], "also": also}}),
            ))
        };
        let mut arls: Vec<f64> = (0..BASELINES).map(own_arl).collect();
        arls.sort_by(f64::total_cmp);
        let share_below = |arl: f64| arls.partition_point(|own| *own < arl) as f64 / BASELINES as f64;
        let (short, below_median) = (share_below(100.0), share_below(number(&reply["arl0_range"][1])));
        // Three standard errors of each share.
        assert!(
            (short - 0.1).abs() <= 0.052 && (below_median - 0.5).abs() <= 0.087,
            "{request}: {short}, {below_median}"
        );
    });
}

#[test]
fn bad_input_is_refused_at_its_field() {
    let noise = |noise: Value| json!({"process": {"noise": noise}});
    let counts = |fields: Value| with(&noise(json!({"type": "binomial", "size": 20, "probability": 0.4})), fields);
    let chart = |fields: Value| json!({"chart": with(&json!({"type": "shewhart"}), fields)});
    let rule = |rule: Value| chart(json!({"rules": [{"type": "westgard"}, rule]}));
    let base = json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "shewhart"}, "limits": {"width": 2}});
    let cases = [
        (noise(json!({"type": "poisson", "mean": 0})), "/process/noise/mean"),
        (noise(json!({"type": "poisson", "mean": 1e11})), "/process/noise"),
        (noise(json!({"type": "binomial", "size": 0, "probability": 0.1})), "/process/noise/size"),
        (noise(json!({"type": "binomial", "size": 2.5, "probability": 0.1})), "/process/noise/size"),
        (noise(json!({"type": "binomial", "size": 5, "probability": 1})), "/process/noise/probability"),
        (noise(json!({"type": "negative_binomial", "mean": 5, "shape": -1})), "/process/noise/shape"),
        (
            noise(json!({"type": "beta_binomial", "size": 5, "probability": 0.1, "correlation": 1})),
            "/process/noise/correlation",
        ),
        (json!({"process": {"ar": [0.5], "noise": {"type": "poisson", "mean": 3}}}), "/process/ar"),
        (counts(json!({"shifts": [0, 2]})), "/shifts/1"),
        (counts(json!({"shifts": [0.1], "shift_type": "drift"})), "/shift_type"),
        (counts(chart(json!({"subgroup_size": 3}))), "/chart/subgroup_size"),
        (chart(json!({"statistic": "sd"})), "/chart/statistic"),
        (chart(json!({"statistic": "median"})), "/chart/statistic"),
        (chart(json!({"also": [{"type": "shewhart", "statistic": "range"}]})), "/chart/also/0/statistic"),
        (chart(json!({"type": "ewma", "lambda": 0.1, "rules": [{"type": "nelson"}]})), "/chart/rules"),
        (chart(json!({"rules": vec![json!({"type": "trend"}); 13]})), "/chart/rules"),
        (rule(json!({"type": "zone", "count": 4, "of": 3, "beyond": 1})), "/chart/rules/1/count"),
        (rule(json!({"type": "zone", "count": 2, "of": 1000, "beyond": 1})), "/chart/rules/1/of"),
        (rule(json!({"type": "zone", "count": 2, "of": 3, "beyond": -1})), "/chart/rules/1/beyond"),
        (rule(json!({"type": "trend", "points": 1})), "/chart/rules/1/points"),
        (rule(json!({"type": "wheeler"})), "/chart/rules/1/type"),
    ];
    plant::for_each(cases.map(|(changes, pointer)| json!([with(&base, changes), pointer])), |case| {
        let problem = refusal("/v1/arl", &case[0]);
        assert_eq!(problem["pointer"], case[1], "{problem}");
    });
}

#[test]
fn what_cannot_be_had_is_refused_by_every_method() {
    let of = |noise: Value, chart: Value| json!({"process": {"noise": noise}, "chart": chart, "target": {"arl0": 370}, "simulation": {"runs": 4000}});
    let capped = of(json!({"type": "normal"}), json!({"type": "shewhart", "rules": [{"type": "western_electric"}]}));
    let coarse = of(json!({"type": "binomial", "size": 2, "probability": 0.3}), json!({"type": "shewhart"}));
    for method in ["exact", "simulation"] {
        for request in [&capped, &coarse] {
            assert_eq!(
                refusal("/v1/calibrate", &with(request, json!({"method": method})))["code"],
                "target_unreachable"
            );
        }
    }
    let spread = of(
        json!({"type": "exponential", "mean": 1}),
        json!({"type": "ewma", "lambda": 0.1, "statistic": "sd", "subgroup_size": 3}),
    );
    let counts = of(json!({"type": "poisson", "mean": 3}), json!({"type": "ewma", "lambda": 0.1}));
    for (request, method) in [
        (&spread, "exact"),
        (&spread, "explicit"),
        (&spread, "nie"),
        (&counts, "explicit"),
        (&counts, "nie"),
        (&capped, "nie"),
    ] {
        assert_eq!(
            refusal("/v1/calibrate", &with(request, json!({"method": method})))["code"],
            "method_not_applicable"
        );
    }
}

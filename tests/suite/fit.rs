//! Fitting: agreement with R, recovery of simulated processes, and refusals.

use serde_json::{Value, json};

use crate::support::plain::{Model, rng, sampler};
use crate::support::{answer, assert_near, has_warning, number, numbers, refusal, with};

fn request(values: impl serde::Serialize, options: Value) -> Value {
    with(&json!({"data": {"values": values}}), options)
}

fn fit(values: impl serde::Serialize, options: Value) -> Value {
    answer("/v1/fit", &request(values, options))
}

fn order(p: u32, d: f64, q: u32) -> Value {
    json!({"order": {"p": p, "d": d, "q": q}, "noise": "normal"})
}

/// The values and the noise behind them, after a run-in. The noise is standard normal unless given.
fn simulate_with_noise(process: Value, count: usize, seed: u64) -> (Vec<f64>, Vec<f64>) {
    const RUN_IN: usize = 200;
    let defaults = json!({
        "constant": 0, "trend": 0, "d": 0, "fractional_terms": 100, "exogenous": [],
        "noise": {"type": "normal", "mean": 0, "sd": 1},
        "initial": {"observation": 0, "noise": 0, "time": 1.0 - RUN_IN as f64},
    });
    let process = with(&defaults, process);
    let ((model, mut past), draw, mut rng) = (Model::new(&process), sampler(&process["noise"]), rng(seed));
    let noise: Vec<f64> = (0..RUN_IN + count).map(|_| draw(&mut rng)).collect();
    let values: Vec<f64> = noise.iter().map(|noise| model.generate(&mut past, *noise)).collect();
    (values[RUN_IN..].to_vec(), noise[RUN_IN..].to_vec())
}

fn simulate(process: Value, count: usize, seed: u64) -> Vec<f64> {
    simulate_with_noise(process, count, seed).0
}

/// The estimate and its standard error.
#[track_caller]
fn coefficient(reply: &Value, name: &str) -> (f64, f64) {
    let row = reply["coefficients"].as_array().unwrap().iter().find(|row| row["name"] == name);
    let row = row.unwrap_or_else(|| panic!("no {name} in {}", reply["model"]));
    (number(&row["estimate"]), number(&row["std_error"]))
}

#[track_caller]
fn assert_recovered(reply: &Value, truths: &[(&str, f64)]) {
    for (name, truth) in truths {
        let (estimate, error) = coefficient(reply, name);
        assert!((estimate - truth).abs() < 3.5 * error, "{name}: {estimate} ± {error}, not {truth}");
    }
}

fn forecast(process: &Value) -> f64 {
    let (model, mut past) = Model::new(process);
    model.generate(&mut past, 0.0)
}

/// 300 values of ar(B) Y = ma(B) ε from rest, with ε from a generator that R repeats exactly:
/// twelve Lehmer uniforms (16807 mod 2³¹ − 1, seed 1) less 6.
fn portable(level: f64, ar: &[f64], ma: &[f64]) -> Vec<Option<f64>> {
    let mut state = 1_u64;
    let mut uniform = || {
        state = state * 16807 % 2_147_483_647;
        state as f64 / 2_147_483_647.0
    };
    let lagged = |weights: &[f64], past: &[f64]| weights.iter().zip(past.iter().rev()).map(|(c, x)| c * x).sum::<f64>();
    let (mut values, mut noise) = (Vec::new(), Vec::new());
    for _ in 0..300 {
        let shock = (0..12).map(|_| uniform()).sum::<f64>() - 6.0;
        values.push(lagged(ar, &values) + shock - lagged(ma, &noise));
        noise.push(shock);
    }
    values.into_iter().map(|value| Some(level + value)).collect()
}

fn with_gaps(values: &[Option<f64>]) -> Vec<Option<f64>> {
    let mut values = values.to_vec();
    (19..300).step_by(17).chain(99..104).for_each(|index| values[index] = None);
    values
}

#[test]
fn estimates_errors_likelihood_and_forecast_agree_with_r() {
    let arma = portable(10.0, &[0.6], &[-0.4]);
    let ima = portable(0.0, &[1.0], &[0.5]);
    let seasonal = portable(0.0, &[0.0, 0.0, 0.0, 0.6], &[-0.4]);
    let airline = portable(0.0, &[1.0, 0.0, 0.0, 1.0, -1.0], &[0.4, 0.0, 0.0, 0.5, -0.2]);
    let quarterly =
        |base, p: u32, d: u32, q: u32| with(&base, json!({"seasonal": {"period": 4, "p": p, "d": d, "q": q}}));
    // From R 4.2's arima(method = "ML") and predict, with the sign of `ma` turned.
    let check = |values: &[Option<f64>], options, rows: &[(&str, f64, f64)], log_likelihood: f64, next: f64| {
        let reply = fit(values, options);
        for (name, estimate, error) in rows {
            let found = coefficient(&reply, name);
            assert!((found.0 - estimate).abs() < 0.005 * error, "{name} of {}: {found:?}", reply["model"]);
            assert_near(found.1, *error, 0.005);
        }
        assert_near(number(&reply["diagnostics"]["log_likelihood"]), log_likelihood, 1e-6);
        assert!((forecast(&reply["process"]) - next).abs() < 1e-3, "{}", reply["process"]);
        reply
    };
    let rows = [("ar1", 0.59713, 0.05668), ("ma1", -0.37010, 0.06319), ("mean", 9.87229, 0.19111)];
    let reply = check(&arma, order(1, 0.0, 1), &rows, -419.8103, 9.81916);
    assert_near(number(&reply["diagnostics"]["ljung_box"]["p_value"]), 0.1470735, 1e-3);
    let rows = [("ar1", 0.59702, 0.05686), ("ma1", -0.37124, 0.06518), ("mean", 9.88537, 0.19373)];
    assert!(has_warning(&check(&with_gaps(&arma), order(1, 0.0, 1), &rows, -397.4874, 9.82351), "missing_values"));
    let rows = [("ar1", 0.98491, 0.05741), ("ar2", -0.37325, 0.07799), ("ar3", 0.08833, 0.05743)];
    check(&arma, order(3, 0.0, 0), &rows, -419.0326, 9.76651);
    check(&arma, order(0, 0.0, 2), &[("ma1", -0.90132, 0.04762), ("ma2", -0.44731, 0.05282)], -425.7612, 9.59254);
    check(&ima, order(0, 1.0, 1), &[("ma1", 0.51094, 0.05035)], -418.7124, -5.43035);
    check(&with_gaps(&ima), order(0, 1.0, 1), &[("ma1", 0.51450, 0.05232)], -394.0588, -5.42761);
    let rows = [("ma1", -0.36825, 0.05157), ("seasonal_ar1", 0.61814, 0.04545), ("mean", -0.12101, 0.19761)];
    check(&seasonal, quarterly(order(0, 0.0, 1), 1, 0, 0), &rows, -419.5163, 0.03470);
    let rows = [("ma1", 0.40703, 0.05388), ("seasonal_ma1", 0.47612, 0.05267)];
    check(&airline, quarterly(order(0, 1.0, 1), 0, 1, 1), &rows, -412.3905, -112.43783);
    let rows = [("ma1", 0.40566, 0.05744), ("seasonal_ma1", 0.48073, 0.05371)];
    check(&with_gaps(&airline), quarterly(order(0, 1.0, 1), 0, 1, 1), &rows, -391.4869, -112.51653);

    // R regresses on time outside the AR equation, so its slope is ours over 1 − φ.
    let rising: Vec<f64> = arma.iter().zip(1..).map(|(value, t)| value.unwrap() + 0.05 * f64::from(t)).collect();
    let reply = fit(rising, with(&order(1, 0.0, 1), json!({"trend": true})));
    assert_near(coefficient(&reply, "trend").0, 0.04972644 * (1.0 - 0.59701557), 1e-4);
    assert_near(number(&reply["diagnostics"]["log_likelihood"]), -419.802411, 1e-7);
}

#[test]
fn each_kind_of_process_is_found_and_recovered() {
    let check = |process: Value, options: Value, model: &str, truths: &[(&str, f64)]| {
        let reply = fit(simulate(process, 1500, 3), options);
        assert!(reply["model"].as_str().unwrap().starts_with(model), "{} is not {model}", reply["model"]);
        assert_recovered(&reply, truths);
        assert_eq!(reply["resolved"]["noise"], "normal");
        assert_near(number(&reply["process"]["noise"]["sd"]), 1.0, 0.06);
        reply
    };
    let auto = || json!({});
    check(json!({"constant": 5}), auto(), "independent values", &[("mean", 5.0)]);
    check(json!({"ar": [0.5, 0.3], "constant": 2}), auto(), "AR(2)", &[("ar1", 0.5), ("ar2", 0.3), ("mean", 10.0)]);
    let rising = json!({"ar": [0.6], "trend": 0.01, "constant": 3});
    let reply = check(rising, auto(), "AR(1) with trend", &[("ar1", 0.6), ("trend", 0.01), ("constant", 3.0)]);
    assert!(has_warning(&reply, "nonstationary_process"));
    check(json!({"ma": [0.6, -0.4]}), auto(), "MA(2)", &[("ma1", 0.6), ("ma2", -0.4)]);
    check(json!({"ar": [0.8], "ma": [-0.5]}), auto(), "ARMA(1,1)", &[("ar1", 0.8), ("ma1", -0.5)]);
    assert_eq!(check(json!({"d": 1}), auto(), "ARIMA(0,1,0)", &[])["process"]["constant"], 0.0);
    check(json!({"d": 1, "constant": 0.3}), auto(), "ARIMA(0,1,0) with drift", &[("constant", 0.3)]);
    check(json!({"d": 1, "ma": [0.7]}), auto(), "ARIMA(0,1,1)", &[("ma1", 0.7)]);
    check(json!({"d": 1, "ar": [0.6], "ma": [-0.5]}), auto(), "ARIMA(1,1,1)", &[("ar1", 0.6), ("ma1", -0.5)]);
    check(json!({"d": 2}), auto(), "ARIMA(0,2,0)", &[]);
    let fima = json!({"order": {"p": 0, "q": 1, "fractional": true}});
    check(json!({"d": 0.3, "ma": [-0.4]}), fima, "ARFIMA(0,", &[("d", 0.3), ("ma1", -0.4)]);
    check(json!({"d": 0.25, "ar": [0.5]}), json!({"order": {"d": 0.25}}), "ARFIMA(1,0.25,0)", &[("ar1", 0.5)]);
    let monthly = || json!({"seasonal": {"period": 12}});
    let seasonal = json!({"ar": [0.5], "seasonal": {"period": 12, "ar": [0.6]}});
    check(seasonal, monthly(), "ARIMA(1,0,0)(1,0,0)[12]", &[("ar1", 0.5), ("seasonal_ar1", 0.6)]);
    let airline = json!({"d": 1, "ma": [0.4], "seasonal": {"period": 12, "d": 1, "ma": [0.6]}});
    check(airline, monthly(), "ARIMA(0,1,1)(0,1,1)[12]", &[("ma1", 0.4), ("seasonal_ma1", 0.6)]);
}

#[test]
fn exogenous_terms_sit_inside_the_equation_and_may_have_gaps() {
    let input = simulate(json!({"constant": 10, "ar": [0.5]}), 800, 1);
    let mut known: Vec<_> = input.iter().copied().map(Some).collect();
    known[400] = None;
    for (phi, theta, model, truth) in [(0.6, 0.0, "ARX(1)", ("ar1", 0.6)), (0.0, 0.5, "MAX(1)", ("ma1", 0.5))] {
        let mut last = 0.0;
        let noise = simulate(json!({"ma": [theta]}), 800, 2);
        let values = Vec::from_iter(input.iter().zip(noise).map(|(x, noise)| {
            last = 1.0 + phi * last + 20.0 * x + noise;
            last
        }));
        let reply = answer("/v1/fit", &json!({"data": {"values": values, "exogenous": [known]}}));
        assert_eq!(reply["model"], model);
        assert_recovered(&reply, &[truth, ("exogenous1", 20.0), ("constant", 1.0)]);
        assert_near(number(&reply["diagnostics"]["rmse"]), 1.0, 0.08);
        assert_near(
            number(&reply["process"]["exogenous"][0]["value"]),
            known.iter().flatten().sum::<f64>() / 799.0,
            1e-12,
        );
    }
}

#[test]
fn a_persistent_stationary_series_is_rarely_differenced_and_a_walk_usually_is() {
    let differenced = |process: Value| {
        let fits = (0..40).map(|seed| fit(simulate(process.clone(), 300, seed), json!({"noise": "normal"})));
        fits.filter(|reply| reply["process"]["d"] == 1.0).count()
    };
    assert!(differenced(json!({"ar": [0.9]})) <= 3);
    assert!(differenced(json!({"d": 1})) >= 33);
}

#[test]
fn each_noise_family_is_recovered() {
    for noise in [
        json!({"type": "exponential", "mean": 2}),
        json!({"type": "gamma", "shape": 3, "scale": 0.5}),
        json!({"type": "weibull", "shape": 2, "scale": 3}),
        json!({"type": "lognormal", "meanlog": 1, "sdlog": 0.6}),
        json!({"type": "student_t", "df": 4, "scale": 2}),
    ] {
        let reply = fit(simulate(json!({"ar": [0.5], "constant": 7, "noise": noise}), 10_000, 5), json!({}));
        assert_eq!(reply["process"]["noise"]["type"], noise["type"]);
        for (name, truth) in noise.as_object().unwrap().iter().filter(|(name, _)| *name != "type") {
            assert_near(number(&reply["process"]["noise"][name]), number(truth), 0.12);
        }
        assert_near(number(&reply["process"]["constant"]), 7.0, 0.05);
    }
}

#[test]
fn the_edge_of_exponential_noise_is_sharp_and_initial_continues_the_series() {
    for count in [500, 50_000] {
        let process = json!({"ar": [0.7], "ma": [-0.5], "constant": 3, "noise": {"type": "exponential", "mean": 1}});
        let (values, noise) = simulate_with_noise(process, count + 1, 8);
        let reply = fit(&values[..count], json!({}));
        let process = &reply["process"];
        assert_eq!((&reply["model"], &process["noise"]["type"]), (&json!("ARMA(1,1)"), &json!("exponential")));
        assert_eq!(process["initial"]["time"], count as f64 + 1.0);
        // Gaussian estimates would be off by about 1/√n.
        assert!((values[count] - forecast(process) - noise[count]).abs() < 20.0 / count as f64, "{process}");
        assert_near(coefficient(&reply, "mean").0, values.iter().sum::<f64>() / values.len() as f64, 0.005);
        let chart = json!({"type": "shewhart", "input": "residuals"});
        let limits = answer("/v1/calibrate", &json!({"process": process, "chart": chart, "target": {"arl0": 100}}));
        assert_near(number(&limits["limits"]["upper"]), 100f64.ln(), 3.5 / (count as f64).sqrt());
    }
}

#[test]
fn independent_waiting_times_start_at_zero() {
    let mut values = simulate(json!({"noise": {"type": "exponential", "mean": 30}}), 200, 4);
    values[50] = 0.0;
    let reply = fit(&values, json!({}));
    assert_eq!(reply["process"]["constant"], 0.0);
    assert_near(number(&reply["process"]["noise"]["mean"]), values.iter().sum::<f64>() / 200.0, 1e-3);
    assert_eq!(reply["resolved"]["noise"], "exponential");
    assert!(reply["diagnostics"]["mape"].is_null());
}

#[test]
fn units_and_level_change_nothing() {
    let values = simulate(json!({"ar": [0.7], "ma": [-0.4]}), 400, 6);
    let plain = fit(&values, json!({}));
    for (level, unit) in [(1e6, 0.002), (0.0, 1e-30), (-1e40, 1e38)] {
        let reply = fit(Vec::from_iter(values.iter().map(|value| level + unit * value)), json!({}));
        assert_eq!(reply["model"], plain["model"]);
        assert_near(numbers(&reply["process"]["ar"])[0], numbers(&plain["process"]["ar"])[0], 1e-4);
        assert_near(number(&reply["diagnostics"]["rmse"]), unit * number(&plain["diagnostics"]["rmse"]), 1e-6);
        assert_near(coefficient(&reply, "mean").1, unit * coefficient(&plain, "mean").1, 1e-3);
    }
}

#[test]
fn a_long_steep_trend_is_found() {
    let reply = fit(simulate(json!({"ar": [0.5], "trend": 0.5}), 30_000, 2), json!({}));
    assert_eq!(reply["model"], "AR(1) with trend");
    assert_recovered(&reply, &[("ar1", 0.5), ("trend", 0.5)]);
}

#[test]
fn doubtful_fits_are_flagged() {
    let mut values = simulate(json!({"ar": [0.7]}), 400, 9);
    assert_eq!(fit(&values, json!({}))["warnings"], json!([]));
    assert!(has_warning(&fit(&values, order(0, 0.0, 0)), "poor_fit"));
    assert!(has_warning(&fit(&values, json!({"noise": "exponential"})), "poor_fit"));
    assert!(has_warning(&fit(&values[..30], json!({})), "short_baseline"));
    assert!(has_warning(&fit(&values, order(1, 2.0, 1)), "noninvertible_process"));
    values[200] += 30.0;
    assert!(has_warning(&fit(&values, json!({})), "outliers"));
}

#[test]
fn unusable_requests_are_refused_at_the_field() {
    let values = simulate(json!({}), 40, 1);
    let doubled = Vec::from_iter(values.iter().map(|value| 2.0 * value + 1.0));
    let other = simulate(json!({}), 40, 2);
    let formula = |at: fn(f64) -> f64| request(Vec::from_iter((0..60).map(f64::from).map(at)), json!({}));
    let exogenous = |values: &[f64], lists: Value| json!({"data": {"values": values, "exogenous": lists}});
    let yearly = json!({"seasonal": {"period": 365, "p": 0, "d": 0, "q": 1}});
    for (request, code, pointer) in [
        (request(&values[..9], json!({})), "invalid_parameter", "/data/values"),
        (request(vec![None::<f64>; 40], json!({})), "invalid_parameter", "/data/values"),
        (formula(|_| 0.1), "invalid_parameter", "/data/values"),
        (formula(|t| 0.3 * t + 2.0), "invalid_parameter", "/data/values"),
        (formula(f64::sin), "invalid_parameter", "/data/values"),
        (exogenous(&doubled, json!([values])), "invalid_parameter", "/data/values"),
        (exogenous(&other, json!([vec![3.0; 40]])), "invalid_parameter", "/data/exogenous/0"),
        (exogenous(&other, json!([values, doubled])), "invalid_parameter", "/data/exogenous/1"),
        (request(&values, order(12, 0.0, 12)), "invalid_parameter", "/data/values"),
        (request(&values, order(13, 0.0, 0)), "limit_exceeded", "/order/p"),
        (request(&values, order(0, 3.0, 0)), "invalid_parameter", "/order/d"),
        (request(&values, json!({"order": {"d": 0.2, "fractional": true}})), "invalid_parameter", "/order/d"),
        (request(&values, json!({"seasonal": {"period": 1}})), "invalid_parameter", "/seasonal/period"),
        (request(simulate(json!({}), 10_000, 1), yearly), "limit_exceeded", "/order"),
    ] {
        let problem = refusal("/v1/fit", &request);
        assert_eq!((&problem["code"], &problem["pointer"]), (&json!(code), &json!(pointer)), "{problem}");
    }
}

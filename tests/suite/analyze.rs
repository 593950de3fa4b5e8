//! From a file to a running chart.

use serde_json::{Value, json};

use crate::monitor::generate;
use crate::support::{answer, has_warning, number, project_file, with};

fn analyze(query: &str, values: &[f64]) -> Value {
    let file: String = values.iter().map(|value| format!("{value}\n")).collect();
    serde_json::from_str(&runlength::call(&format!("/v1/analyze?{query}"), file).unwrap()).unwrap()
}

#[test]
fn false_alarms_on_fresh_data_come_at_the_target_spacing() {
    const BASELINE: usize = 50_000;
    const FRESH: usize = 200_000;
    let (normal, exponential) = (json!({"type": "normal", "sd": 2}), json!({"type": "exponential", "mean": 2}));
    for (noise, terms, input) in [
        (&normal, json!({"ar": [0.6], "ma": [-0.3]}), "residuals"),
        (&normal, json!({"ar": [0.5]}), "observations"),
        (&normal, json!({"d": 1, "ma": [0.5], "constant": 0}), "residuals"),
        (&exponential, json!({"ar": [0.5, 0.2]}), "residuals"),
        (&exponential, json!({"ar": [0.5]}), "observations"),
    ] {
        let values = generate(&with(&json!({"constant": 5, "noise": noise}), terms), BASELINE + FRESH, 5).0;
        let process = answer("/v1/fit", &json!({"data": {"values": values[..BASELINE]}}))["process"].take();
        // Limits for a chart that starts from the process's usual state, as it does after a reset.
        let usual = with(&process, json!({"initial": null}));
        for chart in [json!({"type": "ewma", "lambda": 0.2}), json!({"type": "cusum", "allowance": 0.5})] {
            let chart = with(&chart, json!({"input": input}));
            let limits =
                answer("/v1/calibrate", &json!({"process": usual, "chart": chart, "target": {"arl0": 100}}))["limits"]
                    .take();
            let request = json!({"process": process, "chart": chart, "limits": limits, "reset": true, "data": {"values": values[BASELINE..]}});
            let points = crate::support::study::signals("/v1/monitor", &request).into_iter().zip(1..);
            let alarms: Vec<f64> = points.filter(|(signal, _)| *signal).map(|(_, index)| f64::from(index)).collect();
            // Observations stay high after an alarm, which the zero-state does not know: skip its echoes.
            let echo = if input == "observations" { 10.0 } else { 0.0 };
            let gaps: Vec<f64> = alarms.windows(2).map(|pair| pair[1] - pair[0]).filter(|gap| *gap > echo).collect();
            let spacing = gaps.iter().sum::<f64>() / gaps.len() as f64;
            let wanted = if echo == 0.0 { 100.0 } else { echo + later_delay(&usual, &chart, &limits, echo) };
            // 2,000 alarms give a standard error of 2.2 %, and the fit adds about as much.
            assert!((spacing / wanted - 1.0).abs() < 0.1, "{chart} on {process}: {spacing}, not {wanted}");
        }
    }
}

fn later_delay(process: &Value, chart: &Value, limits: &Value, steps: f64) -> f64 {
    crate::support::arl(&json!({"process": process, "chart": chart, "limits": limits, "change_point": steps + 1.0}))
}

#[test]
fn later_rows_never_move_the_limits_and_a_shift_is_found() {
    let mut values = generate(&json!({"constant": 4, "ar": [0.5], "noise": {"type": "normal"}}), 400, 3).0;
    let calm = analyze("baseline=300&shift=2&arl0=2000", &values);
    values[350..].iter_mut().for_each(|value| *value -= 3.0);
    let shifted = analyze("baseline=300&shift=2&arl0=2000", &values);
    assert_eq!((&calm["fit"], &calm["design"]), (&shifted["fit"], &shifted["design"]));
    assert_eq!(calm["design"]["candidates"][0]["chart"]["input"], "residuals");
    assert!(calm["monitor"]["first_signal"].is_null() && calm["monitor"]["points"][0]["index"] == 301);
    // The shift is larger than the one designed for, so its mean delay is shorter.
    let delay = |start: usize| {
        let moved = |(index, value): (usize, &f64)| if (start..350).contains(&index) { value - 3.0 } else { *value };
        let values: Vec<f64> = values.iter().enumerate().map(moved).collect();
        number(&analyze("baseline=300&shift=2&arl0=2000", &values)["monitor"]["first_signal"]) - start as f64
    };
    let delays = [305, 315, 325, 335, 350].map(delay);
    assert!(delays.iter().all(|delay| *delay >= 1.0), "{delays:?}");
    assert!(delays.iter().sum::<f64>() / 5.0 <= number(&shifted["design"]["candidates"][0]["earl"]), "{delays:?}");
    assert!(shifted["episodes"][0]["direction"] == "down");
    assert!(analyze("baseline=300&shift=2&arl0=2000&sides=upper", &values)["monitor"]["first_signal"].is_null());
}

#[test]
fn its_parts_continue_through_monitor() {
    let values = generate(&json!({"ar": [0.7], "noise": {"type": "normal"}}), 260, 4).0;
    let (part, whole) = (analyze("baseline=200", &values[..230]), analyze("baseline=200", &values));
    let best = &part["design"]["candidates"][0];
    let request = json!({"process": part["fit"]["process"], "chart": best["chart"], "limits": best["limits"],
        "state": part["monitor"]["state"], "data": {"values": values[230..]}});
    assert_eq!(
        answer("/v1/monitor", &request)["points"].as_array().unwrap()[..],
        whole["monitor"]["points"].as_array().unwrap()[30..]
    );
}

#[test]
fn independent_values_are_charted_directly_and_an_upset_baseline_is_doubted() {
    let mut values = generate(&json!({"noise": {"type": "normal"}}), 300, 6).0;
    let reply = analyze("", &values);
    assert_eq!(
        (&reply["design"]["candidates"][0]["chart"]["input"], &reply["resolved"]["baseline"]),
        (&json!("observations"), &json!(150))
    );
    assert!(!has_warning(&reply, "baseline_signals"));
    values[60..85].iter_mut().for_each(|value| *value += 3.0);
    assert!(has_warning(&analyze("baseline=150&p=0&d=0&q=0&noise=normal", &values), "baseline_signals"));
}

#[test]
fn a_bad_option_is_named() {
    let file = std::fs::read(project_file("examples/fill-weight.csv")).unwrap();
    for (query, code, pointer) in [
        ("baseline=1000", "invalid_parameter", "/baseline"),
        ("baseline=3", "invalid_parameter", "/baseline"),
        ("baseline=ten", "invalid_parameter", "/baseline"),
        ("arl0=370&arl0=500", "invalid_parameter", "/arl0"),
        ("sides=both", "invalid_parameter", "/sides"),
        ("basline=100", "unknown_field", "/basline"),
    ] {
        let problem: Value =
            serde_json::from_str(&runlength::call(&format!("/v1/analyze?{query}"), &file).unwrap_err().to_json())
                .unwrap();
        assert_eq!((&problem["code"], &problem["pointer"]), (&json!(code), &json!(pointer)), "{query}");
    }
}

#[test]
fn a_gap_at_the_end_of_the_baseline_is_allowed_for() {
    let values = generate(&json!({"d": 1, "noise": {"type": "normal"}}), 160, 9).0;
    let cell =
        |(row, value): (usize, &f64)| if (130..150).contains(&row) { "NA\n".to_owned() } else { format!("{value}\n") };
    let file: String = values.iter().enumerate().map(cell).collect();
    let reply: Value =
        serde_json::from_str(&runlength::call("/v1/analyze?baseline=150&p=0&d=1&q=0&noise=normal", file).unwrap())
            .unwrap();
    crate::support::assert_near(
        number(&reply["monitor"]["points"][0]["input"]),
        (values[150] - values[129]) / 21_f64.sqrt(),
        1e-9,
    );
}

#[test]
fn a_coarse_gauge_does_not_collapse_the_noise() {
    let values = generate(&json!({"constant": 25, "noise": {"type": "normal", "sd": 0.04}}), 400, 10).0;
    let reply = analyze("", &values.iter().map(|value| (value * 10.0).round() / 10.0).collect::<Vec<_>>());
    assert!(has_warning(&reply, "discrete_data") && reply["fit"]["process"]["noise"]["type"] == "normal");
    assert!(reply["monitor"]["points"].as_array().unwrap().iter().filter(|point| point["signal"] == true).count() < 20);
}

//! Extreme numbers and sizes get a sane reply or a clear refusal.

use rand::seq::IndexedRandom;
use serde_json::{Value, json};

use crate::support::{Server, example, number, plain, refusal, with};

const EXTREMES: [f64; 16] = [
    1e308,
    -1e308,
    5e-324,
    1e-300,
    0.0,
    -0.0,
    1e100,
    -1e100,
    1e-100,
    1e15,
    1e3,
    -999.0,
    1.0,
    -1.0,
    0.999_999_999,
    1e-6,
];

fn number_pointers(value: &Value, pointer: String) -> Vec<String> {
    match value {
        Value::Number(_) => vec![pointer],
        Value::Array(items) => items
            .iter()
            .take(2)
            .enumerate()
            .flat_map(|(index, item)| number_pointers(item, format!("{pointer}/{index}")))
            .collect(),
        Value::Object(members) => {
            members.iter().flat_map(|(name, member)| number_pointers(member, format!("{pointer}/{name}"))).collect()
        }
        _ => Vec::new(),
    }
}

/// serde_json writes NaN and infinity as `null`, so a figure that is not a number shows as one.
fn assert_sane(value: &Value, request: &Value) {
    for (name, member) in value.as_object().into_iter().flatten() {
        let least = match name.as_str() {
            "arl" => 1.0,
            "sdrl" | "mrl" | "error" | "arl_at_least" | "rmse" => 0.0,
            "constant" | "start" | "centre" | "width" | "estimate" => f64::MIN,
            _ => f64::NAN,
        };
        assert!(
            least.is_nan() || member.as_f64().is_some_and(|figure| figure >= least),
            "{request} gave {name}: {member}"
        );
        assert_sane(member, request);
    }
    value.as_array().into_iter().flatten().for_each(|item| assert_sane(item, request));
}

#[test]
fn extreme_numbers_in_any_field_give_figures_or_a_refusal() {
    let process = |noise: Value, terms: Value| {
        with(&json!({"constant": 1, "noise": noise, "initial": {"observation": 2, "noise": 1, "time": 1}}), terms)
    };
    let curve = |process: Value, chart: Value, more: Value| {
        (
            "/v1/arl",
            with(
                &json!({"process": process, "chart": chart, "shifts": [0.5], "change_point": 3, "quantiles": [0.9], "simulation": {"runs": 200}}),
                more,
            ),
        )
    };
    let (gamma, normal) =
        (json!({"type": "gamma", "shape": 2, "scale": 1}), json!({"type": "normal", "mean": 0, "sd": 1}));
    let ewma = json!({"type": "new_modified_ewma", "lambda": 0.3, "d1": 0.5, "d2": 0.4, "start": 2});
    let bases = [
        curve(process(gamma.clone(), json!({})), ewma.clone(), json!({"limits": {"lower": 1, "upper": 7}})),
        curve(
            process(normal.clone(), json!({"ar": [0.5], "ma": [0.2]})),
            ewma.clone(),
            json!({"limits": {"width": 2}}),
        ),
        curve(
            process(gamma, json!({"ar": [0.5]})),
            json!({"type": "cusum", "reference": 7, "start": 1}),
            json!({"limits": {"upper": 4}}),
        ),
        curve(
            process(normal, json!({"ar": [0.3, 0.2], "d": 0.2, "fractional_terms": 3, "trend": 0.1})),
            ewma,
            json!({"target": {"arl0": 20}}),
        ),
        curve(
            process(json!({"type": "student_t", "df": 4, "scale": 1}), json!({})),
            json!({"type": "hwma", "lambda": 0.6}),
            json!({"target": {"mrl0": 9}}),
        ),
        curve(
            process(json!({"type": "lognormal", "meanlog": 0, "sdlog": 0.5}), json!({})),
            json!({"type": "ewma", "lambda": 0.3}),
            json!({"target": {"arl0": 30}}),
        ),
        ("/v1/arl", example("arl-published")),
        ("/v1/monitor", example("monitor")),
        ("/v1/design", with(&example("design"), json!({"charts": ["ewma"]}))),
        ("/v1/fit", example("fit")),
    ];
    // Some of these are legal and long; they end at the deadline, with a refusal like any other.
    let (server, mut rng) = (Server::start(&["--deadline", "0.1", "--log-level", "off"]), plain::rng(1));
    let mut answered = 0;
    for (path, base) in bases {
        let pointers = number_pointers(&base, String::new());
        let single = pointers.iter().flat_map(|pointer| EXTREMES.map(|extreme| vec![(pointer, extreme)]));
        let mut pick = || (pointers.choose(&mut rng).unwrap(), *EXTREMES.choose(&mut rng).unwrap());
        for changes in single.chain((0..60).map(|_| vec![pick(), pick()])) {
            let mut request = base.clone();
            changes.into_iter().for_each(|(pointer, extreme)| *request.pointer_mut(pointer).unwrap() = json!(extreme));
            let reply = server.post(path, &request);
            assert!([200, 422, 503].contains(&reply.status), "{request} gave {}", reply.text());
            assert!(!reply.text().contains("NaN"), "{request} gave {}", reply.text());
            assert_sane(&reply.json(), &request);
            answered += usize::from(reply.status == 200);
        }
    }
    assert!(answered > 300, "{answered}");
    server.await_metric("runlength_jobs", 0.0);
}

#[test]
fn an_explosive_process_alarms_on_a_watched_side_and_is_refused_on_the_other() {
    let request = json!({"process": {"ar": [1.5], "noise": {"type": "exponential", "mean": 1}}, "chart": {"type": "ewma", "lambda": 0.1}, "limits": {"upper": 1e90}});
    // The statistic grows like 1.5ᵗ.
    assert!((505.0..520.0).contains(&crate::support::arl(&request)));
    assert!(number(&refusal("/v1/arl", &with(&request, json!({"limits": {"lower": -1}})))["arl_at_least"]) > 1e5);
}

#[test]
fn huge_lists_and_deep_nesting_are_refused() {
    let base = example("arl");
    let process = |terms: Value| json!({"process": with(&base["process"], terms)});
    for (changes, pointer) in [
        (json!({"shifts": vec![0.1; 1001]}), "/shifts"),
        (json!({"shifts": vec![0; 1_000_001]}), ""),
        (json!({"quantiles": vec![0.1; 101]}), "/quantiles"),
        (json!({"survival": 10_000, "shifts": vec![0.1; 21]}), "/survival"),
        (json!({"change_point": 1e30}), "/change_point"),
        (json!({"method": "simulation", "simulation": {"runs": 1e8}, "shifts": vec![0.1; 100]}), "/simulation/runs"),
        (json!({"method": "nie", "nie": {"nodes": 1501}, "shifts": vec![0.1; 100]}), "/shifts"),
        (process(json!({"ar": vec![0.001; 101]})), "/process/ar"),
        (process(json!({"d": 0.3, "fractional_terms": 1e9})), "/process/fractional_terms"),
        (process(json!({"seasonal": {"period": 1000, "ar": [0.1, 0.1, 0.1]}})), "/process/seasonal"),
    ] {
        let problem = refusal("/v1/arl", &with(&base, changes));
        assert_eq!((&problem["code"], &problem["pointer"]), (&json!("limit_exceeded"), &json!(pointer)));
    }
    for opening in ["[", "{\"process\":"] {
        assert!(runlength::call("/v1/arl", opening.repeat(100_000)).unwrap_err().to_json().contains("malformed_json"));
    }
}

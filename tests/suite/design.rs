//! Optimal designs.

use serde_json::{Value, json};

use crate::support::cases::CHART_TYPES;
use crate::support::{answer, assert_near, has_warning, number, refusal, with};

fn mean_delay(request: &Value, chart: &Value, limits: Value) -> f64 {
    let comparison = json!({"process": request["process"], "target": request["target"], "shifts": request["shifts"],
        "change_point": request["change_point"], "charts": [{"chart": chart, "limits": limits}]});
    number(&answer("/v1/compare", &comparison)["charts"][0]["earl"])
}

#[test]
fn the_best_ewma_and_cusum_are_the_known_ones() {
    let reply = answer(
        "/v1/design",
        &json!({"process": {"noise": {"type": "normal"}}, "target": {"arl0": 500}, "shifts": [1], "change_point": 1}),
    );
    let [ewma, cusum, shewhart] = &reply["candidates"].as_array().unwrap()[..] else { panic!("{reply}") };
    // By `optimize` over R's spc 0.6.7; and k = δ/2 by the likelihood ratio.
    assert_near(number(&ewma["chart"]["lambda"]), 0.133_625, 0.02);
    assert_near(number(&ewma["earl"]), 10.204_698, 1e-5);
    assert_near(number(&cusum["chart"]["allowance"]), 0.5, 0.02);
    assert_eq!(shewhart["chart"]["type"], "shewhart");
}

#[test]
fn the_best_cusum_for_exponential_data_is_the_likelihood_ratio() {
    let request = json!({"process": {"noise": {"type": "exponential", "mean": 3}}, "target": {"arl0": 370}, "shifts": [1], "change_point": 1, "charts": ["cusum"]});
    assert_near(
        1.0 + number(&answer("/v1/design", &request)["candidates"][0]["chart"]["allowance"]),
        2.0 * 2_f64.ln(),
        0.005,
    );
}

#[test]
fn no_nearby_chart_beats_a_candidate() {
    let processes = [
        (json!({"noise": {"type": "gamma", "shape": 2, "scale": 1}}), json!(CHART_TYPES), 1e-3),
        (json!({"ar": [0.6], "noise": {"type": "normal"}}), json!(["ewma", "modified_ewma"]), 1e-3),
        // Simulated: the delays are known to half a per cent.
        (json!({"ar": [0.3, 0.2], "noise": {"type": "normal"}}), json!(["ewma", "cusum"]), 0.02),
    ];
    for (process, charts, slack) in processes {
        let request = json!({"process": process, "target": {"arl0": 200}, "shifts": [1, 2], "change_point": 30, "charts": charts});
        let candidates = answer("/v1/design", &request)["candidates"].as_array().unwrap().clone();
        assert!(
            candidates.len() == charts.as_array().unwrap().len()
                && candidates.is_sorted_by_key(|candidate| number(&candidate["earl"]))
        );
        for candidate in candidates {
            let (chart, earl) = (&candidate["chart"], number(&candidate["earl"]));
            assert_near(mean_delay(&request, chart, candidate["limits"].clone()), earl, 1e-9);
            let fixed = json!({"time_varying": chart["type"] == "hwma"});
            for (name, value) in ["lambda", "lambda1", "allowance", "d"]
                .into_iter()
                .filter_map(|name| Some((name, chart[name].as_f64()?)))
            {
                for moved in [0.7 * value, 1.4 * value + 0.01].into_iter().filter(|moved| *moved <= 1.0) {
                    let rival = mean_delay(&request, &with(chart, json!({name: moved})), fixed.clone());
                    assert!(rival >= earl * (1.0 - slack), "{chart} has {earl}, but {rival} with {name} = {moved}");
                }
            }
        }
    }
}

#[test]
fn a_chart_that_cannot_serve_is_left_out_with_a_warning() {
    let request = json!({"process": {"noise": {"type": "normal"}}, "target": {"arl0": 100}, "shifts": [1], "change_point": "steady", "charts": ["hwma", "ewma"]});
    let reply = answer("/v1/design", &request);
    assert!(has_warning(&reply, "chart_left_out") && reply["candidates"].as_array().unwrap().len() == 1);
    for (changes, pointer) in [
        (json!({"charts": ["hwma"]}), "/change_point"),
        (json!({"charts": ["ewma", "ewma"]}), "/charts/1"),
        (json!({"shifts": [0]}), "/shifts"),
        (json!({"method": "explicit"}), "/method"),
    ] {
        assert_eq!(refusal("/v1/design", &with(&request, changes))["pointer"], pointer);
    }
}

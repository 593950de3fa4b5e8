//! Shiryaev–Roberts, Crosier's CUSUM, barriers, fast starts and the stationary start.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::exact::assert_agrees_with_simulation;
use crate::monitor::generate;
use crate::simulation::assert_agrees_with_plain;
use crate::support::cases::{self, FURTHER_SUMS, for_all};
use crate::support::{answer, arl, assert_near, first_point, number, plain, refusal, with};

const KINDS: [&str; 3] = [FURTHER_SUMS[0], FURTHER_SUMS[1], "ewma"];

/// Requests with a width, for each of the three charts. The EWMA's barrier is near its centre line.
fn for_every_chart<P: Strategy<Value = Value>>(count: u32, processes: fn() -> P, check: impl Fn(Value)) {
    for kind in KINDS {
        for_all(
            count,
            (processes(), cases::chart(kind), any::<bool>(), -0.6..0.1),
            |(process, chart, is_upper, offset)| {
                let sign = if is_upper { 1.0 } else { -1.0 };
                let sides = if kind == "crosier_cusum" {
                    "two"
                } else if is_upper {
                    "upper"
                } else {
                    "lower"
                };
                let mut request = json!({"process": process, "chart": with(&chart, json!({"sides": sides})), "limits": {"width": 2.5}});
                if kind == "ewma" {
                    request["limits"]["width"] = json!(1.3);
                    let free = answer("/v1/monitor", &with(&request, json!({"data": {"values": []}})));
                    let (centre, limit) = (number(&free["centre"]), number(&free["limits"][sides]));
                    request["chart"]["barrier"] = json!(centre + sign * offset * (limit - centre).abs());
                }
                check(request);
            },
        );
    }
}

fn independent() -> impl Strategy<Value = Value> {
    cases::noise().prop_map(|noise| json!({"constant": 1.5, "noise": noise}))
}

/// A few changes of each kind, towards the side that the chart watches.
fn changes(request: &Value) -> [Value; 3] {
    let sign = if request["chart"]["sides"] == "lower" { -1.0 } else { 1.0 };
    [("level", 0.6, 1), ("scale", 0.3, 9), ("drift", 0.03, 1)].map(|(kind, size, step)| {
        with(request, json!({"shift_type": kind, "shifts": [sign * size], "change_point": step}))
    })
}

#[test]
fn the_simulator_agrees_with_the_plain_one() {
    for_every_chart(5, cases::process, |request| {
        let request = with(&request, json!({"method": "simulation", "simulation": {"runs": 20_000}}));
        let [level, _, drift] = changes(&request);
        assert_agrees_with_plain(&level);
        assert_agrees_with_plain(&with(
            &drift,
            json!({"change_point": 6, "chart": with(&drift["chart"], json!({"subgroup_size": 2}))}),
        ));
    });
    let (normal, counts) =
        (json!({"noise": {"type": "normal", "sd": 2}}), json!({"noise": {"type": "poisson", "mean": 3}}));
    for (process, chart) in [
        (&normal, json!({"type": "shiryaev_roberts", "allowance": 0.4, "sides": "two", "start": 1})),
        (&normal, json!({"type": "shiryaev_roberts", "allowance": 0.4, "statistic": "moving_range"})),
        (&normal, json!({"type": "ewma", "lambda": 0.2, "barrier": 4, "statistic": "variance", "subgroup_size": 4})),
        (&counts, json!({"type": "crosier_cusum", "allowance": 0.4})),
        (&counts, json!({"type": "shiryaev_roberts", "allowance": 0.4})),
        (&counts, json!({"type": "ewma", "lambda": 0.2, "barrier": 3})),
    ] {
        assert_agrees_with_plain(
            &json!({"process": process, "chart": chart, "limits": {"width": 2.6}, "shifts": [0.2]}),
        );
    }
}

#[test]
fn exact_figures_agree_with_simulation_and_have_their_digits() {
    for_every_chart(8, independent, |request| {
        let [level, _, drift] = changes(&request);
        [&level, &drift, &with(&level, json!({"change_point": "steady"}))]
            .into_iter()
            .for_each(assert_agrees_with_simulation);
        let beside = json!({"chart": with(&level["chart"], json!({"also": [{"type": "shewhart", "sides": "upper"}]})),
            "limits": with(&level["limits"], json!({"also": [{"width": 2.5}]}))});
        assert_agrees_with_simulation(&with(&level, beside));
        let point = first_point(&with(&level, json!({"method": "exact"})));
        // An unbounded density is refined to six digits.
        let digits =
            if level["process"]["noise"]["shape"].as_f64().is_some_and(|shape| shape < 1.0) { 1e-6 } else { 1e-8 };
        assert!(number(&point["error"]) <= 1.01 * digits * number(&point["arl"]), "{level} gave {point}");
    });
}

#[test]
fn limits_are_monotone_meet_their_target_and_ignore_units() {
    for method in ["exact", "simulation"] {
        for_every_chart(4, independent, |request| {
            let request = with(&request, json!({"method": method, "simulation": {"runs": 10_000}}));
            let arls = [0.5, 1.0, 1.001, 1.2].map(|width| arl(&with(&request, json!({"limits": {"width": width}}))));
            assert!(arls.is_sorted() && arls[0] < arls[3], "{request} gave {arls:?}");

            let reply = answer("/v1/arl", &with(&request, json!({"limits": null, "target": {"arl0": 60}})));
            assert_eq!(answer("/v1/arl", &reply["resolved"]), reply);
            let (mean, error) = plain::mean_and_error(&plain::delays(&reply, 8000));
            assert!((mean - 60.0).abs() <= 4.5 * error * 2_f64.sqrt(), "{request} gave {mean}");
        });
    }
    for (chart, limits) in [("crosier_cusum", json!({"width": 4})), ("shiryaev_roberts", json!({"upper": 5}))] {
        let at = |mean: f64, sd: f64| {
            let process = json!({"noise": {"type": "normal", "mean": mean, "sd": sd}});
            arl(
                &json!({"process": process, "chart": {"type": chart, "allowance": 0.5}, "limits": limits, "shifts": [0.5]}),
            )
        };
        [at(3e-8, 1e-9), at(-4e9, 3e7)].into_iter().for_each(|other| assert_near(other, at(0.0, 1.0), 1e-7));
    }
}

#[test]
fn special_cases_equal_the_charts_that_they_become() {
    let of = |chart: Value, limits: Value| {
        arl(&json!({"process": {"noise": {"type": "normal"}}, "chart": chart, "limits": limits, "shifts": [0.3]}))
    };
    let ewma = json!({"type": "ewma", "lambda": 0.1, "sides": "upper"});
    assert_near(
        of(with(&ewma, json!({"barrier": -1e6})), json!({"width": 2.5})),
        of(ewma, json!({"width": 2.5})),
        1e-8,
    );
    let crosier = json!({"type": "crosier_cusum", "allowance": 0.5});
    assert_eq!(of(crosier.clone(), json!({"upper": 4})), of(crosier, json!({"width": 4})));
    // R − t is a martingale, so the ARL is the mean of R at the signal: at least the limit, and for a small k little more.
    let request = json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "shiryaev_roberts", "allowance": 0.01}, "limits": {"upper": 6}});
    assert!((1.0..1.02).contains(&(arl(&request) / 6_f64.exp())));
    // With a large k, even a negative limit on ln R is rarely passed.
    let large = with(
        &request,
        json!({"chart": {"type": "shiryaev_roberts", "allowance": 3.5}, "limits": null, "target": {"arl0": 370}}),
    );
    assert!(number(&answer("/v1/calibrate", &large)["limits"]["upper"]) < 0.0);
}

#[test]
fn the_monitor_follows_the_definitions_in_pieces() {
    for_every_chart(4, independent, |request| {
        let values = generate(&request["process"], 80, 4).0;
        let whole = answer("/v1/monitor", &with(&request, json!({"data": {"values": values}})));
        let (mean, sd) = plain::moments(&request["process"]["noise"]);
        let mut statistic = plain::statistic(&whole["resolved"]["chart"], 0.0, (mean + 1.5, sd));
        let (mut state, limits) = (Value::Null, &whole["limits"]);
        for (point, value) in whole["points"].as_array().unwrap().iter().zip(values) {
            let wanted = statistic(value);
            assert!((number(&point["statistic"]) - wanted).abs() < 1e-9, "{request} gave {point}, not {wanted}");
            let is_out = limits["upper"].as_f64().is_some_and(|upper| wanted > upper)
                || limits["lower"].as_f64().is_some_and(|lower| wanted < lower);
            let mut piece =
                answer("/v1/monitor", &with(&request, json!({"data": {"values": [value]}, "state": state})));
            assert_eq!((&piece["points"][0], &point["signal"]), (point, &json!(is_out)));
            state = piece["state"].take();
        }
    });
}

#[test]
fn a_fast_start_narrows_the_first_limits_by_steiners_factor() {
    for kind in ["ewma", "modified_ewma", "hwma"] {
        for_all(4, (independent(), cases::chart(kind), 0.2..0.9), |(process, chart, share): (Value, Value, f64)| {
            let request = json!({"process": process, "chart": with(&chart, json!({"sides": "upper"})), "limits": {"width": 2.4, "fast_start": share}});
            assert_agrees_with_simulation(&with(&request, json!({"shifts": [0.3]})));
            let distances = |limits: &Value| {
                let reply =
                    answer("/v1/monitor", &with(&request, json!({"limits": limits, "data": {"values": vec![2; 20]}})));
                [0, 19].map(|step| number(&reply["points"][step]["upper"]) - number(&reply["centre"]))
            };
            let (fast, usual) =
                (distances(&request["limits"]), distances(&json!({"width": 2.4, "time_varying": true})));
            assert_near(fast[0] / usual[0], share, 1e-9);
            assert_near(fast[1] / usual[1], 0.99, 1e-9);
        });
    }
    // The first limit lies behind the barrier, so every run ends at once.
    let chart = json!({"type": "ewma", "lambda": 0.05, "barrier": 0.2});
    for method in ["exact", "simulation"] {
        assert_eq!(
            arl(
                &json!({"process": {"noise": {"type": "normal"}}, "chart": chart, "limits": {"width": 3, "fast_start": 0.5}, "method": method})
            ),
            1.0
        );
    }
}

fn stationary(process: &Value) -> Value {
    with(process, json!({"initial": {"stationary": true}}))
}

/// `xshewhart.ar1.arl(0.5, 3, delta)` of R's spc 0.6.7, whose shift is in standard deviations of the observations.
#[test]
fn a_stationary_start_gives_the_figures_of_spc() {
    let process = stationary(&json!({"ar": [0.5], "noise": {"type": "normal"}}));
    for (shift, wanted) in [(0.0, 396.280530714), (0.75_f64.powf(-0.5), 54.3466905995)] {
        assert_near(
            arl(&json!({"process": process, "chart": {"type": "shewhart"}, "limits": {"width": 3}, "shifts": [shift]})),
            wanted,
            1e-9,
        );
    }
}

#[test]
fn a_stationary_start_is_the_same_by_both_methods() {
    for (terms, kind) in [
        (json!({"ar": [0.9]}), "shewhart"),
        (json!({"ar": [0.7], "ma": [-0.3]}), "ewma"),
        (json!({"ar": [0.8]}), "cusum"),
        (json!({}), "modified_ewma"),
    ] {
        for_all(2, cases::chart(kind), |chart| {
            let process = stationary(&with(&terms, json!({"noise": {"type": "normal", "mean": 1, "sd": 2}})));
            let request = json!({"process": process, "chart": with(&chart, json!({"sides": "upper"})), "limits": {"width": 1.5}, "shifts": [1]});
            assert_agrees_with_simulation(&request);
            let reply = answer("/v1/arl", &request);
            assert_eq!(answer("/v1/arl", &reply["resolved"]), reply);
        });
    }
}

/// The plain chart is switched on at times far apart in one long series.
#[test]
fn a_stationary_start_is_a_chart_switched_on_at_any_time() {
    const RUNS: usize = 3000;
    const APART: usize = 150;
    for_all(8, (cases::process(), cases::chart("modified_ewma")), |(process, chart)| {
        let request = json!({"process": stationary(&process), "chart": with(&chart, json!({"sides": "upper"})), "limits": {"width": 0.6},
            "method": "simulation", "simulation": {"runs": 40_000}, "survival": 1});
        let (reply, values) = (answer("/v1/arl", &request), generate(&process, APART * (RUNS + 4), 9).0);
        let run = |first: usize| {
            let mut statistic = plain::statistic(&reply["resolved"]["chart"], values[first - 1], (0.0, 0.0));
            1.0 + values[first..]
                .iter()
                .position(|value| statistic(*value) > number(&reply["limits"]["upper"]))
                .unwrap() as f64
        };
        let lengths = Vec::from_iter((1..=RUNS).map(|run_number| run(APART * run_number)));
        let late = Vec::from_iter(lengths.iter().map(|length| f64::from(*length > 1.0)));
        for (sample, pointer) in [(lengths, "/points/0/arl"), (late, "/points/0/survival/0")] {
            let ((mean, error), stated) = (plain::mean_and_error(&sample), number(reply.pointer(pointer).unwrap()));
            assert!((mean - stated).abs() <= 4.5 * error, "{request}: {pointer} is {stated}, not {mean}");
        }
    });
}

#[test]
fn design_tunes_the_two_sums_on_request() {
    for (kind, sides) in FURTHER_SUMS.into_iter().zip(["two", "upper"]) {
        let base = json!({"process": {"noise": {"type": "normal"}}, "target": {"arl0": 370}, "shifts": [1], "change_point": "steady"});
        let best =
            answer("/v1/design", &with(&base, json!({"charts": [kind], "sides": sides})))["candidates"][0].take();
        for factor in [0.85, 1.15] {
            let chart = with(&best["chart"], json!({"allowance": factor * number(&best["chart"]["allowance"])}));
            assert!(arl(&with(&base, json!({"chart": chart}))) > number(&best["earl"]), "{best}");
        }
    }
}

#[test]
fn what_does_not_fit_together_is_refused_at_its_field() {
    let request = json!({"process": {"noise": {"type": "exponential", "mean": 1}}, "chart": {"type": "ewma", "lambda": 0.1}, "limits": {"width": 3}});
    let (held, crosier) =
        (json!({"type": "ewma", "lambda": 0.1, "barrier": 1}), json!({"type": "crosier_cusum", "allowance": 0.5}));
    let drawn = |terms: Value| stationary(&with(&request["process"], terms));
    for (changes, pointer) in [
        (json!({"chart": with(&held, json!({"sides": "two"}))}), "/chart/barrier"),
        (json!({"chart": held, "limits": {"upper": 0.9}}), "/chart/barrier"),
        (
            json!({"chart": with(&held, json!({"barrier": 500})), "limits": {}, "target": {"arl0": 99}}),
            "/chart/barrier",
        ),
        (json!({"chart": {"type": "hwma", "lambda": 0.1, "barrier": 1}}), "/chart/barrier"),
        (json!({"chart": with(&crosier, json!({"sides": "upper"}))}), "/chart/sides"),
        (json!({"chart": crosier, "limits": {"lower": 1, "upper": 2}}), "/limits"),
        (json!({"chart": crosier, "limits": {"width": 3, "time_varying": true}}), "/limits/time_varying"),
        (json!({"chart": crosier, "method": "explicit"}), "/method"),
        (json!({"chart": {"type": "shiryaev_roberts", "allowance": 0}}), "/chart/allowance"),
        (json!({"limits": {"width": 3, "fast_start": 1}}), "/limits/fast_start"),
        (json!({"limits": {"width": 3, "fast_start": 0.5, "time_varying": false}}), "/limits/fast_start"),
        (json!({"chart": {"type": "shewhart"}, "limits": {"width": 3, "fast_start": 0.5}}), "/limits/fast_start"),
        (json!({"process": drawn(json!({"d": 1}))}), "/process/initial/stationary"),
        (json!({"process": drawn(json!({"ar": [0.9999]}))}), "/process/initial/stationary"),
        (
            json!({"process": drawn(json!({"ar": [0.5]})), "limits": {"width": 3, "time_varying": true}}),
            "/limits/time_varying",
        ),
    ] {
        assert_eq!(refusal("/v1/arl", &with(&request, changes.clone()))["pointer"], pointer, "{changes}");
    }
}

//! Fitting counts and subgroups: agreement with SciPy and with hand arithmetic, recovery of known truths, and refusals.

use rand::SeedableRng;
use serde_json::{Value, json};

use crate::support::study::{Rng, arma, normal};
use crate::support::tables::{each, lot, overdispersed_rejects, poisson, subgroup};
use crate::support::{answer, assert_near, has_warning, number, refusal};

const COUNTS: [u32; 20] = [3, 0, 7, 1, 12, 2, 5, 0, 9, 4, 1, 15, 3, 6, 0, 2, 8, 1, 4, 11];
const SIZES: [u32; 20] = [40, 25, 60, 30, 55, 45, 50, 20, 70, 35, 48, 65, 52, 38, 33, 41, 58, 27, 62, 46];

fn fit(data: Value, noise: &str) -> Value {
    answer("/v1/fit", &json!({"data": data, "noise": noise}))
}

fn rng(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

/// The references maximise the sums of `logpmf` of SciPy's poisson, nbinom, binom and betabinom.
#[test]
fn count_fits_agree_with_scipy() {
    let of = |noise: &str| fit(json!({"values": COUNTS, "sizes": SIZES}), noise);
    let check = |reply: &Value, pointer: &str, wanted: f64, relative: f64| {
        assert_near(number(reply.pointer(pointer).unwrap()), wanted, relative)
    };
    let plain = of("poisson");
    check(&plain, "/process/noise/exposure", 45.0, 1e-12);
    check(&plain, "/process/noise/mean", 4.7, 1e-12);
    check(&plain, "/diagnostics/log_likelihood", -53.524536111, 1e-9);
    check(&of("binomial"), "/diagnostics/log_likelihood", -55.26340797, 1e-9);
    let wider = of("negative_binomial");
    check(&wider, "/process/noise/mean", 4.3718739646, 1e-4);
    check(&wider, "/process/noise/shape", 2.7618526889, 1e-3);
    check(&wider, "/diagnostics/log_likelihood", -48.258937786, 1e-8);
    // The probability is weighted by effective sizes, which is close to maximum likelihood and not the same.
    let wider = of("beta_binomial");
    check(&wider, "/process/noise/probability", 0.096447539582, 0.03);
    check(&wider, "/diagnostics/log_likelihood", -48.256475583, 1e-3);
    assert!(has_warning(&plain, "poor_fit") && !has_warning(&wider, "poor_fit"));
}

#[test]
fn overdispersion_is_recovered_within_its_standard_error() {
    let scores = each(60, |seed| {
        let rng = &mut rng(seed as u64);
        let (values, sizes): (Vec<f64>, Vec<f64>) = each(150, |_| overdispersed_rejects(rng, 0.0)).into_iter().unzip();
        let reply = fit(json!({"values": values, "sizes": sizes}), "beta_binomial");
        let score = |row: &Value, truth: f64| (number(&row["estimate"]) - truth) / number(&row["std_error"]);
        [score(&reply["coefficients"][0], 0.04), score(&reply["coefficients"][1], 1.0 / 1001.0)]
    });
    for parameter in 0..2 {
        let squares = scores.iter().map(|scores| scores[parameter].powi(2)).sum::<f64>() / 60.0;
        assert!((0.6..1.6).contains(&squares), "{parameter}: {squares}");
    }
}

#[test]
fn counts_without_overdispersion_give_a_usable_overdispersed_process() {
    let values = [4, 5, 4, 5, 4, 5, 5, 4, 4, 5];
    for (plain, wider) in [("poisson", "negative_binomial"), ("binomial", "beta_binomial")] {
        let [plain, wider] = [plain, wider].map(|noise| {
            let process = &fit(json!({"values": values, "sizes": vec![50; 10]}), noise)["process"];
            assert_eq!(process["noise"]["type"], noise);
            let request = json!({"process": process, "chart": {"type": "shewhart"}, "limits": {"upper": 10.5}});
            number(&answer("/v1/arl", &request)["points"][0]["arl"])
        });
        assert_near(wider, plain, 1e-4);
    }
}

#[test]
fn whole_numbers_keep_a_continuous_family_unless_counts_are_asked_for() {
    let rng = &mut rng(1);
    let reply = fit(json!({"values": each(100, |_| poisson(rng, 2.0))}), "auto");
    assert_eq!(reply["process"]["noise"]["type"], "normal");
}

#[test]
fn bad_counts_and_subgroups_are_refused_at_their_field() {
    let with = |row: usize, count: f64| each(20, |point| if point == row + 1 { count } else { 2.0 });
    let cases = [
        (json!({"values": with(3, -1.0)}), "poisson", "/data/values/3", "whole number"),
        (json!({"values": with(7, 2.5)}), "negative_binomial", "/data/values/7", "whole number"),
        (json!({"values": with(1, 26.0), "sizes": SIZES}), "binomial", "/data/values/1", "25 inspected"),
        (json!({"values": vec![0; 20]}), "poisson", "/data/values", "no events"),
        (json!({"values": SIZES, "sizes": SIZES}), "beta_binomial", "/data/values", "only events"),
        (json!({"values": [1, 2, null, 3, 4]}), "poisson", "/data/values", "at least 5"),
        (json!({"values": vec![1e14; 20]}), "poisson", "/data/values", "too large"),
        (json!({"values": COUNTS}), "binomial", "/data/sizes", "number inspected"),
        (json!({"values": COUNTS, "sizes": SIZES}), "auto", "/noise", "exposures"),
        (json!({"values": COUNTS, "exogenous": [SIZES]}), "poisson", "/data/exogenous", "independent"),
        (json!({"subgroups": vec![[1, 2]; 9]}), "auto", "/data/subgroups", "at least 10 subgroups"),
        (json!({"subgroups": COUNTS.map(|value| [value; 3])}), "auto", "/data/subgroups", "differ"),
        (json!({"subgroups": vec![[1, 2]; 20]}), "auto", "/data/subgroups", "vary"),
        (json!({"subgroups": vec![[1, 2]; 20]}), "poisson", "/data/subgroups", "counts"),
    ];
    for (data, noise, pointer, words) in cases {
        let problem = refusal("/v1/fit", &json!({"data": data, "noise": noise}));
        assert!(problem["pointer"] == pointer && problem["detail"].as_str().unwrap().contains(words), "{problem}");
    }
}

#[test]
fn the_spread_within_subgroups_is_pooled_by_degrees_of_freedom() {
    // The sums of squares are 2 on 1 degree of freedom, and 20 on 3.
    let centres = [0.0, 1.0, -1.0, 0.5, 1.5, -1.5, -0.5, 0.2, -0.8, 0.6];
    let subgroups = each(10, |point| {
        let offsets =
            if point % 2 == 0 { vec![Some(-1.0), None, Some(1.0)] } else { [-3.0, -1.0, 1.0, 3.0].map(Some).to_vec() };
        Vec::from_iter(offsets.into_iter().map(|offset| offset.map(|offset| 10.0 + centres[point - 1] + offset)))
    });
    let reply = answer(
        "/v1/fit",
        &json!({"data": {"subgroups": subgroups}, "order": {"p": 0, "d": 0, "q": 0}, "noise": "normal"}),
    );
    assert_eq!(reply["subgroup_size"], 3);
    assert_near(number(&reply["process"]["within_sd"]), 5.5_f64.sqrt(), 1e-12);
    assert_near(number(&reply["process"]["noise"]["sd"]), (5.5_f64 / 3.0).sqrt(), 1e-12);
    assert_near(number(&reply["process"]["constant"]), 10.0 - 1.6 / 30.0, 1e-12);
}

#[test]
fn the_means_get_a_variance_and_a_memory_of_their_own_only_where_the_lots_have_them() {
    let rng = &mut rng(3);
    let process = |subgroups: Vec<Vec<f64>>| fit(json!({"subgroups": subgroups}), "auto")["process"].take();
    let ratio = |process: &Value| number(&process["noise"]["sd"]) / number(&process["within_sd"]);
    let alike = each(40, |_| process(each(25, |_| subgroup(rng, 5, 12.0, 1.0))));
    let pooled =
        alike.iter().filter(|own| own["noise"]["type"] == "normal" && (ratio(own) - 0.2_f64.sqrt()).abs() < 1e-12);
    assert!(pooled.count() >= 30);
    assert_near(ratio(&process(each(2000, |_| lot(rng, 12.0)))), 1.2_f64.sqrt(), 0.05);
    let means = arma(rng, 2000, (0.7, 0.0), normal);
    let correlated = process(means.into_iter().map(|mean| subgroup(rng, 5, 10.0 * mean, 1.0)).collect());
    assert_near(number(&correlated["ar"][0]), 0.7, 0.07);
    assert_near(number(&correlated["within_sd"]), 1.0, 0.03);
    // One value from each cavity of a mould: the means vary less than the values suggest.
    let cavities = process(each(400, |_| each(4, |cavity| 5.0 * cavity as f64 + normal(rng))));
    assert_near(number(&cavities["noise"]["sd"]), 0.5, 0.1);
}

//! No false all-clear: what nobody could overlook is found, whatever the series is like, and is told as one event.

use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Poisson};
use serde_json::{Value, json};

use crate::support::stories::{changes, noise, with};
use crate::support::study::{Maker, Rng, analyze, analyze_file, arma, downtime, independent, normal, percent_yield};
use crate::support::{has_warning, number, project_file};

/// Series on which some account could explain anything.
pub const AWKWARD: [(&str, Maker); 7] = [
    ("often zero", |rng, n| independent(rng, n, downtime)),
    ("often full", |rng, n| independent(rng, n, |rng| 100.0 - downtime(rng) / 50.0)),
    ("yield", |rng, n| independent(rng, n, percent_yield)),
    ("rare events", |rng, n| independent(rng, n, |rng| Poisson::new(0.6).unwrap().sample(rng))),
    ("long tails", |rng, n| independent(rng, n, |rng| normal(rng) * (0.6 * normal(rng)).exp())),
    ("wandering", |rng, n| arma(rng, n, (1.0, 0.0), normal)),
    ("restless spread", |rng, n| {
        arma(rng, n, (0.9, 0.0), normal).into_iter().map(|log| normal(rng) * (0.3 * log).exp()).collect()
    }),
];

pub fn range(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::MIN, f64::max) - values.iter().copied().fold(f64::MAX, f64::min)
}

pub fn sample(name: &str) -> String {
    std::fs::read_to_string(project_file(&format!("tests/conformance/files/{name}.csv"))).unwrap()
}

fn headline(reply: &Value) -> &str {
    reply["headline"].as_str().unwrap()
}

fn groups(query: &str, file: &str) -> Value {
    serde_json::from_str(&runlength::call(&format!("/v1/analyze-groups?{query}"), file).unwrap()).unwrap()
}

#[test]
fn a_spike_a_step_or_a_wave_of_four_ranges_is_the_headline_of_any_series() {
    for ((name, make), length) in AWKWARD.into_iter().flat_map(|host| [(host, 50), (host, 300)]) {
        let values = make(&mut Rng::seed_from_u64(length as u64), length);
        let (at, width, size) = (length * 7 / 10, (length / 30).max(2), 4.0 * range(&values));
        let wave = |point: usize| (-0.5 * ((point as f64 - at as f64) / width as f64).powi(2)).exp();
        let shapes: [(&dyn Fn(usize) -> f64, _); 3] = [
            (&|point| f64::from(point == at), at..=at),
            (&|point| f64::from(point >= at), at..=at),
            (&wave, at - 4 * width..=at),
        ];
        for (shape, starts) in shapes {
            let reply = analyze("", &with(values.clone(), |point, value| value + (size * shape(point)).round()));
            let first = reply["findings"].as_array().unwrap().iter().find(|finding| finding["rank"] == 1);
            let is_it = |own: &Value| own["direction"] == "up" && starts.contains(&(number(&own["from"]) as usize));
            assert!(first.is_some_and(is_it), "{name}, {length}, {starts:?}: {}", reply["findings"]);
        }
    }
}

#[test]
fn a_gauge_that_sticks_is_less_spread_also_in_a_season_and_on_whole_numbers() {
    let rng = &mut Rng::seed_from_u64(1);
    let seasonal = with(noise(rng, 200), |point, value| 50.0 + value + [6.0, 2.0, -3.0, -5.0][point % 4]);
    for values in [noise(rng, 200), seasonal, independent(rng, 200, |rng| Poisson::new(9.0).unwrap().sample(rng))] {
        let reply = analyze("", &with(values.clone(), |point, value| if point > 140 { values[139] } else { value }));
        let stuck = reply["findings"].as_array().unwrap().iter().find(|own| own["stuck_at"].is_number()).unwrap();
        assert_eq!(
            (&stuck["kind"], &stuck["direction"], &stuck["to"]),
            (&json!("spread"), &json!("down"), &json!(200))
        );
        assert!((139.0..=141.0).contains(&number(&stuck["from"])) && headline(&reply).contains("stuck at"), "{stuck}");
    }
}

#[test]
fn an_outbreak_is_one_event_with_its_peak_and_the_rest_stays_counts() {
    let reply = analyze_file("", &sample("outbreak-1"));
    let excursion = &reply["findings"].as_array().unwrap().iter().find(|own| own["rank"] == 1).unwrap()["excursion"];
    assert_eq!((&excursion["peak"], &excursion["peak_value"]), (&json!(50), &json!(40.0)));
    assert!(headline(&reply).ends_with("with a peak of 40 at week 50."), "{}", headline(&reply));
    assert_eq!(reply["series"]["kind"], "counts");
}

#[test]
fn the_largest_event_is_the_headline_unless_it_is_explained() {
    let values = with(noise(&mut Rng::seed_from_u64(2), 200), |point, value| match point {
        170 => 99.0,
        _ => 45.0 + value + if point > 100 { 2.0 } else { 0.0 },
    });
    assert!(headline(&analyze("", &values)).contains("unusually high at value 170: 99"));
    let reply = analyze("exclude=170", &values);
    assert!(matches!(changes(&reply)[..], [("level", true, 97..=105)]), "{}", reply["findings"]);
    assert!(reply["summary"].to_string().contains("Value 170 is taken as explained"));
}

#[test]
fn no_finding_in_a_season_states_a_level_that_no_value_has() {
    for name in ["negative-level-1", "negative-level-2"] {
        let reply = analyze_file("", &sample(name));
        let values = crate::support::numbers(&reply["measurements"]["values"]);
        let lowest = values.iter().copied().fold(f64::MAX, f64::min);
        let levels = reply["findings"].as_array().unwrap().iter().filter(|own| own["kind"] != "spread");
        assert!(levels.flat_map(|own| [&own["before"], &own["after"]]).all(|level| number(level) >= lowest - 1e-9));
    }
}

#[test]
fn a_chart_that_signals_now_is_no_all_clear() {
    let mut values = noise(&mut Rng::seed_from_u64(3), 40);
    values[39] = 3.2;
    let reply = analyze("chart=xmr&mean=0&sd=1", &values);
    assert_eq!((&reply["verdict"], &reply["standing"]), (&json!("stable"), &json!("signalling")));
    assert!(reply["is_signalling"] == true && !reply["summary"].to_string().contains("no more than"));
    let reply = groups("by=analyser&mean=100&sd=2&rules=westgard", &sample("green-but-signalling"));
    assert!(
        reply["summary"][0].as_str().unwrap().contains("is signalling") && reply["groups"][0]["state"] == "signalling"
    );
}

#[test]
fn a_model_that_its_baseline_contradicts_gives_no_all_clear() {
    let two_humps = |rng: &mut Rng| normal(rng) + if rng.random() { 4.0 } else { -4.0 };
    let reply = analyze("", &independent(&mut Rng::seed_from_u64(4), 400, two_humps));
    assert!(reply["standing"] == "poor_fit" && has_warning(&reply, "poor_fit"), "{}", headline(&reply));
    assert!(reply["summary"].to_string().contains("If the model were right"));
    let makers: [Maker; 2] = [noise, AWKWARD[3].1];
    let replies = (0..40).map(|seed| analyze("", &makers[seed % 2](&mut Rng::seed_from_u64(seed as u64), 100)));
    assert!(replies.filter(|reply| reply["standing"] == "poor_fit").count() <= 1);
}

#[test]
fn a_very_short_or_exactly_linear_file_is_plotted_without_a_promise() {
    for length in 5..10 {
        let reply = analyze("", &noise(&mut Rng::seed_from_u64(5), length));
        assert_eq!((&reply["standing"], &reply["is_promised"]), (&json!("too_short"), &json!(false)), "{length}");
    }
    assert_eq!(changes(&analyze_file("", &sample("nine-rows"))), [("outlier", true, 9)]);
    for (length, query) in [(12, ""), (100, ""), (100, "trend=true")] {
        let reply = analyze(query, &Vec::from_iter((0..length).map(|row| 0.5 + 2.0 * f64::from(row))));
        assert!(reply["is_promised"] == false, "{length} {query}: {}", reply["summary"]);
        assert!(!query.is_empty() || matches!(changes(&reply)[..], [("drift", true, 1)]), "{}", reply["findings"]);
    }
}

#[test]
fn an_early_change_does_not_leave_a_long_file_a_tiny_baseline() {
    let values =
        with(noise(&mut Rng::seed_from_u64(6), 4000), |point, value| value + if point > 32 { 3.0 } else { 0.0 });
    let baseline = &analyze("", &values)["baseline"];
    assert!(number(&baseline["from"]) > 30.0 && number(&baseline["to"]) > 1000.0, "{baseline}");
}

#[test]
fn whole_minutes_are_no_counts_and_all_groups_share_one_unit() {
    let rng = &mut Rng::seed_from_u64(7);
    let rows: String = (0..80).map(|_| format!("{}\n", Poisson::<f64>::new(12.0).unwrap().sample(rng))).collect();
    for (header, kind) in [("wait_mins", "values"), ("Delay", "values"), ("defects", "counts")] {
        assert_eq!(analyze_file("", &format!("{header}\n{rows}"))["series"]["kind"], kind, "{header}");
    }
    let text = groups("by=ward", &sample("wards")).to_string();
    let units = ["per 100 ", "per 1000 ", "per 10000 ", "per 100000 "];
    assert_eq!(units.iter().filter(|unit| text.contains(**unit)).count(), 1);
}

#[test]
fn many_groups_share_one_chance_of_a_false_change_and_a_real_step_still_shows() {
    let (mut alone, mut with_false, mut found) = (0, 0, 0);
    for seed in 0..6 {
        let rng = &mut Rng::seed_from_u64(seed);
        let row = |row: usize| {
            format!("m{},{:.3}\n", row / 60, normal(rng) + if row % 60 >= 30 && row < 300 { 2.0 } else { 0.0 })
        };
        let reply = groups(
            "by=machine&estimated=false&chart=shewhart",
            &format!("machine,width\n{}", (0..200 * 60).map(row).collect::<String>()),
        );
        let all = reply["groups"].as_array().unwrap();
        let count = |field: &str, has_step: bool| {
            let is_stepped = |group: &Value| group["name"].as_str().unwrap()[1..].parse::<u32>().unwrap() < 5;
            all.iter().filter(|group| is_stepped(group) == has_step && group[field] == "changed").count()
        };
        alone += count("verdict", false);
        with_false += usize::from(count("adjusted_verdict", false) > 0);
        found += count("adjusted_verdict", true);
    }
    assert!(alone > 30 && with_false <= 2 && found >= 25, "{alone}, {with_false} of 6 and {found} of 30");
}

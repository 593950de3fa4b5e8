//! What `analyze` says happened, on files whose truth is known, and the baseline that follows from it.

use rand::SeedableRng;
use serde_json::{Value, json};

use crate::support::stories::{FEW_LONG_TAILED, STORIES, changes};
use crate::support::study::{Rng, analyze, independent, normal};
use crate::support::{has_warning, number};

const QUICK: &str = "estimated=false&noise=normal&p=0&q=0&shift=1";

fn noise(length: usize) -> Vec<f64> {
    independent(&mut Rng::seed_from_u64(1), length, |rng| 50.0 + normal(rng))
}

/// Daily from 1 January 2024.
fn dated(query: &str, values: &[f64]) -> Result<Value, Value> {
    let days = jiff::civil::date(2024, 1, 1).series(jiff::Span::new().days(1));
    let rows: String = days.zip(values).map(|(day, value)| format!("{day},{value:.3}\n")).collect();
    let parse = |text: String| serde_json::from_str(&text).unwrap();
    runlength::call(&format!("/v1/analyze?{query}"), format!("day,Fill weight (g)\n{rows}"))
        .map(parse)
        .map_err(|problem| parse(problem.to_json()))
}

fn limits(reply: &Value) -> &Value {
    &reply["design"]["candidates"][0]["limits"]
}

#[test]
fn most_files_of_every_story_are_told_rightly() {
    let counts: Vec<usize> =
        STORIES.iter().map(|story| story.files(12).filter(|values| story.is_told_rightly(values)).count()).collect();
    assert!(counts.iter().all(|count| *count >= 8), "{counts:?}");
    assert!(counts.iter().sum::<usize>() as f64 >= 0.88 * 12.0 * STORIES.len() as f64, "{counts:?}");
}

#[test]
fn a_few_long_tailed_values_get_outliers_at_times_but_no_lasting_change() {
    let replies = Vec::from_iter(FEW_LONG_TAILED.files(60).map(|values| analyze(QUICK, &values)));
    let count =
        |kinds: &str| replies.iter().filter(|reply| changes(reply).iter().any(|own| kinds.contains(own.0))).count();
    let (lasting, outliers) = (count("level drift spread"), count("outlier"));
    assert!(lasting <= 6 && outliers <= 28, "{lasting} and {outliers} of 60");
}

#[test]
fn units_change_no_finding_and_negation_only_flips_the_directions() {
    for (story, values) in STORIES.iter().flat_map(|story| story.files(2).map(move |values| (story, values))) {
        // Whole thousandths, so that every version is written exactly.
        let values: Vec<f64> = values.iter().map(|value| (1000.0 * value).round()).collect();
        let mapped = |scale: f64, offset: f64| {
            analyze(QUICK, &values.iter().map(|value| scale * (value + offset)).collect::<Vec<_>>())
        };
        let (plain, rescaled, negated) = (mapped(1.0, 0.0), mapped(1e-7, 273_150.0), mapped(-1.0, 0.0));
        assert_eq!(changes(&plain), changes(&rescaled), "{}", story.name);
        let flipped: Vec<_> =
            changes(&negated).into_iter().map(|(kind, is_up, at)| (kind, is_up == (kind == "spread"), at)).collect();
        assert_eq!(changes(&plain), flipped, "{}", story.name);
    }
}

#[test]
fn the_stated_range_holds_the_start_and_the_size_is_unbiased() {
    let story = STORIES.iter().find(|story| story.name.starts_with("step of 1.5")).unwrap();
    let replies = story.files(100).map(|values| analyze(QUICK, &values));
    let steps: Vec<Value> = replies
        .filter(|reply| matches!(changes(reply)[..], [("level", ..)]))
        .map(|mut reply| reply["findings"][0].take())
        .collect();
    let covers = |step: &&Value| (number(&step["from_range"][0])..=number(&step["from_range"][1])).contains(&41.0);
    assert!(steps.len() > 80 && steps.iter().filter(covers).count() as f64 >= 0.9 * steps.len() as f64);
    let size =
        steps.iter().map(|step| number(&step["after"]) - number(&step["before"])).sum::<f64>() / steps.len() as f64;
    // Its standard error is 0.02.
    assert!((size - 1.5).abs() < 0.08, "{size}");
}

#[test]
fn the_summary_leads_with_the_answer_and_the_baseline_avoids_what_was_found() {
    let mut values = noise(120);
    values[9] += 12.0;
    values[40..].iter_mut().for_each(|value| *value += 8.0);
    let reply = dated("", &values).unwrap();
    let answer = reply["summary"][0].as_str().unwrap();
    assert!(
        answer.starts_with("Changed. Fill weight rose") && answer.contains("It was unusually high on 10 January 2024"),
        "{answer}"
    );
    assert!(answer.contains(" g on 10 February 2024, from 50"), "{answer}");
    assert_eq!(reply["baseline"], json!({"from": 1, "to": 40, "excluded": [], "screened": [10]}));
    assert_eq!((&reply["episodes"][0]["from"], reply["episodes"].as_array().unwrap().len()), (&json!(41), 1));

    let named = dated("baseline_to=2024-02-09&exclude=2024-01-10", &values).unwrap();
    assert_eq!(named["baseline"], json!({"from": 1, "to": 40, "excluded": [10], "screened": []}));
    assert_eq!(limits(&named), limits(&reply));
    assert_ne!(limits(&dated("screen=false", &values).unwrap()), limits(&reply));
    assert!(
        has_warning(&dated("baseline=60", &values).unwrap(), "baseline_changed")
            && !has_warning(&reply, "baseline_changed")
    );
    assert_eq!(
        dated("baseline_from=2024-03&baseline_to=2024-03", &values).unwrap()["baseline"],
        json!({"from": 61, "to": 91, "excluded": [], "screened": []})
    );
}

#[test]
fn known_values_need_no_baseline() {
    let reply = dated("mean=45&sd=1", &noise(30)).unwrap();
    assert_eq!((&reply["baseline"]["to"], &reply["monitor"]["first_signal"]), (&json!(0), &json!(1)));
}

#[test]
fn a_flat_or_mostly_zero_metric_gets_a_short_answer() {
    assert_eq!(dated("", &[3.0; 50]).unwrap()["summary"][0], "Stable. Fill weight is 3 g throughout.");
    let setting = dated("", &[vec![4.0; 60], vec![7.0; 40]].concat()).unwrap();
    assert_eq!(changes(&setting), [("level", true, 61)]);
    let rare: Vec<f64> =
        noise(1000).iter().map(|value| if *value > 51.3 { 40.0 * (value - 51.3) } else { 0.0 }).collect();
    let reply = dated("", &rare).unwrap();
    assert!(
        reply["verdict"] == "stable" && reply["fit"]["process"]["noise"]["type"] == "bounded",
        "{}",
        reply["summary"]
    );
}

#[test]
fn a_bad_baseline_option_is_named() {
    for (query, pointer) in [
        ("baseline_from=yesterday", "/baseline_from"),
        ("baseline_from=40&baseline_to=20", "/baseline_from"),
        ("baseline=30&baseline_to=20", "/baseline_to"),
        ("exclude=9-3", "/exclude"),
        ("exclude=61", "/exclude"),
        ("sd=0", "/sd"),
        ("mean=50&p=1", "/mean"),
    ] {
        assert_eq!(dated(query, &noise(60)).unwrap_err()["pointer"], pointer, "{query}");
    }
}

#[test]
fn a_week_is_found_from_the_dates_although_days_are_missing() {
    let days = jiff::civil::date(2024, 1, 1).series(jiff::Span::new().days(1)).zip(noise(200)).enumerate();
    let value =
        |index: usize, noise: f64| if index == 70 { 90.0 } else { noise + [9.0, 3.0, 0.0, -2.0, -10.0][index % 7] };
    let is_kept = |index: usize| index % 7 < 5 && index % 17 != 3;
    let rows: String = days
        .filter(|(index, _)| is_kept(*index))
        .map(|(index, (day, noise))| format!("{day},{}\n", value(index, noise)))
        .collect();
    let reply: Value =
        serde_json::from_str(&runlength::call("/v1/analyze", format!("day,orders\n{rows}")).unwrap()).unwrap();
    assert_eq!(reply["fit"]["process"]["cycles"][0]["period"], 7);
    assert_eq!(changes(&reply), [("outlier", true, (0..=70).filter(|index| is_kept(*index)).count())]);
    let outlier = &reply["findings"][0];
    assert!(
        (number(&outlier["after"]) - 90.0).abs() < 1e-9 && (number(&outlier["before"]) - 59.0).abs() < 1.0,
        "{outlier}"
    );
}

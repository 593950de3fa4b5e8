//! What `analyze` says happened in counts and subgroups whose truth is known, and which whole numbers it takes as counts.

use rand::SeedableRng;
use serde_json::Value;

use crate::support::stories::{File, changes};
use crate::support::study::{Rng, arma, exponential, normal};
use crate::support::tables::{TABLE_STORIES, Table, each, poisson, rejects, subgroup};
use crate::support::{assert_near, number};

fn rng(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

#[track_caller]
fn only_finding(table: &Table) -> Value {
    let findings = table.analyze_quickly()["findings"].take();
    assert_eq!(findings.as_array().unwrap().len(), 1, "{findings}");
    findings[0].clone()
}

#[test]
fn most_files_of_every_story_are_told_rightly() {
    let right = TABLE_STORIES.iter().map(|story| story.files(12).filter(|file| story.is_told_rightly(file)).count());
    let counts: Vec<usize> = right.collect();
    assert!(counts.iter().all(|count| *count >= 8), "{counts:?}");
    assert!(counts.iter().sum::<usize>() as f64 >= 0.9 * 12.0 * TABLE_STORIES.len() as f64, "{counts:?}");
}

#[test]
fn a_proportion_is_the_total_count_over_the_total_size_on_each_side() {
    let rng = &mut rng(1);
    let counts = each(40, |point| if point < 25 { rejects(rng, 100..1000, 0.04) } else { rejects(rng, 30..300, 0.3) });
    let share =
        |part: &[(f64, f64)]| part.iter().map(|own| own.0).sum::<f64>() / part.iter().map(|own| own.1).sum::<f64>();
    let finding = only_finding(&Table::Rejects(counts.clone()));
    assert!(finding["from"] == 25 && finding["direction"] == "up", "{finding}");
    assert_near(number(&finding["before"]), share(&counts[..24]), 1e-9);
    assert_near(number(&finding["after"]), share(&counts[24..]), 1e-9);
}

#[test]
fn a_high_proportion_is_an_outlier_only_in_a_large_sample() {
    let with_size = |size: f64| {
        let rng = &mut rng(2);
        Table::Rejects(each(40, |point| if point == 30 { (0.2 * size, size) } else { rejects(rng, 300..500, 0.04) }))
    };
    assert_eq!(changes(&with_size(10.0).analyze_quickly()), []);
    assert_eq!(changes(&with_size(400.0).analyze_quickly()), [("outlier", true, 30)]);
}

#[test]
fn counting_the_good_items_only_flips_the_directions() {
    for story in TABLE_STORIES {
        for table in story.files(2) {
            let Table::Rejects(counts) = &table else { continue };
            let good = Table::Rejects(counts.iter().map(|(count, size)| (size - count, *size)).collect());
            let (of_bad, of_good) = (table.analyze_quickly(), good.analyze_quickly());
            let flipped = Vec::from_iter(changes(&of_good).into_iter().map(|(kind, is_up, at)| (kind, !is_up, at)));
            assert_eq!(changes(&of_bad), flipped, "{}", story.name);
        }
    }
}

#[test]
fn a_change_of_spread_is_told_once_by_the_pooled_standard_deviations() {
    let rng = &mut rng(1);
    let table = Table::Subgroups(each(60, |point| subgroup(rng, 6, 50.0, if point < 41 { 1.0 } else { 5.0 })));
    let Table::Subgroups(subgroups) = &table else { unreachable!() };
    let squares =
        subgroups.iter().zip(table.points()).map(|(values, mean)| values.iter().map(|x| (x - mean).powi(2)).sum());
    let squares: Vec<f64> = squares.collect();
    let pooled = |part: &[f64]| (part.iter().sum::<f64>() / (5 * part.len()) as f64).sqrt();
    let finding = only_finding(&table);
    assert!(finding["kind"] == "spread" && finding["from"] == 41 && finding["measure"] == "within_sd", "{finding}");
    // The file has four decimals.
    assert_near(number(&finding["before"]), pooled(&squares[..40]), 1e-4);
    assert_near(number(&finding["after"]), pooled(&squares[40..]), 1e-4);
}

#[test]
fn a_slip_of_any_size_in_one_subgroup_is_one_wild_value() {
    for slip in [30.0, -9999.0, 1e7] {
        let rng = &mut rng(1);
        let mut subgroups = each(30, |_| subgroup(rng, 5, 0.0, 1.0));
        subgroups[20][2] = slip;
        let finding = only_finding(&Table::Subgroups(subgroups));
        assert!(finding["kind"] == "outlier" && finding["from"] == 21 && finding["measure"] == "value", "{finding}");
        assert_eq!(number(&finding["after"]), slip);
    }
}

#[test]
fn whole_numbers_are_counts_only_if_they_behave_as_independent_counts() {
    type Make = fn(&mut Rng) -> Vec<f64>;
    let cases: [(&str, bool, Make); 9] = [
        ("reading", true, |rng| each(100, |_| poisson(rng, 0.8))),
        ("reading", true, |rng| each(100, |point| poisson(rng, if point < 60 { 3.0 } else { 9.0 }))),
        ("defects", true, |rng| each(60, |_| poisson(rng, 60.0))),
        ("reading", false, |rng| each(60, |_| (500.0 + 1.5 * normal(rng)).round())),
        ("reading", false, |rng| each(60, |_| (12.0 + 1.5 * normal(rng)).round())),
        ("reading", false, |rng| each(60, |_| (100.0 + 10.0 * normal(rng)).round())),
        ("reading", false, |rng| each(100, |_| (20.0 * exponential(rng)).ceil())),
        ("defects", false, |rng| each(140, |day| poisson(rng, if day % 7 < 2 { 4.0 } else { 15.0 }))),
        ("defects", false, |rng| {
            arma(rng, 200, (0.8, 0.0), normal).into_iter().map(|level| poisson(rng, 40.0 + 4.0 * level)).collect()
        }),
    ];
    for (index, (header, are_counts, make)) in cases.into_iter().enumerate() {
        let is_right = |seed: &u64| {
            let rows: String = make(&mut rng(*seed)).iter().map(|value| format!("{value}\n")).collect();
            let reply =
                runlength::call("/v1/analyze?estimated=false&chart=shewhart", format!("{header}\n{rows}")).unwrap();
            let family = serde_json::from_str::<Value>(&reply).unwrap()["fit"]["process"]["noise"]["type"].take();
            (family == "poisson" || family == "negative_binomial") == are_counts
        };
        assert!((0..6).filter(is_right).count() >= 5, "case {index}");
    }
}

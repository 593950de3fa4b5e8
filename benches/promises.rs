//! How often `analyze` keeps its promise of an in-control ARL of 370, and what that costs.
//!
//! `cargo bench --bench promises -- 200 normal` takes 200 baselines of each process whose name has "normal" in it.

#[allow(dead_code, reason = "the other study uses the rest")]
#[path = "../tests/suite/support/study.rs"]
mod study;

use study::{Outcome, PLANTS, PROMISES, median, share_kept};

fn main() {
    let mut arguments = std::env::args().skip(1).filter(|argument| !argument.starts_with("--"));
    let baselines = arguments.next().map_or(100, |count| count.parse().expect("a number of baselines"));
    let wanted = arguments.next().unwrap_or_default();
    println!("| process | baseline | promise kept | median ARL0 | median delay |\n|---|---|---|---|---|");
    let report = |name: &str, baseline: usize, outcomes: Vec<Outcome>| {
        let [arl, delay] = [median(outcomes.iter().map(|own| own.arl0)), median(outcomes.iter().map(|own| own.delay))];
        println!("| {name} | {baseline} | {:.0} % | {arl:.0} | {delay:.1} |", 100.0 * share_kept(&outcomes));
    };
    for promise in PROMISES.iter().filter(|promise| promise.name.contains(&wanted)) {
        report(promise.name, promise.baseline, promise.run(baselines, ""));
    }
    for plant in PLANTS.iter().filter(|plant| plant.name.contains(&wanted)) {
        report(plant.name, plant.baseline, plant.run(baselines, ""));
    }
}

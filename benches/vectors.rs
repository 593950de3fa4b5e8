//! The multivariate EWMA against R's spc, and how often `analyze` keeps its promise for four variables.
//!
//! `taskset -c 0 cargo bench --bench vectors -- 200` takes 200 baselines. Our side is the whole JSON request and reply.

#[path = "timing/r.rs"]
mod r;
#[allow(dead_code, reason = "the other benchmarks use the rest")]
mod timing;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/suite/support/vectors.rs"]
mod vectors;

use runlength::benchmarks::call_on;
use serde_json::{Value, json};

/// Variables, λ, limit and shift.
const DESIGNS: [(u32, f64, f64, f64); 4] =
    [(2, 0.1, 8.64, 1.0), (2, 0.1, 8.64, 0.5), (4, 0.2, 13.87, 2.0), (10, 0.1, 22.67, 1.0)];
const AGREEMENT: f64 = 1e-4;

/// spc gets the fewest nodes, from its default of 20 on, with which it agrees.
fn against_spc((dimension, lambda, upper, shift): (u32, f64, f64, f64)) -> Option<()> {
    let body = json!({"process": {"noise": {"type": "multivariate_normal", "dimension": dimension}},
        "chart": {"type": "multivariate_ewma", "lambda": lambda}, "limits": {"upper": upper}, "shifts": [shift]})
    .to_string();
    let reply: Value = serde_json::from_str(&call_on(1, "/v1/arl", &body)).unwrap();
    let ours = reply["points"][0]["arl"].as_f64().unwrap();
    let [time] = timing::best_times(50, [&mut || drop(call_on(1, "/v1/arl", &body))]);
    for nodes in [20, 25, 30, 35] {
        let code = format!("mewma.arl({lambda}, {upper}, {dimension}, delta = {shift}^2, r = {nodes})");
        let (their_time, theirs) = r::time_in_r("library(spc)", &code)?;
        if (theirs[0] / ours - 1.0).abs() <= AGREEMENT {
            println!("{code}: {:.2} ms, spc {:.0} ms: {:.0}×", time * 1e3, their_time * 1e3, their_time / time);
            return Some(());
        }
    }
    panic!("spc does not come to {ours} for {body}");
}

fn main() {
    if DESIGNS.into_iter().try_for_each(against_spc).is_none() {
        println!("The comparison with spc is left out: it needs Rscript and Debian's r-cran-spc.");
    }
    let count = std::env::args().skip(1).find(|argument| !argument.starts_with("--"));
    let baselines = count.map_or(200, |count| count.parse().expect("a number of baselines"));
    let analyze = |path: &str, file: String| serde_json::from_str(&call_on(1, path, file)).unwrap();
    for (size, length) in [(3, 20), (4, 200), (12, 50)] {
        let columns = Vec::from_iter((1..=size).map(|column| column.to_string())).join(",");
        let path = format!("/v1/analyze?variables={columns}&estimated=false&chart=hotelling");
        let is_changed = |seed: &u64| {
            let reply: Value = analyze(&path, vectors::csv(&vectors::Rows::new(size, *seed).take(length)));
            reply["verdict"] == "changed"
        };
        let changed = (0..baselines).filter(is_changed).count();
        println!("{size} variables, {length} stable rows: a finding in {changed} of {baselines} files");
    }
    let kept = vectors::keeping(baselines, 2000, 1.0, analyze) as f64 / baselines as f64;
    println!("4 variables, {baselines} baselines of 100: the promise is kept for {:.1} %", 100.0 * kept);
}

//! Analysis of a short file and of many streams, a fit against R's `arima`, and growth with the number of rows.

#[path = "timing/r.rs"]
mod r;
mod timing;

use std::ffi::OsStr;
use std::process::Command;

use rand::SeedableRng;
use rand_distr::{Distribution, Exp1, Poisson, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;
use runlength::benchmarks::call_on;
use serde_json::{Value, json};
use timing::{best_times, peak_megabytes};

type Noise = fn(&mut Xoshiro256PlusPlus) -> f64;
type Body<'a> = &'a dyn Fn(&[f64]) -> String;

/// ARMA(1,1) values around 50.
fn series(rows: usize, noise: Noise) -> Vec<f64> {
    let (mut rng, mut last, mut last_noise) = (Xoshiro256PlusPlus::seed_from_u64(1), 0.0, 0.0);
    let next = |_| {
        let e = noise(&mut rng);
        (last, last_noise) = (0.6 * last + e + 0.3 * last_noise, e);
        ((50.0 + last) * 1e4).round() / 1e4
    };
    (0..rows).map(next).collect()
}

fn file(values: &[f64]) -> String {
    values
        .iter()
        .enumerate()
        .fold("sample,weight\n".to_owned(), |text, (row, value)| text + &format!("{},{value}\n", row + 1))
}

fn seconds(path: &str, body: &str) -> f64 {
    best_times(5, [&mut || drop(call_on(1, path, body))])[0]
}

fn against_arima(values: &[f64]) -> Option<()> {
    let request = json!({"data": {"values": values}, "order": {"p": 1, "d": 0, "q": 1}, "noise": "normal"}).to_string();
    let path = std::env::temp_dir().join(format!("runlength-bench-{}.csv", std::process::id()));
    std::fs::write(&path, file(values)).ok()?;
    let in_r = r::time_in_r(&format!("y <- read.csv({path:?})$weight"), "coef(arima(y, c(1, 0, 1), method = 'ML'))");
    std::fs::remove_file(path).ok()?;
    let (theirs, coefficients) = in_r?;
    let reply: Value = serde_json::from_str(&call_on(1, "/v1/fit", &request)).unwrap();
    assert!((reply["process"]["ar"][0].as_f64().unwrap() - coefficients[0]).abs() < 2e-3, "the fits must agree");
    let ours = seconds("/v1/fit", &request);
    println!(
        "ARMA(1,1) fit of {} rows: {:.2} ms, arima {:.2} ms: {:.1}×",
        values.len(),
        ours * 1e3,
        theirs * 1e3,
        theirs / ours
    );
    Some(())
}

/// Two hundred streams of 200 rows, interleaved, as `analyze --by` gets them. `RUNLENGTH_EARLIER` may name
/// another build of the program, which is then timed by turns with this one.
fn groups(name: &str, value: impl Fn(&mut Xoshiro256PlusPlus) -> String) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let rows: String =
        (0..200 * 200).map(|row| format!("{},m{},{}\n", row / 200 + 1, row % 200, value(&mut rng))).collect();
    let file = format!("sample,machine,{name}\n{rows}");
    let path = std::env::temp_dir().join(format!("runlength-groups-{}.csv", std::process::id()));
    std::fs::write(&path, file).expect("the temporary folder can be written");
    let run = |binary: &OsStr| {
        let output = Command::new(binary).args(["analyze-groups", "--by", "machine"]).arg(&path).output();
        assert!(output.expect("it is a program").status.success());
    };
    let earlier = std::env::var_os("RUNLENGTH_EARLIER");
    let [ours, theirs] = best_times(
        3,
        [&mut || run(env!("CARGO_BIN_EXE_runlength").as_ref()), &mut || earlier.iter().for_each(|own| run(own))],
    );
    let ratio = earlier.map_or(String::new(), |_| format!(", {:.1}× as fast as the earlier binary", theirs / ours));
    println!("analyze-groups, 200 streams of 200 rows of {name}: {ours:.1} s{ratio}");
    std::fs::remove_file(path).expect("it was just written");
}

fn main() {
    let (normal, exponential): (Noise, Noise) = (|rng| StandardNormal.sample(rng), |rng| Exp1.sample(rng));
    for (name, noise) in [("normal", normal), ("exponential", exponential)] {
        println!(
            "analyze, 500 rows, {name} noise: {:.0} ms",
            1e3 * seconds("/v1/analyze?baseline=400", &file(&series(500, noise)))
        );
    }
    groups("weight", |rng| format!("{:.3}", 50.0 + normal(rng)));
    groups("latency", |rng| format!("{:.3}", (3.0 + 0.5 * normal(rng)).exp()));
    groups("defects", |rng| Poisson::new(4.0).unwrap().sample(rng).to_string());
    if [100, 500, 10_000].into_iter().try_for_each(|rows| against_arima(&series(rows, normal))).is_none() {
        println!("The comparison with arima is left out: it needs Rscript.");
    }

    let process = json!({"constant": 20, "ar": [0.6], "ma": [-0.3], "noise": {"type": "normal"}});
    let chart = json!({"type": "ewma", "lambda": 0.1, "input": "residuals"});
    let jobs: [(&str, Body); 3] = [
        ("/v1/series", &file),
        ("/v1/fit", &|values| json!({"data": {"values": values}}).to_string()),
        ("/v1/monitor", &|values| {
            json!({"process": process, "chart": chart, "limits": {"width": 3}, "data": {"values": values}}).to_string()
        }),
    ];
    for (path, body) in jobs {
        let [(short_time, short_memory), (time, memory)] = [10_000, 100_000].map(|rows| {
            let body = body(&series(rows, normal));
            (seconds(path, &body), peak_megabytes(|| drop(call_on(1, path, &body))))
        });
        println!(
            "{path}, 100,000 rows: {:.0} ms and {memory:.0} MB, {:.1}× and {:.1}× those of 10,000",
            time * 1e3,
            time / short_time,
            memory / short_memory
        );
    }
}

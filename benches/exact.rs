//! The exact method against R's spc, and against simulation. Run it under `taskset -c 0`.
//!
//! Our side is the whole JSON request and reply, with no cache.

#[path = "timing/r.rs"]
mod r;
mod timing;

use runlength::benchmarks::call_on;
use serde_json::{Value, json};
use timing::{best_times, peak_megabytes};

struct Job {
    name: &'static str,
    /// Each request gives its ARLs and then, for a curve, its MRLs. One with a target gives its upper limit or width.
    requests: Vec<Value>,
    in_r: &'static str,
    /// spc's own accuracy at its default resolution.
    agreement: f64,
}

fn jobs() -> Vec<Job> {
    let shifts: Vec<f64> = (0..100).map(|i| 3.0 * f64::from(i) / 99.0).collect();
    let (normal, exponential) =
        (json!({"noise": {"type": "normal"}}), json!({"noise": {"type": "exponential", "mean": 1}}));
    let (ewma, cusum) =
        (json!({"type": "ewma", "lambda": 0.1}), json!({"type": "cusum", "allowance": 0.5, "sides": "upper"}));
    let curve = |chart: &Value, width: f64| json!({"process": normal, "chart": chart, "limits": {"width": width}, "shifts": shifts});
    let limit = |process: &Value, chart: &Value| json!({"process": process, "chart": chart, "target": {"arl0": 370}});
    let job = |name, requests, in_r, agreement| Job { name, requests, in_r, agreement };
    vec![
        job(
            "normal EWMA, ARL and MRL at 100 shifts",
            vec![curve(&ewma, 2.7)],
            "c(sapply(s, function(m) xewma.arl(0.1, 2.7, m, sided = 'two')), sapply(s, function(m) xewma.q(0.1, 2.7, m, 0.5, sided = 'two')))",
            1e-8,
        ),
        job("normal EWMA, limit", vec![limit(&normal, &ewma)], "xewma.crit(0.1, 370, sided = 'two')", 1e-6),
        job(
            "normal CUSUM, curve and limit",
            vec![curve(&cusum, 4.0), limit(&normal, &cusum)],
            "c(sapply(s, function(m) xcusum.arl(0.5, 4, m)), sapply(s, function(m) xcusum.q(0.5, 4, m, 0.5)), xcusum.crit(0.5, 370))",
            1e-6,
        ),
        job("normal CUSUM, limit alone", vec![limit(&normal, &cusum)], "xcusum.crit(0.5, 370)", 1e-6),
        job(
            "normal EWMA, limit for a baseline of 50",
            vec![json!({"process": normal, "chart": ewma, "target": {"arl0": 370}, "estimation": {"baseline": 50}})],
            "xewma.crit.prerun(0.1, 370, 0, sided = 'two', size = 50, estimated = 'both', qm.mu = 20)",
            3e-3,
        ),
        job("exponential EWMA, limit", vec![limit(&exponential, &ewma)], "sewma.crit(0.1, 370, 2)[['cu']]", 1e-6),
        job(
            "exponential CUSUM, limit",
            vec![limit(&exponential, &json!({"type": "cusum", "reference": 1.5}))],
            "scusum.crit(1.5, 370, 1, 2)",
            1e-6,
        ),
        job(
            "Poisson EWMA, ARL",
            vec![json!({"process": {"noise": {"type": "poisson", "mean": 4}}, "shifts": [0], "limits": {"width": 2.7},
                "chart": {"type": "ewma", "lambda": 0.1, "sides": "two"}})],
            "pois.ewma.arl(0.1, 2.7, 2.7, 4, 4, 4, N = 701)",
            1e-3,
        ),
        job(
            "joint EWMAs of mean and variance, ARL",
            vec![json!({"process": normal, "shifts": [0], "limits": {"width": 2.9, "also": [{"upper": 1.5}]},
                "chart": {"type": "ewma", "lambda": 0.1, "subgroup_size": 5,
                    "also": [{"type": "ewma", "lambda": 0.1, "statistic": "variance"}]}})],
            "xsewma.arl(0.1, 2.9, 0.1, 1.5, 4, 0, 1)",
            1e-4,
        ),
    ]
}

fn path(request: &Value) -> &'static str {
    if request.get("target").is_some() { "/v1/calibrate" } else { "/v1/arl" }
}

fn figures(request: &Value) -> Vec<f64> {
    let reply: Value = serde_json::from_str(&call_on(1, path(request), request.to_string())).unwrap();
    assert_eq!(reply["method"], "exact");
    let values = match reply["points"].as_array() {
        Some(points) if points.len() == 1 => vec![&points[0]["arl"]],
        Some(points) => ["arl", "mrl"].iter().flat_map(|name| points.iter().map(move |point| &point[name])).collect(),
        None if request["process"]["noise"]["type"] == "normal" => vec![&reply["width"]],
        None => vec![&reply["limits"]["upper"]],
    };
    values.iter().map(|value| value.as_f64().unwrap()).collect()
}

fn against_spc(job: &Job) -> Option<()> {
    let bodies: Vec<(&str, String)> = job.requests.iter().map(|request| (path(request), request.to_string())).collect();
    let ours: Vec<f64> = job.requests.iter().flat_map(figures).collect();
    let (mut our_time, mut their_time) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..3 {
        let (time, theirs) = r::time_in_r("library(spc); s <- 3 * (0:99) / 99", job.in_r)?;
        assert_eq!(ours.len(), theirs.len());
        for (a, b) in ours.iter().zip(theirs) {
            assert!((a / b - 1.0).abs() <= job.agreement, "{}: {a}, but spc gives {b}", job.name);
        }
        // Like R's side, the best of five batches of some 20 ms.
        let mut once = || bodies.iter().for_each(|(path, body)| drop(call_on(1, path, body)));
        let count = (0.02 / best_times(2, [&mut once])[0]).ceil();
        let [batch] = best_times(5, [&mut || (0..count as usize).for_each(|_| once())]);
        (our_time, their_time) = (our_time.min(batch / count), their_time.min(time));
    }
    println!("{}: {:.3} ms, spc {:.2} ms: {:.0}×", job.name, our_time * 1e3, their_time * 1e3, their_time / our_time);
    Some(())
}

fn main() {
    if jobs().iter().try_for_each(against_spc).is_none() {
        println!("The comparison with spc is left out: it needs Rscript and Debian's r-cran-spc.");
    }

    let on_ar1 = |noise: Value, phi: f64, lambda: f64, width: f64, method: &str| {
        json!({"process": {"ar": [phi], "noise": noise}, "chart": {"type": "ewma", "lambda": lambda}, "limits": {"width": width}, "method": method}).to_string()
    };
    let [exact, simulated] =
        ["exact", "simulation"].map(|method| on_ar1(json!({"type": "normal"}), 0.5, 0.1, 2.557, method));
    let [exact, simulated] =
        best_times(15, [&mut || drop(call_on(1, "/v1/arl", &exact)), &mut || drop(call_on(1, "/v1/arl", &simulated))]);
    println!("EWMA on normal AR(1): {:.1} ms, {:.2} of its default simulation's time", exact * 1e3, exact / simulated);

    let (ewma, mut rules) = (jobs()[0].requests[0].to_string(), jobs()[0].requests[0].clone());
    rules["chart"] = json!({"type": "shewhart", "rules": [{"type": "western_electric"}]});
    (rules["limits"], rules["method"]) = (json!({"width": 3}), json!("exact"));
    let rules = rules.to_string();
    let [ewma, rules] =
        best_times(15, [&mut || drop(call_on(1, "/v1/arl", &ewma)), &mut || drop(call_on(1, "/v1/arl", &rules))]);
    println!("Western Electric rules at 100 shifts: {:.1} ms, {:.1}× the EWMA's curve", rules * 1e3, rules / ewma);

    for job in jobs().iter().filter(|job| job.requests[0]["shifts"].as_array().is_some_and(|all| all.len() > 1)) {
        let (alone, mut combined) = (job.requests[0].to_string(), job.requests[0].clone());
        combined["chart"]["also"] = json!([{"type": "shewhart", "sides": combined["chart"]["sides"]}]);
        combined["limits"]["also"] = json!([{"width": 3.5}]);
        combined["method"] = json!("exact");
        let combined = combined.to_string();
        let [alone, both] = best_times(
            15,
            [&mut || drop(call_on(1, "/v1/arl", &alone)), &mut || drop(call_on(1, "/v1/arl", &combined))],
        );
        println!("{}: the curve takes {:.1}× the time with a Shewhart limit", job.name, both / alone);
    }

    // It refines until it meets the solver's bounds on memory.
    let hardest = on_ar1(json!({"type": "student_t", "df": 2.5}), 0.95, 0.001, 4.4, "exact");
    let large = on_ar1(json!({"type": "normal"}), 0.9, 0.001, 4.4, "exact");
    let peak = [hardest, large].map(|request| peak_megabytes(|| drop(runlength::call("/v1/arl", request))));
    println!("peak heap of the largest problems: {:.0} MB", peak[0].max(peak[1]));
}

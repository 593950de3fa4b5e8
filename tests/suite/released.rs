//! What each release answered, replayed. `scripts/record_release.py` makes the records in tests/released/.

use serde_json::{Value, json};

use crate::command_line::runlength;
use crate::support::{Server, answer, number, project_file, with};

const RELEASES: [&str; 3] = ["0383e74", "376f32f", "a8b7b09"];
/// Prose, opaque text, and what describes the computation and not its result.
const FREE_TO_CHANGE: [&str; 7] = ["message", "detail", "data", "error", "std_error", "runs", "arl_at_least"];
/// For a figure that states no error: what another processor's rounding can do to a fit.
const ROUNDING: f64 = 1e-6;

fn records() -> impl Iterator<Item = Value> {
    RELEASES.into_iter().flat_map(|release| {
        let text = std::fs::read(project_file(&format!("tests/released/{release}.json"))).unwrap();
        serde_json::from_slice::<Vec<Value>>(&text).unwrap()
    })
}

/// The largest relative error that a reply states: 6 standard errors, for the difference of two simulations.
fn stated_error(reply: &Value) -> f64 {
    let of = |name: &str| reply[name].as_f64().unwrap_or(0.0);
    match reply {
        Value::Array(items) => items.iter().map(stated_error).fold(0.0, f64::max),
        Value::Object(members) => {
            let arl = of("arl").max(of("arl0"));
            let own = if arl > 0.0 { (of("error") + 6.0 * of("std_error")) / arl } else { 0.0 };
            members.values().map(stated_error).fold(own, f64::max)
        }
        _ => 0.0,
    }
}

/// A table as a list of rows, with numbers for the cells that hold one. Its keys are each column's place and name.
fn rows(csv: &str) -> Value {
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let names = reader.headers().unwrap().clone();
    let cell = |(place, (name, text)): (usize, (&str, &str))| {
        // These have always come after the columns of a chart's further parts, however many those are.
        let follows_parts = ["level", "finding", "causes"].contains(&name);
        let is_unplaced = FREE_TO_CHANGE.contains(&name) || name.starts_with("arl") || follows_parts;
        let key = if is_unplaced { name } else { &format!("{place} {name}") };
        (
            key.to_owned(),
            text.parse::<f64>().map_or(if text.is_empty() { Value::Null } else { json!(text) }, Value::from),
        )
    };
    reader.records().map(|row| Value::Object(names.iter().zip(&row.unwrap()).enumerate().map(cell).collect())).collect()
}

/// Where `now` breaks a program written against `then`. Without a tolerance only the shape counts.
fn breaks(then: &Value, now: &Value, tolerance: Option<f64>, at: &str) -> Vec<String> {
    let holds = match (then, now) {
        (Value::Object(members), Value::Object(present)) => {
            let member = |(name, old): (&String, &Value)| match present.get(name) {
                None => vec![format!("{at}/{name} is gone")],
                Some(new) if name == "warnings" && tolerance.is_some() => {
                    let is_gone = |old: &&Value| !new.as_array().unwrap().iter().any(|new| new["code"] == old["code"]);
                    old.as_array().unwrap().iter().filter(is_gone).map(|old| format!("{at}: no {old}")).collect()
                }
                Some(new) => {
                    let is_fixed = !FREE_TO_CHANGE.contains(&name.as_str());
                    breaks(old, new, tolerance.filter(|_| is_fixed), &format!("{at}/{name}"))
                }
            };
            // Which fields a chart or a law has follows from its type, which a curve has from its method, and which a
            // point has from whether it signals.
            let is_other_kind =
                tolerance.is_none() && ["type", "method", "signal"].iter().any(|name| then.get(name) != now.get(name));
            return members.iter().filter(|_| !is_other_kind).flat_map(member).collect();
        }
        (Value::Array(old), Value::Array(new)) if tolerance.is_none() || old.len() == new.len() => {
            let items = old.iter().zip(new).enumerate();
            return items
                .flat_map(|(index, (old, new))| breaks(old, new, tolerance, &format!("{at}/{index}")))
                .collect();
        }
        (Value::Number(_), Value::Number(_)) => {
            tolerance.is_none_or(|share| (number(then) - number(now)).abs() <= share * number(then).abs().max(1e-3))
        }
        (Value::Null, _) | (_, Value::Null) => tolerance.is_none() || then == now,
        _ => then == now || (tolerance.is_none() && std::mem::discriminant(then) == std::mem::discriminant(now)),
    };
    if holds { Vec::new() } else { vec![format!("{at} was {then} and is {now}")] }
}

fn compare(record: &Value, reply: &str, at: &str) -> Vec<String> {
    let (then, now) = match &record["reply"] {
        Value::Null => return Vec::new(),
        Value::String(csv) => (rows(csv), rows(reply)),
        json => (json.clone(), serde_json::from_str(reply).unwrap()),
    };
    let tolerance = record.get("shape_only").is_none().then(|| stated_error(&then).max(ROUNDING));
    breaks(&then, &now, tolerance, at)
}

fn body(record: &Value) -> String {
    record.get("body").map_or(String::new(), |body| body.as_str().map_or_else(|| body.to_string(), str::to_owned))
}

#[test]
fn every_route_and_subcommand_answers_as_it_did() {
    let (server, mut faults, mut replayed) = (Server::start(&[]), Vec::new(), 0);
    for record in records() {
        let body = body(&record);
        if let Some(path) = record["path"].as_str() {
            let reply = server.send(if body.is_empty() { "GET" } else { "POST" }, path, &[], body.as_bytes());
            assert_eq!(
                (json!(reply.status), json!(reply.header("content-type"))),
                (record["status"].clone(), record["type"].clone()),
                "{path}"
            );
            faults.extend(compare(&record, reply.text(), path));
        } else if let Some(arguments) = record["arguments"].as_array() {
            let arguments: Vec<&str> = arguments.iter().map(|argument| argument.as_str().unwrap()).collect();
            let output = runlength(&arguments, body.as_bytes());
            assert_eq!(json!(output.status.code()), record["status"], "{arguments:?}");
            let printed = String::from_utf8(if output.status.success() { output.stdout } else { output.stderr });
            faults.extend(compare(&record, &printed.unwrap(), arguments[0]));
        } else {
            continue;
        }
        replayed += 1;
    }
    assert!(replayed >= 80 && faults.is_empty(), "{replayed} replayed\n{}", faults.join("\n"));
}

#[test]
fn every_flag_and_variable_is_still_there() {
    let subcommands: Vec<_> = records().filter_map(|record| record["flags"].as_object().cloned()).flatten().collect();
    assert!(subcommands.len() >= 12);
    for (subcommand, flags) in subcommands {
        let help = String::from_utf8(runlength(&[&subcommand, "--help"], b"").stdout).unwrap();
        let words: Vec<&str> = help.split(|c: char| !(c.is_alphanumeric() || "-_".contains(c))).collect();
        for flag in flags.as_array().unwrap() {
            assert!(words.contains(&flag.as_str().unwrap()), "{subcommand} {flag}");
        }
    }
}

/// Where the spec `now` lacks something of `then`. Its lists are sets, which may grow.
fn lacks(then: &Value, now: &Value, at: &str) -> Vec<String> {
    match (then, now) {
        (Value::Object(members), _) => {
            let is_prose = |name: &str| {
                ["description", "summary", "example", "examples", "info"].contains(&name) && !at.ends_with("properties")
            };
            // A request may come to need less, and never more.
            let is_request = then["additionalProperties"] == false;
            let member = |(name, old): (&String, &Value)| match (name.as_str(), format!("{at}/{name}")) {
                ("required", at) if is_request => lacks(now.get(name).unwrap_or(&json!([])), old, &at),
                (_, at) => lacks(old, &now[name], &at),
            };
            members.iter().filter(|(name, _)| !is_prose(name)).flat_map(member).collect()
        }
        (Value::Array(old), Value::Array(new)) => {
            let is_gone = |item: &&Value| !new.iter().any(|other| lacks(item, other, at).is_empty());
            old.iter().filter(is_gone).map(|item| format!("{at} lacks {item}")).collect()
        }
        // A figure may be `null` in the reply to a request that the release did not take; the replay covers the others.
        (Value::String(_), Value::Array(types))
            if at.ends_with("/type") && types[..] == [then.clone(), json!("null")] =>
        {
            Vec::new()
        }
        _ if then == now => Vec::new(),
        _ => vec![format!("{at} was {then} and is {now}")],
    }
}

#[test]
fn the_spec_keeps_every_route_field_type_and_choice() {
    let now: Value = serde_json::from_slice(&runlength(&["openapi"], b"").stdout).unwrap();
    let specs: Vec<Value> = records().filter_map(|record| record.get("spec").cloned()).collect();
    assert_eq!(specs.len(), RELEASES.len());
    let faults: Vec<String> = specs.iter().flat_map(|then| lacks(then, &now, "")).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// The first release's tutorial did this with `jq`.
#[test]
fn the_parts_of_an_analysis_still_feed_monitor_and_arl() {
    let file = std::fs::read(project_file("examples/fill-weight.csv")).unwrap();
    let reply: Value = serde_json::from_str(&runlength::call("/v1/analyze?baseline=150", file).unwrap()).unwrap();
    let best = &reply["design"]["candidates"][0];
    let chart = json!({"process": reply["fit"]["process"], "chart": best["chart"], "limits": best["limits"]});
    let later = json!({"state": reply["monitor"]["state"], "data": {"values": [502.1, 503.4]}});
    let points = answer("/v1/monitor", &with(&chart, later))["points"].take();
    assert_eq!([&points[0]["index"], &points[1]["index"]], [241, 242]);
    assert_eq!([&points[0]["signal"], &points[1]["signal"]], [true, true]);
    let curve = answer("/v1/arl", &with(&chart, json!({"shifts": [0, 0.5, 1, 2], "change_point": 100})));
    assert!(number(&curve["points"][0]["arl"]) > 10.0 * number(&curve["points"][3]["arl"]));
}

#[test]
fn the_replay_notices_a_lost_field_a_new_type_and_a_moved_figure() {
    let then = json!({"points": [{"arl": 100.0, "std_error": 0.5}], "method": "simulation"});
    let count = |now: Value| breaks(&then, &now, Some(stated_error(&then)), "").len();
    assert_eq!(count(json!({"points": [{"arl": 101.0, "std_error": 0.4, "new": 1}], "method": "simulation"})), 0);
    assert_eq!(count(json!({"points": [{"arl": 104.0, "std_error": "0.4"}]})), 3);
    assert_eq!(lacks(&json!({"enum": ["a", "b"]}), &json!({"enum": ["a", "c"]}), "").len(), 1);
}

//! Requests with independently obtained answers, sent over HTTP. Each case names its source.

use serde_json::Value;

use crate::support::{Server, number, project_file};

/// Each value under a pointer, where `*` is every item of a list, with the object that holds it.
fn find<'a>(reply: &'a Value, pointer: &str) -> Vec<(&'a Value, &'a Value)> {
    pointer.split('/').skip(1).fold(vec![(reply, reply)], |found, step| {
        let children = |(node, _): (&'a Value, &Value)| match (step, step.parse::<usize>()) {
            ("*", _) => node.as_array().unwrap().iter().map(|item| (item, node)).collect(),
            (_, Ok(index)) => vec![(node.get(index).unwrap(), node)],
            _ => vec![(node.get(step).unwrap_or_else(|| panic!("no {pointer} in {reply}")), node)],
        };
        found.into_iter().flat_map(children).collect()
    })
}

fn holds(check: &Value, reply: &Value) -> bool {
    if let Some(code) = check["warning"].as_str() {
        return crate::support::has_warning(reply, code);
    }
    let pointer = check["at"].as_str().unwrap();
    let found = find(reply, pointer);
    if let Some(wanted) = check.get("equals") {
        return !found.is_empty() && found.iter().all(|(value, _)| *value == wanted);
    }
    if let Some(range) = check["between"].as_array() {
        let is_within = |value: &Value| (number(&range[0])..=number(&range[1])).contains(&number(value));
        return !found.is_empty() && found.iter().all(|(value, _)| is_within(value));
    }
    if let Some(fields) = check["has"].as_object() {
        let fits = |value: &Value, wanted: &Value| match wanted.as_array() {
            Some(range) if range[0].is_number() => (number(&range[0])..=number(&range[1])).contains(&number(value)),
            Some(words) => words.contains(value),
            None => value == wanted,
        };
        return found[0]
            .0
            .as_array()
            .unwrap()
            .iter()
            .any(|item| fields.iter().all(|(field, wanted)| fits(&item[field], wanted)));
    }
    let wanted = check["near"].as_array().cloned().unwrap_or_else(|| vec![check["near"].clone()]);
    let or_zero = |value: &Value| value.as_f64().unwrap_or(0.0);
    let is_near = |(index, (value, holder)): (usize, &(&Value, &Value))| {
        let wanted = number(&wanted[index]);
        // 4.5 standard errors of the reference and of the reply, whose own count up to 1 %.
        let own = if pointer.ends_with("/arl") { or_zero(&holder["std_error"]).min(0.01 * wanted) } else { 0.0 };
        let noise = 4.5 * own.hypot(or_zero(&check["std_error"][index]));
        (number(value) - wanted).abs() <= or_zero(&check["rel"]) * wanted.abs() + or_zero(&check["abs"]) + noise
    };
    found.len() == wanted.len() && found.iter().enumerate().all(is_near)
}

fn run(file: &str) {
    let cases: Vec<Value> =
        serde_json::from_slice(&std::fs::read(project_file(&format!("tests/conformance/{file}"))).unwrap()).unwrap();
    assert!(!cases.is_empty());
    let server = Server::start(&[]);
    let mut faults = Vec::new();
    for case in &cases {
        let body = match case["file"].as_str() {
            Some(name) => std::fs::read(project_file(&format!("tests/conformance/{name}"))).unwrap(),
            None => case["body"].as_str().map_or_else(|| case["request"].to_string(), str::to_owned).into_bytes(),
        };
        let reply = server.send("POST", case["path"].as_str().unwrap(), &[], &body);
        assert_eq!(u64::from(reply.status), case["status"].as_u64().unwrap_or(200), "{}: {}", case["id"], reply.text());
        let broken = case["expect"].as_array().unwrap().iter().filter(|check| !holds(check, &reply.json()));
        faults.extend(broken.map(|check| format!("{}: {check} fails for {}", case["id"], reply.text())));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn published() {
    run("published.json");
}

#[test]
fn simulation() {
    run("simulation.json");
}

#[test]
fn exact() {
    run("exact.json");
}

#[test]
fn data() {
    run("data.json");
}

#[test]
fn errors() {
    run("errors.json");
}

#[test]
fn plant_files() {
    run("plant-files.json");
}

#[test]
fn files() {
    run("files.json");
}

#[test]
fn schemes() {
    run("schemes.json");
}

#[test]
fn estimation() {
    run("estimation.json");
}

#[test]
fn findings() {
    run("findings.json");
}

#[test]
fn plant() {
    run("plant.json");
}

#[test]
fn further() {
    run("further.json");
}

#[test]
fn verdicts() {
    run("verdicts.json");
}

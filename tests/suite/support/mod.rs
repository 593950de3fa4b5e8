pub mod cases;
pub mod plain;
pub mod plant;
mod server;
pub mod stories;
pub mod study;
pub mod tables;
pub mod vectors;

use serde_json::Value;
pub use server::Server;

/// The reply or the problem, without a server.
pub fn attempt(path: &str, request: &Value) -> Result<Value, Value> {
    let parse = |text: String| serde_json::from_str(&text).unwrap();
    runlength::call(path, request.to_string()).map(parse).map_err(|problem| parse(problem.to_json()))
}

#[track_caller]
pub fn answer(path: &str, request: &Value) -> Value {
    attempt(path, request).unwrap_or_else(|problem| panic!("{request} gave {problem}"))
}

#[track_caller]
pub fn refusal(path: &str, request: &Value) -> Value {
    attempt(path, request).map(|reply| panic!("{request} gave {reply}")).unwrap_err()
}

/// `base` with the members of `changes` put in.
pub fn with(base: &Value, changes: Value) -> Value {
    let mut merged = base.as_object().unwrap().clone();
    merged.extend(changes.as_object().unwrap().clone());
    merged.into()
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
pub fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().map_or(Vec::new(), |items| items.iter().map(number).collect())
}

#[track_caller]
pub fn first_point(request: &Value) -> Value {
    answer("/v1/arl", request)["points"][0].take()
}

#[track_caller]
pub fn arl(request: &Value) -> f64 {
    number(&first_point(request)["arl"])
}

pub fn has_warning(reply: &Value, code: &str) -> bool {
    reply["warnings"].as_array().unwrap().iter().any(|warning| warning["code"] == code)
}

#[track_caller]
pub fn assert_near(found: f64, wanted: f64, relative: f64) {
    assert!((found - wanted).abs() <= relative * wanted.abs(), "{found} is not within {relative} of {wanted}");
}

pub fn project_file(path: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn example(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(project_file(&format!("examples/{name}.json"))).unwrap()).unwrap()
}

//! The HTTP layer: spec, explorer, cache and problem replies.

use serde_json::{Value, json};

use crate::support::{Server, example, project_file, with};

#[test]
fn the_served_spec_is_the_committed_one() {
    let committed = std::fs::read_to_string(project_file("openapi/openapi.json")).unwrap();
    let is_current = Server::start(&[]).get("/openapi.json").text() == committed;
    assert!(is_current, "run `cargo run -- openapi > openapi/openapi.json`");
}

#[test]
fn every_route_in_the_spec_has_an_example_that_works() {
    let server = Server::start(&[]);
    for (path, item) in server.get("/openapi.json").json()["paths"].as_object().unwrap() {
        let Some(content) = item["post"]["requestBody"]["content"].as_object() else {
            assert_eq!(server.get(path).status, 200, "{path}");
            continue;
        };
        let named = content.values().flat_map(|media| media["examples"].as_object().into_iter().flatten());
        let mut examples: Vec<&Value> = named.map(|(_, example)| &example["value"]).collect();
        examples.extend(content.values().filter_map(|media| media.get("example")));
        assert!(!examples.is_empty(), "{path} has no example");
        for example in examples {
            let body = example.as_str().map_or_else(|| example.to_string(), str::to_owned);
            let query = if path.ends_with("-groups") { "?by=ward" } else { "" };
            let reply = server.send("POST", &format!("{path}{query}"), &[], body.as_bytes());
            assert_eq!(reply.status, 200, "{path}: {}", reply.text());
        }
    }
}

#[test]
fn the_explorer_needs_no_other_host() {
    let server = Server::start(&[]);
    let page = server.get("/docs");
    assert!(page.text().contains("swagger-ui-bundle.js") && !page.text().contains("://"));
    assert_eq!(server.get("/docs/swagger-ui-bundle.js").status, 200);
    assert!(server.get("/docs/swagger-initializer.js").text().contains("\"validatorUrl\": \"none\""));
}

#[test]
fn one_calibration_serves_every_route_and_every_spelling() {
    let server = Server::start(&[]);
    let request = example("calibrate");
    let (first, second) = (server.post("/v1/calibrate", &request), server.post("/v1/calibrate", &request));
    assert_eq!((first.header("x-cache"), second.header("x-cache")), ("miss", "hit"));
    assert_eq!(first.body, second.body);

    assert_eq!(server.post("/v1/calibrate", &first.json()["resolved"]).header("x-cache"), "hit");
    assert_eq!(server.post("/v1/arl", &request).header("x-cache"), "hit");
    let comparison =
        json!({"process": request["process"], "charts": [{"chart": request["chart"]}], "target": request["target"]});
    assert_eq!(server.post("/v1/compare", &comparison).header("x-cache"), "hit");
    assert_eq!(
        server.post("/v1/calibrate", &with(&request, json!({"simulation": {"seed": 1}}))).header("x-cache"),
        "miss"
    );

    let uncached = Server::start(&["--cache-mb", "0"]);
    uncached.post("/v1/calibrate", &request);
    let again = uncached.post("/v1/calibrate", &request);
    assert_eq!((again.header("x-cache"), &again.body), ("miss", &first.body));
}

#[test]
fn concurrent_equal_requests_compute_once() {
    let server = Server::start(&[]);
    let request = with(&example("calibrate"), json!({"simulation": {"runs": 500_000}}));
    let outcomes = std::thread::scope(|scope| {
        let clients =
            [(); 8].map(|()| scope.spawn(|| server.post("/v1/calibrate", &request).header("x-cache").to_owned()));
        clients.map(|client| client.join().unwrap())
    });
    assert_eq!(outcomes.iter().filter(|outcome| *outcome == "miss").count(), 1);
    assert_eq!(outcomes.iter().filter(|outcome| *outcome == "hit").count(), 7);
}

#[test]
fn every_error_is_a_problem_document() {
    let server = Server::start(&[]);
    for (reply, status, code) in [
        (server.get("/v1/nothing"), 404, "not_found"),
        (server.get("/docs/nothing"), 404, "not_found"),
        (server.get("/v1/arl"), 405, "method_not_allowed"),
        (server.send("POST", "/v1/arl", &[], b"{]"), 400, "malformed_json"),
        (server.post("/v1/arl", &json!([])), 422, "invalid_parameter"),
    ] {
        assert_eq!((reply.status, reply.header("content-type")), (status, "application/problem+json"));
        assert_eq!((&reply.json()["code"], &reply.json()["status"]), (&json!(code), &json!(status)));
    }
}

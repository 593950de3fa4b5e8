//! Keys, CORS, compression, logs, metrics, settings and batches.

use std::io::Read;

use serde_json::{Value, json};

use crate::command_line::runlength;
use crate::support::{Server, answer, example, project_file, refusal};

#[test]
fn keys_guard_the_api_and_the_metrics_and_nothing_else() {
    let server = Server::start(&["--api-keys", "first,second"]);
    let body = example("calibrate").to_string();
    let post = |path: &str, key: &str| server.send("POST", path, &[("authorization", key)], body.as_bytes());
    for key in ["Bearer first", "bearer second"] {
        assert_eq!(
            (post("/v1/calibrate", key).status, server.send("GET", "/metrics", &[("authorization", key)], b"").status),
            (200, 200)
        );
    }
    // The reply is cached by now, and must stay guarded.
    for refused in
        ["Bearer firs", "Bearer ", "Basic first", "first", "Bearer first,second"].map(|key| post("/v1/calibrate", key))
    {
        assert_eq!(
            (refused.status, &refused.json()["code"], refused.header("www-authenticate")),
            (401, &json!("unauthorized"), "Bearer")
        );
    }
    assert_eq!([server.get("/metrics").status, server.post("/v1/batch", &json!([])).status], [401, 401]);
    assert_eq!(["/healthz", "/readyz", "/openapi.json", "/docs/"].map(|path| server.get(path).status), [200; 4]);
    assert_eq!(runlength(&["serve", "--api-keys", ""], b"").status.code(), Some(2));
}

#[test]
fn only_listed_origins_may_call_from_a_page() {
    let preflight = |server: &Server, origin: &str| {
        let reply =
            server.send("OPTIONS", "/v1/arl", &[("origin", origin), ("access-control-request-method", "POST")], b"");
        reply.header("access-control-allow-origin").to_owned()
    };
    let server = Server::start(&["--cors-origins", "https://a.example,https://b.example/", "--api-keys", "key"]);
    assert_eq!(
        [preflight(&server, "https://b.example"), preflight(&server, "https://c.example")],
        ["https://b.example", ""]
    );
    let refused = server.send("POST", "/v1/arl", &[("origin", "https://a.example")], b"{}");
    assert_eq!((refused.status, refused.header("access-control-allow-origin")), (401, "https://a.example"));
    assert_eq!(preflight(&Server::start(&[]), "https://a.example"), "");
}

#[test]
fn replies_are_compressed_on_request() {
    let server = Server::start(&[]);
    let compressed = server.send("GET", "/openapi.json", &[("accept-encoding", "gzip")], b"");
    let mut text = String::new();
    flate2::read::GzDecoder::new(&compressed.body[..]).read_to_string(&mut text).unwrap();
    assert_eq!(text, server.get("/openapi.json").text());
}

#[test]
fn logs_and_metrics_have_request_ids_and_routes_but_no_users_text() {
    let mut server = Server::start(&[]);
    let named = server.send("POST", "/v1/arl?secret=1", &[("x-request-id", "trace-7")], br#"{"secret": 1}"#);
    let unnamed = server.send("GET", "/secret", &[("x-request-id", "secret \"id\"")], b"");
    assert_eq!(named.header("x-request-id"), "trace-7");
    for _ in 0..3 {
        server.post("/v1/calibrate", &example("calibrate"));
    }
    assert_eq!(server.get("/v1/arl").header("allow"), "POST");
    assert!(!server.get("/metrics").text().contains("secret"));
    for (sample, value) in [
        (r#"runlength_requests_total{route="other",status="404"}"#, 1.0),
        (r#"runlength_request_duration_seconds_count{route="/v1/calibrate"}"#, 3.0),
        (r#"runlength_cache_requests_total{result="hit"}"#, 2.0),
    ] {
        assert_eq!(server.metric(sample), value);
    }

    server.terminate();
    let mut log = String::new();
    server.child.stderr.take().unwrap().read_to_string(&mut log).unwrap();
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let line = |id: &str| lines.iter().find(|line| line["request_id"] == id).unwrap();
    assert_eq!((&line("trace-7")["route"], &line("trace-7")["code"]), (&json!("/v1/arl"), &json!("unknown_field")));
    assert!(line(unnamed.header("x-request-id"))["status"] == 404 && !log.contains("secret"));
}

#[test]
fn healthcheck_tells_a_live_service_from_a_stopped_one() {
    let mut server = Server::start(&[]);
    let port = server.address.rsplit_once(':').unwrap().1.to_owned();
    assert!(runlength(&["healthcheck", "--port", &port], b"").status.success());
    server.terminate();
    server.child.wait().unwrap();
    assert_eq!(runlength(&["healthcheck", "--port", &port], b"").status.code(), Some(1));
}

#[test]
fn every_flag_has_a_variable_and_a_row_in_the_manual() {
    let (help, manual) = (
        runlength(&["serve", "--help"], b"").stdout,
        std::fs::read_to_string(project_file("docs/operations.md")).unwrap(),
    );
    let help = String::from_utf8(help).unwrap();
    let flags: Vec<&str> =
        help.lines().filter_map(|line| line.trim_start().strip_prefix("--")?.split(' ').next()).collect();
    assert_eq!(flags.len(), manual.lines().filter(|line| line.starts_with("| `--")).count());
    for flag in flags {
        let variable = format!("RUNLENGTH_{}", flag.to_uppercase().replace('-', "_"));
        assert!(help.contains(&variable) && manual.contains(&format!("| `--{flag}` | `{variable}` |")), "{flag}");
    }
}

#[test]
fn a_batch_answers_each_request_with_its_own_status() {
    let batch = json!([
        {"path": "/v1/calibrate", "body": example("calibrate")},
        {"path": "/v1/arl", "body": {"process": null}},
        {"path": "/v1/series?column=b", "body": "a,b\n1,4\n2,9\n"},
        {"path": "/healthz", "body": {}},
        {"path": "/v1/batch", "body": []},
    ]);
    let answers = Server::start(&[]).post("/v1/batch", &batch).json();
    assert_eq!(
        answers.as_array().unwrap().iter().map(|answer| &answer["status"]).collect::<Vec<_>>(),
        [200, 422, 200, 404, 422]
    );
    assert_eq!(answers[0]["body"], answer("/v1/calibrate", &example("calibrate")));
    assert_eq!(
        (&answers[1]["body"]["pointer"], &answers[2]["body"]["values"]),
        (&json!("/process"), &json!([4.0, 9.0]))
    );
    assert_eq!(refusal("/v1/batch", &json!(vec![&batch[3]; 201]))["code"], "limit_exceeded");
    assert_eq!(refusal("/v1/batch", &json!([{"path": "/v1/arl"}]))["pointer"], "/0/body");
}

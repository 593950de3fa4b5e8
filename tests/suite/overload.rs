//! The queue, the deadline, hang-ups, slow clients and shutdown.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::support::{Server, example, with};

const BUSY: &str = "runlength_workers_busy";
const QUEUED: &str = "runlength_queue_length";
const JOBS: &str = "runlength_jobs";

/// A calibration of half a minute or more, so that it ends only by being stopped.
fn endless(seed: u64) -> Value {
    with(&example("calibrate"), json!({"target": {"arl0": 900}, "simulation": {"runs": 100_000_000, "seed": seed}}))
}

/// One of a second or two.
fn lengthy() -> Value {
    with(&example("calibrate"), json!({"simulation": {"runs": 2_000_000}}))
}

fn rest_of(mut stream: TcpStream) -> String {
    let mut text = String::new();
    _ = stream.read_to_string(&mut text);
    text
}

#[test]
fn a_full_queue_refuses_long_work_but_not_cheap_or_cached_requests() {
    let server = Server::start(&["--workers", "1", "--queue", "1"]);
    server.post("/v1/calibrate", &example("calibrate"));
    let running = server.begin("/v1/calibrate", &endless(1));
    server.await_metric(BUSY, 1.0);
    let queued = server.begin("/v1/calibrate", &endless(2));
    server.await_metric(QUEUED, 1.0);

    let refused = server.post("/v1/calibrate", &endless(3));
    assert_eq!(
        (refused.status, &refused.json()["code"], refused.header("retry-after")),
        (503, &json!("overloaded"), "2")
    );
    let cheap = json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "ewma", "lambda": 0.1}, "target": {"arl0": 370}});
    assert_eq!(server.post("/v1/arl", &cheap).status, 200);
    let respelt = with(&example("calibrate"), json!({"method": "auto"}));
    assert_eq!(server.post("/v1/calibrate", &respelt).header("x-cache"), "hit");

    drop(running);
    server.await_metric(QUEUED, 0.0);
    assert_eq!(server.metric(BUSY), 1.0);
    drop(queued);
    server.await_metric(JOBS, 0.0);
    assert_eq!(server.metric(r#"runlength_requests_total{route="/v1/calibrate",status="499"}"#), 2.0);
}

#[test]
fn a_deadline_stops_every_kind_of_computation_and_is_not_cached() {
    let server = Server::start(&["--deadline", "0.3"]);
    let solving = json!({"process": {"noise": {"type": "gamma", "shape": 0.4, "scale": 1}}, "chart": {"type": "ewma", "lambda": 0.002, "sides": "two"},
        "limits": {"width": 2, "time_varying": true}, "shifts": vec![0.0; 100], "method": "exact"});
    for (path, request) in [("/v1/calibrate", endless(1)), ("/v1/arl", solving), ("/v1/calibrate", endless(1))] {
        let reply = server.post(path, &request);
        assert_eq!((reply.status, &reply.json()["code"]), (422, &json!("limit_exceeded")));
        assert!(reply.text().contains("deadline"));
        server.await_metric(JOBS, 0.0);
    }
    assert_eq!(server.metric("runlength_cache_bytes"), 0.0);
}

#[test]
fn a_hang_up_does_not_harm_those_who_wait_for_the_same_limits() {
    let server = Server::start(&["--workers", "1"]);
    // The worker is taken, so that the leader cannot finish before it is abandoned.
    let blocker = server.begin("/v1/calibrate", &endless(1));
    server.await_metric(BUSY, 1.0);
    let leader = server.begin("/v1/calibrate", &lengthy());
    server.await_metric(QUEUED, 1.0);
    let follower = server.begin("/v1/calibrate", &lengthy());
    server.await_metric(JOBS, 3.0);
    drop(leader);
    server.await_metric(r#"runlength_requests_total{route="/v1/calibrate",status="499"}"#, 1.0);
    drop(blocker);
    let reply = rest_of(follower);
    assert!(reply.starts_with("HTTP/1.1 200") && reply.contains("x-cache: hit"), "{reply}");
}

#[test]
fn shutdown_fails_readiness_and_lets_requests_in_flight_finish() {
    let mut server = Server::start(&["--drain", "2"]);
    let in_flight = server.begin("/v1/calibrate", &with(&lengthy(), json!({"simulation": {"runs": 8_000_000}})));
    server.await_metric(BUSY, 1.0);
    assert_eq!(server.get("/readyz").status, 200);
    server.terminate();
    assert!((0..10_000).any(|_| server.get("/readyz").status == 503));
    assert!(rest_of(in_flight).starts_with("HTTP/1.1 200"));
    assert!(server.child.wait().unwrap().success());
}

#[test]
fn shutdown_gives_up_after_the_grace_period() {
    let mut server = Server::start(&["--shutdown-grace", "0.2"]);
    let in_flight = server.begin("/v1/calibrate", &endless(1));
    server.await_metric(BUSY, 1.0);
    server.terminate();
    assert_eq!(rest_of(in_flight), "");
    assert!(server.child.wait().unwrap().success());
}

#[test]
fn slow_clients_time_out() {
    let server = Server::start(&["--client-timeout", "0.3"]);
    let stall_after = |start: &str| {
        let mut stream = TcpStream::connect(&server.address).unwrap();
        stream.set_read_timeout(Some(std::time::Duration::from_secs(10))).unwrap();
        stream.write_all(start.as_bytes()).unwrap();
        let mut reply = String::new();
        stream.read_to_string(&mut reply).expect("the server closes the connection");
        reply
    };
    assert_eq!(stall_after("POST /v1/arl HTTP/1.1\r\nHo"), "");
    assert!(
        stall_after("POST /v1/arl HTTP/1.1\r\nHost: test\r\nContent-Length: 100\r\n\r\n{").contains("request_timeout")
    );
}

#[test]
fn a_body_past_the_limit_is_refused() {
    let server = Server::start(&["--max-body-mb", "1"]);
    let request = example("calibrate").to_string();
    let padded = |bytes: usize| request.clone() + &" ".repeat(bytes - request.len());
    assert_eq!(server.send("POST", "/v1/calibrate", &[], padded(1 << 20).as_bytes()).status, 200);
    let refused = server.send("POST", "/v1/calibrate", &[], padded((1 << 20) + 1).as_bytes());
    assert_eq!((refused.status, &refused.json()["code"]), (413, &json!("body_too_large")));
}

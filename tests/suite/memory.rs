//! The bounds on what a request can inflate, and the budget that all requests share.

use serde_json::{Value, json};

use crate::support::{Server, answer, example, refusal, with};

const RESERVED: &str = "runlength_memory_reserved_bytes";

fn long_monitor(rows: usize) -> Value {
    let values: Vec<f64> = (0..rows).map(|row| 25.0 + (row as f64).sin()).collect();
    with(&example("monitor"), json!({"data": {"values": values}}))
}

fn code_for(body: &str) -> Value {
    serde_json::from_str::<Value>(&runlength::call("/v1/arl", body).unwrap_err().to_json()).unwrap()["code"].take()
}

#[test]
fn nesting_is_read_up_to_the_stated_depth() {
    for (open, close) in [("[", "]"), ("{\"process\":", "}")] {
        let nested = |depth: usize| code_for(&format!("{}1{}", open.repeat(depth), close.repeat(depth)));
        assert_eq!([nested(127), nested(128)], [nested(2), nested(2)]);
        assert_eq!([nested(129), nested(100_000)], ["limit_exceeded"; 2]);
    }
    let repeated = format!("{}{{\"a\":1,\"a\":2}}{}", "[".repeat(127), "]".repeat(127));
    assert_eq!(code_for(&repeated), "malformed_json");
    assert_eq!(code_for(&json!([format!("\\\"{}", "[".repeat(200))]).to_string()), "invalid_parameter");
}

#[test]
fn objects_and_fields_are_bounded() {
    let list = |item: &str, count: usize| code_for(&format!("[{}]", vec![item; count].join(",")));
    assert_eq!([list("{}", 100_000), list("{}", 100_001)], ["invalid_parameter", "limit_exceeded"]);
    let wide = r#"{"a":0,"b":0,"c":0,"d":0}"#;
    assert_eq!([list(wide, 50_000), list(wide, 50_001)], ["invalid_parameter", "limit_exceeded"]);
    assert_eq!([list("0", 999_999), list("0", 1_000_000)], ["invalid_parameter", "limit_exceeded"]);
}

#[test]
fn a_query_in_a_batch_is_bounded() {
    let batch = json!([{"path": format!("/v1/arl?{}", "a=1&".repeat(20_000)), "body": {}}]);
    assert_eq!(answer("/v1/batch", &batch)[0]["body"]["code"], "limit_exceeded");
    assert_eq!(refusal("/v1/arl?plot_width=%5B1%5D", &json!({}))["pointer"], "/plot_width");
}

#[test]
fn a_batch_stays_within_its_bound() {
    let item = json!({"path": "/v1/monitor", "body": long_monitor(100_000)});
    let reply = runlength::call("/v1/batch", json!(vec![item; 4]).to_string()).unwrap();
    assert!(reply.len() <= 32 << 20);
    let answers: Vec<Value> = serde_json::from_str(&reply).unwrap();
    assert_eq!(answers.iter().map(|answer| &answer["status"]).collect::<Vec<_>>(), [200, 200, 422, 422]);
}

#[test]
fn an_unread_reply_holds_its_memory_but_shuts_out_only_large_requests() {
    let server = Server::start(&["--memory-mb", "32", "--client-timeout", "86400"]);
    // Its estimate is above the whole budget, and its reply far above what sockets hold.
    let unread = server.begin("/v1/monitor", &long_monitor(200_000));
    let mut start = [0; 12];
    unread.peek(&mut start).unwrap();
    assert_eq!(&start, b"HTTP/1.1 200");
    assert!(server.metric(RESERVED) > 20e6);

    let large = long_monitor(40_000);
    let refused = server.post("/v1/monitor", &large);
    assert_eq!((refused.status, refused.header("retry-after")), (503, "2"));
    assert_eq!(server.post("/v1/monitor", &example("monitor")).status, 200);

    drop(unread);
    server.await_metric(RESERVED, 0.0);
    assert_eq!(server.post("/v1/monitor", &large).status, 200);
    server.await_metric(RESERVED, 0.0);
}

#[test]
fn work_that_does_not_fit_at_once_takes_turns() {
    // Each is estimated at 28 MB, so only one fits.
    let (server, request) = (Server::start(&["--memory-mb", "56", "--workers", "3"]), long_monitor(50_000));
    let statuses = std::thread::scope(|scope| {
        [(); 3]
            .map(|()| scope.spawn(|| server.post("/v1/monitor", &request).status))
            .map(|client| client.join().unwrap())
    });
    assert_eq!(statuses, [200; 3]);
}

//! HTTP's corners: early refusals, idle connections and content negotiation.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use serde_json::json;

use crate::support::{Server, example, project_file};

fn status_line(server: &Server, head: &str, body: &[u8]) -> String {
    let mut stream = TcpStream::connect(&server.address).unwrap();
    write!(stream, "{head}\r\nHost: test\r\n\r\n").unwrap();
    stream.write_all(body).expect("the server takes what it has refused");
    BufReader::new(stream).lines().next().unwrap().unwrap()
}

#[test]
fn a_client_that_is_still_sending_gets_its_refusal() {
    let (server, body) = (Server::start(&["--api-keys", "right", "--max-body-mb", "1"]), vec![b' '; 12 << 20]);
    for (start, key, status) in [
        ("POST /v1/arl", "wrong", "401"),
        ("POST /v1/nothing", "right", "404"),
        ("PUT /v1/arl", "right", "405"),
        ("POST /v1/arl", "right", "413"),
    ] {
        let head = format!("{start} HTTP/1.1\r\nAuthorization: Bearer {key}\r\nContent-Length: {}", body.len());
        assert!(status_line(&server, &head, &body).contains(status), "{status}");
    }
}

#[test]
fn only_a_body_that_can_be_taken_is_invited() {
    let server = Server::start(&["--api-keys", "right", "--max-body-mb", "1"]);
    for (key, length, status) in [("right", 1 << 20, "100"), ("right", (1 << 20) + 1, "413"), ("wrong", 10, "401")] {
        let head = format!(
            "POST /v1/arl HTTP/1.1\r\nAuthorization: Bearer {key}\r\nExpect: 100-continue\r\nContent-Length: {length}"
        );
        assert!(status_line(&server, &head, b"").contains(status), "{status}");
    }
}

#[test]
fn idle_connections_make_way_for_a_new_one() {
    let server = Server::start(&["--max-connections", "8", "--client-timeout", "86400"]);
    for sent in ["", "GET /hea", "GET /healthz HTTP/1.1\r\nHost: test\r\n\r\n"] {
        let mut idle = [(); 12].map(|()| TcpStream::connect(&server.address).unwrap());
        idle.iter_mut().for_each(|stream| _ = stream.write_all(sent.as_bytes()));
        let mut probe = TcpStream::connect(&server.address).unwrap();
        // Only so that a failure does not hang.
        probe.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
        probe.write_all(b"GET /healthz HTTP/1.1\r\nHost: test\r\n\r\n").unwrap();
        let mut start = [0; 12];
        probe.read_exact(&mut start).unwrap();
        assert_eq!(&start, b"HTTP/1.1 200");
    }
}

#[test]
fn accept_weighs_each_format_by_its_most_specific_range() {
    let (server, body) = (Server::start(&[]), example("arl-published").to_string());
    for (accept, chosen) in [
        ("text/csv;q=0.1, */*", "application/json"),
        ("text/csv, */*", "text/csv"),
        ("text/*", "text/csv"),
        ("text/*, text/csv;q=0", "text/plain"),
        ("image/*;Q=0.5, */*;q=0.1", "image/svg+xml"),
        ("application/json;q=0, */*", "text/csv"),
        ("application/json, text/plain, */*", "application/json"),
        ("text/html", "application/json"),
    ] {
        let reply = server.send("POST", "/v1/arl", &[("accept", accept)], body.as_bytes());
        assert!(reply.header("content-type").starts_with(chosen), "{accept}");
    }
}

#[test]
fn refusing_every_encoding_does_not_change_the_status() {
    let server = Server::start(&[]);
    for encodings in ["identity;q=0", "*;q=0"] {
        let get = |path| server.send("GET", path, &[("accept-encoding", encodings)], b"");
        assert_eq!((get("/healthz").status, get("/healthz").json()), (200, json!({"status": "ok"})));
        assert_eq!(get("/nothing").status, 404);
    }
}

#[test]
fn the_kubernetes_secret_is_required() {
    let manifest = std::fs::read_to_string(project_file("deploy/kubernetes.yaml")).unwrap();
    assert!(manifest.contains("secretKeyRef") && !manifest.contains("optional"));
}

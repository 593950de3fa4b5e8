//! Asks a running service whether it is alive, for containers that have no curl.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream, ToSocketAddrs};
use std::time::Duration;

use crate::http::Address;

const PATIENCE: Duration = Duration::from_secs(3);

pub fn run(Address { host, port }: &Address) -> Result<(), String> {
    let failure = |error| format!("runlength: no healthy service at {host}:{port}: {error}");
    let mut outcomes = (host.as_str(), *port).to_socket_addrs().map_err(failure)?.map(ask);
    let first = outcomes.next().unwrap_or_else(|| Err(io::ErrorKind::NotFound.into()));
    first.or_else(|error| outcomes.find(Result::is_ok).unwrap_or(Err(error))).map_err(failure)
}

fn ask(mut address: SocketAddr) -> io::Result<()> {
    // A service that listens everywhere is reached on loopback.
    if address.ip().is_unspecified() {
        address.set_ip(if address.is_ipv4() {
            IpAddr::V4(Ipv4Addr::LOCALHOST)
        } else {
            IpAddr::V6(Ipv6Addr::LOCALHOST)
        });
    }
    let mut stream = TcpStream::connect_timeout(&address, PATIENCE)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.write_all(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")?;
    let mut status = String::new();
    BufReader::new(stream).read_line(&mut status)?;
    if status.starts_with("HTTP/1.1 200") {
        Ok(())
    } else {
        Err(io::Error::other(format!("it answered {:?}", status.trim())))
    }
}

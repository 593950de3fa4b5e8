//! Open connections: how many there may be, which one makes way for a new one, and how each ends.

use std::collections::HashMap;
use std::future::poll_fn;
use std::io::ErrorKind;
use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use axum::Router;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::AsyncWrite;
use tokio::net::TcpStream;
use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore};
use tokio::time::timeout;
use tokio_io_timeout::TimeoutStream;

use crate::control::locked;

/// For a request's head, and for each read.
const BUFFER_BYTES: usize = 64 << 10;
/// A connection that was opened or used more recently probably has a request on its way.
const LEAST_IDLE: Duration = Duration::from_millis(250);
/// How long a connection gets to make way before the next one is asked.
const PATIENCE: Duration = Duration::from_millis(5);
/// A refused client that sends nothing for this long has stopped sending.
const SILENCE: Duration = Duration::from_secs(1);

pub struct Connections {
    most: usize,
    client_timeout: Duration,
    room: Arc<Semaphore>,
    opened: AtomicUsize,
    open: Mutex<HashMap<usize, Arc<Connection>>>,
}

struct Connection {
    /// `None` while a request is being answered, or once it has been asked to leave.
    idle_since: Mutex<Option<Instant>>,
    has_asked: AtomicBool,
    leave: Notify,
}

impl Connections {
    pub fn new(most: usize, client_timeout: Duration) -> Arc<Self> {
        Arc::new(Self {
            most,
            client_timeout,
            room: Arc::new(Semaphore::new(most)),
            opened: 0.into(),
            open: Mutex::default(),
        })
    }

    /// Waits for a place, and closes the longest idle connections to make one.
    pub async fn place(&self) -> OwnedSemaphorePermit {
        loop {
            if self.room.available_permits() == 0 {
                self.dismiss_longest_idle();
            }
            if let Ok(Ok(place)) = timeout(PATIENCE, self.room.clone().acquire_owned()).await {
                return place;
            }
        }
    }

    fn dismiss_longest_idle(&self) {
        let open = locked(&self.open);
        let idle = open.values().filter_map(|connection| Some(((*locked(&connection.idle_since))?, connection)));
        if let Some((since, connection)) = idle.min_by_key(|(since, _)| *since)
            && since.elapsed() >= LEAST_IDLE
        {
            *locked(&connection.idle_since) = None;
            connection.leave.notify_one();
        }
    }

    /// Closes each connection once its request in flight is answered.
    pub async fn close_all(&self) {
        locked(&self.open).values().for_each(|connection| connection.leave.notify_one());
        _ = self.room.acquire_many(self.most as u32).await;
    }

    pub fn spawn(self: &Arc<Self>, stream: TcpStream, place: OwnedSemaphorePermit, router: Router) {
        let connection = Arc::new(Connection {
            idle_since: Mutex::new(Some(Instant::now())),
            has_asked: false.into(),
            leave: Notify::new(),
        });
        let id = self.opened.fetch_add(1, Ordering::Relaxed);
        locked(&self.open).insert(id, connection.clone());
        let all = self.clone();
        tokio::spawn(async move {
            connection.serve(stream, router, all.client_timeout).await;
            locked(&all.open).remove(&id);
            drop(place);
        });
    }
}

impl Connection {
    async fn serve(self: Arc<Self>, mut stream: TcpStream, router: Router, client_timeout: Duration) {
        _ = stream.set_nodelay(true);
        let settled = Instant::now() + LEAST_IDLE;
        let dismissal = async {
            self.leave.notified().await;
            tokio::time::sleep_until(settled.into()).await;
        };
        let (router, this) = (TowerToHyperService::new(router), self.clone());
        let service = service_fn(move |request| {
            *locked(&this.idle_since) = None;
            this.has_asked.store(true, Ordering::Relaxed);
            let (reply, this) = (router.call(request), this.clone());
            async move {
                let reply = reply.await;
                *locked(&this.idle_since) = Some(Instant::now());
                reply
            }
        });
        {
            let mut timed = TimeoutStream::new(&mut stream);
            timed.set_write_timeout(Some(client_timeout));
            let mut http = http1::Builder::new();
            http.timer(TokioTimer::new()).header_read_timeout(client_timeout).max_buf_size(BUFFER_BYTES);
            let mut exchange = pin!(http.serve_connection(TokioIo::new(Box::pin(timed)), service));
            // A broken connection is the client's affair.
            tokio::select! {
                _ = &mut exchange => {}
                () = dismissal => {
                    // Hyper would wait for the rest of a first request's head.
                    if self.has_asked.load(Ordering::Relaxed) {
                        exchange.as_mut().graceful_shutdown();
                        _ = exchange.await;
                    }
                    return;
                }
            }
        }
        tokio::select! {
            _ = timeout(client_timeout, linger(&mut stream)) => {}
            () = self.leave.notified() => {}
        }
    }
}

/// Drops what the client still sends. Closing on unread bytes would reset the connection, and a client that was refused
/// in the middle of its body would see a broken pipe and not the reply (RFC 9112, section 9.6).
async fn linger(stream: &mut TcpStream) {
    _ = poll_fn(|context| Pin::new(&mut *stream).poll_shutdown(context)).await;
    while let Ok(Ok(())) = timeout(SILENCE, stream.readable()).await {
        match stream.try_read(&mut [0; 16 << 10]) {
            Ok(1..) => tokio::task::coop::consume_budget().await,
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            _ => break,
        }
    }
}

//! What happens around every request: its id, its key, its log line and its metrics.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use axum::body::HttpBody;
use axum::extract::{Request, State};
use axum::http::{HeaderName, HeaderValue, Method, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use tracing::level_filters::LevelFilter;
use tracing_appender::non_blocking::{NonBlockingBuilder, WorkerGuard};

use super::problem::explain_bare_error;
use super::service::{Service, Shared};
use crate::api::api;
use crate::problem::Code;

pub const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
/// As nginx logs a client that left before its reply.
const HUNG_UP: u16 = 499;

/// JSON lines on standard error, until the guard is dropped. A reader that stalls loses lines, not requests.
pub fn start_logging(level: LevelFilter) -> WorkerGuard {
    let (writer, guard) = NonBlockingBuilder::default().buffered_lines_limit(16_384).finish(std::io::stderr());
    tracing_subscriber::fmt()
        .json()
        .flatten_event(true)
        .with_target(false)
        .with_max_level(level)
        .with_writer(writer)
        .init();
    // A panic's message could quote a user's data; its place cannot.
    std::panic::set_hook(Box::new(|panic| {
        tracing::error!(location = panic.location().map(ToString::to_string), "panic")
    }));
    guard
}

/// Reports when dropped, which also happens if the client hangs up.
struct Record<'a> {
    service: &'a Service,
    id: HeaderValue,
    method: &'static str,
    route: &'static str,
    start: Instant,
    status: u16,
    code: Option<Code>,
}

impl Drop for Record<'_> {
    fn drop(&mut self) {
        let Self { method, route, status, .. } = *self;
        let duration = self.start.elapsed();
        self.service.metrics.count_request(route, status, duration);
        let (request_id, milliseconds) = (self.id.to_str().unwrap_or_default(), duration.as_micros() as f64 / 1e3);
        let code = self.code.and_then(|code| serde_json::to_value(code).ok());
        let code = code.as_ref().and_then(|code| code.as_str());
        // Probes would drown everything else.
        if status == 200 && ["/healthz", "/readyz", "/metrics"].contains(&route) {
            tracing::debug!(request_id, method, route, status, milliseconds, "request");
        } else {
            tracing::info!(request_id, method, route, status, code, milliseconds, "request");
        }
    }
}

pub async fn observe(State(service): State<Shared>, request: Request, next: Next) -> Response {
    let method = [Method::GET, Method::POST, Method::HEAD].iter().position(|known| known == request.method());
    let mut record = Record {
        service: &service,
        id: request.headers().get(REQUEST_ID).filter(|id| is_plain_id(id)).cloned().unwrap_or_else(new_id),
        method: method.map_or("other", |index| ["GET", "POST", "HEAD"][index]),
        route: api().spec.known_path(request.uri().path()).unwrap_or("other"),
        start: Instant::now(),
        status: HUNG_UP,
        code: None,
    };
    let (method, uri) = (request.method().clone(), request.uri().clone());
    let has_body = !request.body().is_end_stream();
    let mut response = match service.keys.check(uri.path(), request.headers()) {
        Ok(()) => explain_bare_error(&method, &uri, next.run(request).await),
        Err(refusal) => refusal.into_response(),
    };
    (record.status, record.code) = (response.status().as_u16(), response.extensions().get().copied());
    // These can come before the body is read. The connection then ends, and the client must not send on it again.
    if has_body && matches!(record.status, 401 | 404 | 405 | 408 | 413 | 503) {
        response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
    }
    response.headers_mut().insert(REQUEST_ID, record.id.clone());
    response.headers_mut().insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

fn is_plain_id(id: &HeaderValue) -> bool {
    (1..=64).contains(&id.len())
        && id.as_bytes().iter().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(byte))
}

fn new_id() -> HeaderValue {
    static REPLICA: LazyLock<u32> = LazyLock::new(|| RandomState::new().hash_one(0) as u32);
    static COUNT: AtomicU64 = AtomicU64::new(0);
    HeaderValue::try_from(format!("{:08x}-{:x}", *REPLICA, COUNT.fetch_add(1, Ordering::Relaxed)))
        .expect("hexadecimal digits")
}

//! The service's shared parts, its router, and the way from a computing route to the pool.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use axum::Router;
use axum::body::Bytes;
use axum::extract::Request;
use axum::http::{HeaderName, HeaderValue, Method, header};
use axum::response::{IntoResponse, Response};
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::cors::{AllowOrigin, CorsLayer};

use super::body::{Receiver, SMALL_BYTES};
use super::budget::{Budget, Lease};
use super::cache::{LimitCache, Visit};
use super::format::{Format, Rendered};
use super::keys::Keys;
use super::metrics::Metrics;
use super::observe::{REQUEST_ID, observe};
use super::operation::Operation;
use super::pool::Pool;
use super::problem::internal_error;
use super::{Settings, compression, routes};
use crate::analysis::Context;
use crate::control::available_threads;
use crate::problem::Result;

const CACHE_HEADER: HeaderName = HeaderName::from_static("x-cache");
const WARNINGS_HEADER: HeaderName = HeaderName::from_static("x-warnings");
/// Parsing a larger body takes too long for the quick lane.
const LARGE_BYTES: usize = 256 << 10;

pub struct Service {
    pub budget: Arc<Budget>,
    pub cache: LimitCache,
    pub pool: Arc<Pool>,
    pub metrics: Metrics,
    pub keys: Keys,
    pub is_draining: AtomicBool,
    receiver: Receiver,
    deadline: Duration,
}

pub type Shared = Arc<Service>;

impl Service {
    pub fn new(settings: &Settings) -> Shared {
        let budget = Budget::new(settings.memory_bytes());
        Arc::new(Self {
            cache: LimitCache::new(u64::from(settings.cache_mb) << 20),
            pool: Pool::new(settings.workers.unwrap_or_else(available_threads), settings.queue),
            metrics: Metrics::new(),
            keys: Keys::new(&settings.api_keys),
            is_draining: AtomicBool::new(false),
            receiver: Receiver {
                most_bytes: settings.max_body_mb << 20,
                timeout: settings.client_timeout,
                budget: budget.clone(),
            },
            budget,
            deadline: settings.deadline,
        })
    }

    fn respond(&self, format: Format, reply: Bytes, cache: Option<&'static str>) -> Response {
        let headers = [(header::CONTENT_TYPE, format.content_type()), (header::VARY, "accept")];
        let mut response =
            (headers.map(|(name, value)| (name, HeaderValue::from_static(value))), reply).into_response();
        if let Some(outcome) = cache {
            self.metrics.count_cache(outcome);
            response.headers_mut().insert(CACHE_HEADER, HeaderValue::from_static(outcome));
        }
        response
    }
}

/// A reply that counts towards the budget until its last byte is sent.
struct LeasedReply {
    bytes: Bytes,
    _lease: Lease,
}

impl AsRef<[u8]> for LeasedReply {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

/// Answers a computing route.
pub async fn compute(service: Shared, operation: Operation, request: Request) -> Result<Response> {
    let query = request.uri().query().unwrap_or_default().to_owned();
    let accepted = request.headers().get_all(header::ACCEPT).iter().filter_map(|value| value.to_str().ok());
    let preferred = Format::accepted(&accepted.collect::<Vec<_>>().join(","));
    let header_bytes: usize = request.headers().iter().map(|(name, value)| name.as_str().len() + value.len()).sum();
    let (body, lease) = service.receiver.receive(2 * query.len() + header_bytes, request.into_body()).await?;
    let is_kept = operation.name == routes::calibrate::OPERATION.name
        && query.is_empty()
        && preferred == Format::Json
        && body.len() <= SMALL_BYTES;
    if let Some(reply) = is_kept.then(|| service.cache.replies.get(&body)).flatten() {
        return Ok(service.respond(Format::Json, reply, Some("hit")));
    }
    let (pool, deadline) = (service.pool.clone(), service.deadline);
    pool.run(deadline, lease, move |job| {
        if body.len() > LARGE_BYTES {
            job.skip_quick_lane()?;
        }
        let visit = Visit::new(&service.cache, job);
        let Rendered { format, text, warnings } =
            operation.call(&query, &body, preferred, Context { control: &**job, store: &visit })?;
        let reply = Bytes::from(text.into_bytes().into_boxed_slice());
        if is_kept {
            service.cache.replies.insert(body.clone(), reply.clone());
        }
        drop(body);
        let reply = Bytes::from_owner(LeasedReply { _lease: job.lease_for_reply(reply.len())?, bytes: reply });
        let mut response = service.respond(format, reply, visit.outcome());
        if format != Format::Json && !warnings.is_empty() {
            let codes: Vec<&str> = warnings.iter().map(|warning| warning.code).collect();
            response
                .headers_mut()
                .extend(HeaderValue::try_from(codes.join(", ")).ok().map(|codes| (WARNINGS_HEADER, codes)));
        }
        Ok(response)
    })
    .await
}

pub fn router(service: &Shared, settings: &Settings) -> Router {
    let routes = Router::from(routes::all())
        .merge(routes::explorer())
        .merge(routes::workbench::files())
        .with_state(service.clone());
    // Around the router, not each route: it must see the router's own refusals with their headers.
    let observed = Router::new()
        .fallback_service(routes)
        .layer(CatchPanicLayer::custom(|_| internal_error().into_response()))
        .layer(axum::middleware::from_fn_with_state(service.clone(), observe));
    let mut router = compression::add(observed, &service.budget);
    if !settings.cors_origins.is_empty() {
        router = router.layer(cors(&settings.cors_origins));
    }
    router
}

fn cors(origins: &[HeaderValue]) -> CorsLayer {
    let allowed = if origins.iter().any(|origin| origin == "*") {
        AllowOrigin::any()
    } else {
        AllowOrigin::list(origins.to_vec())
    };
    CorsLayer::new()
        .allow_origin(allowed)
        .allow_methods([Method::GET, Method::POST])
        .allow_headers([header::AUTHORIZATION, header::CONTENT_TYPE, REQUEST_ID])
        .expose_headers([CACHE_HEADER, WARNINGS_HEADER, REQUEST_ID, header::RETRY_AFTER])
        .max_age(Duration::from_secs(3600))
}

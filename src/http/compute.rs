//! The way from a computing route to the pool, and back.

use axum::body::Bytes;
use axum::extract::Request;
use axum::http::{HeaderName, HeaderValue, header};
use axum::response::{IntoResponse, Response};

use super::body::SMALL_BYTES;
use super::budget::Lease;
use super::cache::Visit;
use super::service::{Service, Shared};
use crate::analysis::Context;
use crate::api::api;
use crate::api::format::{Format, Rendered};
use crate::api::operation::Operation;
use crate::problem::Result;

pub const CACHE_HEADER: HeaderName = HeaderName::from_static("x-cache");
pub const WARNINGS_HEADER: HeaderName = HeaderName::from_static("x-warnings");
/// Parsing a larger body takes too long for the quick lane.
const LARGE_BYTES: usize = 256 << 10;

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
    let is_kept =
        operation.name == "calibrate" && query.is_empty() && preferred == Format::Json && body.len() <= SMALL_BYTES;
    if let Some(reply) = is_kept.then(|| service.cache.replies.get(&body)).flatten() {
        return Ok(respond(&service, Format::Json, reply, Some("hit")));
    }
    let (pool, deadline) = (service.pool.clone(), service.deadline);
    pool.run(deadline, lease, move |job| {
        if body.len() > LARGE_BYTES {
            job.skip_quick_lane()?;
        }
        let visit = Visit::new(&service.cache, job);
        let Rendered { format, text, warnings } =
            api().call(operation, &query, &body, preferred, Context { control: &**job, store: &visit })?;
        let reply = Bytes::from(text.into_bytes().into_boxed_slice());
        if is_kept {
            service.cache.replies.insert(body.clone(), reply.clone());
        }
        drop(body);
        let reply = Bytes::from_owner(LeasedReply { _lease: job.lease_for_reply(reply.len())?, bytes: reply });
        let mut response = respond(&service, format, reply, visit.outcome());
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

fn respond(service: &Service, format: Format, reply: Bytes, cache: Option<&'static str>) -> Response {
    let headers = [(header::CONTENT_TYPE, format.content_type()), (header::VARY, "accept")];
    let mut response = (headers.map(|(name, value)| (name, HeaderValue::from_static(value))), reply).into_response();
    if let Some(outcome) = cache {
        service.metrics.count_cache(outcome);
        response.headers_mut().insert(CACHE_HEADER, HeaderValue::from_static(outcome));
    }
    response
}

//! Gzip for replies, as far as the memory budget has room for it.

use std::sync::Arc;

use axum::Router;
use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::{Extensions, HeaderMap, StatusCode, Version, header};
use axum::middleware::{Next, from_fn_with_state, map_response};
use axum::response::Response;
use http_body_util::BodyExt;
use tower_http::compression::{CompressionLayer, CompressionLevel, DefaultPredicate, Predicate};

use super::budget::{Budget, Use};

/// A compressor's tables, and the output that waits for the socket.
const COMPRESSOR_BYTES: usize = 512 << 10;

/// Marks a reply whose compressor the budget covers.
#[derive(Clone, Copy)]
struct Afforded;

pub fn add(router: Router, budget: &Arc<Budget>) -> Router {
    let is_afforded =
        |_: StatusCode, _: Version, _: &HeaderMap, extensions: &Extensions| extensions.get::<Afforded>().is_some();
    let gzip = CompressionLayer::new()
        .quality(CompressionLevel::Fastest)
        .compress_when(DefaultPredicate::new().and(is_afforded));
    router.layer(from_fn_with_state(budget.clone(), afford)).layer(gzip).layer(map_response(restore_status))
}

async fn afford(State(budget): State<Arc<Budget>>, request: Request, next: Next) -> Response {
    let may_compress = request.headers().contains_key(header::ACCEPT_ENCODING);
    let mut response = next.run(request).await;
    if !may_compress {
        return response;
    }
    let (status, mut lease) = (response.status(), budget.lease());
    response.extensions_mut().insert(status);
    if !lease.resize(COMPRESSOR_BYTES, Use::Transit) {
        return response;
    }
    response.extensions_mut().insert(Afforded);
    // The closure ties the lease to the body. Unlike `map_frame`, `map_err` keeps the body's length.
    response.map(|body| {
        Body::new(body.map_err(move |error| {
            let _held = &lease;
            error
        }))
    })
}

/// Where no encoding is acceptable, tower-http puts 406 on the plain reply. That would hide what the reply means.
async fn restore_status(mut response: Response) -> Response {
    if let Some(status) = response.extensions_mut().remove() {
        *response.status_mut() = status;
    }
    response
}

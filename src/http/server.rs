//! Puts the routes on a socket.

use std::io;
use std::sync::Arc;

use axum::Router;
use axum::extract::Request;
use axum::http::{HeaderValue, header};
use axum::response::{IntoResponse, Response};
use tower_http::catch_panic::CatchPanicLayer;

use super::cache::{LimitCache, Visit};
use super::operation::Operation;
use super::problem::{explain_bare_errors, internal_error};
use super::routes;
use crate::analysis::Context;
use crate::control::{Unattended, available_threads};
use crate::problem::{Code, Error, Result};

const BODY_BYTES: usize = 16 << 20;

#[derive(Clone, Debug, clap::Args)]
pub struct Settings {
    /// The address to listen on
    #[arg(long, env = "RUNLENGTH_HOST", default_value = "127.0.0.1")]
    pub host: String,
    /// The port to listen on; 0 picks a free one
    #[arg(long, env = "RUNLENGTH_PORT", default_value_t = 8080)]
    pub port: u16,
    /// Megabytes for cached limits; 0 turns the cache off
    #[arg(long, env = "RUNLENGTH_CACHE_MB", default_value_t = 32)]
    pub cache_mb: u32,
}

pub struct Service {
    cache: LimitCache,
}

pub type Shared = Arc<Service>;

/// Answers a computing route, off the async threads.
pub async fn compute(service: Shared, operation: Operation, request: Request) -> Result<Response> {
    let query = request.uri().query().unwrap_or_default().to_owned();
    let body = axum::body::to_bytes(request.into_body(), BODY_BYTES)
        .await
        .map_err(|_| Error::expected(Code::BodyTooLarge, "", &format!("at most {BODY_BYTES} bytes"), "more"))?;
    let work = move || {
        let visit = Visit::new(&service.cache);
        let reply =
            operation.call(&query, &body, Context { control: &Unattended(available_threads()), store: &visit })?;
        let mut response = ([(header::CONTENT_TYPE, "application/json")], reply).into_response();
        response.headers_mut().extend(
            visit
                .outcome()
                .map(|outcome| (header::HeaderName::from_static("x-cache"), HeaderValue::from_static(outcome))),
        );
        Ok(response)
    };
    tokio::task::spawn_blocking(work).await.map_err(|_| internal_error())?
}

fn router(settings: &Settings) -> Router {
    let service = Service { cache: LimitCache::new(u64::from(settings.cache_mb) << 20) };
    Router::from(routes::all())
        .merge(routes::explorer())
        .layer(axum::middleware::map_response(explain_bare_errors))
        .layer(CatchPanicLayer::custom(|_| internal_error().into_response()))
        .with_state(Arc::new(service))
}

pub fn serve(settings: &Settings) -> io::Result<()> {
    tokio::runtime::Runtime::new()?.block_on(async {
        let listener = tokio::net::TcpListener::bind((settings.host.as_str(), settings.port)).await?;
        println!("runlength is listening on http://{}", listener.local_addr()?);
        axum::serve(listener, router(settings)).await
    })
}

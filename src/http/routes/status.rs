//! Routes that compute nothing.

use std::sync::atomic::Ordering;

use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;

use crate::http::problem::Problem;
use crate::http::server::Shared;
use crate::http::spec;
use crate::problem::{Code, Error, Result};

#[derive(Serialize, ToSchema)]
#[schema(example = json!({"status": "ok"}))]
pub struct Health {
    status: &'static str,
}

/// Whether the service is alive
#[utoipa::path(get, path = "/healthz", tag = "operations", responses((status = 200, description = "It is.", body = Health)))]
pub async fn healthz() -> axum::Json<Health> {
    axum::Json(Health { status: "ok" })
}

/// Whether the service takes requests
#[utoipa::path(get, path = "/readyz", tag = "operations", responses(
    (status = 200, description = "It does.", body = Health),
    (status = 503, description = "It is shutting down.", body = Problem, content_type = "application/problem+json"),
))]
pub async fn readyz(State(service): State<Shared>) -> Result<axum::Json<Health>> {
    match service.is_draining.load(Ordering::Relaxed) {
        true => Err(Error::new(Code::Overloaded, "", "The service is shutting down.")),
        false => Ok(healthz().await),
    }
}

/// Prometheus metrics
#[utoipa::path(get, path = "/metrics", tag = "operations", responses(
    (status = 200, description = "Requests, latency, queue and cache.", body = String, content_type = "application/openmetrics-text"),
    (status = 401, description = "It needs an API key.", body = Problem, content_type = "application/problem+json"),
))]
pub async fn metrics(State(service): State<Shared>) -> impl IntoResponse {
    let content_type = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    ([(header::CONTENT_TYPE, content_type)], service.metrics.render(&service.pool, &service.cache, &service.budget))
}

/// This document
#[utoipa::path(get, path = "/openapi.json", tag = "operations", responses((status = 200, description = "OpenAPI 3.1.", body = Object)))]
pub async fn openapi() -> impl IntoResponse {
    ([(header::CONTENT_TYPE, "application/json")], spec::text())
}

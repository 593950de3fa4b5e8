//! The paths that compute nothing. Only a running service answers them.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Problem, Spec};
use crate::problem::{Code, Error, Result};

#[derive(Serialize, ToSchema)]
#[schema(example = json!({"status": "ok"}))]
pub struct Health {
    status: &'static str,
}

/// Whether the service is alive
#[utoipa::path(get, path = "/healthz", tag = "operations", responses((status = 200, description = "It is.", body = Health)))]
pub fn healthz() -> Health {
    Health { status: "ok" }
}

/// Whether the service takes requests
#[utoipa::path(get, path = "/readyz", tag = "operations", responses(
    (status = 200, description = "It does.", body = Health),
    (status = 503, description = "It is shutting down.", body = Problem, content_type = "application/problem+json"),
))]
pub fn readyz(is_draining: bool) -> Result<Health> {
    match is_draining {
        true => Err(Error::new(Code::Overloaded, "", "The service is shutting down.")),
        false => Ok(healthz()),
    }
}

/// Prometheus metrics
#[utoipa::path(get, path = "/metrics", tag = "operations", responses(
    (status = 200, description = "Requests, latency, queue and cache.", body = String, content_type = "application/openmetrics-text"),
    (status = 401, description = "It needs an API key.", body = Problem, content_type = "application/problem+json"),
))]
#[expect(dead_code, reason = "it only describes the path; the figures are the transport's")]
pub fn metrics() {}

/// This document
#[utoipa::path(get, path = "/openapi.json", tag = "operations", responses((status = 200, description = "OpenAPI 3.1.", body = Object)))]
pub fn openapi(spec: &Spec) -> &str {
    spec.text()
}

//! Routes that compute nothing.

use std::sync::atomic::Ordering;

use axum::extract::State;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};

use super::service::Shared;
use crate::api::{api, status};

pub fn routes() -> Router<Shared> {
    Router::new()
        .route("/healthz", get(async || Json(status::healthz())))
        .route("/readyz", get(readyz))
        .route("/metrics", get(metrics))
        .route(
            "/openapi.json",
            get(async || ([(header::CONTENT_TYPE, "application/json")], status::openapi(&api().spec))),
        )
}

async fn readyz(State(service): State<Shared>) -> Response {
    status::readyz(service.is_draining.load(Ordering::Relaxed)).map(Json).into_response()
}

async fn metrics(State(service): State<Shared>) -> impl IntoResponse {
    let content_type = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    ([(header::CONTENT_TYPE, content_type)], service.metrics.render(&service.pool, &service.cache, &service.budget))
}

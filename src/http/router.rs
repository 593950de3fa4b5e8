//! The routes, and the middleware around them.

use std::time::Duration;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderValue, Method, header};
use axum::response::IntoResponse;
use axum::routing::post;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::cors::{AllowOrigin, CorsLayer};
use utoipa_swagger_ui::{Config, SwaggerUi};

use super::compute::{CACHE_HEADER, WARNINGS_HEADER, compute};
use super::observe::{REQUEST_ID, observe};
use super::service::Shared;
use super::settings::Settings;
use super::{compression, status, workbench};
use crate::api::api;
use crate::api::problem::internal_error;

pub fn router(service: &Shared, settings: &Settings) -> Router {
    let routes =
        operations().merge(status::routes()).merge(explorer()).merge(workbench::files()).with_state(service.clone());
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

/// One handler serves them all, so axum's generic code is compiled once.
fn operations() -> Router<Shared> {
    api().operations.iter().fold(Router::new(), |router, &operation| {
        let handler = move |State(service): State<Shared>, request: Request| compute(service, operation, request);
        router.route(&format!("/v1/{}", operation.name), post(handler))
    })
}

fn explorer() -> Router<Shared> {
    // Relative, so that it works behind a path prefix. The validator would call an outside host.
    SwaggerUi::new("/docs")
        .config(Config::from("../openapi.json").validator_url("none").try_it_out_enabled(true))
        .into()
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

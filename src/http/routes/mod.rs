//! A file for each route. One registration gives both the router and the spec.

pub mod analyze;
pub mod arl;
pub mod batch;
pub mod calibrate;
pub mod compare;
pub mod design;
pub mod fit;
pub mod monitor;
pub mod series;
mod status;
pub mod workbench;

use axum::Router;
use utoipa::OpenApi;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;
use utoipa_swagger_ui::{Config, SwaggerUi};

use super::operation::Operation;
use super::problem::Problem;
use super::server::Shared;
use crate::problem::{Code, Error, Result, quote};

const OPERATIONS: &[Operation] = &[
    arl::OPERATION,
    calibrate::OPERATION,
    compare::OPERATION,
    design::OPERATION,
    series::OPERATION,
    fit::OPERATION,
    monitor::OPERATION,
    analyze::OPERATION,
    batch::OPERATION,
];

/// The operation of a path such as `/v1/series?column=Price`, and the query.
pub fn find(path: &str) -> Result<(Operation, &str)> {
    let (path, query) = path.split_once('?').unwrap_or((path, ""));
    let operation = OPERATIONS.iter().find(|operation| path.strip_prefix("/v1/") == Some(operation.name));
    let missing = || Error::new(Code::NotFound, "", format!("There is no computing route {}.", quote(path)));
    operation.map(|operation| (*operation, query)).ok_or_else(missing)
}

#[derive(OpenApi)]
#[openapi(
    info(
        title = "runlength",
        description = "Designs statistical control charts. Every figure is labelled `actual` (the chart's real run \
                       length, the default) or `published` (the papers' formula, which is not that)."
    ),
    components(schemas(Problem))
)]
struct Document;

pub fn all() -> OpenApiRouter<Shared> {
    OpenApiRouter::with_openapi(Document::openapi())
        .routes(routes!(arl::arl))
        .routes(routes!(calibrate::calibrate))
        .routes(routes!(compare::compare))
        .routes(routes!(design::design))
        .routes(routes!(series::series))
        .routes(routes!(fit::fit))
        .routes(routes!(monitor::monitor))
        .routes(routes!(analyze::analyze))
        .routes(routes!(batch::batch))
        .routes(routes!(status::healthz))
        .routes(routes!(status::readyz))
        .routes(routes!(status::metrics))
        .routes(routes!(status::openapi))
}

pub fn explorer() -> Router<Shared> {
    // Relative, so that it works behind a path prefix. The validator would call an outside host.
    SwaggerUi::new("/docs")
        .config(Config::from("../openapi.json").validator_url("none").try_it_out_enabled(true))
        .into()
}

/// The replies that every computing route can give instead of its own.
#[derive(utoipa::IntoResponses)]
#[expect(dead_code, reason = "it only describes replies")]
enum Failure {
    /// The body is not JSON.
    #[response(status = 400, content_type = "application/problem+json")]
    Malformed(Problem),
    /// The service has API keys, and the request has none of them.
    #[response(status = 401, content_type = "application/problem+json")]
    Unauthorized(Problem),
    /// The body came too slowly.
    #[response(status = 408, content_type = "application/problem+json")]
    TooSlow(Problem),
    /// The body is too large.
    #[response(status = 413, content_type = "application/problem+json")]
    TooLarge(Problem),
    /// The request is wrong, has no answer, or asks for too much; `code` says which.
    #[response(status = 422, content_type = "application/problem+json")]
    Refused(Problem),
    /// The queue is full. Try again after the seconds in Retry-After.
    #[response(status = 503, content_type = "application/problem+json")]
    Overloaded(Problem),
}

/// A request from examples/, for the spec.
fn example(text: &str) -> serde_json::Value {
    serde_json::from_str(text).expect("the examples are JSON")
}

fn no_shift() -> Vec<f64> {
    vec![0.0]
}

fn zero_state() -> crate::model::ChangePoint {
    crate::model::ChangePoint::ZERO_STATE
}

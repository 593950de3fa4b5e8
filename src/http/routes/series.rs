//! `POST /v1/series`

use axum::extract::{Request, State};
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

use super::Failure;
use crate::analysis::Context;
use crate::http::operation::{self, Call, Operation};
use crate::http::server::{Shared, compute};
use crate::problem::{Result, Warning};
use crate::series::{Series, SeriesOptions, read};

pub const OPERATION: Operation = Operation { name: "series", answer };

#[derive(Serialize, ToSchema)]
pub struct SeriesReply {
    #[serde(flatten)]
    pub series: Series,
    pub warnings: Vec<Warning>,
    /// The options, with what was detected filled in.
    pub resolved: SeriesOptions,
}

/// A file, read into a series
///
/// The body is the file itself: CSV, TSV, plain columns or xlsx. Where it is ambiguous, the error points to the
/// option that settles it.
#[utoipa::path(
    post, path = "/v1/series", tag = "data",
    params(SeriesOptions),
    request_body(content(
        (String = "text/csv", example = "date,weight\n2024-01-01,10.2\n2024-01-02,9.8\n2024-01-03,10.1\n"),
        ("application/octet-stream"),
    )),
    responses((status = 200, description = "The series, oldest first.", body = SeriesReply), Failure),
)]
pub async fn series(State(service): State<Shared>, request: Request) -> Result<Response> {
    compute(service, OPERATION, request).await
}

fn answer(call: &Call, context: Context) -> Result<String> {
    let mut warnings = Vec::new();
    let mut resolved: SeriesOptions = call.query.read()?;
    let series = read(call.body, &mut resolved, context.control, &mut warnings)?;
    Ok(operation::write(&SeriesReply { series, warnings, resolved }))
}

//! `POST /v1/fit`

use axum::extract::{Request, State};
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Failure, example};
use crate::analysis::data::Data;
use crate::analysis::fit::{Fit, FitOptions};
use crate::analysis::{self, Context};
use crate::http::operation::{Operation, with_json};
use crate::http::server::{Shared, compute};
use crate::problem::{Result, Warning};

pub const OPERATION: Operation = Operation { name: "fit", answer: |call, context| with_json(call, context, answer) };

#[derive(Deserialize, ToSchema)]
pub struct FitRequest {
    pub data: Data,
    #[serde(flatten)]
    pub options: FitOptions,
}

#[derive(Serialize, ToSchema)]
pub struct FitReply {
    #[serde(flatten)]
    pub fit: Fit,
    pub warnings: Vec<Warning>,
    /// The request without its data, and with every choice filled in.
    pub resolved: FitOptions,
}

/// A process fitted to a series
///
/// What the request leaves out is chosen: differencing by stationarity tests, the rest by BIC.
/// `process` can be sent to every other route, and its `initial` continues the series.
#[utoipa::path(
    post, path = "/v1/fit", tag = "data",
    request_body(content = FitRequest, example = json!(example(include_str!("../../../examples/fit.json")))),
    responses((status = 200, description = "The process, and how well it fits.", body = FitReply), Failure),
)]
pub async fn fit(State(service): State<Shared>, request: Request) -> Result<Response> {
    compute(service, OPERATION, request).await
}

fn answer(FitRequest { data, mut options }: FitRequest, context: Context) -> Result<FitReply> {
    let mut warnings = Vec::new();
    let data = data.resolve(&mut warnings)?;
    let fit = analysis::fit::fit(&data, &mut options, context.control, &mut warnings)?;
    Ok(FitReply { fit, warnings, resolved: options })
}

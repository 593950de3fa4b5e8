//! `POST /v1/batch`

use std::panic::{AssertUnwindSafe, catch_unwind};

use axum::extract::{Request, State};
use axum::response::Response;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;
use utoipa::ToSchema;

use super::{Failure, example};
use crate::analysis::Context;
use crate::http::format::{Format, Rendered};
use crate::http::operation::{Call, Operation};
use crate::http::problem::{Problem, internal_error};
use crate::http::server::{Shared, compute};
use crate::model::check;
use crate::problem::{Code, Error, Result};

pub const OPERATION: Operation = Operation { name: "batch", answer: present };

const MOST_ITEMS: u64 = 200;
const MOST_REPLY_BYTES: usize = 32 << 20;

#[derive(Deserialize, ToSchema)]
pub struct BatchRequest(Vec<BatchItem>);

#[derive(Deserialize, ToSchema)]
pub struct BatchItem {
    /// A computing route, with its query if it has one: `/v1/arl`, `/v1/analyze?baseline=100`.
    path: String,
    /// That route's JSON, or the text of a file as a string.
    body: Value,
}

#[derive(Serialize, ToSchema)]
pub struct BatchAnswer {
    /// The status that the route would have given.
    status: u16,
    /// Its reply or its problem. A plot or table, asked for with `?format=`, is a string.
    #[schema(value_type = Value)]
    body: Box<RawValue>,
}

/// Several requests in one call
///
/// Each gets its own status, in the request's order. They share one deadline.
#[utoipa::path(
    post, path = "/v1/batch", tag = "charts",
    request_body(content = BatchRequest, example = json!(example(include_str!("../../../examples/batch.json")))),
    responses((status = 200, description = "An answer for each request.", body = Vec<BatchAnswer>), Failure),
)]
pub async fn batch(State(service): State<Shared>, request: Request) -> Result<Response> {
    compute(service, OPERATION, request).await
}

/// Always as JSON, whatever the Accept header says.
fn present(call: &Call, context: Context) -> Result<Rendered> {
    let text = serde_json::to_string(&answer(call.json()?, context)?).expect("replies serialise");
    Ok(Rendered { format: Format::Json, text, warnings: Vec::new() })
}

fn answer(BatchRequest(items): BatchRequest, context: Context) -> Result<Vec<BatchAnswer>> {
    check::at_most("", items.len() as u64, MOST_ITEMS, "requests")?;
    let mut bytes = 0;
    let answer = |item: BatchItem| {
        context.control.checkpoint()?;
        let outcome = match bytes > MOST_REPLY_BYTES {
            true => Err(Error::new(Code::LimitExceeded, "", "The earlier replies of this batch already pass 32 MB.")),
            false => catch_unwind(AssertUnwindSafe(|| one(item, context))).unwrap_or_else(|_| Err(internal_error())),
        };
        let (status, text) = outcome
            .map_err(Problem::from)
            .map_or_else(|problem| (problem.status, problem.to_json()), |reply| (200, reply));
        bytes += text.len();
        Ok(BatchAnswer { status, body: RawValue::from_string(text).map_err(|_| internal_error())? })
    };
    items.into_iter().map(answer).collect()
}

fn one(BatchItem { path, body }: BatchItem, context: Context) -> Result<String> {
    let (operation, query) = super::find(&path)?;
    if operation.name == OPERATION.name {
        return Err(Error::invalid("/path", "a route other than /v1/batch", "a batch within a batch"));
    }
    let body = if let Value::String(text) = body { text } else { body.to_string() };
    let reply = operation.call(query, body.as_bytes(), Format::Json, context)?;
    Ok(if reply.format == Format::Json { reply.text } else { Value::from(reply.text).to_string() })
}

//! `POST /v1/batch`

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;
use utoipa::ToSchema;

use super::format::{Format, Rendered};
use super::problem::{Failure, Problem, internal_error};
use super::{Api, Call, example};
use crate::analysis::Context;
use crate::model::check;
use crate::problem::{Code, Error, Result};

const MOST_ITEMS: u64 = 200;
const MOST_REPLY_BYTES: usize = 32 << 20;
/// Room for an answer's status, or for the refusal that takes its place.
const FRAME_BYTES: usize = 256;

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
    request_body(content = BatchRequest, example = json!(example(include_str!("../../examples/batch.json")))),
    responses((status = 200, description = "An answer for each request.", body = Vec<BatchAnswer>), Failure),
)]
pub fn batch(call: &Call, context: Context) -> Result<Rendered> {
    // Always as JSON, whatever the Accept header says.
    let BatchRequest(items) = call.json()?;
    check::at_most("", items.len() as u64, MOST_ITEMS, "requests")?;
    // As text, a body that waits its turn takes a small part of the room.
    let as_text = |body| if let Value::String(text) = body { text } else { body.to_string() };
    let requests: Vec<_> = items.into_iter().map(|item| (item.path, as_text(item.body))).collect();
    let request_bytes: usize = requests.iter().map(|(path, body)| path.len() + body.len()).sum();
    call.memory.lower_to(request_bytes);

    let (mut reply, mut room) = (vec![b'['], Some(MOST_REPLY_BYTES - FRAME_BYTES * requests.len()));
    for (index, (path, body)) in requests.into_iter().enumerate() {
        context.control.checkpoint()?;
        let answer = room.map(|room| answer(call.api, &path, &body, room, context));
        room = room.zip(answer.as_ref()).and_then(|(room, (_, text))| room.checked_sub(text.len()));
        let (status, text) = answer.filter(|_| room.is_some()).unwrap_or_else(|| refusal(too_large()));
        call.memory.raise_to(request_bytes + reply.len() + 2 * text.len())?;
        reply.extend((index > 0).then_some(b','));
        let answer = BatchAnswer { status, body: RawValue::from_string(text).map_err(|_| internal_error())? };
        serde_json::to_writer(&mut reply, &answer).expect("replies serialise");
    }
    reply.push(b']');
    Ok(Rendered { format: Format::Json, text: String::from_utf8(reply).expect("JSON is text"), warnings: Vec::new() })
}

fn too_large() -> Error {
    let detail = "The replies of this batch would pass 32 MB. Send this request on its own.";
    Error::new(Code::LimitExceeded, "", detail)
}

fn refusal(error: Error) -> (u16, String) {
    let problem = Problem::from(error);
    (problem.status, problem.to_json())
}

/// The status, and the body as JSON unless it is longer than `room`.
fn answer(api: &Api, path: &str, body: &str, room: usize, context: Context) -> (u16, String) {
    match catch_unwind(AssertUnwindSafe(|| one(api, path, body, context))).unwrap_or_else(|_| Err(internal_error())) {
        Ok(reply) if reply.format == Format::Json || reply.text.len() > room => (200, reply.text),
        Ok(reply) => (200, Value::from(reply.text).to_string()),
        Err(error) => refusal(error),
    }
}

fn one(api: &Api, path: &str, body: &str, context: Context) -> Result<Rendered> {
    let (operation, query) = api.find(path)?;
    if operation.name == "batch" {
        return Err(Error::invalid("/path", "a route other than /v1/batch", "a batch within a batch"));
    }
    api.call(operation, query, body.as_bytes(), Format::Json, context)
}

//! A computing route apart from its transport, so that the command line can call it too.

use serde::Serialize;
use serde::de::DeserializeOwned;
use utoipa::ToSchema;

use super::{json, shape};
use crate::analysis::Context;
use crate::problem::Result;

#[derive(Clone, Copy)]
pub struct Operation {
    /// The route is `/v1/` and this name.
    pub name: &'static str,
    pub answer: fn(&[u8], Context) -> Result<String>,
}

/// Reads a JSON request, answers it and writes the reply.
pub fn with_json<Request: DeserializeOwned + ToSchema, Reply: Serialize>(
    body: &[u8],
    context: Context,
    answer: fn(Request, Context) -> Result<Reply>,
) -> Result<String> {
    let reply = answer(shape::read(json::parse(body)?)?, context)?;
    Ok(serde_json::to_string(&reply).expect("replies serialise"))
}

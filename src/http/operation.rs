//! A computing route apart from its transport, so that the command line can call it too.

use serde::Serialize;
use serde::de::DeserializeOwned;
use utoipa::ToSchema;

use super::query::Query;
use super::{json, shape};
use crate::analysis::Context;
use crate::problem::Result;

#[derive(Clone, Copy)]
pub struct Operation {
    /// The route is `/v1/` and this name.
    pub name: &'static str,
    pub answer: fn(&Call, Context) -> Result<String>,
}

pub struct Call<'a> {
    pub query: Query,
    pub body: &'a [u8],
}

impl Operation {
    pub fn call(&self, query: &str, body: &[u8], context: Context) -> Result<String> {
        (self.answer)(&Call { query: Query::parse(self.name, query)?, body }, context)
    }
}

/// Reads a JSON request, answers it and writes the reply.
pub fn with_json<Request: DeserializeOwned + ToSchema, Reply: Serialize>(
    call: &Call,
    context: Context,
    answer: fn(Request, Context) -> Result<Reply>,
) -> Result<String> {
    Ok(write(&answer(shape::read(json::parse(call.body)?)?, context)?))
}

pub fn write(reply: &impl Serialize) -> String {
    serde_json::to_string(reply).expect("replies serialise")
}

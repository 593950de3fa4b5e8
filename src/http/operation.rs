//! A computing route apart from its transport, so that the command line can call it too.

use serde::de::DeserializeOwned;
use utoipa::ToSchema;

use super::format::{Format, Presentable, Presentation, Rendered};
use super::query::Query;
use super::{json, routes, shape};
use crate::analysis::Context;
use crate::problem::Result;

#[derive(Clone, Copy)]
pub struct Operation {
    /// The route is `/v1/` and this name.
    pub name: &'static str,
    pub answer: fn(&Call, Context) -> Result<Rendered>,
}

pub struct Call<'a> {
    pub query: Query,
    pub presentation: Presentation,
    pub body: &'a [u8],
}

impl Operation {
    /// The reply is in the query's format, or else in `preferred`.
    pub fn call(&self, query: &str, body: &[u8], preferred: Format, context: Context) -> Result<Rendered> {
        let query = Query::parse(self.name, query)?;
        let mut presentation: Presentation = query.read()?;
        presentation.format.get_or_insert(preferred);
        presentation.check(self.name == routes::arl::OPERATION.name)?;
        (self.answer)(&Call { query, presentation, body }, context)
    }
}

impl Call<'_> {
    pub fn json<Request: DeserializeOwned + ToSchema>(&self) -> Result<Request> {
        shape::read(json::parse(self.body)?)
    }

    pub fn render(&self, reply: Result<impl Presentable>) -> Result<Rendered> {
        reply.map(|reply| self.presentation.render(&reply))
    }
}

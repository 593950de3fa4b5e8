//! A computing route apart from its transport, so that the command line can call it too.

use serde::de::DeserializeOwned;
use utoipa::ToSchema;

use super::format::{Format, Presentable, Presentation, Rendered};
use super::query::Query;
use super::{footprint, json, routes, shape};
use crate::analysis::Context;
use crate::control::{Control, Reservation};
use crate::problem::{Result, Warning};
use crate::series::{self, Series, SeriesOptions};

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
    /// Lasts until the reply is rendered.
    pub memory: Reservation<'a>,
}

impl Operation {
    /// The reply is in the query's format, or else in `preferred`.
    pub fn call(&self, query: &str, body: &[u8], preferred: Format, context: Context) -> Result<Rendered> {
        let query = Query::parse(self.name, query)?;
        let mut presentation: Presentation = query.read()?;
        presentation.format.get_or_insert(preferred);
        presentation.check(self.name == routes::arl::OPERATION.name)?;
        (self.answer)(&Call { query, presentation, body, memory: Reservation::new(context.control) }, context)
    }
}

impl Call<'_> {
    pub fn json<Request: DeserializeOwned + ToSchema>(&self) -> Result<Request> {
        self.memory.raise_to(footprint::of_json(&json::Census::take(self.body)?))?;
        shape::read(json::parse(self.body)?)
    }

    /// The body as a file.
    pub fn series(
        &self,
        options: &mut SeriesOptions,
        control: &dyn Control,
        warnings: &mut Vec<Warning>,
    ) -> Result<Series> {
        self.memory.raise_to(series::memory_needed(self.body))?;
        let series = series::read(self.body, options, control, warnings)?;
        self.memory.raise_to(footprint::of_series(&series))?;
        Ok(series)
    }

    pub fn render(&self, reply: Result<impl Presentable>) -> Result<Rendered> {
        reply.map(|reply| self.presentation.render(&reply))
    }
}

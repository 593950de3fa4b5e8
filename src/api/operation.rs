//! How an operation is found and called, by the service, the command line and the library alike.

use serde::de::DeserializeOwned;
use utoipa::ToSchema;

use super::format::{Format, Presentable, Presentation, Rendered};
use super::query::Query;
use super::{Spec, footprint, json, shape};
use crate::analysis::Context;
use crate::control::{Control, Reservation};
use crate::problem::{Code, Error, Result, Warning, quote};
use crate::series::{self, Expected, Series, SeriesOptions};

#[derive(Clone, Copy)]
pub struct Operation {
    /// The route is `/v1/` and this name.
    pub name: &'static str,
    pub answer: fn(&Call, Context) -> Result<Rendered>,
}

pub struct Api {
    pub operations: &'static [Operation],
    pub spec: Spec,
}

pub struct Call<'a> {
    pub api: &'a Api,
    pub query: Query,
    pub presentation: Presentation,
    pub body: &'a [u8],
    /// Lasts until the reply is rendered.
    pub memory: Reservation<'a>,
}

impl Api {
    /// The operation of a path such as `/v1/series?column=Price`, and the query.
    pub fn find<'a>(&self, path: &'a str) -> Result<(Operation, &'a str)> {
        let (path, query) = path.split_once('?').unwrap_or((path, ""));
        let operation = self.operations.iter().find(|operation| path.strip_prefix("/v1/") == Some(operation.name));
        let missing = || Error::new(Code::NotFound, "", format!("There is no computing route {}.", quote(path)));
        operation.map(|operation| (*operation, query)).ok_or_else(missing)
    }

    /// The reply is in the query's format, or else in `preferred`.
    pub fn call(
        &self,
        operation: Operation,
        query: &str,
        body: &[u8],
        preferred: Format,
        context: Context,
    ) -> Result<Rendered> {
        (operation.answer)(&self.prepare(operation, query, body, preferred, context)?, context)
    }

    /// Checks the query.
    pub fn prepare<'a>(
        &'a self,
        operation: Operation,
        query: &str,
        body: &'a [u8],
        preferred: Format,
        context: Context<'a>,
    ) -> Result<Call<'a>> {
        let query = Query::parse(&self.spec, operation.name, query)?;
        let mut presentation: Presentation = query.read()?;
        presentation.format.get_or_insert(preferred);
        presentation.check(operation.name)?;
        Ok(Call { api: self, query, presentation, body, memory: Reservation::new(context.control) })
    }
}

impl Call<'_> {
    pub fn json<Request: DeserializeOwned + ToSchema>(&self) -> Result<Request> {
        self.memory.raise_to(footprint::of_json(&json::Census::take(self.body)?))?;
        shape::read(&self.api.spec, json::parse(self.body)?)
    }

    /// The body as a file.
    pub fn series(
        &self,
        options: &mut SeriesOptions,
        expected: Expected,
        control: &dyn Control,
        warnings: &mut Vec<Warning>,
    ) -> Result<Series> {
        self.memory.raise_to(series::memory_needed(self.body))?;
        let series = series::read(self.body, options, expected, control, warnings)?;
        self.memory.raise_to(footprint::of_series(&series))?;
        Ok(series)
    }

    pub fn render(&self, reply: Result<impl Presentable>) -> Result<Rendered> {
        reply.map(|reply| self.presentation.render(&reply))
    }
}

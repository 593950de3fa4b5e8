//! `POST /v1/analyze`

use axum::extract::{Request, State};
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

use super::Failure;
use crate::analysis::analyze::{Analysis, AnalyzeOptions, Labels};
use crate::analysis::data::Data;
use crate::analysis::{self, Context};
use crate::http::operation::{Call, Operation, write};
use crate::http::server::{Shared, compute};
use crate::problem::{Result, Warning};
use crate::series::{self, Series, SeriesOptions};

pub const OPERATION: Operation =
    Operation { name: "analyze", answer: |call, context| answer(call, context).map(|reply| write(&reply)) };

/// The options of reading the file, and those of analysing it.
#[derive(Clone, Debug, Serialize, ToSchema, clap::Args)]
pub struct AnalyzeSettings {
    #[serde(flatten)]
    #[command(flatten)]
    pub analysis: AnalyzeOptions,
    #[serde(flatten)]
    #[command(flatten)]
    pub file: SeriesOptions,
}

#[derive(Serialize, ToSchema)]
pub struct AnalyzeReply {
    #[serde(flatten)]
    pub analysis: Analysis,
    pub series: Series,
    pub warnings: Vec<Warning>,
    /// The options with every default filled in.
    pub resolved: AnalyzeSettings,
}

/// A file to model, chart, limits and signals in one call
///
/// Fits the baseline only, so later rows never move the limits. Charts the residuals where the process is
/// autocorrelated or not stationary.
#[utoipa::path(
    post, path = "/v1/analyze", tag = "data",
    params(AnalyzeOptions, SeriesOptions),
    request_body(description = "A CSV, TSV, text or xlsx file.", content(
        (String = "text/csv", example = json!(include_str!("../../../examples/fill-weight.csv"))),
        ("application/octet-stream"),
    )),
    responses((status = 200, description = "The analysis.", body = AnalyzeReply), Failure),
)]
pub async fn analyze(State(service): State<Shared>, request: Request) -> Result<Response> {
    compute(service, OPERATION, request).await
}

fn answer(call: &Call, context: Context) -> Result<AnalyzeReply> {
    let mut warnings = Vec::new();
    let mut resolved = AnalyzeSettings { analysis: call.query.read()?, file: call.query.read()? };
    let series = series::read(call.body, &mut resolved.file, context.control, &mut warnings)?;
    let data = Data { values: series.values.clone(), exogenous: series.exogenous.clone() };
    let labels = Labels { column: &series.column, times: series.time.as_deref() };
    let analysis = analysis::analyze::analyze(&data, &mut resolved.analysis, labels, context, &mut warnings)?;
    Ok(AnalyzeReply { analysis, series, warnings, resolved })
}

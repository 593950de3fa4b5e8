//! `POST /v1/analyze`

use serde::Serialize;
use utoipa::ToSchema;

use super::format::{Presentable, Presentation, Rendered};
use super::operation::Call;
use super::problem::Failure;
use crate::analysis::analyze::{Analysis, AnalyzeOptions, Labels};
use crate::analysis::data::Data;
use crate::analysis::{self, Context};
use crate::plot::figure::Figure;
use crate::plot::table::{Cell, Table};
use crate::plot::{charts, curves};
use crate::problem::show;
use crate::problem::{Result, Warning};
use crate::series::{Series, SeriesOptions};

/// The options of reading the file, and those of analysing it.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct AnalyzeSettings {
    #[serde(flatten)]
    pub analysis: AnalyzeOptions,
    #[serde(flatten)]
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
    params(AnalyzeOptions, SeriesOptions, Presentation),
    request_body(description = "A CSV, TSV, text, xlsx, xls or ods file.", content(
        (String = "text/csv", example = json!(include_str!("../../examples/fill-weight.csv"))),
        ("application/octet-stream"),
    )),
    responses((status = 200, description = "The analysis.", body = AnalyzeReply), Failure),
)]
pub fn analyze(call: &Call, context: Context) -> Result<Rendered> {
    call.render(answer(call, context))
}

fn answer(call: &Call, context: Context) -> Result<AnalyzeReply> {
    let mut warnings = Vec::new();
    let mut resolved = AnalyzeSettings { analysis: call.query.read()?, file: call.query.read()? };
    let series = call.series(&mut resolved.file, context.control, &mut warnings)?;
    let data = Data { values: series.values.clone(), exogenous: series.exogenous.clone(), time: Vec::new() };
    let labels = Labels { column: &series.column, times: series.time.as_deref() };
    let analysis = analysis::analyze::analyze(&data, &mut resolved.analysis, labels, context, &mut warnings)?;
    Ok(AnalyzeReply { analysis, series, warnings, resolved })
}

impl Presentable for AnalyzeReply {
    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn table(&self) -> Table {
        let (Analysis { baseline_points, monitor, design, .. }, mut table) = (&self.analysis, Table::default());
        let rows = self.series.values.len();
        table.column("index", Vec::<f64>::new()).column("time", self.series.time.iter().flatten().map(String::as_str));
        table.column("value", self.series.values.iter().copied());
        table.column("phase", (0..rows).map(|row| if row < baseline_points.len() { "baseline" } else { "monitored" }));
        charts::add_points(&mut table, baseline_points);
        charts::add_points(&mut table, &monitor.points);
        table.column("basis", vec![Cell::word(design.candidates[0].curve.basis); rows]);
        table
    }

    fn figure(&self) -> Figure {
        let Analysis { baseline_points, monitor, design, .. } = &self.analysis;
        let figure = charts::control_chart(
            &design.candidates[0].chart,
            &monitor.centres,
            &[baseline_points, &monitor.points],
            self.series.time.clone(),
        );
        let arl0 = show(self.resolved.analysis.arl0.unwrap_or_default());
        Figure {
            title: format!("{}: {}", self.series.column, figure.title),
            subtitle: format!("Limits for one false alarm in {arl0} values, by actual run lengths."),
            shaded: Some((0.0, baseline_points.len() as f64 + 0.5, "baseline")),
            ..figure
        }
    }

    fn headline(&self) -> Vec<String> {
        let Analysis { summary, fit, design, monitor, .. } = &self.analysis;
        let chart =
            format!("Chart: {} with {}.", design.candidates[0].chart.kind, curves::describe_limits(&monitor.limits));
        summary.iter().cloned().chain([format!("Model: {}", fit.equation), chart]).collect()
    }

    fn short_table(&self) -> Option<Table> {
        None
    }
}

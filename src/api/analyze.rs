//! `POST /v1/analyze`

use serde::Serialize;
use utoipa::ToSchema;

use super::format::{Presentable, Presentation, Rendered};
use super::operation::Call;
use super::problem::Failure;
use super::running::Running;
use crate::analysis::analyze::{Analysis, AnalyzeOptions, Labels};
use crate::analysis::data::Data;
use crate::analysis::findings::Verdict;
use crate::analysis::{self, Context};
use crate::plot::figure::Figure;
use crate::plot::table::Table;
use crate::plot::{charts, findings};
use crate::problem::show;
use crate::problem::{Result, Warning};
use crate::series::{Expected, Series, SeriesOptions, Transform};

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
    pub running: Running,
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

/// The reply in any format, and its `running` as the text of a file.
pub fn analyze_to_save(call: &Call, context: Context) -> Result<(Rendered, String)> {
    answer(call, context).map(|reply| (call.presentation.render(&reply), reply.running.to_text()))
}

fn answer(call: &Call, context: Context) -> Result<AnalyzeReply> {
    let mut warnings = Vec::new();
    let asked = AnalyzeSettings::read(call)?;
    let mut file = asked.file.clone();
    let series = call.series(&mut file, asked.expected(), context.control, &mut warnings)?;
    of_series(series, file, &asked, warnings, context)
}

impl AnalyzeSettings {
    pub fn read(call: &Call) -> Result<Self> {
        Ok(Self { analysis: call.query.read()?, file: call.query.read()? })
    }

    /// What the options say the file holds.
    pub fn expected(&self) -> Expected {
        Expected::AsStated
    }
}

/// For a series that reading gave, together with the resolved options `file` and the `warnings`.
pub fn of_series(
    series: Series,
    file: SeriesOptions,
    asked: &AnalyzeSettings,
    mut warnings: Vec<Warning>,
    context: Context,
) -> Result<AnalyzeReply> {
    let mut resolved = AnalyzeSettings { analysis: asked.analysis.clone(), file };
    let data = Data { values: series.values.clone(), exogenous: series.exogenous.clone(), ..Data::default() };
    let transform = resolved.file.transform.unwrap_or(Transform::None);
    let labels = Labels {
        column: &series.column,
        derived: transform.subject(),
        unit: series.unit,
        times: series.time.as_deref(),
        rows: series.values.len(),
        are_gaps: transform == Transform::Gaps,
    };
    // Events come when they will, so their times are no calendar.
    let days = series.days.as_deref().filter(|_| !labels.are_gaps);
    let analysis = analysis::analyze::analyze(data, days, &mut resolved.analysis, labels, context, &mut warnings)?;
    let reset = resolved.analysis.reset == Some(true);
    let running = Running::new(&analysis, reset, &resolved.file, &series);
    Ok(AnalyzeReply { analysis, running, series, warnings, resolved })
}

impl Presentable for AnalyzeReply {
    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn table(&self) -> Table {
        findings::table(&self.analysis, &self.series)
    }

    fn figure(&self) -> Figure {
        let name = self.resolved.file.transform.unwrap_or(Transform::None).describe(&self.series.column);
        let verdict = if self.analysis.verdict == Verdict::Changed { "changed" } else { "no change found" };
        let figure = findings::figure(&self.analysis, &self.series, format!("{name}: {verdict}"));
        Figure { subtitle: self.promise(), ..figure }
    }

    fn headline(&self) -> Vec<String> {
        let Analysis { summary, fit, design, monitor, .. } = &self.analysis;
        let chart = charts::describe_parts(&design.candidates[0].chart, &monitor.limits);
        summary.iter().cloned().chain([format!("Model: {}", fit.equation)]).chain(chart).collect()
    }

    fn short_table(&self) -> Option<Table> {
        None
    }
}

impl AnalyzeReply {
    /// What the limits were set for, and no more than the options say.
    fn promise(&self) -> String {
        let options = &self.resolved.analysis;
        let Some(arl0) = options.arl0.map(show) else { return String::new() };
        match options.confidence.filter(|_| options.estimated != Some(false)) {
            Some(confidence) => format!(
                "The chart's limits are set for at most one false alarm in {arl0} values on average, with {} % confidence.",
                show(100.0 * confidence)
            ),
            None => format!(
                "The chart's limits give one false alarm in {arl0} values on average only if the model is exactly right."
            ),
        }
    }
}

//! `POST /v1/analyze`

use serde::Serialize;
use utoipa::ToSchema;

use super::analyze_vectors;
use super::format::{Presentable, Presentation, Rendered};
use super::labels::labels;
use super::operation::Call;
use super::problem::Failure;
use super::running::Running;
use crate::analysis::analyze::{Analysis, AnalyzeOptions, Evidence, Nature, TextbookChart, Topic, recognise};
use crate::analysis::changepoint::Verdict;
use crate::analysis::season::Calendar;
use crate::analysis::{self, Context};
use crate::problem::{Result, Warning, show, show_digits};
use crate::report::figure::Figure;
use crate::report::page::Page;
use crate::report::table::Table;
use crate::report::{charts, findings, reports};
use crate::series::dataset::Data;
use crate::series::kind::DataKind;
use crate::series::{Expected, Series, SeriesOptions, Transform};

const AS_MEASUREMENTS: &str = " They are modelled as measurements that all count alike, as an option asks or as suits \
                               counts that are seasonal, correlated or very large. `kind=counts` without `noise` takes \
                               them as independent counts.";

const SEVERAL_STREAMS: &str = "The file seems to hold several streams, which were read as one. What follows may only \
                               reflect a difference between them; see the warning.";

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
    let asked = AnalyzeSettings::read(call)?;
    match asked.analysis.variables {
        Some(_) => call.render(analyze_vectors::answer(call, asked.analysis, asked.file, context)),
        None => call.render(answer(call, asked, context)),
    }
}

/// The reply in any format, and its `running` as the text of a file.
pub fn analyze_to_save(call: &Call, context: Context) -> Result<(Rendered, String)> {
    let asked = AnalyzeSettings::read(call)?;
    match asked.analysis.variables {
        Some(_) => analyze_vectors::answer(call, asked.analysis, asked.file, context)
            .map(|reply| (call.presentation.render(&reply), reply.running.to_text())),
        None => answer(call, asked, context).map(|reply| (call.presentation.render(&reply), reply.running.to_text())),
    }
}

fn answer(call: &Call, asked: AnalyzeSettings, context: Context) -> Result<AnalyzeReply> {
    let mut warnings = Vec::new();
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
        match (self.analysis.textbook(), self.analysis.count_family()) {
            (Some(TextbookChart::Xmr), _) => Expected::Values,
            (Some(TextbookChart::XbarR | TextbookChart::XbarS), _) => Expected::Subgroups,
            (Some(TextbookChart::C), _) => Expected::Counts,
            (Some(TextbookChart::P | TextbookChart::Np | TextbookChart::LaneyP), _) | (None, Some(true)) => {
                Expected::Proportions
            }
            (Some(TextbookChart::U | TextbookChart::LaneyU), _) | (None, Some(false)) => Expected::Rates,
            (None, None) => Expected::Anything,
        }
    }
}

/// For a series that reading gave, together with the resolved options `file` and the `warnings`.
pub fn of_series(
    mut series: Series,
    file: SeriesOptions,
    asked: &AnalyzeSettings,
    mut warnings: Vec<Warning>,
    context: Context,
) -> Result<AnalyzeReply> {
    let mut resolved = AnalyzeSettings { analysis: asked.analysis.clone(), file };
    let transform = resolved.file.transform.unwrap_or(Transform::None);
    // Events come when they will, so their times are no calendar.
    let calendar = Calendar::new(series.days.as_deref().filter(|_| transform != Transform::Gaps), series.values.len());
    let evidence = Evidence {
        kind: series.kind,
        is_stated: asked.file.kind.is_some(),
        size_kind: series.size_kind,
        countable: series.countable,
    };
    let (options, control) = (&mut resolved.analysis, context.control);
    let points = recognise(data(&series), evidence, &calendar, options, labels(&series, &resolved.file), control)?;
    let nature = points.nature;
    let kind = match nature {
        Nature::Counts { .. } if series.kind == DataKind::Values => DataKind::Counts,
        Nature::Values
            if series.kind == DataKind::Counts && series.sizes.is_empty() && series.row_counts.is_empty() =>
        {
            DataKind::Values
        }
        _ => series.kind,
    };
    if kind != series.kind {
        (series.kind, resolved.file.kind) = (kind, Some(kind));
    }
    let labels = labels(&series, &resolved.file);
    let mut analysis = analysis::analyze::analyze(points, &calendar, options, labels, context, &mut warnings)?;
    // Plain values need no introduction, and their verdict comes first.
    if series.kind != DataKind::Values {
        let caveat = if nature == Nature::Values { AS_MEASUREMENTS } else { "" };
        analysis.tell(Topic::Reading, series.describe() + caveat);
    }
    if warnings.iter().any(|warning| warning.code == "several_streams") {
        analysis.tell(Topic::Reading, SEVERAL_STREAMS.to_owned());
    }
    let reset = resolved.analysis.reset == Some(true);
    let mut running = Running::new(&analysis, reset, &resolved.file, &series);
    if analysis.textbook.is_some() {
        // Only as widths do the limits follow the textbook's formula at other sizes.
        running.limits = analysis.design.candidates[0].settled.1.iter().map(|limits| (*limits).into()).collect();
    }
    Ok(AnalyzeReply { analysis, running, series, warnings, resolved })
}

fn data(series: &Series) -> Data {
    Data {
        values: if series.subgroups.is_empty() { series.values.clone() } else { Vec::new() },
        subgroups: series.subgroups.clone(),
        sizes: series.sizes.clone(),
        exogenous: series.exogenous.clone(),
        ..Data::default()
    }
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
        // The summary has the limits of a textbook chart.
        let chart = chart.into_iter().filter(|_| self.analysis.textbook.is_none());
        let is_sized =
            self.analysis.textbook.is_none() && fit.process.noise.is_counts() && !self.series.sizes.is_empty();
        let size = show_digits(fit.process.noise.size(), 6);
        let scale = is_sized
            .then(|| format!("These are counts at a size of {size}. The chart adjusts to each point's own size."));
        summary.iter().cloned().chain([format!("Model: {}", fit.equation)]).chain(chart).chain(scale).collect()
    }

    fn short_table(&self) -> Option<Table> {
        None
    }

    fn page(&self) -> Page {
        reports::of_analysis(&self.analysis, &self.series, labels(&self.series, &self.resolved.file))
    }
}

impl AnalyzeReply {
    /// What the limits were set for, and no more than the options say.
    fn promise(&self) -> String {
        let options = &self.resolved.analysis;
        let Some(arl0) = options.arl0.map(show) else { return String::new() };
        let noun = self.analysis.measurements.point;
        if let Some(textbook) = &self.analysis.textbook {
            let rate = match textbook.arl0.is_finite() {
                true => format!("about one false alarm in {} {noun}s", show_digits(textbook.arl0, 2)),
                false => "practically no false alarms".to_owned(),
            };
            return format!("The textbook {} gives {rate} on this process.", textbook.chart.name());
        }
        match options.confidence.filter(|_| options.estimated != Some(false)) {
            Some(confidence) => format!(
                "The chart's limits are set for at most one false alarm in {arl0} {noun}s on average, with {} % confidence.",
                show(100.0 * confidence)
            ),
            None => format!(
                "The chart's limits give one false alarm in {arl0} {noun}s on average only if the model is exactly right."
            ),
        }
    }
}

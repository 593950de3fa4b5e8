//! `POST /v1/analyze`

use serde::Serialize;
use utoipa::ToSchema;

use super::analyze_options::AnalyzeOptions;
use super::running::Running;
use super::{Call, Failure, Presentable, Presentation, Rendered};
use crate::analysis::fit::NoiseChoice;
use crate::analysis::models::{Dataset, Hints, Kind, ModelRequest, recognise};
use crate::analysis::pipeline::Standing;
use crate::analysis::season::Calendar;
use crate::analysis::{Context, pipeline};
use crate::model::ShiftType;
use crate::problem::{Result, Warning, show, show_digits};
use crate::report::words::phrases::{self, textbook_name};
use crate::report::{Figure, Labels, Page, Report, Table, charts, explain, findings, notes, pages};
use crate::series::{DataKind, Series, SeriesOptions, Transform};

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
    pub analysis: Report,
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
    let (asked, mut warnings) = (AnalyzeSettings::read(call)?, Vec::new());
    let mut file =
        asked.analysis.variables.as_ref().map_or(Ok(asked.file.clone()), |names| asked.file.for_variables(names))?;
    let series = call.series(&mut file, asked.analysis.expected(), context.control, &mut warnings)?;
    of_series(Read { series, file, warnings }, &asked, false, context)
}

impl AnalyzeSettings {
    pub fn read(call: &Call) -> Result<Self> {
        Ok(Self { analysis: call.query.read()?, file: call.query.read()? })
    }
}

/// A series, the options as they were resolved in reading it, and what there was to warn of.
pub struct Read {
    pub series: Series,
    pub file: SeriesOptions,
    pub warnings: Vec<Warning>,
}

/// One that `is_brief` has only the chart to run.
pub fn of_series(read: Read, asked: &AnalyzeSettings, is_brief: bool, context: Context) -> Result<AnalyzeReply> {
    let (Read { mut series, mut file, mut warnings }, options) = (read, &asked.analysis);
    // Events come when they will, so their times are no calendar.
    let are_gaps = file.transform == Some(Transform::Gaps);
    let rows = Dataset {
        data: series.data(),
        calendar: Calendar::new(series.days.as_deref().filter(|_| !are_gaps), series.values.len()),
    };
    let (start, end) = options.named_baseline(Labels::new(&series, &file))?;
    let hints = Hints {
        model: options.model(),
        textbook: options.textbook(),
        is_stated: asked.file.kind.is_some(),
        is_level_shift: options.shift_type == Some(ShiftType::Level),
        rows: end.filter(|end| *end > 0).map_or(0..rows.data.len(), |end| start.unwrap_or(0)..end),
    };
    let (kind, is_overruled) = recognise(&series, &rows, hints, context.control)?;
    let is_bare = series.sizes.is_empty() && series.row_counts.is_empty();
    match (kind, series.kind) {
        (Kind::Counts { .. }, DataKind::Values) => {
            (series.kind, file.kind) = (DataKind::Counts, Some(DataKind::Counts))
        }
        (Kind::Values, DataKind::Counts) if is_bare => {
            (series.kind, file.kind) = (DataKind::Values, Some(DataKind::Values))
        }
        _ => {}
    }
    // With a family of noise, the resolved options ask for the same analysis.
    let model = ModelRequest { noise: options.noise.or(is_overruled.then_some(NoiseChoice::Auto)), ..options.model() };
    let (rows, estimator) = (kind.prepare(rows), kind.estimator(model, series.variable_names()?));

    let labels = Labels::new(&series, &file);
    let mut request = options.request((kind, &rows.data), estimator.is_given(), labels)?;
    (request.chart.are_gaps, request.chart.is_brief) = (are_gaps, is_brief);
    let mut analysis =
        pipeline::analyze(&rows, &*estimator, &request, context).map_err(|fault| explain(fault, Some(labels)))?;
    drop(rows);
    warnings.extend(analysis.notes.drain(..).map(|note| notes::warning(note, labels)));
    let resolved = options.resolved(&request, &analysis, estimator.is_given());
    if file.are_variables {
        series.values.clone_from(&analysis.values);
    }
    let running = Running::new(&analysis, request.resets, &file, &series);
    let analysis = Report::new(analysis, &series, Labels::new(&series, &file), file.has_mixed_streams);
    let file = if file.are_variables { SeriesOptions { kind: None, columns: None, ..file } } else { file };
    Ok(AnalyzeReply { analysis, running, series, warnings, resolved: AnalyzeSettings { analysis: resolved, file } })
}

impl Presentable for AnalyzeReply {
    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn table(&self) -> Table {
        findings::table(&self.analysis, &self.series)
    }

    fn figure(&self) -> Figure {
        let name = match self.analysis.variables.len() {
            0 => self.resolved.file.transform.unwrap_or(Transform::None).describe(&self.series.column),
            count => format!("{count} variables"),
        };
        let verdict = match self.analysis.standing {
            Standing::Stable => "no change found",
            other => phrases::standing(other),
        };
        let figure = findings::figure(&self.analysis, &self.series, format!("{name}: {verdict}"));
        Figure { subtitle: self.promise(), ..figure }
    }

    fn headline(&self) -> Vec<String> {
        let Report { summary, fit, design, monitor, textbook, .. } = &self.analysis;
        // The summary has the limits of a textbook chart.
        let chart = charts::describe_parts(&design.candidates[0].chart, &monitor.limits)
            .into_iter()
            .filter(|_| textbook.is_none());
        let noise = fit.process.of_values().map(|process| process.noise);
        let sized = noise.filter(|noise| textbook.is_none() && noise.is_counts() && !self.series.sizes.is_empty());
        let tell = |size| format!("These are counts at a size of {size}. The chart adjusts to each point's own size.");
        let scale = sized.map(|noise| tell(show(noise.size())));
        summary.iter().cloned().chain([format!("Model: {}", fit.equation)]).chain(chart).chain(scale).collect()
    }

    fn short_table(&self) -> Option<Table> {
        None
    }

    fn page(&self) -> Page {
        pages::of_analysis(&self.analysis, &self.series, Labels::new(&self.series, &self.resolved.file))
    }
}

impl AnalyzeReply {
    /// What the limits were set for, and no more than the options say.
    fn promise(&self) -> String {
        let (arl0, noun) = (show(self.analysis.promise.arl0), self.analysis.measurements.point);
        if let Some(textbook) = self.analysis.textbook.as_ref().map(|report| &report.figures) {
            let rate = match textbook.arl0.is_finite() {
                true => format!("about one false alarm in {} {noun}s", show_digits(textbook.arl0, 2)),
                false => "practically no false alarms".to_owned(),
            };
            return format!("The textbook {} gives {rate} on this process.", textbook_name(textbook.chart));
        }
        match self.analysis.promise.confidence {
            _ if self.analysis.promise.is_withheld => {
                "No false-alarm rate is promised for the chart's limits.".to_owned()
            }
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

//! An analysis with its words: what the reply, the figure, the table and the page are made from.

use serde::Serialize;
use utoipa::ToSchema;

use super::Labels;
use super::measurements::Measurements;
use super::words::textbook::Told;
use super::words::{baseline, findings, promise, signals};
use crate::analysis::changepoint::{Changes, Finding, Verdict};
use crate::analysis::design::{Design, Promise, Textbook};
use crate::analysis::fit::Fit;
use crate::analysis::monitor::{ChartPoint, Episode, Monitored};
use crate::analysis::pipeline::{Analysis, Baseline, Standing, Surplus};
use crate::model::Source;
use crate::model::vectors::Normal;
use crate::series::{DataKind, Series};

const AS_MEASUREMENTS: &str = " They are modelled as measurements that all count alike, as an option asks or as suits \
                               counts that are seasonal, correlated or very large. `kind=counts` without `noise` takes \
                               them as independent counts.";
const SEVERAL_STREAMS: &str = "The file seems to hold several streams, which were read as one. What follows may only \
                               reflect a difference between them; see the warning.";

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Report {
    pub verdict: Verdict,
    /// The verdict together with what the chart and the check of the model say. Show an all-clear only for `stable`.
    pub standing: Standing,
    /// Whether the chart signals at its last point.
    pub is_signalling: bool,
    /// Whether a rate of false alarms is stated for the chart.
    pub is_promised: bool,
    /// The verdict and its main reason, in one sentence.
    pub headline: String,
    /// What happened, what was assumed and which chart to run, in plain sentences.
    pub summary: Vec<String>,
    /// What each paragraph of the summary is about.
    pub summary_topics: Vec<Topic>,
    /// What the file was taken to hold, in one sentence.
    pub reading: String,
    /// Over the whole file, baseline included, in order.
    pub findings: Vec<Finding>,
    /// The signals of the running chart.
    pub episodes: Vec<Episode>,
    pub baseline: Baseline,
    pub measurements: Measurements,
    /// With the option `variables`, one for each. Their values are in `series.vectors`, and `measurements` has each row's
    /// Mahalanobis distance from the baseline's mean.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub variables: Vec<Variable>,
    /// For a textbook chart: its estimates, and what its limits really do.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub textbook: Option<TextbookReport>,
    /// The 10 %, 50 % and 90 % points of the in-control ARL that the chart may really have; `null` if too long to compute.
    #[schema(value_type = Vec<Option<f64>>)]
    pub arl0_range: [f64; 3],
    /// Of the baseline alone.
    pub fit: Fit,
    /// The first candidate is the chart that was run. After a textbook chart come those that `chart=auto` gives.
    pub design: Design,
    /// The values after the baseline, with indices that count from the first value of all.
    pub monitor: Monitored,
    /// The same chart over the baseline, to check that it was in control. Points before the baseline, and those left
    /// out of it, have no input.
    pub baseline_points: Vec<ChartPoint>,
    /// The headline without its verdict.
    #[serde(skip)]
    pub reason: String,
    #[serde(skip)]
    pub promise: Promise,
}

/// How the file was read, what was found, the baseline and its model, the chart and its promise, or the chart's signals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = SummaryTopic)]
pub enum Topic {
    Reading,
    Findings,
    Baseline,
    Chart,
    Signals,
}

/// A textbook chart, which is the first of `design.candidates`.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = Textbook)]
pub struct TextbookReport {
    #[serde(flatten)]
    pub figures: Textbook,
    /// Why no limits meet the target.
    #[serde(skip_serializing_if = "Option::is_none")]
    unreachable: Option<String>,
}

/// One variable of a multivariate chart.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Variable {
    pub name: String,
    /// In the baseline.
    pub mean: f64,
    pub sd: f64,
    /// The level at each point that this variable alone shows; `null` where it has no value, or if it wanders.
    pub levels: Vec<Option<f64>>,
}

impl Report {
    /// `has_mixed_streams` says that the file seems to hold several streams. The notes are left to the caller.
    pub fn new(analysis: Analysis, series: &Series, labels: Labels, has_mixed_streams: bool) -> Self {
        let ([reading, remedy], chart) = (series.describe(), &analysis.chart);
        let told = chart.textbook.as_ref().map(|report| Told { report, chart, labels });
        let are_counted = matches!(series.kind, DataKind::Counts | DataKind::Outcomes);
        let caveat = if are_counted && !analysis.changes.is_of_counts { AS_MEASUREMENTS } else { "" };
        // Plain values need no introduction, and their verdict comes first.
        let is_plain = series.kind == DataKind::Values && series.vectors.is_empty();
        let of_file = [
            (!is_plain).then(|| format!("{reading} {remedy}{caveat}")),
            has_mixed_streams.then(|| SEVERAL_STREAMS.to_owned()),
        ];
        let of_signals =
            signals::in_baseline(&analysis, labels).into_iter().chain([signals::after_baseline(&analysis, labels)]);
        let topics = [
            (Topic::Reading, of_file.into_iter().flatten().collect()),
            (Topic::Findings, vec![findings::tell(&analysis.changes, analysis.standing, labels)]),
            (Topic::Baseline, vec![baseline::tell(&analysis, labels)]),
            (Topic::Chart, told.map_or_else(|| promise::paragraphs(&analysis, labels), Told::paragraphs)),
            (Topic::Signals, of_signals.collect()),
        ];
        let (summary_topics, summary) =
            topics.into_iter().flat_map(|(topic, own)| own.into_iter().map(move |text| (topic, text))).unzip();
        let (unreachable, (word, mut reason)) =
            (told.and_then(Told::obstacle), findings::headline(&analysis.changes, analysis.standing, labels));
        if let Some(Surplus::OffCentre { signals }) = analysis.signals.surplus {
            reason += &format!(" It signals at {signals} of the {}.", labels.count(analysis.signals.watched));
        }

        let Analysis { standing, changes, baseline, fit, chart, charted, signals, values, expected, bands, .. } =
            analysis;
        Self {
            verdict: changes.verdict(),
            standing,
            is_signalling: signals.is_signalling,
            is_promised: !chart.promise.is_withheld,
            headline: format!("{word}{reason}"),
            summary,
            summary_topics,
            reading,
            findings: changes.findings,
            episodes: signals.episodes,
            baseline,
            measurements: Measurements { levels: changes.levels, expected, ..Measurements::new(labels, values, bands) },
            variables: variables(changes.variables, &fit),
            textbook: chart.textbook.map(|figures| TextbookReport { figures, unreachable }),
            arl0_range: chart.arl0_range,
            fit,
            design: chart.design,
            monitor: charted.later,
            baseline_points: charted.baseline,
            reason,
            promise: chart.promise,
        }
    }

    pub fn about(&self, topics: &[Topic]) -> Vec<String> {
        let paragraphs = self.summary.iter().zip(&self.summary_topics);
        paragraphs.filter(|(_, topic)| topics.contains(topic)).map(|(text, _)| text.clone()).collect()
    }

    pub fn points(&self) -> impl Iterator<Item = &ChartPoint> + Clone {
        self.baseline_points.iter().chain(&self.monitor.points)
    }
}

fn variables(alone: Vec<Changes>, fit: &Fit) -> Vec<Variable> {
    let source = (!alone.is_empty()).then(|| fit.process.resolve());
    let Some(Ok(Source::Vectors(process))) = source else { return Vec::new() };
    let Normal { names, mean, sds, .. } = &process.law;
    let variable = |(at, own): (usize, Changes)| Variable {
        name: names[at].clone(),
        mean: mean[at],
        sd: sds[at],
        levels: own.levels,
    };
    alone.into_iter().enumerate().map(variable).collect()
}

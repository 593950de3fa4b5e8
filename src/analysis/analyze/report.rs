//! What an analysis gives.

use serde::Serialize;
use utoipa::ToSchema;

use super::choice::TextbookChart;
use super::measurements::Measurements;
use crate::analysis::changepoint::{Finding, Verdict};
use crate::analysis::design::Design;
use crate::analysis::fit::Fit;
use crate::analysis::monitor::{ChartPoint, Episode, Monitored};
use crate::analysis::season::Clock;
use crate::engine::Point;
use crate::model::LimitsSpec;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Analysis {
    pub verdict: Verdict,
    /// The verdict and its main reason, in one sentence.
    pub headline: String,
    /// What happened, what was assumed and which chart to run, in plain sentences.
    pub summary: Vec<String>,
    /// What each paragraph of the summary is about.
    pub summary_topics: Vec<Topic>,
    /// Over the whole file, baseline included, in order.
    pub findings: Vec<Finding>,
    /// The signals of the running chart.
    pub episodes: Vec<Episode>,
    pub baseline: Baseline,
    pub measurements: Measurements,
    /// For a textbook chart: its estimates, and what its limits really do.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub textbook: Option<Textbook>,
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
    /// How the file's times become those of the model's cycles.
    #[serde(skip)]
    pub clock: Option<Clock>,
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

impl Analysis {
    /// Adds to the summary, which keeps the order of the topics.
    pub fn tell(&mut self, topic: Topic, paragraph: String) {
        let place = self.summary_topics.partition_point(|known| *known as u8 <= topic as u8);
        self.summary.insert(place, paragraph);
        self.summary_topics.insert(place, topic);
    }

    pub fn about(&self, topic: Topic) -> impl Iterator<Item = &String> {
        self.summary.iter().zip(&self.summary_topics).filter(move |(_, own)| **own == topic).map(|(text, _)| text)
    }
}

/// The points from which the model and the limits come. They count from 1.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Baseline {
    pub from: usize,
    pub to: usize,
    /// Left out on request.
    pub excluded: Vec<usize>,
    /// Left out as outliers.
    pub screened: Vec<usize>,
}

/// A textbook chart, which is the first of `design.candidates`.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Textbook {
    pub chart: TextbookChart,
    /// The baseline's mean, proportion or rate.
    pub centre: f64,
    /// The standard deviation of one measurement, by the textbook's estimate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sigma: Option<f64>,
    /// A Laney chart's factor on the width of a p or u chart.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sigma_z: Option<f64>,
    /// The in-control ARL that its limits and rules have on the fitted process; `null` if too long to compute.
    /// `arl0_range` says how uncertain that is.
    #[schema(value_type = Option<f64>, required)]
    pub arl0: f64,
    /// The limits of this chart that meet `arl0` at the `confidence`; `null` if none do.
    #[schema(required)]
    pub for_target: Option<Widened>,
    /// Why none do.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unreachable: Option<String>,
}

/// A textbook chart's limits at another number of sigmas.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = LimitsForTarget)]
pub struct Widened {
    /// In place of 3, for each part of the chart.
    pub sigmas: Vec<f64>,
    /// They can stand in place of `running.limits`.
    pub limits: LimitsSpec,
    /// The delays with these limits.
    pub points: Vec<Point>,
}

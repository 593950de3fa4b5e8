//! What an analysis gives.

use serde::Serialize;
use utoipa::ToSchema;

use crate::analysis::design::Design;
use crate::analysis::findings::{Finding, Verdict};
use crate::analysis::fit::Fit;
use crate::analysis::monitor::{ChartPoint, Episode, Monitored};
use crate::analysis::season::Clock;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Analysis {
    pub verdict: Verdict,
    /// What happened, what was assumed and which chart to run, in plain sentences.
    pub summary: Vec<String>,
    /// Over the whole file, baseline included, in order.
    pub findings: Vec<Finding>,
    /// The signals of the running chart.
    pub episodes: Vec<Episode>,
    pub baseline: Baseline,
    /// For each point, the level that the findings give it, with its season and without any outlier; for a series that
    /// wanders, nothing.
    #[serde(skip)]
    pub levels: Vec<Option<f64>>,
    /// The 10 %, 50 % and 90 % points of the in-control ARL that the chart may really have; `null` if too long to compute.
    #[schema(value_type = Vec<Option<f64>>)]
    pub arl0_range: [f64; 3],
    /// Of the baseline alone.
    pub fit: Fit,
    /// The first candidate is the chart that was run.
    pub design: Design,
    /// The values after the baseline, with indices that count from the first value of all.
    pub monitor: Monitored,
    /// The same chart over the baseline, to check that it was in control. Points before the baseline, and those left
    /// out of it, have no input.
    pub baseline_points: Vec<ChartPoint>,
    #[serde(skip)]
    pub clock: Option<Clock>,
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

//! What an analysis of several variables gives. To clients it is an `AnalyzeReply` with a few more fields.

use serde::Serialize;
use utoipa::ToSchema;

use super::fit::VectorFit;
use crate::analysis::analyze::measurements::Measurements;
use crate::analysis::analyze::report::{Baseline, Topic};
use crate::analysis::changepoint::{Finding, Verdict};
use crate::analysis::design::{Design, Ranked};
use crate::analysis::fit::Fit;
use crate::analysis::monitor::{ChartPoint, Direction, Episode, Monitored};

/// The fields without a comment mean what they do for one variable.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct VectorAnalysis {
    pub verdict: Verdict,
    pub headline: String,
    pub summary: Vec<String>,
    pub summary_topics: Vec<Topic>,
    pub findings: Vec<VectorFinding>,
    pub episodes: Vec<VectorEpisode>,
    pub baseline: Baseline,
    /// Each row's Mahalanobis distance from the baseline's mean.
    pub measurements: Measurements,
    /// With the option `variables`, one for each. Their values are in `series.vectors`, and `measurements` has each row's
    /// Mahalanobis distance from the baseline's mean.
    pub variables: Vec<Variable>,
    #[schema(value_type = Vec<Option<f64>>)]
    pub arl0_range: [f64; 3],
    #[schema(value_type = Fit)]
    pub fit: VectorFit,
    #[schema(value_type = Design)]
    pub design: Ranking,
    pub monitor: Monitored,
    pub baseline_points: Vec<ChartPoint>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Ranking {
    pub candidates: Vec<Ranked>,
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

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct VectorFinding {
    #[serde(flatten)]
    pub finding: Finding,
    /// With the option `variables`, those that changed. `direction`, `before` and `after` are of the first.
    pub variables: Vec<String>,
    /// With the option `variables`: true if the change shows only against what the other variables predict. `before` and
    /// `after` are then as they would have been with the others at their usual values.
    pub given_others: bool,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct VectorEpisode {
    #[serde(flatten)]
    pub episode: Episode,
    /// With the option `variables`, those that its signals point to. `direction` is that of the first.
    pub variables: Vec<String>,
    #[serde(skip)]
    pub directions: Vec<Direction>,
}

impl VectorEpisode {
    pub fn new(episode: Episode, points: &[ChartPoint]) -> Self {
        let (variables, directions): (_, Vec<_>) = episode.variables(points).into_iter().unzip();
        Self { episode: Episode { direction: directions[0], ..episode }, variables, directions }
    }
}

impl VectorAnalysis {
    pub fn about(&self, topics: &[Topic]) -> Vec<String> {
        let paragraphs = self.summary.iter().zip(&self.summary_topics);
        paragraphs.filter(|(_, topic)| topics.contains(topic)).map(|(text, _)| text.clone()).collect()
    }

    pub fn points(&self) -> impl Iterator<Item = &ChartPoint> + Clone {
        self.baseline_points.iter().chain(&self.monitor.points)
    }
}

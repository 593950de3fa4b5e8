//! What an analysis gives.

use serde::Serialize;
use utoipa::ToSchema;

use crate::analysis::design::Design;
use crate::analysis::fit::Fit;
use crate::analysis::monitor::{ChartPoint, Monitored};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Analysis {
    /// What was chosen and why, in plain sentences.
    pub summary: Vec<String>,
    /// The 10 %, 50 % and 90 % points of the in-control ARL that the chart may really have; `null` if too long to compute.
    #[schema(value_type = Vec<Option<f64>>)]
    pub arl0_range: [f64; 3],
    /// Of the baseline alone.
    pub fit: Fit,
    /// The first candidate is the chart that was run.
    pub design: Design,
    /// The values after the baseline, with indices that count from the first value of all.
    pub monitor: Monitored,
    /// The same chart over the baseline, to check that it was in control.
    pub baseline_points: Vec<ChartPoint>,
}

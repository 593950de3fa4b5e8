//! The answer in one word. The findings, the chart and the check of the model must all agree for it to be "stable".

use serde::Serialize;
use utoipa::ToSchema;

use super::{Signals, Surplus};
use crate::analysis::changepoint::{Behaviour, Changes, Verdict};
use crate::analysis::models::Assumptions;
use crate::analysis::policy::SHORTEST_BASELINE;

/// The first of these that holds. All but `changed` have the verdict `stable`, and only `stable` is an all-clear.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Standing {
    /// There is a finding.
    Changed,
    /// The chart signals at its last point.
    Signalling,
    /// The chart gave signals that chance does not explain.
    UnexplainedSignals,
    /// The file has fewer than 10 points.
    TooShort,
    /// The series has no fixed level.
    Wandering,
    /// The baseline contradicts its model.
    PoorFit,
    Stable,
}

impl Standing {
    /// For a file with so many points that have a value.
    pub fn of(changes: &Changes, signals: &Signals, assumptions: Assumptions, points: usize) -> Self {
        match () {
            () if changes.verdict() == Verdict::Changed => Self::Changed,
            () if signals.is_signalling => Self::Signalling,
            () if signals.surplus.is_some_and(|surplus| surplus != Surplus::None) => Self::UnexplainedSignals,
            () if points < SHORTEST_BASELINE => Self::TooShort,
            () if changes.behaviour == Behaviour::Wandering => Self::Wandering,
            () if assumptions.is_doubted => Self::PoorFit,
            () => Self::Stable,
        }
    }

    /// Whether somebody should look at the process.
    pub fn is_alarming(self) -> bool {
        matches!(self, Self::Changed | Self::Signalling | Self::UnexplainedSignals)
    }
}

//! What is reported of a series.

use serde::Serialize;
use utoipa::ToSchema;

use crate::analysis::monitor::Direction;

/// Something that happened in a series. Points count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
pub struct Finding {
    pub kind: FindingKind,
    pub direction: Direction,
    /// The first affected point.
    pub from: usize,
    /// The last: the end of a burst or of a drift, or the point before the next change of the same thing.
    pub to: usize,
    /// The earliest and the latest point at which it may have begun, with about 95 % confidence.
    #[schema(value_type = Vec<usize>)]
    pub from_range: [usize; 2],
    /// The usual level just before it, in the data's units and without any season; for `spread`, the standard deviation.
    pub before: f64,
    /// The same after it: the level of an outlier, or that which a drift reaches at `to`.
    pub after: f64,
    /// For subgroups, what `before` and `after` measure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measure: Option<Measure>,
    /// By how much it lowers the deviance beyond what chance could. Near 0 it is doubtful.
    #[serde(skip)]
    pub evidence: f64,
}

impl Finding {
    pub fn is_lasting(&self) -> bool {
        self.kind != FindingKind::Outlier
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum FindingKind {
    /// One point or a short burst.
    Outlier,
    /// A lasting step, also of a rate or of the gaps between events.
    Level,
    Drift,
    Spread,
}

/// What a finding in subgroups is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    /// The subgroups' means. For `spread`, their standard deviation.
    Mean,
    /// The standard deviation within the subgroups.
    WithinSd,
    /// One wild value, beside the mean of the others in its subgroup.
    Value,
}

/// `changed` if there is any finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Stable,
    Changed,
}

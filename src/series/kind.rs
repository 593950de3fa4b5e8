//! What the points of a series are.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Single measurements, subgroups of them, counts with or without sizes, or yes/no outcomes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DataKind {
    #[default]
    Values,
    Subgroups,
    Counts,
    Outcomes,
}

impl DataKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Values => "single values",
            Self::Subgroups => "subgroups",
            Self::Counts => "counts",
            Self::Outcomes => "outcomes",
        }
    }
}

/// `inspected` units each count once at most. In an `exposure`, such as days or an area, any number of events can happen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SizeKind {
    Inspected,
    Exposure,
}

/// Whether a column that was read as single values may hold counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Countable {
    /// Some value is negative or fractional, or the header or an option says that they are measurements.
    #[default]
    No,
    /// They are whole and not negative, and the header does not tell.
    Perhaps,
    /// The header names events too, as "defects" does.
    Plainly,
}

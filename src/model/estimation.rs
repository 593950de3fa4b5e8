//! The baseline from which a process was estimated.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Says that the parameters of `process` were estimated from in-control data, and are not known exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Estimation {
    /// How many values they were estimated from, or for a chart of subgroups how many subgroups.
    pub baseline: u64,
}

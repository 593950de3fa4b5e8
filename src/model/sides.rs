//! The directions that a chart watches.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// The directions in which a chart signals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Sides {
    Upper,
    Lower,
    Two,
}

impl Sides {
    pub fn has_upper(self) -> bool {
        self != Self::Lower
    }

    pub fn has_lower(self) -> bool {
        self != Self::Upper
    }

    /// 1 for upwards and −1 for downwards, in that order.
    pub fn signs(self) -> &'static [f64] {
        match self {
            Self::Upper => &[1.0],
            Self::Lower => &[-1.0],
            Self::Two => &[1.0, -1.0],
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Upper => "upper",
            Self::Lower => "lower",
            Self::Two => "two",
        }
    }
}

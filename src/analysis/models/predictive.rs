//! What a fitted model expects of a row.

use crate::model::Noise;

/// The law of a row's measurement, given its time, size and covariates, and the rows before it.
#[derive(Clone, Copy, Debug)]
pub enum Predictive {
    /// `offset` plus a draw from the noise.
    Value { offset: f64, noise: Noise },
    /// The count of this law, over its size.
    Rate(Noise),
    /// The Mahalanobis distance of so many normal variables from their means.
    Distance { variables: usize },
}

impl Predictive {
    /// The mean, or for a distance its root mean square.
    pub fn expected(self) -> f64 {
        match self {
            Self::Value { offset, noise } => offset + noise.mean(),
            Self::Rate(noise) => noise.mean() / noise.size(),
            Self::Distance { variables } => (variables as f64).sqrt(),
        }
    }
}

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

    /// For a measurement that was read to the nearest `step`: the chance below it, and the chance above it. Its own chance is
    /// what they leave.
    pub fn tails(self, value: f64, step: f64) -> Option<(f64, f64)> {
        let (noise, own, step) = match self {
            Self::Value { offset, noise } => (noise, value - offset, step.max(1e-9 * noise.unit())),
            Self::Rate(noise) => (noise, (value * noise.size()).round(), 1.0),
            Self::Distance { variables } => {
                (Noise::Gamma { shape: 0.5 * variables as f64, scale: 2.0 }, value * value, 0.0)
            }
        };
        Some((noise.tails(own - 0.5 * step)?.0, noise.tails(own + 0.5 * step)?.1))
    }
}

//! Residuals that lie below a bound, or often on one. Their distances from it are fitted as positive noise is.

use super::NoiseChoice;
use super::family::FittedNoise;
use crate::analysis::{Result, ties};
use crate::control::Control;
use crate::model::Noise;
use crate::model::noise::Bound;

pub const DISTANCE_LAWS: [NoiseChoice; 3] = [NoiseChoice::Gamma, NoiseChoice::Weibull, NoiseChoice::Lognormal];
/// Fewer distances cannot show a shape.
const FEWEST_DISTANCES: usize = 4;

/// A sample as it is seen from a bound.
pub struct View {
    pub bound: Bound,
    /// Where the bound is, if many values lie on it.
    pub edge: Option<f64>,
    /// The values that are off the bound, mirrored for an upper one.
    pub values: Vec<f64>,
    pub on_bound: usize,
}

impl View {
    pub fn mirrored(sample: &[f64]) -> Self {
        Self { bound: Bound::Upper, edge: None, values: sample.iter().map(|value| -value).collect(), on_bound: 0 }
    }

    /// `None` unless the lowest or the highest value has a mass of its own.
    pub fn of_mass(sample: &[f64]) -> Option<Self> {
        let edge = ties::point_mass(sample)?.0;
        let bound = [Bound::Lower, Bound::Upper]
            .into_iter()
            .find(|bound| sample.iter().all(|value| bound.sign() * (value - edge) >= 0.0))?;
        let values = Vec::from_iter(sample.iter().filter(|value| **value != edge).map(|value| bound.sign() * value));
        let (edge, on_bound) = (Some(bound.sign() * edge), sample.len() - values.len());
        let varies = values.iter().any(|value| *value != values[0]);
        (values.len() >= FEWEST_DISTANCES && varies).then_some(Self { bound, edge, values, on_bound })
    }

    /// That in which `fitted` was fitted to the sample, and its law there. `None` unless it is bounded.
    pub fn of(fitted: &FittedNoise, sample: &[f64]) -> Option<(Self, FittedNoise)> {
        let Noise::Bounded { bound, mass, distance, shape, scale } = fitted.noise else { return None };
        let view = Self::of_mass(sample).filter(|_| mass > 0.0).unwrap_or_else(|| Self::mirrored(sample));
        let (noise, offset) = (distance.with(shape, scale), bound.sign() * fitted.offset);
        Some((view, FittedNoise { family: NoiseChoice::of(noise), noise, offset, ..*fitted }))
    }

    /// With the law of distances that fits best. Its deviance is that of the distances alone.
    pub fn fit(&self, control: &dyn Control) -> Result<FittedNoise> {
        let fit = |family| FittedNoise::new(family, &self.values, self.edge, control);
        let fits: Vec<FittedNoise> = DISTANCE_LAWS.into_iter().map(fit).collect::<Result<_>>()?;
        let best = fits.into_iter().min_by(|a, b| a.deviance.total_cmp(&b.deviance)).expect("there is a law");
        let mass = self.on_bound as f64 / (self.on_bound + self.values.len()) as f64;
        let (noise, offset) = (best.noise.bounded(self.bound, mass), self.bound.sign() * best.offset);
        Ok(FittedNoise { family: NoiseChoice::Bounded, noise, offset, ..best })
    }
}

//! How long the tails of a series' noise are. A far value is an outlier only if it is far for that law too.

use libm::lgamma;

use super::transform::Transform;
use crate::analysis::policy::{LONGER_TAIL, Penalties};
use crate::model::Noise;
use crate::numeric::{mean_and_sd, normal_score};

/// A law of errors, in which any one may instead be an outlier at its penalty. So no single value can buy a long tail.
pub struct TailLaw {
    shape: Shape,
    centre: f64,
    scale: f64,
    deviance: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// After this transform.
    Normal(Transform),
    /// With these degrees of freedom.
    StudentT(f64),
}

impl TailLaw {
    /// `None` where no skewed law, and no t law with one of these `degrees` of freedom, fits better than the normal one.
    /// The errors have a mean near 0 and a spread near 1.
    pub fn longer_than_normal(errors: &[f64], degrees: &[f64], penalties: Penalties) -> Option<Self> {
        let skewed = Transform::for_skew(errors).into_iter().map(|own| (Self::normal(own, errors, penalties), 0.0));
        let long = degrees
            .iter()
            .zip(0..)
            .map(|(degrees, steps)| (Self::student_t(*degrees, errors, penalties), LONGER_TAIL * f64::from(steps)));
        let charged =
            |(law, charge): (Self, f64)| Self { deviance: law.deviance + charge + penalties.parameter, ..law };
        let best = skewed.chain(long).map(charged).min_by(|a, b| a.deviance.total_cmp(&b.deviance));
        best.filter(|best| best.deviance < Self::normal(Transform::Identity, errors, penalties).deviance)
    }

    fn normal(transform: Transform, errors: &[f64], penalties: Penalties) -> Self {
        let values: Vec<f64> = errors.iter().map(|error| transform.apply(*error)).collect();
        // The errors are in standard deviations of the usual values already, so the far ones are known from the start.
        let mut usual = Vec::from_iter(errors.iter().zip(&values).filter(|own| own.0.abs() < 10.0).map(|own| *own.1));
        let (mut centre, mut scale) = (0.0, 1.0);
        for _ in 0..6 {
            if !usual.is_empty() {
                (centre, scale) = mean_and_sd(&usual);
            }
            scale = scale.max(1e-9);
            usual =
                values.iter().copied().filter(|value| ((value - centre) / scale).powi(2) < penalties.outlier).collect();
        }
        let deviance = |(value, error): (&f64, &f64)| {
            (((value - centre) / scale).powi(2) + 2.0 * (scale / transform.slope(*error)).ln()).min(penalties.outlier)
        };
        Self { shape: Shape::Normal(transform), centre, scale, deviance: values.iter().zip(errors).map(deviance).sum() }
    }

    /// The scale comes from reweighted squares.
    fn student_t(degrees: f64, errors: &[f64], penalties: Penalties) -> Self {
        let mut variance: f64 = 0.8;
        for _ in 0..5 {
            let weight = |error: &f64| (degrees + error * error / variance).recip();
            let (squares, total) = errors
                .iter()
                .fold((0.0, 0.0), |sums, error| (sums.0 + weight(error) * error * error, sums.1 + weight(error)));
            variance = (squares / total).max(1e-18);
        }
        // Beside the normal law's, whose √(2π) is left out.
        let constant = (0.5 * degrees * variance).ln() + 2.0 * (lgamma(0.5 * degrees) - lgamma(0.5 * degrees + 0.5));
        let deviance = |error: &f64| {
            (constant + (degrees + 1.0) * (error * error / variance / degrees).ln_1p()).min(penalties.outlier)
        };
        Self {
            shape: Shape::StudentT(degrees),
            centre: 0.0,
            scale: variance.sqrt(),
            deviance: errors.iter().map(deviance).sum(),
        }
    }

    /// The standard normal value that is as rare as this error.
    pub fn score(&self, error: f64) -> f64 {
        match self.shape {
            Shape::Normal(transform) => (transform.apply(error) - self.centre) / self.scale,
            Shape::StudentT(df) => Noise::StudentT { df, scale: self.scale }.tails(error).map_or(error, normal_score),
        }
    }
}

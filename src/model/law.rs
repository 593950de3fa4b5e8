//! What the exact engine needs to know of each noise family: density, tails and smoothness.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use libm::{erfc, lgamma};
use statrs::function::{beta::beta_reg, gamma};

use super::noise::{Noise, Support};
use crate::numeric::double::{exp, log};
use crate::numeric::simd::tabulate;

/// Beyond this shape or df, the incomplete gamma and beta functions lose too many digits.
const LARGEST_SHAPE: f64 = 1e5;

/// A noise law with its location at 0.
#[derive(Clone, Copy, Debug)]
pub struct Law {
    pub noise: Noise,
    pub mean: f64,
    /// The standard deviation, or the scale of a law that has none.
    pub sd: f64,
    scale: f64,
    /// The logarithm of the constant factor of the density of ε/scale.
    log_factor: f64,
}

/// The support begins at 0, with P(ε < x) like x^order.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub order: f64,
    /// Whether the density is analytic up to the edge.
    pub is_smooth: bool,
}

impl Law {
    pub fn new(noise: Noise) -> Option<Self> {
        let half_log_two_pi = 0.5 * (2.0 * PI).ln();
        let (scale, log_factor) = match noise {
            Noise::Gamma { shape, .. } | Noise::StudentT { df: shape, .. } if shape > LARGEST_SHAPE => return None,
            Noise::Exponential { mean } => (mean, 0.0),
            Noise::Normal { sd, .. } => (sd, -half_log_two_pi),
            Noise::Gamma { shape, scale } => (scale, -lgamma(shape)),
            Noise::Weibull { shape, scale } => (scale, shape.ln()),
            Noise::Lognormal { meanlog, sdlog } => (meanlog.exp(), -half_log_two_pi - sdlog.ln()),
            Noise::StudentT { df, scale } => (scale, lgamma(0.5 * df + 0.5) - lgamma(0.5 * df) - 0.5 * (df * PI).ln()),
        };
        Some(Self { noise, mean: noise.mean(), sd: noise.unit(), scale, log_factor })
    }

    /// At points inside the support.
    #[inline(always)]
    pub fn densities<const N: usize>(&self, points: &[f64; N]) -> [f64; N] {
        let (inverse, factor) = (self.scale.recip(), self.log_factor);
        let x: [f64; N] = tabulate(|i| points[i] * inverse);
        let logs: [f64; N] = match self.noise {
            Noise::Exponential { .. } => tabulate(|i| -x[i]),
            Noise::Normal { .. } => tabulate(|i| -0.5 * x[i] * x[i]),
            Noise::Gamma { shape, .. } => tabulate(
                #[inline(always)]
                |i| (shape - 1.0) * log(x[i]) - x[i],
            ),
            Noise::Weibull { shape, .. } => tabulate(
                #[inline(always)]
                |i| (shape - 1.0) * log(x[i]) - exp(shape * log(x[i])),
            ),
            Noise::Lognormal { sdlog, .. } => {
                let curvature = 0.5 / (sdlog * sdlog);
                tabulate(
                    #[inline(always)]
                    |i| -log(x[i]) * (1.0 + curvature * log(x[i])),
                )
            }
            Noise::StudentT { df, .. } => {
                let inverse_df = df.recip();
                tabulate(
                    #[inline(always)]
                    |i| -0.5 * (df + 1.0) * log(1.0 + x[i] * x[i] * inverse_df),
                )
            }
        };
        tabulate(
            #[inline(always)]
            |i| inverse * exp(logs[i] + factor),
        )
    }

    /// (P(ε ≤ x), P(ε > x)), the smaller to full relative precision.
    pub fn tails(&self, point: f64) -> (f64, f64) {
        let x = point / self.scale;
        let from_smaller =
            |smaller: f64, is_upper: bool| if is_upper { (1.0 - smaller, smaller) } else { (smaller, 1.0 - smaller) };
        let normal = |z: f64| from_smaller(0.5 * erfc(z.abs() * FRAC_1_SQRT_2), z > 0.0);
        let exponential =
            |x: f64| if x > 0.7 { from_smaller((-x).exp(), true) } else { from_smaller(-(-x).exp_m1(), false) };
        match self.noise {
            _ if x.is_nan() => (f64::NAN, f64::NAN),
            _ if x.abs() > 1e150 => from_smaller(0.0, x > 0.0),
            Noise::Normal { .. } => normal(x),
            Noise::StudentT { df, .. } if x * x < 1.0 => from_smaller(0.5 - 0.5 * central_t(df, x.abs()), x > 0.0),
            Noise::StudentT { df, .. } => from_smaller(0.5 * beta_reg(0.5 * df, 0.5, df / (df + x * x)), x > 0.0),
            _ if x <= 0.0 => (0.0, 1.0),
            Noise::Exponential { .. } => exponential(x),
            Noise::Weibull { shape, .. } => exponential(x.powf(shape)),
            Noise::Lognormal { sdlog, .. } => normal(x.ln() / sdlog),
            // statrs takes a tiny x for 0, where a small shape still has much mass.
            Noise::Gamma { shape, .. } if x < 1e-8 => {
                from_smaller((shape * x.ln() + self.log_factor).exp() * (1.0 / shape - x / (shape + 1.0)), false)
            }
            Noise::Gamma { shape, .. } if x > shape => from_smaller(gamma::gamma_ur(shape, x), true),
            Noise::Gamma { shape, .. } => from_smaller(gamma::gamma_lr(shape, x), false),
        }
    }

    /// P(low < ε ≤ high).
    pub fn mass(&self, low: f64, high: f64) -> f64 {
        if low >= high {
            return 0.0;
        }
        let (low, high) = (self.tails(low), self.tails(high));
        if low.0 < 0.5 { high.0 - low.0 } else { low.1 - high.1 }
    }

    /// An interval with a probability of at most about e^(−depth) on either side of it.
    pub fn range(&self, depth: f64) -> (f64, f64) {
        let z = (2.0 * depth).sqrt();
        let (low, high) = match self.noise {
            Noise::Exponential { .. } => (0.0, depth),
            Noise::Normal { .. } => (-z, z),
            Noise::Gamma { shape, .. } => ((shape - z * shape.sqrt()).max(0.0), shape + z * shape.sqrt() + depth),
            Noise::Weibull { shape, .. } => {
                (if shape > 12.0 { (-depth / shape).exp() } else { 0.0 }, depth.powf(shape.recip()))
            }
            Noise::Lognormal { sdlog, .. } => ((-z * sdlog).exp(), (z * sdlog).exp()),
            Noise::StudentT { df, .. } => {
                let far = (df * (2.0 * depth / df).exp_m1()).sqrt().min(1e100);
                (-far, far)
            }
        };
        (low * self.scale, high * self.scale)
    }

    /// Whether the support begins at 0.
    pub fn is_positive(&self) -> bool {
        self.noise.support() == Support::Positive
    }

    /// The edge of the support, unless the density is too flat there for it to matter.
    pub fn edge(&self) -> Option<Edge> {
        let edge = match self.noise {
            Noise::Normal { .. } | Noise::StudentT { .. } => return None,
            Noise::Exponential { .. } => Edge { order: 1.0, is_smooth: true },
            Noise::Gamma { shape, .. } | Noise::Weibull { shape, .. } => {
                Edge { order: shape, is_smooth: shape.fract() == 0.0 }
            }
            // It is flat at 0, but so close to it only that it acts like a power.
            Noise::Lognormal { sdlog, .. } => Edge { order: 1.3 / sdlog.powf(1.5), is_smooth: false },
        };
        (edge.order <= 12.0).then_some(edge)
    }

    /// The length over which the density changes, away from its edge. At most `sd`.
    pub fn feature_width(&self) -> f64 {
        self.sd.min(match self.noise {
            Noise::StudentT { df, .. } => self.scale * (df / (df + 7.0)).sqrt(),
            Noise::Lognormal { sdlog, .. } => 0.7 * self.scale * sdlog.min(1.0),
            Noise::Weibull { shape, .. } if shape > 2.0 => 0.8 * self.scale / shape,
            Noise::Gamma { .. } | Noise::Weibull { .. } | Noise::Exponential { .. } | Noise::Normal { .. } => self.sd,
        })
    }

    /// How far from x on a polynomial of degree 20 or so follows the density; a rough edge aside.
    pub fn smooth_length(&self, point: f64) -> f64 {
        let x = point / self.scale;
        self.scale
            * match self.noise {
                Noise::Exponential { .. } => 14.0,
                Noise::Normal { .. } => 6.0,
                Noise::Gamma { shape, .. } if x == 0.0 && shape.fract() != 0.0 => 2.0 * shape.max(0.5),
                Noise::Gamma { shape, .. } => {
                    (5.0 * shape.sqrt()).max(12.0).min(if shape.fract() == 0.0 { f64::INFINITY } else { 6.0 * x })
                }
                Noise::Weibull { .. } if x == 0.0 => 0.7,
                Noise::Weibull { shape, .. } => {
                    (((6.0 * x.powf(shape)).min(x.powf(shape) + 10.0)).powf(shape.recip()) - x).min(6.0 * x)
                }
                Noise::Lognormal { sdlog, .. } => x * (4.0 * sdlog).min(1.6).exp_m1(),
                Noise::StudentT { df, .. } => {
                    let near = (2.0 * df.sqrt()).min(5.0);
                    if x < 0.0 { (-0.7 * x).max(0.8 * near) } else { (2.0 * x).max(0.8 * near) }
                }
            }
    }
}

/// P(|t| < x), for x below 1. statrs takes a tiny argument of the incomplete beta function for 0.
fn central_t(df: f64, x: f64) -> f64 {
    let share = x * x / (df + x * x);
    if share > 1e-12 { beta_reg(0.5, 0.5 * df, share) } else { share.sqrt() * 1e6 * beta_reg(0.5, 0.5 * df, 1e-12) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn densities_and_tails_match_forty_digit_values() {
        // From mpmath: the law, x, the density, and the smaller tail.
        let references = [
            (Noise::Normal { mean: 0.0, sd: 2.0 }, 13.0, 1.334778307381426e-10, 4.016000583859118e-11),
            (Noise::Gamma { shape: 0.1, scale: 1.0 }, 1e-20, 1.051137006111779e+17, 0.010511370061117775),
            (Noise::Gamma { shape: 0.5, scale: 1.0 }, 0.3, 0.763090578768186, 0.4385780260809999),
            (Noise::Gamma { shape: 2.5, scale: 1.0 }, 30.0, 1.1566746704392348e-11, 1.215456977718304e-11),
            (Noise::Gamma { shape: 40.0, scale: 1.0 }, 20.0, 5.5551413756647675e-05, 5.3202025112462175e-05),
            (Noise::Weibull { shape: 1.5, scale: 2.0 }, 9.0, 0.00011374119382171293, 7.149081729029925e-05),
            (Noise::Lognormal { meanlog: 0.0, sdlog: 0.5 }, 0.1, 0.00019804773299183584, 2.060643395971721e-06),
            (Noise::StudentT { df: 5.0, scale: 1.0 }, 40.0, 1.1476745739098755e-08, 9.205981085886477e-08),
            (Noise::StudentT { df: 2.5, scale: 1.0 }, -0.4, 0.3245870475278445, 0.3604096344653615),
            (Noise::StudentT { df: 3.0, scale: 1.0 }, 1e-09, 0.36755259694786135, 0.4999999996324474),
            (Noise::StudentT { df: 100.0, scale: 1.0 }, 6.0, 7.179752524579415e-08, 1.5862457514014284e-08),
        ];
        for (noise, x, density, tail) in references {
            let law = Law::new(noise).unwrap();
            let (below, above) = law.tails(x);
            assert!((law.densities(&[x])[0] / density - 1.0).abs() < 1e-12, "{noise:?} at {x}");
            assert!((below.min(above) / tail - 1.0).abs() < 1e-12, "{noise:?} at {x}");
        }
    }
}

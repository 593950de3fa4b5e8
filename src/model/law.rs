//! What the exact engine needs to know of each noise family: density, tails and smoothness.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, PI, SQRT_2};

use libm::{erfc, lgamma};
use statrs::function::{beta::beta_reg, gamma};

use super::noise::Noise;
use crate::numeric::double::{exp, log};
use crate::numeric::range::NormalRange;
use crate::numeric::simd::tabulate;

/// Beyond this shape or df, the incomplete gamma and beta functions lose too many digits.
const LARGEST_SHAPE: f64 = 1e5;

#[derive(Clone, Copy, Debug)]
enum Family {
    Exponential,
    Normal,
    Gamma {
        shape: f64,
    },
    Weibull {
        shape: f64,
    },
    Lognormal {
        sdlog: f64,
    },
    StudentT {
        df: f64,
    },
    /// The root of χ².
    Chi {
        df: f64,
    },
    Range(&'static NormalRange),
}

/// A continuous law with its location at 0: of noise, or of the spread of normal values.
#[derive(Clone, Copy, Debug)]
pub struct Law {
    family: Family,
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
    /// `None` for counts, for bounded noise and for extreme shapes.
    pub fn new(noise: Noise) -> Option<Self> {
        let half_log_two_pi = 0.5 * (2.0 * PI).ln();
        let (family, scale, log_factor) = match noise {
            Noise::Gamma { shape, .. } | Noise::StudentT { df: shape, .. } if shape > LARGEST_SHAPE => return None,
            Noise::Exponential { mean } => (Family::Exponential, mean, 0.0),
            Noise::Normal { sd, .. } => (Family::Normal, sd, -half_log_two_pi),
            Noise::Gamma { shape, scale } => (Family::Gamma { shape }, scale, -lgamma(shape)),
            Noise::Weibull { shape, scale } => (Family::Weibull { shape }, scale, shape.ln()),
            Noise::Lognormal { meanlog, sdlog } => {
                (Family::Lognormal { sdlog }, meanlog.exp(), -half_log_two_pi - sdlog.ln())
            }
            Noise::StudentT { df, scale } => {
                (Family::StudentT { df }, scale, lgamma(0.5 * df + 0.5) - lgamma(0.5 * df) - 0.5 * (df * PI).ln())
            }
            Noise::Bounded { .. } | Noise::Poisson { .. } | Noise::Binomial { .. } => return None,
            Noise::NegativeBinomial { .. } | Noise::BetaBinomial { .. } => return None,
        };
        Some(Self { family, mean: noise.mean(), sd: noise.unit(), scale, log_factor })
    }

    /// Of the sample variance of `size` normal values with this standard deviation.
    pub fn of_variance(size: u32, sd: f64) -> Self {
        let shape = 0.5 * f64::from(size - 1);
        Self::new(Noise::Gamma { shape, scale: sd * sd / shape }).expect("a subgroup is not that large")
    }

    /// Of their sample standard deviation, whose mean is the tables' c₄ times `sd`.
    pub fn of_sd(size: u32, sd: f64) -> Self {
        let df = f64::from(size - 1);
        let c4 = (2.0 / df).sqrt() * (lgamma(0.5 * df + 0.5) - lgamma(0.5 * df)).exp();
        let log_factor = (1.0 - 0.5 * df) * LN_2 - lgamma(0.5 * df);
        let (mean, scale) = (c4 * sd, sd / df.sqrt());
        Self { family: Family::Chi { df }, mean, sd: sd * (1.0 - c4 * c4).sqrt(), scale, log_factor }
    }

    /// Of their range.
    pub fn of_range(size: u32, sd: f64) -> Self {
        let range = NormalRange::of(size as usize);
        Self { family: Family::Range(range), mean: sd * range.mean, sd: sd * range.sd, scale: sd, log_factor: 0.0 }
    }

    pub fn is_normal(&self) -> bool {
        matches!(self.family, Family::Normal)
    }

    /// At points inside the support.
    #[inline(always)]
    pub fn densities<const N: usize>(&self, points: &[f64; N]) -> [f64; N] {
        let (inverse, factor) = (self.scale.recip(), self.log_factor);
        let x: [f64; N] = tabulate(|i| points[i] * inverse);
        let logs: [f64; N] = match self.family {
            Family::Exponential => tabulate(|i| -x[i]),
            Family::Normal => tabulate(|i| -0.5 * x[i] * x[i]),
            Family::Gamma { shape } => tabulate(
                #[inline(always)]
                |i| (shape - 1.0) * log(x[i]) - x[i],
            ),
            Family::Weibull { shape } => tabulate(
                #[inline(always)]
                |i| (shape - 1.0) * log(x[i]) - exp(shape * log(x[i])),
            ),
            Family::Lognormal { sdlog } => {
                let curvature = 0.5 / (sdlog * sdlog);
                tabulate(
                    #[inline(always)]
                    |i| -log(x[i]) * (1.0 + curvature * log(x[i])),
                )
            }
            Family::StudentT { df } => {
                let inverse_df = df.recip();
                tabulate(
                    #[inline(always)]
                    |i| -0.5 * (df + 1.0) * log(1.0 + x[i] * x[i] * inverse_df),
                )
            }
            Family::Chi { df } => tabulate(
                #[inline(always)]
                |i| (df - 1.0) * log(x[i]) - 0.5 * x[i] * x[i],
            ),
            Family::Range(range) => tabulate(|i| range.log_density(x[i])),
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
        match self.family {
            _ if x.is_nan() => (f64::NAN, f64::NAN),
            _ if x.abs() > 1e150 => from_smaller(0.0, x > 0.0),
            Family::Normal => normal(x),
            Family::StudentT { df } if x * x < 1.0 => from_smaller(0.5 - 0.5 * central_t(df, x.abs()), x > 0.0),
            Family::StudentT { df } => from_smaller(0.5 * beta_reg(0.5 * df, 0.5, df / (df + x * x)), x > 0.0),
            _ if x <= 0.0 => (0.0, 1.0),
            Family::Exponential => exponential(x),
            Family::Weibull { shape } => exponential(x.powf(shape)),
            Family::Lognormal { sdlog } => normal(x.ln() / sdlog),
            // statrs takes a tiny x for 0, where a small shape still has much mass.
            Family::Gamma { shape } if x < 1e-8 => {
                from_smaller((shape * x.ln() + self.log_factor).exp() * (1.0 / shape - x / (shape + 1.0)), false)
            }
            Family::Gamma { shape } if x > shape => from_smaller(gamma::gamma_ur(shape, x), true),
            Family::Gamma { shape } => from_smaller(gamma::gamma_lr(shape, x), false),
            Family::Chi { df } => Self::of_variance(df as u32 + 1, df.sqrt()).tails(x * x),
            Family::Range(range) => range.tails(x),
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
        let (low, high) = match self.family {
            Family::Exponential => (0.0, depth),
            Family::Normal => (-z, z),
            Family::Gamma { shape } => ((shape - z * shape.sqrt()).max(0.0), shape + z * shape.sqrt() + depth),
            Family::Weibull { shape } => {
                (if shape > 12.0 { (-depth / shape).exp() } else { 0.0 }, depth.powf(shape.recip()))
            }
            Family::Lognormal { sdlog } => ((-z * sdlog).exp(), (z * sdlog).exp()),
            Family::StudentT { df } => {
                let far = (df * (2.0 * depth / df).exp_m1()).sqrt().min(1e100);
                (-far, far)
            }
            // A function of normal values strays from its mean no more than its steepest slope allows.
            Family::Chi { df } => ((df.sqrt() - 1.0 - z).max(0.0), df.sqrt() + z),
            Family::Range(range) => ((range.mean - SQRT_2 * z).max(0.0), range.mean + SQRT_2 * z),
        };
        (low * self.scale, high * self.scale)
    }

    /// Whether the support begins at 0.
    pub fn is_positive(&self) -> bool {
        match self.family {
            Family::Normal | Family::StudentT { .. } => false,
            Family::Exponential | Family::Gamma { .. } | Family::Weibull { .. } | Family::Lognormal { .. } => true,
            Family::Chi { .. } | Family::Range(_) => true,
        }
    }

    /// The edge of the support, unless the density is too flat there for it to matter.
    pub fn edge(&self) -> Option<Edge> {
        let edge = match self.family {
            Family::Normal | Family::StudentT { .. } => return None,
            Family::Exponential => Edge { order: 1.0, is_smooth: true },
            Family::Gamma { shape } | Family::Weibull { shape } => {
                Edge { order: shape, is_smooth: shape.fract() == 0.0 }
            }
            // It is flat at 0, but so close to it only that it acts like a power.
            Family::Lognormal { sdlog } => Edge { order: 1.3 / sdlog.powf(1.5), is_smooth: false },
            Family::Chi { df } => Edge { order: df, is_smooth: true },
            Family::Range(range) => Edge { order: (range.size - 1) as f64, is_smooth: true },
        };
        (edge.order <= 12.0).then_some(edge)
    }

    /// The length over which the density changes, away from its edge. At most `sd`.
    pub fn feature_width(&self) -> f64 {
        self.sd.min(match self.family {
            Family::StudentT { df } => self.scale * (df / (df + 7.0)).sqrt(),
            Family::Lognormal { sdlog } => 0.7 * self.scale * sdlog.min(1.0),
            Family::Weibull { shape } if shape > 2.0 => 0.8 * self.scale / shape,
            Family::Gamma { .. } | Family::Weibull { .. } | Family::Exponential | Family::Normal => self.sd,
            Family::Chi { .. } | Family::Range(_) => self.sd,
        })
    }

    /// How far from x on a polynomial of degree 20 or so follows the density; a rough edge aside.
    pub fn smooth_length(&self, point: f64) -> f64 {
        let x = point / self.scale;
        self.scale
            * match self.family {
                Family::Exponential => 14.0,
                Family::Normal => 6.0,
                Family::Chi { .. } | Family::Range(_) => 5.0 * self.sd / self.scale,
                Family::Gamma { shape } if x == 0.0 && shape.fract() != 0.0 => 2.0 * shape.max(0.5),
                Family::Gamma { shape } => {
                    (5.0 * shape.sqrt()).max(12.0).min(if shape.fract() == 0.0 { f64::INFINITY } else { 6.0 * x })
                }
                Family::Weibull { .. } if x == 0.0 => 0.7,
                Family::Weibull { shape } => {
                    (((6.0 * x.powf(shape)).min(x.powf(shape) + 10.0)).powf(shape.recip()) - x).min(6.0 * x)
                }
                Family::Lognormal { sdlog } => x * (4.0 * sdlog).min(1.6).exp_m1(),
                Family::StudentT { df } => {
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

//! Charts that are a linear step and then a fold, which keeps the statistic from wandering where it does no good.
//!
//! The sum is Uₜ = Wₜ₋₁ + gain·sign·(Xₜ − reference), and the memory is Wₜ = decay·fold(Uₜ). This is the EWMA with a barrier
//! (Gan 1993), Crosier's (1986) CUSUM, and the logarithm of the statistic of Shiryaev (1963) and Roberts (1966).

use crate::numeric::double::{exp, log};
use crate::numeric::simd::greater;

/// Its exponential is as good as 0.
const FAR_BELOW: f64 = -700.0;

/// A function that never falls, and has a slope of 1 far from where it folds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fold {
    /// Holds a value within these bounds, of which one is infinite.
    Barrier(f64, f64),
    /// Moves a value towards 0 by this much, and no further than 0.
    Shrink(f64),
    /// ln(1 + eᵘ).
    Softplus,
}

impl Fold {
    #[inline(always)]
    pub fn apply(self, sum: f64) -> f64 {
        let within = |low: f64, high: f64| -greater(-greater(sum, low), -high);
        match self {
            Self::Barrier(low, high) => within(low, high),
            Self::Shrink(allowance) => sum - within(-allowance, allowance),
            Self::Softplus => greater(sum, 0.0) + log(1.0 + exp(-sum.abs())),
        }
    }

    /// A sum that is folded to this value; NaN if there is none.
    pub fn undo(self, value: f64) -> f64 {
        match self {
            Self::Barrier(..) => value,
            Self::Shrink(allowance) => value + allowance.copysign(value),
            Self::Softplus if value == 0.0 => FAR_BELOW,
            Self::Softplus => value + (-(-value).exp_m1()).ln(),
        }
    }

    /// The sums at which its slope jumps.
    pub fn corners(self) -> impl Iterator<Item = f64> {
        let both = match self {
            Self::Barrier(low, high) => [low, high],
            Self::Shrink(allowance) => [-allowance, allowance],
            Self::Softplus => [f64::NAN; 2],
        };
        both.into_iter().filter(|corner| corner.is_finite())
    }

    /// The same fold for a statistic in other units. The logarithm of a likelihood ratio has none.
    pub fn converted(self, convert: impl Fn(f64) -> f64) -> Self {
        let finite = |bound: f64| if bound.is_finite() { convert(bound) } else { bound };
        match self {
            Self::Barrier(low, high) => Self::Barrier(finite(low), finite(high)),
            Self::Shrink(allowance) => Self::Shrink(convert(allowance)),
            Self::Softplus => self,
        }
    }

    /// Whether the chart shows the sum as it is before the fold.
    #[inline(always)]
    pub fn shows_sum(self) -> bool {
        matches!(self, Self::Softplus)
    }
}

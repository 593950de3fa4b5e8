//! Branch-free `exp` and `log` in double precision, which unlike the library's can be vectorised.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// ln 2 in two parts, the first short enough to be multiplied by an exponent exactly.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// Adding 1.5·2⁵² leaves the nearest integer in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// eˣ for x up to 709. It is 0 below −300, so that no product of two is a slow subnormal number.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let shifted = x * LOG2_E + ROUNDER;
    let exponent = shifted - ROUNDER;
    let r = x - exponent * LN_2_HIGH - exponent * LN_2_LOW;
    let (r2, r4) = (r * r, (r * r) * (r * r));
    let low = (1.0 + r) + r2 * (1.0 / 2.0 + r * (1.0 / 6.0));
    let middle = (1.0 / 24.0 + r * (1.0 / 120.0)) + r2 * (1.0 / 720.0 + r * (1.0 / 5040.0));
    let high = (1.0 / 40_320.0 + r * (1.0 / 362_880.0)) + r2 * (1.0 / 3_628_800.0 + r * (1.0 / 39_916_800.0));
    let power = f64::from_bits((low + r4 * (middle + r4 * high)).to_bits().wrapping_add(shifted.to_bits() << 52));
    if x > -300.0 { power } else { 0.0 }
}

/// ln x for a positive, normal x.
#[inline(always)]
pub fn log(x: f64) -> f64 {
    let exponent = (x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i64) >> 52;
    let mantissa = f64::from_bits(x.to_bits().wrapping_sub((exponent << 52) as u64));
    // ln m = 2 artanh s.
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let (s2, s4) = (s * s, (s * s) * (s * s));
    let even = 1.0 + s4 * (1.0 / 5.0 + s4 * (1.0 / 9.0 + s4 * (1.0 / 13.0 + s4 * (1.0 / 17.0))));
    let odd = 1.0 / 3.0 + s4 * (1.0 / 7.0 + s4 * (1.0 / 11.0 + s4 * (1.0 / 15.0 + s4 * (1.0 / 19.0))));
    f64::from(exponent as i32) * LN_2 + 2.0 * s * (even + s2 * odd)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_library() {
        for x in (-29_900..70_000).map(|i| f64::from(i) * 0.010_001) {
            assert!((exp(x) / x.exp() - 1.0).abs() < 1e-14, "{x}");
            assert!((log(x.exp()) - x).abs() <= 4e-16 * (1.0 + x.abs()), "{x}");
        }
        assert_eq!([exp(-1e300), exp(f64::NEG_INFINITY)], [0.0, 0.0]);
    }
}

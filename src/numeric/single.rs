//! Branch-free elementary functions in single precision, for vectorised random draws.
//!
//! Each is good to a few parts in 10⁷, far below what a simulation can resolve, and single
//! precision puts twice as many values in a vector.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2, LOG2_E};

const TWO_TO_MINUS_31: f32 = 1.0 / 2_147_483_648.0;

#[inline(always)]
fn multiply_add<const FUSED: bool>(a: f32, b: f32, c: f32) -> f32 {
    if FUSED { a.mul_add(b, c) } else { a * b + c }
}

/// Coefficients from the highest power down.
#[inline(always)]
fn horner<const FUSED: bool, const N: usize>(x: f32, coefficients: [f32; N]) -> f32 {
    let mut sum = coefficients[0];
    for coefficient in &coefficients[1..] {
        sum = multiply_add::<FUSED>(sum, x, *coefficient);
    }
    sum
}

/// (e, f) with x = 2ᵉ(1 + f) and 1 + f between √½ and √2.
#[inline(always)]
fn split(x: f32) -> (i32, f32) {
    let exponent = (x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32) >> 23;
    (exponent, f32::from_bits(x.to_bits().wrapping_sub((exponent << 23) as u32)) - 1.0)
}

/// −ln x, from the parts that `split` gives.
#[inline(always)]
pub fn minus_log<const FUSED: bool>(exponent: i32, fraction: f32) -> f32 {
    // A Chebyshev fit of −ln(1 + f)/f on the range of `split`.
    // Even and odd powers apart: two short chains run at once.
    let square = fraction * fraction;
    let odd = horner::<FUSED, 4>(square, [0.09895351, 0.17278206, 0.24968907, 0.50000376]);
    let even = horner::<FUSED, 4>(square, [-0.16126248, -0.19913349, -0.33334607, -0.99999994]);
    multiply_add::<FUSED>(square, odd, multiply_add::<FUSED>(fraction, even, exponent as f32 * -LN_2))
}

/// ln x for a positive, normal x.
#[inline(always)]
pub fn log<const FUSED: bool>(x: f32) -> f32 {
    let (exponent, fraction) = split(x);
    -minus_log::<FUSED>(exponent, fraction)
}

/// The `split` of a uniform variate from 31 random bits, accurate at both ends.
#[inline(always)]
pub fn split_uniform<const FUSED: bool>(bits: u32) -> (i32, f32) {
    let scaled = |bits: u32, unit: f32| multiply_add::<FUSED>((bits >> 1) as i32 as f32, unit, 0.5 * unit);
    let (exponent, fraction) = split(scaled(bits, TWO_TO_MINUS_31));
    // Near 1 a float is too coarse, so the distance from 1 comes straight from the bits.
    (exponent, if exponent == 0 { scaled(!bits, -TWO_TO_MINUS_31) } else { fraction })
}

/// An exponential variate from 31 random bits.
#[inline(always)]
pub fn exponential<const FUSED: bool>(bits: u32) -> f32 {
    let (exponent, fraction) = split_uniform::<FUSED>(bits);
    minus_log::<FUSED>(exponent, fraction)
}

/// eˣ, for x up to 88; below −87 it stays at the smallest normal number.
#[inline(always)]
pub fn exp<const FUSED: bool>(x: f32) -> f32 {
    // Adding 1.5·2²³ leaves the nearest integer in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let x = if x < -87.0 { -87.0 } else { x };
    let shifted = multiply_add::<FUSED>(x, LOG2_E, ROUNDER);
    let rest = multiply_add::<FUSED>(shifted - ROUNDER, -LN_2, x);
    let power = horner::<FUSED, 7>(rest, [1.0 / 720.0, 1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0]);
    f32::from_bits(power.to_bits().wrapping_add(shifted.to_bits() << 23))
}

/// Two independent standard normal variates, by the Box–Muller transform.
#[inline(always)]
pub fn normal_pair<const FUSED: bool>(radius_bits: u32, angle_bits: u32) -> (f32, f32) {
    let radius = (2.0 * exponential::<FUSED>(radius_bits)).sqrt();
    // Half a turn from the high bits; the lowest bit chooses the half.
    let angle = angle_bits as i32 as f32 * (FRAC_PI_2 * TWO_TO_MINUS_31);
    let square = angle * angle;
    // Chebyshev fits in the squared angle.
    let sine = angle * horner::<FUSED, 5>(square, [2.6051077e-06, -0.00019809017, 0.00833305, -0.16666658, 1.0]);
    let cosine = horner::<FUSED, 5>(square, [2.3152417e-05, -0.0013853629, 0.041663572, -0.49999905, 0.99999994]);
    (radius * sine, radius * f32::from_bits(cosine.to_bits() ^ (angle_bits << 31)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spread_bits() -> impl Iterator<Item = u32> {
        (0..200_000_u32).map(|i| i.wrapping_mul(2_654_435_761)).chain((0..32).flat_map(|k| [1 << k, !(1 << k)]))
    }

    fn check<const FUSED: bool>() {
        for bits in spread_bits() {
            let exact = -((f64::from(bits >> 1) + 0.5) / 2f64.powi(31)).ln();
            assert!((f64::from(exponential::<FUSED>(bits)) / exact - 1.0).abs() < 5e-7, "{bits}");

            let x = bits as i32 as f32 * 8.0 * TWO_TO_MINUS_31;
            assert!((f64::from(exp::<FUSED>(x)) / f64::from(x).exp() - 1.0).abs() < 1e-6, "{x}");
            assert!((log::<FUSED>(x.exp()) - x).abs() < 1e-6, "{x}");

            let radius = (2.0 * 2f64.ln()).sqrt();
            let angle = f64::from(bits as i32) / 2f64.powi(32) * std::f64::consts::PI;
            let (sine, cosine) = normal_pair::<FUSED>(1 << 31, bits);
            assert!((f64::from(sine) - radius * angle.sin()).abs() < 1e-6, "{bits}");
            assert!((f64::from(cosine).abs() - radius * angle.cos()).abs() < 1e-6, "{bits}");
        }
    }

    #[test]
    fn agrees_with_double_precision() {
        check::<true>();
        check::<false>();
    }
}

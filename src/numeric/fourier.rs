//! The periodogram |Σ xₜ e^(−2πikt/N)|², by the radix-2 transform of Cooley and Tukey (1965).

use std::f64::consts::TAU;

use nalgebra::Complex;

/// At k = 0 to N/2, where N is `size`, a power of 2 from 2 up. `points` are each t below N with its x.
pub fn periodogram(points: impl Iterator<Item = (usize, f64)>, size: usize) -> Vec<f64> {
    let mut terms = vec![Complex::new(0.0, 0.0); size];
    points.for_each(|(t, x)| terms[t.reverse_bits() >> (usize::BITS - size.ilog2())].re = x);
    let root = |k: usize| libm::sincos(-TAU * k as f64 / size as f64);
    let roots: Vec<Complex<f64>> = (0..size / 2).map(root).map(|(sin, cos)| Complex::new(cos, sin)).collect();
    for half in (0..size.ilog2()).map(|level| 1 << level) {
        for block in terms.chunks_exact_mut(2 * half) {
            let (evens, odds) = block.split_at_mut(half);
            for ((even, odd), root) in evens.iter_mut().zip(odds).zip(roots.iter().step_by(size / (2 * half))) {
                let turned = *odd * root;
                (*even, *odd) = (*even + turned, *even - turned);
            }
        }
    }
    terms[..=size / 2].iter().map(Complex::norm_sqr).collect()
}

//! Polynomials in the backshift operator B, as coefficients of B⁰, B¹, …

use std::collections::VecDeque;

pub fn multiply(a: &[f64], b: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; a.len() + b.len() - 1];
    for (i, x) in a.iter().enumerate() {
        for (j, y) in b.iter().enumerate() {
            product[i + j] += x * y;
        }
    }
    product
}

/// 1 − c₁Bˢ − c₂B²ˢ − …
pub fn box_jenkins(coefficients: &[f64], period: usize) -> Vec<f64> {
    let mut polynomial = vec![0.0; coefficients.len() * period + 1];
    polynomial[0] = 1.0;
    for (i, coefficient) in coefficients.iter().enumerate() {
        polynomial[(i + 1) * period] = -coefficient;
    }
    polynomial
}

/// (1 − Bˢ)ᵈ: whole for an integer d, otherwise cut after `terms` lags.
pub fn difference(d: f64, period: usize, terms: usize) -> Vec<f64> {
    let terms = if d >= 0.0 && d.fract() == 0.0 { d as usize } else { terms };
    let mut polynomial = vec![0.0; terms * period + 1];
    polynomial[0] = 1.0;
    for k in 1..=terms {
        polynomial[k * period] = polynomial[(k - 1) * period] * (k as f64 - 1.0 - d) / k as f64;
    }
    polynomial
}

pub fn trimmed(mut polynomial: Vec<f64>) -> Vec<f64> {
    while polynomial.len() > 1 && polynomial.last() == Some(&0.0) {
        polynomial.pop();
    }
    polynomial
}

/// The lags from 1 on whose coefficient is not zero.
pub fn lagged_terms(polynomial: &[f64]) -> Vec<(usize, f64)> {
    polynomial.iter().copied().enumerate().skip(1).filter(|(_, c)| *c != 0.0).collect()
}

/// The sum of the squared impulse responses of numerator/denominator, or `None` unless every
/// root of the denominator lies outside the unit circle. Åström's recursion, in O(n²).
pub fn variance_gain(numerator: &[f64], denominator: &[f64]) -> Option<f64> {
    // Rounding must not pass a unit root off as stationary.
    const LARGEST_REFLECTION: f64 = 1.0 - 1e-10;
    let order = numerator.len().max(denominator.len()) - 1;
    let (mut a, mut b) = (denominator.to_vec(), numerator.to_vec());
    a.resize(order + 1, 0.0);
    b.resize(order + 1, 0.0);
    let mut sum = 0.0;
    for k in (1..=order).rev() {
        let (reflection, weight) = (a[k] / a[0], b[k] / a[0]);
        if reflection.is_nan() || reflection.abs() > LARGEST_REFLECTION {
            return None;
        }
        sum += weight * b[k];
        let reversed: Vec<f64> = a[..=k].iter().rev().copied().collect();
        for i in 0..k {
            a[i] -= reflection * reversed[i];
            b[i] -= weight * reversed[i];
        }
    }
    Some((sum + b[0] * b[0] / a[0]) / denominator[0])
}

pub fn is_stable(polynomial: &[f64]) -> bool {
    variance_gain(&[1.0], polynomial).is_some()
}

/// The slowest rate at which the response of 1/polynomial dies away, to about 1 % of 1 − rate.
fn decay_rate(polynomial: &[f64]) -> f64 {
    let (mut low, mut high) = (0.0_f64, 1.0);
    while polynomial.len() > 1 && high - low > 0.01 * (1.0 - high) + 1e-9 {
        let rate = 0.5 * (low + high);
        let stretched: Vec<f64> = polynomial.iter().enumerate().map(|(k, c)| c / rate.powi(k as i32)).collect();
        if is_stable(&stretched) { high = rate } else { low = rate }
    }
    if polynomial.len() > 1 { high } else { 0.0 }
}

/// The steps in which the response of 1/polynomial falls to `share`; infinite if it never does.
pub fn steps_to_forget(polynomial: &[f64], share: f64) -> f64 {
    let rate = if let [_, only] = polynomial { only.abs() } else { decay_rate(polynomial) };
    if rate < 1.0 { share.ln() / rate.ln() } else { f64::INFINITY }
}

/// Applies numerator/denominator to a sequence, a value at a time, from rest.
#[derive(Clone, Debug)]
pub struct Filter {
    gain: f64,
    forward: Vec<(usize, f64)>,
    feedback: Vec<(usize, f64)>,
    inputs: VecDeque<f64>,
    outputs: VecDeque<f64>,
}

impl Filter {
    /// The denominator's constant term must be 1.
    pub fn new(numerator: &[f64], denominator: &[f64]) -> Self {
        Self {
            gain: numerator[0],
            forward: lagged_terms(numerator),
            feedback: lagged_terms(denominator),
            inputs: vec![0.0; numerator.len() - 1].into(),
            outputs: vec![0.0; denominator.len() - 1].into(),
        }
    }

    /// The past inputs and then the past outputs, each most recent first.
    pub fn history(&mut self) -> impl Iterator<Item = &mut f64> {
        self.inputs.iter_mut().chain(&mut self.outputs)
    }

    pub fn next(&mut self, input: f64) -> f64 {
        let output =
            self.gain * input + weighted(&self.forward, &self.inputs) - weighted(&self.feedback, &self.outputs);
        // A decaying response would otherwise crawl through the slow subnormal numbers.
        let output = if output.abs() < 1e-200 { 0.0 } else { output };
        remember(&mut self.inputs, input);
        remember(&mut self.outputs, output);
        output
    }
}

/// What the past adds to the next value of ar(B) y = ma(B) e. Each past has the most recent first.
pub fn carried_over((ar, values): (&[f64], &[f64]), (ma, noise): (&[f64], &[f64])) -> f64 {
    let lagged = |polynomial: &[f64], past: &[f64]| polynomial[1..].iter().zip(past).map(|(c, x)| c * x).sum::<f64>();
    lagged(ma, noise) - lagged(ar, values)
}

/// Σ coefficient · history[lag − 1], for a history that has the most recent value first.
pub fn weighted(terms: &[(usize, f64)], history: &VecDeque<f64>) -> f64 {
    terms.iter().map(|&(lag, coefficient)| coefficient * history[lag - 1]).sum()
}

/// Moves a fixed-length history on by one value.
pub fn remember(history: &mut VecDeque<f64>, value: f64) {
    if history.pop_back().is_some() {
        history.push_front(value);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variance_gain_equals_the_summed_impulse_response() {
        let numerator = [0.6, -0.5, 0.2, 0.1, 0.3];
        let denominator = multiply(&[1.0, -0.9], &[1.0, -0.7, 0.2]);
        let mut filter = Filter::new(&numerator, &denominator);
        let summed: f64 = (0..2000).map(|t| filter.next(f64::from(t == 0)).powi(2)).sum();
        assert!((variance_gain(&numerator, &denominator).unwrap() / summed - 1.0).abs() < 1e-12);
    }

    #[test]
    fn unit_roots_are_not_stable() {
        assert!(is_stable(&[1.0, -0.999999]));
        assert!(!is_stable(&[1.0, -0.7, -0.3]));
        assert!(!is_stable(&difference(1.0, 12, 0)));
        assert!(is_stable(&difference(0.5, 1, 100)));
    }

    #[test]
    fn decay_rate_is_the_largest_inverse_root() {
        let rate = decay_rate(&multiply(&[1.0, -0.9], &[1.0, 0.5]));
        assert!((0.9..0.902).contains(&rate), "{rate}");
    }
}

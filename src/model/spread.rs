//! The true standard deviation of a linear chart's statistic, for noise of standard deviation 1.

use super::recursion::Linear;
use crate::numeric::polynomial::{Filter, multiply, variance_gain};

/// The standard deviations at steps 1, 2, …, given the initial values.
#[derive(Clone, Debug)]
pub struct Spread {
    chart: Linear,
    /// Gives the response of the statistic (for HWMA, of the input) to one unit of noise.
    response: Filter,
    step: u64,
    squares: f64,
    // HWMA's statistic weighs each noise term by its latest response and the sum of the earlier ones.
    earlier: f64,
    earlier_squares: f64,
    cross: f64,
}

impl Spread {
    pub fn new(chart: Linear, ar: &[f64], ma: &[f64]) -> Self {
        let (numerator, denominator) = transfer(chart, ar, ma);
        let response = Filter::new(&numerator, &denominator);
        Self { chart, response, step: 0, squares: 0.0, earlier: 0.0, earlier_squares: 0.0, cross: 0.0 }
    }

    /// The limit for late steps; `None` unless the input is stationary.
    pub fn asymptotic(chart: Linear, ar: &[f64], ma: &[f64]) -> Option<f64> {
        let (numerator, denominator) = transfer(chart, ar, ma);
        variance_gain(&numerator, &denominator).map(f64::sqrt).filter(|sd| *sd > 0.0 && sd.is_finite())
    }

    /// HWMA's spread at any step on independent input, as a multiple of the asymptotic one.
    pub fn independent_hwma_share(chart: Linear, step: f64) -> f64 {
        if step <= 1.0 { 1.0 } else { (1.0 + (chart.decay / chart.gain).powi(2) / (step - 1.0)).sqrt() }
    }

    /// Monitor states hold these numbers, in this order.
    pub fn save(&self) -> Vec<f64> {
        let sums = [self.step as f64, self.squares, self.earlier, self.earlier_squares, self.cross];
        sums.into_iter().chain(self.response.clone().history().map(|value| *value)).collect()
    }

    /// Whether the numbers fit.
    pub fn restore(&mut self, saved: &[f64]) -> bool {
        let Some((&[step, squares, earlier, earlier_squares, cross], history)) = saved.split_first_chunk() else {
            return false;
        };
        (self.step, self.squares, self.earlier, self.earlier_squares, self.cross) =
            (step as u64, squares, earlier, earlier_squares, cross);
        self.response.history().zip(history).for_each(|(value, saved)| *value = *saved);
        history.len() == self.response.history().count()
            && step < 1e18
            && squares >= 0.0
            && saved.iter().all(|value| value.abs() < 1e100)
    }

    pub fn steps(&self) -> u64 {
        self.step
    }

    pub fn advance(&mut self) -> f64 {
        let response = self.response.next(f64::from(self.step == 0));
        self.step += 1;
        self.squares += response * response;
        if !self.chart.averages {
            return self.squares.sqrt();
        }
        self.cross += response * self.earlier;
        self.earlier_squares += self.earlier * self.earlier;
        self.earlier += response / self.chart.gain;
        let share = self.chart.decay / (self.step - 1).max(1) as f64;
        (self.squares + 2.0 * share * self.cross + share * share * self.earlier_squares).sqrt()
    }
}

/// From the noise to the statistic; for HWMA, to the part of it that does not average out.
fn transfer(chart: Linear, ar: &[f64], ma: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let decay = if chart.averages { 0.0 } else { chart.decay };
    (multiply(&[chart.gain, -chart.lag], ma), multiply(&[1.0, -decay], ar))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hwma_spread_equals_the_sum_of_squared_weights() {
        let (lambda, phi): (f64, f64) = (0.3, 0.6);
        let mut spread =
            Spread::new(Linear { decay: 1.0 - lambda, gain: lambda, lag: 0.0, averages: true }, &[1.0, -phi], &[1.0]);
        for t in 1..30 {
            let weight = |s: i32| {
                let averaged: f64 = (s..t).map(|u| phi.powi(u - s) / f64::from(t - 1)).sum();
                lambda * phi.powi(t - s) + (1.0 - lambda) * averaged
            };
            let variance: f64 = (1..=t).map(|s| weight(s).powi(2)).sum();
            assert!((spread.advance() - variance.sqrt()).abs() < 1e-13);
        }
    }

    #[test]
    fn ewma_on_ar1_has_the_textbook_variance() {
        let (lambda, phi): (f64, f64) = (0.1, 0.5);
        let chart = Linear { decay: 1.0 - lambda, gain: lambda, lag: 0.0, averages: false };
        let product = phi * (1.0 - lambda);
        let variance = lambda / (2.0 - lambda) / (1.0 - phi * phi) * (1.0 + product) / (1.0 - product);
        assert!((Spread::asymptotic(chart, &[1.0, -phi], &[1.0]).unwrap() - variance.sqrt()).abs() < 1e-14);
    }
}

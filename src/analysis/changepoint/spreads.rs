//! Segments of innovations with a variance of their own.

use super::partition::Partition;
use crate::analysis::policy::{Penalties, SHORTEST_SPREAD};

pub struct SpreadFit {
    /// Of the squares before each point.
    sums: Vec<f64>,
    least_variance: f64,
    penalty: f64,
}

impl SpreadFit {
    pub fn new(innovations: &[f64], least_variance: f64, penalties: Penalties) -> Self {
        let squares = innovations.iter().scan(0.0, |sum, innovation| {
            *sum += innovation * innovation;
            Some(*sum)
        });
        Self { sums: [0.0].into_iter().chain(squares).collect(), least_variance, penalty: penalties.spread }
    }

    /// The start of each segment, and then the length. Long tails make variances vary more, and so raise the penalty.
    pub fn edges(&mut self) -> Vec<usize> {
        let edges = self.solve();
        if edges.len() == 2 {
            return edges;
        }
        let fourth_powers = self
            .precisions(&edges)
            .into_iter()
            .zip(self.sums.windows(2))
            .map(|(p, pair)| (p * (pair[1] - pair[0])).powi(2));
        let kurtosis = fourth_powers.sum::<f64>() / (self.sums.len() - 1) as f64;
        self.penalty *= (0.5 * (kurtosis - 1.0)).max(1.0);
        self.solve()
    }

    /// The deviance of the innovations, with the penalty of the boundaries.
    pub fn deviance(&self, edges: &[usize]) -> f64 {
        edges.windows(2).map(|pair| self.cost(pair[0], pair[1])).sum::<f64>() + self.penalty * (edges.len() - 2) as f64
    }

    pub fn precisions(&self, edges: &[usize]) -> Vec<f64> {
        edges
            .windows(2)
            .flat_map(|pair| std::iter::repeat_n(self.variance(pair[0], pair[1]).recip(), pair[1] - pair[0]))
            .collect()
    }

    /// What the middle one of three edges gains beyond its penalty, and where it could be.
    pub fn support(&self, edges: &[usize]) -> (f64, [usize; 2]) {
        let (gain, places) = self.partition(&|start, end| self.cost(start, end)).support(edges[0]..edges[2], edges[1]);
        (gain - self.penalty, places)
    }

    fn solve(&self) -> Vec<usize> {
        self.partition(&|start, end| self.cost(start, end)).solve()
    }

    fn partition<'c>(&self, cost: &'c dyn Fn(usize, usize) -> f64) -> Partition<'c> {
        Partition { length: self.sums.len() - 1, shortest: SHORTEST_SPREAD, penalty: self.penalty, cost }
    }

    fn variance(&self, start: usize, end: usize) -> f64 {
        ((self.sums[end] - self.sums[start]) / (end - start) as f64).max(self.least_variance)
    }

    fn cost(&self, start: usize, end: usize) -> f64 {
        let variance = self.variance(start, end);
        (end - start) as f64 * variance.ln() + (self.sums[end] - self.sums[start]) / variance
    }
}

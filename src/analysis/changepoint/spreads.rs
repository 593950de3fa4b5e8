//! Segments of innovations with a variance of their own.

use super::partition::Partition;
use crate::analysis::policy::{Penalties, RANK_PENALTY_SHARE, SHORTEST_SPREAD};
use crate::numeric::normal_score;

/// Keeps a run of the smallest ranks from an infinite likelihood.
const LEAST_SCORE_VARIANCE: f64 = 1e-3;

pub struct SpreadFit {
    squares: Vec<f64>,
    /// Of the squares before each point.
    sums: Vec<f64>,
    least_variance: f64,
    penalty: f64,
}

impl SpreadFit {
    pub fn new(innovations: &[f64], least_variance: f64, penalties: Penalties) -> Self {
        let squares = Vec::from_iter(innovations.iter().map(|innovation| innovation * innovation));
        Self::of_squares(&squares, least_variance, penalties.spread)
    }

    fn of_squares(squares: &[f64], least_variance: f64, penalty: f64) -> Self {
        let sums = squares.iter().scan(0.0, |sum, square| {
            *sum += square;
            Some(*sum)
        });
        Self { squares: squares.to_vec(), sums: [0.0].into_iter().chain(sums).collect(), least_variance, penalty }
    }

    /// The start of each segment, and then the length. A few far values can pass for a wider spread, but not in their ranks.
    /// So there are no more segments than the ranks show.
    pub fn edges(&self) -> Vec<usize> {
        let edges = self.solve();
        if edges.len() == 2 {
            return edges;
        }
        let by_ranks =
            Self::of_squares(&self.squared_scores(), LEAST_SCORE_VARIANCE, RANK_PENALTY_SHARE * self.penalty);
        Some(by_ranks.solve()).filter(|own| own.len() < edges.len()).unwrap_or(edges)
    }

    /// The squares of normal values that have the same ranks in size. Ties share their rank.
    fn squared_scores(&self) -> Vec<f64> {
        let (count, mut scores, mut below) = (self.squares.len(), vec![0.0; self.squares.len()], 0);
        let size = |index: usize| self.squares[index].max(self.least_variance);
        let mut order = Vec::from_iter(0..count);
        order.sort_unstable_by(|a, b| size(*a).total_cmp(&size(*b)));
        for tied in order.chunk_by(|a, b| size(*a) == size(*b)) {
            let share = (below as f64 + 0.5 * tied.len() as f64) / count as f64;
            let score = normal_score((0.5 + 0.5 * share, 0.5 - 0.5 * share));
            tied.iter().for_each(|index| scores[*index] = score * score);
            below += tied.len();
        }
        scores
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

//! The integral over the noise, of a piecewise polynomial along the line on which the noise moves the state.
//!
//! For each Lagrange polynomial ℓⱼ it computes ∫ ℓⱼ(base + slope·e) f(e) de over the noise that gives no alarm.
//! These are the entries of a collocation matrix; see Atkinson (1997), *The Numerical Solution of Integral
//! Equations of the Second Kind*.

use super::resolution::Resolution;
use crate::model::law::Law;
use crate::numeric::double::{exp, log};
use crate::numeric::lobatto::{Basis, MOST_NODES, Values};
use crate::numeric::quadrature::Rule;
use crate::numeric::simd::{WIDTH, tabulate, vectorized};

/// The noise's tails are followed this much deeper than the state's, to a chance about a million times smaller,
/// since every step drops them anew. An alarm's own chance is never dropped.
pub const EXTRA_DEPTH: f64 = 14.0;
/// How far an extended polynomial goes on, as a share of its panel. It is short since a polynomial of high degree
/// grows fast outside its nodes. Empirical.
pub const EXTENSION: f64 = 0.025;
/// The time for one cell of one panel.
const CELL_WORK: f64 = 110.0;
/// A cell from a rough edge to e is integrated plainly above e divided by this, and by substitution below.
/// Empirical.
const EDGE_RATIO: f64 = 8.0;
/// The least power in the substitution, which puts the first fractional power of t into a high derivative.
const EDGE_SMOOTHNESS: f64 = 3.0;
/// Above this chance of an alarm a row is not rescaled: the factor would be a ratio of two small, inexact numbers.
const MOST_SCALED_EXIT: f64 = 0.99;

/// The state after a step is `base + slope·e`, for e in `noise`.
#[derive(Clone, Copy, Debug)]
pub struct Path {
    pub base: f64,
    pub slope: f64,
    pub noise: (f64, f64),
}

/// Continuous piecewise polynomials. Neighbouring panels share a node.
#[derive(Clone, Copy, Debug)]
pub struct Panels<'a> {
    pub breaks: &'a [f64],
    pub basis: &'static Basis,
    /// Whether the first and the last polynomial go on a little beyond their panel.
    pub extended: [bool; 2],
}

impl<'a> Panels<'a> {
    pub fn new(breaks: &'a [f64], basis: &'static Basis) -> Self {
        Self { breaks, basis, extended: [false; 2] }
    }

    pub fn node_count(&self) -> usize {
        (self.breaks.len() - 1) * (self.basis.len() - 1) + 1
    }

    pub fn nodes(&self) -> Vec<f64> {
        let inner = |pair: &[f64]| {
            let (low, half) = (pair[0], 0.5 * (pair[1] - pair[0]));
            self.basis.nodes[1..].iter().map(move |x| low + half * (x + 1.0))
        };
        self.breaks[..1].iter().copied().chain(self.breaks.windows(2).flat_map(inner)).collect()
    }
}

pub struct Integrator {
    pub law: Law,
    /// The noise's range, in pieces on each of which one Gauss rule suits the density.
    cells: Vec<f64>,
    /// At a rough edge, e = tᵖᵒʷᵉʳ makes the integrand smooth in t.
    power: Option<f64>,
    nodes: Values,
    weights: Values,
}

impl Integrator {
    pub fn new(law: Law, resolution: Resolution) -> Self {
        let (low, high) = law.range(resolution.depth() + EXTRA_DEPTH);
        let next = |x: &f64| (*x < high).then(|| high.min(x + resolution.stretch().sqrt() * law.smooth_length(*x)));
        let rough = law.edge().filter(|edge| !edge.is_smooth && low == 0.0);
        let rule = Rule::kept_gauss_legendre(MOST_NODES);
        Self {
            law,
            cells: std::iter::successors(Some(low), next).take(1000).collect(),
            power: rough.map(|edge| (EDGE_SMOOTHNESS * edge.order).ceil() / edge.order),
            nodes: tabulate(|i| rule.nodes[i]),
            weights: tabulate(|i| rule.weights[i]),
        }
    }

    /// The noise outside which nothing is integrated.
    pub fn range(&self) -> (f64, f64) {
        (self.cells[0], self.cells[self.cells.len() - 1])
    }

    /// Adds to `row` the weights on the panels' nodes that stand for the path. Beyond the panels, the
    /// value at their end is used. Gives the work done.
    pub fn add(&self, path: Path, panels: Panels, row: &mut [f64]) -> f64 {
        let (low, high) = (path.noise.0.max(self.range().0), path.noise.1.min(self.range().1));
        let (breaks, is_point) = (panels.breaks, panels.breaks.len() == 1);
        if low >= high || is_point {
            row[0] += if is_point { self.law.mass(path.noise.0, path.noise.1) } else { 0.0 };
            return 30.0;
        }
        // A state that the noise does not move is moved imperceptibly, to spare a special case.
        let slope = if path.slope.abs() < 1e-200 { 1e-200 } else { path.slope };
        let noise_at = |state: f64| ((state - path.base) / slope).clamp(low, high);
        let size = panels.basis.len();
        let mut add_to = |panel: usize, weights: Values, factor: f64| {
            row[panel * (size - 1)..][..size]
                .iter_mut()
                .zip(weights)
                .for_each(|(entry, weight)| *entry += factor * weight);
        };
        // Each end takes the mass beyond it, and gives the noise at which the path gets there.
        let [first, last] = [(0, -1.0), (breaks.len() - 2, 1.0)].map(|(panel, side)| {
            let extension = if panels.extended[usize::from(side > 0.0)] { EXTENSION } else { 0.0 };
            let end = noise_at(
                breaks[panel + usize::from(side > 0.0)] + side * extension * (breaks[panel + 1] - breaks[panel]),
            );
            let beyond = noise_at(side * f64::INFINITY);
            if end != beyond {
                let on_node = || tabulate(|node| f64::from(node == if side > 0.0 { size - 1 } else { 0 }));
                let weights =
                    if extension > 0.0 { panels.basis.weights_at(side * (1.0 + 2.0 * extension)) } else { on_node() };
                add_to(panel, weights, self.law.mass(end.min(beyond), end.max(beyond)));
            }
            end
        });
        let (mut from, mut work) = (first, 100.0);
        for (panel, pair) in breaks.windows(2).enumerate() {
            let to = if panel + 2 == breaks.len() { last } else { noise_at(pair[1]) };
            if from != to {
                let (scale, middle) = (2.0 / (pair[1] - pair[0]), 0.5 * (pair[0] + pair[1]));
                let local = Path {
                    base: (path.base - middle) * scale,
                    slope: slope * scale,
                    noise: (from.min(to), from.max(to)),
                };
                let (weights, cells) = vectorized(
                    #[inline(always)]
                    || self.one_panel(local, panels.basis),
                );
                add_to(panel, weights, 1.0);
                work += CELL_WORK * (cells + 0.5);
            }
            from = to;
        }
        work
    }

    /// For a path on the panel [−1, 1]: the weights, and how many cells they took.
    #[inline(always)]
    fn one_panel(&self, path: Path, basis: &Basis) -> (Values, f64) {
        let mut moments = [[0.0; WIDTH]; MOST_NODES];
        let (low, mut high) = path.noise;
        let mut cell = self.cells.partition_point(|boundary| *boundary < high);
        let (mut count, mut has_neared_edge) = (0.0, false);
        while high > low {
            let mut from = low.max(self.cells[cell - 1]);
            let (mut noise, mut lengths): (Values, Values) = (self.nodes, self.weights);
            let power = self.power.filter(|_| from < high / EDGE_RATIO);
            if let Some(power) = power.filter(|_| has_neared_edge) {
                let start = (from / high).powf(power.recip());
                let t: Values = tabulate(|i| start + (1.0 - start) * noise[i]);
                noise = tabulate(
                    #[inline(always)]
                    |i| (high * exp(power * log(t[i]))).max(1e-290),
                );
                lengths = tabulate(|i| lengths[i] * (1.0 - start) * power * noise[i] / t[i]);
            } else {
                // The substitution would crowd the polynomial's whole course into a few nodes, so most is done plainly.
                if power.is_some() {
                    (from, has_neared_edge) = (high / EDGE_RATIO, true);
                }
                noise = tabulate(|i| from + (high - from) * noise[i]);
                lengths = tabulate(|i| (high - from) * lengths[i]);
            }
            let densities = self.law.densities(&noise);
            let positions = tabulate(|i| (path.base + path.slope * noise[i]).clamp(-1.1, 1.1));
            basis.add_moments(&mut moments, &positions, &tabulate(|i| densities[i] * lengths[i]));
            cell -= usize::from(from <= self.cells[cell - 1]);
            (high, count) = (from, count + 1.0);
        }
        (basis.weights_for(&moments), count)
    }
}

/// Scales a row to the exact chance of no alarm, so that quadrature neither makes nor loses runs.
pub fn conserve(row: &mut [f64], exit: f64) {
    let sum: f64 = row.iter().sum();
    if exit < MOST_SCALED_EXIT && sum > 0.0 {
        let factor = (1.0 - exit) / sum;
        row.iter_mut().for_each(|weight| *weight *= factor);
    }
}

/// The noise for which `prediction + gain·e` lies within the limits.
pub fn surviving_noise(prediction: f64, gain: f64, (lower, upper): (f64, f64)) -> (f64, f64) {
    let (a, b) = ((lower - prediction) / gain, (upper - prediction) / gain);
    (a.min(b), a.max(b))
}

/// The chance that the noise falls outside an interval.
pub fn exit_probability(law: &Law, (low, high): (f64, f64)) -> f64 {
    law.tails(low).0 + law.tails(high).1
}

/// How far Σ cⱼeⱼ can lie below and above its mean, with a chance of e^(−depth) of going further.
///
/// Many small terms act like a normal law; a long tail adds the reach of the one largest term.
pub fn reach(law: &Law, sum_of_squares: f64, (most_negative, most_positive): (f64, f64), depth: f64) -> (f64, f64) {
    let normal = (2.0 * depth).sqrt() * law.sd;
    let (low, high) = law.range(depth);
    let (down, up) = ((law.mean - low - normal).max(0.0), (high - law.mean - normal).max(0.0));
    let bulk = normal * sum_of_squares.sqrt();
    (bulk + (most_positive * down).max(-most_negative * up), bulk + (most_positive * up).max(-most_negative * down))
}

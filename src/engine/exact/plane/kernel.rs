//! One step onto a two-dimensional grid, without ever forming its matrix.
//!
//! The noise moves the state straight up or down, so each row is the product of an interpolation
//! across one strip and an integral along it.
//!
//! That is (Kg)(s) = Σₐ ℓₐ(x′) ∫ g(xₐ, y′ + feed·e) f(e) de, where (x′, y′) follows s without noise, and xₐ are the
//! nodes across its strip.

use std::ops::Range;

use super::grid::{PlaneGrid, across};
use super::motion::Motion;
use crate::engine::exact::effort::{Attempt, Effort, Failure};
use crate::engine::exact::integrator::{Integrator, Panels, Path, conserve, exit_probability};
use crate::numeric::arnoldi::Vector;
use crate::numeric::polygon::Point;
use crate::numeric::simd::{WIDTH, tabulate, total, vectorized};

/// 32 MB.
const MOST_WEIGHTS: usize = 4_000_000;

struct KernelRow {
    across: [f64; WIDTH],
    along: SparseWeights,
    /// For the paths that end on a CUSUM's floor.
    on_floor: SparseWeights,
}

/// Weights in the kernel's pool, for consecutive targets from `first` on.
struct SparseWeights {
    first: usize,
    weights: Range<usize>,
}

pub struct Kernel {
    rows: Vec<KernelRow>,
    pool: Vec<f64>,
    /// The grid's nodes on the floor, from left to right.
    floor_nodes: Vec<usize>,
    vectors: usize,
}

impl Kernel {
    pub fn new(
        states: &[Point],
        motion: &Motion,
        grid: &PlaneGrid,
        integrator: &Integrator,
        effort: &Effort,
    ) -> Attempt<Self> {
        let floor_strips: Vec<_> =
            grid.strips.iter().filter(|strip| motion.floor.is_some() && strip.touches_floor()).collect();
        let floor_breaks: Vec<f64> = floor_strips
            .first()
            .map(|strip| strip.x.0)
            .into_iter()
            .chain(floor_strips.iter().map(|strip| strip.x.1))
            .collect();
        let lanes = floor_strips
            .iter()
            .enumerate()
            .flat_map(|(index, strip)| (usize::from(index > 0)..WIDTH).map(|lane| strip.first * WIDTH + lane));
        let mut kernel = Self {
            rows: Vec::with_capacity(states.len()),
            pool: Vec::new(),
            floor_nodes: lanes.collect(),
            vectors: grid.vectors,
        };

        let (mut breaks, mut weights) = (Vec::new(), Vec::new());
        for state in states {
            let (base, noise) = (motion.next(state, 0.0), motion.surviving_noise(state));
            let (strip, share, height) = grid.locate(&base);
            breaks.clear();
            breaks.extend(strip.breaks_at(share));
            let panels = Panels::new(&breaks, grid.basis);
            weights.clear();
            weights.resize(panels.node_count() + kernel.floor_nodes.len(), 0.0);
            let (along, on_floor) = weights.split_at_mut(panels.node_count());

            let mut path = Path { base: height, slope: motion.feed, noise };
            let mut work = 200.0;
            if let Some(slide) = motion.floor.filter(|_| !floor_strips.is_empty()) {
                let touching = (-base.y / motion.feed).clamp(noise.0, noise.1);
                let (lower, upper) = ((noise.0, touching), (touching, noise.1));
                let (floored, free) = if motion.feed > 0.0 { (lower, upper) } else { (upper, lower) };
                let sliding = Path { base: base.x - slide * base.y, slope: -slide * motion.feed, noise: floored };
                work += integrator.add(sliding, Panels::new(&floor_breaks, across()), on_floor);
                path.noise = free;
            }
            effort.spend(work + integrator.add(path, panels, along))?;
            conserve(&mut weights, exit_probability(&integrator.law, noise));

            let interpolation = across().weights_at(2.0 * share - 1.0);
            let (along, on_floor) = weights.split_at(panels.node_count());
            let row = KernelRow {
                across: tabulate(|lane| interpolation[lane]),
                along: kernel.keep(along, strip.first),
                on_floor: kernel.keep(on_floor, 0),
            };
            kernel.rows.push(row);
            effort.hold(kernel.numbers().next_multiple_of(1 << 16))?;
            if kernel.pool.len() > MOST_WEIGHTS {
                return Err(Failure::TooLarge);
            }
        }
        Ok(kernel)
    }

    /// Its size, as a count of `f64`.
    pub fn numbers(&self) -> usize {
        (size_of_val(&self.pool[..]) + size_of_val(&self.rows[..])) / size_of::<f64>()
    }

    fn keep(&mut self, weights: &[f64], first: usize) -> SparseWeights {
        let skipped = weights.iter().take_while(|weight| **weight == 0.0).count();
        let end = weights.iter().rposition(|weight| *weight != 0.0).map_or(skipped, |last| last + 1);
        let start = self.pool.len();
        self.pool.extend(&weights[skipped..end]);
        SparseWeights { first: first + skipped, weights: start..self.pool.len() }
    }

    pub fn step_work(&self) -> f64 {
        (8 * self.rows.len() + self.pool.len()) as f64
    }

    /// The expected next value from each of the grid's own nodes.
    pub fn backward(&self, values: &Vector) -> Vector {
        let on_floor: Vec<f64> = self.floor_nodes.iter().map(|node| values.as_flattened()[*node]).collect();
        let mut expected = vec![[0.0; WIDTH]; self.vectors];
        vectorized(
            #[inline(always)]
            || {
                for (row, expected) in self.rows.iter().zip(expected.as_flattened_mut()) {
                    let (mut sum, mut other) = ([0.0; WIDTH], [0.0; WIDTH]);
                    for (weight, value) in self.pool[row.along.weights.clone()].iter().zip(&values[row.along.first..]) {
                        (sum, other) = (other, tabulate(|lane| sum[lane] + weight * value[lane]));
                    }
                    *expected =
                        total(std::hint::black_box(tabulate(|lane| (sum[lane] + other[lane]) * row.across[lane])));
                    if !row.on_floor.weights.is_empty() {
                        *expected += crate::numeric::simd::dot(
                            &self.pool[row.on_floor.weights.clone()],
                            &on_floor[row.on_floor.first..],
                        );
                    }
                }
            },
        );
        expected
    }

    /// The weights one step later.
    pub fn forward(&self, weights: &[f64]) -> Vec<f64> {
        let (mut next, mut on_floor) = (vec![[0.0; WIDTH]; self.vectors], vec![0.0; self.floor_nodes.len()]);
        vectorized(
            #[inline(always)]
            || {
                for (row, weight) in self.rows.iter().zip(weights) {
                    let across: [f64; WIDTH] = tabulate(|lane| weight * row.across[lane]);
                    for (share, next) in self.pool[row.along.weights.clone()].iter().zip(&mut next[row.along.first..]) {
                        *next = tabulate(|lane| next[lane] + share * across[lane]);
                        // Left alone, the compiler vectorises across the outer loop too, with gathers.
                        std::hint::black_box(());
                    }
                    for (share, next) in
                        self.pool[row.on_floor.weights.clone()].iter().zip(&mut on_floor[row.on_floor.first..])
                    {
                        *next += share * weight;
                    }
                }
            },
        );
        let mut next = next.into_flattened();
        self.floor_nodes.iter().zip(on_floor).for_each(|(node, weight)| next[*node] += weight);
        next
    }
}

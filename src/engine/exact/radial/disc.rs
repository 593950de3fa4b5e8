//! The run length under a shift δ, from the part x of W along the shift and its length y across it.
//!
//! The density of the runs that go on follows f′(x′, y′) = ∬ f(x, y)·φ(x′ − ax − δ)·χ(y′ | ay) dx dy, over the half disc
//! x² + y² ≤ R², with a = 1 − λ. The kernel is a product, so on a rectangular grid a step is two small matrix products,
//! and no matrix of all pairs of nodes is ever formed.
//!
//! The grid covers the rectangle around the half disc, on which f is smooth, and the weights cut the disc out of it. The
//! rows are Gauss–Legendre nodes in θ, where y = R·sin θ. In each row, the weights integrate the polynomial through all
//! its nodes over that row's chord.

use std::f64::consts::{FRAC_PI_2, TAU};

use nalgebra::{DMatrix, DMatrixView};

use crate::engine::exact::effort::{Attempt, Effort, Failure};
use crate::engine::exact::summary::{Figures, Summary, Wanted, given_no_alarm};
use crate::model::vectors::VectorChart;
use crate::numeric::chi::Chi;
use crate::numeric::quadrature::Rule;

/// At the coarsest resolution, for each unit of the radius, and beside those. Interpolation along the shift needs twice
/// the nodes of quadrature across it. Empirical.
const NODES_ALONG: (f64, f64) = (4.4, 5.0);
const NODES_ACROSS: (f64, f64) = (2.0, 4.0);
/// A step on such a grid takes some 20 ms.
const MOST_NODES_ALONG: f64 = 700.0;
/// Nanoseconds for a multiplication in a matrix product, and for all else that is done at a node or a kernel's entry.
const PRODUCT_WORK: f64 = 0.1;
const ENTRY_WORK: f64 = 10.0;
const NEGLIGIBLE: f64 = 2e-7;
/// What the rounding of a step's mass can do to a hazard.
const HAZARD_ROUNDING: f64 = 4e-15;
/// Smaller entries are taken as 0, since their products would be subnormal, and so slow.
const TINY: f64 = 1e-100;

pub struct Disc {
    lambda: f64,
    along: Vec<f64>,
    /// The density across after the first step, and that at each row (column) one step after each row.
    first_across: Vec<f64>,
    across: DMatrix<f64>,
    /// By x and y.
    weights: DMatrix<f64>,
    /// The masses at the nodes before a late change.
    before: Option<Vec<f64>>,
}

impl Disc {
    pub fn new(chart: VectorChart, radius: f64, steps_before: f64, fineness: f64, effort: &Effort) -> Attempt<Self> {
        let [columns, rows] =
            [NODES_ALONG, NODES_ACROSS].map(|(per_unit, base)| (fineness * (per_unit * radius + base)).ceil());
        if columns > MOST_NODES_ALONG {
            return Err(Failure::TooLarge);
        }
        let (columns, rows) = (columns as usize, rows as usize);
        // The coarser discs are kept too.
        effort.hold(12 * columns * columns)?;
        effort.spend(ENTRY_WORK * (columns * columns) as f64 + PRODUCT_WORK * (columns * columns * rows) as f64)?;
        let (first_across, across, chords) = match chart.dimension - 1 {
            0 => (vec![1.0], DMatrix::repeat(1, 1, 1.0), vec![(1.0, 1.0)]),
            others => {
                let angles: Vec<(f64, f64)> = Rule::gauss_legendre(rows).on(0.0, FRAC_PI_2).collect();
                let lengths: Vec<f64> = angles.iter().map(|(angle, _)| radius * angle.sin()).collect();
                let (chi, decay) = (Chi::new(others), 1.0 - chart.lambda);
                (
                    lengths.iter().map(|length| chi.density(*length, 0.0)).collect(),
                    DMatrix::from_fn(rows, rows, |from, to| flushed(chi.density(lengths[to], decay * lengths[from]))),
                    angles.iter().map(|(angle, weight)| (angle.cos(), weight * radius * angle.cos())).collect(),
                )
            }
        };
        let nodes: Vec<(f64, f64)> = Rule::gauss_legendre(columns).on(-1.0, 1.0).collect();
        let along = nodes.iter().map(|(x, _)| radius * x).collect();
        let weights = chord_weights(&nodes, &chords) * radius;
        let mut disc = Self { lambda: chart.lambda, along, first_across, across, weights, before: None };
        if steps_before > 0.0 {
            let kernel = disc.kernel(0.0);
            let step = |masses: &[f64]| disc.step(&kernel, masses, effort);
            disc.before = Some(given_no_alarm(disc.first_step(0.0), steps_before - 1.0, NEGLIGIBLE, step)?);
        }
        Ok(disc)
    }

    /// Steps until the runs have all ended, or until their hazard no longer changes.
    pub fn solve(&self, shift: f64, wanted: Wanted, effort: &Effort) -> Attempt<Figures> {
        let (kernel, mut summary) = (self.kernel(shift), Summary::new(wanted, NEGLIGIBLE));
        let mut masses = match &self.before {
            Some(before) => self.step(&kernel, before, effort)?,
            None => self.first_step(shift),
        };
        let (mut survival, mut earlier, mut earlier_hazard) = (1.0, vec![0.0; masses.len()], f64::INFINITY);
        loop {
            let kept: f64 = masses.iter().sum();
            let hazard = 1.0 - kept;
            survival *= kept;
            summary.record(survival)?;
            if summary.is_complete(hazard.max(f64::MIN_POSITIVE).recip()) {
                return summary.finish();
            }
            masses.iter_mut().for_each(|mass| *mass /= kept);
            // Each change is at most 1 − λ times the one before, so all that are to come add up to 1/λ times this one.
            let allowed = NEGLIGIBLE * self.lambda;
            // The hazard also stands still before the first alarms, and where it turns.
            let is_still = || masses.iter().zip(&earlier).map(|(a, b)| (a - b).abs()).sum::<f64>() < 10.0 * allowed;
            if (hazard - earlier_hazard).abs() <= allowed * hazard.abs() + HAZARD_ROUNDING && is_still() {
                return if hazard > 0.0 { summary.finish_geometric(hazard) } else { Err(Failure::Unresolved) };
            }
            let next = self.step(&kernel, &masses, effort)?;
            (earlier, earlier_hazard) = (std::mem::replace(&mut masses, next), hazard);
        }
    }

    /// The density along the shift at each node (row), one step after each node.
    fn kernel(&self, shift: f64) -> DMatrix<f64> {
        let (size, decay) = (self.along.len(), 1.0 - self.lambda);
        DMatrix::from_fn(size, size, |to, from| normal_density(self.along[to] - decay * self.along[from] - shift))
    }

    fn first_step(&self, shift: f64) -> Vec<f64> {
        let along: Vec<f64> = self.along.iter().map(|x| normal_density(x - shift)).collect();
        self.masses(DMatrix::from_fn(along.len(), self.first_across.len(), |x, y| along[x] * self.first_across[y]))
    }

    fn step(&self, kernel: &DMatrix<f64>, masses: &[f64], effort: &Effort) -> Attempt<Vec<f64>> {
        let (columns, rows) = self.weights.shape();
        effort.spend(masses.len() as f64 * (PRODUCT_WORK * (columns + rows) as f64 + ENTRY_WORK))?;
        Ok(self.masses(kernel * DMatrixView::from_slice(masses, columns, rows) * &self.across))
    }

    fn masses(&self, densities: DMatrix<f64>) -> Vec<f64> {
        let weighted = densities.as_slice().iter().zip(self.weights.as_slice());
        weighted.map(|(density, weight)| flushed(density * weight)).collect()
    }
}

/// For Gauss–Legendre `nodes` on [−1, 1], and for each (c, w) of `chords`: w times the weights of the integral over
/// [−c, c]. The polynomial's coefficient of Pₖ is (k + ½)·Σ wᵢ·Pₖ(xᵢ)·fᵢ, and for even k the integral of (k + ½)·Pₖ is
/// Pₖ₊₁(c) − Pₖ₋₁(c).
fn chord_weights(nodes: &[(f64, f64)], chords: &[(f64, f64)]) -> DMatrix<f64> {
    let (size, terms) = (nodes.len(), nodes.len().div_ceil(2));
    let [at_nodes, at_chords] =
        [nodes, chords].map(|list| Vec::from_iter(list.iter().map(|(x, _)| legendre(*x, size))));
    let coefficients = DMatrix::from_fn(size, terms, |node, term| nodes[node].1 * at_nodes[node][2 * term]);
    let integrals = DMatrix::from_fn(terms, chords.len(), |term, chord| {
        let values = &at_chords[chord];
        chords[chord].1 * (values[2 * term + 1] - if term > 0 { values[2 * term - 1] } else { 0.0 })
    });
    coefficients * integrals
}

/// P₀(x) … P_degree(x)
fn legendre(x: f64, degree: usize) -> Vec<f64> {
    let mut values = vec![1.0, x];
    for k in 1..degree {
        values.push(((2 * k + 1) as f64 * x * values[k] - k as f64 * values[k - 1]) / (k + 1) as f64);
    }
    values
}

fn normal_density(x: f64) -> f64 {
    flushed(libm::exp(-0.5 * x * x) / TAU.sqrt())
}

fn flushed(value: f64) -> f64 {
    if value.abs() < TINY { 0.0 } else { value }
}

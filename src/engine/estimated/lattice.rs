//! A positive function of the errors in a normal baseline's mean and standard deviation, and its distribution.
//!
//! The mean errs by z standard errors, and the standard deviation by the factor s = exp(v / √(2·df)). The densities of z
//! and v are smooth and bell-shaped, so the trapezoidal rule on a lattice converges geometrically (Trefethen and Weideman
//! 2014, SIAM Review 56): halving a step squares the error.

use std::collections::HashMap;

use statrs::function::gamma::gamma_lr;

use crate::numeric::roots::RootSearch;
use crate::problem::{Error, Result};

/// In z and v. They resolve the usual charts from 30 values on without a halving.
const FIRST_STEPS: [f64; 2] = [0.4, 0.6];
const MOST_HALVINGS: usize = 4;
/// The result of every other node may differ by this much. Its square is the error of all of them.
const COARSE_AGREEMENT: f64 = 5e-3;
/// A term below this share of the largest ends its row.
const NEGLIGIBLE: f64 = 3e-6;
/// Nodes for each local polynomial.
const STENCIL: usize = 6;
/// Points for each step in z, when a probability is integrated.
const SUBSTEPS: usize = 6;

/// The function at (z, s); `None` where it is too large to compute.
pub type Function<'a> = dyn Fn(f64, f64) -> Result<Option<f64>> + 'a;

#[derive(Clone, Copy)]
pub struct LatticePlan {
    pub degrees_of_freedom: f64,
    /// The highest power of the function whose mean is wanted: 0, 1 or 2.
    pub power: usize,
    pub is_even_in_z: bool,
    /// Twice the steps and no check, for the first trials of a search.
    pub is_coarse: bool,
}

/// The logarithms of the function at one z, from index `first` in v on.
#[derive(Clone)]
struct Column {
    z: i32,
    first: i32,
    logs: Vec<f64>,
}

pub struct Lattice {
    plan: LatticePlan,
    steps: [f64; 2],
    /// By rising z.
    columns: Vec<Column>,
    /// For each power, the logarithm of the largest term, and of the largest that is next to a value out of reach.
    largest: [f64; 3],
    largest_cut: [f64; 3],
    /// Relative, of a mean or a quantile.
    pub error: f64,
}

pub struct Node {
    pub z: f64,
    pub s: f64,
    pub weight: f64,
    pub value: f64,
    is_coarse: [bool; 2],
}

impl Lattice {
    pub fn new(plan: LatticePlan, function: &Function) -> Result<Self> {
        let mut known = HashMap::new();
        let mut remembered = |z: f64, s: f64| {
            let key = (if plan.is_even_in_z { z.abs() } else { z }.to_bits(), s.to_bits());
            if let Some(value) = known.get(&key) {
                return Ok(*value);
            }
            function(z, s).inspect(|value| _ = known.insert(key, *value))
        };
        let mut steps = FIRST_STEPS.map(|step| if plan.is_coarse { 2.0 * step } else { step });
        for _ in 0..=MOST_HALVINGS {
            let mut lattice = Self::spread_out(plan, steps, &mut remembered)?;
            let changes = [0, 1].map(|axis| if plan.is_coarse { 0.0 } else { lattice.change_without_odd_nodes(axis) });
            if changes.iter().all(|change| *change <= COARSE_AGREEMENT) {
                lattice.error = 2.0 * COARSE_AGREEMENT.powi(2);
                return Ok(lattice);
            }
            steps = [0, 1].map(|axis| if changes[axis] > COARSE_AGREEMENT { 0.5 * steps[axis] } else { steps[axis] });
        }
        Err(Error::not_applicable(
            "The integral over baselines does not converge. `auto` and `simulation` cover this request.",
        ))
    }

    /// Goes outwards from the centre until the terms are negligible.
    fn spread_out(
        plan: LatticePlan,
        steps: [f64; 2],
        function: &mut dyn FnMut(f64, f64) -> Result<Option<f64>>,
    ) -> Result<Self> {
        let none = [f64::NEG_INFINITY; 3];
        let mut lattice = Self { plan, steps, columns: Vec::new(), largest: none, largest_cut: none, error: 0.0 };
        for (first, direction) in [(0, 1), (-1, -1)] {
            for z in (0..).map(|count| first + direction * count) {
                if !lattice.add_column(z, function)? {
                    break;
                }
            }
        }
        lattice.columns.sort_by_key(|column| column.z);
        Ok(lattice)
    }

    /// Whether any of its terms matters.
    fn add_column(&mut self, z: i32, function: &mut dyn FnMut(f64, f64) -> Result<Option<f64>>) -> Result<bool> {
        let (mut logs, mut first, mut any_matters) = (Vec::new(), 0, false);
        for (start, direction) in [(0, 1), (-1, -1)] {
            let mut previous = None;
            for (count, v) in (0..).map(|count| (count, start + direction * count)) {
                let log_weight = self.log_weight(z, v);
                let Some(value) = function(f64::from(z) * self.steps[0], self.factor(f64::from(v)))? else {
                    // What lies beyond is at least as large as the last value, or as anything that can be computed.
                    let log = previous.unwrap_or(self.largest[1] - self.largest[0]).max(0.0);
                    self.largest_cut =
                        [0, 1, 2].map(|power| self.largest_cut[power].max(log_weight + power as f64 * log));
                    if direction < 0 && logs.is_empty() && log_weight > NEGLIGIBLE.ln() {
                        continue;
                    }
                    any_matters |= log_weight > NEGLIGIBLE.ln();
                    break;
                };
                let terms = [0, 1, 2].map(|power| log_weight + f64::from(power) * value.ln());
                self.largest = [0, 1, 2].map(|power| self.largest[power].max(terms[power]));
                logs.insert(if direction > 0 { logs.len() } else { 0 }, value.ln());
                (first, previous) = (first.min(v), Some(value.ln()));
                let matters = (0..=self.plan.power).any(|power| terms[power] > self.largest[power] + NEGLIGIBLE.ln());
                any_matters |= matters;
                if !matters && count >= 1 {
                    break;
                }
            }
        }
        self.columns.push(Column { z, first, logs });
        Ok(any_matters)
    }

    /// s at a place in v that is counted in steps.
    fn factor(&self, v: f64) -> f64 {
        (v * self.steps[1] / (2.0 * self.plan.degrees_of_freedom).sqrt()).exp()
    }

    /// 0 at the centre.
    fn log_weight(&self, z: i32, v: i32) -> f64 {
        let s = self.factor(f64::from(v));
        self.plan.degrees_of_freedom * (s.ln() - 0.5 * (s * s - 1.0)) - 0.5 * (f64::from(z) * self.steps[0]).powi(2)
    }

    /// With weights that add up to the probability of the values within reach.
    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        let half = 0.5 * self.plan.degrees_of_freedom;
        let log_constant = half * (half.ln() - 1.0) - libm::lgamma(half) - 0.5 * (std::f64::consts::TAU * half).ln();
        self.columns.iter().flat_map(move |column| {
            column.logs.iter().zip(column.first..).map(move |(log, v)| Node {
                z: f64::from(column.z) * self.steps[0],
                s: self.factor(f64::from(v)),
                weight: self.steps[0] * self.steps[1] * (log_constant + self.log_weight(column.z, v)).exp(),
                value: log.exp(),
                is_coarse: [column.z % 2 == 0, v % 2 == 0],
            })
        })
    }

    /// Whether the mean of this power has died away before the values went out of reach.
    pub fn has_moment(&self, power: usize) -> bool {
        power <= self.plan.power && self.largest_cut[power] <= self.largest[power] + (3.0 * NEGLIGIBLE).ln()
    }

    pub fn mean(&self) -> f64 {
        if self.has_moment(1) { self.nodes().map(|node| node.weight * node.value).sum() } else { f64::INFINITY }
    }

    fn change_without_odd_nodes(&self, axis: usize) -> f64 {
        let change = |of: &dyn Fn(f64) -> f64| {
            let term = |node: Node| node.weight * of(node.value);
            let coarse: f64 = self.nodes().filter(|node| node.is_coarse[axis]).map(term).sum();
            (2.0 * coarse / self.nodes().map(term).sum::<f64>() - 1.0).abs()
        };
        // The chance of an early alarm stands for the lower part of the distribution, and has a mean whatever the tail.
        let typical =
            self.columns.iter().find(|column| column.z == 0).and_then(|column| column.logs.get(-column.first as usize));
        let typical = typical.map_or(1.0, |log| log.exp());
        let of_mean = if self.has_moment(1) { change(&|value| value) } else { 0.0 };
        of_mean.max(change(&|value| typical / (value + typical)))
    }

    /// The value that this share of baselines falls short of. The function must rise with s.
    pub fn quantile(&self, probability: f64) -> f64 {
        let total: f64 = self.nodes().map(|node| node.weight).sum();
        if total <= probability {
            return f64::INFINITY;
        }
        let guess = self.nodes().map(|node| node.weight * node.value.ln()).sum::<f64>() / total;
        let search = RootSearch { guess, step: 0.2, domain: (-50.0, 100.0), tolerance: 1e-7, evaluations: 60 };
        let Ok(root) = search.solve(|log| Ok::<_, std::convert::Infallible>(self.share_below(log) - probability));
        root.at.exp()
    }

    fn share_below(&self, log: f64) -> f64 {
        let (half, reach) = (0.5 * self.plan.degrees_of_freedom, 20.0 / self.steps[1]);
        let crossings: Vec<f64> = self.columns.iter().map(|column| column.crossing(log).clamp(-reach, reach)).collect();
        let term = |index: usize| {
            let place = index as f64 / SUBSTEPS as f64;
            let z = (f64::from(self.columns[0].z) + place) * self.steps[0];
            let s = self.factor(interpolate(&crossings, place).clamp(-reach, reach));
            (-0.5 * z * z).exp() * gamma_lr(half, half * s * s)
        };
        (0..=(crossings.len() - 1) * SUBSTEPS).map(term).sum::<f64>() * self.steps[0]
            / SUBSTEPS as f64
            / std::f64::consts::TAU.sqrt()
    }
}

impl Column {
    /// The place in v, counted in steps, at which the logarithm is `log`. Beyond the ends it goes on as a line.
    fn crossing(&self, log: f64) -> f64 {
        if self.logs.len() < 2 {
            return f64::NEG_INFINITY;
        }
        let below = self.logs.partition_point(|known| *known < log).clamp(1, self.logs.len() - 1) - 1;
        let slope = (self.logs[below + 1] - self.logs[below]).max(1e-12);
        let mut place = below as f64 + (log - self.logs[below]) / slope;
        if (0.0..=(self.logs.len() - 1) as f64).contains(&place) {
            for _ in 0..4 {
                place =
                    (place + (log - interpolate(&self.logs, place)) / slope).clamp(below as f64, below as f64 + 1.0);
            }
        }
        f64::from(self.first) + place
    }
}

/// The polynomial through the values nearest to a place, which counts from the first of them.
fn interpolate(values: &[f64], place: f64) -> f64 {
    let size = STENCIL.min(values.len());
    let first = (place as usize + 1).saturating_sub(size / 2).min(values.len() - size);
    let basis = |i: usize| -> f64 {
        (first..first + size).filter(|j| *j != i).map(|j| (place - j as f64) / (i as f64 - j as f64)).product()
    };
    (first..first + size).map(|i| values[i] * basis(i)).sum()
}

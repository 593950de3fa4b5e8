//! An EWMA of counts, on cells within which its statistic is taken as uniform.
//!
//! A step shrinks the cells by 1 − λ, and then moves them by λ for each count. With a whole number of cells in λ, the
//! second part is exact. The likely first paths keep their exact states, since the run length jumps between states that
//! share a cell.

use super::chain::Chain;
use super::convolution::{Convolution, Counts};
use crate::engine::exact::effort::{Attempt, Effort, Failure};
use crate::engine::exact::resolution::Resolution;
use crate::model::recursion::Linear;

const MOST_CELLS: f64 = 500_000.0;
const MOST_ATOMS: usize = 100_000;

/// The state after a likely path, as the part of the next statistic that is already known.
struct Atom {
    memory: f64,
    /// The atoms that the counts from `first_count` on lead to.
    children: std::ops::Range<usize>,
    first_count: f64,
}

pub struct EwmaGrid {
    chart: Linear,
    /// The lower end of the first cell, and the width of each.
    low: f64,
    width: f64,
    cells: usize,
    /// Shrinking takes the first cell so many cells down, to where the shrunk cells are kept.
    lowered: f64,
    atoms: Vec<Atom>,
}

impl EwmaGrid {
    /// For the counts before and after the change.
    pub fn new(
        chart: Linear,
        first_memory: f64,
        (lower, upper): (f64, f64),
        laws: [Counts; 2],
        resolution: Resolution,
        effort: &Effort,
    ) -> Attempt<Self> {
        let [(first, first_sd), (last, last_sd)] = laws.map(|counts| reach(chart, counts, resolution.depth()));
        let start = first_memory / chart.decay;
        let ends = (first.0.min(last.0).min(start), first.1.max(last.1).max(start));
        let per_count = resolution.cells_per_step() / first_sd.min(last_sd);
        let width = chart.gain * laws[0].size / if per_count > 1.0 { per_count.ceil() } else { per_count };
        // A side without a limit ends where no run gets, and nothing lies below 0.
        let high = if upper.is_finite() { upper } else { ends.1.max(lower) + width };
        let bottom = if lower.is_finite() { lower } else { ends.0.min(upper - (first.1 - first.0)) }.max(0.0);
        let cells = ((high - bottom) / width).ceil().max(2.0);
        if cells > MOST_CELLS {
            return Err(Failure::TooLarge);
        }
        let low = if upper.is_finite() { high - cells * width } else { bottom };
        let lowered = ((1.0 - chart.decay) * low / width).ceil();
        let mut grid = Self { chart, low, width, cells: cells as usize, lowered, atoms: Vec::new() };
        grid.grow_atoms(first_memory, laws[0], resolution.lightest_atom());
        effort.hold(10 * (grid.cells + grid.atoms.len()))?;
        effort.spend(4.0 * (grid.atoms.len() * laws[0].law.masses.len()) as f64).map(|()| grid)
    }

    fn grow_atoms(&mut self, first_memory: f64, counts: Counts, lightest: f64) {
        let Linear { decay, gain, .. } = self.chart;
        let leaf = |memory: f64| Atom { memory, children: 0..0, first_count: 0.0 };
        let likely: Vec<(f64, f64)> = counts.law.entries().filter(|(_, chance)| *chance >= lightest).collect();
        let (mut chances, mut parent) = (vec![1.0], 0);
        self.atoms = vec![leaf(first_memory)];
        while parent < self.atoms.len() && self.atoms.len() < MOST_ATOMS {
            let (memory, own, first) = (self.atoms[parent].memory, chances[parent], self.atoms.len());
            let is_heavy = |(_, chance): &&(f64, f64)| own * chance >= lightest;
            for &(count, chance) in likely.iter().skip_while(|entry| !is_heavy(entry)).take_while(is_heavy) {
                if self.atoms.len() == first {
                    self.atoms[parent].first_count = count;
                } else if count != self.atoms[parent].first_count + (self.atoms.len() - first) as f64 {
                    break;
                }
                self.atoms.push(leaf(decay * (memory + gain * counts.size * count)));
                chances.push(own * chance);
            }
            (self.atoms[parent].children, parent) = (first..self.atoms.len(), parent + 1);
        }
    }

    /// The atoms come first, and then the cells.
    pub fn first_weights(&self) -> Vec<f64> {
        (0..self.atoms.len() + self.cells).map(|state| f64::from(state == 0)).collect()
    }

    pub fn chain(&self, counts: Counts, limits: (f64, f64)) -> EwmaChain<'_> {
        let per_count = self.chart.gain * counts.size / self.width;
        let per_count = if per_count > 0.999 { per_count.round() } else { per_count };
        let moves = counts.entries().map(|(count, chance)| (count * per_count - self.lowered, chance));
        let entries = counts.entries().map(|(count, chance)| (count, self.chart.gain * counts.size * count, chance));
        EwmaChain {
            grid: self,
            moves: Convolution::new(self.cells, moves),
            entries: entries.collect(),
            shewhart_exit: counts.exit(),
            limits,
            shrunk: vec![0.0; self.cells + 2],
        }
    }
}

/// The statistics that a run can reach with a chance above e^(−depth), and the standard deviation of one count.
fn reach(chart: Linear, counts: Counts, depth: f64) -> ((f64, f64), f64) {
    let law = counts.law;
    let mean: f64 = law.entries().map(|(count, chance)| count * chance).sum();
    let sd = law.entries().map(|(count, chance)| (count - mean).powi(2) * chance).sum::<f64>().sqrt();
    let bulk = (2.0 * depth / (1.0 - chart.decay * chart.decay)).sqrt() * sd;
    let highest = law.first + law.from.partition_point(|chance| *chance > (-depth).exp()) as f64;
    let (centre, step) = (chart.steady_gain() * counts.size * mean, chart.gain * counts.size);
    ((centre - step * bulk, centre + step * (bulk + 2.0 * (highest - mean))), sd)
}

pub struct EwmaChain<'a> {
    grid: &'a EwmaGrid,
    moves: Convolution,
    /// Each count, what it adds to the statistic, and its chance.
    entries: Vec<(f64, f64, f64)>,
    shewhart_exit: f64,
    limits: (f64, f64),
    shrunk: Vec<f64>,
}

impl Chain for EwmaChain<'_> {
    fn step(&mut self, weights: &[f64], next: &mut [f64]) -> f64 {
        let (grid, (lower, upper)) = (self.grid, self.limits);
        let (of_atoms, of_cells) = weights.split_at(grid.atoms.len());
        let (next_atoms, next_cells) = next.split_at_mut(grid.atoms.len());
        let (last, mut alarms) = (grid.cells - 1, self.shewhart_exit);

        self.shrink(of_cells);
        let (below, above) = self.moves.apply(&self.shrunk[..=last], next_cells);
        for (left, limit, end) in [(below, lower, 0), (above, upper, last)] {
            *(if limit > 0.0 && limit.is_finite() { &mut alarms } else { &mut next_cells[end] }) += left;
        }
        // The limits of the first steps may be narrower than the grid, and the lower one may cut a cell.
        let place = |statistic: f64| ((statistic - grid.low) / grid.width).clamp(0.0, grid.cells as f64);
        let kept = (if lower > 0.0 { place(lower) } else { 0.0 }, place(upper));
        for cell in (0..kept.0.ceil() as usize).chain((kept.1 as usize).max(kept.0.ceil() as usize)..=last) {
            let share = (kept.1.min(cell as f64 + 1.0) - kept.0.max(cell as f64)).max(0.0);
            alarms += (1.0 - share) * next_cells[cell];
            next_cells[cell] *= share;
        }

        for (atom, weight) in grid.atoms.iter().zip(of_atoms).filter(|(_, weight)| **weight != 0.0) {
            for &(count, added, chance) in &self.entries {
                let (statistic, child) = (atom.memory + added, count - atom.first_count);
                if !(lower..=upper).contains(&statistic) {
                    alarms += weight * chance;
                } else if (0.0..atom.children.len() as f64).contains(&child) {
                    next_atoms[atom.children.start + child as usize] = weight * chance;
                } else {
                    // Shared between the two nearest cells, which keeps its mean.
                    let middle = (place(statistic) - 0.5).clamp(0.0, last as f64);
                    let cell = (middle as usize).min(last - 1);
                    next_cells[cell] += weight * chance * (cell as f64 + 1.0 - middle);
                    next_cells[cell + 1] += weight * chance * (middle - cell as f64);
                }
            }
        }
        alarms
    }

    fn work(&self) -> f64 {
        self.moves.work() + (2 * self.grid.cells + self.grid.atoms.len()) as f64
    }
}

impl EwmaChain<'_> {
    /// Each cell shrinks onto one or two cells.
    fn shrink(&mut self, weights: &[f64]) {
        let (grid, decay) = (self.grid, self.grid.chart.decay);
        let (first, inverse) = (grid.lowered - (1.0 - decay) * grid.low / grid.width, decay.recip());
        self.shrunk.fill(0.0);
        for (cell, weight) in (0..).zip(weights) {
            let start = first + decay * f64::from(cell);
            let target = start as u32;
            let share = ((f64::from(target) + 1.0 - start) * inverse).min(1.0);
            self.shrunk[target as usize] += weight * share;
            self.shrunk[target as usize + 1] += weight * (1.0 - share);
        }
        let beyond: f64 = self.shrunk[grid.cells..].iter().sum();
        self.shrunk[grid.cells - 1] += beyond;
    }
}

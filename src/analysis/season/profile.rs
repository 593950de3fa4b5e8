//! The profiles of cycles whose periods and harmonics are known, by least squares.
//!
//! A profile needs only the count and the sum of the values at each phase. Several cycles are fitted in turn to what
//! the others leave (backfitting), which ends at once where their phases are evenly filled.

use std::f64::consts::TAU;

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use crate::model::Cycle;
use crate::numeric::{Regression, dot, mean_and_sd};

const MOST_SWEEPS: usize = 20;
/// A sweep that removes less than this share of one value's squared error is the last.
const SETTLED: f64 = 1e-3;
/// For each value. Where phases are empty, harmonics are collinear, and this picks the smallest profile that fits.
const RIDGE: f64 = 1e-9;

/// Cycles with the periods and harmonics of `like`, fitted to the values. Their profiles have mean 0.
pub fn reestimate(values: &[Option<f64>], times: &[f64], like: &[Cycle]) -> Vec<Cycle> {
    let (known, times): (Vec<f64>, Vec<f64>) =
        values.iter().zip(times).filter_map(|(value, t)| Some(((*value)?, *t))).unzip();
    Estimator::new(&times, like).fit(&known)
}

/// The values without the cycles.
pub fn remove(values: &[Option<f64>], times: &[f64], cycles: &[Cycle]) -> Vec<Option<f64>> {
    values.iter().zip(times).map(|(value, t)| value.map(|value| value - Cycle::total(cycles, *t))).collect()
}

/// Fits cycles to any values at the same times.
pub struct Estimator(Vec<DesignMatrix>);

impl Estimator {
    pub fn new(times: &[f64], like: &[Cycle]) -> Self {
        Self(like.iter().map(|cycle| DesignMatrix::new(times, cycle)).collect())
    }

    /// There is a value for each of the times.
    pub fn fit(&self, values: &[f64]) -> Vec<Cycle> {
        self.split(values).0
    }

    /// The profiles in a regression that also has the `others` as regressors (Frisch and Waugh 1933).
    pub fn fit_beside(&self, values: &[f64], others: &[Vec<f64>]) -> Vec<Cycle> {
        if others.is_empty() || values.is_empty() {
            return self.fit(values);
        }
        let leftover = |column: &[f64]| {
            let rest = self.split(column).1;
            // What the cycles explain entirely leaves only rounding, and gets no coefficient.
            let is_spent = mean_and_sd(&rest).1 < 1e-6 * mean_and_sd(column).1;
            if is_spent { vec![0.0; rest.len()] } else { rest }
        };
        let columns: Vec<Vec<f64>> = others.iter().map(Vec::as_slice).chain([values]).map(leftover).collect();
        let slopes =
            Regression::from_columns(&columns.iter().map(Vec::as_slice).collect::<Vec<_>>()).coefficients(others.len());
        let explained = |row: usize| others.iter().zip(&slopes).map(|(other, slope)| slope * other[row]).sum::<f64>();
        self.fit(&values.iter().enumerate().map(|(row, value)| value - explained(row)).collect::<Vec<_>>())
    }

    /// The cycles, and what they and the mean leave of the values.
    fn split(&self, values: &[f64]) -> (Vec<Cycle>, Vec<f64>) {
        let mut cycles: Vec<Cycle> = self.0.iter().map(|design| design.flat.clone()).collect();
        if values.is_empty() {
            return (cycles, Vec::new());
        }
        let mean = mean_and_sd(values).0;
        let mut rest: Vec<f64> = values.iter().map(|value| value - mean).collect();
        let mut squares = f64::INFINITY;
        for _ in 0..if cycles.len() > 1 { MOST_SWEEPS } else { 1 } {
            for (design, cycle) in self.0.iter().zip(&mut cycles) {
                let change = design.solve(&rest);
                rest.iter_mut().zip(&design.phases).for_each(|(value, phase)| *value -= change[*phase]);
                cycle.profile.iter_mut().zip(change).for_each(|(value, change)| *value += change);
            }
            let before = std::mem::replace(&mut squares, dot(&rest, &rest));
            if before - squares <= SETTLED * squares / rest.len() as f64 {
                break;
            }
        }
        for (design, cycle) in self.0.iter().zip(&mut cycles) {
            design.bridge(&mut cycle.profile);
            let mean = mean_and_sd(&cycle.profile).0;
            cycle.profile.iter_mut().for_each(|value| *value -= mean);
        }
        (cycles, rest)
    }
}

/// The cosine and sine at each phase of a period.
pub(super) struct Circle(Vec<(f64, f64)>);

impl Circle {
    pub fn new(period: usize) -> Self {
        Self(
            (0..period).map(|phase| TAU * phase as f64 / period as f64).map(|x| (libm::cos(x), libm::sin(x))).collect(),
        )
    }

    /// Those of a harmonic, at the phases 0, 1, …
    fn wave(&self, harmonic: usize) -> impl Iterator<Item = (f64, f64)> {
        let (period, stride) = (self.0.len(), harmonic % self.0.len());
        let next = move |at: &usize| Some(if at + stride >= period { at + stride - period } else { at + stride });
        std::iter::successors(Some(0), next).map(|at| self.0[at])
    }

    /// The products of a number for each phase with a harmonic's cosine and sine.
    pub fn project(&self, by_phase: &[f64], harmonic: usize) -> (f64, f64) {
        by_phase.iter().zip(self.wave(harmonic)).fold((0.0, 0.0), |(a, b), (x, (cos, sin))| (a + x * cos, b + x * sin))
    }
}

struct DesignMatrix {
    flat: Cycle,
    phases: Vec<usize>,
    counts: Vec<f64>,
    /// For harmonics: the normal equations of a constant and then each cosine and sine.
    waves: Option<(Circle, Cholesky<f64, Dyn>)>,
}

impl DesignMatrix {
    fn new(times: &[f64], like: &Cycle) -> Self {
        let (flat, period) = (Cycle::flat(like.period, like.harmonics), like.period as usize);
        let phases: Vec<usize> = times.iter().map(|t| flat.phase(*t)).collect();
        let mut counts = vec![0.0; period];
        phases.iter().for_each(|phase| counts[*phase] += 1.0);
        let size = flat.parameters() + 1;
        let waves = (size < period).then(|| Circle::new(period)).and_then(|circle| {
            // A product of two waves is a sum of the waves at the sum and the difference of their frequencies.
            let moments: Vec<(f64, f64)> = (0..size).map(|harmonic| circle.project(&counts, harmonic)).collect();
            let product = |i: usize, j: usize| {
                let (i, j) = (i.max(j), i.min(j));
                let (sum, difference) =
                    (moments[i.div_ceil(2) + j.div_ceil(2)], moments[i.div_ceil(2) - j.div_ceil(2)]);
                let is_sine = |column: usize| column > 0 && column.is_multiple_of(2);
                let twice = match (is_sine(i), is_sine(j)) {
                    (false, false) => difference.0 + sum.0,
                    (true, true) => difference.0 - sum.0,
                    (true, false) => sum.1 + difference.1,
                    (false, true) => sum.1 - difference.1,
                };
                0.5 * twice + f64::from(i == j) * RIDGE * times.len() as f64
            };
            Some((circle, DMatrix::from_fn(size, size, product).cholesky()?))
        });
        Self { flat, phases, counts, waves }
    }

    /// The best profile for the values, with their mean in it.
    fn solve(&self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.counts.len()];
        self.phases.iter().zip(values).for_each(|(phase, value)| sums[*phase] += value);
        let Some((circle, equations)) = &self.waves else {
            return sums.iter().zip(&self.counts).map(|(sum, count)| sum / count.max(1.0)).collect();
        };
        let harmonics = 1..=self.flat.parameters() / 2;
        let mut products = vec![sums.iter().sum()];
        products.extend(harmonics.clone().flat_map(|harmonic| <[f64; 2]>::from(circle.project(&sums, harmonic))));
        let weights = equations.solve(&DVector::from_vec(products));
        let mut profile = vec![weights[0]; sums.len()];
        for harmonic in harmonics {
            let (a, b) = (weights[2 * harmonic - 1], weights[2 * harmonic]);
            profile.iter_mut().zip(circle.wave(harmonic)).for_each(|(value, (cos, sin))| *value += a * cos + b * sin);
        }
        profile
    }

    /// Draws straight lines over the runs of empty phases that the fit says nothing about, such as nights.
    fn bridge(&self, profile: &mut [f64]) {
        let period = profile.len();
        let reach = if self.waves.is_some() { period / (2 * self.flat.parameters()) } else { 0 };
        let filled: Vec<usize> = (0..period).filter(|phase| self.counts[*phase] > 0.0).collect();
        let ends = filled.iter().skip(1).copied().chain(filled.first().map(|first| first + period));
        for (from, to) in filled.iter().copied().zip(ends).filter(|(from, to)| to - from > reach) {
            let (start, slope) = (profile[from], (profile[to % period] - profile[from]) / (to - from) as f64);
            (from + 1..to).for_each(|phase| profile[phase % period] = start + slope * (phase - from) as f64);
        }
    }
}

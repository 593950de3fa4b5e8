//! The run length while the mean is in place, from the length r of W alone.
//!
//! The next length is noncentral χ about (1 − λ)r, so L(r) = 1 + ∫ L(r′)·χ(r′ | (1 − λ)r) dr′ up to the radius. The
//! kernel is analytic in r, and Nyström's method on Gauss–Legendre nodes converges geometrically.

use crate::engine::exact::effort::{Attempt, Effort, Failure};
use crate::engine::exact::summary::{Figures, Summary, Tail, Wanted, given_no_alarm};
use crate::engine::exact::transition::Transition;
use crate::model::vectors::VectorChart;
use crate::numeric::chi::Chi;
use crate::numeric::quadrature::Rule;

/// At the coarsest resolution, for each standard deviation of the noise in the radius, and beside those. Empirical.
const NODES_PER_SD: f64 = 2.0;
const BASE_NODES: f64 = 8.0;
/// The factors of a matrix of this size take 50 MB and a few tenths of a second.
const MOST_NODES: f64 = 1200.0;
/// Nanoseconds for an entry of the matrix.
const ENTRY_WORK: f64 = 100.0;
const NEGLIGIBLE: f64 = 1e-11;

struct Nodes {
    chart: VectorChart,
    radius: f64,
    /// Each length with its weight.
    lengths: Vec<(f64, f64)>,
}

/// The noise has the standard deviation 1 for `steps_before` steps, and then `sd`.
pub fn solve(
    chart: VectorChart,
    radius: f64,
    steps_before: f64,
    sd: f64,
    wanted: Wanted,
    fineness: f64,
    effort: &Effort,
) -> Attempt<Figures> {
    let narrowest = if steps_before > 0.0 { sd.min(1.0) } else { sd };
    let count = (fineness * (NODES_PER_SD * radius / narrowest + BASE_NODES)).ceil();
    if count > MOST_NODES {
        return Err(Failure::TooLarge);
    }
    let count = count as usize;
    effort.hold(4 * count * count)?;
    let nodes = Nodes { chart, radius, lengths: Rule::gauss_legendre(count).on(0.0, radius).collect() };
    let (transition, mut summary) = (nodes.transition(sd, effort)?, Summary::new(wanted, NEGLIGIBLE));
    let mut weights = vec![0.0; count];
    if steps_before > 0.0 {
        let in_control = nodes.transition(1.0, effort)?;
        let step = |weights: &[f64]| effort.spend(in_control.step_work()).map(|()| in_control.forward(weights));
        nodes.fill(&mut weights, 0.0, 1.0);
        weights = given_no_alarm(weights, steps_before - 1.0, NEGLIGIBLE, step)?;
    } else {
        nodes.fill(&mut weights, 0.0, sd);
        summary.record(weights.iter().sum())?;
    }
    effort.spend(transition.square_work())?;
    let (factors, running) = (transition.factor(), vec![1.0; count]);
    let remaining = factors.accumulate(&running);
    let remaining_twice = factors.accumulate(&remaining);
    summary.finish_with(
        &Tail { transition: &transition, running: &running, remaining, remaining_twice },
        weights,
        effort,
    )
}

impl Nodes {
    fn transition(&self, sd: f64, effort: &Effort) -> Attempt<Transition> {
        let count = self.lengths.len();
        let mut transition = Transition::zeros(count, count);
        for (index, (length, _)) in self.lengths.iter().enumerate() {
            effort.spend(ENTRY_WORK * count as f64)?;
            transition.exits[index] = self.fill(&mut transition.row_mut(index)[..count], *length, sd);
        }
        Ok(transition)
    }

    /// The weights one step after `length`. It gives the chance of an alarm at that step.
    fn fill(&self, weights: &mut [f64], length: f64, sd: f64) -> f64 {
        let (chi, centre) = (Chi::new(self.chart.dimension), (1.0 - self.chart.lambda) * length / sd);
        for (weight, (next, width)) in weights.iter_mut().zip(&self.lengths) {
            *weight = width / sd * chi.density(next / sd, centre);
        }
        let exit = chi.tail(self.radius / sd, centre);
        // The rule's own error in the mass would pass for alarms.
        if exit < 0.5 {
            let factor = (1.0 - exit) / weights.iter().sum::<f64>();
            weights.iter_mut().for_each(|weight| *weight *= factor);
        }
        exit
    }
}

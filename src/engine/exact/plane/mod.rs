//! Charts whose state is two numbers: the chart's memory and the predicted input.
//!
//! It solves (I − K)x = 1 in the Krylov space of 1, K1, K²1, …. This is the full orthogonalisation method of Saad
//! (2003), *Iterative Methods for Sparse Linear Systems*.

mod domain;
mod features;
mod grid;
mod kernel;
mod motion;

use domain::Domain;
use features::MeshFeatures;
use grid::PlaneGrid;
use kernel::Kernel;
use motion::{Frame, Motion};
use nalgebra::DVector;

use super::effort::{Attempt, Effort, Failure};
use super::integrator::Integrator;
use super::resolution::Resolution;
use super::schedule::{Schedule, Stage};
use super::summary::{Figures, Summary, Tail, given_no_alarm};
use super::system::System;
use super::transition::Transition;
use crate::numeric::arnoldi::Arnoldi;
use crate::numeric::simd::WIDTH;

/// Leaves room for 50 Krylov vectors.
const MOST_NODES: usize = 90_000;
/// Krylov vectors × nodes: 36 MB.
const MOST_KRYLOV_VALUES: usize = 4_500_000;
/// The projected matrix is factored anew at each size, at a cost that grows with its cube.
const MOST_KRYLOV_VECTORS: usize = 700;
/// Here the chance of an alarm is found by subtraction from 1, so a longer ARL is mostly rounding error.
const LONGEST_RESOLVED: f64 = 1e11;
/// The time to lay out a stage's polygon and mesh.
const STAGE_WORK: f64 = 200_000.0;
/// The residual allowed, as a multiple of what is negligible: 3 % of the tolerance at the first level.
const RESIDUAL_SLACK: f64 = 30.0;
/// Likewise for the distribution before the change: a tenth of the tolerance.
const SETTLING_SLACK: f64 = 100.0;

/// For a schedule with at most one stage before the change, and after it a few single steps and the last stage.
pub fn solve(
    system: &System,
    schedule: Schedule,
    mut summary: Summary,
    resolution: Resolution,
    effort: &Effort,
) -> Attempt<Figures> {
    let frame = Frame::new(system, schedule.late_conditions());
    let stages: Vec<Stage> = schedule.collect();
    let motions: Vec<Motion> = stages.iter().map(|stage| frame.motion(system, stage.conditions)).collect();
    let integrator = Integrator::new(system.law, resolution);
    let (deviations, mut weights) = system.first_deviations(resolution);
    let mut nodes = Vec::from_iter(deviations.iter().map(|deviation| frame.first_state(system, *deviation)));
    let mut domain = Domain::line(&nodes);
    for (index, (stage, motion)) in stages.iter().zip(&motions).enumerate() {
        effort.spend(STAGE_WORK)?;
        domain = domain.after(system, &frame, motion, stage.steps, resolution);
        if domain.polygon.area().is_nan() || domain.polygon.area() <= 0.0 {
            return Err(Failure::Unresolved);
        }
        let mesh_features = MeshFeatures::new(&motions[index..], &domain, &system.law, resolution);
        let grid = PlaneGrid::new(&domain, &mesh_features, motion.floor.is_some(), resolution);
        if grid.vectors * WIDTH > MOST_NODES {
            return Err(Failure::TooLarge);
        }
        weights = Kernel::new(&nodes, motion, &grid, &integrator, effort)?.forward(&weights);
        nodes = grid.nodes();
        if stage.is_changed && stage.steps == 1.0 {
            summary.record(weights.iter().sum())?;
            continue;
        }
        let kernel = Kernel::new(&nodes, motion, &grid, &integrator, effort)?;
        if stage.is_changed {
            summary.record(weights.iter().sum())?;
            return finish(summary, &kernel, weights, resolution, effort);
        }
        let step = |weights: &[f64]| effort.spend(1.5 * kernel.step_work()).map(|()| kernel.forward(weights));
        weights = given_no_alarm(weights, stage.steps - 1.0, SETTLING_SLACK * resolution.negligible(), step)?;
    }
    unreachable!("every schedule ends with a changed stage")
}

/// Projects the chain onto the span of P(RL > 0), P(RL > 1), … as functions of the state. The small
/// matrix that results gives the moments and the whole survival function.
fn finish(
    summary: Summary,
    kernel: &Kernel,
    weights: Vec<f64>,
    resolution: Resolution,
    effort: &Effort,
) -> Attempt<Figures> {
    let weights = weights.as_chunks::<WIDTH>().0.to_vec();
    let nodes = weights.len() * WIDTH;
    let mut arnoldi = Arnoldi::new(vec![[1.0; WIDTH]; weights.len()]);
    let most = MOST_KRYLOV_VECTORS.min(MOST_KRYLOV_VALUES / nodes);
    loop {
        let goal = (arnoldi.size() + (arnoldi.size() / 4).max(6)).max(12).min(most);
        effort.hold(kernel.numbers() + goal * (nodes + 4 * goal))?;
        while arnoldi.size() < goal && !arnoldi.is_closed() {
            effort.spend(kernel.step_work() + 0.6 * (nodes * arnoldi.size()) as f64)?;
            arnoldi.extend(|values| kernel.backward(values));
        }
        let (size, projection) = (arnoldi.size(), arnoldi.projection());
        effort.spend(0.15 * (size as f64).powi(3))?;
        let complement = nalgebra::DMatrix::identity(size, size) - &projection;
        let running = DVector::from_fn(size, |i, _| if i == 0 { arnoldi.start_norm } else { 0.0 });
        let exits = &complement * &running;
        let factors = complement.lu();
        let remaining = factors.solve(&running).ok_or(Failure::NeverAlarms)?;
        if remaining.amax() > LONGEST_RESOLVED * arnoldi.start_norm {
            return Err(Failure::NeverAlarms);
        }
        // The residual of (I − K)x = 1, whose weighted mean is the ARL's relative error.
        if (arnoldi.residual_norm() * remaining[size - 1]).abs() <= RESIDUAL_SLACK * resolution.negligible() {
            let mut transition = Transition::zeros(size, size);
            (0..size).for_each(|i| {
                transition.row_mut(i).iter_mut().zip(&projection.row(i)).for_each(|(entry, value)| *entry = *value)
            });
            transition.exits = exits.data.into();
            let remaining_twice = factors.solve(&remaining).ok_or(Failure::NeverAlarms)?.data.into();
            let tail = Tail {
                transition: &transition,
                running: running.as_slice(),
                remaining: remaining.data.into(),
                remaining_twice,
            };
            return summary.finish_with(&tail, arnoldi.coordinates(&weights), effort);
        }
        if size >= most {
            return Err(Failure::TooLarge);
        }
    }
}

//! Charts whose state is one number, and the two-sided CUSUM, whose arms can be followed apart.
//!
//! The state's distribution is carried forward as weights on nodes, stage by stage. Each stage has
//! its own nodes, and the last is summed in closed form.
//!
//! A step is wₜ = wₜ₋₁Kₜ, and P(RL > t) is the sum of wₜ. Kₜ is the discrete form of the integral operator (Kg)(u)
//! = ∫ g(carry·u + push + feed·e) f(e) de, over the noise that gives no alarm.

mod grid;
mod kinks;
mod motion;
mod plan;
mod reach;

use grid::LineGrid;
use kinks::KinkTracer;
use motion::{Motion, SOFTPLUS_WIDTH};
use plan::Plan;
use reach::Reach;

use super::effort::{Attempt, Effort, Failure};
use super::integrator::{EXTENSION, Integrator, exit_probability};
use super::mesh::{self, Feature, Grading, Kink};
use super::resolution::Resolution;
use super::schedule::Schedule;
use super::summary::{Figures, LONGEST_ARL, Summary, Tail, given_no_alarm};
use super::system::System;
use super::transition::Transition;
use crate::model::fold::Fold;
use crate::model::recursion::Recursion;

/// Three such matrices take 47 MB.
const MOST_NODES: usize = 1400;
/// A cautious alarm rate for late steps under a drift towards a limit. It only decides when the sum may stop.
const DRIFT_ALARM_RATE: f64 = 1e-4;
/// Grading aims at this multiple of what is negligible: a tenth of the tolerance at the first level.
const GRADING_SLACK: f64 = 100.0;
/// A polynomial is extended only if the extension holds so many standard deviations of a step.
const EXTENSION_STEPS: f64 = 5.0;
/// An end panel longer than so many steps cannot resolve the boundary layer by itself. Empirical.
const LAYER_PANEL_STEPS: f64 = 20.0;

struct ForwardRecursion<'a> {
    system: &'a System<'a>,
    plan: Plan<'a>,
    integrator: Integrator,
    resolution: Resolution,
    effort: &'a Effort<'a>,
}

pub fn solve(
    system: &System,
    schedule: Schedule,
    mut summary: Summary,
    resolution: Resolution,
    effort: &Effort,
) -> Attempt<Figures> {
    let has_edges = system.law.edge().is_some() || system.channel.dynamics.parts.len() > 1;
    let tracer = has_edges.then_some(KinkTracer { law: system.law, highest_order: resolution.highest_kink() });
    let slowest_rate = slowest_alarm_rate(system, &schedule)?;
    // A run that starts high then stays clear of a lone lower limit for good.
    let is_endless = slowest_rate == Some(0.0) && schedule.late_conditions().limits.1.is_infinite();
    let (plan, integrator) =
        (Plan::new(system, schedule, resolution.depth(), tracer), Integrator::new(system.law, resolution));
    let (deviations, mut weights) = system.first_deviations(resolution);
    let mut nodes = vec![Vec::from_iter(deviations.iter().map(|deviation| plan.first_state() + deviation))];
    let mut sum = Some(2.0 * plan.first_state());
    let mut forward = ForwardRecursion { system, plan, integrator, resolution, effort };
    loop {
        let (stage, arms) = (forward.plan.current().stage, forward.plan.current().arms.len());
        if let Some(sum) = std::mem::replace(&mut sum, forward.plan.current().sum).filter(|_| arms > nodes.len()) {
            // The arms of a CUSUM part, each with half of the weight.
            nodes.push(nodes[0].iter().map(|upper| sum - upper).collect());
            weights = weights.repeat(2).iter().map(|weight| 0.5 * weight).collect();
        }
        let grids = (0..arms).map(|arm| forward.grid(arm)).collect::<Attempt<Vec<_>>>()?;
        let entry = forward.transition(&nodes, &grids)?;
        let rate = crate::numeric::simd::dot(&weights, &entry.exits) / weights.iter().sum::<f64>();
        weights = entry.forward(&weights);
        drop(entry);
        nodes = grids.iter().map(|grid| grid.nodes.clone()).collect();
        let repeated = if stage.steps > 1.0 { Some(forward.transition(&nodes, &grids)?) } else { None };

        if !stage.is_changed {
            weights = forward.survivors(weights, repeated.as_ref(), stage.steps - 1.0)?;
        } else {
            summary.record(weights.iter().sum())?;
            match repeated {
                Some(transition) if stage.steps.is_infinite() => return finish(summary, &transition, weights, effort),
                Some(transition) => weights = summary.stride(&transition, weights, stage.steps - 1.0, effort)?,
                None => {}
            }
            // Only where the stages never end is anything cut off; otherwise the last may hold the longest runs.
            let remaining =
                slowest_rate.map_or(LONGEST_ARL, |slowest| rate.min(slowest).max(LONGEST_ARL.recip()).recip());
            if summary.is_complete(remaining) {
                return summary.finish();
            }
            if summary.has_gone_on_too_long() || (is_endless && summary.needs_moments()) {
                return Err(Failure::NeverAlarms);
            }
        }
        forward.plan.advance();
    }
}

fn finish(summary: Summary, transition: &Transition, weights: Vec<f64>, effort: &Effort) -> Attempt<Figures> {
    effort.spend(0.5 * transition.square_work())?;
    let (factors, running) = (transition.factor(), vec![1.0; transition.columns]);
    let remaining = factors.accumulate(&running);
    let remaining_twice = factors.accumulate(&remaining);
    summary.finish_with(&Tail { transition, running: &running, remaining, remaining_twice }, weights, effort)
}

/// Where the stages never end, a rate that the alarms of late steps will not fall below.
fn slowest_alarm_rate(system: &System, schedule: &Schedule) -> Attempt<Option<f64>> {
    let (direction, motions) = (schedule.drift_direction(), plan::motions(system, schedule.late_conditions()));
    let law = &system.law;
    if direction != 0.0 {
        let is_watched = |motion: &Motion| {
            let response = if motion.fold.is_some() {
                motion.gain
            } else {
                motion.gain + motion.feed / (1.0 - motion.carry).max(1e-300)
            };
            let limit = if response * direction > 0.0 { motion.limits.1 } else { motion.limits.0 };
            limit.is_finite() || if direction > 0.0 { motion.window.1 } else { motion.window.0 }.is_finite()
        };
        return if motions.iter().any(is_watched) { Ok(Some(DRIFT_ALARM_RATE)) } else { Err(Failure::NeverAlarms) };
    }
    Ok(match system.channel.main().recursion {
        // In the end, HWMA is a Shewhart chart on its newest input.
        Recursion::Linear(chart) if chart.averages => {
            let late = schedule.late_conditions();
            let settled = chart.decay * (late.added + late.scale * law.mean);
            Some(exit_probability(law, motions[0].path(settled).noise))
        }
        _ => None,
    })
}

impl ForwardRecursion<'_> {
    fn grid(&self, arm: usize) -> Attempt<LineGrid> {
        let (law, resolution) = (&self.system.law, self.resolution);
        let (motion, Reach { span, .. }) = self.plan.current().arms[arm];
        let length = span.1 - span.0;
        if length <= 1e-13 * motion.gain.abs() * law.sd {
            return Ok(LineGrid::collocation(vec![span.0], resolution.basis(), [false; 2]));
        }
        let inner_corners = || motion.corners().filter(|corner| span.0 < *corner && *corner < span.1);
        if law.is_normal() && motion.window_ends().next().is_none() && inner_corners().next().is_none() {
            // The nodes must suit whatever step is taken from them.
            let narrowest =
                self.plan.following(arm).iter().fold(motion.feed.abs(), |least, (next, _)| least.min(next.gain.abs()));
            let bend = if motion.fold == Some(Fold::Softplus) { 2.0 * SOFTPLUS_WIDTH } else { f64::INFINITY };
            if let Some(grid) = LineGrid::nystrom(&motion, span, bend.min(narrowest * law.sd), resolution) {
                return Ok(grid);
            }
        }
        let (mut features, mut kinks) = (self.plan.features(arm), self.plan.kinks(0, arm));
        kinks.extend(inner_corners().map(|at| Kink { at, order: 1.0 }));
        let grading = Grading { tolerance: GRADING_SLACK * resolution.negligible(), nodes: resolution.basis().len() };
        let grading = law.edge().is_some_and(|edge| !edge.is_smooth).then_some(grading);
        let mut breaks = mesh::breaks(span, &kinks, grading, &features, resolution.stretch());

        // Holding the state at a cut-off end makes a boundary layer as wide as a step. Where a step is
        // tiny, the polynomial goes on instead; elsewhere the layer gets panels of its own.
        let (step, feature_count) = (motion.feed.abs() * law.sd, features.len());
        let extended = [(span.0, breaks[1]), (span.1, breaks[breaks.len() - 2])].map(|(end, inner)| {
            let is_cut_off = !motion.is_level_beyond(end) && motion.overshoots(end, (end - inner).signum(), law);
            let is_tiny = EXTENSION_STEPS * step < EXTENSION * (end - inner).abs();
            if is_cut_off && !is_tiny && (end - inner).abs() > LAYER_PANEL_STEPS * step {
                features.push(Feature { at: end, width: 2.0 * step });
            }
            is_cut_off && is_tiny
        });
        if features.len() > feature_count {
            breaks = mesh::breaks(span, &kinks, grading, &features, resolution.stretch());
        }
        self.effort.spend(2000.0 + 30.0 * (features.len() * breaks.len() + kinks.len() * self.plan.length()) as f64)?;
        Ok(LineGrid::collocation(breaks, resolution.basis(), extended))
    }

    /// One step of the stage in hand, from each arm's `states` onto its grid.
    fn transition(&self, states: &[Vec<f64>], grids: &[LineGrid]) -> Attempt<Transition> {
        let columns: usize = grids.iter().map(|grid| grid.nodes.len()).sum();
        if columns > MOST_NODES {
            return Err(Failure::TooLarge);
        }
        self.effort.hold(4 * columns * columns)?;
        let arm_step = |arm: usize| {
            let (motion, grid) = (&self.plan.current().arms[arm].0, &grids[arm]);
            let mut step = Transition::zeros(states[arm].len(), grid.nodes.len());
            let mut work = 500.0;
            for (index, state) in states[arm].iter().enumerate() {
                let (exit, row_work) = grid.step_from(*state, motion, &self.integrator, step.row_mut(index));
                (step.exits[index], work) = (exit, work + row_work);
            }
            self.effort.spend(work).map(|()| step)
        };
        if grids.len() == 1 {
            return arm_step(0);
        }
        let shewhart_exit = exit_probability(&self.system.law, self.plan.current().arms[0].0.window);
        Ok(both_arms(&arm_step(0)?, &arm_step(1)?, shewhart_exit))
    }

    fn survivors(&self, weights: Vec<f64>, repeated: Option<&Transition>, steps: f64) -> Attempt<Vec<f64>> {
        let steady = repeated.filter(|_| steps.is_infinite());
        self.effort.spend(steady.map_or(0.0, |transition| 0.5 * transition.square_work()))?;
        // Inverse iteration finds the steady state in a few steps, however slowly the chart forgets.
        let factors = steady.map(Transition::factor);
        given_no_alarm(weights, steps, self.resolution.negligible(), |weights| {
            let Some(transition) = repeated else { return Ok(weights.to_vec()) };
            self.effort.spend(3.0 * transition.step_work())?;
            let next = transition.forward(weights);
            let visits = factors.as_ref().map(|factors| factors.visits(&next));
            Ok(visits.filter(|visits| visits.iter().sum::<f64>().is_finite()).unwrap_or(next))
        })
    }
}

/// Joins the arms of a CUSUM, each of which holds half of the weight.
///
/// While their sum is at most the limit, one arm alarms only when the other is at 0. So each arm's
/// distribution moves by itself, less the other's alarms at its first node. Handing ½ across in both
/// directions changes nothing while the halves are equal, and removes the mode in which they are not.
/// A Shewhart chart's alarm ends a run in both halves at once, and so is not handed across.
fn both_arms(upper: &Transition, lower: &Transition, shewhart_exit: f64) -> Transition {
    let mut joined = Transition::zeros(upper.exits.len() + lower.exits.len(), upper.columns + lower.columns);
    let mut index = 0;
    for (arm, own, other) in [(upper, 0, upper.columns), (lower, upper.columns, 0)] {
        for (row, exit) in arm.exits.iter().enumerate() {
            let target = joined.row_mut(index);
            target[own..own + arm.columns].copy_from_slice(&arm.row(row)[..arm.columns]);
            target[own] -= 0.5;
            target[other] += 0.5 - (exit - shewhart_exit);
            joined.exits[index] = 2.0 * exit - shewhart_exit;
            index += 1;
        }
    }
    joined
}

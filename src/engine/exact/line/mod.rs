//! Charts whose state is one number, and the two-sided CUSUM, whose arms can be followed apart.
//!
//! The state's distribution is carried forward as weights on nodes, stage by stage. Each stage has
//! its own nodes, and the last is summed in closed form.

mod grid;
mod kinks;
mod motion;
mod reach;

use std::collections::VecDeque;

use grid::Grid;
use kinks::Tracer;
use motion::Motion;
use reach::Reach;

use super::effort::{Attempt, Effort, Failure};
use super::integrator::{EXTENSION, Integrator, exit_probability};
use super::mesh::{self, Feature, Grading, Kink};
use super::resolution::Resolution;
use super::schedule::{Conditions, Schedule, Stage};
use super::summary::{Figures, LONGEST_ARL, Summary, Tail, given_no_alarm};
use super::system::System;
use super::transition::Transition;
use crate::model::Noise;
use crate::model::chart::Recursion;

/// Three such matrices take 47 MB.
const MOST_NODES: usize = 1400;

/// A stage, with each arm's motion and the states that it covers.
struct Planned {
    stage: Stage,
    arms: Vec<(Motion, Reach)>,
}

struct Walk<'a> {
    system: &'a System<'a>,
    schedule: Schedule,
    integrator: Integrator,
    resolution: Resolution,
    tracer: Option<Tracer>,
    /// The stage in hand, and as many after it as its nodes must allow for.
    planned: VecDeque<Planned>,
    effort: &'a Effort<'a>,
}

pub fn solve(
    system: &System,
    schedule: Schedule,
    mut summary: Summary,
    resolution: Resolution,
    effort: &Effort,
) -> Attempt<Figures> {
    let tracer = system.law.edge().map(|edge| Tracer { edge, highest_order: resolution.highest_kink() });
    let integrator = Integrator::new(system.law, resolution);
    let mut walk = Walk { system, schedule, integrator, resolution, tracer, planned: VecDeque::new(), effort };
    let slowest_rate = walk.slowest_alarm_rate()?;
    let arms = walk.motions(walk.schedule.late_conditions()).len();
    let mut nodes = vec![vec![walk.first_state()]; arms];
    let mut weights = vec![1.0 / arms as f64; arms];
    loop {
        walk.plan_ahead();
        let stage = walk.planned[0].stage;
        let grids = (0..arms).map(|arm| walk.grid(arm)).collect::<Attempt<Vec<_>>>()?;
        let entry = walk.transition(&nodes, &grids)?;
        let rate = crate::numeric::simd::dot(&weights, &entry.exits) / weights.iter().sum::<f64>();
        weights = entry.forward(&weights);
        drop(entry);
        nodes = grids.iter().map(|grid| grid.nodes.clone()).collect();
        let repeated = if stage.steps > 1.0 { Some(walk.transition(&nodes, &grids)?) } else { None };

        if !stage.is_changed {
            weights = walk.survivors(weights, repeated.as_ref(), stage.steps - 1.0)?;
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
            if summary.has_gone_on_too_long() {
                return Err(Failure::NeverAlarms);
            }
        }
        if walk.planned.len() > 1 {
            walk.planned.pop_front();
        }
    }
}

fn finish(summary: Summary, transition: &Transition, weights: Vec<f64>, effort: &Effort) -> Attempt<Figures> {
    effort.spend(0.5 * transition.square_work())?;
    let (factors, running) = (transition.factor(), vec![1.0; transition.columns]);
    let remaining = factors.accumulate(&running);
    let remaining_twice = factors.accumulate(&remaining);
    summary.finish_with(&Tail { transition, running: &running, remaining, remaining_twice }, weights, effort)
}

impl Walk<'_> {
    fn first_state(&self) -> f64 {
        let dynamics = self.system.dynamics;
        match dynamics.recursion {
            Recursion::Linear(chart) => dynamics.first_memory + chart.gain * dynamics.first_prediction(),
            Recursion::Cusum(_) => dynamics.first_memory,
        }
    }

    fn motions(&self, now: Conditions) -> Vec<Motion> {
        match &self.system.dynamics.recursion {
            Recursion::Linear(chart) => vec![Motion::linear(chart.gain, self.system.memory, now)],
            Recursion::Cusum(arms) => arms.iter().map(|arm| Motion::cusum(*arm, now)).collect(),
        }
    }

    /// Where the stages never end, a rate that the alarms of late steps will not fall below.
    fn slowest_alarm_rate(&self) -> Attempt<Option<f64>> {
        let (direction, motions) = (self.schedule.drift_direction(), self.motions(self.schedule.late_conditions()));
        let law = &self.system.law;
        if direction != 0.0 {
            let is_watched = |motion: &Motion| {
                let response = if motion.has_floor {
                    motion.gain
                } else {
                    motion.gain + motion.feed / (1.0 - motion.carry).max(1e-300)
                };
                if response * direction > 0.0 { motion.limits.1.is_finite() } else { motion.limits.0.is_finite() }
            };
            return if motions.iter().any(is_watched) { Ok(Some(1e-4)) } else { Err(Failure::NeverAlarms) };
        }
        Ok(match self.system.dynamics.recursion {
            // In the end, HWMA is a Shewhart chart on its newest input.
            Recursion::Linear(chart) if chart.averages => {
                let late = self.schedule.late_conditions();
                let settled = chart.decay * (late.added + late.scale * law.mean);
                Some(exit_probability(law, motions[0].path(settled).noise))
            }
            _ => None,
        })
    }

    fn plan_ahead(&mut self) {
        while self.planned.len() < 2 + self.tracer.map_or(0, Tracer::horizon) {
            let Some(stage) = self.schedule.next() else { return };
            let plan = |(arm, motion): (usize, Motion)| {
                let before =
                    self.planned.back().map_or(Reach::point(self.first_state()), |planned| planned.arms[arm].1);
                (motion, before.after(&motion, stage.steps, &self.system.law, self.resolution.depth()))
            };
            let arms = self.motions(stage.conditions).into_iter().enumerate().map(plan).collect();
            self.planned.push_back(Planned { stage, arms });
        }
    }

    /// The kinks among the states of the stage in hand, traced back from the stages ahead.
    fn kinks(&self, tracer: Tracer, arm: usize) -> Vec<Kink> {
        let mut kinks = Vec::new();
        for (index, planned) in self.planned.iter().enumerate().rev() {
            let (motion, reach) = &planned.arms[arm];
            kinks = tracer.during(motion, planned.stage.steps, &kinks, reach.span);
            if index > 0 {
                kinks = tracer.before(motion, &kinks, reach.span);
            }
        }
        kinks
    }

    fn grid(&self, arm: usize) -> Attempt<Grid> {
        let (law, resolution) = (&self.system.law, self.resolution);
        let (motion, Reach { span, core, .. }) = self.planned[0].arms[arm];
        let length = span.1 - span.0;
        if length <= 1e-13 * motion.gain.abs() * law.sd {
            return Ok(Grid::panels(vec![span.0], resolution.basis(), [false; 2]));
        }
        // The nodes must suit whatever step is taken from them.
        let own = (self.planned[0].stage.steps > 1.0).then_some(motion);
        let following = own.into_iter().chain(self.planned.get(1).map(|next| next.arms[arm].0));
        if matches!(law.noise, Noise::Normal { .. }) {
            let narrowest = following.clone().fold(motion.feed.abs(), |least, next| least.min(next.gain.abs()));
            if let Some(grid) = Grid::smooth(&motion, span, narrowest * law.sd, resolution) {
                return Ok(grid);
            }
        }
        let mut features = Vec::new();
        following.for_each(|next| next.add_features(law, length, core, &mut features));
        let kinks = self.tracer.map_or(Vec::new(), |tracer| self.kinks(tracer, arm));
        let grading = Grading { tolerance: 100.0 * resolution.negligible(), nodes: resolution.basis().len() };
        let grading = self.tracer.is_some_and(|tracer| !tracer.edge.is_smooth).then_some(grading);
        let mut breaks = mesh::breaks(span, &kinks, grading, &features, resolution.stretch());

        // Holding the state at a cut-off end makes a boundary layer as wide as a step. Where a step is
        // tiny, the polynomial goes on instead; elsewhere the layer gets panels of its own.
        let (step, feature_count) = (motion.feed.abs() * law.sd, features.len());
        let extended = [(span.0, breaks[1]), (span.1, breaks[breaks.len() - 2])].map(|(end, inner)| {
            let is_cut_off = !motion.has_floor && motion.overshoots(end, (end - inner).signum(), law);
            let is_tiny = 5.0 * step < EXTENSION * (end - inner).abs();
            if is_cut_off && !is_tiny && (end - inner).abs() > 20.0 * step {
                features.push(Feature { at: end, width: 2.0 * step });
            }
            is_cut_off && is_tiny
        });
        if features.len() > feature_count {
            breaks = mesh::breaks(span, &kinks, grading, &features, resolution.stretch());
        }
        self.effort.spend(2000.0 + 30.0 * (features.len() * breaks.len() + kinks.len() * self.planned.len()) as f64)?;
        Ok(Grid::panels(breaks, resolution.basis(), extended))
    }

    /// One step of the stage in hand, from each arm's `states` onto its grid.
    fn transition(&self, states: &[Vec<f64>], grids: &[Grid]) -> Attempt<Transition> {
        let columns: usize = grids.iter().map(|grid| grid.nodes.len()).sum();
        if columns > MOST_NODES {
            return Err(Failure::TooLarge);
        }
        let arm_step = |arm: usize| {
            let (motion, grid) = (&self.planned[0].arms[arm].0, &grids[arm]);
            let mut step = Transition::zeros(states[arm].len(), grid.nodes.len());
            let mut work = 500.0;
            for (index, state) in states[arm].iter().enumerate() {
                let (exit, row_work) = grid.step_from(*state, motion, &self.integrator, step.row_mut(index));
                (step.exits[index], work) = (exit, work + row_work);
            }
            self.effort.spend(work).map(|()| step)
        };
        if grids.len() == 1 { arm_step(0) } else { Ok(both_arms(&arm_step(0)?, &arm_step(1)?)) }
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
fn both_arms(upper: &Transition, lower: &Transition) -> Transition {
    let mut joined = Transition::zeros(upper.exits.len() + lower.exits.len(), upper.columns + lower.columns);
    let mut index = 0;
    for (arm, own, other) in [(upper, 0, upper.columns), (lower, upper.columns, 0)] {
        for (row, exit) in arm.exits.iter().enumerate() {
            let target = joined.row_mut(index);
            target[own..own + arm.columns].copy_from_slice(&arm.row(row)[..arm.columns]);
            target[own] -= 0.5;
            target[other] += 0.5 - exit;
            joined.exits[index] = 2.0 * exit;
            index += 1;
        }
    }
    joined
}

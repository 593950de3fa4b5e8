//! The stages ahead, each with its motions and the states that it covers.

use std::collections::VecDeque;

use super::kinks::KinkTracer;
use super::motion::Motion;
use super::reach::Reach;
use crate::engine::exact::mesh::{Feature, Kink};
use crate::engine::exact::schedule::{Conditions, Schedule, Stage};
use crate::engine::exact::system::System;
use crate::model::recursion::Recursion;

pub struct Planned {
    pub stage: Stage,
    pub arms: Vec<(Motion, Reach)>,
    /// The sum of two CUSUM arms after the stage, while they move as one.
    pub sum: Option<f64>,
}

pub struct Plan<'a> {
    system: &'a System<'a>,
    schedule: Schedule,
    depth: f64,
    pub tracer: Option<KinkTracer>,
    /// The stage in hand, and as many after it as its nodes must allow for.
    stages: VecDeque<Planned>,
    /// What is left of a stage whose first steps are planned.
    rest: Option<Stage>,
}

impl<'a> Plan<'a> {
    pub fn new(system: &'a System<'a>, schedule: Schedule, depth: f64, tracer: Option<KinkTracer>) -> Self {
        let mut plan = Self { system, schedule, depth, tracer, stages: VecDeque::new(), rest: None };
        plan.look_ahead();
        plan
    }

    pub fn current(&self) -> &Planned {
        &self.stages[0]
    }

    pub fn advance(&mut self) {
        self.stages.pop_front();
        self.look_ahead();
    }

    pub fn first_state(&self) -> f64 {
        let (dynamics, statistic) = (&self.system.channel.dynamics, self.system.channel.main());
        match statistic.recursion {
            Recursion::Linear(chart) => statistic.first_memory[0] + chart.gain * dynamics.input.first_prediction(),
            Recursion::Cusum(_) => statistic.first_memory[0],
            Recursion::Folded(ref chart) => chart.fold.undo(statistic.first_memory[0]),
        }
    }

    fn look_ahead(&mut self) {
        while self.stages.len() < 2 + self.tracer.map_or(0, KinkTracer::horizon) {
            let Some(stage) = self.rest.take().or_else(|| self.schedule.next()) else { return };
            let planned = self.joint(stage).unwrap_or_else(|| self.separate(stage));
            self.stages.push_back(planned);
        }
    }

    fn separate(&self, stage: Stage) -> Planned {
        let plan = |(arm, motion): (usize, Motion)| {
            let before = self.stages.back().and_then(|planned| planned.arms.get(arm)).map_or(
                Reach::about(self.first_state(), self.system.first_squares, &self.system.law, self.depth),
                |arm| arm.1,
            );
            // A window only takes states away, and the reach is worked out for limits alone.
            let unwindowed = Motion { window: (f64::NEG_INFINITY, f64::INFINITY), ..motion };
            (motion, before.after(&unwindowed, stage.steps, &self.system.law, self.depth))
        };
        Planned {
            stage,
            arms: motions(self.system, stage.conditions).into_iter().enumerate().map(plan).collect(),
            sum: None,
        }
    }

    /// After a large head start, two CUSUM arms add up to more than the limit. Until their allowances
    /// have worn that down, neither can reach 0 without the other's alarm, so the upper arm tells all.
    fn joint(&mut self, stage: Stage) -> Option<Planned> {
        let Recursion::Cusum(arms) = &self.system.channel.main().recursion else { return None };
        let [upper, lower] = arms[..] else { return None };
        let before = self.stages.back().map_or(Some(2.0 * self.first_state()), |planned| planned.sum)?;
        let (sum, limit) = (before - (upper.reference - lower.reference), stage.conditions.limits.1);
        if sum <= limit {
            return None;
        }
        let steps = if sum == before { stage.steps } else { 1.0 };
        self.rest = (steps < stage.steps).then_some(Stage { steps: stage.steps - 1.0, ..stage });
        let span = ((sum - limit).min(limit), limit);
        let motion = Motion { limits: span, fold: None, ..Motion::cusum(upper, stage.conditions) };
        Some(Planned { stage: Stage { steps, ..stage }, arms: vec![(motion, Reach::within(span))], sum: Some(sum) })
    }

    /// The motions of the steps that are taken from an arm's present nodes. With each goes the sum
    /// from which the state is first subtracted, for a lower arm that is about to part from the upper.
    pub fn following(&self, arm: usize) -> Vec<(Motion, Option<f64>)> {
        let current = self.current();
        let own = (current.stage.steps > 1.0).then_some((current.arms[arm].0, None));
        let next = self.stages.get(1);
        let parting = next
            .and_then(|next| next.arms.get(1))
            .filter(|_| current.sum.is_some())
            .map(|lower| (lower.0, current.sum));
        own.into_iter().chain(next.map(|next| (next.arms[arm].0, None))).chain(parting).collect()
    }

    pub fn features(&self, arm: usize) -> Vec<Feature> {
        let Reach { span, core, .. } = self.current().arms[arm].1;
        let of = |(motion, sum): (Motion, Option<f64>)| {
            let mut features = Vec::new();
            motion.add_features(&self.system.law, span.1 - span.0, core, &mut features);
            features
                .into_iter()
                .map(move |feature| Feature { at: sum.map_or(feature.at, |sum| sum - feature.at), ..feature })
        };
        self.following(arm).into_iter().flat_map(of).collect()
    }

    /// The kinks among an arm's states in the stage at `index`, traced back from the stages ahead.
    pub fn kinks(&self, index: usize, arm: usize) -> Vec<Kink> {
        let (Some(tracer), Some(planned)) = (self.tracer, self.stages.get(index)) else { return Vec::new() };
        let before_next = |arm: usize| {
            let next = self.stages.get(index + 1).and_then(|next| next.arms.get(arm));
            next.map_or(Vec::new(), |(motion, reach)| tracer.before(motion, &self.kinks(index + 1, arm), reach.span))
        };
        let mut after = before_next(arm);
        if let Some(sum) = planned.sum {
            after.extend(before_next(1).into_iter().map(|kink| Kink { at: sum - kink.at, ..kink }));
        }
        let (motion, reach) = &planned.arms[arm];
        tracer.during(motion, planned.stage.steps, &after, reach.span)
    }

    pub fn length(&self) -> usize {
        self.stages.len()
    }
}

pub fn motions(system: &System, now: Conditions) -> Vec<Motion> {
    match &system.channel.main().recursion {
        Recursion::Linear(chart) => vec![Motion::linear(chart.gain, system.memory, now)],
        Recursion::Cusum(arms) => arms.iter().map(|arm| Motion::cusum(*arm, now)).collect(),
        Recursion::Folded(chart) => vec![Motion::folded(chart, now)],
    }
}

//! One case at one resolution: each channel by the solver that suits it, and then all of them together.

use super::channel::{Case, Channel};
use super::effort::{Attempt, Effort, Failure};
use super::finite::FiniteSystem;
use super::resolution::{COARSE_TOLERANCE, Resolution};
use super::summary::{Figures, LONGEST_ARL, Summary, Wanted};
use super::system::System;
use super::{line, plane};
use crate::engine::tail::GeometricTail;
use crate::model::{Scenario, ShiftType};

/// The steps for which the survival functions of two channels are multiplied, at first and at most.
const LISTED_STEPS: (usize, usize) = (200, 300_000);

enum Method<'a> {
    Continuous(System<'a>),
    Finite(FiniteSystem<'a>),
}

pub struct Problem<'a> {
    pub scenario: &'a Scenario,
    channels: Vec<Method<'a>>,
    /// For a search: the loosest tolerance, and the first level that gives figures at all.
    pub is_rough: bool,
}

impl<'a> Problem<'a> {
    pub fn new(scenario: &'a Scenario, is_rough: bool, effort: &Effort) -> Attempt<Self> {
        let method = |channel: Channel<'a>| match channel.law.filter(|_| channel.main().tests.is_empty()) {
            Some(law) => System::new(channel, law).map(Method::Continuous),
            None => FiniteSystem::new(channel, effort).map(Method::Finite),
        };
        Ok(Self {
            scenario,
            channels: Channel::all(scenario)?.into_iter().map(method).collect::<Attempt<_>>()?,
            is_rough,
        })
    }

    /// The relative error that a case is refined to.
    pub fn tolerance(&self, case: &Case) -> Attempt<f64> {
        self.channels.iter().try_fold(if self.is_rough { COARSE_TOLERANCE } else { 0.0 }, |loosest, method| {
            Ok(loosest.max(match method {
                Method::Continuous(system) => system.tolerance(case)?,
                Method::Finite(system) => system.tolerance(),
            }))
        })
    }

    /// Whether the first level is final, since no finer one is wanted or would differ.
    pub fn needs_one_level(&self) -> bool {
        self.is_rough
            || self.channels.iter().all(|method| matches!(method, Method::Finite(system) if system.is_whole()))
    }

    pub fn solve(&self, case: &Case, resolution: Resolution, effort: &Effort) -> Attempt<Figures> {
        let figures = match &self.channels[..] {
            [only] => only.solve(case, resolution, effort)?,
            _ => self.together(case, resolution, effort)?,
        };
        if figures.arl > LONGEST_ARL { Err(Failure::NeverAlarms) } else { Ok(figures) }
    }

    /// The channels are independent, so a run survives with the product of their chances.
    fn together(&self, case: &Case, resolution: Resolution, effort: &Effort) -> Attempt<Figures> {
        let never_settles = case.change.kind == ShiftType::Drift
            || self.scenario.dynamics.parts.iter().any(|part| part.recursion.averages());
        let mut steps = LISTED_STEPS.0.max(case.wanted.survival);
        while steps <= LISTED_STEPS.1 {
            let listing = Case { wanted: Wanted { survival: steps, ..Wanted::default() }, ..case.clone() };
            let (mut joint, mut log_stay, mut mismatch) = (vec![1.0; steps], 0.0, 0.0);
            for method in &self.channels {
                let own = match method.solve(&listing, resolution, effort) {
                    Err(Failure::NeverAlarms) if never_settles => {
                        return Err(Failure::Uncovered("two charts of which one stops alarming"));
                    }
                    Err(Failure::NeverAlarms) => continue,
                    own => own?,
                };
                joint.iter_mut().zip(&own.survival).for_each(|(joint, own)| *joint *= own);
                let tail = GeometricTail::after(&own.survival, own.arl).log_stay.max(-50.0);
                log_stay += tail;
                mismatch +=
                    ((own.survival[steps - 1] / own.survival[steps - 2]).ln() - tail).abs() - 2.0 * f64::EPSILON;
            }
            let (mut summary, last) = (Summary::new(case.wanted, resolution.negligible()), joint[steps - 1]);
            joint.iter().try_for_each(|survival| summary.record(*survival))?;
            if last < resolution.negligible() || last * mismatch <= 0.1 * resolution.tolerance * -log_stay {
                return summary.finish_geometric(-log_stay.exp_m1());
            }
            steps *= 4;
        }
        Err(Failure::TooLarge)
    }
}

impl Method<'_> {
    fn solve(&self, case: &Case, resolution: Resolution, effort: &Effort) -> Attempt<Figures> {
        let summary = Summary::new(case.wanted, resolution.negligible());
        match self {
            Self::Finite(system) => system.solve(case, summary, resolution, effort),
            Self::Continuous(system) => {
                let solve = if system.is_plane { plane::solve } else { line::solve };
                solve(system, system.channel.schedule(case, resolution)?, summary, resolution, effort)
            }
        }
    }
}

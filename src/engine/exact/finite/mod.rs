//! Charts whose state takes finitely many values, or is rounded to so many: those of counts, and those with runs rules.
//!
//! A step is wₜ = wₜ₋₁K, as in Brook and Evans (1972), Biometrika 59. K is sparse and is never formed.

mod automaton;
mod chain;
mod convolution;
mod cusum;
mod ewma;
mod zones;

use automaton::Automaton;
use chain::{Memoryless, follow};
use convolution::Counts;
use cusum::CusumLattice;
use ewma::EwmaGrid;
use zones::ZoneChain;

use super::channel::{Case, Channel};
use super::effort::{Attempt, Effort, Failure};
use super::resolution::{FINE_TOLERANCE, JAGGED_TOLERANCE, Resolution};
use super::schedule::{Conditions, Stage};
use super::summary::{Figures, Summary};
use crate::model::counts::CountLaw;
use crate::model::recursion::Recursion;

pub struct FiniteSystem<'a> {
    channel: Channel<'a>,
    automaton: Option<Automaton>,
}

impl<'a> FiniteSystem<'a> {
    pub fn new(channel: Channel<'a>, effort: &Effort) -> Attempt<Self> {
        let (part, is_counts) = (channel.main(), channel.law.is_none());
        if !channel.dynamics.input.is_independent() {
            return Err(Failure::Uncovered("runs rules or counts on autocorrelated input"));
        }
        if part.recursion.averages() || part.recursion.lag() != 0.0 || part.recursion.fold().is_some() {
            return Err(Failure::Uncovered("counts under other charts than Shewhart, EWMA and CUSUM"));
        }
        let automaton = (!part.tests.is_empty()).then(|| Automaton::new(&part.tests, is_counts, effort)).transpose()?;
        Ok(Self { channel, automaton })
    }

    /// Whether nothing is rounded.
    pub fn is_whole(&self) -> bool {
        let (part, count_size) = (self.channel.main(), self.channel.dynamics.input.count_size);
        match (&self.automaton, &part.recursion) {
            (Some(automaton), _) => !automaton.compares_points,
            (None, Recursion::Linear(chart)) => chart.is_memoryless(),
            (None, Recursion::Folded(_)) => false,
            (None, Recursion::Cusum(arms)) => {
                arms.iter().all(|arm| cusum::own_lattice(*arm, part.first_memory[0], count_size).is_some())
            }
        }
    }

    pub fn tolerance(&self) -> f64 {
        if self.is_whole() || self.automaton.is_some() { FINE_TOLERANCE } else { JAGGED_TOLERANCE }
    }

    pub fn solve(&self, case: &Case, summary: Summary, resolution: Resolution, effort: &Effort) -> Attempt<Figures> {
        let (part, input) = (self.channel.main(), &self.channel.dynamics.input);
        let schedule = self.channel.schedule(case, resolution)?;
        if schedule.drift_direction() != 0.0 {
            return Err(Failure::Uncovered("runs rules under a drift"));
        }
        let stages: Vec<Stage> = schedule.collect();
        let tabulate = |noise: crate::model::Noise| {
            effort.hold(12 * noise.likely_counts() as usize)?;
            effort.spend(20.0 * noise.likely_counts()).map(|()| CountLaw::new(noise))
        };
        let changed = self.channel.disturbance(case).counts;
        let before = changed.filter(|_| !stages[0].is_changed).map(|_| input.noise);
        let (before, after) = (before.map(tabulate).transpose()?, changed.map(tabulate).transpose()?);
        let counts = |stage: &Stage| {
            let law = if stage.is_changed { &after } else { &before }.as_ref().expect("the noise is counts");
            Counts { law, size: input.count_size, window: stage.conditions.window }
        };
        let run = (&stages[..], summary, resolution, effort);

        if let Some(automaton) = &self.automaton {
            let source = |stage: &Stage| (stage.conditions.scale, stage.conditions.added);
            if automaton.compares_points && stages.iter().any(|stage| source(stage) != source(&stages[0])) {
                return Err(Failure::Uncovered("rules of rising and falling points under a late or fading shift"));
            }
            let terms = if automaton.compares_points { resolution.terms_per_zone() } else { 1 };
            return follow(run, automaton.first_weights(terms, effort)?, |stage| {
                let Conditions { scale, added, limits, window, .. } = stage.conditions;
                let mass = |low: f64, high: f64| match self.channel.law {
                    Some(law) => law.mass((low - added) / scale, (high - added) / scale),
                    None => counts(stage).mass(low, high),
                };
                let allowed = (limits.0.max(added + scale * window.0), limits.1.min(added + scale * window.1));
                ZoneChain::new(automaton, terms, self.channel.band(case).zones(limits), allowed, &mass)
            });
        }
        let (first, last) = (&stages[0], &stages[stages.len() - 1]);
        let laws = [counts(first), counts(last)];
        match &part.recursion {
            Recursion::Linear(chart) if chart.is_memoryless() => follow(run, vec![1.0], |stage| {
                let (lower, upper) = stage.conditions.limits;
                Memoryless(counts(stage).within((lower / chart.gain, upper / chart.gain)).exit())
            }),
            Recursion::Linear(chart) => {
                let grid =
                    EwmaGrid::new(*chart, part.first_memory[0], last.conditions.limits, laws, resolution, effort)?;
                follow(run, grid.first_weights(), |stage| grid.chain(counts(stage), stage.conditions.limits))
            }
            Recursion::Folded(_) => unreachable!("it is refused as the system is made"),
            Recursion::Cusum(arms) => {
                let (start, limit) = (part.first_memory[0], last.conditions.limits.1);
                let lattice = CusumLattice::new(arms, (start, limit), input, resolution, effort)?;
                follow(run, lattice.first_weights(), |stage| lattice.chain(counts(stage)))
            }
        }
    }
}

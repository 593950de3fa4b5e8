//! Sets the limits of one chart under the guarantee, and finds its delays.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use super::requirement::Requirement;
use super::{Candidate, parts, tails};
use crate::analysis::policy::{DOUBT_USED_IF_SKEWED, SHEWHART_SHARE, SPREAD_SHARE};
use crate::analysis::study::{Figures, Scheme, Settled, Sweep, UnivariateScheme};
use crate::analysis::{Context, Fault, Result};
use crate::control::Control;
use crate::engine::estimated::{Baselines, Draw, NormalBaseline, confidence_at_edge};
use crate::engine::simulation::SimulationOptions;
use crate::engine::{Detail, Method, Question, Solver, SolverSpec};
use crate::model::counts::CountLaw;
use crate::model::noise::Support;
use crate::model::{
    Chart, ChartKind, ChartSpec, Input, Limits, LimitsSpec, PartLimits, PartSpec, Process, Scenario, Setup, Sides,
    TargetSpec,
};
use crate::problem::Error;

/// For the delays of charts that the exact method does not cover; 1 % is finer than they are quoted.
const DELAY_RUNS: u64 = 8192;
/// In standard deviations. Beyond this limit an exact delay can take a minute, whereas a simulation gives up in time.
const WIDEST_EXACT: f64 = 25.0;

/// Holds the chart fixed and varies the truth.
struct Posterior {
    draws: Arc<[Draw]>,
    fingerprint: u64,
}

impl std::fmt::Debug for Posterior {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Posterior({}, {})", self.draws.len(), self.fingerprint)
    }
}

impl Baselines for Posterior {
    fn normal(&self, _: &Scenario) -> Option<NormalBaseline> {
        None
    }

    fn draws(&self, _: &Scenario, _: &dyn Control) -> Result<Arc<[Draw]>, Error> {
        Ok(self.draws.clone())
    }
}

/// A chart's parts, and the limits of all but the first.
pub struct Layout {
    parts: Vec<PartSpec>,
    fixed: Vec<PartLimits>,
}

/// A part whose limits are set before those of the chart that it stands beside.
#[derive(Clone)]
pub struct Companion {
    part: PartSpec,
    limits: PartLimits,
    /// Of the false alarms.
    share: f64,
}

pub struct LimitSetter<'a> {
    requirement: Requirement<'a>,
    /// The posterior draws, or without a guarantee the fitted one.
    truths: &'a [Process],
    /// For the limits, and for the delays on the fitted process.
    pub limits: Solver,
    pub delays: Solver,
    context: Context<'a>,
}

/// A chart with a longer delay is not worth simulating to the end, and nobody waits for it.
pub fn longest_delay(arl0: f64) -> f64 {
    100.0 * arl0.max(370.0)
}

impl<'a> LimitSetter<'a> {
    pub fn new(
        requirement: Requirement<'a>,
        draws: &'a [Process],
        is_trial: bool,
        context: Context<'a>,
    ) -> Result<Self> {
        let usual = SolverSpec::default().resolve()?;
        let runs = Some(if is_trial { DELAY_RUNS / 4 } else { DELAY_RUNS });
        let simulation =
            SimulationOptions { runs, longest_arl: Some(longest_delay(requirement.arl0)), ..usual.simulation };
        let delays = Solver { simulation, is_rough: is_trial, ..usual.clone() };
        let limits = match requirement.confidence {
            None if is_trial => delays.clone(),
            None => usual,
            Some(_) => {
                let mut hasher = DefaultHasher::new();
                draws.iter().for_each(|process| {
                    [process.intercept, process.noise().unit()].map(f64::to_bits).hash(&mut hasher)
                });
                let drawn = draws.iter().map(|truth| Draw { truth: truth.clone(), estimate: None }).collect();
                let baselines = Arc::new(Posterior { draws: drawn, fingerprint: hasher.finish() });
                Solver { baselines: Some(baselines), is_rough: true, ..usual }
            }
        };
        let truths = if requirement.confidence.is_some() { draws } else { std::slice::from_ref(requirement.process) };
        Ok(Self { requirement, truths, limits, delays, context })
    }

    /// The target of a part that gets this share of the false alarms.
    fn target(&self, share: f64) -> TargetSpec {
        let Requirement { arl0, confidence, .. } = self.requirement;
        TargetSpec { arl0: Some(arl0 / share), confidence, ..TargetSpec::default() }
    }

    /// For a part that fails on other processes than the first part does. The two then share the doubt that is allowed.
    fn surer(&self) -> Option<f64> {
        self.requirement.confidence.map(|confidence| 0.5 * (1.0 + confidence))
    }

    /// The chart and its limits. Those that are not given are set for the target.
    fn settle(
        &self,
        parts: &[PartSpec],
        limits: &LimitsSpec,
        target: Option<TargetSpec>,
    ) -> Result<(UnivariateScheme, Settled)> {
        let Requirement { process, input, subgroup_size, .. } = self.requirement;
        let chart = ChartSpec::of_parts(parts, input, subgroup_size);
        let setup = Setup { chart: &chart, limits: Some(limits), target };
        let scheme = UnivariateScheme::new(process, setup, false, &mut Vec::new())?;
        let settled = scheme.settle(&self.limits, self.context, &mut Vec::new())?;
        Ok((scheme, settled))
    }

    fn alone(&self, part: &PartSpec, target: TargetSpec) -> Result<PartLimits> {
        let free = LimitsSpec { first: PartLimits::default(), also: Vec::new() };
        let stated = self.settle(std::slice::from_ref(part), &free, Some(target))?.1.stated;
        // Only limits in units keep their false-alarm rate as the size behind a count changes.
        let width = stated.width.filter(|_| !self.requirement.is_of_counts());
        Ok(width.map_or(stated.limits.first, |width| PartLimits { width: Some(width), ..PartLimits::default() }))
    }

    pub fn spread(&self) -> Result<Option<Companion>> {
        let Some(part) = parts::spread(self.requirement) else { return Ok(None) };
        let (size, chance) = (self.requirement.subgroup_size, SPREAD_SHARE / self.requirement.arl0);
        let limits = match tails::of_spread(self.truths, size, chance, self.surer().unwrap_or(1.0)) {
            Some(limits) => limits,
            None => self.alone(&part, TargetSpec { confidence: self.surer(), ..self.target(SPREAD_SHARE) })?,
        };
        Ok(Some(Companion { part, limits, share: SPREAD_SHARE }))
    }

    /// The Shewhart chart that stands beside a CUSUM or an EWMA.
    pub fn for_wild_points(&self) -> Result<Option<Companion>> {
        let Some(sides) = parts::wild_sides(self.requirement) else { return Ok(None) };
        if self.requirement.is_of_counts() {
            return Ok(self.for_single_counts(SHEWHART_SHARE, self.surer()));
        }
        let part = PartSpec::new(ChartKind::Shewhart, sides);
        let limits = self.alone(&part, self.target(SHEWHART_SHARE))?;
        let Requirement { process, input, .. } = self.requirement;
        let is_positive =
            input == Input::Observations && process.noise().support() == Support::Positive && process.intercept >= 0.0;
        // A limit below 0 on waiting times says nothing.
        let (part, limits) =
            match limits.upper.is_some() && is_positive && limits.lower.is_some_and(|lower| lower < 0.0) {
                true => (PartSpec::new(ChartKind::Shewhart, Sides::Upper), PartLimits { lower: None, ..limits }),
                false => (part, limits),
            };
        Ok(Some(Companion { part, limits, share: SHEWHART_SHARE }))
    }

    /// `None` if no single count is rare enough for this share of the false alarms.
    fn for_single_counts(&self, share: f64, confidence: Option<f64>) -> Option<Companion> {
        let (arl0, sides) = (self.requirement.arl0, self.sides_that_can_signal(share));
        let limits = tails::of_counts(self.truths, &sides, share / arl0, confidence.unwrap_or(1.0));
        Some(Companion { part: PartSpec::new(ChartKind::Shewhart, limits.sides()?), limits, share })
    }

    /// Those on which the most extreme count is rare enough for this share of the false alarms.
    fn sides_that_can_signal(&self, share: f64) -> Vec<Sides> {
        let (noise, sides) = (self.requirement.process.noise(), self.requirement.separate_sides());
        let law = CountLaw::new(noise);
        let chance = |side: &Sides| match side.has_upper() {
            true => noise.trials().map_or(0.0, |trials| law.tails(trials as f64 - 0.5).1),
            false => law.tails(0.5).0,
        };
        sides.into_iter().filter(|side| chance(side) * self.requirement.arl0 <= share).collect()
    }

    pub fn shewhart(&self, spread: Option<&Companion>) -> Result<Candidate> {
        let Requirement { sides, rules, family, confidence, .. } = self.requirement;
        if self.requirement.is_of_counts() && rules.is_empty() {
            // A chart that is blind on one side is given only to those who ask for its type.
            let found = self
                .for_single_counts(1.0, confidence)
                .filter(|found| family.is_some() || found.part.sides == Some(sides));
            let Companion { part, limits, .. } = found.ok_or(Fault::NoRareCount)?;
            return self.with_delays(self.settle(&[part], &LimitsSpec { first: limits, also: Vec::new() }, None)?);
        }
        let part = PartSpec { rules: rules.to_vec(), ..PartSpec::new(ChartKind::Shewhart, sides) };
        self.candidate(&self.layout(vec![part], spread)?)
    }

    /// The parts share the false alarms that the companions leave.
    pub fn layout<'c>(
        &self,
        parts: Vec<PartSpec>,
        companions: impl IntoIterator<Item = &'c Companion>,
    ) -> Result<Layout> {
        let companions: Vec<Companion> = companions.into_iter().cloned().collect();
        let left = 1.0 - companions.iter().map(|companion| companion.share).sum::<f64>();
        // A rate is too high or too low, so on a process that strains one side of counts the other is silent.
        let is_apart = self.requirement.is_of_counts() && self.requirement.confidence.is_some();
        let target = self.target(if is_apart { left } else { left / parts.len() as f64 });
        let target = TargetSpec { confidence: target.confidence.map(confidence_at_edge), ..target };
        let mut fixed: Vec<PartLimits> =
            parts[1..].iter().map(|part| self.alone(part, target)).collect::<Result<_>>()?;
        fixed.extend(companions.iter().map(|companion| companion.limits));
        Ok(Layout { parts: parts.into_iter().chain(companions.into_iter().map(|own| own.part)).collect(), fixed })
    }

    pub fn candidate(&self, layout: &Layout) -> Result<Candidate> {
        let limits = LimitsSpec { first: PartLimits::default(), also: layout.fixed.clone() };
        let mut target = self.target(1.0);
        if self.requirement.separate_sides().len() > 1 {
            target.confidence = target.confidence.map(|confidence| 1.0 - DOUBT_USED_IF_SKEWED * (1.0 - confidence));
        }
        self.with_delays(self.settle(&layout.parts, &limits, Some(target))?)
    }

    fn with_delays(&self, (scheme, settled): (UnivariateScheme, Settled)) -> Result<Candidate> {
        let mut shifts = self.requirement.shifts();
        let watches = |sides: Sides, shift: f64| if shift > 0.0 { sides.has_upper() } else { sides.has_lower() };
        shifts.retain(|shift| scheme.assumed.chart.parts.iter().any(|part| watches(part.sides, *shift)));
        let change = scheme.change(Some(self.requirement.shift_type), self.requirement.change_point(), &shifts)?;
        let sweep = Sweep { change, shifts: &shifts, detail: Detail::default() };
        let is_wide = settled.stated.width.is_some_and(|width| width > WIDEST_EXACT);
        let delays = Solver { method: if is_wide { Method::Simulation } else { Method::Auto }, ..self.delays.clone() };
        let figures = Figures { scheme: &scheme, settled: &settled, solver: &delays, control: self.context.control };
        let curve = figures.curve(sweep, &mut Vec::new())?;
        Ok(Candidate::new(scheme.chart(), curve, settled))
    }

    /// Of a chart on the fitted process.
    pub fn arl0_range_of(&self, candidate: &Candidate) -> Result<[f64; 3]> {
        let scenario = Scenario::as_assumed(Chart::new(self.requirement.process, &candidate.chart)?);
        self.arl0_range(&scenario, &candidate.settled.limits)
    }

    /// The 10 %, 50 % and 90 % points of the in-control ARL over the posterior draws.
    pub fn arl0_range(&self, scenario: &Scenario, limits: &[Limits]) -> Result<[f64; 3]> {
        let question = Question { detail: Detail::MEAN_ONLY, ..Question::in_control(scenario, limits) };
        let point = self.limits.evaluate(&question, self.context.control)?.1.remove(0);
        Ok(point.arl_range.unwrap_or([point.arl; 3]))
    }
}

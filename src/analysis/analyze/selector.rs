//! Sets the limits of one chart under the guarantee, and finds its delays.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use super::parts::{self, SHEWHART_SHARE, SPREAD_SHARE};
use super::requirement::Requirement;
use crate::analysis::calibrate::{Settled, settle};
use crate::analysis::context::Context;
use crate::analysis::curve::{Sweep, curve};
use crate::analysis::design::Candidate;
use crate::control::Control;
use crate::engine::estimated::{Baselines, Draw, NormalBaseline};
use crate::engine::simulation::SimulationOptions;
use crate::engine::{Detail, Method, Question, Solver, SolverSpec};
use crate::model::counts::CountLaw;
use crate::model::{
    Change, ChartKind, ChartSpec, Limits, LimitsSpec, PartLimits, PartSpec, Process, Scenario, Setup, Sides, TargetSpec,
};
use crate::problem::{Error, Result};

/// For the delays of charts that the exact method does not cover; 1 % is finer than they are quoted.
const DELAY_RUNS: u64 = 8192;
/// In multiples of the in-control ARL. A chart with a longer delay is not worth simulating to the end.
const LONGEST_DELAY: f64 = 100.0;
/// In standard deviations. Beyond this limit an exact delay can take a minute, whereas a simulation gives up in time.
const WIDEST_EXACT: f64 = 25.0;

/// Holds the chart fixed and varies the truth.
struct PlausibleProcesses {
    draws: Arc<[Draw]>,
    fingerprint: u64,
}

impl std::fmt::Debug for PlausibleProcesses {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "PlausibleProcesses({}, {})", self.draws.len(), self.fingerprint)
    }
}

impl Baselines for PlausibleProcesses {
    fn normal(&self, _: &Scenario) -> Option<NormalBaseline> {
        None
    }

    fn draws(&self, _: &Scenario, _: &dyn Control) -> Result<Arc<[Draw]>> {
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

pub struct Selector<'a> {
    requirement: Requirement<'a>,
    /// For the limits, and for the delays on the fitted process.
    pub limits: Solver,
    pub delays: Solver,
    context: Context<'a>,
}

/// `None` where another chart may still do.
pub fn possible<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(Error { obstacle: Some(_), .. }) => Ok(None),
        outcome => outcome.map(Some),
    }
}

impl<'a> Selector<'a> {
    pub fn new(
        requirement: Requirement<'a>,
        plausible: &[Process],
        is_trial: bool,
        context: Context<'a>,
    ) -> Result<Self> {
        let usual = SolverSpec::default().resolve()?;
        let runs = Some(if is_trial { DELAY_RUNS / 4 } else { DELAY_RUNS });
        let simulation = SimulationOptions {
            runs,
            longest_arl: Some(LONGEST_DELAY * requirement.arl0.max(370.0)),
            ..usual.simulation
        };
        let delays = Solver { simulation, is_rough: is_trial, ..usual.clone() };
        let limits = match requirement.confidence {
            None if is_trial => delays.clone(),
            None => usual,
            Some(_) => {
                let mut hasher = DefaultHasher::new();
                plausible.iter().for_each(|process| {
                    [process.intercept, process.noise().unit()].map(f64::to_bits).hash(&mut hasher)
                });
                let draws = plausible.iter().map(|truth| Draw { truth: truth.clone(), estimate: None }).collect();
                let baselines = Arc::new(PlausibleProcesses { draws, fingerprint: hasher.finish() });
                Solver { baselines: Some(baselines), is_rough: true, ..usual }
            }
        };
        Ok(Self { requirement, limits, delays, context })
    }

    /// The chart and its limits, where those that are not `fixed` get this share of the false alarms.
    fn calibrate(&self, parts: &[PartSpec], fixed: &[PartLimits], share: f64) -> Result<(Scenario, Settled)> {
        let Requirement { process, input, arl0, confidence, subgroup_size, .. } = self.requirement;
        let target = Some(TargetSpec { arl0: Some(arl0 / share), confidence, ..TargetSpec::default() });
        let chart = ChartSpec::of_parts(parts, input, subgroup_size);
        let limits = LimitsSpec { first: PartLimits::default(), also: fixed.to_vec() };
        let (scenario, aim) =
            Setup { chart: &chart, limits: Some(&limits), target }.resolve(process, false, &mut Vec::new())?;
        let settled = settle(&scenario, &aim, &self.limits, self.context, &mut Vec::new())?;
        Ok((scenario, settled))
    }

    fn alone(&self, part: PartSpec, share: f64) -> Result<Companion> {
        let stated = self.calibrate(std::slice::from_ref(&part), &[], share)?.1.stated;
        // Only limits in units keep their false-alarm rate as the size behind a count changes.
        let width = stated.width.filter(|_| !self.requirement.is_of_counts());
        let limits =
            width.map_or(stated.limits.first, |width| PartLimits { width: Some(width), ..PartLimits::default() });
        Ok(Companion { part, limits, share })
    }

    pub fn spread(&self) -> Result<Option<Companion>> {
        parts::spread(self.requirement).map(|part| self.alone(part, SPREAD_SHARE)).transpose()
    }

    /// The Shewhart chart that stands beside a CUSUM or an EWMA.
    pub fn for_wild_points(&self) -> Result<Option<Companion>> {
        let Some(sides) = parts::wild_sides(self.requirement) else { return Ok(None) };
        if !self.requirement.is_of_counts() {
            return self.alone(PartSpec::new(ChartKind::Shewhart, sides), SHEWHART_SHARE).map(Some);
        }
        let sides = self.sides_that_can_signal(SHEWHART_SHARE);
        let mut limits = PartLimits::default();
        for side in &sides {
            let own = self.alone(PartSpec::new(ChartKind::Shewhart, *side), SHEWHART_SHARE / sides.len() as f64);
            let own = possible(own)?.map(|own| own.limits).unwrap_or_default();
            let most = self.requirement.process.noise().trials().map_or(f64::INFINITY, |trials| trials as f64);
            limits.lower = limits.lower.or(own.lower.filter(|lower| *lower > 0.0));
            limits.upper = limits.upper.or(own.upper.filter(|upper| *upper < most));
        }
        let part = limits.sides().map(|sides| PartSpec::new(ChartKind::Shewhart, sides));
        Ok(part.map(|part| Companion { part, limits, share: SHEWHART_SHARE }))
    }

    /// Those on which the most extreme count is rare enough for this share of the false alarms.
    pub fn sides_that_can_signal(&self, share: f64) -> Vec<Sides> {
        let (noise, sides) = (self.requirement.process.noise(), self.requirement.separate_sides());
        let law = CountLaw::new(noise);
        let chance = |side: &Sides| match side.has_upper() {
            true => noise.trials().map_or(0.0, |trials| law.tails(trials as f64 - 0.5).1),
            false => law.tails(0.5).0,
        };
        sides.into_iter().filter(|side| chance(side) * self.requirement.arl0 <= share).collect()
    }

    pub fn shewhart(&self, spread: Option<&Companion>) -> Result<Candidate> {
        let Requirement { sides, rules, .. } = self.requirement;
        let part = PartSpec { rules: rules.to_vec(), ..PartSpec::new(ChartKind::Shewhart, sides) };
        self.candidate(&self.layout(vec![part], spread)?)
    }

    /// The parts share equally the false alarms that the companions leave.
    pub fn layout<'c>(
        &self,
        parts: Vec<PartSpec>,
        companions: impl IntoIterator<Item = &'c Companion>,
    ) -> Result<Layout> {
        let companions: Vec<Companion> = companions.into_iter().cloned().collect();
        let share = (1.0 - companions.iter().map(|companion| companion.share).sum::<f64>()) / parts.len() as f64;
        let further: Vec<_> = parts[1..].iter().map(|part| self.alone(part.clone(), share)).collect::<Result<_>>()?;
        let (others, fixed): (Vec<_>, _) =
            further.into_iter().chain(companions).map(|own| (own.part, own.limits)).unzip();
        Ok(Layout { parts: [&parts[..1], &others].concat(), fixed })
    }

    pub fn candidate(&self, layout: &Layout) -> Result<Candidate> {
        let (scenario, settled) = self.calibrate(&layout.parts, &layout.fixed, 1.0)?;
        let shifts = self.requirement.shifts();
        let change =
            Change::new(&scenario, Some(self.requirement.shift_type), self.requirement.change_point(), &shifts)?;
        let sweep = Sweep { change, shifts: &shifts, detail: Detail::default() };
        let is_wide = settled.stated.width.is_some_and(|width| width > WIDEST_EXACT);
        let delays = Solver { method: if is_wide { Method::Simulation } else { Method::Auto }, ..self.delays.clone() };
        let curve = curve(&scenario, &settled, sweep, &delays, self.context, &mut Vec::new())?;
        let earl = curve.points.iter().map(|point| point.arl).sum::<f64>() / shifts.len() as f64;
        Ok(Candidate { chart: scenario.chart.spec(), curve, earl, settled: (scenario, settled.limits) })
    }

    /// The 10 %, 50 % and 90 % points of the in-control ARL over the plausible processes.
    pub fn arl0_range(&self, scenario: &Scenario, limits: &[Limits]) -> Result<[f64; 3]> {
        let question = Question { detail: Detail::MEAN_ONLY, ..Question::in_control(scenario, limits) };
        let point = self.limits.evaluate(&question, self.context.control)?.1.remove(0);
        Ok(point.arl_range.unwrap_or([point.arl; 3]))
    }
}

//! Chooses the chart of an analysis by its delay under the guarantee, and sets its limits.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use super::requirement::Requirement;
use crate::analysis::calibrate::{Settled, settle};
use crate::analysis::context::{Context, NoStore};
use crate::analysis::curve::{Sweep, curve};
use crate::analysis::design::{Candidate, Design};
use crate::control::Control;
use crate::engine::estimated::{Baselines, Draw, NormalBaseline};
use crate::engine::simulation::SimulationOptions;
use crate::engine::{Detail, Method, Question, Solver, SolverSpec};
use crate::model::{
    Change, ChartKind, ChartSpec, LimitsSpec, PartLimits, PartSpec, Process, Scenario, Setup, ShiftType, Sides,
    TargetSpec,
};
use crate::problem::{Error, Result, show_digits};

/// Their 90 % point then has a coverage within 1.5 % of that.
pub const PLAUSIBLE_PROCESSES: usize = 400;
/// Enough to rank charts, since all meet the same processes and noise.
const PROCESSES_FOR_TRIALS: usize = 80;
/// Of the false alarms. With a fifth, a wild point needs about 4 standard deviations, and a small shift takes 4 % longer.
const SHEWHART_SHARE: f64 = 0.2;
/// Multiples of the ideal allowance. A small allowance pays most for an uncertain mean, so the best is above 1.
const ALLOWANCE_FACTORS: [f64; 4] = [1.0, 1.3, 1.7, 2.3];
/// Beyond these, either chart is in effect a Shewhart chart.
const LARGEST_ALLOWANCE: f64 = 2.0;
const LARGEST_WEIGHT: f64 = 0.6;
/// A Shewhart chart is preferred unless another is quicker by more than this factor.
const SIMPLICITY: f64 = 1.05;
const LARGEST_SHIFT: f64 = 16.0;
/// For the delays of charts that the exact method does not cover; 1 % is finer than they are quoted.
const DELAY_RUNS: u64 = 8192;
/// In multiples of the in-control ARL. A chart with a longer delay is not worth simulating to the end.
const LONGEST_DELAY: f64 = 100.0;
/// In standard deviations. Beyond this limit an exact delay can take a minute, whereas a simulation gives up in time.
const WIDEST_EXACT: f64 = 25.0;
/// In standard errors of the baseline's mean. The limits that allow for that error hide a smaller shift.
const LEAST_SHIFT_IN_ERRORS: f64 = 5.3;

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

pub struct Selection {
    /// The first candidate is the one to run.
    pub design: Design,
    pub arl0_range: [f64; 3],
    /// Its delay with limits for a process that is known.
    pub delay_if_known: f64,
}

impl Selection {
    /// Whether a lasting shift is noticed hardly sooner than a false alarm comes, or one that fades is usually missed.
    pub fn is_slow(&self, requirement: Requirement) -> bool {
        let best = &self.design.candidates[0];
        if requirement.fades() {
            best.curve.points.iter().any(|point| point.mrl > 2.0)
        } else {
            best.earl > 0.5 * requirement.arl0.max(20.0)
        }
    }
}

/// A chart's parts, and the limits of all but the first.
struct Layout {
    parts: Vec<PartSpec>,
    fixed: Vec<PartLimits>,
}

struct Selector<'a> {
    requirement: Requirement<'a>,
    /// For the limits, and for the delays on the fitted process.
    limits: Solver,
    delays: Solver,
    context: Context<'a>,
}

/// `select` for the smallest doubling of the shift that a chart can notice, which is left in `requirement`. For a smaller
/// one, the "best" chart would only be the one whose false alarms happen to come soonest.
pub fn select_for_visible_shift(
    requirement: &mut Requirement,
    plausible: &[Process],
    baseline: u64,
    context: Context,
) -> Result<Selection> {
    let is_hidden = |requirement: Requirement| match (requirement.fades(), requirement.confidence) {
        (true, _) => {
            let known = Selector::new(Requirement { confidence: None, ..requirement }, &[], true, context)?;
            Ok(possible(known.shewhart())?.is_none_or(|chart| chart.earl > 0.25 * requirement.arl0))
        }
        (false, None) => Ok(false),
        (false, Some(_)) => Ok::<_, Error>(
            requirement.shift * requirement.lasting_share() * (baseline as f64).sqrt() < LEAST_SHIFT_IN_ERRORS,
        ),
    };
    while requirement.shift < LARGEST_SHIFT && is_hidden(*requirement)? {
        requirement.shift *= 2.0;
    }
    loop {
        let outcome = select(*requirement, plausible, context);
        if requirement.shift >= LARGEST_SHIFT {
            return outcome;
        }
        match possible(outcome)? {
            Some(selection) if !selection.is_slow(*requirement) => return Ok(selection),
            Some(_) => requirement.shift *= 2.0,
            None => requirement.shift = (4.0 * requirement.shift).min(LARGEST_SHIFT),
        }
    }
}

/// `plausible` are the processes that the baseline cannot rule out.
pub fn select(requirement: Requirement, plausible: &[Process], context: Context) -> Result<Selection> {
    let few = &plausible[..plausible.len().min(PROCESSES_FOR_TRIALS)];
    let trials = Selector::new(requirement, few, true, Context { store: &NoStore, ..context })?;
    let selector = Selector::new(requirement, plausible, false, context)?;
    let companion = trials.companion()?;
    let mut outcomes = vec![selector.shewhart()];
    for make in [cusum, ewma] {
        // The delay has one valley, so the search ends at the first rise.
        let mut best: Option<(Layout, f64)> = None;
        for factor in ALLOWANCE_FACTORS {
            let parts = requirement_parts(requirement, |side| make(factor * requirement.ideal_allowance(side)));
            let tried = trials
                .layout(parts, companion.clone())
                .and_then(|layout| Ok((trials.candidate(&layout)?.earl, layout)));
            match (possible(tried)?, &best) {
                (Some((delay, _)), Some((_, shortest))) if delay >= *shortest => break,
                (Some((delay, layout)), _) => best = Some((layout, delay)),
                (None, _) => {}
            }
        }
        // Only the first part is calibrated again. It takes what the others leave, so the guarantee is as exact as it is.
        outcomes.extend(best.map(|(layout, _)| selector.candidate(&layout)));
    }
    if outcomes.iter().all(Result::is_err) {
        return Err(outcomes.remove(0).expect_err("all failed"));
    }
    let mut candidates: Vec<Candidate> =
        outcomes.into_iter().filter_map(|outcome| possible(outcome).transpose()).collect::<Result<_>>()?;
    // Where a shift shows only at first, the mean delay of a missed one merely favours the chart with the most false alarms.
    let handicap = if requirement.fades() { f64::INFINITY } else { SIMPLICITY };
    let rank = |candidate: &Candidate| {
        candidate.earl * if candidate.chart.kind == ChartKind::Shewhart { 1.0 } else { handicap }
    };
    candidates.sort_by(|a, b| rank(a).total_cmp(&rank(b)).then(a.earl.total_cmp(&b.earl)));

    let (best, (scenario, limits)) = (&candidates[0], &candidates[0].settled);
    if requirement.confidence.is_none() {
        return Ok(Selection {
            arl0_range: [requirement.arl0; 3],
            delay_if_known: best.earl,
            design: Design { candidates },
        });
    }
    let question = Question { detail: Detail::MEAN_ONLY, ..Question::in_control(scenario, limits) };
    let range = selector.limits.evaluate(&question, context.control)?.1[0].arl_range;
    let known = Selector::new(Requirement { confidence: None, ..requirement }, &[], true, context)?;
    let parts: Vec<PartSpec> = best.chart.parts().into_iter().filter(|part| part.kind != ChartKind::Shewhart).collect();
    let if_known = if parts.is_empty() {
        known.shewhart()
    } else {
        known.layout(parts, known.companion()?).and_then(|layout| known.candidate(&layout))
    };
    let delay_if_known = possible(if_known)?.map_or(best.earl, |candidate| candidate.earl);
    Ok(Selection { arl0_range: range.expect("it is over processes"), delay_if_known, design: Design { candidates } })
}

/// `None` where another chart may still do.
fn possible<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(Error { obstacle: Some(_), .. }) => Ok(None),
        outcome => outcome.map(Some),
    }
}

fn rounded(value: f64) -> f64 {
    show_digits(value, 2).parse().unwrap_or(value)
}

fn cusum(allowance: f64) -> ChartKind {
    ChartKind::Cusum { reference: None, allowance: Some(rounded(allowance.clamp(0.02, LARGEST_ALLOWANCE))) }
}

/// The EWMA that suits the same shift as a CUSUM with this allowance: a fit to Lucas and Saccucci's (1990) optimal weights.
fn ewma(allowance: f64) -> ChartKind {
    ChartKind::Ewma { lambda: rounded((0.38 * allowance.powf(1.45)).clamp(0.01, LARGEST_WEIGHT)) }
}

/// One part, or one for each side where the sides are unlike.
fn requirement_parts(requirement: Requirement, kind: impl Fn(Sides) -> ChartKind) -> Vec<PartSpec> {
    let is_split = requirement.sides == Sides::Two && requirement.has_unlike_sides();
    let sides = if is_split { vec![Sides::Upper, Sides::Lower] } else { vec![requirement.sides] };
    sides.into_iter().map(|side| PartSpec::new(kind(side), side)).collect()
}

impl<'a> Selector<'a> {
    fn new(requirement: Requirement<'a>, plausible: &[Process], is_trial: bool, context: Context<'a>) -> Result<Self> {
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
        let Requirement { process, input, arl0, confidence, .. } = self.requirement;
        let target = Some(TargetSpec { arl0: Some(arl0 / share), confidence, ..TargetSpec::default() });
        let (chart, limits) =
            (ChartSpec::of_parts(parts, input, 1), LimitsSpec { first: PartLimits::default(), also: fixed.to_vec() });
        let (scenario, aim) =
            Setup { chart: &chart, limits: Some(&limits), target }.resolve(process, false, &mut Vec::new())?;
        let settled = settle(&scenario, &aim, &self.limits, self.context, &mut Vec::new())?;
        Ok((scenario, settled))
    }

    fn alone(&self, part: PartSpec, share: f64) -> Result<PartLimits> {
        let stated = self.calibrate(&[part], &[], share)?.1.stated;
        Ok(stated.width.map_or(stated.limits.first, |width| PartLimits { width: Some(width), ..PartLimits::default() }))
    }

    /// The Shewhart chart that stands beside a CUSUM or an EWMA. No single short gap between events is a wild one.
    fn companion(&self) -> Result<Option<(PartSpec, PartLimits)>> {
        let sides = match (self.requirement.shift_type, self.requirement.sides) {
            (ShiftType::Scale, Sides::Lower) => return Ok(None),
            (ShiftType::Scale, _) => Sides::Upper,
            (_, sides) => sides,
        };
        let part = PartSpec::new(ChartKind::Shewhart, sides);
        Ok(Some((part.clone(), self.alone(part, SHEWHART_SHARE)?)))
    }

    fn shewhart(&self) -> Result<Candidate> {
        self.candidate(&Layout {
            parts: vec![PartSpec::new(ChartKind::Shewhart, self.requirement.sides)],
            fixed: Vec::new(),
        })
    }

    fn layout(&self, mut parts: Vec<PartSpec>, companion: Option<(PartSpec, PartLimits)>) -> Result<Layout> {
        let share = (1.0 - SHEWHART_SHARE) / parts.len() as f64;
        let mut fixed = parts[1..].iter().map(|part| self.alone(part.clone(), share)).collect::<Result<Vec<_>>>()?;
        parts.extend(companion.clone().map(|(part, _)| part));
        fixed.extend(companion.map(|(_, limits)| limits));
        Ok(Layout { parts, fixed })
    }

    fn candidate(&self, layout: &Layout) -> Result<Candidate> {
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
}

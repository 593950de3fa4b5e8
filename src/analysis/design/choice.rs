//! Chooses the chart of an analysis by its delay under the guarantee, and sets its limits.

use super::guarantee::Guarantee;
use super::limits::{Companion, LimitSetter};
use super::requirement::Requirement;
use super::shift::{ShiftSearch, slow_delay};
use super::{Candidate, Design, Family, parts, solvers};
use crate::analysis::policy::LEAST_SHIFT_IN_ERRORS;
use crate::analysis::{Context, NoStore, Result, possible};
use crate::engine::SolverSpec;
use crate::model::{Chart, ChartKind, Input, Noise, PartSpec, Process, Scenario};

/// Multiples of the ideal allowance. A small allowance pays most for an uncertain mean, so the best is above 1.
const ALLOWANCE_FACTORS: [f64; 4] = [1.0, 1.3, 1.7, 2.3];
/// A Shewhart chart is preferred unless another is quicker by more than this factor.
const SIMPLICITY: f64 = 1.05;

/// In standard deviations. At a smaller shift, a Shewhart chart cannot beat one with memory whose delay is below this
/// share of the ARL₀. A brief request then does without it.
const SHEWHART_SHIFT: f64 = 2.1;
const PLAINLY_QUICKER: f64 = 0.15;

pub struct Choice {
    /// The first candidate is the one to run.
    pub design: Design,
    /// Neither is computed for a brief requirement.
    pub arl0_range: [f64; 3],
    /// Its delay with limits for a process that is known.
    pub delay_if_known: f64,
}

/// The search at any shift.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub requirement: Requirement<'a>,
    pub draws: &'a [Process],
    pub guarantee: &'a Guarantee<'a>,
    /// The points that the process was fitted to.
    pub baseline: u64,
    pub context: Context<'a>,
}

impl ShiftSearch for Search<'_> {
    type Design = Choice;

    fn usual(&self) -> f64 {
        self.requirement.usual_shift()
    }

    fn larger(&self, shift: f64) -> f64 {
        Requirement { shift, ..self.requirement }.larger_shift()
    }

    fn is_hidden(&self, shift: f64) -> Result<bool> {
        let requirement = Requirement { shift, ..self.requirement };
        if requirement.fades() {
            let fitted = Guarantee::of_fitted(requirement);
            let known = LimitSetter::new(requirement, &fitted, true, Context { store: &NoStore, ..self.context })?;
            return Ok(possible(known.shewhart(None))?.is_none_or(|chart| chart.earl > 0.25 * requirement.arl0));
        }
        let errors = requirement.standard_shift() * requirement.lasting_share() * (self.baseline as f64).sqrt();
        Ok(requirement.confidence.is_some() && errors < LEAST_SHIFT_IN_ERRORS)
    }

    fn design(&self, shift: f64) -> Result<Choice> {
        choose(Search { requirement: Requirement { shift, ..self.requirement }, ..*self })
    }

    /// Whether a lasting shift is noticed hardly sooner than a false alarm comes, or one that fades is usually missed.
    fn is_slow(&self, choice: &Choice) -> bool {
        let (best, slow) = (&choice.design.candidates[0], slow_delay(self.requirement.arl0));
        match self.requirement.fades() {
            true => best.curve.points.iter().any(|point| point.mrl > 2.0),
            // That rare events have become rarer takes long to show, however large the change.
            false if self.requirement.is_of_counts() => best.curve.points.iter().all(|point| point.arl > slow),
            false => best.earl > slow,
        }
    }
}

impl Search<'_> {
    /// The chart that signals only what is beyond the reach, designed for a shift as large as that.
    pub fn at_reach(self) -> Result<(f64, Choice)> {
        let Requirement { process, .. } = self.requirement;
        let unit = if process.noise().is_counts() { process.noise().mean() } else { self.requirement.value_sd() };
        let shift = (self.guarantee.reach / unit).ceil().min(100.0);
        let search = Self { requirement: Requirement { shift, ..self.requirement }, ..self };
        let best = LimitSetter::new(search.requirement, self.guarantee, false, self.context)?.at_reach()?;
        let arl0_range = possible(search.arl0_range(&best))?.unwrap_or([f64::NAN; 3]);
        Ok((shift, Choice { arl0_range, delay_if_known: best.earl, design: Design { candidates: vec![best] } }))
    }

    fn arl0_range(self, candidate: &Candidate) -> Result<[f64; 3]> {
        let Requirement { process, arl0, confidence, is_brief, .. } = self.requirement;
        let solver = match confidence {
            Some(_) if is_brief => return Ok([f64::NAN; 3]),
            Some(_) => solvers::over_draws(self.draws)?,
            None if self.requirement.is_of_counts() => SolverSpec::default().resolve()?,
            // Only counts move in steps, and so give more than the target.
            None => return Ok([arl0; 3]),
        };
        let scenario = Scenario::as_assumed(Chart::new(process, &candidate.chart)?);
        solvers::arl0_range(&solver, &scenario, &candidate.settled.limits, self.context.control)
    }
}

fn choose(search: Search) -> Result<Choice> {
    let Search { requirement, guarantee, context, .. } = search;
    let fitted = Guarantee::of_fitted(requirement);
    let trials = LimitSetter::new(
        requirement,
        if guarantee.confidence.is_some() { guarantee } else { &fitted },
        true,
        Context { store: &NoStore, ..context },
    )?;
    let setter = LimitSetter::new(requirement, guarantee, false, context)?;
    let (spread, families) = (setter.spread()?, families(requirement));
    let has_memory = families.iter().any(|family| *family != Family::Shewhart);
    let wild = if has_memory { setter.for_wild_points()? } else { None };
    let companions: Vec<Companion> = wild.into_iter().chain(spread.clone()).collect();
    let with_memory = |family: Family| {
        // The trials' few draws may leave the first part nothing, where all of them would not.
        let parts = possible(quickest(requirement, family, &companions, &trials))?;
        let parts = parts.unwrap_or_else(|| parts::with_memory(requirement, family, ALLOWANCE_FACTORS[1]));
        let attempt = |setter: &LimitSetter| setter.candidate(&setter.layout(parts.clone(), &companions)?);
        // So may the few draws that set the limit of another side.
        let may_retry = parts.len() > 1 && guarantee.confidence.is_some();
        match attempt(&setter) {
            Err(fault) if may_retry && fault.obstacle().is_some() => attempt(&setter.thorough()),
            outcome => outcome,
        }
    };
    let others = families.iter().filter(|family| **family != Family::Shewhart);
    let mut outcomes: Vec<Result<Candidate>> = others.map(|family| with_memory(*family)).collect();
    let is_small = !requirement.fades() && requirement.standard_shift() < SHEWHART_SHIFT;
    let is_beaten = requirement.is_brief
        && is_small
        && outcomes.iter().flatten().any(|chart| chart.earl < PLAINLY_QUICKER * requirement.arl0);
    if families.contains(&Family::Shewhart) && !is_beaten {
        outcomes.insert(0, setter.shewhart(spread.as_ref()));
    }
    if outcomes.iter().all(Result::is_err) {
        return Err(outcomes.remove(0).expect_err("all failed"));
    }
    let mut candidates: Vec<Candidate> =
        outcomes.into_iter().filter_map(|outcome| possible(outcome).transpose()).collect::<Result<_>>()?;
    // Where a shift shows only at first, the mean delay of a missed one merely favours the chart with the most false alarms.
    let handicap = if requirement.fades() { f64::INFINITY } else { SIMPLICITY };
    let rank = |candidate: &Candidate| match candidate.chart.kind {
        ChartKind::Shewhart => candidate.earl,
        ChartKind::Ewma { .. } if suits_cusum(requirement) => candidate.earl * handicap * SIMPLICITY,
        _ => candidate.earl * handicap,
    };
    candidates.sort_by(|a, b| rank(a).total_cmp(&rank(b)).then(a.earl.total_cmp(&b.earl)));

    let best = &candidates[0];
    let if_known = requirement
        .confidence
        .filter(|_| !requirement.is_brief)
        .map(|_| possible(without_guarantee(best, requirement, context)));
    let delay_if_known = if_known.transpose()?.flatten().map_or(best.earl, |candidate| candidate.earl);
    let arl0_range = possible(search.arl0_range(best))?.unwrap_or([f64::INFINITY; 3]);
    Ok(Choice { arl0_range, delay_if_known, design: Design { candidates } })
}

/// On independent normal values the CUSUM is the likelihood ratio test, and an EWMA that seems quicker is so by chance.
fn suits_cusum(requirement: Requirement) -> bool {
    requirement.input == Input::Observations && matches!(requirement.process.noise(), Noise::Normal { .. })
}

/// The types of chart to try.
fn families(requirement: Requirement) -> Vec<Family> {
    match requirement.family {
        Some(family) => vec![family],
        // The CUSUM of counts is their likelihood ratio test. Elsewhere an EWMA is seldom quicker, and doubles the work.
        None if requirement.is_of_counts() || requirement.is_brief => vec![Family::Shewhart, Family::Cusum],
        None => vec![Family::Shewhart, Family::Cusum, Family::Ewma],
    }
}

/// The delay has one valley, so the search ends at the first rise.
fn quickest(
    requirement: Requirement,
    family: Family,
    companions: &[Companion],
    trials: &LimitSetter,
) -> Result<Vec<PartSpec>> {
    let mut tried = ALLOWANCE_FACTORS.map(|factor| parts::with_memory(requirement, family, factor)).to_vec();
    tried.dedup();
    let mut best: Option<Result<(_, f64)>> = None;
    for parts in tried {
        let outcome =
            trials.layout(parts.clone(), companions).and_then(|layout| Ok((parts, trials.candidate(&layout)?.earl)));
        match (outcome, &best) {
            (Err(error), _) if error.obstacle().is_none() => return Err(error),
            (Err(_), Some(_)) => {}
            (Ok((_, delay)), Some(Ok((_, shortest)))) if delay >= *shortest => break,
            (outcome, _) => best = Some(outcome),
        }
    }
    best.expect("there is a factor").map(|(found, _)| found)
}

/// The same chart with limits for a process that is known.
fn without_guarantee(chart: &Candidate, requirement: Requirement, context: Context) -> Result<Candidate> {
    let fitted = Guarantee::of_fitted(requirement);
    let known = LimitSetter::new(requirement, &fitted, true, Context { store: &NoStore, ..context })?;
    let parts: Vec<PartSpec> =
        chart.chart.parts().into_iter().filter(|part| part.kind != ChartKind::Shewhart).collect();
    let spread = known.spread()?;
    if parts.is_empty() {
        return known.shewhart(spread.as_ref());
    }
    known.candidate(&known.layout(parts, known.for_wild_points()?.iter().chain(&spread))?)
}

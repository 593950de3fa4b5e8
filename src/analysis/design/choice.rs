//! Chooses the chart of an analysis by its delay under the guarantee, and sets its limits.

use super::limits::{Companion, Layout, LimitSetter};
use super::requirement::Requirement;
use super::shift::{ShiftSearch, slow_delay};
use super::{Candidate, Design, Family, parts};
use crate::analysis::policy::LEAST_SHIFT_IN_ERRORS;
use crate::analysis::{Context, NoStore, Result, possible};
use crate::model::{ChartKind, Input, Noise, PartSpec, Process};

/// Enough to rank charts, since all meet the same processes and noise.
const PROCESSES_FOR_TRIALS: usize = 80;
/// Multiples of the ideal allowance. A small allowance pays most for an uncertain mean, so the best is above 1.
const ALLOWANCE_FACTORS: [f64; 4] = [1.0, 1.3, 1.7, 2.3];
/// A Shewhart chart is preferred unless another is quicker by more than this factor.
const SIMPLICITY: f64 = 1.05;

pub struct Choice {
    /// The first candidate is the one to run.
    pub design: Design,
    /// Not computed for a brief requirement.
    pub arl0_range: [f64; 3],
    /// Its delay with limits for a process that is known.
    pub delay_if_known: f64,
}

/// The search at any shift.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub requirement: Requirement<'a>,
    pub draws: &'a [Process],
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
            let known = LimitSetter::new(Requirement { confidence: None, ..requirement }, &[], true, self.context)?;
            return Ok(possible(known.shewhart(None))?.is_none_or(|chart| chart.earl > 0.25 * requirement.arl0));
        }
        let errors = requirement.standard_shift() * requirement.lasting_share() * (self.baseline as f64).sqrt();
        Ok(requirement.confidence.is_some() && errors < LEAST_SHIFT_IN_ERRORS)
    }

    fn design(&self, shift: f64) -> Result<Choice> {
        choose(Requirement { shift, ..self.requirement }, self.draws, self.context)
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

/// `draws` are the processes that the baseline cannot rule out.
fn choose(requirement: Requirement, draws: &[Process], context: Context) -> Result<Choice> {
    let few = &draws[..draws.len().min(PROCESSES_FOR_TRIALS)];
    let trials = LimitSetter::new(requirement, few, true, Context { store: &NoStore, ..context })?;
    let setter = LimitSetter::new(requirement, draws, false, context)?;
    let (spread, families) = (setter.spread()?, families(requirement));
    // The limits of counts need no simulation, so all the processes can have their say.
    let for_wild = if requirement.is_of_counts() { &setter } else { &trials };
    let has_memory = families.iter().any(|family| *family != Family::Shewhart);
    let wild = if has_memory { for_wild.for_wild_points()? } else { None };
    let companions: Vec<Companion> = wild.into_iter().chain(spread.clone()).collect();
    let with_memory = |family: Family| {
        let (parts, layout) = quickest(requirement, family, &companions, &trials)?;
        // The first part takes what the others leave, so the guarantee is as exact as its calibration is. But the trials' few
        // processes may leave it nothing, above all for counts, whose sides rest on far quantiles.
        let first_try = (!requirement.is_of_counts()).then(|| possible(setter.candidate(&layout))).transpose()?;
        first_try.flatten().map(Ok).unwrap_or_else(|| {
            let companions = Vec::from_iter(setter.for_wild_points()?.into_iter().chain(spread.clone()));
            setter.candidate(&setter.layout(parts, &companions)?)
        })
    };
    let others = families.iter().filter(|family| **family != Family::Shewhart);
    let mut outcomes: Vec<Result<Candidate>> = others.map(|family| with_memory(*family)).collect();
    if families.contains(&Family::Shewhart)
        && !(requirement.is_brief && beat_shewhart(&outcomes, requirement, context)?)
    {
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
    let (arl0_range, delay_if_known) = match requirement.confidence {
        Some(_) => {
            let if_known = possible(without_guarantee(best, requirement, context))?;
            let range = if requirement.is_brief { [f64::NAN; 3] } else { setter.arl0_range_of(best)? };
            (range, if_known.map_or(best.earl, |candidate| candidate.earl))
        }
        // Counts move in steps, and so give more than the target.
        None if requirement.is_of_counts() => {
            (possible(setter.arl0_range_of(best))?.unwrap_or([f64::INFINITY; 3]), best.earl)
        }
        None => ([requirement.arl0; 3], best.earl),
    };
    Ok(Choice { arl0_range, delay_if_known, design: Design { candidates } })
}

/// Whether one of the charts is quicker than a Shewhart chart would be even without the guarantee.
fn beat_shewhart(charts: &[Result<Candidate>], requirement: Requirement, context: Context) -> Result<bool> {
    let known = LimitSetter::new(Requirement { confidence: None, ..requirement }, &[], true, context)?;
    let bound = possible(known.shewhart(None))?.map_or(0.0, |shewhart| shewhart.earl);
    Ok(!requirement.fades() && charts.iter().flatten().any(|chart| SIMPLICITY * chart.earl < bound))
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
) -> Result<(Vec<PartSpec>, Layout)> {
    let mut tried = ALLOWANCE_FACTORS.map(|factor| parts::with_memory(requirement, family, factor)).to_vec();
    tried.dedup();
    let mut best: Option<Result<(_, f64)>> = None;
    for parts in tried {
        let outcome = trials.layout(parts.clone(), companions).and_then(|layout| {
            let delay = trials.candidate(&layout)?.earl;
            Ok(((parts, layout), delay))
        });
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
    let known = LimitSetter::new(Requirement { confidence: None, ..requirement }, &[], true, context)?;
    let parts: Vec<PartSpec> =
        chart.chart.parts().into_iter().filter(|part| part.kind != ChartKind::Shewhart).collect();
    let spread = known.spread()?;
    if parts.is_empty() {
        return known.shewhart(spread.as_ref());
    }
    known.candidate(&known.layout(parts, known.for_wild_points()?.iter().chain(&spread))?)
}

//! Chooses the chart of an analysis by its delay under the guarantee, and sets its limits.

use super::parts;
use super::requirement::Requirement;
use super::selector::{Companion, Layout, Selector, possible};
use crate::analysis::context::{Context, NoStore};
use crate::analysis::design::{Candidate, Design, Family};
use crate::model::{ChartKind, Input, Noise, PartSpec, Process};
use crate::problem::Result;

/// Enough to rank charts, since all meet the same processes and noise.
const PROCESSES_FOR_TRIALS: usize = 80;
/// Multiples of the ideal allowance. A small allowance pays most for an uncertain mean, so the best is above 1.
const ALLOWANCE_FACTORS: [f64; 4] = [1.0, 1.3, 1.7, 2.3];
/// A Shewhart chart is preferred unless another is quicker by more than this factor.
const SIMPLICITY: f64 = 1.05;
pub const LARGEST_SHIFT: f64 = 16.0;
/// In standard errors of the baseline's mean. The limits that allow for that error hide a smaller shift.
pub const LEAST_SHIFT_IN_ERRORS: f64 = 5.3;

pub struct Selection {
    /// The first candidate is the one to run.
    pub design: Design,
    /// Not computed for a brief requirement.
    pub arl0_range: [f64; 3],
    /// Its delay with limits for a process that is known.
    pub delay_if_known: f64,
}

impl Selection {
    /// Whether a lasting shift is noticed hardly sooner than a false alarm comes, or one that fades is usually missed.
    pub fn is_slow(&self, requirement: Requirement) -> bool {
        let (best, slow) = (&self.design.candidates[0], slow_delay(requirement.arl0));
        match requirement.fades() {
            true => best.curve.points.iter().any(|point| point.mrl > 2.0),
            // That rare events have become rarer takes long to show, however large the change.
            false if requirement.is_of_counts() => best.curve.points.iter().all(|point| point.arl > slow),
            false => best.earl > slow,
        }
    }
}

/// A shift that takes longer is noticed hardly sooner than a false alarm comes.
pub fn slow_delay(arl0: f64) -> f64 {
    0.5 * arl0.max(20.0)
}

/// `select` for the smallest round shift, from the usual one on, that a chart can notice. It is left in `requirement`. For
/// a smaller one, the "best" chart would only be the one whose false alarms happen to come soonest.
pub fn select_for_visible_shift(
    requirement: &mut Requirement,
    plausible: &[Process],
    baseline: usize,
    context: Context,
) -> Result<Selection> {
    let is_hidden = |requirement: Requirement| match (requirement.fades(), requirement.confidence) {
        (true, _) => {
            let known = Selector::new(Requirement { confidence: None, ..requirement }, &[], true, context)?;
            Ok(possible(known.shewhart(None))?.is_none_or(|chart| chart.earl > 0.25 * requirement.arl0))
        }
        (false, None) => Ok(false),
        (false, Some(_)) => Result::Ok(
            requirement.standard_shift() * requirement.lasting_share() * (baseline as f64).sqrt()
                < LEAST_SHIFT_IN_ERRORS,
        ),
    };
    requirement.shift = requirement.usual_shift();
    while requirement.shift < LARGEST_SHIFT && is_hidden(*requirement)? {
        requirement.shift = requirement.larger_shift();
    }
    loop {
        let outcome = select(*requirement, plausible, context);
        if requirement.shift >= LARGEST_SHIFT {
            return outcome;
        }
        match possible(outcome)? {
            Some(selection) if !selection.is_slow(*requirement) => return Ok(selection),
            Some(_) => requirement.shift = requirement.larger_shift(),
            None => requirement.shift = (4.0 * requirement.shift).min(LARGEST_SHIFT),
        }
    }
}

/// `plausible` are the processes that the baseline cannot rule out.
pub fn select(requirement: Requirement, plausible: &[Process], context: Context) -> Result<Selection> {
    let few = &plausible[..plausible.len().min(PROCESSES_FOR_TRIALS)];
    let trials = Selector::new(requirement, few, true, Context { store: &NoStore, ..context })?;
    let selector = Selector::new(requirement, plausible, false, context)?;
    let (spread, families) = (selector.spread()?, families(requirement));
    // The limits of counts need no simulation, so all the processes can have their say.
    let for_wild = if requirement.is_of_counts() { &selector } else { &trials };
    let has_memory = families.iter().any(|family| *family != Family::Shewhart);
    let wild = if has_memory { for_wild.for_wild_points()? } else { None };
    let companions: Vec<Companion> = wild.into_iter().chain(spread.clone()).collect();
    let with_memory = |family: Family| {
        let (parts, layout) = quickest(requirement, family, &companions, &trials)?;
        // The first part takes what the others leave, so the guarantee is as exact as its calibration is. But the trials' few
        // processes may leave it nothing, above all for counts, whose sides rest on far quantiles.
        let first_try = (!requirement.is_of_counts()).then(|| possible(selector.candidate(&layout))).transpose()?;
        first_try.flatten().map(Ok).unwrap_or_else(|| {
            let companions = Vec::from_iter(selector.for_wild_points()?.into_iter().chain(spread.clone()));
            selector.candidate(&selector.layout(parts, &companions)?)
        })
    };
    let others = families.iter().filter(|family| **family != Family::Shewhart);
    let mut outcomes: Vec<Result<Candidate>> = others.map(|family| with_memory(*family)).collect();
    if families.contains(&Family::Shewhart)
        && !(requirement.is_brief && beat_shewhart(&outcomes, requirement, context)?)
    {
        outcomes.insert(0, selector.shewhart(spread.as_ref()));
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

    let (best, (scenario, limits)) = (&candidates[0], &candidates[0].settled);
    let (arl0_range, delay_if_known) = match requirement.confidence {
        Some(_) => {
            let if_known = possible(without_guarantee(best, requirement, context))?;
            let range = if requirement.is_brief { [f64::NAN; 3] } else { selector.arl0_range(scenario, limits)? };
            (range, if_known.map_or(best.earl, |candidate| candidate.earl))
        }
        // Counts move in steps, and so give more than the target.
        None if requirement.is_of_counts() => {
            (possible(selector.arl0_range(scenario, limits))?.unwrap_or([f64::INFINITY; 3]), best.earl)
        }
        None => ([requirement.arl0; 3], best.earl),
    };
    Ok(Selection { arl0_range, delay_if_known, design: Design { candidates } })
}

/// Whether one of the charts is quicker than a Shewhart chart would be even without the guarantee.
fn beat_shewhart(charts: &[Result<Candidate>], requirement: Requirement, context: Context) -> Result<bool> {
    let known = Selector::new(Requirement { confidence: None, ..requirement }, &[], true, context)?;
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
    trials: &Selector,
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
            (Err(error), _) if error.obstacle.is_none() => return Err(error),
            (Err(_), Some(_)) => {}
            (Ok((_, delay)), Some(Ok((_, shortest)))) if delay >= *shortest => break,
            (outcome, _) => best = Some(outcome),
        }
    }
    best.expect("there is a factor").map(|(found, _)| found)
}

/// The same chart with limits for a process that is known.
fn without_guarantee(chart: &Candidate, requirement: Requirement, context: Context) -> Result<Candidate> {
    let known = Selector::new(Requirement { confidence: None, ..requirement }, &[], true, context)?;
    let parts: Vec<PartSpec> =
        chart.chart.parts().into_iter().filter(|part| part.kind != ChartKind::Shewhart).collect();
    let spread = known.spread()?;
    if parts.is_empty() {
        return known.shewhart(spread.as_ref());
    }
    known.candidate(&known.layout(parts, known.for_wild_points()?.iter().chain(&spread))?)
}

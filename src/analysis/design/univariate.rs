//! The chart for a fitted process of one variable: one that is designed, or a textbook chart beside that one.

use super::audit::{Audit, Audited};
use super::choice::{Choice, Search};
use super::guarantee::Guarantee;
use super::requirement::Requirement;
use super::shift::ShiftSearch;
use super::textbook::Recipe;
use super::{Candidate, ChartRequest, Design, Promise, Recommendation, tails};
use crate::analysis::{Alternative, Context, Fault, Note, Result, possible};
use crate::model::noise::Support;
use crate::model::{Input, Noise, Process, ShiftType};
use crate::series::Data;

/// Of these factors on the spread, the first is reported that shows within so many subgroups.
const SPREAD_FACTORS: [f64; 6] = [1.5, 2.0, 3.0, 5.0, 10.0, 20.0];
const PROMPT_DELAY: f64 = 20.0;
/// Fewer draws cannot place a limit.
const FEWEST_SERVED: usize = 30;
/// The draws cannot tell a smaller loss of confidence from none.
const WEAKER_BY: f64 = 0.015;

/// A fitted process, and what it came from.
pub struct Designer {
    pub process: Process,
    /// None without a guarantee.
    pub draws: Vec<Process>,
    pub baseline: Data,
    /// Its departures from what the process expects.
    pub errors: Vec<f64>,
    /// The largest of those that were left out of the fit, but which the draws allow for.
    pub farthest_screened: f64,
    /// The points that the fit used.
    pub length: u64,
    /// The usual one of a subgroup or a sample.
    pub size: f64,
    /// 1 for points that are not subgroups.
    pub subgroup_size: u64,
    /// The mean and the standard deviation, where they were given.
    pub known: [Option<f64>; 2],
}

impl Designer {
    pub fn recommend(&self, request: &ChartRequest, context: Context, notes: &mut Vec<Note>) -> Result<Recommendation> {
        let recipe = |chart| Recipe::new(chart, &self.baseline, self.size, self.known, request);
        let recipe = request.chart.textbook().map(recipe).transpose()?;
        let requirement = self.requirement(request)?;
        let guarantee = &Guarantee::new(
            requirement,
            &self.draws,
            if self.known[1].is_some() { &[] } else { &self.errors },
            self.farthest_screened,
        );
        let mut search = Search { requirement, draws: &self.draws, guarantee, baseline: self.length, context };
        if let Some(recipe) = recipe {
            return self.audited(&recipe, search, request);
        }
        if let Some(run) = request.run_beyond_target() {
            return Err(Fault::RulesCap { arl0: request.arl0, run });
        }
        // With too few draws to serve, the chart is that of the simplest model: none.
        let can_serve = requirement.confidence.is_none() || guarantee.strains.len() >= FEWEST_SERVED;
        let (mut shift, mut outcome) =
            if can_serve { search.run(request.shift)? } else { (1.0, Err(Fault::NoRareCount)) };
        let is_useless = match &outcome {
            Ok(found) => request.shift.is_none() && search.is_slow(found),
            Err(fault) => fault.obstacle().is_some(),
        };
        if let Some(requirement) = search.requirement.of_long_tail().filter(|_| is_useless && can_serve)
            && let (own_shift, own) = (Search { requirement, ..search }).run(request.shift)?
            && let Some(found) = possible(own)?
            && (outcome.is_err() || !search.is_slow(&found))
        {
            (search.requirement, shift, outcome) = (requirement, own_shift, Ok(found));
            notes.push(Note::OneSideOnly(requirement.sides));
        }
        // The engines' advice is about limits, which the caller of an analysis does not set.
        let other = match request.chart.family() {
            Some(_) => Alternative::OtherChart,
            None if search.requirement.is_of_counts() => Alternative::SmallerTarget,
            None => Alternative::SimplerModel,
        };
        let (found, mut promised) = (possible(outcome)?, guarantee.promised);
        let may_fall_back = guarantee.reach.is_finite() && (!can_serve || request.chart.family().is_none());
        let choice = match found {
            Some(choice) => choice,
            None => {
                search.requirement = requirement;
                let simple = may_fall_back.then(|| possible(search.at_reach())).transpose()?.flatten();
                let (own_shift, choice) = simple.ok_or(Fault::NoChart { rows: self.baseline.len(), other })?;
                (shift, promised) = (own_shift, None);
                choice
            }
        };
        let is_withheld = requirement.confidence.is_some() && promised.is_none();
        let weaker = promised.zip(requirement.confidence).filter(|(promised, asked)| promised + WEAKER_BY < *asked);
        notes.extend(
            weaker.map(|(promised, asked)| Note::WeakerPromise { promised: (100.0 * promised).floor() / 100.0, asked }),
        );
        notes.extend(is_withheld.then_some(Note::NoPromise));
        let confidence = weaker.map(|(promised, _)| (100.0 * promised).floor() / 100.0).or(requirement.confidence);
        notes.extend(search.is_slow(&choice).then_some(Note::ShiftTooSmall));
        let Choice { design, arl0_range, delay_if_known } = choice;
        let (best, requirement) = (&design.candidates[0], Requirement { shift, ..search.requirement });
        let promise = Promise {
            confidence,
            is_withheld,
            reach: is_withheld.then_some(guarantee.reach / self.process.noise().size()),
            delay_if_known,
            spread_delay: spread_delay(best, requirement),
            ..promise(best, requirement)
        };
        Ok(Recommendation { design, process: self.process.spec.clone().into(), arl0_range, promise, textbook: None })
    }

    fn requirement<'a>(&'a self, request: &'a ChartRequest) -> Result<Requirement<'a>> {
        let (process, spec) = (&self.process, &self.process.spec);
        let is_predictable =
            process.has_memory() || !process.is_stationary() || !spec.exogenous.is_empty() || !spec.cycles.is_empty();
        // Exponential values that start at 0 are gaps between events, whether or not the file says so.
        let look_like_gaps = self.subgroup_size == 1
            && !is_predictable
            && process.intercept == 0.0
            && matches!(spec.noise, Noise::Exponential { .. });
        let (can_scale, is_of_rate) = match spec.noise.support() {
            Support::Real | Support::Negative => (false, false),
            Support::Positive => (true, request.are_gaps || (look_like_gaps && request.shift.is_none())),
            Support::Counts => (true, true),
        };
        let shift_type = request.shift_type.unwrap_or(if is_of_rate { ShiftType::Scale } else { ShiftType::Level });
        if shift_type == ShiftType::Scale && !can_scale {
            return Err(Fault::NoScale(spec.noise));
        }
        Ok(Requirement {
            process,
            subgroup_size: self.subgroup_size,
            arl0: request.arl0,
            confidence: request.confidence.filter(|_| !self.draws.is_empty()),
            shift: 1.0,
            shift_type,
            sides: request.sides,
            asked_sides: request.sides,
            input: if is_predictable { Input::Residuals } else { Input::Observations },
            family: request.chart.family(),
            rules: &request.rules,
            is_brief: request.is_brief,
        })
    }

    /// The textbook chart, and after it the charts that would be designed in its place.
    fn audited(&self, recipe: &Recipe, search: Search, request: &ChartRequest) -> Result<Recommendation> {
        let (shift, designed) =
            match search.guarantee.confidence.is_none() || search.guarantee.strains.len() >= FEWEST_SERVED {
                true => Search { requirement: Requirement { rules: &[], ..search.requirement }, ..search }
                    .run(request.shift)?,
                false => (request.shift.unwrap_or(1.0), Err(Fault::NoRareCount)),
            };
        let (requirement, designed) = (Requirement { shift, ..search.requirement }, possible(designed)?);
        let sizes =
            Vec::from_iter(self.baseline.totals().map(|(_, size)| size).filter(|_| recipe.chart.is_of_counts()));
        let audit = Audit { recipe, requirement, draws: &self.draws, sizes: &sizes, context: search.context };
        let Audited { candidate, report, arl0_range } = audit.run(request.run_beyond_target())?;
        let promise = promise(&candidate, requirement);
        let candidates = [vec![candidate], designed.map_or(Vec::new(), |choice| choice.design.candidates)].concat();
        let process = recipe.process.spec.clone().into();
        Ok(Recommendation { design: Design { candidates }, process, arl0_range, promise, textbook: Some(report) })
    }
}

fn promise(chart: &Candidate, requirement: Requirement) -> Promise {
    let Requirement { arl0, confidence, shift, shift_type, sides, .. } = requirement;
    let (detected, watched, delay) = (requirement.detected(), requirement.watched(), chart.earl);
    let (delay_if_known, spread_delay) = (delay, None);
    Promise {
        arl0,
        confidence,
        is_withheld: false,
        reach: None,
        shift,
        shift_type,
        sides,
        detected,
        watched,
        delay,
        delay_if_known,
        spread_delay,
    }
}

/// The limit allows for long tails that the baseline cannot rule out, and so may be far wider than a textbook's.
fn spread_delay(chart: &Candidate, requirement: Requirement) -> Option<(f64, f64)> {
    let size = Some(requirement.subgroup_size).filter(|size| *size > 1)?;
    let within = requirement.process.spec.within_sd.unwrap_or(requirement.value_sd());
    let limit = chart.curve.stated.limits.also.last()?.upper? / within;
    let delays = SPREAD_FACTORS.map(|factor| (factor, tails::spread_delay(limit / factor, size)));
    delays.into_iter().find(|(_, delay)| *delay <= PROMPT_DELAY)
}

//! What a textbook chart really does on the process of its baseline, and the limits that would meet the target.

use super::requirement::Requirement;
use super::solvers::{arl0_range, longest_delay, on_fitted, over_draws};
use super::textbook::Recipe;
use super::{Candidate, Panel, Textbook, Unreachable, Widened};
use crate::analysis::policy::SPREAD_SHARE;
use crate::analysis::study::{Curve, Scheme, UnivariateScheme};
use crate::analysis::{Context, Fault, Result, possible};
use crate::engine::{Detail, Method, Point, Question, Solver, SolverSpec};
use crate::model::search::Free;
use crate::model::{Change, ChangePoint, Goal, Limits, Part, Process, ProcessSpec, Scenario, Search, Slot, Target};

/// Limits in sigmas fall differently among the whole counts of each size, so a rate of false alarms is a mean over sizes.
/// The first number is for what is solved exactly, and the second for what is simulated.
const MOST_SIZES: [usize; 2] = [200, 7];
/// For each of several sizes.
const PROCESSES_FOR_SIZE: usize = 150;
/// Wider limits are rounded up to a multiple of 1 over this many sigmas.
const STEPS_IN_SIGMA: f64 = 20.0;

pub struct Audit<'a> {
    pub recipe: &'a Recipe,
    /// Its process is the one that was fitted.
    pub requirement: Requirement<'a>,
    pub draws: &'a [Process],
    /// Of the baseline's counts, where they have any.
    pub sizes: &'a [f64],
    pub context: Context<'a>,
}

pub struct Audited {
    /// The textbook chart, with its delays on the fitted process.
    pub candidate: Candidate,
    pub report: Textbook,
    pub arl0_range: [f64; 3],
}

/// Rates of false alarms add up, and ARLs do not.
fn harmonic_mean(arls: impl ExactSizeIterator<Item = f64>) -> f64 {
    arls.len() as f64 / arls.map(f64::recip).sum::<f64>()
}

fn at_size(process: &Process, size: Option<f64>) -> Result<Process> {
    let noise = size.map_or(process.noise(), |size| process.noise().at_size(size));
    Ok(Process::new(ProcessSpec { noise, ..process.spec.clone() })?)
}

impl Audit<'_> {
    /// `run` is that of a rule which is known to put the target out of reach.
    pub fn run(&self, run: Option<u32>) -> Result<Audited> {
        let (recipe, limits) = (self.recipe, self.recipe.limits());
        let is_simulated = !self.requirement.rules.is_empty();
        let fitted = self.over_sizes(MOST_SIZES[usize::from(is_simulated)], &[], |scenario, _| {
            Ok(self.point(scenario, &limits, 0.0)?.1.arl)
        })?;
        let arl0 = harmonic_mean(fitted.into_iter());
        let arl0_range = match self.requirement.confidence {
            None => [arl0; 3],
            Some(_) => {
                let ranges = self.over_sizes(MOST_SIZES[1], self.draws, |scenario, solver| {
                    Ok(possible(arl0_range(solver, scenario, &limits, self.context.control))?
                        .unwrap_or([f64::INFINITY; 3]))
                })?;
                [0, 1, 2].map(|point| harmonic_mean(ranges.iter().map(|range| range[point])))
            }
        };
        let search = |scenario: &Scenario, solver: &Solver| self.sigmas_for_target(scenario, solver);
        let for_target =
            if run.is_none() { possible(self.over_sizes(MOST_SIZES[1], self.draws, search))? } else { None };
        let for_target = for_target.map(|each| self.widened(&each)).transpose()?;
        let candidate = self.candidate(limits)?;
        let noise = recipe.process.noise();
        let unreachable = match (run, self.requirement.process.is_stationary()) {
            (Some(run), _) => Unreachable::Run(run),
            (_, false) => Unreachable::NoFixedLevel,
            _ if is_simulated => Unreachable::Rules,
            _ => Unreachable::Incomputable,
        };
        let panel = |&Part { statistic, sides, centre, width_unit, .. }: &Part| Panel {
            statistic,
            sides,
            centre,
            sigma: width_unit.unwrap_or_default(),
        };
        let report = Textbook {
            chart: recipe.chart,
            centre: recipe.process.mean.unwrap_or_default() / noise.size(),
            sigma: (!noise.is_counts()).then(|| noise.unit()),
            sigma_z: recipe.sigma_z,
            arl0,
            unreachable: for_target.is_none().then_some(unreachable),
            for_target,
            panels: recipe.scenario(&recipe.process)?.chart.parts.iter().map(panel).collect(),
            size: (noise.size(), self.sizes.iter().any(|size| *size != self.sizes[0])),
        };
        Ok(Audited { candidate, report, arl0_range })
    }

    /// A figure of the chart on the fitted process at each of some evenly spread sizes, or at the only one.
    fn over_sizes<T>(
        &self,
        most: usize,
        draws: &[Process],
        figure: impl Fn(&Scenario, &Solver) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut sorted = self.sizes.to_vec();
        sorted.sort_by(f64::total_cmp);
        let (count, are_alike) = (most.min(sorted.len()), sorted.first() == sorted.last());
        let quantile = |index: usize| Some(sorted[(2 * index + 1) * sorted.len() / (2 * count)]);
        let sizes = if are_alike { vec![None] } else { (0..count).map(quantile).collect() };
        let draws = if are_alike { draws } else { &draws[..draws.len().min(PROCESSES_FOR_SIZE)] };
        let of_size = |size: Option<f64>| {
            self.context.control.checkpoint()?;
            let truths: Vec<Process> = draws.iter().filter_map(|truth| at_size(truth, size).ok()).collect();
            let assumed = self.recipe.scenario(&at_size(&self.recipe.process, size)?)?;
            let scenario = assumed.with_source(at_size(self.requirement.process, size)?)?;
            figure(&scenario, &if truths.is_empty() { SolverSpec::default().resolve()? } else { over_draws(&truths)? })
        };
        sizes.into_iter().map(of_size).collect()
    }

    /// From the chart's start. The run length is infinite where the chart practically never signals.
    fn point(&self, scenario: &Scenario, limits: &[Limits], shift: f64) -> Result<(Method, Point)> {
        let shifts = &[shift];
        let change = Change::new(scenario, Some(self.requirement.shift_type), ChangePoint::ZERO_STATE, shifts)?;
        let question = Question { scenario, limits, change, shifts, detail: Detail::default() };
        let solver = on_fitted(false, longest_delay(self.requirement.arl0))?;
        let found = possible(solver.evaluate(&question, self.context.control).map_err(Fault::from))?;
        Ok(found.map_or((Method::Simulation, Point::never(shift)), |(method, mut points)| (method, points.remove(0))))
    }

    fn candidate(&self, limits: Vec<Limits>) -> Result<Candidate> {
        let assumed = self.recipe.scenario(&self.recipe.process)?;
        let real = assumed.with_source(self.requirement.process.clone())?;

        let delays = self.requirement.shifts().into_iter().map(|shift| self.point(&real, &limits, shift));
        let (methods, points): (Vec<Method>, Vec<Point>) = delays.collect::<Result<_>>()?;
        let (scheme, settled) = UnivariateScheme::with_limits(assumed, limits);
        let (method, stated) = (methods[0], settled.stated.clone());
        let curve = Curve { method, basis: methods[0].basis(), stated, points, actual: None };
        Ok(Candidate::new(scheme.chart(), curve, settled))
    }

    /// The spread's chart gets its usual share of the false alarms, and the first chart the rest.
    fn sigmas_for_target(&self, scenario: &Scenario, solver: &Solver) -> Result<Vec<f64>> {
        let Requirement { arl0, confidence, .. } = self.requirement;
        let calibrate = |scenario: &Scenario, arl0: f64, fixed: &[Limits]| {
            let slots =
                [Slot::Free(Free::Distance)].into_iter().chain(fixed.iter().copied().map(Slot::Fixed)).collect();
            let goal = Goal { target: Target::Mean(arl0), confidence, slots };
            Result::<_>::Ok(solver.calibrate(scenario, &goal, self.context.control)?.1.limits)
        };
        let parts = &scenario.chart.parts;
        let of_spread = match parts.get(1) {
            Some(part) => calibrate(&scenario.only(1, part.sides)?, arl0 / SPREAD_SHARE, &[])?,
            None => Vec::new(),
        };
        let limits = calibrate(scenario, arl0, &of_spread)?;
        let sigmas = |part: usize| {
            let search = Search { part, ..Search::alone(Target::Mean(arl0), Free::Distance) };
            search.level_of(&scenario.chart, &limits) / parts[part].spread() / self.recipe.sigma_z.unwrap_or(1.0)
        };
        Ok((0..parts.len()).map(sigmas).collect())
    }

    /// Limits that are wide enough at each size.
    fn widened(&self, of_sizes: &[Vec<f64>]) -> Result<Widened> {
        let widest = |part: usize| of_sizes.iter().map(|sigmas| sigmas[part]).fold(0.0, f64::max);
        let rounded = |part: usize| (STEPS_IN_SIGMA * widest(part)).floor() + 1.0;
        let sigmas: Vec<f64> = (0..of_sizes[0].len()).map(|part| rounded(part) / STEPS_IN_SIGMA).collect();
        let Candidate { curve, .. } = self.candidate(self.recipe.limits_at(&sigmas))?;
        Ok(Widened { sigmas, limits: curve.stated.limits, points: curve.points })
    }
}

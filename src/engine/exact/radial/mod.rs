//! Exact run lengths of Hotelling's chart and the multivariate EWMA.
//!
//! With standardised variables, W′ = (1 − λ)W + X signals outside a ball. While X has the mean 0, only the length of W
//! matters (`length.rs`). Under a shift, only its part along the shift and its length across it do (`disc.rs`). See
//! Rigdon (1995), Journal of Statistical Computation and Simulation 52, and Statistics & Probability Letters 24.

mod disc;
mod length;

use disc::Disc;

use super::effort::{Attempt, Effort, Failure, MILLISECOND, MOST_WORK};
use super::refine::PRACTICALLY_NEVER;
use super::summary::{Figures, LONGEST_ARL, Summary, Wanted};
use super::{Patience, explain};
use crate::control::Control;
use crate::engine::interface::Point;
use crate::engine::vector_question::VectorQuestion;
use crate::model::vectors::VectorChart;
use crate::model::{ShiftType, Target};
use crate::numeric::chi::Chi;
use crate::numeric::roots::RootSearch;
use crate::problem::{Error, Result};

/// What `auto` allows, and for each further point: about what a simulation of many variables would take.
const AUTO_WORK: f64 = 3000.0 * MILLISECOND;
const AUTO_WORK_PER_POINT: f64 = 500.0 * MILLISECOND;
/// A warning is not worth more.
const WARNING_WORK: f64 = 20.0 * MILLISECOND;
/// Each resolution has this many times the nodes of the one before, which gains two digits or more.
const REFINEMENT: f64 = 1.25;
const RESOLUTIONS: usize = 5;
/// The relative difference between two resolutions at which the finer one is taken.
const LENGTH_TOLERANCE: f64 = 1e-8;
const DISC_TOLERANCE: f64 = 5e-5;
/// Of the noncentral χ² tail at the largest limit.
const TAIL_ERROR: f64 = 1e-9;
/// In the logarithm of the target. A search that the rounding stops short of it may be `WORST_MISS` away.
const ROOT_TOLERANCE: f64 = 1e-10;
const WORST_MISS: f64 = 1e-5;

/// One run length, without units.
#[derive(Clone, Copy)]
struct Case<'a> {
    chart: VectorChart,
    limit: f64,
    /// In-control steps without an alarm, which may be infinitely many.
    steps_before: f64,
    /// The length of the mean of X and its standard deviation, from the change on. At most one has changed.
    distance: f64,
    sd: f64,
    wanted: Wanted<'a>,
}

struct Solver<'a> {
    effort: Effort<'a>,
    /// By resolution. The shifts of a curve share them, and with them the state before a late change.
    discs: [Option<Disc>; RESOLUTIONS],
}

pub fn evaluate(question: &VectorQuestion, patience: Patience, control: &dyn Control) -> Result<Vec<Point>> {
    let VectorQuestion { chart, limit, change, shifts, detail, .. } = *question;
    let probabilities = if detail.is_mean_only { Vec::new() } else { [detail.quantiles, &[0.5]].concat() };
    let wanted = Wanted { quantiles: &probabilities, survival: detail.survival, survival_at: None };
    let mut solver = Solver::new(allowance(patience), control);
    let point = |(index, &shift): (usize, &f64)| {
        control.report("solving", index as f64 / shifts.len() as f64);
        solver.effort.allow_more(AUTO_WORK_PER_POINT);
        let (distance, sd) = if change.kind == ShiftType::Scale { (0.0, 1.0 + shift) } else { (shift, 1.0) };
        let case = Case { chart, limit, steps_before: change.point.steps_before(), distance, sd, wanted };
        let (Figures { arl, sdrl, mut quantiles, survival, .. }, error) =
            solver.solve(case).map_err(|failure| explain(failure, shift))?;
        let mrl = quantiles.pop().unwrap_or_default();
        Ok(Point { shift, arl, sdrl, mrl, quantiles, survival, error: Some(error * arl), ..Point::default() })
    };
    shifts.iter().enumerate().map(point).collect()
}

/// The limit that meets the target.
pub fn calibrate(chart: VectorChart, target: Target, patience: Patience, control: &dyn Control) -> Result<f64> {
    let mut solver = Solver::new(allowance(patience), control);
    let (arl, dimension) = (target.geometric_arl(), chart.dimension as f64);
    // A little below Laurent and Massart's bound on the χ² quantile; or where a random walk would get to in that time.
    let settled = 0.7 * (dimension + 2.0 * (dimension * arl.ln()).sqrt() + 2.0 * arl.ln());
    let guess = settled.min(dimension * arl * chart.statistic_per_square()).ln();
    let domain = (f64::NEG_INFINITY, f64::INFINITY);
    let search = RootSearch { guess, step: 0.1, domain, tolerance: ROOT_TOLERANCE, evaluations: 60 };
    let probability = target.as_probability();
    // A hair's breadth to the side on which the median is the step that was asked for.
    let side = if matches!(target, Target::Median(_)) { 2.0 * ROOT_TOLERANCE } else { 0.0 };
    let root = search.solve(|log_limit| {
        match (solver.solve(Case::in_control(chart, log_limit.exp(), probability.map(|(_, steps)| steps))), probability)
        {
            (Ok((figures, _)), None) => Ok((figures.arl / arl).ln()),
            (Ok((figures, _)), Some((p, _))) => Ok(((-p).ln_1p() / figures.survival_at.ln()).abs().ln() + side),
            (Err(Failure::NeverAlarms), _) => Ok(f64::INFINITY),
            (Err(failure), _) => Err(explain(failure, 0.0)),
        }
    })?;
    let unreachable = || Error::unreachable(format!("No limit was found that gives {target}."));
    (root.value.abs() <= WORST_MISS).then(|| root.at.exp()).ok_or_else(unreachable)
}

pub fn share_alarming_within(chart: VectorChart, limit: f64, steps: u64, control: &dyn Control) -> Option<f64> {
    let solved = Solver::new(WARNING_WORK, control).solve(Case::in_control(chart, limit, Some(steps)));
    solved.ok().map(|(figures, _)| 1.0 - figures.survival_at)
}

fn allowance(patience: Patience) -> f64 {
    if patience == Patience::Limited { AUTO_WORK } else { MOST_WORK }
}

impl Case<'_> {
    fn in_control(chart: VectorChart, limit: f64, survival_at: Option<u64>) -> Self {
        let wanted = Wanted { survival_at: survival_at.map(|step| step as f64), ..Wanted::default() };
        Self { chart, limit, steps_before: 0.0, distance: 0.0, sd: 1.0, wanted }
    }

    /// The chance that T² is beyond the limit at a late step. Nothing but the first steps after a change has more.
    fn settled_hazard(self) -> f64 {
        let centre = self.distance * self.chart.statistic_per_square().sqrt() / self.chart.lambda;
        Chi::new(self.chart.dimension).tail(self.limit.sqrt() / self.sd, centre / self.sd)
    }
}

impl<'a> Solver<'a> {
    fn new(allowed: f64, control: &'a dyn Control) -> Self {
        Self { effort: Effort::new(control, allowed, MOST_WORK), discs: Default::default() }
    }

    /// The figures, and the ARL's relative error.
    fn solve(&mut self, case: Case) -> Attempt<(Figures, f64)> {
        let Case { chart, limit, steps_before, distance, sd, wanted } = case;
        let (hazard, radius, effort) = (case.settled_hazard(), chart.radius(limit), &self.effort);
        if chart.lambda == 1.0 {
            return Ok((Summary::new(wanted, 0.0).finish_geometric(hazard)?, TAIL_ERROR));
        }
        // On the disc the hazard is a difference, and so has fewer digits.
        if hazard * if distance == 0.0 { LONGEST_ARL } else { 10.0 * PRACTICALLY_NEVER } < 1.0 {
            return Err(Failure::NeverAlarms);
        }
        if distance == 0.0 {
            let solve = |_, fineness| length::solve(chart, radius, steps_before, sd, wanted, fineness, effort);
            return refined(LENGTH_TOLERANCE, solve);
        }
        refined(DISC_TOLERANCE, |resolution, fineness| {
            let disc = match &mut self.discs[resolution] {
                Some(disc) => disc,
                empty => empty.insert(Disc::new(chart, radius, steps_before, fineness, effort)?),
            };
            disc.solve(distance, wanted, effort)
        })
    }
}

/// Solves at finer and finer resolutions until two agree. Their difference is the error of the coarser one, and so
/// overstates that of the finer.
fn refined(tolerance: f64, mut solve: impl FnMut(usize, f64) -> Attempt<Figures>) -> Attempt<(Figures, f64)> {
    let mut coarser: Option<Figures> = None;
    for resolution in 0..RESOLUTIONS {
        let figures = match solve(resolution, REFINEMENT.powi(resolution as i32)) {
            Err(Failure::Unresolved) => continue,
            solved => solved?,
        };
        if let Some(error) = coarser.map(|coarser| difference(&coarser, &figures)).filter(|error| *error <= tolerance) {
            // Two resolutions can agree by chance, and they share what they neglect.
            return Ok((figures, error.max(0.05 * tolerance)));
        }
        coarser = Some(figures);
    }
    Err(Failure::Unresolved)
}

fn difference(one: &Figures, other: &Figures) -> f64 {
    let square = |figures: &Figures| figures.arl.powi(2) + figures.sdrl.powi(2);
    let of_moments = (one.arl / other.arl - 1.0).abs().max(0.5 * (square(one) / square(other) - 1.0).abs());
    let of_survival = one.survival.iter().zip(&other.survival).map(|(a, b)| (a - b).abs());
    of_survival.fold(of_moments.max((one.survival_at - other.survival_at).abs()), f64::max)
}

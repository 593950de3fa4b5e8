//! Deterministic run lengths, refined until they converge.
//!
//! One solver for a small Markov state, one noise term, and an interval of that noise which keeps
//! the run going. docs/exact.md derives it, and maps each step to its file.
//!
//! The ARL from state s solves L(s) = 1 + ∫ L(next(s, e)) f(e) de, over the noise e that gives no alarm. For EWMA
//! this is the equation of Crowder (1987), Technometrics 29.
//!
//! A constant that is called empirical has no derivation. Check a change to one against tests.rs and the
//! benchmarks.

mod calibrate;
mod channel;
mod effort;
mod finite;
mod integrator;
mod line;
mod mesh;
mod plane;
pub mod radial;
mod refine;
mod resolution;
mod schedule;
mod solve;
mod summary;
mod system;
#[cfg(test)]
mod tests;
mod transition;

use channel::Case;
use effort::{Effort, Failure, MILLISECOND, MOST_WORK};
use solve::Problem;
use summary::Wanted;

use crate::control::Control;
use crate::engine::interface::{Calibration, Engine, Point, Question, change_is_never_reached, never_alarms};
use crate::engine::{trials, unbiased};
use crate::model::band::Band;
use crate::model::search::Free;
use crate::model::{Limits, Scenario, Search};
use crate::problem::{Error, Result, show};

/// What `auto` allows before it knows any ARL, and for each further point.
const AUTO_WORK: f64 = 60.0 * MILLISECOND;
const AUTO_WORK_PER_POINT: f64 = 15.0 * MILLISECOND;
/// The step and tolerance for a search's trial of unbiased limits, which only ranks charts. Empirical.
const ROUGH_UNBIASED: (f64, f64) = (0.05, 2e-3);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Patience {
    /// Gives up after a few times the work of a default simulation.
    Limited,
    Full,
}

#[derive(Clone, Copy, Debug)]
pub struct Exact {
    pub patience: Patience,
    /// Gives unchecked figures, good to a few digits, for a search's trials. They never reach a reply.
    pub is_rough: bool,
}

/// The engine with one allowance of work, which the many calls for unbiased limits then share.
struct BudgetedSolver<'a> {
    effort: Effort<'a>,
    is_rough: bool,
}

impl Exact {
    fn with_budget(self, control: &dyn Control) -> BudgetedSolver<'_> {
        let allowed = if self.patience == Patience::Limited { AUTO_WORK } else { MOST_WORK };
        BudgetedSolver { effort: Effort::new(control, allowed, MOST_WORK), is_rough: self.is_rough }
    }
}

impl Engine for Exact {
    fn evaluate(&self, question: &Question, control: &dyn Control) -> Result<Vec<Point>> {
        self.with_budget(control).evaluate(question, control)
    }

    fn calibrate(&self, scenario: &Scenario, search: Search, control: &dyn Control) -> Result<Calibration> {
        // HWMA's lower limit then lies at the law's edge, where each of the search's many solutions takes seconds.
        if self.patience == Patience::Limited
            && search.free == Free::Unbiased
            && scenario.chart.parts[search.part].recursion.averages()
        {
            return Err(explain(Failure::TooLarge, 0.0));
        }
        self.with_budget(control).calibrate(scenario, search, control)
    }
}

impl Engine for BudgetedSolver<'_> {
    fn evaluate(&self, question: &Question, control: &dyn Control) -> Result<Vec<Point>> {
        let problem =
            Problem::new(question.scenario, self.is_rough, &self.effort).map_err(|failure| explain(failure, 0.0))?;
        let probabilities =
            if question.detail.is_mean_only { Vec::new() } else { [question.detail.quantiles, &[0.5]].concat() };
        let wanted = Wanted { quantiles: &probabilities, survival: question.detail.survival, survival_at: None };
        let has_units = question.limits.iter().any(|limits| matches!(limits, Limits::Units { .. }));
        let bands = Band::all(question.scenario, question.limits);
        let rounding = if has_units { question.scenario.rounding_error() } else { 0.0 };
        let point = |(index, &shift): (usize, &f64)| {
            control.report("solving", index as f64 / question.shifts.len() as f64);
            self.effort.allow_more(AUTO_WORK_PER_POINT);
            let case = Case { bands: bands.clone(), change: question.change, shift, wanted };
            let (mut figures, error) =
                refine::converged(&problem, &case, &self.effort).map_err(|failure| explain(failure, shift))?;
            let mrl = figures.quantiles.pop().unwrap_or_default();
            let summary::Figures { arl, sdrl, quantiles, survival, .. } = figures;
            Ok(Point {
                shift,
                arl,
                sdrl,
                mrl,
                quantiles,
                survival,
                error: Some(error + rounding * arl),
                ..Point::default()
            })
        };
        question.shifts.iter().enumerate().map(point).collect()
    }

    fn calibrate(&self, scenario: &Scenario, search: Search, control: &dyn Control) -> Result<Calibration> {
        let problem = Problem::new(scenario, self.is_rough, &self.effort).map_err(|failure| explain(failure, 0.0))?;
        if search.free == Free::Unbiased {
            let tolerance =
                calibrate::tolerance(&problem, scenario, search).map_err(|failure| explain(failure, 0.0))?;
            let tolerance = tolerance.max(10.0 * scenario.rounding_error());
            // The step balances the slope's third-order error against the ARLs' own.
            let (step, tolerance) =
                if self.is_rough { ROUGH_UNBIASED } else { (0.3 * tolerance.cbrt(), 0.3 * tolerance) };
            let resolution = unbiased::Resolution { step, tolerance, evaluations: 30 };
            return unbiased::calibrate(self, scenario, search, resolution, control);
        }
        if scenario.chart.parts[search.part].is_discrete() {
            let tolerance =
                calibrate::tolerance(&problem, scenario, search).map_err(|failure| explain(failure, 0.0))?;
            return trials::calibrate(self, scenario, search, tolerance, control);
        }
        self.effort.allow_more(2.0 * refine::allowance(&problem, search.target.geometric_arl(), 1.0));
        calibrate::one_limit(&problem, scenario, search, &self.effort).map_err(|failure| explain(failure, 0.0))
    }
}

fn explain(failure: Failure, shift: f64) -> Error {
    let use_simulation = |reason: String| {
        Error::not_applicable(format!("The exact method {reason}. `auto` and `simulation` cover this request."))
    };
    match failure {
        Failure::Uncovered(what) => use_simulation(format!("does not cover {what}")),
        Failure::TooLarge => {
            use_simulation(format!("does not converge at shift {} within the work and memory allowed", show(shift)))
        }
        Failure::Unresolved => use_simulation(format!("does not converge at shift {}", show(shift))),
        Failure::NeverAlarms => never_alarms(shift, refine::PRACTICALLY_NEVER),
        Failure::ChangeNeverReached => change_is_never_reached(),
        Failure::Stopped(error) => error,
    }
}

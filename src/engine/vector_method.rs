//! The choice of engine for a chart of vectors.

use super::exact::{Patience, radial};
use super::interface::{Calibration, Point};
use super::method::{MOST_POINTS_OVER_BASELINES, Method, Solver};
use super::simulation::vectors::Simulator;
use super::simulation::{Simulation, SimulationOptions};
use super::vector_question::VectorQuestion;
use crate::control::Control;
use crate::model::vectors::{VectorChart, shortest_baseline};
use crate::model::{Estimation, ShiftType, Target, check};
use crate::problem::{Code, Error, Result};

const LONGEST_BASELINE: f64 = 1e9;

#[derive(Clone, Copy, Debug)]
pub struct VectorSolver {
    pub method: Method,
    pub simulation: SimulationOptions,
    /// The rows from which the mean and the covariance were estimated.
    pub baseline: Option<u64>,
    /// For a search, whose trials need a limit and not its in-control ARL.
    pub is_rough: bool,
}

impl VectorSolver {
    pub fn new(solver: &Solver, estimation: Option<Estimation>, dimension: usize) -> Result<Self> {
        if solver.is_published() {
            return Err(Error::not_applicable(
                "The published formulas are for one variable. `auto`, `exact` and `simulation` cover charts of vectors.",
            ));
        }
        let baseline = estimation.map(|estimation| estimation.baseline);
        if let Some(rows) = baseline.map(|rows| rows as f64) {
            let least = shortest_baseline(dimension) as f64;
            let expected = format!("at least {least} rows, to estimate the covariance of {dimension} variables");
            check::require(rows >= least, "/estimation/baseline", &expected, rows)?;
            check::between("/estimation/baseline", rows, least, LONGEST_BASELINE)?;
        }
        Ok(Self { method: solver.method, simulation: solver.simulation, baseline, is_rough: solver.is_rough })
    }

    /// Refuses, before any work, a request with more points than the method can afford.
    pub fn check_size(&self, points: usize) -> Result<()> {
        let points = self.baseline.map_or(0, |_| points as u64);
        check::at_most("/shifts", points, MOST_POINTS_OVER_BASELINES, "points with `estimation`")
    }

    /// The points, and the method that gave them.
    pub fn evaluate(&self, question: &VectorQuestion, control: &dyn Control) -> Result<(Method, Vec<Point>)> {
        let drifts = question.change.kind == ShiftType::Drift && question.shifts.iter().any(|shift| *shift != 0.0);
        self.choose(
            drifts.then_some("a drift").or(question.truth.map(|_| "a `true_process`")),
            |patience| radial::evaluate(question, patience, control),
            || self.simulator(control).evaluate(question),
        )
    }

    pub fn calibrate(
        &self,
        chart: VectorChart,
        target: Target,
        confidence: Option<f64>,
        control: &dyn Control,
    ) -> Result<(Method, Calibration)> {
        if confidence.is_some() && self.baseline.is_none() {
            let expected = "`estimation` beside it, which says how many rows the process was estimated from";
            return Err(Error::invalid("/target/confidence", expected, "none"));
        }
        let (method, limit) = self.choose(
            None,
            |patience| radial::calibrate(chart, target, patience, control),
            || self.simulator(control).calibrate(chart, target, confidence),
        )?;
        let limits = VectorChart::limits(limit);
        if self.is_rough {
            return Ok((method, Calibration::meeting(target, limits)));
        }
        let found = match (Self { method, ..*self }).evaluate(&VectorQuestion::in_control(chart, limit), control) {
            Ok((_, points)) => Calibration::from_point(limits, &points[0]),
            Err(Error { arl_at_least: Some(arl0), .. }) => {
                Calibration { arl0, is_lower_bound: true, ..Calibration::meeting(target, limits) }
            }
            Err(error) => return Err(error),
        };
        Ok((method, found))
    }

    /// The share of in-control runs that end within so many steps, where it is quick to find.
    pub fn share_alarming_within(chart: VectorChart, limit: f64, steps: u64, control: &dyn Control) -> Option<f64> {
        radial::share_alarming_within(chart, limit, steps, control)
    }

    fn simulator<'a>(&self, control: &'a dyn Control) -> Simulator<'a> {
        Simulator { simulation: Simulation::new(self.simulation), baseline: self.baseline, control }
    }

    /// `uncovered` is what about the request keeps it from being the same in every direction.
    fn choose<T>(
        &self,
        uncovered: Option<&str>,
        solve: impl Fn(Patience) -> Result<T>,
        simulate: impl Fn() -> Result<T>,
    ) -> Result<(Method, T)> {
        let solve = |patience| match uncovered.or(self.baseline.map(|_| "`estimation`")) {
            None => solve(patience).map(|found| (Method::Exact, found)),
            Some(what) => Err(Error::not_applicable(format!(
                "For vectors, the exact method does not cover {what}. `auto` and `simulation` cover this request."
            ))),
        };
        let simulate = || simulate().map(|found| (Method::Simulation, found));
        match self.method {
            Method::Simulation => simulate(),
            Method::Auto => solve(Patience::Limited)
                .or_else(|error| if error.code == Code::MethodNotApplicable { simulate() } else { Err(error) }),
            Method::Exact | Method::Explicit | Method::Nie => solve(Patience::Full),
        }
    }
}

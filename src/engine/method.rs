//! The choice of engine.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::combined;
use super::estimated::{Baselines, Ensemble, Quadrature};
use super::exact::{Exact, Patience};
use super::interface::{Calibration, Detail, Engine, Point, Question};
use super::published::{NieOptions, Published};
use super::simulation::{self, Simulation, SimulationOptions};
use crate::control::Control;
use crate::model::{ChangePoint, Goal, Limits, Scenario, Search, check};
use crate::problem::{Code, Error, Result};

/// Each is some hundreds of run lengths.
pub const MOST_POINTS_OVER_BASELINES: u64 = 200;

/// How run lengths are computed.
///
/// `auto`, `exact` and `simulation` give the chart's actual run length. `explicit` (the closed
/// form) and `nie` (the integral equation) reproduce the papers, whose figures are not that.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    #[default]
    Auto,
    Exact,
    Simulation,
    Explicit,
    Nie,
}

/// Whether a figure is the chart's real run length or a reproduction of the papers' formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    Actual,
    Published,
}

impl Method {
    pub fn basis(self) -> Basis {
        if matches!(self, Self::Explicit | Self::Nie) { Basis::Published } else { Basis::Actual }
    }
}

/// The fields by which a request chooses its method.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct SolverSpec {
    #[serde(default)]
    pub method: Method,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulation: Option<SimulationOptions>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nie: Option<NieOptions>,
    /// With a published method, `false` leaves out the actual in-control ARL and its warning.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verify: Option<bool>,
}

/// A method with its checked options.
#[derive(Clone, Debug)]
pub struct Solver {
    pub method: Method,
    pub simulation: SimulationOptions,
    pub nie: NieOptions,
    pub verify: bool,
    /// For a search, whose trials need only four digits.
    pub is_rough: bool,
    /// If the parameters of the process were estimated.
    pub baselines: Option<Arc<dyn Baselines>>,
}

impl SolverSpec {
    /// Checks the options, and leaves in place those that the method uses, with their defaults.
    pub fn resolve(&mut self) -> Result<Solver> {
        let solver = Solver {
            method: self.method,
            simulation: self.simulation.unwrap_or_default().resolve()?,
            nie: self.nie.unwrap_or_default().resolve()?,
            verify: self.verify.unwrap_or(true),
            is_rough: false,
            baselines: None,
        };
        (self.simulation, self.nie) = (solver.simulation_in_use(), solver.nie_in_use());
        self.verify = solver.is_published().then_some(solver.verify);
        Ok(solver)
    }
}

impl Solver {
    pub fn is_published(&self) -> bool {
        self.method.basis() == Basis::Published
    }

    pub fn simulation_in_use(&self) -> Option<SimulationOptions> {
        matches!(self.method, Method::Auto | Method::Simulation).then_some(self.simulation)
    }

    pub fn nie_in_use(&self) -> Option<NieOptions> {
        (self.method == Method::Nie).then_some(self.nie)
    }

    /// Refuses, before any work, a request with more points than the method can afford.
    pub fn check_size(&self, scenario: &Scenario, points: usize, change: ChangePoint) -> Result<()> {
        match self.method {
            Method::Nie => self.nie.check_work(points),
            _ if self.baselines.is_some() => {
                check::at_most("/shifts", points as u64, MOST_POINTS_OVER_BASELINES, "points with `estimation`")
            }
            Method::Simulation => simulation::check_request_size(scenario, self.simulation, points, change),
            _ => Ok(()),
        }
    }

    /// The points, and the method that gave them.
    pub fn evaluate(&self, question: &Question, control: &dyn Control) -> Result<(Method, Vec<Point>)> {
        self.with_engine(question.scenario, None, |engine| engine.evaluate(question, control))
    }

    pub fn calibrate(&self, scenario: &Scenario, goal: &Goal, control: &dyn Control) -> Result<(Method, Calibration)> {
        if goal.confidence.is_some() && self.baselines.is_none() {
            let expected = "`estimation` beside it, which says how many values the process was estimated from";
            return Err(Error::invalid("/target/confidence", expected, "none"));
        }
        let alone = BestMethod { solver: self, confidence: goal.confidence };
        self.with_engine(scenario, goal.confidence, |engine| {
            let found = combined::calibrate(engine, &alone, scenario, goal, control)?;
            if self.baselines.is_none() || self.is_rough {
                return Ok(found);
            }
            // The target fixes one figure of the ARLs that baselines give. The reply has the others too.
            let question = Question { detail: Detail::MEAN_ONLY, ..Question::in_control(scenario, &found.limits) };
            let point = engine.evaluate(&question, control)?.remove(0);
            Ok(Calibration::from_point(found.limits, &point))
        })
    }

    fn with_engine<T>(
        &self,
        scenario: &Scenario,
        confidence: Option<f64>,
        job: impl Fn(&dyn Engine) -> Result<T>,
    ) -> Result<(Method, T)> {
        let run = |method, engine: &dyn Engine| job(engine).map(|result| (method, result));
        let (simulation, is_rough) = (Simulation::new(self.simulation), self.is_rough);
        let simulate = || match self.baselines.as_deref() {
            None => run(Method::Simulation, &simulation),
            Some(baselines) => run(Method::Simulation, &Ensemble { simulation, baselines, confidence, is_rough }),
        };
        let solve = |patience| match self.baselines.as_ref().map(|baselines| baselines.normal(scenario)) {
            None => run(Method::Exact, &Exact { patience, is_rough }),
            Some(Some(baseline)) if Quadrature::covers(scenario) => {
                run(Method::Exact, &Quadrature { exact: Exact { patience, is_rough }, baseline, confidence })
            }
            Some(_) => Err(Error::not_applicable(
                "With `estimation`, the exact method covers independent normal values only, and no chart that signals when their spread falls. `auto` and `simulation` cover this request.",
            )),
        };
        match self.method {
            Method::Explicit => run(Method::Explicit, &Published::ClosedForm),
            Method::Nie => run(Method::Nie, &Published::IntegralEquation(self.nie)),
            Method::Simulation => simulate(),
            Method::Exact => solve(Patience::Full),
            Method::Auto => match solve(Patience::Limited) {
                Err(error) if error.code == Code::MethodNotApplicable => match simulate() {
                    // Runs too long to simulate may be within the exact engine's reach after all.
                    Err(refusal) if refusal.code == Code::LimitExceeded => solve(Patience::Full)
                        .map_err(|error| if error.code == Code::MethodNotApplicable { refusal } else { error }),
                    simulated => simulated,
                },
                solved => solved,
            },
        }
    }
}

/// Chooses its method afresh for each question.
struct BestMethod<'a> {
    solver: &'a Solver,
    confidence: Option<f64>,
}

impl Engine for BestMethod<'_> {
    fn evaluate(&self, question: &Question, control: &dyn Control) -> Result<Vec<Point>> {
        Ok(self.solver.evaluate(question, control)?.1)
    }

    fn calibrate(&self, scenario: &Scenario, search: Search, control: &dyn Control) -> Result<Calibration> {
        Ok(self.solver.with_engine(scenario, self.confidence, |engine| engine.calibrate(scenario, search, control))?.1)
    }

    fn calibrated_arl(&self, scenario: &Scenario, limits: &[Limits], control: &dyn Control) -> Result<(f64, f64)> {
        Ok(self
            .solver
            .with_engine(scenario, self.confidence, |engine| engine.calibrated_arl(scenario, limits, control))?
            .1)
    }
}

//! The choice of engine.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::combined;
use super::exact::{Exact, Patience};
use super::interface::{Calibration, Engine, Point, Question};
use super::published::{NieOptions, Published};
use super::simulation::{self, Simulation, SimulationOptions};
use crate::control::Control;
use crate::model::{ChangePoint, Scenario, Search, Slot, Target};
use crate::problem::{Code, Result};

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
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Solver {
    pub method: Method,
    pub simulation: SimulationOptions,
    pub nie: NieOptions,
    pub verify: bool,
    /// For a search, whose trials need only four digits.
    pub is_rough: bool,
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
            Method::Simulation => simulation::check_request_size(scenario, self.simulation, points, change),
            _ => Ok(()),
        }
    }

    /// The points, and the method that gave them.
    pub fn evaluate(&self, question: &Question, control: &dyn Control) -> Result<(Method, Vec<Point>)> {
        self.with_engine(|engine| engine.evaluate(question, control))
    }

    pub fn calibrate(
        &self,
        scenario: &Scenario,
        goal: (Target, &[Slot]),
        control: &dyn Control,
    ) -> Result<(Method, Calibration)> {
        self.with_engine(|engine| combined::calibrate(engine, &BestMethod(self), scenario, goal, control))
    }

    fn with_engine<T>(&self, job: impl Fn(&dyn Engine) -> Result<T>) -> Result<(Method, T)> {
        let run = |method, engine: &dyn Engine| job(engine).map(|result| (method, result));
        let simulate = || run(Method::Simulation, &Simulation::new(self.simulation));
        let solve = |patience| run(Method::Exact, &Exact { patience, is_rough: self.is_rough });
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
struct BestMethod<'a>(&'a Solver);

impl Engine for BestMethod<'_> {
    fn evaluate(&self, question: &Question, control: &dyn Control) -> Result<Vec<Point>> {
        Ok(self.0.evaluate(question, control)?.1)
    }

    fn calibrate(&self, scenario: &Scenario, search: Search, control: &dyn Control) -> Result<Calibration> {
        Ok(self.0.with_engine(|engine| engine.calibrate(scenario, search, control))?.1)
    }
}

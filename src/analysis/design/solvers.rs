//! The solvers that the design of an analysis asks: on the fitted process, and over posterior draws.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use crate::analysis::Result;
use crate::control::Control;
use crate::engine::estimated::{Baselines, Draw, NormalBaseline};
use crate::engine::simulation::SimulationOptions;
use crate::engine::{Detail, Question, Solver, SolverSpec};
use crate::model::{Limits, Process, Scenario};
use crate::problem::Error;

/// For the delays of charts that the exact method does not cover; 1 % is finer than they are quoted.
pub const DELAY_RUNS: u64 = 8192;

/// Holds the chart fixed and varies the truth.
struct Posterior {
    draws: Arc<[Draw]>,
    fingerprint: u64,
}

impl std::fmt::Debug for Posterior {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Posterior({}, {})", self.draws.len(), self.fingerprint)
    }
}

impl Baselines for Posterior {
    fn normal(&self, _: &Scenario) -> Option<NormalBaseline> {
        None
    }

    fn draws(&self, _: &Scenario, _: &dyn Control) -> Result<Arc<[Draw]>, Error> {
        Ok(self.draws.clone())
    }
}

/// A chart with a longer delay is not worth simulating to the end, and nobody waits for it.
pub fn longest_delay(arl0: f64) -> f64 {
    100.0 * arl0.max(370.0)
}

/// For the fitted process. Longer run lengths than `longest_arl` are given up.
pub fn on_fitted(is_trial: bool, longest_arl: f64) -> Result<Solver> {
    let usual = SolverSpec::default().resolve()?;
    let runs = Some(if is_trial { DELAY_RUNS / 16 } else { DELAY_RUNS });
    let simulation = SimulationOptions { runs, longest_arl: Some(longest_arl), ..usual.simulation };
    Ok(Solver { simulation, is_rough: is_trial, ..usual })
}

/// For the in-control run lengths over these processes.
pub fn over_draws<'a>(truths: impl IntoIterator<Item = &'a Process>) -> Result<Solver> {
    let draws: Arc<[Draw]> = truths.into_iter().map(|truth| Draw { truth: truth.clone(), estimate: None }).collect();
    let mut hasher = DefaultHasher::new();
    draws.iter().for_each(|own| [own.truth.intercept, own.truth.noise().unit()].map(f64::to_bits).hash(&mut hasher));
    let baselines = Arc::new(Posterior { draws, fingerprint: hasher.finish() });
    Ok(Solver { baselines: Some(baselines), is_rough: true, ..SolverSpec::default().resolve()? })
}

/// The 10 %, 50 % and 90 % points of the in-control ARL over a solver's draws.
pub fn arl0_range(solver: &Solver, scenario: &Scenario, limits: &[Limits], control: &dyn Control) -> Result<[f64; 3]> {
    let question = Question { detail: Detail::MEAN_ONLY, ..Question::in_control(scenario, limits) };
    let point = solver.evaluate(&question, control)?.1.remove(0);
    Ok(point.arl_range.unwrap_or([point.arl; 3]))
}

//! The λ that makes a multivariate EWMA quickest at a given in-control target, beside Hotelling's chart.

use super::study::{Settled, Study};
use crate::analysis::compare::mean_over_shifts;
use crate::analysis::context::{Context, NoStore};
use crate::analysis::curve::Sweep;
use crate::analysis::design::{Family, REPORTED_DIGITS, Ranked, SEARCH_RUNS, at_bound, best_of_each};
use crate::engine::simulation::SimulationOptions;
use crate::engine::{Detail, Method, VectorSolver};
use crate::model::vectors::{VectorAim, VectorChart};
use crate::model::{Change, ChartKind, ShiftType};
use crate::numeric::minimum::minimize;
use crate::problem::{Obstacle, Result, Warning};

pub const VECTOR_FAMILIES: [Family; 2] = [Family::MultivariateEwma, Family::Hotelling];
/// As shares of the range of ln λ, for exact trials and for simulated ones.
const EXACT_RESOLUTION: f64 = 0.003;
const SIMULATED_RESOLUTION: f64 = 0.02;

/// What the charts are designed for.
#[derive(Clone, Copy)]
pub struct VectorGoal<'a> {
    pub dimension: usize,
    pub aim: VectorAim,
    pub change: Change,
    pub shifts: &'a [f64],
}

impl VectorGoal<'_> {
    /// The best chart of each type, the best first.
    pub fn design(self, families: &[Family], study: Study, warnings: &mut Vec<Warning>) -> Result<Vec<Ranked>> {
        let best = |family: Family, warnings: &mut Vec<Warning>| {
            let parameters = [self.search(family, study)?.unwrap_or(family.usual()[0]), 0.0];
            warnings.extend(at_bound(family, parameters));
            Ok(self.candidate(family.chart(parameters, REPORTED_DIGITS), study, warnings)?.1)
        };
        let mut candidates = best_of_each(families, self.shifts, study.context, warnings, best)?;
        candidates.sort_by(|a, b| a.earl.total_cmp(&b.earl));
        Ok(candidates)
    }

    pub fn candidate(self, kind: ChartKind, study: Study, warnings: &mut Vec<Warning>) -> Result<(Settled, Ranked)> {
        let chart = VectorChart::of_kind(kind, self.dimension)?;
        let settled = study.settle(chart, self.aim, warnings)?;
        let sweep = Sweep { change: self.change, shifts: self.shifts, detail: Detail::default() };
        let curve = study.curve(&settled, sweep, warnings)?;
        let earl = mean_over_shifts(&curve.points, |_, point| point.arl).unwrap_or(f64::INFINITY);
        Ok((settled, Ranked { chart: chart.spec(), curve, earl }))
    }

    /// The study for a search's trials.
    pub fn rough(study: Study) -> Study {
        let options = study.solver.simulation;
        let simulation =
            SimulationOptions { runs: Some(options.runs.map_or(SEARCH_RUNS, |runs| runs.min(SEARCH_RUNS))), ..options };
        Study { solver: VectorSolver { simulation, is_rough: true, ..study.solver }, ..study }
    }

    /// The best ln λ, if the family has one.
    fn search(self, family: Family, study: Study) -> Result<Option<f64>> {
        let Some(&(low, high)) = family.ranges().first() else { return Ok(None) };
        let study = Self::rough(Study { context: Context { store: &NoStore, ..study.context }, ..study });
        let VectorSolver { method, baseline, .. } = study.solver;
        let is_exact = method != Method::Simulation && baseline.is_none() && self.change.kind != ShiftType::Drift;
        let resolution = if is_exact { EXACT_RESOLUTION } else { SIMULATED_RESOLUTION };
        minimize((low, high), 5, resolution * (high - low), |log_lambda| {
            match self.candidate(family.chart([log_lambda, 0.0], 9), study, &mut Vec::new()) {
                Ok((_, trial)) => Ok(Some(trial.earl.ln()).filter(|log| log.is_finite())),
                Err(error) if error.obstacle == Some(Obstacle::Parameters) => Ok(None),
                Err(error) => Err(error),
            }
        })
    }
}

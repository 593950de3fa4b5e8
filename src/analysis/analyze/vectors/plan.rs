//! The chart to run, and its limit under the guarantee.

use super::report::Ranking;
use crate::analysis::analyze::choice::ChartChoice;
use crate::analysis::analyze::options::AnalyzeOptions;
use crate::analysis::context::Context;
use crate::analysis::design::{Ranked, USUAL_CHANGE};
use crate::analysis::vectors::{Settled, Study, VectorGoal};
use crate::engine::{SolverSpec, VectorSolver};
use crate::model::vectors::VectorAim;
use crate::model::{Change, ChartKind, Estimation, Target};
use crate::problem::{Error, Result};

/// The optimum is flat. A smaller λ pays much for the estimated mean, and is slow to see a large shift.
const WEIGHTS: [f64; 4] = [0.1, 0.2, 0.3, 0.5];
/// 400 baselines, as for one variable. They place the guarantee to about 1.5 %.
const RUNS: u64 = 400 * 128;

pub struct Plan {
    pub settled: Settled,
    pub ranking: Ranking,
    pub arl0_range: [f64; 3],
}

/// The delay that the median baseline gives. The mean over baselines can be infinite.
pub fn usual_delay(candidate: &Ranked) -> f64 {
    let point = &candidate.curve.points[0];
    point.arl_range.map_or(point.arl, |range| range[1])
}

/// For resolved options.
pub fn plan(dimension: usize, estimation: Estimation, options: &AnalyzeOptions, context: Context) -> Result<Plan> {
    let (arl0, shifts) = (options.arl0.unwrap_or_default(), [options.shift.unwrap_or_default()]);
    let estimation = options.confidence.map(|_| estimation);
    let mut solver = VectorSolver::new(&SolverSpec::default().resolve()?, estimation, dimension)?;
    solver.simulation.runs = Some(RUNS);
    let study = Study { solver, truth: None, context };
    let aim = VectorAim::Sought { target: Target::Mean(arl0), confidence: options.confidence };
    let goal = VectorGoal { dimension, aim, change: Change::of_vectors(None, USUAL_CHANGE, &shifts)?, shifts: &shifts };
    // Those that have a limit and a delay, the quickest first.
    let ranked = |kinds: &[ChartKind], study: Study| {
        let (mut found, mut failure) = (Vec::new(), None);
        for kind in kinds {
            match goal.candidate(*kind, study, &mut Vec::new()) {
                Err(error) if error.obstacle.is_some() => failure = Some(error),
                outcome => found.push(outcome?),
            }
        }
        found.sort_by(|a, b| usual_delay(&a.1).total_cmp(&usual_delay(&b.1)));
        failure.filter(|_| found.is_empty()).map_or(Ok(found), |error| Err(without_chart(error)))
    };
    let trials = WEIGHTS.map(|lambda| ChartKind::MultivariateEwma { lambda }).into_iter().chain([ChartKind::Hotelling]);
    let is_allowed = |kind: &ChartKind| match options.chart {
        Some(ChartChoice::Hotelling) => *kind == ChartKind::Hotelling,
        Some(ChartChoice::MultivariateEwma) => *kind != ChartKind::Hotelling,
        _ => true,
    };
    let tried = ranked(&Vec::from_iter(trials.filter(is_allowed)), VectorGoal::rough(study))?;
    let best = tried[0].1.chart.kind;
    let (settled, first) = ranked(&[best], study)?.remove(0);
    // The best of the other type stands beside it, and needs no range of its in-control ARL.
    let other = tried.iter().map(|trial| trial.1.chart.kind).find(|kind| kind.name() != best.name());
    let others = match ranked(other.as_slice(), Study { solver: VectorSolver { is_rough: true, ..solver }, ..study }) {
        Err(error) if error.obstacle.is_some() => Vec::new(),
        outcome => outcome?,
    };
    let candidates = [first].into_iter().chain(others.into_iter().map(|(_, candidate)| candidate)).collect();
    let range = settled.calibration.as_ref().and_then(|(_, found)| found.arl0_range);
    // Without a range under a guarantee, most baselines give an ARL that is too long to compute.
    let arl0_range = range.unwrap_or(estimation.map_or([arl0; 3], |_| [f64::INFINITY; 3]));
    Ok(Plan { settled, ranking: Ranking { candidates }, arl0_range })
}

fn without_chart(error: Error) -> Error {
    let detail = "No chart can be designed, since its run lengths are too long to compute. Take a lower `arl0`, a larger \
                  `shift`, a longer `baseline` or fewer `variables`.";
    Error { pointer: "/arl0".to_owned(), detail: detail.to_owned(), arl_at_least: None, ..error }
}

//! The chart to run, and its limit under the guarantee.

use super::report::Ranking;
use crate::analysis::analyze::choice::ChartChoice;
use crate::analysis::analyze::options::AnalyzeOptions;
use crate::analysis::analyze::selection::{LARGEST_SHIFT, LEAST_SHIFT_IN_ERRORS, slow_delay};
use crate::analysis::analyze::selector::{LONGEST_DELAY, possible};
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
    /// Under a guarantee: the limit that the same chart would have without it.
    pub limit_if_known: Option<f64>,
    pub is_slow: bool,
}

/// The delay that the median baseline gives. The mean over baselines can be infinite.
pub fn usual_delay(candidate: &Ranked) -> f64 {
    let point = &candidate.curve.points[0];
    point.arl_range.map_or(point.arl, |range| range[1])
}

/// For resolved options. Without a `shift`, it takes the smallest round one that a chart can notice, and leaves it there.
pub fn plan(dimension: usize, estimation: Estimation, options: &mut AnalyzeOptions, context: Context) -> Result<Plan> {
    if let Some(shift) = options.shift {
        return for_shift(shift, dimension, estimation, options, context);
    }
    // The error of the estimated mean is about √p standard errors long, where that of one variable is 1.
    let hidden = (LEAST_SHIFT_IN_ERRORS - 1.0 + (dimension as f64).sqrt()) / (estimation.baseline as f64).sqrt();
    let mut shift = options.confidence.map_or(1.0, |_| hidden.log2().ceil().exp2().max(1.0));
    loop {
        options.shift = Some(shift);
        let plan = for_shift(shift, dimension, estimation, options, context)?;
        if !plan.is_slow || shift >= LARGEST_SHIFT {
            return Ok(plan);
        }
        shift *= 2.0;
    }
}

fn for_shift(
    shift: f64,
    dimension: usize,
    estimation: Estimation,
    options: &AnalyzeOptions,
    context: Context,
) -> Result<Plan> {
    let (arl0, shifts) = (options.arl0.unwrap_or_default(), [shift]);
    let estimation = options.confidence.map(|_| estimation);
    let mut solver = VectorSolver::new(&SolverSpec::default().resolve()?, estimation, dimension)?;
    solver.simulation.runs = Some(RUNS);
    solver.simulation.longest_arl = Some(LONGEST_DELAY * arl0.max(370.0));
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
    let others =
        possible(ranked(other.as_slice(), Study { solver: VectorSolver { is_rough: true, ..solver }, ..study }))?;
    let is_slow = usual_delay(&first) > slow_delay(arl0);
    let candidates = [first].into_iter().chain(others.into_iter().flatten().map(|(_, candidate)| candidate)).collect();
    let known = Study { solver: VectorSolver { baseline: None, is_rough: true, ..solver }, ..study };
    let plain = VectorAim::Sought { target: Target::Mean(arl0), confidence: None };
    let if_known = estimation.map(|_| known.settle(settled.chart, plain, &mut Vec::new())).transpose();
    let limit_if_known = possible(if_known)?.flatten().map(|known| known.limit);
    let range = settled.calibration.as_ref().and_then(|(_, found)| found.arl0_range);
    // Without a range under a guarantee, most baselines give an ARL that is too long to compute.
    let arl0_range = range.unwrap_or(estimation.map_or([arl0; 3], |_| [f64::INFINITY; 3]));
    Ok(Plan { settled, ranking: Ranking { candidates }, arl0_range, limit_if_known, is_slow })
}

fn without_chart(error: Error) -> Error {
    let detail = "No chart can be designed, since its run lengths are too long to compute. Take a lower `arl0`, a larger \
                  `shift`, a longer `baseline` or fewer `variables`.";
    Error { pointer: "/arl0".to_owned(), detail: detail.to_owned(), arl_at_least: None, ..error }
}

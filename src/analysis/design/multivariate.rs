//! The multivariate chart to run, and its limit under the guarantee.

use super::optimum::{Candidate, Design, DesignGoal, USUAL_CHANGE, rough};
use super::shift::{ShiftSearch, slow_delay};
use super::{ChartChoice, ChartRequest, Detected, Promise, Recommendation, Watched, longest_delay};
use crate::analysis::policy::{LEAST_SHIFT_IN_ERRORS, POSTERIOR_DRAWS};
use crate::analysis::study::Study;
use crate::analysis::{Alternative, Context, Fault, Note, Result, possible};
use crate::engine::{Solver, SolverSpec};
use crate::model::vectors::VectorProcess;
use crate::model::{ChartKind, Estimation, Input, ShiftType, Sides, Source, Statistic, TargetSpec};

/// The optimum is flat. A smaller λ pays much for the estimated mean, and is slow to see a large shift.
const WEIGHTS: [f64; 4] = [0.1, 0.2, 0.3, 0.5];
const RUNS_FOR_BASELINE: u64 = 128;

pub fn recommend_multivariate(
    process: &VectorProcess,
    estimation: Estimation,
    request: &ChartRequest,
    context: Context,
    notes: &mut Vec<Note>,
) -> Result<Recommendation> {
    let (source, mut solver) = (Source::Vectors(process.clone().into()), SolverSpec::default().resolve()?);
    solver.simulation.runs = Some(POSTERIOR_DRAWS as u64 * RUNS_FOR_BASELINE);
    solver.simulation.longest_arl = Some(longest_delay(request.arl0));
    let study = Study { source: &source, solver, estimation: request.confidence.map(|_| estimation), context };
    let search = Search { study, dimension: process.law.dimension(), request };
    let (shift, outcome) = search.run(request.shift)?;
    let no_chart = Fault::NoChart { rows: estimation.baseline as usize, other: Alternative::FewerVariables };
    let design = possible(outcome)?.ok_or(no_chart)?;
    notes.extend(search.is_slow(&design).then_some(Note::ShiftTooSmall));

    let (best, &ChartRequest { arl0, confidence, sides, .. }) = (&design.candidates[0], request);
    let known = Study { estimation: None, ..rough(&search.study) };
    let if_known = confidence.map(|_| possible(search.ranked(&[best.chart.kind], shift, &known))).transpose()?;
    let (delay, range) = (usual_delay(best), best.settled.calibration.as_ref().and_then(|(_, found)| found.arl0_range));
    let (shift_type, detected, watched) = (ShiftType::Level, Detected::Distance, Watched::Observations);
    let (delay_if_known, spread_delay) = (if_known.flatten().map_or(delay, |found| found[0].earl), None);
    let promise = Promise {
        arl0,
        confidence,
        is_withheld: false,
        reach: None,
        shift,
        shift_type,
        sides,
        detected,
        watched,
        delay,
        delay_if_known,
        spread_delay,
    };
    // Without a range under a guarantee, most baselines give an ARL that is too long to compute.
    let arl0_range = range.unwrap_or([confidence.map_or(arl0, |_| f64::INFINITY); 3]);
    Ok(Recommendation { design, process: source.spec(), arl0_range, promise, textbook: None })
}

/// The delay that the median baseline gives. The mean over baselines can be infinite.
fn usual_delay(candidate: &Candidate) -> f64 {
    let point = &candidate.curve.points[0];
    point.arl_range.map_or(point.arl, |range| range[1])
}

struct Search<'a> {
    study: Study<'a>,
    dimension: usize,
    request: &'a ChartRequest,
}

impl Search<'_> {
    /// Those that have a limit and a delay, the quickest first.
    fn ranked(&self, kinds: &[ChartKind], shift: f64, study: &Study) -> Result<Vec<Candidate>> {
        let confidence = study.estimation.and(self.request.confidence);
        let goal = DesignGoal {
            target: TargetSpec { arl0: Some(self.request.arl0), confidence, ..TargetSpec::default() },
            shifts: &[shift],
            shift_type: ShiftType::Level,
            change_point: USUAL_CHANGE,
            sides: Sides::Upper,
            statistic: Statistic::Mean,
            rules: &[],
            input: Input::Observations,
            subgroup_size: 1,
            also: &[],
            also_limits: &[],
        };
        let (mut found, mut failure) = (Vec::new(), None);
        for kind in kinds {
            match goal.candidate(*kind, study, &mut Vec::new()) {
                Err(fault) if fault.obstacle().is_some() => failure = Some(fault),
                outcome => found.push(outcome?),
            }
        }
        found.sort_by(|a, b| usual_delay(a).total_cmp(&usual_delay(b)));
        failure.filter(|_| found.is_empty()).map_or(Ok(found), Err)
    }
}

impl ShiftSearch for Search<'_> {
    type Design = Design;

    fn is_hidden(&self, shift: f64) -> Result<bool> {
        // The error of the estimated mean is about √p standard errors long, where that of one variable is 1.
        let least = LEAST_SHIFT_IN_ERRORS - 1.0 + (self.dimension as f64).sqrt();
        Ok(self.study.estimation.is_some_and(|estimation| shift * (estimation.baseline as f64).sqrt() < least))
    }

    fn design(&self, shift: f64) -> Result<Design> {
        let trials =
            WEIGHTS.map(|lambda| ChartKind::MultivariateEwma { lambda }).into_iter().chain([ChartKind::Hotelling]);
        let is_allowed = |kind: &ChartKind| match self.request.chart {
            ChartChoice::Hotelling => *kind == ChartKind::Hotelling,
            ChartChoice::MultivariateEwma => *kind != ChartKind::Hotelling,
            _ => true,
        };
        let tried = self.ranked(&Vec::from_iter(trials.filter(is_allowed)), shift, &rough(&self.study))?;
        let best = tried[0].chart.kind;
        let mut candidates = self.ranked(&[best], shift, &self.study)?;
        // The best of the other type stands beside it, and needs no range of its in-control ARL.
        let other = tried.iter().map(|trial| trial.chart.kind).find(|kind| kind.name() != best.name());
        let study = Study { solver: Solver { is_rough: true, ..self.study.solver.clone() }, ..self.study };
        candidates.extend(possible(self.ranked(other.as_slice(), shift, &study))?.into_iter().flatten());
        Ok(Design { candidates })
    }

    fn is_slow(&self, design: &Design) -> bool {
        usual_delay(&design.candidates[0]) > slow_delay(self.request.arl0)
    }
}

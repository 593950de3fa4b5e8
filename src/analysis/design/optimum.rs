//! The parameters that make each type of chart quickest at a given in-control target.

use serde::Serialize;
use utoipa::ToSchema;

use super::family::{Family, Parameters};
use crate::analysis::study::{Curve, Scheme, Settled, Study, Sweep, mean_over_shifts};
use crate::analysis::{Context, Fault, NoStore, Note, Result};
use crate::control::map_parallel;
use crate::engine::simulation::SimulationOptions;
use crate::engine::{Detail, Method, Solver};
use crate::model::{
    ChangePoint, ChartKind, ChartSpec, Input, LimitsSpec, PartLimits, PartSpec, Rule, Setup, ShiftType, Sides, Source,
    Statistic, TargetSpec,
};
use crate::numeric::fraction::Fraction;
use crate::numeric::minimum::minimize;
use crate::problem::Obstacle;

pub const USUAL_CHANGE: ChangePoint = ChangePoint::At(100);
/// Runs for each trial. All trials meet the same noise, so they differ by far less than their errors.
const SEARCH_RUNS: u64 = 8192;
/// About so many trials find one optimum.
const TRIALS: usize = 25;
/// Beyond this cost of a step, as a long memory has it, the runs are cut in proportion, but at most by that factor.
const AFFORDABLE_STEP: f64 = 20.0;
const MOST_THRIFT: f64 = 16.0;
/// As a share of the allowance, whose optimum is flat.
const REFERENCE_ROUNDING: f64 = 0.05;
/// Enough for the optimum, which is flat, and few enough to type.
const REPORTED_DIGITS: usize = 3;

/// What the charts are designed for.
#[derive(Clone, Copy, Debug)]
pub struct DesignGoal<'a> {
    pub target: TargetSpec,
    pub shifts: &'a [f64],
    pub shift_type: ShiftType,
    pub change_point: ChangePoint,
    pub sides: Sides,
    pub statistic: Statistic,
    /// For the Shewhart candidate.
    pub rules: &'a [Rule],
    pub input: Input,
    pub subgroup_size: u64,
    /// Charts that run beside each candidate, and what is fixed of their limits.
    pub also: &'a [PartSpec],
    pub also_limits: &'a [PartLimits],
}

/// The best chart of one type.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Candidate {
    pub chart: ChartSpec,
    #[serde(flatten)]
    pub curve: Curve,
    /// The mean delay over the non-zero shifts. With `estimation` it is `null` where it is infinite.
    #[schema(value_type = Option<f64>, required)]
    pub earl: f64,
    #[serde(skip)]
    pub settled: Settled,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Design {
    /// Best first.
    pub candidates: Vec<Candidate>,
}

/// The best chart of each type. A type that has none is left out with a note, unless all are.
pub fn design(goal: DesignGoal, families: &[Family], study: &Study, notes: &mut Vec<Note>) -> Result<Design> {
    if goal.shifts.iter().all(|shift| *shift == 0.0) {
        return Err(Fault::NoShiftToDesignFor);
    }
    let outcomes = map_parallel(study.context.control, families.len(), |index| {
        let mut own = Vec::new();
        match goal.best(families[index], study, &mut own) {
            Err(fault) if fault.obstacle().is_none() => Err(fault),
            outcome => Ok((outcome, own)),
        }
    })?;
    let (mut candidates, mut first_failure) = (Vec::new(), None);
    for (family, (outcome, mut own)) in families.iter().zip(outcomes) {
        match outcome {
            Ok(candidate) => candidates.push(candidate),
            Err(cause) => {
                first_failure.get_or_insert(cause.clone());
                own = vec![Note::ChartLeftOut { chart: family.chart(family.usual(), REPORTED_DIGITS).name(), cause }];
            }
        }
        own.retain(|note| !notes.contains(note));
        notes.extend(own);
    }
    candidates.sort_by(|a, b| a.earl.total_cmp(&b.earl));
    let failure = first_failure.filter(|_| candidates.is_empty());
    failure.map_or(Ok(Design { candidates }), |cause| Err(Fault::NoCandidate(cause.into())))
}

/// The study for a search's trials.
pub fn rough<'a>(study: &Study<'a>) -> Study<'a> {
    let options = study.solver.simulation;
    let simulation =
        SimulationOptions { runs: Some(options.runs.map_or(SEARCH_RUNS, |runs| runs.min(SEARCH_RUNS))), ..options };
    Study { solver: Solver { simulation, is_rough: true, ..study.solver.clone() }, ..*study }
}

impl DesignGoal<'_> {
    fn best(self, family: Family, study: &Study, notes: &mut Vec<Note>) -> Result<Candidate> {
        let (study, for_trials) = &self.affordable(family, study, notes)?;
        let Some(&(lowest, _)) = family.ranges().first() else {
            return self.candidate(family.chart(family.usual(), REPORTED_DIGITS), study, notes);
        };
        let parameters =
            self.search(family, Study { context: Context { store: &NoStore, ..study.context }, ..for_trials.clone() })?;
        let candidate = self.candidate(family.chart(parameters, REPORTED_DIGITS), study, notes)?;
        notes.extend(
            (parameters[0] < lowest + 0.02).then(|| Note::OptimumAtBound { chart: candidate.chart.kind.name() }),
        );
        Ok(candidate)
    }

    /// The studies for the figures and for the trials. They get fewer runs where the process is slow to simulate, unless
    /// the caller has asked for more than the usual. A search that is too long even so is refused.
    fn affordable<'s>(
        self,
        family: Family,
        study: &Study<'s>,
        notes: &mut Vec<Note>,
    ) -> Result<(Study<'s>, Study<'s>)> {
        let (mut study, mut for_trials, options) = (study.clone(), rough(study), study.solver.simulation);
        let usual_error = SimulationOptions::default().rel_error();
        let is_free =
            study.solver.simulation_in_use().is_some() && study.estimation.is_none() && options.runs.is_none();
        let scheme = self.scheme(family.chart(family.usual(), 9), &study, &mut Vec::new()).ok();
        if let Some(scheme) = scheme.filter(|scheme| is_free && scheme.step_cost() > AFFORDABLE_STEP) {
            // The whole search is weighed at once, since each trial alone would be allowed.
            let simulated = Solver { method: Method::Simulation, ..for_trials.solver.clone() };
            scheme.check_size(&simulated, TRIALS, ChangePoint::At(self.target.arl0.unwrap_or(1.0) as u64))?;
            let thrift = (2.0 * scheme.step_cost() / AFFORDABLE_STEP).min(MOST_THRIFT);
            for_trials.solver.simulation.runs = Some((SEARCH_RUNS as f64 / thrift) as u64);
            let rel_error = usual_error * thrift.sqrt();
            if (usual_error..rel_error).contains(&options.rel_error()) {
                study.solver.simulation.rel_error = Some(rel_error);
                notes.push(Note::FewerRuns { rel_error });
            }
        }
        Ok((study, for_trials))
    }

    /// One parameter at a time, all by one method, so that the delay is a smooth function of them.
    fn search(self, family: Family, mut study: Study) -> Result<Parameters> {
        let trial =
            |parameters, study: &Study| match self.candidate(family.chart(parameters, 9), study, &mut Vec::new()) {
                Err(fault) if fault.obstacle() == Some(Obstacle::Parameters) => Ok(None),
                outcome => outcome.map(Some),
            };
        let mut parameters = family.usual();
        let usual = trial(parameters, &study)?;
        study.solver.method = usual.map_or(study.solver.method, |candidate| candidate.curve.method);
        let resolution = if study.solver.method == Method::Exact { 0.003 } else { 0.02 };

        let ranges = family.ranges();
        for (round, parameter) in [0, 1, 0, 1, 0].into_iter().enumerate() {
            let Some(&(low, high)) = ranges.get(parameter).filter(|_| round < 2 || parameters[1] > 0.0) else { break };
            // Later rounds only follow the valley.
            let (reach, scan) = if round < 2 { (high - low, 5) } else { (0.15 * (high - low), 3) };
            let range = (low.max(parameters[parameter] - reach), high.min(parameters[parameter] + reach));
            parameters[parameter] = minimize(range, scan, resolution * (high - low), |value| {
                let tried = if parameter == 0 { [value, parameters[1]] } else { [parameters[0], value] };
                Ok::<_, Fault>(trial(tried, &study)?.map(|candidate| candidate.earl.ln()).filter(|log| log.is_finite()))
            })?
            .unwrap_or(parameters[parameter]);
        }
        Ok(parameters)
    }

    /// A one-sided CUSUM of counts gets a round reference, so that its sum can be kept by hand and its run length is exact.
    fn on_lattice(self, kind: ChartKind, source: &Source) -> ChartKind {
        let (ChartKind::Cusum { allowance: Some(allowance), .. }, &[sign], Source::Values(process)) =
            (kind, self.sides.signs(), source)
        else {
            return kind;
        };
        let noise = process.noise();
        if !noise.is_counts() || !self.statistic.is_mean() {
            return kind;
        }
        let wanted = noise.mean() + sign * allowance * noise.unit();
        let is_near =
            |fraction: &Fraction| (fraction.value() - wanted).abs() <= REFERENCE_ROUNDING * allowance * noise.unit();
        let reference = Fraction::convergents(wanted).find(is_near).map_or(wanted, Fraction::value);
        ChartKind::Cusum { reference: Some(reference), allowance: None }
    }

    fn scheme<'s>(self, kind: ChartKind, study: &Study<'s>, notes: &mut Vec<Note>) -> Result<Box<dyn Scheme + 's>> {
        let rules = if kind == ChartKind::Shewhart { self.rules.to_vec() } else { Vec::new() };
        let kind = self.on_lattice(kind, study.source);
        let tuned = PartSpec { statistic: self.statistic, rules, ..PartSpec::new(kind, self.sides) };
        // The part that is tuned takes the share that the others leave.
        let chart = ChartSpec::of_parts(&[&[tuned], self.also].concat(), self.input, self.subgroup_size);
        let mut limits = LimitsSpec { first: PartLimits::default(), also: self.also_limits.to_vec() };
        let resolve = |limits: &LimitsSpec, notes: &mut Vec<Note>| {
            study.scheme(Setup { chart: &chart, limits: Some(limits), target: Some(self.target) }, notes)
        };
        let mut scheme = resolve(&limits, notes)?;
        if scheme.needs_varying_limits() {
            limits.first.time_varying = Some(true);
            scheme = resolve(&limits, notes)?;
        }
        Ok(scheme)
    }

    pub(super) fn candidate(self, kind: ChartKind, study: &Study, notes: &mut Vec<Note>) -> Result<Candidate> {
        let scheme = self.scheme(kind, study, notes)?;
        let change = scheme.change(Some(self.shift_type), self.change_point, self.shifts)?;
        let settled = scheme.settle(&study.solver, study.context, notes)?;
        let sweep = Sweep { change, shifts: self.shifts, detail: Detail::default() };
        let curve = study.figures(&*scheme, &settled).curve(sweep, notes)?;
        Ok(Candidate::new(scheme.chart(), curve, settled))
    }
}

impl Candidate {
    pub(super) fn new(chart: ChartSpec, curve: Curve, settled: Settled) -> Self {
        let earl = mean_over_shifts(&curve.points, |_, point| point.arl).unwrap_or(f64::INFINITY);
        Self { chart, curve, earl, settled }
    }
}

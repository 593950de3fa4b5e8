//! The parameters that make each type of chart quickest at a given in-control target.

mod family;

pub use family::Family;
use family::Parameters;
use serde::Serialize;
use utoipa::ToSchema;

use super::calibrate::settle;
use super::compare::mean_over_shifts;
use super::context::{Context, NoStore};
use super::curve::{Curve, Sweep, curve};
use crate::control::map_parallel;
use crate::engine::simulation::SimulationOptions;
use crate::engine::{Detail, Method, Solver};
use crate::model::{
    Change, ChangePoint, ChartKind, ChartSpec, Input, Limits, LimitsSpec, PartLimits, PartSpec, Process, Rule,
    Scenario, Setup, ShiftType, Sides, Statistic, TargetSpec,
};
use crate::numeric::fraction::Fraction;
use crate::numeric::minimum::minimize;
use crate::problem::{Error, Obstacle, Result, Warning};

pub const USUAL_FAMILIES: [Family; 3] = [Family::Ewma, Family::Cusum, Family::Shewhart];
pub const USUAL_CHANGE: ChangePoint = ChangePoint::At(100);
/// Runs for each trial. All trials meet the same noise, so they differ by far less than their errors.
pub const SEARCH_RUNS: u64 = 8192;
/// As a share of the allowance, whose optimum is flat.
const REFERENCE_ROUNDING: f64 = 0.05;
/// Enough for the optimum, which is flat, and few enough to type.
pub const REPORTED_DIGITS: usize = 3;

/// What the charts are designed for.
#[derive(Clone, Copy, Debug)]
pub struct DesignGoal<'a> {
    pub process: &'a Process,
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
    pub settled: (Scenario, Vec<Limits>),
}

/// What a reply says of a candidate, be it of single values or of vectors.
#[derive(Clone, Debug, Serialize)]
pub struct Ranked {
    pub chart: ChartSpec,
    #[serde(flatten)]
    pub curve: Curve,
    pub earl: f64,
}

impl From<Candidate> for Ranked {
    fn from(Candidate { chart, curve, earl, .. }: Candidate) -> Self {
        Self { chart, curve, earl }
    }
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Design {
    /// Best first.
    pub candidates: Vec<Candidate>,
}

pub fn design(
    goal: DesignGoal,
    families: &[Family],
    solver: &Solver,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<Design> {
    let best = |family, warnings: &mut Vec<Warning>| goal.best(family, solver, context, warnings);
    let mut candidates = best_of_each(families, goal.shifts, context, warnings, best)?;
    candidates.sort_by(|a, b| a.earl.total_cmp(&b.earl));
    Ok(Design { candidates })
}

/// A type of chart that has no candidate is left out with a warning, unless all are.
pub fn best_of_each<T: Send>(
    families: &[Family],
    shifts: &[f64],
    context: Context,
    warnings: &mut Vec<Warning>,
    best: impl Fn(Family, &mut Vec<Warning>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    if shifts.iter().all(|shift| *shift == 0.0) {
        return Err(Error::invalid("/shifts", "at least one non-zero shift to design for", "none"));
    }
    let outcomes = map_parallel(context.control, families.len(), |index| {
        let mut own_warnings = Vec::new();
        match best(families[index], &mut own_warnings) {
            Err(error) if error.obstacle.is_none() => Err(error),
            outcome => Ok((outcome, own_warnings)),
        }
    })?;
    let (mut candidates, mut first_failure) = (Vec::new(), None);
    for (family, (outcome, mut own_warnings)) in families.iter().zip(outcomes) {
        match outcome {
            Ok(candidate) => candidates.push(candidate),
            Err(error) => {
                let name = family.chart(family.usual(), REPORTED_DIGITS).name();
                own_warnings = vec![Warning::new("chart_left_out", format!("There is no {name} candidate. {error}"))];
                first_failure.get_or_insert(error);
            }
        }
        own_warnings.retain(|warning| !warnings.contains(warning));
        warnings.extend(own_warnings);
    }
    match first_failure {
        // The request names no chart, only the types to try.
        Some(error) if candidates.is_empty() => {
            Err(if error.pointer.starts_with("/chart/") { error.at("/charts") } else { error })
        }
        _ => Ok(candidates),
    }
}

/// For the best `parameters` that a search found.
pub fn at_bound(family: Family, parameters: Parameters) -> Option<Warning> {
    family.ranges().first().filter(|range| parameters[0] < range.0 + 0.02).map(|_| {
        let message = format!(
            "The best {} chart has the smallest parameter tried; a smaller one may do better still.",
            family.chart(parameters, REPORTED_DIGITS).name()
        );
        Warning::new("optimum_at_bound", message)
    })
}

impl DesignGoal<'_> {
    fn best(self, family: Family, solver: &Solver, context: Context, warnings: &mut Vec<Warning>) -> Result<Candidate> {
        let ranges = family.ranges();
        let parameters = if ranges.is_empty() {
            family.usual()
        } else {
            self.search(family, solver, Context { store: &NoStore, ..context })?
        };
        let candidate = self.candidate(family.chart(parameters, REPORTED_DIGITS), solver, context, warnings)?;
        warnings.extend(at_bound(family, parameters));
        Ok(candidate)
    }

    /// One parameter at a time, all by one method, so that the delay is a smooth function of them.
    fn search(self, family: Family, solver: &Solver, context: Context) -> Result<Parameters> {
        let simulation = SimulationOptions {
            runs: Some(solver.simulation.runs.map_or(SEARCH_RUNS, |runs| runs.min(SEARCH_RUNS))),
            ..solver.simulation
        };
        let mut searcher = Solver { simulation, is_rough: true, ..solver.clone() };
        let trial = |parameters: Parameters, solver: &Solver| match self.candidate(
            family.chart(parameters, 9),
            solver,
            context,
            &mut Vec::new(),
        ) {
            Err(error) if error.obstacle == Some(Obstacle::Parameters) => Ok(None),
            outcome => outcome.map(Some),
        };
        let mut parameters = family.usual();
        let usual = trial(parameters, &searcher)?;
        searcher.method = usual.map_or(solver.method, |candidate| candidate.curve.method);
        let resolution = if searcher.method == Method::Exact { 0.003 } else { 0.02 };

        let ranges = family.ranges();
        for (round, parameter) in [0, 1, 0, 1, 0].into_iter().enumerate() {
            let Some(&(low, high)) = ranges.get(parameter).filter(|_| round < 2 || parameters[1] > 0.0) else { break };
            // Later rounds only follow the valley.
            let (reach, scan) = if round < 2 { (high - low, 5) } else { (0.15 * (high - low), 3) };
            let range = (low.max(parameters[parameter] - reach), high.min(parameters[parameter] + reach));
            parameters[parameter] = minimize(range, scan, resolution * (high - low), |value| {
                let tried = if parameter == 0 { [value, parameters[1]] } else { [parameters[0], value] };
                Ok::<_, Error>(
                    trial(tried, &searcher)?.map(|candidate| candidate.earl.ln()).filter(|log| log.is_finite()),
                )
            })?
            .unwrap_or(parameters[parameter]);
        }
        Ok(parameters)
    }

    /// A one-sided CUSUM of counts gets a round reference, so that its sum can be kept by hand and its run length is exact.
    fn on_lattice(self, kind: ChartKind) -> ChartKind {
        let noise = self.process.noise();
        let (ChartKind::Cusum { allowance: Some(allowance), .. }, &[sign]) = (kind, self.sides.signs()) else {
            return kind;
        };
        if !noise.is_counts() || !self.statistic.is_mean() {
            return kind;
        }
        let wanted = noise.mean() + sign * allowance * noise.unit();
        let is_near =
            |fraction: &Fraction| (fraction.value() - wanted).abs() <= REFERENCE_ROUNDING * allowance * noise.unit();
        let reference = Fraction::convergents(wanted).find(is_near).map_or(wanted, Fraction::value);
        ChartKind::Cusum { reference: Some(reference), allowance: None }
    }

    fn candidate(
        self,
        kind: ChartKind,
        solver: &Solver,
        context: Context,
        warnings: &mut Vec<Warning>,
    ) -> Result<Candidate> {
        let rules = if kind == ChartKind::Shewhart { self.rules.to_vec() } else { Vec::new() };
        let tuned = PartSpec { statistic: self.statistic, rules, ..PartSpec::new(self.on_lattice(kind), self.sides) };
        // The part that is tuned takes the share that the others leave.
        let chart = ChartSpec::of_parts(&[&[tuned], self.also].concat(), self.input, self.subgroup_size);
        let mut limits = LimitsSpec { first: PartLimits::default(), also: self.also_limits.to_vec() };
        let resolve = |limits: &LimitsSpec, warnings: &mut Vec<Warning>| {
            Setup { chart: &chart, limits: Some(limits), target: Some(self.target) }.resolve(
                self.process,
                false,
                warnings,
            )
        };
        let (mut scenario, mut aim) = resolve(&limits, warnings)?;
        // With fixed limits, HWMA meets its target by a few endless runs and many that end at once.
        if scenario.chart.parts[0].recursion.averages() && scenario.chart.parts[0].width_unit.is_some() {
            limits.first.time_varying = Some(true);
            (scenario, aim) = resolve(&limits, warnings)?;
        }
        let change = Change::new(&scenario, Some(self.shift_type), self.change_point, self.shifts)?;
        let settled = settle(&scenario, &aim, solver, context, warnings)?;
        let curve = curve(
            &scenario,
            &settled,
            Sweep { change, shifts: self.shifts, detail: Detail::default() },
            solver,
            context,
            warnings,
        )?;
        let earl = mean_over_shifts(&curve.points, |_, point| point.arl).unwrap_or(f64::INFINITY);
        Ok(Candidate { chart: scenario.chart.spec(), curve, earl, settled: (scenario, settled.limits) })
    }
}

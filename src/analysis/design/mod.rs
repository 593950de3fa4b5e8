//! The parameters that make each type of chart quickest at a given in-control target.

mod family;

pub use family::Family;
use family::Knobs;
use serde::Serialize;
use utoipa::ToSchema;

use super::Context;
use super::calibrate::NoStore;
use super::compare::mean_over_shifts;
use super::curve::{Curve, Sweep, curve, settle};
use crate::control::map_parallel;
use crate::engine::simulation::SimulationOptions;
use crate::engine::{Detail, Method, Solver};
use crate::model::{
    Change, ChangePoint, ChartKind, ChartSpec, Input, Limits, LimitsSpec, Process, Scheme, Setup, ShiftType, Sides,
    TargetSpec,
};
use crate::numeric::minimum::minimize;
use crate::problem::{Code, Error, Result, Warning};

pub const USUAL_FAMILIES: [Family; 3] = [Family::Ewma, Family::Cusum, Family::Shewhart];
pub const USUAL_CHANGE: ChangePoint = ChangePoint::At(100);
/// Runs for each trial. All trials meet the same noise, so they differ by far less than their errors.
const SEARCH_RUNS: u64 = 8192;
/// Enough for the optimum, which is flat, and few enough to type.
const REPORTED_DIGITS: usize = 3;

/// What the charts are designed for.
#[derive(Clone, Copy, Debug)]
pub struct Brief<'a> {
    pub process: &'a Process,
    pub target: TargetSpec,
    pub shifts: &'a [f64],
    pub shift_type: ShiftType,
    pub change_point: ChangePoint,
    pub sides: Sides,
    pub input: Input,
    pub subgroup_size: u64,
}

/// The best chart of one type.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Candidate {
    pub chart: ChartSpec,
    #[serde(flatten)]
    pub curve: Curve,
    /// The mean delay over the non-zero shifts.
    pub earl: f64,
    #[serde(skip)]
    pub settled: (Scheme, Limits),
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Design {
    /// Best first.
    pub candidates: Vec<Candidate>,
}

pub fn design(
    brief: Brief,
    families: &[Family],
    solver: &Solver,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<Design> {
    if brief.shifts.iter().all(|shift| *shift == 0.0) {
        return Err(Error::invalid("/shifts", "at least one non-zero shift to design for", "none"));
    }
    let outcomes = map_parallel(context.control, families.len(), |index| {
        let mut own_warnings = Vec::new();
        match brief.best(families[index], solver, context, &mut own_warnings) {
            Err(error) if !is_about_the_chart(&error) => Err(error),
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
    candidates.sort_by(|a, b| a.earl.total_cmp(&b.earl));
    match first_failure {
        Some(error) if candidates.is_empty() => {
            Err(if error.pointer.starts_with("/chart") { error.at("/charts") } else { error })
        }
        _ => Ok(Design { candidates }),
    }
}

/// Whether another chart, or other parameters, might do better.
fn is_about_the_chart(error: &Error) -> bool {
    match error.code {
        Code::TargetUnreachable | Code::MethodNotApplicable => true,
        Code::LimitExceeded => {
            ["/limits", "/target", "/change_point", "/simulation/rel_error"].contains(&error.pointer.as_str())
        }
        Code::InvalidParameter => ["/chart/allowance", "/change_point"].contains(&error.pointer.as_str()),
        _ => false,
    }
}

impl Brief<'_> {
    fn best(self, family: Family, solver: &Solver, context: Context, warnings: &mut Vec<Warning>) -> Result<Candidate> {
        let ranges = family.ranges();
        let knobs = if ranges.is_empty() {
            family.usual()
        } else {
            self.search(family, solver, Context { store: &NoStore, ..context })?
        };
        let candidate = self.candidate(family.chart(knobs, REPORTED_DIGITS), solver, context, warnings)?;
        if ranges.first().is_some_and(|range| knobs[0] < range.0 + 0.02) {
            let message = format!(
                "The best {} chart has the smallest parameter tried; a smaller one may do better still.",
                candidate.chart.kind.name()
            );
            warnings.push(Warning::new("optimum_at_bound", message));
        }
        Ok(candidate)
    }

    /// One knob at a time, all by one method, so that the delay is a smooth function of them.
    fn search(self, family: Family, solver: &Solver, context: Context) -> Result<Knobs> {
        let simulation = SimulationOptions {
            runs: Some(solver.simulation.runs.map_or(SEARCH_RUNS, |runs| runs.min(SEARCH_RUNS))),
            ..solver.simulation
        };
        let mut searcher = Solver { simulation, is_rough: true, ..*solver };
        let trial = |knobs: Knobs, solver: &Solver| match self.candidate(
            family.chart(knobs, 9),
            solver,
            context,
            &mut Vec::new(),
        ) {
            Err(error) if is_about_the_chart(&error) && error.code != Code::InvalidParameter => Ok(None),
            outcome => outcome.map(Some),
        };
        let mut knobs = family.usual();
        let usual = trial(knobs, &searcher)?;
        searcher.method = usual.map_or(solver.method, |candidate| candidate.curve.method);
        let resolution = if searcher.method == Method::Exact { 0.003 } else { 0.02 };

        let ranges = family.ranges();
        for (round, knob) in [0, 1, 0, 1, 0].into_iter().enumerate() {
            let Some(&(low, high)) = ranges.get(knob).filter(|_| round < 2 || knobs[1] > 0.0) else { break };
            // Later rounds only follow the valley.
            let (reach, scan) = if round < 2 { (high - low, 5) } else { (0.15 * (high - low), 3) };
            let range = (low.max(knobs[knob] - reach), high.min(knobs[knob] + reach));
            knobs[knob] = minimize(range, scan, resolution * (high - low), |value| {
                let tried = if knob == 0 { [value, knobs[1]] } else { [knobs[0], value] };
                Ok::<_, Error>(trial(tried, &searcher)?.map(|candidate| candidate.earl.ln()))
            })?
            .unwrap_or(knobs[knob]);
        }
        Ok(knobs)
    }

    fn candidate(
        self,
        kind: ChartKind,
        solver: &Solver,
        context: Context,
        warnings: &mut Vec<Warning>,
    ) -> Result<Candidate> {
        let chart = ChartSpec {
            kind,
            start: None,
            sides: Some(self.sides),
            input: self.input,
            subgroup_size: self.subgroup_size,
        };
        // With fixed limits, HWMA meets its target by a few endless runs and many that end at once.
        let varies = matches!(kind, ChartKind::Hwma { .. })
            && Scheme::new(self.process, chart, self.sides)?.width_unit.is_some();
        let limits = varies.then_some(LimitsSpec { time_varying: Some(true), ..LimitsSpec::default() });
        let (scheme, aim) =
            Setup { chart, limits, target: Some(self.target) }.resolve(self.process, false, warnings)?;
        let change = Change::new(&scheme, Some(self.shift_type), self.change_point, self.shifts)?;
        let settled = settle(&scheme, aim, solver, context, warnings)?;
        let curve = curve(
            &scheme,
            settled,
            Sweep { change, shifts: self.shifts, detail: Detail::default() },
            solver,
            context,
            warnings,
        )?;
        let earl = mean_over_shifts(&curve.points, |_, point| point.arl).unwrap_or(f64::INFINITY);
        Ok(Candidate { chart: scheme.chart, curve, earl, settled: (scheme, settled.limits) })
    }
}

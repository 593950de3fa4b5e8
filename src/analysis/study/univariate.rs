//! A chart of single values, subgroups or counts.

use super::early_alarms;
use super::scheme::{Evaluated, Scheme, Settled, StatedLimits, Sweep};
use crate::analysis::monitor::{self, Monitor};
use crate::analysis::{Context, Fault, Found, Note, Result};
use crate::control::Control;
use crate::engine::{Point, Question, Solver, simulation};
use crate::model::{
    Aim, Change, ChangePoint, ChartSpec, CusumParameters, Limits, LimitsSpec, Process, Scenario, Setup, ShiftType,
    Source, Target,
};
use crate::problem::Warning;

pub struct UnivariateScheme {
    /// The chart on the process that it assumes, and on another one if there is any.
    pub assumed: Scenario,
    real: Option<Scenario>,
    aim: Aim,
}

impl UnivariateScheme {
    /// With `is_published`, a missing lower limit is 0, as in the papers.
    pub fn new(process: &Process, setup: Setup, is_published: bool, notes: &mut Vec<Note>) -> Result<Self> {
        let mut warnings = Vec::new();
        let (assumed, aim) = setup.resolve(process, is_published, &mut warnings)?;
        let are_copies = assumed.chart.nominal.subgroup_size > 1 && process.has_memory();
        let own = Note::lower(warnings).chain(are_copies.then_some(Note::IndependentSubgroups));
        notes.extend(Vec::from_iter(own.filter(|note| !notes.contains(note))));
        Ok(Self { assumed, real: None, aim })
    }

    pub fn with_limits(assumed: Scenario, limits: Vec<Limits>) -> (Self, Settled) {
        let scheme = Self { assumed, real: None, aim: Aim::Given(limits.clone()) };
        let settled = scheme.settled(limits, None);
        (scheme, settled)
    }

    fn settled(&self, limits: Vec<Limits>, calibration: Option<Found>) -> Settled {
        let chart = &self.assumed.chart;
        let mut also_widths = self.aim.widths(chart, &limits);
        let (width, cusum) = (also_widths.remove(0), CusumParameters::new(chart, &limits));
        let stated = StatedLimits { limits: chart.stated(&limits), width, also_widths, cusum };
        Settled { stated, limits, calibration }
    }

    fn scenario(&self) -> &Scenario {
        self.real.as_ref().unwrap_or(&self.assumed)
    }

    fn question<'a>(&'a self, limits: &'a [Limits], Sweep { change, shifts, detail }: Sweep<'a>) -> Question<'a> {
        Question { scenario: self.scenario(), limits, change, shifts, detail }
    }
}

impl Scheme for UnivariateScheme {
    fn chart(&self) -> ChartSpec {
        self.assumed.chart.spec()
    }

    fn fixed_limits(&self) -> Option<LimitsSpec> {
        self.aim.stated_limits()
    }

    fn given_limits(&self) -> Option<Vec<Limits>> {
        if let Aim::Given(limits) = &self.aim { Some(limits.clone()) } else { None }
    }

    fn guarantee(&self) -> Option<Target> {
        if let Aim::Sought(goal) = &self.aim { goal.confidence.map(|_| goal.target) } else { None }
    }

    fn run_on(&mut self, truth: &Source) -> Result<()> {
        let Source::Values(process) = truth else { return Err(Fault::TruthOfOtherKind { expects_vectors: false }) };
        self.real = Some(self.assumed.with_source(*process.clone())?);
        Ok(())
    }

    fn is_as_assumed(&self) -> bool {
        self.scenario().is_as_assumed()
    }

    fn needs_varying_limits(&self) -> bool {
        let first = &self.assumed.chart.parts[0];
        first.recursion.averages() && first.width_unit.is_some()
    }

    fn change(&self, kind: Option<ShiftType>, point: ChangePoint, shifts: &[f64]) -> Result<Change> {
        Ok(Change::new(self.scenario(), kind, point, shifts)?)
    }

    fn step_cost(&self) -> f64 {
        simulation::step_cost(&self.scenario().dynamics)
    }

    fn check_size(&self, solver: &Solver, points: usize, change: ChangePoint) -> Result<()> {
        Ok(solver.check_size(self.scenario(), points, change)?)
    }

    fn settle(&self, solver: &Solver, context: Context, notes: &mut Vec<Note>) -> Result<Settled> {
        let scenario = &self.assumed;
        let goal = match &self.aim {
            Aim::Sought(goal) => goal,
            Aim::Given(limits) => {
                // The papers' designs nearly all alarm at once, which another note says with its real cause.
                notes.extend((!solver.is_published()).then(|| early_alarms::note(scenario, limits)).flatten());
                return Ok(self.settled(limits.clone(), None));
            }
        };
        // Debug prints every digit, and the specs have their defaults filled in.
        let key = || {
            let method = (solver.method, solver.simulation_in_use(), solver.nie_in_use(), solver.is_rough);
            format!("{:?}", (&scenario.chart.assumed.spec, self.chart(), goal, method, &solver.baselines))
        };
        let found = context
            .store
            .get_or_calibrate(&key, context.control, &|control| solver.calibrate(scenario, goal, control))?;
        Ok(self.settled(found.1.limits.clone(), Some(found)))
    }

    fn evaluate(&self, limits: &[Limits], sweep: Sweep, solver: &Solver, control: &dyn Control) -> Result<Evaluated> {
        Ok(solver.evaluate(&self.question(limits, sweep), control)?)
    }

    fn caveats(&self, limits: &[Limits], sweep: Sweep, points: &[Point]) -> Vec<Warning> {
        simulation::caveats(&self.question(limits, sweep), points)
    }

    fn monitor<'a>(&'a self, limits: &'a [Limits], resets: bool) -> Box<dyn Monitor + 'a> {
        Box::new(monitor::Univariate::new(&self.assumed, limits, resets, 1))
    }

    fn point_bytes(&self) -> usize {
        monitor::point_bytes(self.assumed.chart.parts.len() - 1, 0, &[])
    }
}

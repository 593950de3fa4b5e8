//! A chart of vectors.

use nalgebra::DVector;

use super::EARLY_STEPS;
use super::scheme::{Evaluated, Scheme, Settled, StatedLimits, Sweep};
use crate::analysis::monitor::{self, Monitor};
use crate::analysis::{Context, Fault, Mixup, Note, Result};
use crate::control::Control;
use crate::engine::{Axes, Point, Solver, VectorQuestion, VectorSolver, simulation};
use crate::model::vectors::{Normal, VectorAim, VectorChart};
use crate::model::{Change, ChangePoint, ChartSpec, Estimation, Limits, LimitsSpec, Setup, ShiftType, Source, Target};
use crate::problem::Warning;

/// In the assumed standard deviations. The squares of a true process within it fit single precision.
const LARGEST_DEPARTURE: f64 = 1e6;

pub struct MultivariateScheme<'a> {
    law: &'a Normal,
    chart: VectorChart,
    aim: VectorAim,
    estimation: Option<Estimation>,
    /// What the data really follow, as the chart sees it.
    truth: Option<Axes>,
}

impl<'a> MultivariateScheme<'a> {
    pub fn new(law: &'a Normal, setup: Setup, estimation: Option<Estimation>) -> Result<Self> {
        let chart = VectorChart::new(setup.chart, law.dimension())?;
        Ok(Self { law, chart, aim: VectorAim::new(setup.limits, setup.target)?, estimation, truth: None })
    }

    fn solver(&self, solver: &Solver) -> Result<VectorSolver> {
        Ok(VectorSolver::new(solver, self.estimation, self.chart.dimension)?)
    }
}

impl Scheme for MultivariateScheme<'_> {
    fn chart(&self) -> ChartSpec {
        self.chart.spec()
    }

    fn fixed_limits(&self) -> Option<LimitsSpec> {
        self.aim.stated_limits()
    }

    fn given_limits(&self) -> Option<Vec<Limits>> {
        if let VectorAim::Given(limit) = self.aim { Some(VectorChart::limits(limit)) } else { None }
    }

    fn guarantee(&self) -> Option<Target> {
        if let VectorAim::Sought { target, confidence: Some(_) } = self.aim { Some(target) } else { None }
    }

    fn run_on(&mut self, truth: &Source) -> Result<()> {
        let Source::Vectors(process) = truth else { return Err(Fault::TruthOfOtherKind { expects_vectors: true }) };
        let (expected, found) = (self.chart.dimension, process.law.dimension());
        if found != expected {
            return Err(Fault::TruthOfOtherDimension { expected, found });
        }
        let (mean, covariance) = self.law.view_of(&process.law);
        if !mean.iter().chain(&covariance.diagonal().map(f64::sqrt)).all(|size| size.abs() <= LARGEST_DEPARTURE) {
            return Err(Fault::TruthTooFar);
        }
        self.truth = Some(Axes::new(&mean, covariance, &DVector::zeros(expected)));
        Ok(())
    }

    fn is_as_assumed(&self) -> bool {
        self.truth.is_none()
    }

    fn change(&self, kind: Option<ShiftType>, point: ChangePoint, shifts: &[f64]) -> Result<Change> {
        let change = Change::of_vectors(kind, point, shifts)?;
        // On another law, the direction of a shift would matter.
        let has_direction = self.truth.is_some() && change.kind != ShiftType::Scale;
        let moved = shifts.iter().position(|shift| has_direction && *shift != 0.0);
        moved.map_or(Ok(change), |index| Err(Fault::TruthBesideShift { index, shift: shifts[index] }))
    }

    fn check_size(&self, solver: &Solver, points: usize, _: ChangePoint) -> Result<()> {
        Ok(self.solver(solver)?.check_size(points)?)
    }

    fn settle(&self, solver: &Solver, Context { control, store }: Context, notes: &mut Vec<Note>) -> Result<Settled> {
        let (&Self { chart, aim, .. }, solver) = (self, self.solver(solver)?);
        let (limit, calibration) = match aim {
            VectorAim::Given(limit) => {
                let share = VectorSolver::share_alarming_within(chart, limit, EARLY_STEPS, control);
                let mixup = Some(Mixup::SquaredDistance { variables: chart.dimension });
                notes.extend((share > Some(0.5)).then_some(Note::AlarmsInControl { share, mixup }));
                (limit, None)
            }
            VectorAim::Sought { target, confidence } => {
                // The mean and the covariance change no run length, so they are no part of the key.
                let key = || format!("{chart:?}{aim:?}{solver:?}");
                let calibrate = |control: &dyn Control| solver.calibrate(chart, target, confidence, control);
                let found = store.get_or_calibrate(&key, control, &calibrate)?;
                (VectorChart::limit(&found.1.limits), Some(found))
            }
        };
        let stated =
            StatedLimits { limits: VectorChart::stated(limit), width: None, also_widths: Vec::new(), cusum: None };
        Ok(Settled { limits: VectorChart::limits(limit), stated, calibration })
    }

    fn evaluate(&self, limits: &[Limits], sweep: Sweep, solver: &Solver, control: &dyn Control) -> Result<Evaluated> {
        let (Sweep { change, shifts, detail }, limit) = (sweep, VectorChart::limit(limits));
        let question = VectorQuestion { chart: self.chart, truth: self.truth.as_ref(), limit, change, shifts, detail };
        Ok(self.solver(solver)?.evaluate(&question, control)?)
    }

    fn caveats(&self, _: &[Limits], sweep: Sweep, points: &[Point]) -> Vec<Warning> {
        simulation::caveats_of_any_chart(sweep.detail, points)
    }

    fn monitor<'a>(&'a self, limits: &'a [Limits], resets: bool) -> Box<dyn Monitor + 'a> {
        Box::new(monitor::Multivariate::new(self.law, self.chart, VectorChart::limit(limits), resets, 1))
    }

    fn point_bytes(&self) -> usize {
        monitor::point_bytes(0, self.chart.dimension, &self.law.names)
    }
}

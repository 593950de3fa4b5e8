//! One chart of vectors: its limit, and its run lengths over a list of shifts.

use nalgebra::DVector;

use crate::analysis::calibrate::{CalibratedLimits, StatedLimits};
use crate::analysis::context::{Context, Found};
use crate::analysis::curve::{Curve, Sweep};
use crate::analysis::early_alarms::{self, EARLY_STEPS};
use crate::control::Control;
use crate::engine::simulation::caveats_of_any_chart;
use crate::engine::{Axes, Detail, Point, VectorQuestion, VectorSolver};
use crate::model::vectors::{Normal, VectorAim, VectorChart};
use crate::model::{Change, PartLimits, ShiftType};
use crate::problem::{Error, Result, Warning};

/// In the assumed standard deviations. The squares of a true process within it fit single precision.
const LARGEST_DEPARTURE: f64 = 1e6;

#[derive(Clone, Copy)]
pub struct Study<'a> {
    pub solver: VectorSolver,
    /// What the data really follow, if not the assumed process.
    pub truth: Option<&'a Axes>,
    pub context: Context<'a>,
}

/// A chart with a limit that was given or calibrated.
#[derive(Clone, Debug)]
pub struct Settled {
    pub chart: VectorChart,
    pub limit: f64,
    pub calibration: Option<Found>,
}

/// A true process as the chart of the `assumed` one sees it.
pub fn truth(assumed: &Normal, real: &Normal, change: Change, shifts: &[f64]) -> Result<Axes> {
    let size = assumed.dimension();
    if real.dimension() != size {
        return Err(Error::invalid(
            "/true_process/noise",
            &format!("{size} variables, as in `process`"),
            real.dimension(),
        ));
    }
    if let Some(index) = shifts.iter().position(|shift| *shift != 0.0 && change.kind != ShiftType::Scale) {
        let expected = "0 beside a `true_process` of vectors, where the direction of a shift matters (move its `mean`)";
        return Err(Error::invalid(&format!("/shifts/{index}"), expected, shifts[index]));
    }
    let (mean, covariance) = assumed.view_of(real);
    if !mean.iter().copied().chain(covariance.diagonal().iter().map(|v| v.sqrt())).all(|x| x.abs() <= LARGEST_DEPARTURE)
    {
        let expected = "a mean and a spread within a million standard deviations of `process`";
        return Err(Error::invalid("/true_process/noise", expected, "larger ones"));
    }
    Ok(Axes::new(&mean, covariance, &DVector::zeros(size)))
}

impl Study<'_> {
    /// For the process that the chart assumes.
    pub fn settle(self, chart: VectorChart, aim: VectorAim, warnings: &mut Vec<Warning>) -> Result<Settled> {
        let Self { solver, context: Context { control, store }, .. } = self;
        match aim {
            VectorAim::Given(limit) => {
                let share = VectorSolver::share_alarming_within(chart, limit, EARLY_STEPS, control);
                warnings.extend(share.filter(|share| *share > 0.5).map(|share| alarms_early(chart, share)));
                Ok(Settled { chart, limit, calibration: None })
            }
            VectorAim::Sought { target, confidence } => {
                // The mean and the covariance change no run length, so they are no part of the key.
                let key = || format!("{chart:?}{aim:?}{solver:?}");
                let calibrate = |control: &dyn Control| solver.calibrate(chart, target, confidence, control);
                let found = store.get_or_calibrate(&key, control, &calibrate)?;
                let limit = PartLimits::from(found.1.limits[0]).upper.expect("the limit is an upper one");
                Ok(Settled { chart, limit, calibration: Some(found) })
            }
        }
    }

    pub fn curve(self, settled: &Settled, sweep: Sweep, warnings: &mut Vec<Warning>) -> Result<Curve> {
        let (&Settled { chart, limit, .. }, Sweep { change, shifts, detail }) = (settled, sweep);
        let question = VectorQuestion { chart, truth: self.truth, limit, change, shifts, detail };
        let (method, points) = self.solver.evaluate(&question, self.context.control)?;
        warnings.extend(caveats_of_any_chart(detail, &points));
        Ok(Curve { method, basis: method.basis(), stated: settled.stated(), points, actual: None })
    }

    /// The same with the survival function, for as many steps as it takes most runs to end.
    pub fn curve_with_distribution(
        self,
        settled: &Settled,
        sweep: Sweep,
        warnings: &mut Vec<Warning>,
    ) -> Result<Curve> {
        let detail = Detail { survival: Detail::longest_survival(sweep.shifts.len()), ..sweep.detail };
        let mut curve = self.curve(settled, Sweep { detail, ..sweep }, warnings)?;
        curve.trim_survival();
        Ok(curve)
    }
}

impl Settled {
    fn stated(&self) -> StatedLimits {
        StatedLimits { limits: VectorChart::stated(self.limit), width: None, also_widths: Vec::new(), cusum: None }
    }

    /// `None` for a limit that was given.
    pub fn calibrated(&self, warnings: &mut Vec<Warning>) -> Option<CalibratedLimits> {
        let (method, found) = self.calibration.as_ref()?;
        warnings.extend(caveats_of_any_chart(Detail::MEAN_ONLY, &[Point { arl: found.arl0, ..Point::default() }]));
        Some(CalibratedLimits::unverified((*method, found), self.stated(), warnings))
    }
}

fn alarms_early(chart: VectorChart, share: f64) -> Warning {
    let message = format!(
        "This chart alarms on a process that is in control: about {:.0} % of runs do so within {EARLY_STEPS} steps. \
         `upper` bounds the squared distance, whose in-control mean is the number of variables, {}.",
        100.0 * share,
        chart.dimension
    );
    Warning::new(early_alarms::CODE, message)
}

//! Simulated run lengths, for a known process or over baselines and runs together.

use super::baselines::{self, MOST_BASELINE_WORK, RUNS_PER_BASELINE};
use super::cohort::{Purpose, Workshop, check_work, step_work};
use super::delays::{Delays, delays, work_before};
use crate::control::map_parallel;
use crate::engine::interface::{Point, never_alarms};
use crate::engine::simulation::budget::MOST_WORK;
use crate::engine::simulation::tally::Tally;
use crate::engine::vector_question::{Axes, VectorQuestion};
use crate::model::ShiftType;
use crate::numeric::mean_and_sd;
use crate::problem::Result;

/// So many that the idle lanes at a cohort's end hardly count, and few enough for its state to stay in the cache.
pub const COHORT_RUNS: usize = 1024;
/// Bounds the run lengths that are held at once.
pub const COHORTS_AT_ONCE: usize = 64;
/// They tell what the whole will cost. The draws are a second or two.
const PILOT_RUNS: usize = 64;
const MOST_PILOT_WORK: f64 = 2e9;
/// A baseline with fewer alarms before it is cut off has an ARL that is too long to compute.
const FEWEST_ALARMS: usize = 8;
const WORK_WITHOUT_MEAN: f64 = 0.125;
const LEAST_KNOWN_SHARE: f64 = 0.15;

struct Curve<'a> {
    question: &'a VectorQuestion<'a>,
    truth: Axes,
    workshop: Workshop<'a>,
    /// Over all shifts so far.
    work: f64,
}

pub fn curve(question: &VectorQuestion, baseline: Option<u64>, workshop: Workshop) -> Result<Vec<Point>> {
    let truth = question.truth.cloned().unwrap_or_else(|| Axes::standard(question.chart.dimension));
    let runs = if baseline.is_some() { baselines::count(workshop) * RUNS_PER_BASELINE } else { COHORT_RUNS };
    check_work((question.shifts.len() * runs) as f64 * (work_before(question) + step_work(question.chart)))?;
    let drawn = baseline.map(|rows| baselines::draw(&truth, rows, workshop).map(|drawn| (rows, drawn))).transpose()?;
    let mut curve = Curve { question, truth, workshop, work: 0.0 };
    let point = |(index, &shift): (usize, &f64)| {
        workshop.control.report_count("simulating", index, question.shifts.len());
        match &drawn {
            None => curve.known(shift),
            Some((rows, drawn)) => curve.over_baselines(shift, *rows, drawn),
        }
    };
    question.shifts.iter().enumerate().map(point).collect()
}

impl Curve<'_> {
    fn known(&mut self, shift: f64) -> Result<Point> {
        let (case, workshop, options) = ((self.question, shift), self.workshop, self.workshop.simulation.options);
        let pilot = delays(case, &self.truth, (PILOT_RUNS, MOST_PILOT_WORK), (Purpose::Pilot, 0), workshop)?;
        if pilot.alarms < PILOT_RUNS {
            return Err(never_alarms(shift, pilot.mean_followed));
        }
        let run_work = work_before(self.question) + pilot.mean_followed * step_work(self.question.chart);
        let (mut tally, mut cohorts) = (Tally::default(), 0);
        self.work += pilot.work;
        loop {
            let precise = || options.runs_for(tally.sd() / tally.mean()).next_multiple_of(COHORT_RUNS as u64);
            let wanted = options.runs.unwrap_or_else(|| if cohorts == 0 { COHORT_RUNS as u64 } else { precise() });
            let lacking = wanted.saturating_sub(tally.runs) as usize;
            if lacking == 0 {
                return Ok(tally.point(shift, self.question.detail));
            }
            check_work(self.work + lacking as f64 * run_work)?;
            let count = lacking.div_ceil(COHORT_RUNS).min(COHORTS_AT_ONCE);
            let batch = map_parallel(workshop.control, count, |index| {
                let size = (COHORT_RUNS.min(lacking - index * COHORT_RUNS), MOST_WORK);
                delays(case, &self.truth, size, (Purpose::Figures, cohorts + index), workshop)
            })?;
            for Delays { lengths, alarms, mean_followed, work } in batch {
                if alarms < lengths.len() {
                    return Err(never_alarms(shift, mean_followed));
                }
                lengths.into_iter().for_each(|length| tally.add(length));
                (self.work, cohorts) = (self.work + work, cohorts + 1);
            }
        }
    }

    fn over_baselines(&mut self, shift: f64, rows: u64, drawn: &[Axes]) -> Result<Point> {
        let (question, workshop) = (self.question, self.workshop);
        let (mut tally, mut arls, mut variations, mut followed) = (Tally::default(), Vec::new(), Vec::new(), 0.0);
        let work_at_first = self.work;
        let longest = workshop.simulation.options.longest_arl.unwrap_or(f64::INFINITY);
        for axes in drawn.chunks(COHORTS_AT_ONCE) {
            // Once one ARL is too long, there is no mean, and the long ones matter only for the upper quantile.
            let allowed = MOST_BASELINE_WORK * if variations.len() < arls.len() { WORK_WITHOUT_MEAN } else { 1.0 };
            let most_work = allowed.min(FEWEST_ALARMS as f64 * longest * step_work(question.chart));
            let batch = map_parallel(workshop.control, axes.len(), |index| {
                let stream = (Purpose::Figures, arls.len() + index);
                delays((question, shift), &axes[index], (RUNS_PER_BASELINE, most_work), stream, workshop)
            })?;
            for Delays { lengths, alarms, mean_followed, work } in batch {
                lengths.iter().for_each(|length| tally.add(*length));
                (self.work, followed) = (self.work + work, followed + mean_followed);
                let (mean, sd) = mean_and_sd(&Vec::from_iter(lengths.iter().map(|length| *length as f64)));
                arls.push(if alarms < FEWEST_ALARMS { f64::INFINITY } else { mean });
                variations.extend((alarms >= FEWEST_ALARMS).then(|| (sd / mean).powi(2) / alarms as f64));
            }
            // The lowest tenth of the ARLs is worth telling, even if most are too long to compute.
            if (variations.len() as f64) < LEAST_KNOWN_SHARE * arls.len() as f64 {
                return Err(never_alarms(shift, followed / arls.len() as f64));
            }
            check_work(work_at_first + (self.work - work_at_first) * drawn.len() as f64 / arls.len() as f64)?;
        }
        let known_share = variations.len() as f64 / arls.len() as f64;
        let is_finite = |power: f64| known_share == 1.0 && power < self.finite_moments(shift, rows);
        let or_infinite = |holds: bool, figure: f64| if holds { figure } else { f64::INFINITY };
        let point = tally.point(shift, question.detail);
        let quantiles = point.quantiles.iter().zip(question.detail.quantiles);
        Ok(Point {
            arl: or_infinite(is_finite(1.0), point.arl),
            sdrl: or_infinite(is_finite(2.0), point.sdrl),
            mrl: or_infinite(0.5 < known_share, point.mrl),
            quantiles: quantiles.map(|(quantile, p)| or_infinite(*p < known_share, *quantile)).collect(),
            arl_range: Some(baselines::quantiles(&arls, mean_and_sd(&variations).0, [0.1, 0.5, 0.9])),
            std_error: is_finite(1.0).then(|| mean_and_sd(&arls).1 / (arls.len() as f64).sqrt()),
            ..point
        })
    }

    /// The order from which the run length has no moments. A covariance that is estimated s times too large has a chance
    /// of about exp(−(n − 1)·p·s/2), and an ARL of about exp(limit·s/2).
    fn finite_moments(&self, shift: f64, rows: u64) -> f64 {
        let scale = match self.question.change.kind {
            ShiftType::Drift if shift != 0.0 => f64::INFINITY,
            ShiftType::Scale => 1.0 + shift,
            ShiftType::Level | ShiftType::Drift => 1.0,
        };
        (rows - 1) as f64 * self.truth.sds.norm_squared() * scale * scale / self.question.limit
    }
}

//! Simulated limits: for all runs together, or for a share of the baselines.
//!
//! The guaranteed limit is a quantile of the limits that the baselines would each need. See Gandy and Kvaløy (2013),
//! Scandinavian Journal of Statistics 40.

use super::baselines::{self, MOST_BASELINE_WORK, RUNS_PER_BASELINE};
use super::cohort::{Purpose, Workshop, check_work, step_work};
use super::evaluate::{COHORT_RUNS, COHORTS_AT_ONCE};
use super::records::{Mark, Records, usual_steps, wanted_weight};
use crate::control::{Reservation, map_parallel_sized};
use crate::engine::simulation::budget::MOST_WORK;
use crate::engine::vector_question::Axes;
use crate::model::Target;
use crate::model::vectors::{LARGEST_LIMIT, VectorChart};
use crate::numeric::mean_and_sd;
use crate::problem::{Error, Result, show};

/// A probability is placed by at least so many runs on its rarer side.
const FEWEST_IN_A_TAIL: f64 = 32.0;
const MOST_COHORT_RUNS: usize = 1 << 16;
/// A run's records, and the copies that are made to sort them. A small λ gives some hundreds.
const RECORD_BYTES: usize = 16 << 10;
/// They find a limit that is surely above the one wanted: the upper quartile of their own, for a longer target.
const PILOTS: usize = 16;
const PILOT_MARGINS: [f64; 3] = [1.15, 2.0, 8.0];
/// A square's cell in a histogram is its leading bits, which makes 1024 cells to the octave.
const DROPPED_BITS: u32 = 13;
const CELLS: usize = 1 << (31 - DROPPED_BITS);

#[derive(Clone, Copy)]
struct Search<'a> {
    chart: VectorChart,
    target: Target,
    workshop: Workshop<'a>,
    /// The cohorts take them in turn.
    laws: &'a [Axes],
}

pub fn limit(
    chart: VectorChart,
    target: Target,
    confidence: Option<f64>,
    baseline: Option<u64>,
    workshop: Workshop,
) -> Result<f64> {
    let rarer = target.as_probability().map(|(probability, _)| probability.min(1.0 - probability));
    let fewest = rarer.map_or(0, |rarer| (FEWEST_IN_A_TAIL / rarer).ceil() as usize);
    let (cohorts, runs) = match (baseline, confidence) {
        (Some(_), Some(_)) => (baselines::count(workshop), RUNS_PER_BASELINE.max(fewest)),
        (Some(_), None) => {
            (baselines::count(workshop), RUNS_PER_BASELINE.max(fewest.div_ceil(baselines::count(workshop))))
        }
        (None, _) => {
            let variation = target.as_probability().map_or(1.0, |(p, _)| ((1.0 - p) / p).sqrt().max(1.0));
            let all = (workshop.simulation.options.runs_for(variation) as usize).max(fewest);
            (all.div_ceil(COHORT_RUNS), all.div_ceil(all.div_ceil(COHORT_RUNS)))
        }
    };
    check_work(cohorts as f64 * runs as f64 * usual_steps(target) * step_work(chart))?;
    if runs > MOST_COHORT_RUNS {
        let detail =
            format!("With `estimation`, {target} is too rare to simulate. Take a longer `within`, or an `arl0`.");
        return Err(Error::out_of_reach("/target", detail));
    }
    let standard = Axes::standard(chart.dimension);
    let laws = baseline.map_or(Ok(vec![standard.clone()]), |rows| baselines::draw(&standard, rows, workshop))?;
    let search = Search { chart, target, workshop, laws: &laws };
    let square = match confidence {
        Some(confidence) => search.for_share(confidence, (cohorts, runs), Purpose::Limit)?,
        None => search.for_all(cohorts, runs)?,
    };
    let limit = square * chart.statistic_per_square();
    // The mean over baselines is infinite from this limit on, however the simulated ones came out.
    let is_beyond_mean = |rows: u64| limit >= (rows - 1) as f64 * chart.dimension as f64;
    if confidence.is_none() && rarer.is_none() && baseline.is_some_and(is_beyond_mean) {
        return Err(ruled_by_a_few(target));
    }
    if !(LARGEST_LIMIT.recip()..=LARGEST_LIMIT).contains(&limit) {
        return Err(Error::unreachable(format!(
            "The limit for {target} would be {}, outside 1e-6 to 1e6.",
            show(limit)
        )));
    }
    Ok(limit)
}

impl Search<'_> {
    fn records(&self, index: usize, runs: usize, purpose: Purpose) -> Records<'_> {
        Records::new(self.workshop, self.chart, &self.laws[index % self.laws.len()], runs, (purpose, index))
    }

    fn cohort_bytes(self, runs: usize) -> usize {
        let state = size_of::<f32>() * self.chart.dimension + 64;
        runs * if self.target.as_probability().is_some() { state } else { RECORD_BYTES }
    }

    /// The square with which this share of the cohorts meets the target.
    fn for_share(self, share: f64, (cohorts, runs): (usize, usize), purpose: Purpose) -> Result<f64> {
        let own = |index| self.records(index, runs, purpose).own_square(self.target);
        let found = map_parallel_sized(self.workshop.control, cohorts, self.cohort_bytes(runs), own)?;
        let (squares, errors): (Vec<f64>, Vec<f64>) = found.into_iter().unzip();
        // A pilot errs upwards, so it keeps its noise.
        let noise = if matches!(purpose, Purpose::Pilot) { 0.0 } else { mean_and_sd(&errors).0.powi(2) };
        Ok(baselines::quantiles(&squares, noise, [share])[0])
    }

    /// The square with which all runs together meet the target.
    fn for_all(self, cohorts: usize, runs: usize) -> Result<f64> {
        let memory = Reservation::new(self.workshop.control);
        memory.raise_to(CELLS * size_of::<u64>() + COHORTS_AT_ONCE.min(cohorts) * self.cohort_bytes(runs) / 4)?;
        for margin in PILOT_MARGINS {
            let top = match self.target {
                Target::Mean(arl) => {
                    let pilot = Self { target: Target::Mean(margin * arl), ..self };
                    pilot.for_share(0.75, (PILOTS, RUNS_PER_BASELINE), Purpose::Pilot)? as f32
                }
                Target::Median(_) | Target::FalseAlarm { .. } => f32::INFINITY,
            };
            let (weights, complete) = self.histogram(cohorts, runs, top)?;
            match crossing(&weights, wanted_weight(self.target, cohorts * runs)) {
                Some(square) if square <= f64::from(complete) => return Ok(square),
                _ if complete < top => break,
                _ => {}
            }
        }
        Err(ruled_by_a_few(self.target))
    }

    /// The weight in each cell, and the square up to which they are complete.
    fn histogram(self, cohorts: usize, runs: usize, top: f32) -> Result<(Vec<u64>, f32)> {
        let (mut weights, mut complete) = (vec![0; CELLS], top);
        let most_work = (MOST_WORK / cohorts as f64).max(MOST_BASELINE_WORK);
        for first in (0..cohorts).step_by(COHORTS_AT_ONCE) {
            self.workshop.control.report_count("calibrating", first, cohorts);
            // Runs need not be followed beyond what an earlier cohort left incomplete.
            let follow = |index| {
                let (marks, own) =
                    self.records(first + index, runs, Purpose::Limit).up_to(self.target, complete, most_work)?;
                let cells = marks.chunk_by(|a, b| cell(a) == cell(b));
                Result::<_>::Ok((
                    Vec::from_iter(
                        cells.map(|same| (cell(&same[0]), same.iter().map(|mark| mark.weight).sum::<u64>())),
                    ),
                    own,
                ))
            };
            let count = COHORTS_AT_ONCE.min(cohorts - first);
            for (cells, own) in map_parallel_sized(self.workshop.control, count, self.cohort_bytes(runs), follow)? {
                cells.into_iter().for_each(|(cell, weight)| weights[cell] += weight);
                complete = complete.min(own);
            }
        }
        Ok((weights, complete))
    }
}

fn cell(mark: &Mark) -> usize {
    (mark.square.to_bits() >> DROPPED_BITS) as usize
}

/// The square at which the cells add up to `wanted`.
fn crossing(weights: &[u64], wanted: f64) -> Option<f64> {
    let edge = |cell: usize| f64::from(f32::from_bits((cell as u32) << DROPPED_BITS));
    let mut lacking = wanted;
    for (cell, weight) in weights.iter().map(|weight| *weight as f64).enumerate() {
        if weight >= lacking && weight > 0.0 {
            return Some(edge(cell) + (edge(cell + 1) - edge(cell)) * lacking / weight);
        }
        lacking -= weight;
    }
    None
}

fn ruled_by_a_few(target: Target) -> Error {
    Error::unreachable(format!(
        "No limit was found that gives {target}, since a few very long runs decide the mean. With `estimation`, add a \
         `confidence` to the target, or take `mrl0`."
    ))
}

//! A cohort's in-control run lengths at every limit at once, from the records of its statistic.
//!
//! A run alarms when its highest value first passes the limit. So its length is the sum of the times for which each of
//! its records up to that limit stood.

use super::cohort::{Cohort, Noise, Purpose, Workshop};
use crate::engine::vector_question::Axes;
use crate::model::Target;
use crate::model::vectors::VectorChart;
use crate::problem::Result;

/// The runs are first followed for this many times the target. That bounds the limit, and only those below it go on.
const FIRST_HORIZON: f64 = 1.25;
const HORIZON_GROWTH: f64 = 1.5;
/// What that comes to for each run, in multiples of the target.
const USUAL_STEPS: f64 = 2.5;

/// A squared length of W, and what it adds for the limits from there on: the steps for which it stood as a record, or
/// 1 for a run's highest value.
#[derive(Clone, Copy)]
pub struct Mark {
    pub square: f32,
    run: u32,
    pub weight: u64,
}

pub struct Records<'a> {
    cohort: Cohort<'a>,
    noise: Noise,
    runs: usize,
    step: u64,
    /// By place in the cohort: the run's number, and the step of its last record.
    latest: Vec<(u32, u64)>,
    broken: Vec<Mark>,
}

/// About how many steps it takes a run to tell of a target.
pub fn usual_steps(target: Target) -> f64 {
    target.as_probability().map_or(USUAL_STEPS * target.geometric_arl(), |(_, within)| within as f64)
}

/// The weight that the marks of so many runs have up to the limit that meets the target.
pub fn wanted_weight(target: Target, runs: usize) -> f64 {
    let of_mean = runs as f64 * target.geometric_arl();
    target.as_probability().map_or(of_mean, |(probability, _)| ((1.0 - probability) * (runs + 1) as f64).round())
}

impl<'a> Records<'a> {
    pub fn new(workshop: Workshop<'a>, chart: VectorChart, axes: &Axes, runs: usize, stream: (Purpose, usize)) -> Self {
        let (cohort, latest) = (Cohort::new(workshop, chart, runs, 0.0, stream), (0..runs as u32).map(|run| (run, 0)));
        Self { cohort, noise: Noise::new(axes, 0.0, 1.0), runs, step: 0, latest: latest.collect(), broken: Vec::new() }
    }

    /// The square at which this cohort meets the target, and the standard error of its logarithm.
    pub fn own_square(mut self, target: Target) -> Result<(f64, f64)> {
        let (wanted, runs) = (wanted_weight(target, self.runs), self.runs as f64);
        let (marks, error) = if let Some((probability, within)) = target.as_probability() {
            (self.peaks(within)?, (runs * probability * (1.0 - probability)).sqrt())
        } else {
            let (mut top, mut horizon) = (f32::INFINITY, FIRST_HORIZON * target.geometric_arl());
            while self.cohort.running > 0 {
                self.follow(top, horizon.ceil() as u64, f64::INFINITY)?;
                (top, horizon) = (square_at(&self.marks(), wanted), HORIZON_GROWTH * horizon);
                self.drop_above(top);
            }
            let (marks, mut lengths) = (self.marks(), vec![0.0; self.runs]);
            let passed = marks.iter().take_while(|mark| mark.square <= top);
            passed.for_each(|mark| lengths[mark.run as usize] += mark.weight as f64);
            let (mean, sd) = crate::numeric::mean_and_sd(&lengths);
            (marks, -wanted * (-sd / mean / runs.sqrt()).exp_m1())
        };
        let [square, lower] = [wanted, wanted - error].map(|weight| f64::from(square_at(&marks, weight)));
        Ok((square, if lower > 0.0 { (square / lower).ln() } else { 0.0 }))
    }

    /// The marks for a target, and the square up to which they are complete. For a mean, that is `top` unless the work
    /// runs out.
    pub fn up_to(mut self, target: Target, top: f32, most_work: f64) -> Result<(Vec<Mark>, f32)> {
        if let Some((_, within)) = target.as_probability() {
            return Ok((self.peaks(within)?, f32::INFINITY));
        }
        self.follow(top, u64::MAX, most_work)?;
        Ok((self.marks(), (0..self.cohort.running).map(|place| self.cohort.bar(place)).fold(top, f32::min)))
    }

    /// Each run's highest value in so many steps, in order.
    fn peaks(&mut self, steps: u64) -> Result<Vec<Mark>> {
        for _ in 0..steps {
            self.cohort.advance(&self.noise)?;
            (0..self.cohort.passed.len()).for_each(|index| self.cohort.raise_bar(self.cohort.passed[index]));
        }
        Ok(sorted(
            (0..self.runs).map(|run| Mark { square: self.cohort.bar(run), run: run as u32, weight: 1 }).collect(),
        ))
    }

    /// Follows each run until it passes `top`.
    fn follow(&mut self, top: f32, last_step: u64, most_work: f64) -> Result<()> {
        while self.cohort.running > 0 && self.step < last_step && self.cohort.work < most_work {
            self.cohort.advance(&self.noise)?;
            self.step += 1;
            for index in 0..self.cohort.passed.len() {
                let place = self.cohort.passed[index];
                self.broken.push(self.standing(place, self.step));
                self.cohort.raise_bar(place);
                self.latest[place].1 = self.step;
                self.drop_if_above(place, top);
            }
        }
        Ok(())
    }

    fn drop_above(&mut self, top: f32) {
        (0..self.cohort.running).rev().for_each(|place| self.drop_if_above(place, top));
    }

    fn drop_if_above(&mut self, place: usize, top: f32) {
        if self.cohort.bar(place) > top {
            self.cohort.remove(place);
            self.latest.swap_remove(place);
        }
    }

    fn standing(&self, place: usize, until: u64) -> Mark {
        let (run, since) = self.latest[place];
        Mark { square: self.cohort.bar(place), run, weight: until - since }
    }

    /// In order. A record that still stands counts as if the next step broke it.
    fn marks(&mut self) -> Vec<Mark> {
        // Sorting is quick once most of them are in order.
        self.broken = sorted(std::mem::take(&mut self.broken));
        let standing = (0..self.cohort.running).map(|place| self.standing(place, self.step + 1));
        sorted(self.broken.iter().copied().chain(standing).collect())
    }
}

fn sorted(mut marks: Vec<Mark>) -> Vec<Mark> {
    marks.sort_by_key(|mark| mark.square.to_bits());
    marks
}

/// The first square at which marks in order add up to `weight`, or else the last.
fn square_at(marks: &[Mark], weight: f64) -> f32 {
    let mut sum = 0;
    let reaches = |mark: &&Mark| {
        sum += mark.weight;
        sum as f64 >= weight
    };
    marks.iter().find(reaches).unwrap_or(&marks[marks.len() - 1]).square
}

//! One cohort's run lengths after a change.

use super::cohort::{Cohort, Noise, Purpose, Workshop, step_work};
use crate::engine::interface::change_is_never_reached;
use crate::engine::vector_question::{Axes, VectorQuestion};
use crate::model::ShiftType;
use crate::problem::Result;

/// A change comes as late as it takes the chart's start to fade to this share. A later one finds the same state.
const FORGOTTEN: f64 = 1e-4;
/// Before a change, a run that alarms is replaced by a copy of another (Fleming and Viot). That needs some company.
const FEWEST_BEFORE_CHANGE: usize = 128;
/// Stands for a run without end. Its square still fits a tally.
pub const ENDLESS: f64 = 1e12;

pub struct Delays {
    /// One for each run. Those that were cut off go on as geometric ones would, at the cohort's rate of alarms.
    pub lengths: Vec<u64>,
    pub alarms: usize,
    /// The mean of the steps that were really taken.
    pub mean_followed: f64,
    pub work: f64,
}

/// The draws that a run takes before the change.
pub fn work_before(question: &VectorQuestion) -> f64 {
    steps_before(question) * step_work(question.chart)
}

fn steps_before(question: &VectorQuestion) -> f64 {
    question.change.point.steps_before().min((FORGOTTEN.ln() / (-question.chart.lambda).ln_1p()).ceil())
}

/// The runs are cut off once they have taken `most_work` draws after the change.
pub fn delays(
    (question, shift): (&VectorQuestion, f64),
    axes: &Axes,
    (runs, most_work): (usize, f64),
    stream: (Purpose, usize),
    workshop: Workshop,
) -> Result<Delays> {
    let bar = question.chart.radius(question.limit).powi(2) as f32;
    let mut cohort = Cohort::new(workshop, question.chart, runs.max(FEWEST_BEFORE_CHANGE), bar, stream);
    let in_control = Noise::new(axes, 0.0, 1.0);
    for _ in 0..steps_before(question) as u64 {
        cohort.advance(&in_control)?;
        replace_alarmed(&mut cohort)?;
    }
    (runs..cohort.running).rev().for_each(|place| cohort.remove(place));

    let noise_at = |step: u64| match question.change.kind {
        ShiftType::Level => Noise::new(axes, shift, 1.0),
        ShiftType::Scale => Noise::new(axes, 0.0, 1.0 + shift),
        ShiftType::Drift => Noise::new(axes, shift * step as f64, 1.0),
    };
    let (mut noise, mut lengths, mut step) = (noise_at(1), Vec::with_capacity(runs), 0);
    let last_work = cohort.work + most_work;
    while cohort.running > 0 && cohort.work < last_work {
        step += 1;
        if question.change.kind == ShiftType::Drift {
            noise = noise_at(step);
        }
        cohort.advance(&noise)?;
        for index in 0..cohort.passed.len() {
            cohort.remove(cohort.passed[index]);
            lengths.push(step);
        }
    }
    let (alarms, followed) = (lengths.len(), (lengths.iter().sum::<u64>() + step * cohort.running as u64) as f64);
    for _ in alarms..runs {
        lengths.push(step + (-cohort.uniform().ln() * followed / alarms as f64).ceil().min(ENDLESS) as u64);
    }
    Ok(Delays { lengths, alarms, mean_followed: followed / runs as f64, work: cohort.work })
}

fn replace_alarmed(cohort: &mut Cohort) -> Result<()> {
    if cohort.passed.len() == cohort.running {
        return Err(change_is_never_reached());
    }
    for index in 0..cohort.passed.len() {
        let survivor = loop {
            let place = (cohort.uniform() * cohort.running as f64) as usize;
            if cohort.passed.binary_search_by(|other| place.cmp(other)).is_err() {
                break place;
            }
        };
        cohort.copy(survivor, cohort.passed[index]);
    }
    Ok(())
}

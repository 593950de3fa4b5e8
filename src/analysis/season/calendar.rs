//! From time stamps to t, a whole number on a regular grid.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::numeric::quantile;

const YEAR: f64 = 365.2425;
/// In days.
const SEASONS: [(f64, Season); 3] = [(1.0, Season::Day), (7.0, Season::Week), (YEAR, Season::Year)];
/// A year is within this share of 52 weeks.
const PERIOD_TOLERANCE: f64 = 0.004;
/// In steps. Loggers are a little late or early, and months differ by a tenth.
const MOST_JITTER: f64 = 0.3;
/// Office hours fill a quarter of the grid. Far sparser rows are events, not readings.
pub const MOST_STEPS_PER_ROW: f64 = 8.0;
/// A step within this share of a whole number of days, hours, minutes or seconds was meant to be that.
const STEP_TOLERANCE: f64 = 0.02;
/// The largest t that a process takes.
const LATEST: f64 = 1e15;

/// The seasons that people's lives have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Season {
    Day,
    Week,
    Year,
}

/// A regular grid of times.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Clock {
    /// The time at which t is 1, in days since 1970.
    pub origin: f64,
    /// In days. For months and quarters it is their mean length.
    pub step: f64,
}

impl Clock {
    /// The t of each time stamp; `None` unless all are given, on the grid and rising.
    pub fn times(&self, days: &[Option<f64>]) -> Option<Vec<f64>> {
        let place = |day: &Option<f64>| {
            let steps = ((*day)? - self.origin) / self.step;
            ((steps - steps.round()).abs() <= MOST_JITTER && steps.abs() < LATEST).then(|| steps.round() + 1.0)
        };
        days.iter().map(place).collect::<Option<Vec<f64>>>().filter(|times| times.is_sorted_by(|a, b| a < b))
    }

    /// The periods of a day, a week and a year that are about a whole number of steps, with how far off they are.
    pub fn periods(self) -> impl Iterator<Item = (u64, f64, Season)> {
        SEASONS.into_iter().filter_map(move |(days, season)| {
            let steps = days / self.step;
            let error = (steps.round() / steps - 1.0).abs();
            (steps > 1.5 && error <= PERIOD_TOLERANCE).then_some((steps.round() as u64, error, season))
        })
    }
}

/// Where the rows of a file fall in time.
#[derive(Clone, Debug)]
pub struct Calendar {
    /// `None` where t only counts the rows.
    pub clock: Option<Clock>,
    pub times: Vec<f64>,
}

impl Calendar {
    /// Counts the rows where time stamps are absent, irregular or repeated.
    pub fn new(days: Option<&[Option<f64>]>, rows: usize) -> Self {
        let stamped = days.filter(|days| days.len() == rows).and_then(Self::stamped);
        stamped.unwrap_or_else(|| Self { clock: None, times: (1..=rows).map(|row| row as f64).collect() })
    }

    fn stamped(days: &[Option<f64>]) -> Option<Self> {
        let origin = (*days.first()?)?;
        let gaps: Vec<f64> = days.windows(2).map(|pair| Some(pair[1]? - pair[0]?)).collect::<Option<_>>()?;
        likely_steps(gaps).into_iter().find_map(|step| {
            let clock = Clock { origin, step };
            let times = clock.times(days)?;
            (times[times.len() - 1] <= MOST_STEPS_PER_ROW * times.len() as f64)
                .then_some(Self { clock: Some(clock), times })
        })
    }

    /// t keeps its values.
    pub fn rows(&self, rows: Range<usize>) -> Self {
        Self { clock: self.clock, times: self.times[rows].to_vec() }
    }
}

/// Round steps come first, so that the start of a file has the same step as all of it.
fn likely_steps(mut gaps: Vec<f64>) -> Vec<f64> {
    if gaps.is_empty() || gaps.iter().any(|gap| *gap <= 0.0) {
        return Vec::new();
    }
    // The longer gaps are absent rows.
    let short = quantile(&mut gaps, 0.1);
    gaps.retain(|gap| *gap < 1.5 * short);
    let usual = quantile(&mut gaps, 0.5);
    // Four weeks, or thirty days, are always as long; months are not.
    let is_even = gaps.len() > 3 && gaps.iter().all(|gap| (gap - usual).abs() < 0.5);
    let months = [1.0, 2.0, 3.0, 4.0, 6.0, 12.0].map(|months| months * YEAR / 12.0);
    let mut steps: Vec<f64> = months.into_iter().filter(|step| !is_even && (usual - step).abs() < 3.0).collect();
    let rounded = [1.0, 24.0, 1440.0, 86_400.0, 86_400_000.0].map(|per_day| (usual * per_day).round() / per_day);
    steps.extend(rounded.into_iter().filter(|step| (step / usual - 1.0).abs() <= STEP_TOLERANCE));
    steps
}

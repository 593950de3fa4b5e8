//! Independent counts: of events in an exposure, or out of a number of trials. Trials without sizes are outcomes of 0 or 1.

use std::ops::Range;

use super::univariate::{Univariate, mean_size};
use super::{Assumptions, Dataset, Estimator, Model, ModelRequest, PhaseOne};
use crate::analysis::changepoint::{self, Changes};
use crate::analysis::fit::{self, Estimated, FitOptions};
use crate::analysis::policy::FEWEST_EVENTS;
use crate::analysis::{Fault, Result};
use crate::control::Control;
use crate::model::Noise;
use crate::series::Data;

pub struct Counts {
    pub request: ModelRequest,
    pub are_trials: bool,
}

impl Counts {
    /// The events at a row, and the trials that were not events, of which an exposure has any number.
    fn outcomes(&self, data: &Data, row: usize) -> [f64; 2] {
        data.sized(row)
            .map_or([0.0; 2], |(count, size)| [count, if self.are_trials { size - count } else { f64::INFINITY }])
    }
}

impl Estimator for Counts {
    fn find_changes(&self, Dataset { data, .. }: &Dataset, control: &dyn Control) -> Result<Changes> {
        changepoint::of_counts(&data.values, &data.sizes, self.are_trials, control)
    }

    fn is_given(&self) -> bool {
        self.request.mean.is_some()
    }

    fn fewest_rows(&self, _: &Changes) -> usize {
        0
    }

    /// A rate of 0, or of 100 %, gives a chart nothing to go by.
    fn is_informative(&self, rows: &Data) -> bool {
        (0..2).all(|outcome| (0..rows.len()).any(|row| self.outcomes(rows, row)[outcome] > 0.0))
    }

    fn informative_end(&self, data: &Data, rows: Range<usize>) -> usize {
        let (mut totals, mut end) = ([0.0_f64; 2], rows.end);
        for row in rows.start..data.len() {
            let rarer = totals[0].min(totals[1]);
            if rarer >= FEWEST_EVENTS {
                break;
            }
            totals = [0, 1].map(|outcome| totals[outcome] + self.outcomes(data, row)[outcome]);
            end = if totals[0].min(totals[1]) > rarer { end.max(row + 1) } else { end };
        }
        // If no length helps, the fault is that of all the rows.
        if end == rows.end { data.len() } else { end }
    }

    fn fit(&self, phase: PhaseOne, control: &dyn Control) -> Result<Model> {
        let (&Self { request, are_trials }, data) = (self, &phase.baseline.data);
        let size = if are_trials { mean_size(&phase).round() } else { mean_size(&phase) };
        let estimated = match request.mean {
            Some(rate) => Estimated::of_known_counts(Noise::plain_counts(are_trials, rate, size), data)
                .map_err(|error| Fault::BeyondModel(error.into()))?,
            None if !self.is_informative(data) => {
                let are_all_events = data.totals().any(|(count, _)| count > 0.0);
                return Err(Fault::WithoutEvents { rows: phase.rows, are_all_events });
            }
            None => {
                let options = FitOptions { noise: request.noise, ..FitOptions::default() };
                fit::counts(data, are_trials, &options, phase.draws, control)?
            }
        };
        let assumptions = Assumptions { request, is_known: self.is_given(), ..Assumptions::default() };
        Ok(Univariate::model(estimated, phase.baseline.data, size, assumptions))
    }
}

//! The points of an analysis, whatever their kind.

use std::ops::Range;

use crate::analysis::changepoint::{self, Changes};
use crate::control::Control;
use crate::model::Noise;
use crate::problem::Result;
use crate::series::dataset::Data;

/// How the points are modelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nature {
    Values,
    Subgroups,
    /// Independent counts. Trials without sizes are outcomes of 0 or 1.
    Counts {
        are_trials: bool,
    },
}

impl Nature {
    pub fn is_counts(self) -> bool {
        matches!(self, Self::Counts { .. })
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Values => "single values",
            Self::Subgroups => "subgroups",
            Self::Counts { are_trials: true } => "counts out of numbers inspected",
            Self::Counts { are_trials: false } => "counts of events",
        }
    }

    /// The law of counts at one rate, with no more variation than chance gives.
    pub fn plain_counts(self, rate: f64, size: f64) -> Noise {
        match self {
            Self::Counts { are_trials: true } => Noise::Binomial { size: size as u64, probability: rate },
            _ => Noise::Poisson { mean: rate * size, exposure: (size != 1.0).then_some(size) },
        }
    }
}

#[derive(Clone)]
pub struct Points {
    pub data: Data,
    pub nature: Nature,
}

pub fn mean_of(subgroup: &[Option<f64>]) -> Option<f64> {
    let size = subgroup.iter().flatten().count();
    (size > 0).then(|| subgroup.iter().flatten().sum::<f64>() / size as f64)
}

impl Points {
    pub fn rows(&self, rows: Range<usize>) -> Self {
        Self { data: self.data.rows(rows), nature: self.nature }
    }

    /// For each point, its value, its subgroup's mean, or its count over its size.
    pub fn measurements(&self) -> Vec<Option<f64>> {
        let Data { values, sizes, subgroups, .. } = &self.data;
        match self.nature {
            Nature::Subgroups => subgroups.iter().map(|subgroup| mean_of(subgroup)).collect(),
            _ if sizes.is_empty() => values.clone(),
            _ => values.iter().zip(sizes).map(|(count, size)| Some((*count)? / (*size)?)).collect(),
        }
    }

    /// Of all the readings, or all the counts over all the sizes.
    pub fn overall_mean(&self) -> f64 {
        let total = match self.nature {
            Nature::Subgroups => self.data.subgroups.iter().flatten().flatten().sum::<f64>(),
            Nature::Values | Nature::Counts { .. } => self.counts().map(|(count, _)| count).sum(),
        };
        total / self.sizes().iter().sum::<f64>()
    }

    pub fn leave_out(&mut self, row: usize) {
        match self.nature {
            Nature::Subgroups => self.data.subgroups[row].fill(None),
            Nature::Values | Nature::Counts { .. } => self.data.values[row] = None,
        }
    }

    /// The points with other measurements, and without regressors. A subgroup is moved as a whole, and counts stay.
    pub fn moved_to(&self, measurements: &[Option<f64>]) -> Data {
        let moved = |(subgroup, to): (&Vec<Option<f64>>, &Option<f64>)| {
            let step = to.zip(mean_of(subgroup)).map(|(to, from)| to - from);
            subgroup.iter().map(|value| Some((*value)? + step?)).collect()
        };
        match self.nature {
            Nature::Values => Data { values: measurements.to_vec(), ..Data::default() },
            Nature::Subgroups => {
                Data { subgroups: self.data.subgroups.iter().zip(measurements).map(moved).collect(), ..Data::default() }
            }
            Nature::Counts { .. } => self.data.clone(),
        }
    }

    /// What happened in them, given their measurements without seasons and regressors.
    pub fn history(&self, adjusted: &[Option<f64>], control: &dyn Control) -> Result<Changes> {
        match self.nature {
            Nature::Values => changepoint::of_values(adjusted, control),
            Nature::Subgroups => changepoint::of_subgroups(&self.moved_to(adjusted).subgroups, control),
            Nature::Counts { are_trials } => {
                changepoint::of_counts(&self.data.values, &self.data.sizes, are_trials, control)
            }
        }
    }

    /// For each point that is not missing, its number of readings, its number inspected or its exposure.
    pub fn sizes(&self) -> Vec<f64> {
        match self.nature {
            Nature::Subgroups => {
                let sizes = self.data.subgroups.iter().map(|subgroup| subgroup.iter().flatten().count() as f64);
                sizes.filter(|size| *size > 0.0).collect()
            }
            _ => self.counts().map(|(_, size)| size).collect(),
        }
    }

    /// The mean size, as a whole number except for exposures.
    pub fn usual_size(&self) -> f64 {
        let sizes = self.sizes();
        let mean = if sizes.is_empty() { 1.0 } else { sizes.iter().sum::<f64>() / sizes.len() as f64 };
        match self.nature {
            Nature::Counts { are_trials: false } => mean,
            Nature::Subgroups => mean.round().max(2.0),
            Nature::Values | Nature::Counts { are_trials: true } => mean.round(),
        }
    }

    /// Each count that is not missing, with its size.
    pub fn counts(&self) -> impl Iterator<Item = (f64, f64)> {
        (0..self.data.values.len()).filter_map(|row| self.count(row))
    }

    fn count(&self, row: usize) -> Option<(f64, f64)> {
        self.data.values[row].zip(self.data.sizes.get(row).copied().unwrap_or(Some(1.0)))
    }

    /// For counts, the events at a row and the trials that were not events, of which an exposure has any number.
    pub fn events(&self, row: usize) -> [f64; 2] {
        let are_trials = self.nature == Nature::Counts { are_trials: true };
        self.count(row).map_or([0.0; 2], |(count, size)| [count, if are_trials { size - count } else { f64::INFINITY }])
    }

    /// Whether they are counts whose rate is 0, or 100 %. That gives a chart nothing to go by.
    pub fn lack_events(&self) -> bool {
        let is_absent = |outcome: usize| (0..self.data.values.len()).all(|row| self.events(row)[outcome] == 0.0);
        self.nature.is_counts() && (is_absent(0) || is_absent(1))
    }
}

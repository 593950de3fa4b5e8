//! Observed rows, as every analysis takes them.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::model::chart::LARGEST_SUBGROUP;
use crate::model::check;
use crate::problem::{Error, Result, Warning};

pub const MOST_ROWS: u64 = 200_000;
/// In all subgroups together.
pub const MOST_MEMBERS: u64 = 1_000_000;
pub const MOST_EXOGENOUS: u64 = 20;

/// A series, oldest first. `null` is a missing value.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Data {
    #[serde(default)]
    pub values: Vec<Option<f64>>,
    /// In place of `values`, a list for each subgroup. Their sizes may differ, and a missing value makes one smaller.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub subgroups: Vec<Vec<Option<f64>>>,
    /// For counts: each one's number inspected, or its exposure.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sizes: Vec<Option<f64>>,
    /// A list for each variable, as long as `values`. A list for each step is understood too.
    #[serde(default)]
    pub exogenous: Vec<Vec<Option<f64>>>,
    /// Each value's t, whole and rising, where rows are absent. It places the values in the process's `cycles`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub time: Vec<f64>,
    /// For `monitor` with `multivariate_normal` noise, in place of all the above: a list of the variables for each point.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub vectors: Vec<Vec<Option<f64>>>,
}

impl Data {
    /// Of resolved data.
    pub fn rows(&self, rows: Range<usize>) -> Self {
        fn cut<T: Clone>(list: &[T], rows: &Range<usize>) -> Vec<T> {
            list.get(rows.clone()).unwrap_or_default().to_vec()
        }
        Self {
            values: cut(&self.values, &rows),
            subgroups: cut(&self.subgroups, &rows),
            sizes: cut(&self.sizes, &rows),
            exogenous: self.exogenous.iter().map(|variable| cut(variable, &rows)).collect(),
            time: cut(&self.time, &rows),
            vectors: cut(&self.vectors, &rows),
        }
    }

    /// For each row, its value, its subgroup's mean, or its count over its size.
    pub fn measurements(&self) -> Vec<Option<f64>> {
        let rates = (0..self.values.len()).map(|row| self.sized(row).map(|(value, size)| value / size));
        rates.chain(self.subgroups.iter().map(|subgroup| mean_of(subgroup))).collect()
    }

    /// For counts that are modelled as measurements.
    pub fn into_rates(self) -> Self {
        if self.sizes.is_empty() { self } else { Self { values: self.measurements(), sizes: Vec::new(), ..self } }
    }

    /// A row's value with its size, which is 1 where there are none.
    pub fn sized(&self, row: usize) -> Option<(f64, f64)> {
        self.values[row].zip(self.sizes.get(row).copied().unwrap_or(Some(1.0)))
    }

    /// For each row that is not missing, the sum of its values and its size: its readings, number inspected or exposure.
    pub fn totals(&self) -> impl Iterator<Item = (f64, f64)> {
        let known = self.subgroups.iter().map(|subgroup| subgroup.iter().flatten());
        let of_subgroups =
            known.map(|values| (values.clone().sum(), values.count() as f64)).filter(|total| total.1 > 0.0);
        (0..self.values.len()).filter_map(|row| self.sized(row)).chain(of_subgroups)
    }

    /// Whether a row has a measurement, or all its variables.
    pub fn is_complete(&self, row: usize) -> bool {
        match (self.vectors.get(row), self.subgroups.get(row)) {
            (Some(vector), _) => !vector.contains(&None),
            (_, Some(subgroup)) => subgroup.iter().any(Option::is_some),
            (None, None) => self.sized(row).is_some(),
        }
    }

    pub fn leave_out(&mut self, row: usize) {
        let lists = self.subgroups.get_mut(row).into_iter().chain(self.vectors.get_mut(row));
        lists.flatten().chain(self.values.get_mut(row)).for_each(|value| *value = None);
    }

    /// Values or subgroups with other measurements, and without regressors. A subgroup is moved as a whole.
    pub fn moved_to(&self, measurements: &[Option<f64>]) -> Self {
        let moved = |(subgroup, to): (&Vec<Option<f64>>, &Option<f64>)| {
            let step = to.zip(mean_of(subgroup)).map(|(to, from)| to - from);
            subgroup.iter().map(|value| Some((*value)? + step?)).collect()
        };
        let values = if self.subgroups.is_empty() { measurements.to_vec() } else { Vec::new() };
        Self { values, subgroups: self.subgroups.iter().zip(measurements).map(moved).collect(), ..Self::default() }
    }

    /// A row's value, or the values of its subgroup.
    pub fn at(&self, row: usize) -> &[Option<f64>] {
        self.subgroups.get(row).map_or_else(|| &self.values[row..=row], Vec::as_slice)
    }

    /// How many values, subgroups or vectors there are.
    pub fn len(&self) -> usize {
        self.values.len().max(self.subgroups.len()).max(self.vectors.len())
    }

    /// Each value's t: `time`, or else 1, 2, …
    pub fn times(&self) -> Vec<f64> {
        if self.time.is_empty() { (1..=self.len()).map(|row| row as f64).collect() } else { self.time.clone() }
    }

    fn check_subgroups(&self) -> Result<()> {
        if !self.subgroups.is_empty() && !self.values.is_empty() {
            return Err(Error::invalid("/data/subgroups", "either `values` or `subgroups`", "both"));
        }
        check::at_most("/data/subgroups", self.subgroups.len() as u64, MOST_ROWS, "subgroups")?;
        let members = self.subgroups.iter().map(Vec::len).sum::<usize>();
        check::at_most("/data/subgroups", members as u64, MOST_MEMBERS, "values in all")?;
        self.subgroups.iter().enumerate().try_for_each(|(index, subgroup)| {
            let pointer = format!("/data/subgroups/{index}");
            check::at_most(&pointer, subgroup.len() as u64, LARGEST_SUBGROUP, "values")?;
            check_numbers(&pointer, subgroup)
        })
    }

    fn check_sizes(&self) -> Result<()> {
        if !self.sizes.is_empty() && self.sizes.len() != self.values.len() {
            let expected = format!("{} sizes, one for each count in `values`", self.values.len());
            return Err(Error::invalid("/data/sizes", &expected, self.sizes.len()));
        }
        check::each("/data/sizes", &Vec::from_iter(self.sizes.iter().map(|size| size.unwrap_or(1.0))), check::positive)
    }

    /// Checks that the values are counts; with `trials`, out of that many unless there are sizes.
    pub fn check_counts(&self, trials: Option<u64>) -> Result<()> {
        if !self.subgroups.is_empty() {
            let expected = "`values` for counts, with `sizes` if they vary";
            return Err(Error::invalid("/data/subgroups", expected, "subgroups"));
        }
        for (row, count) in self.values.iter().enumerate().filter_map(|(row, count)| Some((row, (*count)?))) {
            let refuse = |list: &str, expected: &str, found| {
                check::require(false, &format!("/data/{list}/{row}"), expected, found)
            };
            if count < 0.0 || count.fract() != 0.0 {
                return refuse("values", "a count, which is a whole number of at least 0", count);
            }
            match trials.and_then(|usual| self.sizes.get(row).copied().unwrap_or(Some(usual as f64))) {
                Some(size) if size.fract() != 0.0 => return refuse("sizes", "a whole number inspected", size),
                Some(size) if count > size => return refuse("values", &format!("at most the {size} inspected"), count),
                _ => {}
            }
        }
        Ok(())
    }

    fn check_time(&self) -> Result<()> {
        if !self.time.is_empty() && self.time.len() != self.len() {
            let expected = format!("{} times, one for each value", self.len());
            return Err(Error::invalid("/data/time", &expected, self.time.len()));
        }
        check::each("/data/time", &self.time, |pointer, t| {
            check::require(t.fract() == 0.0 && t.abs() < 1e15, pointer, "a whole number of at most 15 digits", t)
        })?;
        match (1..self.time.len()).find(|row| self.time[*row] <= self.time[row - 1]) {
            Some(row) => {
                check::require(false, &format!("/data/time/{row}"), "a time after the one before", self.time[row])
            }
            None => Ok(()),
        }
    }

    /// Checks it for a chart of so many variables.
    pub fn check_vectors(&self, dimension: usize) -> Result<()> {
        let Data { values, subgroups, sizes, exogenous, time, vectors } = self;
        let others = [
            ("values", values.len()),
            ("subgroups", subgroups.len()),
            ("sizes", sizes.len()),
            ("exogenous", exogenous.len()),
            ("time", time.len()),
        ];
        if let Some((name, _)) = others.into_iter().find(|(_, length)| *length > 0) {
            let expected = "none, since a chart of vectors takes only `vectors`, with a list for each point";
            return Err(Error::invalid(&format!("/data/{name}"), expected, "some"));
        }
        check::at_most("/data/vectors", vectors.len() as u64, MOST_ROWS, "vectors")?;
        let is_sound = |row: &Vec<Option<f64>>| {
            row.len() == dimension && row.iter().flatten().all(|value| value.abs() <= check::LARGEST)
        };
        if let Some(index) = vectors.iter().position(|row| !is_sound(row)) {
            let (pointer, row) = (format!("/data/vectors/{index}"), &vectors[index]);
            let expected = format!("{dimension} values, one for each variable, with `null` for a missing one");
            check::require(row.len() == dimension, &pointer, &expected, row.len() as f64)?;
            check::each(&pointer, &Vec::from_iter(row.iter().map(|value| value.unwrap_or(0.0))), check::number)?;
        }
        Ok(())
    }

    /// Checks it, and leaves `exogenous` as one list for each variable.
    pub fn resolve(mut self, warnings: &mut Vec<Warning>) -> Result<Self> {
        if !self.vectors.is_empty() {
            let expected = "none, since only `monitor` with `multivariate_normal` noise takes vectors";
            return Err(Error::invalid("/data/vectors", expected, "some"));
        }
        let rows = self.len();
        self.check_subgroups()?;
        self.check_sizes()?;
        check::at_most("/data/values", rows as u64, MOST_ROWS, "values")?;
        check_numbers("/data/values", &self.values)?;
        self.check_time()?;
        for (index, list) in self.exogenous.iter().enumerate() {
            check_numbers(&format!("/data/exogenous/{index}"), list)?;
        }
        let width = self.exogenous.first().map_or(rows, Vec::len);
        let is_by_step = self.exogenous.len() == rows && width != rows;
        let wanted = if is_by_step { width } else { rows };
        if let Some(index) = self.exogenous.iter().position(|list| list.len() != wanted) {
            let found = self.exogenous[index].len();
            return Err(Error::invalid(&format!("/data/exogenous/{index}"), &format!("{wanted} values"), found));
        }
        let variables = if is_by_step { width } else { self.exogenous.len() };
        check::at_most("/data/exogenous", variables as u64, MOST_EXOGENOUS, "variables")?;
        if is_by_step {
            self.exogenous =
                (0..width).map(|variable| self.exogenous.iter().map(|step| step[variable]).collect()).collect();
        } else if self.exogenous.len() == rows && rows > 1 {
            let message = "`exogenous` has as many lists as values in each. It was read as a list for each variable.";
            warnings.push(Warning::new("square_exogenous", message));
        }
        Ok(self)
    }
}

fn check_numbers(pointer: &str, values: &[Option<f64>]) -> Result<()> {
    check::each(pointer, &values.iter().map(|value| value.unwrap_or(0.0)).collect::<Vec<_>>(), check::number)
}

/// Of the values that are not missing.
pub fn mean_of(values: &[Option<f64>]) -> Option<f64> {
    let size = values.iter().flatten().count();
    (size > 0).then(|| values.iter().flatten().sum::<f64>() / size as f64)
}

//! What reading a file gives.

use std::ops::Range;

use serde::Serialize;
use utoipa::ToSchema;

use super::message::{list_names, list_rows, unreadable};
use super::{Countable, Data, DataKind, SizeKind};
use crate::model::vectors::LONGEST_NAME;
use crate::problem::{Error, Result, Warning, quote};

/// A series read from a file, oldest first.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Series {
    pub kind: DataKind,
    /// The column that `values` comes from; for subgroups in a row, the first and the last, as in `x1 to x5`.
    pub column: String,
    /// Every column of the file.
    pub columns: Vec<String>,
    /// One for each point: a value, a subgroup's mean, a count, or 1 for the outcome that is counted and 0 for the
    /// other. `null` is a missing value.
    pub values: Vec<Option<f64>>,
    /// `seconds` or `days`, where the values are durations or the gaps between dates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<&'static str>,
    /// The time of each value: ISO 8601 for dates, otherwise the file's text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Vec<String>>,
    /// Days since 1970 of each value, where `time` holds dates or times.
    #[serde(skip)]
    pub days: Option<Vec<Option<f64>>>,
    /// A list for each variable, as long as `values`.
    pub exogenous: Vec<Vec<Option<f64>>>,
    pub exogenous_columns: Vec<String>,
    /// The readings of each subgroup.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub subgroups: Vec<Vec<Option<f64>>>,
    /// With `variables`, their values in each row. `values` then has the rows' Mahalanobis distances.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub vectors: Vec<Vec<Option<f64>>>,
    /// The columns of a subgroup in a row, or of the `variables`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub reading_columns: Vec<String>,
    /// The column that names each row's subgroup.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subgroup_column: Option<String>,
    /// The size of each count. A count without its size is missing.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sizes: Vec<Option<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size_column: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size_kind: Option<SizeKind>,
    /// The outcome that is counted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub event: Option<String>,
    /// The stream that was read, of several in the file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<String>,
    #[serde(skip)]
    pub countable: Countable,
    /// The file's row of each point; of a subgroup in a column, its first.
    #[serde(skip)]
    pub file_rows: Vec<u64>,
    /// How many rows each point has, where rows were gathered into subgroups.
    #[serde(skip)]
    pub row_counts: Vec<usize>,
    /// The rows as they were read, where a `transform` has changed them.
    #[serde(skip)]
    pub untransformed: Option<Box<Series>>,
}

impl Series {
    pub fn reverse(&mut self) {
        self.values.reverse();
        self.time.iter_mut().for_each(|time| time.reverse());
        self.days.iter_mut().for_each(|days| days.reverse());
        self.exogenous.iter_mut().for_each(|variable| variable.reverse());
        self.subgroups.reverse();
        if !self.row_counts.is_empty() {
            self.subgroups.iter_mut().for_each(|readings| readings.reverse());
        }
        self.sizes.reverse();
        self.file_rows.reverse();
        self.row_counts.reverse();
    }

    /// Keeps only these points.
    pub fn keep(&mut self, points: Range<usize>) {
        fn cut<T>(list: &mut Vec<T>, points: &Range<usize>) {
            list.truncate(points.end);
            list.drain(..points.start.min(list.len()));
        }
        let numbers = [&mut self.values, &mut self.sizes].into_iter().chain(&mut self.days).chain(&mut self.exogenous);
        numbers.for_each(|list| cut(list, &points));
        self.time.iter_mut().for_each(|time| cut(time, &points));
        cut(&mut self.subgroups, &points);
        cut(&mut self.vectors, &points);
        cut(&mut self.file_rows, &points);
        cut(&mut self.row_counts, &points);
    }

    /// Takes the readings of each subgroup in a row as variables. The caller gives it its `values`.
    pub(super) fn into_vectors(mut self) -> Self {
        (self.kind, self.column, self.unit) = (DataKind::Values, self.reading_columns.join(", "), None);
        self.vectors = std::mem::take(&mut self.subgroups);
        self
    }

    /// The values, each divided by its size if it has one.
    pub fn rates(&self) -> Vec<Option<f64>> {
        let size = |point: usize| self.sizes.get(point).copied().unwrap_or(Some(1.0));
        self.values.iter().enumerate().map(|(point, value)| Some((*value)? / size(point)?)).collect()
    }

    /// What the file was taken to be, and the sentence that says how to overrule it. It follows `kind`.
    pub fn describe(&self) -> [String; 2] {
        let (points, column) = (self.values.len(), quote(&self.column));
        let source =
            self.group.as_ref().map_or("The file was".into(), |name| format!("The rows of {} were", quote(name)));
        let size = self.size_column.as_deref().map(quote);
        let gathered = match &self.subgroup_column {
            Some(label) => format!(", one for each {}", quote(label)),
            None if !self.row_counts.is_empty() => ", from rows that follow each other".to_owned(),
            None => String::new(),
        };
        let event = quote(self.event.as_deref().unwrap_or_default());
        let (what, remedy) = match (self.kind, size) {
            (DataKind::Values, _) if !self.vectors.is_empty() => {
                let names = &self.reading_columns;
                (format!("rows of {} variables: {}", names.len(), list_names(names)), "`variables`")
            }
            (DataKind::Values, _) => (format!("single values of {column}"), "`column` or `kind`"),
            (DataKind::Subgroups, _) if self.row_counts.is_empty() => {
                let columns = list_names(&self.reading_columns);
                (format!("subgroups of {}, one in each row, from {columns}", self.readings()), "`columns` or `column`")
            }
            (DataKind::Subgroups, _) => (
                format!("subgroups of {} of {column}{gathered}", self.readings()),
                "`subgroup` to another column or to `none`",
            ),
            (DataKind::Outcomes, _) => {
                (format!("outcomes of {column}, of which {event} is counted"), "`event` or `kind`")
            }
            (DataKind::Counts, _) if self.event.is_some() => {
                (format!("counts of {event} among the outcomes of {column}{gathered}"), "`event` or `subgroup`")
            }
            (DataKind::Counts, None) if let Some(Some(size)) = self.sizes.first() => {
                (format!("counts of {column}{gathered}, each with the size {size}"), "`size` or `size_kind`")
            }
            (DataKind::Counts, None) => (format!("counts of {column}{gathered}"), "`kind=values` or `size`"),
            (DataKind::Counts, Some(size)) => {
                let sizes = match self.size_kind {
                    Some(SizeKind::Exposure) => format!("as a rate for the exposure in {size}"),
                    _ => format!("as a proportion of the number in {size}"),
                };
                (format!("counts of {column}{gathered}, each {sizes}"), "`column`, `size` or `size_kind`")
            }
        };
        [format!("{source} read as {points} {what}."), format!("If that is wrong, set {remedy}.")]
    }

    /// "5 readings" or "3 to 5 readings".
    fn readings(&self) -> String {
        let sizes = self.subgroups.iter().map(|readings| readings.iter().flatten().count()).filter(|size| *size > 0);
        match (sizes.clone().min().unwrap_or(0), sizes.max().unwrap_or(0)) {
            (least, most) if least == most => format!("{most} readings"),
            (least, most) => format!("{least} to {most} readings"),
        }
    }

    fn columns(&self) -> impl Iterator<Item = (&String, &Vec<Option<f64>>)> {
        [(&self.column, &self.values)].into_iter().chain(self.exogenous_columns.iter().zip(&self.exogenous))
    }

    /// `pointer` is the option that names the values.
    pub(super) fn check_has_values(&self, pointer: &str) -> Result<()> {
        let empty = self.columns().enumerate().find(|(_, (_, values))| values.iter().all(Option::is_none));
        let Some((place, (name, _))) = empty else { return Ok(()) };
        Err(unreadable(
            if place == 0 { pointer } else { "/exogenous" },
            format!("Column {} has no values.", quote(name)),
        ))
    }

    /// Warns of the rows that lack a value.
    pub(super) fn telling_gaps(self, warnings: &mut Vec<Warning>) -> Self {
        let mut tell = |name: &str, lacks: &dyn Fn(usize) -> bool| {
            let rows =
                Vec::from_iter((0..self.file_rows.len()).filter(|row| lacks(*row)).map(|row| self.file_rows[row]));
            let message = || format!("Column {} has no value in {}.", quote(name), list_rows(&rows));
            warnings.extend((!rows.is_empty()).then(|| Warning::new("missing_values", message())));
        };
        if self.vectors.is_empty() {
            self.columns().for_each(|(name, values)| tell(name, &|row| values[row].is_none()));
        } else {
            self.reading_columns
                .iter()
                .enumerate()
                .for_each(|(own, name)| tell(name, &|row| self.vectors[row][own].is_none()));
        }
        self
    }

    /// The names of several variables: their headers, cut to the length that a process allows.
    pub fn variable_names(&self) -> Result<Vec<String>> {
        let columns = self.reading_columns.iter().filter(|_| !self.vectors.is_empty());
        let names: Vec<String> = columns.map(|name| name.chars().take(LONGEST_NAME).collect()).collect();
        let Some(index) = (0..names.len()).find(|index| names[..*index].contains(&names[*index])) else {
            return Ok(names);
        };
        Err(Error::invalid("/variables", "columns with different names", format!("{} twice", quote(&names[index]))))
    }

    /// The numbers alone.
    pub fn data(&self) -> Data {
        let has_values = self.subgroups.is_empty() && self.vectors.is_empty();
        Data {
            values: if has_values { self.values.clone() } else { Vec::new() },
            subgroups: self.subgroups.clone(),
            sizes: self.sizes.clone(),
            exogenous: self.exogenous.clone(),
            time: Vec::new(),
            vectors: self.vectors.clone(),
        }
    }
}

//! Gathers rows that follow each other into subgroups.

use std::collections::HashSet;
use std::ops::Range;

use super::layout::Layout;
use super::message::{require_at_most, unreadable};
use super::names::find;
use super::{DataKind, Series, SizeKind};
use crate::problem::{Code, Error, Result, quote};

pub const MOST_IN_SUBGROUP: usize = 1000;
const MOST_READINGS: usize = 1_000_000;

#[derive(Clone, Copy)]
pub enum Gathering {
    Label(usize),
    Rows(usize),
}

impl Gathering {
    /// A number is one of rows, unless a column has that name.
    pub fn new(names: &[String], wanted: &str) -> Result<Self> {
        match wanted.trim().parse::<f64>() {
            Ok(rows) if !names.iter().any(|name| name == wanted) => {
                let expected = format!("a column, or a whole number of rows from 2 to {MOST_IN_SUBGROUP}");
                let is_valid = rows.fract() == 0.0 && (2.0..=MOST_IN_SUBGROUP as f64).contains(&rows);
                is_valid
                    .then_some(Self::Rows(rows as usize))
                    .ok_or_else(|| Error::invalid("/subgroup", &expected, quote(wanted)))
            }
            _ => find(names, wanted, "/subgroup").map(Self::Label),
        }
    }

    pub fn label(self) -> Option<usize> {
        match self {
            Self::Label(column) => Some(column),
            Self::Rows(_) => None,
        }
    }

    /// The rows of each subgroup. A short one is the newest.
    pub fn split(self, layout: &Layout, is_newest_first: bool) -> Result<Vec<Range<usize>>> {
        let rows = layout.rows.len();
        match self {
            Self::Rows(size) => {
                let lacking = if is_newest_first { rows.next_multiple_of(size) - rows } else { 0 };
                let place = |row: usize| row.saturating_sub(lacking).min(rows);
                Ok((0..rows).step_by(size).map(|start| place(start)..place(start + size)).collect())
            }
            Self::Label(column) => {
                let runs = runs(layout, column);
                // A file of only the newest rows may have one of each of two subgroups.
                if runs.len() == rows && rows > 2 {
                    let recurs = HashSet::<&str>::from_iter(layout.texts(column)).len() < rows;
                    let detail = format!(
                        "No two rows in a row have the same {}, so it gives no subgroups.{}",
                        quote(&layout.names[column]),
                        if recurs { " Sort the rows by it, or set `by` if it names streams." } else { "" }
                    );
                    return Err(unreadable("/subgroup", detail));
                }
                Ok(runs)
            }
        }
    }
}

/// Stretches of rows with one label. An empty cell, or a ditto mark, has the label above it.
pub fn runs(layout: &Layout, column: usize) -> Vec<Range<usize>> {
    let (mut runs, mut label) = (Vec::<Range<usize>>::new(), "");
    for (row, text) in layout.texts(column).enumerate() {
        match runs.last_mut() {
            Some(run) if text == label || matches!(text, "" | "\"") => run.end += 1,
            _ => {
                runs.push(row..row + 1);
                label = text;
            }
        }
    }
    runs
}

pub fn require_readings(readings: usize) -> Result<()> {
    require_at_most(readings, MOST_READINGS, "cells in its subgroups")
}

/// Makes a subgroup of the `columns` in each of the `spans` of rows.
pub fn gather_readings(series: &mut Series, columns: &[Vec<Option<f64>>], spans: &[Range<usize>]) -> Result<()> {
    if let Some(span) = spans.iter().find(|span| span.len() * columns.len() > MOST_IN_SUBGROUP) {
        let detail = format!(
            "Row {}: expected a subgroup of at most {MOST_IN_SUBGROUP} readings, found {}. Set `subgroup` to another \
             column or to `none`.",
            series.file_rows[span.start],
            span.len() * columns.len()
        );
        return Err(Error::new(Code::LimitExceeded, "/subgroup", detail));
    }
    let readings =
        |span: &Range<usize>| span.clone().flat_map(|row| columns.iter().map(move |column| column[row])).collect();
    series.subgroups = spans.iter().map(readings).collect();
    take_means(series);
    Ok(())
}

pub fn take_means(series: &mut Series) {
    let mean = |readings: &Vec<Option<f64>>| Some(total(readings)? / readings.iter().flatten().count() as f64);
    series.values = series.subgroups.iter().map(mean).collect();
}

/// Adds up the counts and the sizes in each of the `spans` of rows. An outcome is a count out of 1.
pub fn gather_counts(series: &mut Series, spans: &[Range<usize>]) {
    if series.kind == DataKind::Outcomes {
        (series.kind, series.size_kind) = (DataKind::Counts, Some(SizeKind::Inspected));
        series.sizes = vec![Some(1.0); series.values.len()];
    }
    if series.sizes.is_empty() {
        // A sum that lacks a term would pass for a low count.
        series.values = spans.iter().map(|span| series.values[span.clone()].iter().copied().sum()).collect();
        return;
    }
    series.sizes.iter_mut().zip(&series.values).for_each(|(size, count)| *size = count.and(*size));
    for list in [&mut series.values, &mut series.sizes] {
        *list = spans.iter().map(|span| total(&list[span.clone()])).collect();
    }
}

fn total(values: &[Option<f64>]) -> Option<f64> {
    values.iter().flatten().copied().reduce(|sum, value| sum + value)
}

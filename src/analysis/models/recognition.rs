//! The kind of data that a file holds, and its estimator. A new kind of data is listed here, and nowhere else.

use std::ops::Range;

use super::counts::Counts;
use super::measurements::{Subgroups, Values};
use super::vectors::Vectors;
use super::{Dataset, Estimator, ModelRequest};
use crate::analysis::design::TextbookChart;
use crate::analysis::fit::NoiseChoice;
use crate::analysis::{Fault, Result, changepoint};
use crate::control::Control;
use crate::series::{Countable, DataKind, Series, SizeKind};

/// How the rows are modelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Values,
    Subgroups,
    Counts { are_trials: bool },
    Vectors,
}

impl Kind {
    /// `names` are those of several variables.
    pub fn estimator(self, request: ModelRequest, names: Vec<String>) -> Box<dyn Estimator> {
        match self {
            Self::Values => Box::new(Values(request)),
            Self::Subgroups => Box::new(Subgroups(request)),
            Self::Counts { are_trials } => Box::new(Counts { request, are_trials }),
            Self::Vectors => Box::new(Vectors { request, names }),
        }
    }

    /// The rows as its estimator takes them. Counts that are modelled as values become rates.
    pub fn prepare(self, rows: Dataset) -> Dataset {
        if self == Self::Values { Dataset { data: rows.data.into_rates(), ..rows } } else { rows }
    }
}

/// What a request says of the kind.
pub struct Hints {
    pub model: ModelRequest,
    pub textbook: Option<TextbookChart>,
    /// Whether the caller named the kind of file.
    pub is_stated: bool,
    pub is_level_shift: bool,
    /// The rows to judge by: a baseline that the caller names, so that later rows never move the limits, or else all.
    pub rows: Range<usize>,
}

/// With the kind comes whether the values decided it, against the reader of the file. `rows` are those of `series`.
pub fn recognise(series: &Series, rows: &Dataset, hints: Hints, control: &dyn Control) -> Result<(Kind, bool)> {
    let Hints { model, textbook, is_stated, .. } = hints;
    let (kind, is_count_family) = (series.kind, model.noise.and_then(NoiseChoice::are_trials).is_some());
    match (kind, series.countable) {
        _ if !series.vectors.is_empty() => return Ok((Kind::Vectors, false)),
        (DataKind::Subgroups, _) | (DataKind::Values, Countable::No) if is_count_family => {
            return Err(Fault::NotCounts);
        }
        (DataKind::Subgroups, _) => return Ok((Kind::Subgroups, false)),
        (DataKind::Values, Countable::No) => return Ok((Kind::Values, false)),
        _ => {}
    }
    let is_plain = kind != DataKind::Values || series.countable == Countable::Plainly;
    let are_trials = kind == DataKind::Outcomes || series.size_kind == Some(SizeKind::Inspected);
    let of_measurements = (model.sd.map(|_| "/sd"))
        .or(model.noise.filter(|_| !is_count_family).map(|_| "/noise"))
        .or(model.first_term())
        .or(hints.is_level_shift.then_some("/shift_type"))
        .or((!series.exogenous.is_empty()).then_some("/exogenous"));
    let asked = textbook.map(TextbookChart::is_of_counts).or(is_count_family.then_some(true));
    let (are_counts, is_by_values) = match (asked, of_measurements) {
        (Some(true), Some(pointer)) => return Err(Fault::OptionOfMeasurements(pointer)),
        (Some(are_counts), _) => (are_counts, false),
        (None, Some(_)) => (false, false),
        (None, None) if is_stated || kind == DataKind::Outcomes => (kind != DataKind::Values, false),
        (None, None) if !is_plain && model.mean.is_some() => (false, false),
        (None, None) => {
            let Dataset { data, calendar } = rows.rows(hints.rows);
            (changepoint::are_counts(&data.values, &data.sizes, are_trials, is_plain, &calendar, control)?, true)
        }
    };
    let is_overruled = is_by_values && !are_counts && kind == DataKind::Counts;
    Ok((if are_counts { Kind::Counts { are_trials } } else { Kind::Values }, is_overruled))
}

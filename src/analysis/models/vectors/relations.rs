//! How the variables of a file go together, whatever happened in it.

use nalgebra::{DMatrix, DVector};

use super::moments::{Row, complete, mean_and_covariance};
use crate::analysis::changepoint::{Behaviour, Changes};
use crate::model::check;
use crate::model::vectors::{Normal, shortest_baseline};
use crate::numeric::chi::Chi;
use crate::numeric::median;

/// A row is left out if a variable departs by this many times its median departure, which is 5 standard deviations; or,
/// after that, if chance gives so large a distance less often than this.
const WILD_DEPARTURE: f64 = 7.4;
const WILD_CHANCE: f64 = 1e-4;

/// `alone` has what happened in each variable. `None` if there are too few rows, or if they are singular.
pub fn of(rows: &[Row], alone: &[Changes]) -> Option<Normal> {
    let (size, departures) = (alone.len(), departures(rows, alone));
    let count = Some(departures.ncols()).filter(|count| *count >= shortest_baseline(size))?;
    let medians = |columns: DMatrix<f64>| {
        Vec::from_iter(columns.row_iter().map(|row| median(&mut Vec::from_iter(row.iter().copied()))))
    };
    let (centre, usual) = (medians(complete(rows, size)), medians(departures.abs()));
    let law_of = |is_usual: &dyn Fn(DVector<f64>) -> bool| {
        let kept: Vec<usize> = (0..count).filter(|index| is_usual(departures.column(*index).into_owned())).collect();
        let covariance =
            (kept.len() >= shortest_baseline(size)).then(|| mean_and_covariance(departures.select_columns(&kept)).1)?;
        Normal::new(centre.clone(), &covariance, Vec::new()).ok()
    };
    // A variable that mostly stands still has no usual departure to judge by.
    let is_tame = |row: &DVector<f64>| {
        row.iter().zip(&usual).all(|(x, usual)| x.abs() <= WILD_DEPARTURE * usual || *usual == 0.0)
    };
    let first = law_of(&|row| is_tame(&row))?;
    let distance =
        |row: &DVector<f64>| first.squared_distance(&row.map_with_location(|i, _, x| x / first.sds[i])).sqrt();
    law_of(&|row| is_tame(&row) && Chi::new(size).tail(distance(&row), 0.0) > WILD_CHANCE).or(Some(first))
}

/// From each variable's own level, a column for each row. A variable that wanders has no level, so then they are from the
/// row before. That is the second choice: in a short file, a fit to differences leaves slow swings that pass for steps.
fn departures(rows: &[Row], alone: &[Changes]) -> DMatrix<f64> {
    let wanders = alone.iter().any(|changes| changes.behaviour == Behaviour::Wandering);
    let usual = |row: usize, variable: usize| match wanders {
        true => rows[row.checked_sub(1)?][variable],
        false => *alone[variable].levels.get(row)?,
    };
    let of_row = |row: usize| (0..alone.len()).map(|own| Some(rows[row][own]? - usual(row, own)?)).collect();
    complete(&Vec::from_iter((0..rows.len()).map(of_row)), alone.len())
}

/// What a variable would have been, had the others been at their usual values.
pub fn adjusted(law: &Normal, row: &Row, variable: usize) -> Option<f64> {
    let pull = |(other, value): (usize, &Option<f64>)| {
        Some(law.precision[(other, variable)] * ((*value)? - law.mean[other]) / law.sds[other])
    };
    let excess = row.iter().enumerate().map(pull).sum::<Option<f64>>()? / law.precision[(variable, variable)];
    Some(law.mean[variable] + law.sds[variable] * excess).filter(|value| value.abs() <= check::LARGEST)
}

//! The mean and the covariance of the rows that have every value.

use nalgebra::{DMatrix, DVector};

pub type Row = Vec<Option<f64>>;

pub fn is_complete(row: &Row) -> bool {
    !row.contains(&None)
}

/// A column for each complete row.
pub fn complete(rows: &[Row], size: usize) -> DMatrix<f64> {
    let values: Vec<f64> = rows.iter().filter(|row| is_complete(row)).flatten().flatten().copied().collect();
    DMatrix::from_vec(size, values.len() / size, values)
}

/// With the divisor n − 1, for at least two columns.
pub fn mean_and_covariance(mut columns: DMatrix<f64>) -> (DVector<f64>, DMatrix<f64>) {
    // Counting from the first row leaves a constant variable exactly 0, whatever its value.
    let first = columns.column(0).into_owned();
    columns.column_iter_mut().for_each(|mut column| column -= &first);
    let mean = columns.column_mean();
    columns.column_iter_mut().for_each(|mut column| column -= &mean);
    let products = &columns * columns.transpose();
    (first + mean, (&products + products.transpose()) / (2 * (columns.ncols() - 1)) as f64)
}

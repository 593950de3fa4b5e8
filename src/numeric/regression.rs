//! Least squares from sums of products, for every leading set of columns at once.
//!
//! It solves the normal equations XᵀXβ = Xᵀy by a Cholesky factor. See Golub and Van Loan, *Matrix Computations*.

use nalgebra::DMatrix;

/// A column with less than this share of its sum of squares left is a combination of earlier ones.
const COLLINEAR: f64 = 1e-12;

/// The Cholesky factor of the products of some columns, the last of which is the response.
#[derive(Clone, Debug)]
pub struct Regression {
    factor: DMatrix<f64>,
}

impl Regression {
    /// `product(i, j)` is asked for with j ≤ i.
    pub fn from_products(columns: usize, product: impl Fn(usize, usize) -> f64) -> Self {
        let mut factor = DMatrix::<f64>::zeros(columns, columns);
        for j in 0..columns {
            for i in j..columns {
                let rest = product(i, j) - (0..j).map(|k| factor[(i, k)] * factor[(j, k)]).sum::<f64>();
                if i == j && rest <= COLLINEAR * product(j, j) {
                    break;
                }
                factor[(i, j)] = if i == j { rest.sqrt() } else { rest / factor[(j, j)] };
            }
        }
        Self { factor }
    }

    pub fn from_columns(columns: &[&[f64]]) -> Self {
        Self::from_products(columns.len(), |i, j| dot(columns[i], columns[j]))
    }

    pub fn regressors(&self) -> usize {
        self.factor.nrows() - 1
    }

    /// The first column that adds nothing to those before it. Its coefficient is 0.
    pub fn first_collinear(&self) -> Option<usize> {
        (0..self.regressors()).find(|j| self.factor[(*j, *j)] == 0.0)
    }

    /// What the first `used` columns leave of the response's sum of squares.
    pub fn residual_squares(&self, used: usize) -> f64 {
        self.factor.row(self.regressors()).iter().skip(used).map(|x| x * x).sum()
    }

    pub fn coefficients(&self, used: usize) -> Vec<f64> {
        self.back_substitute(used, |j| self.factor[(self.regressors(), j)])
    }

    /// Vectors whose outer products add up to the coefficients' covariance, at unit noise variance.
    pub fn error_directions(&self, used: usize) -> impl Iterator<Item = Vec<f64>> {
        (0..used).map(move |k| self.back_substitute(used, |j| f64::from(j == k)))
    }

    fn back_substitute(&self, used: usize, right_side: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut solution = vec![0.0; used];
        for j in (0..used).rev().filter(|j| self.factor[(*j, *j)] > 0.0) {
            let known: f64 = (j + 1..used).map(|i| self.factor[(i, j)] * solution[i]).sum();
            solution[j] = (right_side(j) - known) / self.factor[(j, j)];
        }
        solution
    }
}

/// Over the length of the shorter.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

pub fn weighted_mean(values: &[f64], weights: &[f64]) -> f64 {
    dot(values, weights) / weights.iter().sum::<f64>()
}

/// The mean, and the root mean square about it.
pub fn mean_and_sd(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    // Summing distances from a member keeps the digits of data far from 0.
    let mean = values[0] + values.iter().map(|x| x - values[0]).sum::<f64>() / count;
    (mean, (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / count).sqrt())
}

/// The mean cube of the standard scores.
pub fn skewness(values: &[f64]) -> f64 {
    let (mean, sd) = mean_and_sd(values);
    values.iter().map(|value| ((value - mean) / sd).powi(3)).sum::<f64>() / values.len() as f64
}

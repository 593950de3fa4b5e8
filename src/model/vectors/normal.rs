//! The multivariate normal law, and distances under it.
//!
//! The squared Mahalanobis distance of x is (x − μ)ᵀΣ⁻¹(x − μ). Everything here works on the variables in their own
//! standard deviations, so that their units cannot cost digits.

use nalgebra::{DMatrix, DVector};

use crate::problem::{quote, show};

/// A variable with less of its variance unexplained by the others counts as a combination of them. Distances then keep
/// six digits.
const LEAST_OWN_VARIANCE: f64 = 1e-10;
/// Variances within this factor of 1 keep every square far from overflow.
const LARGEST_VARIANCE: f64 = 1e100;
/// As a share of the largest. A variable with a smaller coefficient is not named as part of a combination.
const LEAST_NAMED_COEFFICIENT: f64 = 1e-3;

#[derive(Clone, Debug)]
pub struct Normal {
    pub mean: Vec<f64>,
    pub sds: Vec<f64>,
    /// One for each variable, or none.
    pub names: Vec<String>,
    pub correlation: DMatrix<f64>,
    /// The inverse of the correlation's Cholesky factor. It makes the variables independent.
    pub whitener: DMatrix<f64>,
    /// The inverse of the correlation.
    pub precision: DMatrix<f64>,
}

impl Normal {
    /// For a symmetric covariance. If it is not positive definite, the error says which variables are at fault.
    pub fn new(mean: Vec<f64>, covariance: &DMatrix<f64>, names: Vec<String>) -> Result<Self, String> {
        let size = mean.len();
        let name = |index: usize| names.get(index).map_or(format!("variable {}", index + 1), |name| quote(name));
        for (index, variance) in covariance.diagonal().iter().enumerate() {
            if *variance == 0.0 {
                return Err(format!("{} does not vary", name(index)));
            } else if !(LARGEST_VARIANCE.recip()..=LARGEST_VARIANCE).contains(variance) {
                return Err(format!("{} has the variance {}, outside 1e-100 to 1e100", name(index), show(*variance)));
            }
        }
        let sds: Vec<f64> = covariance.diagonal().iter().map(|variance| variance.sqrt()).collect();
        let correlation = DMatrix::from_fn(size, size, |i, j| covariance[(i, j)] / (sds[i] * sds[j]));
        let mut whitener = DMatrix::zeros(size, size);
        // Each variable is regressed on those before it, which also tells which of them explain it.
        for index in 0..size {
            let explained = &whitener * correlation.column(index);
            let (own, mut coefficients) = (1.0 - explained.norm_squared(), whitener.tr_mul(&explained));
            if own < LEAST_OWN_VARIANCE {
                let least = LEAST_NAMED_COEFFICIENT * coefficients.amax();
                let others: Vec<String> = (0..index).filter(|i| coefficients[*i].abs() >= least).map(name).collect();
                let (name, others) = (name(index), others.join(", "));
                return Err(match own < -LEAST_OWN_VARIANCE {
                    true => format!("no data can have these correlations of {name} with {others}"),
                    false => format!("{name} is a linear function of {others}"),
                });
            }
            coefficients[index] = -1.0;
            whitener.set_row(index, &(coefficients.transpose() / -own.sqrt()));
        }
        Ok(Self { mean, sds, names, correlation, precision: whitener.tr_mul(&whitener), whitener })
    }

    pub fn dimension(&self) -> usize {
        self.mean.len()
    }

    /// A row's distances from the mean in standard deviations, or `None` if it has no value at all.
    ///
    /// A missing value gets what the others predict for it, so the row's Mahalanobis distance is that of the others.
    pub fn standardized(&self, row: &[Option<f64>]) -> Option<DVector<f64>> {
        let missing: Vec<usize> = (0..row.len()).filter(|index| row[*index].is_none()).collect();
        if missing.len() == row.len() {
            return None;
        }
        let mut scores = DVector::from_fn(row.len(), |i, _| row[i].map_or(0.0, |x| (x - self.mean[i]) / self.sds[i]));
        if !missing.is_empty() {
            let excess = self.excess(&scores, &missing);
            missing.iter().zip(&excess).for_each(|(index, excess)| scores[*index] = -excess);
        }
        Some(scores)
    }

    /// How far the `chosen` scores lie above what all the others predict for them.
    pub fn excess(&self, scores: &DVector<f64>, chosen: &[usize]) -> DVector<f64> {
        let rows = self.precision.select_rows(chosen);
        let solved = rows.select_columns(chosen).lu().solve(&(rows * scores));
        solved.expect("a block of a positive definite matrix is regular")
    }

    pub fn squared_distance(&self, scores: &DVector<f64>) -> f64 {
        (&self.whitener * scores).norm_squared()
    }

    /// The Mahalanobis distance of a row.
    pub fn distance(&self, row: &[Option<f64>]) -> Option<f64> {
        self.standardized(row).map(|scores| self.squared_distance(&scores).sqrt())
    }

    /// The mean and the covariance of `other`, in coordinates in which this law is the standard one.
    pub fn view_of(&self, other: &Self) -> (DVector<f64>, DMatrix<f64>) {
        let size = self.dimension();
        let offset = DVector::from_fn(size, |i, _| (other.mean[i] - self.mean[i]) / self.sds[i]);
        let stretched = DMatrix::from_fn(size, size, |i, j| self.whitener[(i, j)] * other.sds[j] / self.sds[j]);
        (&self.whitener * offset, &stretched * &other.correlation * stretched.transpose())
    }
}

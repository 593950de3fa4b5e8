//! The mean and the covariance of a baseline, in the form of any other fit.

use std::f64::consts::TAU;

use super::moments::{Row, complete, is_complete, mean_and_covariance};
use crate::analysis::fit::{Coefficient, Diagnostics, Fit, KolmogorovSmirnov, LjungBox};
use crate::analysis::{Fault, Result};
use crate::model::vectors::{Normal, VectorProcess, shortest_baseline};
use crate::model::{Estimation, name};

/// The complete rows, if they are enough for a baseline.
pub fn count_enough(rows: &[Row], size: usize) -> Result<usize> {
    let (found, needed) = (rows.iter().filter(|row| is_complete(row)).count(), shortest_baseline(size));
    if found >= needed { Ok(found) } else { Err(Fault::TooFewVectors { variables: size, needed, found }) }
}

/// The errors in its diagnostics are Mahalanobis distances. With it comes the variable that is most clearly autocorrelated.
pub fn fit(rows: &[Row], names: &[String]) -> Result<(VectorProcess, Fit, usize)> {
    let (size, count) = (names.len(), count_enough(rows, names.len())?);
    let (mean, covariance) = mean_and_covariance(complete(rows, size));
    let process = VectorProcess::of_moments(mean.as_slice().to_vec(), &covariance, names.to_vec())
        .map_err(Fault::SingularCovariance)?;
    let (law, n, p) = (&process.law, count as f64, size as f64);
    let distances: f64 = rows.iter().filter(|row| !row.contains(&None)).filter_map(|row| law.distance(row)).sum();
    let log_determinant: f64 = (0..size).map(|i| 2.0 * (law.sds[i] / law.whitener[(i, i)]).ln()).sum();
    let deviance = n * (p * (TAU * (n - 1.0) / n).ln() + log_determinant + p);
    let (parameters, (most_correlated, ljung_box)) = (0.5 * p * (p + 3.0), autocorrelation(law, rows));
    let mean = |i: usize| Coefficient::tested(&format!("mean{}", i + 1), law.mean[i], Some(law.sds[i] / n.sqrt()));
    let fit = Fit {
        process: process.spec.clone().into(),
        model: name::MULTIVARIATE_NORMAL.to_owned(),
        subgroup_size: None,
        equation: process.equation(),
        estimation: Estimation { baseline: count as u64 },
        coefficients: (0..size).map(mean).collect(),
        diagnostics: Diagnostics {
            rmse: (p * (n - 1.0) / n).sqrt(),
            mae: distances / n,
            mape: None,
            aic: deviance + 2.0 * parameters,
            bic: deviance + n.ln() * parameters,
            log_likelihood: -0.5 * deviance,
            observations: count,
            ljung_box,
            // It is a test for one variable, and is given as null.
            kolmogorov_smirnov: KolmogorovSmirnov { statistic: f64::NAN, p_value: f64::NAN },
        },
        candidates: Vec::new(),
        residuals: Vec::new(),
    };
    Ok((process, fit, most_correlated))
}

/// The strongest first autocorrelation of any variable, as it is or less what the others predict for it. Its p-value is
/// multiplied by the number of these tests.
fn autocorrelation(law: &Normal, rows: &[Row]) -> (usize, LjungBox) {
    let size = law.dimension();
    let pulls =
        |row: &Row| law.standardized(row).filter(|_| !row.contains(&None)).map(|scores| &law.precision * scores);
    let pulls: Vec<_> = rows.iter().map(pulls).collect();
    let test = |view: usize| {
        let values: Vec<Option<f64>> = match view.checked_sub(size) {
            Some(variable) => pulls.iter().map(|pulls| Some(pulls.as_ref()?[variable])).collect(),
            None => rows.iter().map(|row| row[view]).collect(),
        };
        (view % size, LjungBox::new(&values, 1, 0))
    };
    let strongest = (0..2 * size).map(test).max_by(|a, b| a.1.statistic.total_cmp(&b.1.statistic));
    let (variable, test) = strongest.expect("there are variables");
    (variable, LjungBox { p_value: (2.0 * size as f64 * test.p_value).min(1.0), ..test })
}

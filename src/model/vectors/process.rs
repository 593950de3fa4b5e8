//! A process of independent normal vectors, as users write it.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::normal::Normal;
use crate::model::check;
use crate::problem::{Error, Result, quote, show};

pub const MOST_VARIABLES: u64 = 50;
/// A name is repeated at every signal to which its variable contributes.
pub const LONGEST_NAME: usize = 100;
/// As a correlation. It lets a matrix pass whose two halves were rounded apart.
const TOLERATED_ASYMMETRY: f64 = 1e-9;

/// The fewest rows from which a covariance is estimated. One more than the variables would give a regular matrix, but
/// one whose inverse has no finite mean.
pub fn shortest_baseline(dimension: usize) -> usize {
    (2 * dimension).max(dimension + 5)
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum VectorNoise {
    /// Up to 50 variables, for the charts `hotelling` and `multivariate_ewma`. It takes no ARMA terms, and a `level`
    /// shift is a Mahalanobis distance.
    MultivariateNormal {
        /// The number of variables. Alone, it makes them independent, with the mean 0 and the variance 1.
        #[serde(skip_serializing_if = "Option::is_none")]
        dimension: Option<u64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        mean: Option<Vec<f64>>,
        /// A list for each row.
        #[serde(skip_serializing_if = "Option::is_none")]
        covariance: Option<Vec<Vec<f64>>>,
        /// What signals and errors call the variables.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        names: Vec<String>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct VectorProcessSpec {
    noise: VectorNoise,
    /// The fields of a process of single values, which are read only to be refused by name.
    #[serde(flatten, skip_serializing)]
    terms: Map<String, Value>,
}

#[derive(Clone, Debug)]
pub struct VectorProcess {
    /// The request's process, with its `dimension` filled in.
    pub spec: VectorProcessSpec,
    pub law: Normal,
}

impl VectorProcess {
    pub fn new(mut spec: VectorProcessSpec) -> Result<Self> {
        if let Some((name, _)) = spec.terms.iter().find(|(name, value)| has_effect(name, value)) {
            let expected = "none, since multivariate_normal vectors are independent and take no terms";
            return Err(Error::invalid(&format!("/process/{name}"), expected, "one"));
        }
        let VectorNoise::MultivariateNormal { dimension, mean, covariance, names } = &mut spec.noise;
        let sizes = [
            ("/process/noise/dimension", *dimension),
            ("/process/noise/mean", mean.as_ref().map(|mean| mean.len() as u64)),
            ("/process/noise/covariance", covariance.as_ref().map(|rows| rows.len() as u64)),
        ];
        let Some((pointer, size)) = sizes.iter().find_map(|(pointer, size)| Some((pointer, (*size)?))) else {
            return Err(Error::invalid(sizes[0].0, "`dimension`, or `mean` and `covariance`", "none of them"));
        };
        check::count(pointer, size, MOST_VARIABLES, "variables")?;
        let size = *dimension.insert(size) as usize;
        if mean.is_some() && covariance.is_none() {
            return Err(Error::invalid(sizes[2].0, "the covariance matrix beside `mean`", "nothing"));
        }
        let mean = mean.clone().unwrap_or(vec![0.0; size]);
        check_length(sizes[1].0, mean.len(), size)?;
        check::each(sizes[1].0, &mean, check::number)?;
        check_names(names, size)?;
        let matrix = covariance.as_ref().map_or(Ok(DMatrix::identity(size, size)), |rows| symmetric(rows, size))?;
        let law = Normal::new(mean, &matrix, names.clone())
            .map_err(|fault| Error::invalid(sizes[2].0, "a positive definite matrix", format!("that {fault}")))?;
        Ok(Self { spec, law })
    }

    /// For estimates. The error is that of [`Normal::new`].
    pub fn of_moments(
        mean: Vec<f64>,
        covariance: &DMatrix<f64>,
        names: Vec<String>,
    ) -> std::result::Result<Self, String> {
        let law = Normal::new(mean.clone(), covariance, names.clone())?;
        let noise = VectorNoise::MultivariateNormal {
            dimension: Some(mean.len() as u64),
            mean: Some(mean),
            covariance: Some(covariance.row_iter().map(|row| row.iter().copied().collect()).collect()),
            names,
        };
        Ok(Self { spec: VectorProcessSpec { noise, terms: Map::new() }, law })
    }

    pub fn equation(&self) -> String {
        let size = self.law.dimension();
        format!("Yₜ ~ N(μ, Σ), independent vectors of {size} variable{}", if size == 1 { "" } else { "s" })
    }
}

/// Generated clients send every default, which says nothing.
fn has_effect(name: &str, value: &Value) -> bool {
    match value {
        Value::Null => false,
        Value::Number(number) => name != "fractional_terms" && number.as_f64() != Some(0.0),
        Value::Array(items) => !items.is_empty(),
        Value::Object(members) => !members.is_empty(),
        Value::Bool(_) | Value::String(_) => true,
    }
}

fn check_length(pointer: &str, found: usize, size: usize) -> Result<()> {
    check::require(found == size, pointer, &format!("{size} entries, one for each variable"), found as f64)
}

fn check_names(names: &[String], size: usize) -> Result<()> {
    if !names.is_empty() {
        check_length("/process/noise/names", names.len(), size)?;
    }
    for (index, name) in names.iter().enumerate() {
        let pointer = format!("/process/noise/names/{index}");
        check::at_most(&pointer, name.chars().count() as u64, LONGEST_NAME as u64, "characters")?;
        if names[..index].contains(name) {
            return Err(Error::invalid(
                &pointer,
                "a name that no other variable has",
                format!("{} twice", quote(name)),
            ));
        }
    }
    Ok(())
}

fn symmetric(rows: &[Vec<f64>], size: usize) -> Result<DMatrix<f64>> {
    check_length("/process/noise/covariance", rows.len(), size)?;
    for (i, row) in rows.iter().enumerate() {
        let pointer = format!("/process/noise/covariance/{i}");
        check_length(&pointer, row.len(), size)?;
        check::each(&pointer, row, check::number)?;
        let differs =
            |j: &usize| (row[*j] - rows[*j][i]).abs() > TOLERATED_ASYMMETRY * (row[i] * rows[*j][*j]).abs().sqrt();
        if let Some(j) = (0..i).find(differs) {
            let expected = format!("{}, as at {j}.{i}, since a covariance matrix is symmetric", show(rows[j][i]));
            check::require(false, &format!("{pointer}/{j}"), &expected, row[j])?;
        }
    }
    Ok(DMatrix::from_fn(size, size, |i, j| rows[i.max(j)][i.min(j)]))
}

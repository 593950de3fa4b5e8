//! What the engines are asked about a chart of vectors.

use nalgebra::{DMatrix, DVector};

use super::interface::Detail;
use crate::model::vectors::VectorChart;
use crate::model::{Change, ChangePoint, ShiftType};

#[derive(Clone, Copy, Debug)]
pub struct VectorQuestion<'a> {
    pub chart: VectorChart,
    /// What the data really follow, if not the law that the chart assumes.
    pub truth: Option<&'a Axes>,
    pub limit: f64,
    pub change: Change,
    pub shifts: &'a [f64],
    pub detail: Detail<'a>,
}

impl VectorQuestion<'_> {
    /// The in-control ARL from the zero-state.
    pub fn in_control(chart: VectorChart, limit: f64) -> Self {
        let change = Change { kind: ShiftType::Level, point: ChangePoint::ZERO_STATE };
        Self { chart, truth: None, limit, change, shifts: &[0.0], detail: Detail::MEAN_ONLY }
    }
}

/// A normal law as a chart sees it. A rotation changes no distance, so it is given along its principal axes.
#[derive(Clone, Debug)]
pub struct Axes {
    pub means: DVector<f64>,
    pub sds: DVector<f64>,
    /// What a level shift of 1 adds to the means.
    pub shift: DVector<f64>,
}

impl Axes {
    /// The law that the chart assumes.
    pub fn standard(dimension: usize) -> Self {
        let shift = DVector::from_fn(dimension, |axis, _| f64::from(axis == 0));
        Self { means: DVector::zeros(dimension), sds: DVector::repeat(dimension, 1.0), shift }
    }

    /// From coordinates in which the assumed law is the standard one.
    pub fn new(mean: &DVector<f64>, covariance: DMatrix<f64>, shift: &DVector<f64>) -> Self {
        let eigen = covariance.symmetric_eigen();
        let [means, shift] = [mean, shift].map(|vector| eigen.eigenvectors.tr_mul(vector));
        Self { means, sds: eigen.eigenvalues.map(|variance| variance.max(0.0).sqrt()), shift }
    }
}

//! Defaults that several requests share.

use crate::model::ChangePoint;

pub fn no_shift() -> Vec<f64> {
    vec![0.0]
}

pub fn zero_state() -> ChangePoint {
    ChangePoint::ZERO_STATE
}

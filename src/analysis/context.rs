//! What every analysis needs from its caller.

use crate::control::Control;
use crate::engine::{Calibration, Method};
use crate::problem::Result;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub control: &'a dyn Control,
    pub store: &'a dyn LimitStore,
}

/// A calibration and the method that gave it.
pub type Found = (Method, Calibration);
pub type Calibrator<'a> = &'a dyn Fn(&dyn Control) -> Result<Found>;

pub trait LimitStore: Sync {
    /// What `calibrate` gives, or gave earlier for the same key.
    fn get_or_calibrate(&self, key: &dyn Fn() -> String, control: &dyn Control, calibrate: Calibrator)
    -> Result<Found>;
}

/// Remembers nothing.
pub struct NoStore;

impl LimitStore for NoStore {
    fn get_or_calibrate(&self, _: &dyn Fn() -> String, control: &dyn Control, calibrate: Calibrator) -> Result<Found> {
        calibrate(control)
    }
}

//! What users ask for, built from the engines.

pub mod analyze;
pub mod calibrate;
pub mod compare;
pub mod curve;
pub mod data;
pub mod design;
pub mod early_alarms;
pub mod fit;
pub mod monitor;
mod verify;

pub use verify::Actual;

use crate::control::Control;

/// What every analysis needs from its caller.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub control: &'a dyn Control,
    pub store: &'a dyn calibrate::LimitStore,
}

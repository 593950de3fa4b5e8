//! What users ask for, built from the engines.

pub mod analyze;
pub mod bootstrap;
pub mod calibrate;
pub mod changepoint;
pub mod compare;
pub mod context;
pub mod curve;
pub mod design;
pub mod dispersion;
pub mod early_alarms;
pub mod fit;
pub mod monitor;
pub mod season;
pub mod vectors;
mod verify;

pub use context::Context;

//! What users ask for, built from the engines: facts and typed notes, without words.

pub mod changepoint;
mod context;
pub mod design;
pub mod dispersion;
mod fault;
pub mod fit;
pub mod models;
pub mod monitor;
mod note;
pub mod pipeline;
pub mod policy;
pub mod season;
pub mod study;
mod ties;

#[cfg(feature = "server")]
pub use context::{Calibrator, LimitStore};
pub use context::{Context, Found, NoStore};
pub use fault::{Alternative, Fault, Flaw, Input, Result, possible};
pub use note::{Misfit, Mixup, Note};

//! What users ask for, built from the engines: facts and typed notes, without words.

pub mod changepoint;
pub mod context;
pub mod design;
pub mod dispersion;
pub mod fault;
pub mod fit;
pub mod models;
pub mod monitor;
pub mod note;
pub mod pipeline;
pub mod policy;
pub mod season;
pub mod study;

pub use context::Context;

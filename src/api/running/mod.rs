//! Carrying a chart on: the saved chart, and its run over the rows that a file has gained.

mod check;
mod hex;
mod overlap;
mod report;
mod saved;
mod seen;

pub use check::{NewRows, check};
pub use saved::Running;

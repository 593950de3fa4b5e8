//! What happened in a series: outliers, steps, drifts and changes of spread.

mod finding;

pub use finding::{Finding, FindingKind, Verdict};

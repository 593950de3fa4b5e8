//! What happened in a series: outliers, steps, drifts and changes of spread.
//!
//! They compete with autocorrelation, skew and wandering for the lowest deviance, and each has its penalty.
//! docs/findings.md describes the method.

mod anomalies;
mod bend;
mod changes;
mod contest;
mod counts;
mod explanation;
mod finding;
mod levels;
mod mostly_constant;
mod partition;
mod reading;
mod scatter;
mod spreads;
mod subgroups;
mod transform;

pub use changes::{Behaviour, Changes, of_values};
pub use counts::{are_counts, of_counts};
pub use finding::{Finding, FindingKind, Measure, Verdict};
pub use subgroups::of_subgroups;

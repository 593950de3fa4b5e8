//! What happened in a series: outliers, steps, drifts and changes of spread.
//!
//! They compete with autocorrelation, skew and wandering for the lowest deviance, and each has its price.
//! docs/findings.md describes the method.

mod anomalies;
mod bend;
mod contest;
mod counts;
mod explanation;
mod finding;
mod history;
mod levels;
mod mostly_constant;
mod partition;
mod prices;
mod reading;
mod scatter;
mod spreads;
mod subgroups;
mod transform;

pub use counts::{are_counts, of_counts};
pub use finding::{Finding, FindingKind, Measure, Verdict};
pub use history::{Behaviour, History, history};
pub use subgroups::of_subgroups;

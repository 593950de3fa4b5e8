//! What happened in a series: outliers, steps, drifts and changes of spread.
//!
//! They compete with autocorrelation, skew and wandering for the lowest deviance, and each has its penalty.
//! What the `floor` finds without any model is kept from them. docs/findings.md describes the method.

mod among_many;
mod anomalies;
mod bend;
mod changes;
mod contest;
mod counts;
mod excursions;
mod explanation;
mod finding;
mod floor;
mod hold_out;
mod levels;
mod partition;
mod point_mass;
mod reading;
mod scatter;
mod search;
mod spreads;
mod subgroups;
mod tails;
mod transform;

pub use among_many::stands_out_among;
pub use changes::{Behaviour, Changes};
pub use counts::{are_counts, of_counts};
pub use finding::{Excursion, Finding, FindingKind, Measure, Verdict};
pub use floor::{Shape, stretches};
pub use search::of_values;

pub use subgroups::of_subgroups;

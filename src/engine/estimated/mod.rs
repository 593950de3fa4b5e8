//! Run lengths and limits where the chart's parameters were estimated from a baseline.
//!
//! Each baseline gives a different chart, with an ARL of its own. The figures here are over baselines: their mean, and
//! the value that a given share of baselines reaches (Gandy and Kvaløy 2013, Scandinavian Journal of Statistics 40).

mod baselines;
mod ensemble;
mod lattice;
mod quadrature;

pub use baselines::{Baselines, Draw, NormalBaseline};
pub use ensemble::{Ensemble, confidence_at_edge};
pub use quadrature::Quadrature;

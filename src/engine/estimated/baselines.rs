//! The ways in which a baseline could have turned out.

use std::sync::Arc;

use crate::control::Control;
use crate::model::{Process, Scenario};
use crate::problem::Result;

/// The probabilities of the three points of an `arl_range`.
pub const RANGE: [f64; 3] = [0.1, 0.5, 0.9];

/// Its `Debug` text tells it apart from all others, since that is part of the key to cached limits.
pub trait Baselines: std::fmt::Debug + Send + Sync {
    /// Where the only estimates are the mean and the standard deviation of independent normal values.
    fn normal(&self, scenario: &Scenario) -> Option<NormalBaseline>;

    /// Equally likely cases, the same at every call.
    fn draws(&self, scenario: &Scenario, control: &dyn Control) -> Result<Arc<[Draw]>>;
}

#[derive(Clone, Copy, Debug)]
pub struct NormalBaseline {
    /// Behind the mean.
    pub values: f64,
    /// Of the standard deviation.
    pub degrees_of_freedom: f64,
}

/// A true process, and the estimate of it for which a chart is set up.
#[derive(Clone, Debug)]
pub struct Draw {
    pub truth: Process,
    /// `None` for the process that the chart already assumes.
    pub estimate: Option<Process>,
}

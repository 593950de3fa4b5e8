//! Run lengths and limits of charts on a given process, whether it gives single values or vectors.

mod bootstrap;
mod compare;
mod early_alarms;
mod figures;
mod multivariate;
mod scheme;
mod setting;
mod univariate;

pub use compare::{ComparedChart, Comparison, compare, mean_over_shifts};
pub use early_alarms::EARLY_STEPS;
pub use figures::{CalibratedLimits, Curve, Figures};
pub use scheme::{Scheme, Settled, StatedLimits, Sweep};
pub use setting::Study;
pub use univariate::UnivariateScheme;

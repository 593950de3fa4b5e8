//! An estimator for each kind of data, and the model that it fits.

mod adjustment;
mod counts;
mod estimator;
mod measurements;
mod predictive;
mod recognition;
mod univariate;
mod vectors;

pub use estimator::{Assumptions, Charted, Dataset, Estimator, Model, ModelRequest, PhaseOne, Phases};
pub use predictive::Predictive;
pub use recognition::{Hints, Kind, recognise};

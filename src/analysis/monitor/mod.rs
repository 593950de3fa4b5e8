//! A chart run over observed rows: Phase II.

mod bands;
mod contributions;
mod episodes;
mod inputs;
mod kalman;
mod memory;
mod multivariate;
mod point;
mod run;
mod running_part;
mod sizes;
mod state;
mod stored;
mod univariate;

pub use bands::Bands;
pub use episodes::{Episode, episodes};
pub use inputs::forecast_errors;
pub use memory::{check_readings, point_bytes};
pub use multivariate::Multivariate;
pub use point::{Cause, ChartPoint, Direction};
pub use run::{Monitor, Monitored, is_signalling};
pub use state::{MonitorState, NEWEST_VERSION, VECTOR_VERSION};
pub use univariate::Univariate;

//! Several variables that are watched together: their law, and the charts of their squared Mahalanobis distance.

mod chart;
mod normal;
mod process;

pub use chart::{LARGEST_LIMIT, VectorAim, VectorChart};
pub use normal::Normal;
pub use process::{LONGEST_NAME, MOST_VARIABLES, VectorNoise, VectorProcess, VectorProcessSpec, shortest_baseline};

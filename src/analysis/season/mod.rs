//! Seasons as fixed profiles: where each value falls in them, whether there are any, and their shapes.

mod calendar;
mod detect;
mod evidence;
mod profile;
mod readings;
mod search;

pub use calendar::{Calendar, Clock, Season};
pub use detect::detect;
pub use profile::{Estimator, reestimate, remove};

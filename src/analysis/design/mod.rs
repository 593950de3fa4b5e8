//! The choice of a chart and its parameters: for a given process, or for a fitted one under a guarantee.

mod audit;
mod choice;
mod family;
mod guarantee;
mod limits;
mod multivariate;
mod optimum;
mod parts;
mod rate_change;
mod recommendation;
mod request;
mod requirement;
mod shift;
mod solvers;
mod strain;
mod tails;
mod textbook;
mod univariate;

pub use family::Family;
pub use multivariate::recommend_multivariate;
pub use optimum::{Candidate, Design, DesignGoal, USUAL_CHANGE, design};
pub use recommendation::{Detected, Panel, Promise, Recommendation, Textbook, Unreachable, Watched, Widened};
pub use request::{ChartChoice, ChartRequest, TextbookChart, wait_for_run};
pub use solvers::longest_delay;
pub use textbook::SIGMAS;
pub use univariate::Designer;

//! Carrying a chart on: the saved chart, and its run over the rows that a file has gained.

pub mod check;
mod hex;
mod overlap;
mod report;
mod saved;
mod seen;

pub use report::CheckReply;
pub use saved::Running;

//! What the data are, and what watches them: process and noise; chart, parts and limits; and shifts.
//!
//! The `…Spec` types are what users write. Resolving them checks every field and fills every
//! default, so a [`Scenario`] and its [`Aim`] are valid by construction.

pub mod band;
pub mod chart;
pub mod chart_spec;
pub mod check;
pub mod counts;
mod cusum;
pub mod cycle;
pub mod disturbance;
pub mod dynamics;
mod equation;
mod estimation;
pub mod feed;
pub mod fold;
pub mod input;
pub mod law;
pub mod limits;
pub mod name;
pub mod noise;
pub mod part;
mod periodic;
pub mod process;
pub mod recursion;
pub mod rules;
pub mod scenario;
mod scores;
pub mod search;
mod setup;
mod shape;
pub mod shift;
mod sides;
mod source;
pub mod spread;
pub mod statistic;
pub mod target;
pub mod vectors;

pub use chart::Chart;
pub use chart_spec::{ChartKind, ChartSpec, Input, PartSpec};
pub use cusum::CusumParameters;
pub use cycle::Cycle;
pub use estimation::Estimation;
pub use limits::{Limits, LimitsSpec, PartLimits};
pub use noise::Noise;
pub use part::Part;
pub use process::{Process, ProcessSpec};
pub use rules::Rule;
pub use scenario::Scenario;
pub use search::{Aim, Goal, Search, Slot};
pub use setup::Setup;
pub use shift::{Change, ChangePoint, ShiftType};
pub use sides::Sides;
pub use source::{Source, SourceSpec};
pub use statistic::Statistic;
pub use target::{Target, TargetSpec};

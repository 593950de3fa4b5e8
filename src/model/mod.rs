//! What is watched and how: process, noise, chart, limits and shifts.
//!
//! The `…Spec` types are what users write. Resolving them checks every field and fills every
//! default, so a [`Scheme`] and its [`Aim`] are valid by construction.

pub mod chart;
pub mod check;
mod cusum;
pub mod dynamics;
mod equation;
pub mod law;
pub mod limits;
pub mod noise;
pub mod process;
pub mod scheme;
pub mod search;
pub mod shift;
pub mod spread;
pub mod target;

pub use chart::{ChartKind, ChartSpec, Input, Sides};
pub use cusum::CusumParameters;
pub use limits::{Limits, LimitsSpec};
pub use noise::Noise;
pub use process::{Process, ProcessSpec};
pub use scheme::Scheme;
pub use search::{Aim, Search, Setup};
pub use shift::{Change, ChangePoint, ShiftType};
pub use target::{Target, TargetSpec};

//! What every running chart does, and what it gives.

use serde::Serialize;
use utoipa::ToSchema;

use super::{ChartPoint, MonitorState};
use crate::analysis::{Note, Result};
use crate::control::Control;
use crate::model::{CusumParameters, LimitsSpec};
use crate::series::Data;

pub trait Monitor {
    fn resume(&mut self, state: &MonitorState) -> Result<()>;

    /// For data that have been checked.
    fn run(&mut self, data: &Data, control: &dyn Control, notes: &mut Vec<Note>) -> Result<Monitored>;
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Monitored {
    /// In the statistic's units, or as a width when time-varying. With sizes, these are the limits at the chart's own size,
    /// and each point has its own.
    pub limits: LimitsSpec,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cusum: Option<CusumParameters>,
    /// The statistic's in-control mean; 0 for CUSUM.
    pub centre: f64,
    /// That of each part.
    #[serde(skip)]
    pub centres: Vec<f64>,
    pub points: Vec<ChartPoint>,
    /// The index of the first of these points that signals.
    #[schema(required)]
    pub first_signal: Option<u64>,
    /// Send it back with the next values to continue the chart.
    pub state: MonitorState,
}

impl Monitored {
    pub(super) fn new(limits: LimitsSpec, centres: Vec<f64>, points: Vec<ChartPoint>, state: MonitorState) -> Self {
        let first_signal = points.iter().find(|point| point.signal).map(|point| point.index);
        Self { limits, cusum: None, centre: centres[0], centres, points, first_signal, state }
    }
}

/// Whether the last of these points that has a value signals.
pub fn is_signalling(points: &[ChartPoint]) -> Option<bool> {
    points.iter().rfind(|point| point.input.is_some()).map(|last| last.signal)
}

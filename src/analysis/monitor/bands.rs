//! A chart's Shewhart limits in the units of the measurements.

use super::ChartPoint;
use crate::model::{ChartKind, ChartSpec, Input};

/// An entry for every point.
#[derive(Clone, Debug)]
pub struct Bands {
    pub lower: Vec<Option<f64>>,
    pub upper: Vec<Option<f64>>,
}

impl Bands {
    /// `points` has the chart at each value, where it was run. Its limits are divided by `size`.
    pub fn new<'a>(
        values: &[Option<f64>],
        (chart, size): (&ChartSpec, f64),
        points: impl Iterator<Item = Option<&'a ChartPoint>> + Clone,
    ) -> Self {
        let part = chart.parts().iter().position(|part| part.kind == ChartKind::Shewhart && part.statistic.is_mean());
        let [lower, upper] = [false, true].map(|is_upper| {
            let limit = |(point, value): (Option<&ChartPoint>, &Option<f64>)| {
                let reading = point?.reading(part?);
                let limit = if is_upper { reading.upper } else { reading.lower }?;
                match chart.input {
                    Input::Observations => Some(limit / size),
                    Input::Residuals => Some((*value)? - reading.statistic? + limit),
                }
            };
            points.clone().zip(values).map(limit).collect()
        });
        Self { lower, upper }
    }

    /// With no limit beyond what the values can be.
    pub fn within(mut self, (lowest, highest): (f64, f64)) -> Self {
        self.lower.iter_mut().chain(&mut self.upper).flatten().for_each(|limit| *limit = limit.clamp(lowest, highest));
        self
    }
}

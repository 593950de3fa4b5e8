//! The data in their own units, with the chart's limits in the same.

use serde::Serialize;
use utoipa::ToSchema;

use super::labels::Labels;
use crate::analysis::monitor::ChartPoint;
use crate::model::{ChartKind, ChartSpec, Input};

/// All that it takes to draw the data with their limits. Each list has an entry for every point.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Measurements {
    /// What they are, for a title.
    pub name: String,
    /// What a point is called, such as `value` or `subgroup`.
    pub point: &'static str,
    /// The numbers below, times `factor`, are in this unit: `%` and 100 for a proportion. It is empty if unknown.
    pub unit: String,
    pub factor: f64,
    /// The values, the subgroups' means, or the counts over their sizes. The findings are in these units.
    pub values: Vec<Option<f64>>,
    /// The level that the findings give each point, with its season and without any outlier; `null` for a series that
    /// wanders.
    pub levels: Vec<Option<f64>>,
    /// The chart's Shewhart limits in these units, where it has any. A CUSUM or an EWMA can signal inside them.
    pub lower: Vec<Option<f64>>,
    pub upper: Vec<Option<f64>>,
}

impl Measurements {
    /// Without levels. `points` has the chart at each value, where it was run. Its limits are divided by `size`.
    pub fn new<'a>(
        labels: Labels,
        values: Vec<Option<f64>>,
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
            points.clone().zip(&values).map(limit).collect()
        });
        let ((name, unit), factor) = (labels.name_and_unit(), labels.quantity.factor());
        Self { name, point: labels.noun(), unit, factor, levels: vec![None; values.len()], values, lower, upper }
    }
}

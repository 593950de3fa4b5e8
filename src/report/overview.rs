//! A series in few points, for a small plot among many.

use std::collections::BTreeSet;

use serde::Serialize;
use utoipa::ToSchema;

use super::{Figure, Line, Mark, Report, Style};
use crate::analysis::changepoint::Finding;
use crate::analysis::pipeline::Baseline;
use crate::series::Series;

/// A long series is cut into so many stretches, and the highest and the lowest value of each are kept.
const STRETCHES: usize = 50;

/// All points of a series of up to 100. Of a longer one, the extremes of 50 stretches, both ends, and the start of each finding.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Overview {
    /// What the values are.
    pub name: String,
    /// The number of each point that was kept, from 1.
    points: Vec<usize>,
    /// Values, subgroup means, counts, or counts divided by their sizes.
    values: Vec<Option<f64>>,
    /// What the findings take the values to vary around.
    levels: Vec<Option<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<Vec<String>>,
}

impl Overview {
    pub fn new(analysis: &Report, series: &Series) -> Self {
        let (values, count) = (&analysis.measurements.values, series.values.len());
        let mut kept: BTreeSet<usize> = analysis.findings.iter().map(|finding| finding.from - 1).collect();
        kept.extend([0, count - 1]);
        let length = count.div_ceil(STRETCHES);
        for stretch in (0..count).step_by(length).map(|start| start..count.min(start + length)) {
            let given = stretch.clone().filter_map(|point| Some((point, values[point]?)));
            let by_value = |one: &(usize, f64), other: &(usize, f64)| one.1.total_cmp(&other.1);
            let extremes = [given.clone().min_by(by_value), given.max_by(by_value)];
            kept.extend(extremes.map(|extreme| extreme.map_or(stretch.start, |(point, _)| point)));
            kept.extend(stretch.filter(|_| length <= 2));
        }
        Self {
            name: series
                .size_column
                .as_ref()
                .map_or(series.column.clone(), |size| format!("{} / {size}", series.column)),
            points: kept.iter().map(|point| point + 1).collect(),
            values: kept.iter().map(|point| values[*point]).collect(),
            levels: kept.iter().map(|point| analysis.measurements.levels.get(*point).copied().flatten()).collect(),
            time: series.time.as_ref().map(|time| kept.iter().map(|point| time[*point].clone()).collect()),
        }
    }

    /// Of a point that was kept.
    pub fn time(&self, point: usize) -> Option<&str> {
        Some(&self.time.as_ref()?[self.points.binary_search(&point).ok()?])
    }

    /// Without a title. Its `x_names` are those of its two ends.
    pub fn figure(&self, baseline: &Baseline, findings: &[Finding]) -> Figure {
        let along = |values: &[Option<f64>]| {
            self.points.iter().map(|point| *point as f64).zip(values.to_vec()).collect::<Vec<_>>()
        };
        let (changes, outliers): (Vec<&Finding>, Vec<_>) = findings.iter().partition(|finding| finding.is_lasting());
        let mut rings = along(&self.values);
        rings.retain(|(point, _)| outliers.iter().any(|burst| (burst.from..=burst.to).contains(&(*point as usize))));
        let name = |point: &usize| self.time(*point).map_or(point.to_string(), str::to_owned);
        Figure {
            x_names: Some([self.points.first(), self.points.last()].into_iter().flatten().map(name).collect()),
            shaded: Some((baseline.from as f64, baseline.to as f64, "")),
            lines: vec![
                Line::new("", Style::Trace(0), along(&self.values)),
                Line::new("", Style::Level, along(&self.levels)),
                Line::new("", Style::Rings, rings),
            ],
            marks: changes.iter().map(|change| Mark { x: change.from as f64 - 0.5, label: String::new() }).collect(),
            ..Figure::default()
        }
    }
}

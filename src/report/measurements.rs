//! The measurements with their limits and signals, and below them a panel for each other part of the chart.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Figure, Labels, Line, Style, charts};
use crate::analysis::monitor::{Bands, ChartPoint};
use crate::model::{ChartKind, ChartSpec, PartSpec};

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
    /// What the model of the baseline expected of each point, given those before it. `null` before the baseline, where a
    /// point is missing or left out, and in a check.
    pub expected: Vec<Option<f64>>,
    /// The chart's Shewhart limits in these units, where it has any. A CUSUM or an EWMA can signal inside them.
    pub lower: Vec<Option<f64>>,
    pub upper: Vec<Option<f64>>,
}

impl Measurements {
    /// Without levels or expectations.
    pub fn new(labels: Labels, values: Vec<Option<f64>>, Bands { lower, upper }: Bands) -> Self {
        let ((name, unit), factor, levels) =
            (labels.name_and_unit(), labels.quantity.factor(), vec![None; values.len()]);
        Self { name, point: labels.noun(), unit, factor, expected: levels.clone(), levels, values, lower, upper }
    }
}

/// The points' indices are their places among the measurements. `shaded` is a range of those, and its name.
pub fn figure(
    measurements: &Measurements,
    times: Option<Vec<String>>,
    (chart, centres): (&ChartSpec, &[f64]),
    stretches: &[&[ChartPoint]],
    shaded: (f64, f64, &'static str),
) -> Figure {
    let mut first = charts::control_chart(chart, centres, stretches, None);
    let further = std::mem::take(&mut first.below);
    let panels = [first].into_iter().chain(further).zip(chart.parts());
    let others = panels.filter(|(_, part)| has_own_panel(part));
    let shaded = (shaded.0 < shaded.1).then_some(shaded);
    let bare = |panel| Figure {
        shaded: shaded.map(|(from, to, _)| (from, to, "")),
        x_label: String::new(),
        y_label: String::new(),
        ..panel
    };
    let Measurements { name, point, unit, values, levels, lower, upper, .. } = measurements;
    let along = |list: &[Option<f64>]| Vec::from_iter((1..=list.len()).map(|point| at(measurements, list, point)));
    let is_steady = |limits: &[Option<f64>]| limits.iter().flatten().is_sorted_by(|a, b| a == b);
    let limit = if is_steady(lower) && is_steady(upper) { Style::Limit } else { Style::MovingLimit };
    let of_mean = |point: &&ChartPoint| point.causes.iter().any(|cause| cause.statistic.is_mean());
    let signals = stretches.iter().copied().flatten().filter(of_mean);
    let are_outcomes = values.iter().flatten().all(|value| *value == 0.0 || *value == 1.0) && unit == "%";
    let lines = [
        Line::new("", if are_outcomes { Style::Dots } else { Style::Trace(0) }, along(values)),
        Line::new("Level", Style::Level, along(levels)),
        Line::new("Limits", limit, along(upper)),
        Line::new(if upper.iter().all(Option::is_none) { "Limit" } else { "" }, limit, along(lower)),
        Line::new("Signals", Style::Signals, signals.map(|point| at(measurements, values, point.index as usize))),
    ];
    let mut figure = Figure {
        title: name.clone(),
        y_label: if unit.is_empty() { name.clone() } else { format!("{name} ({unit})") },
        shaded,
        lines: lines.into_iter().filter(Line::has_points).collect(),
        below: others.map(|(panel, _)| bare(panel)).collect(),
        ..Figure::default()
    };
    if times.is_none() {
        let label = format!("{}{} number", point[..1].to_uppercase(), &point[1..]);
        *figure.below.last_mut().map_or(&mut figure.x_label, |last| &mut last.x_label) = label;
    }
    Figure { x_names: times, ..figure }
}

/// The limits of a Shewhart chart of the mean are drawn with the measurements.
fn has_own_panel(part: &PartSpec) -> bool {
    !(part.kind == ChartKind::Shewhart && part.statistic.is_mean())
}

/// The [`figure`] of this chart for a reader who wants the data, and not the sums behind the signals.
pub fn without_statistics(mut figure: Figure, chart: &ChartSpec) -> Figure {
    let panels = std::mem::take(&mut figure.below);
    let (drawn, x_label) = (panels.len(), panels.last().map(|last| last.x_label.clone()));
    let parts = chart.parts().into_iter().filter(has_own_panel);
    figure.below =
        panels.into_iter().zip(parts).filter(|(_, part)| !part.statistic.is_mean()).map(|(panel, _)| panel).collect();
    if figure.below.len() < drawn {
        figure.notes.push("The chart remembers earlier points, so it can signal inside the limits.".to_owned());
        *figure.below.last_mut().map_or(&mut figure.x_label, |last| &mut last.x_label) = x_label.unwrap_or_default();
    }
    figure
}

/// Where one of the measurements' lists is drawn at a point.
pub fn at(measurements: &Measurements, list: &[Option<f64>], point: usize) -> (f64, Option<f64>) {
    (point as f64, list.get(point.wrapping_sub(1)).copied().flatten().map(|value| measurements.factor * value))
}

//! The figure of several variables: the chart, and below it the variables.

use super::{Figure, Line, Report, Style, charts};
use crate::series::Series;

/// More would not fit a sheet. Those that changed or signalled come first.
const MOST_PANELS: usize = 4;

/// Without titles and marks.
pub fn figure(analysis: &Report, series: &Series) -> Figure {
    let Report { baseline, baseline_points, monitor, design, findings, episodes, variables, .. } = analysis;
    let shade = |name| Some((baseline.from as f64 - 0.5, baseline.to as f64 + 0.5, name));
    let mut order: Vec<usize> = (0..variables.len()).collect();
    let named =
        || findings.iter().flat_map(|found| &found.variables).chain(episodes.iter().flat_map(|own| &own.variables));
    order.sort_by_cached_key(|index| named().position(|name| *name == variables[*index].name).unwrap_or(usize::MAX));
    order.truncate(MOST_PANELS);
    order.sort_unstable();
    let panel = |index: &usize| {
        let value = |row: usize| (row as f64 + 1.0, series.vectors[row][*index]);
        let levels = variables[*index].levels.iter().enumerate().map(|(row, level)| (row as f64 + 1.0, *level));
        let blamed = analysis.points().filter(|point| point.contributions.iter().any(|own| own.variable == index + 1));
        let lines = [
            Line::new("", Style::Trace(0), (0..series.vectors.len()).map(value)),
            Line::new("", Style::Level, levels),
            Line::new("", Style::Signals, blamed.map(|point| value(point.index as usize - 1))),
        ];
        let lines = lines.into_iter().filter(Line::has_points).collect();
        Figure { title: variables[*index].name.clone(), shaded: shade(""), lines, ..Figure::default() }
    };
    let mut below: Vec<Figure> = order.iter().map(panel).collect();
    if let (Some(last), None) = (below.last_mut(), &series.time) {
        last.x_label = "Row number".to_owned();
    }
    let chart = &design.candidates[0].chart;
    let mut figure =
        charts::control_chart(chart, &monitor.centres, &[baseline_points, &monitor.points], series.time.clone());
    if variables.len() > MOST_PANELS {
        figure
            .notes
            .push(format!("{MOST_PANELS} of the {} variables are drawn. The CSV has them all.", variables.len()));
    }
    Figure { x_label: String::new(), y_label: chart.to_string(), shaded: shade("baseline"), below, ..figure }
}

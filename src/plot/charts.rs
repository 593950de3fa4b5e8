//! Series and control charts as figures and tables.

use super::figure::{Figure, Line, Style};
use super::table::{Cell, Table};
use crate::analysis::monitor::ChartPoint;
use crate::model::{ChartKind, ChartSpec, Input, Sides};

/// In distances from the centre line to the limits.
const FURTHEST_SHOWN: f64 = 5.0;

pub fn series(title: String, name: &str, values: &[Option<f64>], times: Option<Vec<String>>) -> Figure {
    let line = Line::new("", Style::Trace(0), values.iter().enumerate().map(|(row, value)| (row as f64 + 1.0, *value)));
    Figure {
        title,
        x_label: x_label(times.is_some()),
        y_label: name.to_owned(),
        x_names: times,
        lines: vec![line],
        ..Figure::default()
    }
}

fn x_label(has_times: bool) -> String {
    if has_times { "" } else { "Value number" }.to_owned()
}

/// `stretches` are drawn apart: the chart starts afresh in each.
pub fn control_chart(
    chart: &ChartSpec,
    centre: f64,
    stretches: &[&[ChartPoint]],
    times: Option<Vec<String>>,
) -> Figure {
    let points = || stretches.iter().copied().flatten();
    let trace = |of: &dyn Fn(&ChartPoint) -> Option<f64>| -> Vec<(f64, Option<f64>)> {
        let ends = |stretch: &[ChartPoint]| stretch.last().map(|last| (last.index as f64, None));
        stretches
            .iter()
            .flat_map(|stretch| stretch.iter().map(|point| (point.index as f64, of(point))).chain(ends(stretch)))
            .collect()
    };
    let level = |of: &dyn Fn(&ChartPoint) -> Option<f64>| {
        points().map(|point| (point.index as f64, of(point))).collect::<Vec<_>>()
    };
    // As is usual, a CUSUM's lower arm is drawn downwards.
    let has_arms = matches!(chart.kind, ChartKind::Cusum { .. }) && chart.sides == Some(Sides::Two);
    let lower_arm = |point: &ChartPoint| point.lower_statistic.map(|sum| -sum);
    let beyond =
        |point: &ChartPoint| if point.lower_statistic > point.statistic { lower_arm(point) } else { point.statistic };

    let mut lines = vec![
        Line::new("", Style::Centre, level(&|_| Some(centre))),
        Line::new(if has_arms { "Upward sum" } else { "Statistic" }, Style::Trace(0), trace(&|point| point.statistic)),
    ];
    lines.extend(has_arms.then(|| Line::new("Downward sum", Style::Trace(2), trace(&lower_arm))));
    lines.push(Line::new("Limits", Style::Limit, level(&|point| point.upper)));
    lines.push(Line::new(
        "",
        Style::Limit,
        level(&|point| if has_arms { point.upper.map(|upper| -upper) } else { point.lower }),
    ));
    let signals: Vec<_> =
        points().filter(|point| point.signal).map(|point| (point.index as f64, beyond(point))).collect();
    lines.extend((!signals.is_empty()).then(|| Line::new("Signals", Style::Signals, signals)));
    // A statistic that runs away after a shift would squeeze the limits into one line.
    let limits = || points().flat_map(|point| [point.lower, point.upper]).flatten();
    let reach = FURTHEST_SHOWN * limits().map(|limit| (limit - centre).abs()).fold(0.0, f64::max);
    let is_cut = reach > 0.0
        && points()
            .flat_map(|point| [point.statistic, point.lower_statistic])
            .flatten()
            .any(|value| (value - centre).abs() > reach);
    let input = if chart.input == Input::Residuals { "residuals" } else { "observations" };
    Figure {
        title: format!("{} chart of the {input}", chart.kind),
        x_label: if chart.subgroup_size > 1 { "Subgroup number".to_owned() } else { x_label(times.is_some()) },
        y_label: "Statistic".to_owned(),
        y_bounds: is_cut.then_some((centre - reach, centre + reach)),
        notes: is_cut.then(|| "Points far beyond the limits are drawn at the edge.".to_owned()).into_iter().collect(),
        x_names: times,
        lines,
        ..Figure::default()
    }
}

pub fn add_points(table: &mut Table, points: &[ChartPoint]) {
    let points = || points.iter();
    table.column("index", points().map(|point| point.index));
    table.column("input", points().map(|point| point.input));
    table.column("statistic", points().map(|point| point.statistic));
    table.column("lower_statistic", points().map(|point| point.lower_statistic));
    table.column("lower", points().map(|point| point.lower));
    table.column("upper", points().map(|point| point.upper));
    table.column("signal", points().map(|point| Cell::word(point.signal)));
}

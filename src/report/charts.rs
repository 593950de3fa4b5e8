//! Series and control charts as figures and tables.

use super::curves::describe_limits;
use super::{Cell, Figure, Line, Style, Table, of_part};
use crate::analysis::monitor::{Cause, ChartPoint, Direction};
use crate::model::chart_spec::LimitStyle;
use crate::model::{ChartKind, ChartSpec, Input, LimitsSpec, PartLimits, PartSpec, Sides};
use crate::problem::show;

/// In distances from the centre line to the limits.
const FURTHEST_SHOWN: f64 = 5.0;

pub fn series(title: String, name: &str, values: &[Option<f64>], times: Option<Vec<String>>) -> Figure {
    let line = Line::new("", Style::Trace(0), values.iter().enumerate().map(|(row, value)| (row as f64 + 1.0, *value)));
    let (x_label, y_label) = (x_label(times.is_some()), name.to_owned());
    Figure { title, x_label, y_label, x_names: times, lines: vec![line], ..Figure::default() }
}

fn x_label(has_times: bool) -> String {
    if has_times { "" } else { "Value number" }.to_owned()
}

/// A panel for each part of the chart. `stretches` are drawn apart: the chart starts afresh in each.
pub fn control_chart(
    chart: &ChartSpec,
    centres: &[f64],
    stretches: &[&[ChartPoint]],
    times: Option<Vec<String>>,
) -> Figure {
    let x_label = if chart.subgroup_size > 1 { "Subgroup number".to_owned() } else { x_label(times.is_some()) };
    let input = if chart.input == Input::Residuals { "residuals" } else { "observations" };
    let of_part = |(index, (part, centre)): (usize, (PartSpec, &f64))| {
        let side = part.sides.filter(|sides| *sides != Sides::Two && !chart.also.is_empty());
        let side = side.map_or(String::new(), |side| format!(", {} side", side.name()));
        Figure {
            title: format!("{} chart of the {}{side}{}", part.kind, watched(&part, input), part.with_rules()),
            ..panel(index, *centre, stretches)
        }
    };
    let mut panels: Vec<Figure> = chart.parts().into_iter().zip(centres).enumerate().map(of_part).collect();
    panels[chart.also.len()].x_label = x_label;
    let first = panels.remove(0);
    Figure { x_names: times, below: panels, ..first }
}

/// What a part watches, where the chart of the mean watches the `input`.
fn watched(part: &PartSpec, input: &'static str) -> &'static str {
    if part.statistic.is_mean() { input } else { part.statistic.words() }
}

fn panel(part: usize, centre: f64, stretches: &[&[ChartPoint]]) -> Figure {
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
    let has_arms = points().any(|point| point.reading(part).lower_statistic.is_some());
    let lower_arm = |point: &ChartPoint| point.reading(part).lower_statistic.map(|sum| -sum);
    let beyond = |point: &ChartPoint| {
        if point.reading(part).lower_statistic > point.reading(part).statistic {
            lower_arm(point)
        } else {
            point.reading(part).statistic
        }
    };

    let name = if has_arms { "Upward sum" } else { "Statistic" };
    let mut lines = vec![
        Line::new("", Style::Centre, level(&|_| Some(centre))),
        Line::new(name, Style::Trace(0), trace(&|point| point.reading(part).statistic)),
    ];
    lines.extend(has_arms.then(|| Line::new("Downward sum", Style::Trace(2), trace(&lower_arm))));
    lines.push(Line::new("Limits", Style::Limit, level(&|point| point.reading(part).upper)));
    lines.push(Line::new(
        "",
        Style::Limit,
        level(&|point| {
            if has_arms { point.reading(part).upper.map(|upper| -upper) } else { point.reading(part).lower }
        }),
    ));
    let signalling = points().filter(|point| point.causes.iter().any(|cause| cause.position == part + 1));
    let signals: Vec<_> = signalling.map(|point| (point.index as f64, beyond(point))).collect();
    lines.extend((!signals.is_empty()).then(|| Line::new("Signals", Style::Signals, signals)));
    // A statistic that runs away after a shift would squeeze the limits into one line.
    let limits = || points().flat_map(|point| [point.reading(part).lower, point.reading(part).upper]).flatten();
    let reach = FURTHEST_SHOWN * limits().map(|limit| (limit - centre).abs()).fold(0.0, f64::max);
    let is_cut = reach > 0.0
        && points()
            .flat_map(|point| [point.reading(part).statistic, point.reading(part).lower_statistic])
            .flatten()
            .any(|value| (value - centre).abs() > reach);
    let notes = is_cut.then(|| "Points far beyond the limits are drawn at the edge.".to_owned()).into_iter().collect();
    let y_bounds = is_cut.then_some((centre - reach, centre + reach));
    Figure { y_label: "Statistic".to_owned(), y_bounds, notes, lines, ..Figure::default() }
}

pub fn add_points(table: &mut Table, points: &[ChartPoint]) {
    let parts = points.first().map_or(1, |point| 1 + point.also.len());
    let points = || points.iter();
    table.column("index", points().map(|point| point.index));
    table.column("input", points().map(|point| point.input));
    for part in 0..parts {
        let readings = || points().map(|point| point.reading(part));
        table.column(&of_part("statistic", part), readings().map(|reading| reading.statistic));
        table.column(&of_part("lower_statistic", part), readings().map(|reading| reading.lower_statistic));
        table.column(&of_part("lower", part), readings().map(|reading| reading.lower));
        table.column(&of_part("upper", part), readings().map(|reading| reading.upper));
    }
    table.column("signal", points().map(|point| Cell::word(point.signal)));
    table.column("size", points().map(|point| point.size));
}

/// Which charts signal at each point, where there are several or a rule is met; or which variables contribute.
pub fn add_causes(table: &mut Table, points: &[ChartPoint]) {
    let has_rules = points.iter().flat_map(|point| &point.causes).any(|cause| cause.rule.is_some());
    let cell = |point: &ChartPoint| match point.causes.is_empty()
        || (point.also.is_empty() && point.contributions.is_empty() && !has_rules)
    {
        true => Cell::Empty,
        false => Cell::Text(describe_causes(point)),
    };
    table.column("causes", points.iter().map(cell));
}

pub fn describe_causes(point: &ChartPoint) -> String {
    let way = |direction| if direction == Direction::Up { "up" } else { "down" };
    if !point.contributions.is_empty() {
        let each =
            point.contributions.iter().map(|variable| format!("{} {}", variable.label(), way(variable.direction)));
        return each.collect::<Vec<_>>().join(" and ");
    }
    let describe = |cause: &Cause| {
        let of = if cause.statistic.is_mean() { String::new() } else { format!(" of the {}", cause.statistic.words()) };
        let rule = cause.rule.map_or(String::new(), |rule| format!(" ({rule})"));
        format!("{}{of} {}{rule}", cause.chart, way(cause.direction))
    };
    point.causes.iter().map(describe).collect::<Vec<_>>().join(" and ")
}

/// A sentence for each part of a chart, with its limits.
pub fn describe_parts(chart: &ChartSpec, limits: &LimitsSpec) -> Vec<String> {
    let input = if chart.input == Input::Residuals { "residuals" } else { "values" };
    let describe = |(index, (part, limits)): (usize, (PartSpec, PartLimits))| {
        let side = match part.sides {
            Some(Sides::Upper) => ", for rises",
            Some(Sides::Lower) => ", for falls",
            Some(Sides::Two) | None => "",
        };
        let limits = match (part.kind.limit_style(), limits.upper) {
            (_, Some(limit)) if matches!(part.kind, ChartKind::ShiryaevRoberts { .. }) => {
                format!("a limit of {} on the logarithm of its statistic", show(limit))
            }
            // A CUSUM's sum of falls has an upper limit too, which would read as the wrong side.
            (LimitStyle::DecisionInterval, Some(limit)) => format!("a limit of {} on the sum", show(limit)),
            _ => describe_limits(&[limits].into_iter().collect()),
        };
        format!(
            "{}: {} of the {}{side}, with {limits}{}.",
            if index == 0 { "Chart" } else { "Beside it" },
            part.kind,
            watched(
                &part,
                if chart.subgroup_size > 1 && chart.input != Input::Residuals { "subgroup means" } else { input }
            ),
            part.with_rules().replacen(" with", ", and", 1)
        )
    };
    chart.parts().into_iter().zip(limits.parts()).enumerate().map(describe).collect()
}

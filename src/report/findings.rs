//! An analysis as a figure and a table: the measurements, with what was found in them, and then the chart.

use super::{Cell, Figure, Line, Mark, Report, Style, Table, charts, measurements, variables};
use crate::analysis::changepoint::{Finding, FindingKind};
use crate::analysis::monitor::Direction;
use crate::analysis::pipeline::Baseline;
use crate::problem::show_digits;
use crate::series::Series;

/// More would hide the measurements. The largest are kept.
const MOST_MARKS: usize = 8;
const MOST_RINGED: usize = 50;

/// Without a subtitle.
pub fn figure(analysis: &Report, series: &Series, title: String) -> Figure {
    if !analysis.variables.is_empty() {
        let changes = analysis.findings.iter().filter(|found| found.is_lasting()).take(MOST_MARKS);
        let marks = changes.map(|change| Mark { x: change.from as f64 - 0.5, label: name(change) }).collect();
        return Figure { title, marks, ..variables::figure(analysis, series) };
    }
    let Report { baseline, baseline_points, monitor, design, findings, measurements, .. } = analysis;
    let (chart, shaded) =
        (&design.candidates[0].chart, (baseline.from as f64 - 0.5, baseline.to as f64 + 0.5, "baseline"));
    let stretches = [&baseline_points[..], &monitor.points];
    let mut figure =
        measurements::figure(measurements, series.time.clone(), (chart, &monitor.centres), &stretches, shaded);

    let (outliers, changes): (Vec<&Finding>, Vec<_>) =
        findings.iter().partition(|finding| finding.kind == FindingKind::Outlier);
    let mut notes = Vec::new();
    let outliers = largest(outliers, MOST_RINGED, "outliers", &mut notes);
    let changes = largest(changes, MOST_MARKS, "lasting changes", &mut notes);
    let value = |point: usize| measurements::at(measurements, &measurements.values, point);
    let left_out = baseline.excluded.iter().chain(&baseline.screened).copied();
    let lines = [
        Line::new("Outliers", Style::Rings, outliers.iter().flat_map(|burst| burst.from..=burst.to).map(value)),
        Line::new("Left out of the baseline", Style::Crosses, left_out.map(value)),
    ];
    figure.lines.extend(lines.into_iter().filter(Line::has_points));
    let mark = |change: &&Finding| Mark { x: change.from as f64 - 0.5, label: label(change, measurements.factor) };
    Figure { title, marks: changes.iter().map(mark).collect(), notes, ..figure }
}

/// In their order. A note says if any is left out.
fn largest<'a>(mut findings: Vec<&'a Finding>, most: usize, name: &str, notes: &mut Vec<String>) -> Vec<&'a Finding> {
    if findings.len() > most {
        notes.push(format!("The {most} largest of {} {name} are marked. The CSV has them all.", findings.len()));
        findings.sort_by(|a, b| (b.after - b.before).abs().total_cmp(&(a.after - a.before).abs()));
        findings.truncate(most);
        findings.sort_by_key(|finding| finding.from);
    }
    findings
}

fn label(finding: &Finding, factor: f64) -> String {
    let (before, after) = (factor * finding.before, factor * finding.after);
    match finding.kind {
        FindingKind::Spread => format!("SD {} → {}", show_digits(before, 2), show_digits(after, 2)),
        _ => format!("{} {}", name(finding), show_digits((after - before).abs(), 2)),
    }
}

/// Such as `level up`, or among several variables `pressure: level up`.
pub fn name(finding: &Finding) -> String {
    let kind = match finding.kind {
        FindingKind::Outlier => "outlier",
        FindingKind::Level => "level",
        FindingKind::Drift => "drift",
        FindingKind::Spread => "spread",
    };
    let variable = finding.variables.first().map_or(String::new(), |name| format!("{name}: "));
    format!("{variable}{kind} {}", if finding.direction == Direction::Up { "up" } else { "down" })
}

pub fn table(analysis: &Report, series: &Series) -> Table {
    let (Report { baseline_points, monitor, design, measurements, variables, .. }, mut table) =
        (analysis, Table::default());
    // Released columns keep their places: ahead of those of a chart's further parts, and of the variables.
    let (rows, of_one) = (series.values.len(), if variables.is_empty() { series.values.len() } else { 0 });
    for name in "index time value phase input statistic lower_statistic lower upper signal basis".split(' ') {
        table.column(name, Vec::<f64>::new());
    }
    table.column("time", series.time.iter().flatten().map(String::as_str));
    table.column("value", series.values.iter().copied()).column("phase", phases(&analysis.baseline, rows));
    charts::add_points(&mut table, baseline_points);
    charts::add_points(&mut table, &monitor.points);
    table.column("basis", vec![Cell::word(design.candidates[0].curve.basis); of_one]);
    // Empty text keeps a column in the table, so that these three are there whatever was found.
    table.column("level", measurements.levels[..of_one].iter().map(|level| level.map_or("".into(), Cell::from)));
    table.column("finding", names_by_row(&analysis.findings, rows).into_iter().map(Cell::Text));
    table.column("causes", analysis.points().map(|point| Cell::Text(charts::describe_causes(point))));
    // With sizes, `value` is the count, and `level` and the limits are in the units of `rate`.
    table.column("rate", measurements.values.iter().copied().filter(|_| !series.sizes.is_empty()));
    for (index, variable) in variables.iter().enumerate() {
        table.users_column(&variable.name, series.vectors.iter().map(|row| row[index]));
    }
    table
}

fn phases(baseline: &Baseline, rows: usize) -> Vec<&'static str> {
    let phase = |point| match point {
        _ if point < baseline.from => "earlier",
        _ if point <= baseline.to => "baseline",
        _ => "monitored",
    };
    let mut phases: Vec<_> = (1..=rows).map(phase).collect();
    for point in baseline.excluded.iter().chain(&baseline.screened) {
        if let Some(phase @ &mut "baseline") = phases.get_mut(point.wrapping_sub(1)) {
            *phase = "excluded";
        }
    }
    phases
}

/// A lasting change is named at its first point, and a burst at each.
fn names_by_row(findings: &[Finding], rows: usize) -> Vec<String> {
    let mut names = vec![String::new(); rows];
    for finding in findings {
        let last = if finding.kind == FindingKind::Outlier { finding.to } else { finding.from };
        for cell in names.iter_mut().take(last).skip(finding.from.saturating_sub(1)) {
            *cell += if cell.is_empty() { "" } else { " and " };
            *cell += &name(finding);
        }
    }
    names
}

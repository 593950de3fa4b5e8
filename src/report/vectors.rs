//! An analysis of several variables as a figure, a table and a report: the chart, and below it the variables.

use super::charts;
use super::figure::{Figure, Line, Mark, Style};
use super::findings::{name, phases};
use super::page::{Page, Section};
use super::table::{Cell, Table};
use crate::analysis::analyze::vectors::{VectorAnalysis, VectorFinding};
use crate::analysis::analyze::{Labels, Topic};
use crate::analysis::changepoint::Verdict;
use crate::problem::show_digits;
use crate::series::Series;

/// More would not fit a sheet. Those that changed or signalled come first.
const MOST_PANELS: usize = 4;
const MOST_MARKS: usize = 8;

/// Without a subtitle.
pub fn figure(analysis: &VectorAnalysis, series: &Series) -> Figure {
    let VectorAnalysis { baseline, baseline_points, monitor, design, findings, episodes, variables, .. } = analysis;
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
    let changes = findings.iter().filter(|found| found.finding.is_lasting()).take(MOST_MARKS);
    let mark = |found: &VectorFinding| Mark { x: found.finding.from as f64 - 0.5, label: label(found) };
    let chart = &design.candidates[0].chart;
    let mut figure =
        charts::control_chart(chart, &monitor.centres, &[baseline_points, &monitor.points], series.time.clone());
    if variables.len() > MOST_PANELS {
        figure
            .notes
            .push(format!("{MOST_PANELS} of the {} variables are drawn. The CSV has them all.", variables.len()));
    }
    let verdict = if analysis.verdict == Verdict::Changed { "changed" } else { "no change found" };
    Figure {
        title: format!("{} variables: {verdict}", variables.len()),
        x_label: String::new(),
        y_label: chart.to_string(),
        shaded: shade("baseline"),
        marks: changes.map(mark).collect(),
        below,
        ..figure
    }
}

/// Such as `pressure: level up`.
fn label(found: &VectorFinding) -> String {
    format!("{}: {}", found.variables[0], name(&found.finding))
}

pub fn table(analysis: &VectorAnalysis, series: &Series) -> Table {
    let (rows, mut table) = (series.vectors.len(), Table::default());
    table.column("index", Vec::<f64>::new()).column("time", series.time.iter().flatten().map(String::as_str));
    table.column("value", series.values.iter().copied()).column("phase", phases(&analysis.baseline, rows));
    charts::add_points(&mut table, &analysis.baseline_points);
    charts::add_points(&mut table, &analysis.monitor.points);
    let mut names = vec![Vec::new(); rows];
    for found in &analysis.findings {
        let (first, last) =
            (found.finding.from, if found.finding.is_lasting() { found.finding.from } else { found.finding.to });
        names[first - 1..last].iter_mut().for_each(|names| names.push(label(found)));
    }
    table.column("finding", names.iter().map(|names| Cell::Text(names.join(" and "))));
    table.column("causes", analysis.points().map(|point| Cell::Text(charts::describe_causes(point))));
    for (index, variable) in analysis.variables.iter().enumerate() {
        table.users_column(&variable.name, series.vectors.iter().map(|row| row[index]));
    }
    table
}

pub fn page(analysis: &VectorAnalysis, series: &Series, labels: Labels) -> Page {
    let section = |heading, topics: &[Topic]| Section { heading, paragraphs: analysis.about(topics), table: None };
    let mut table = Table::default();
    // The verdict tells of a single finding well enough.
    for VectorFinding { finding, variables, .. } in analysis.findings.iter().filter(|_| analysis.findings.len() > 1) {
        let [before, after] = [finding.before, finding.after].map(|level| show_digits(level, 5));
        let cells =
            [name(finding), variables.join(", "), labels.when(finding.from), labels.when(finding.to), before, after];
        for (name, cell) in ["Finding", "Variables", "From", "To", "Before", "After"].into_iter().zip(cells) {
            table.column(name, [Cell::Text(cell)]);
        }
    }
    let period = series.time.as_ref().map(|_| format!(", from {} to {}", labels.when(1), labels.when(labels.rows)));
    Page {
        subtitle: labels.count(labels.rows) + &period.unwrap_or_default(),
        verdict: Some((analysis.headline.clone(), analysis.verdict == Verdict::Changed)),
        sections: vec![
            Section { table: Some(table), ..section("What was found", &[Topic::Findings]) },
            section("What the control chart signals", &[Topic::Signals]),
            section("How the chart was set up", &[Topic::Reading, Topic::Baseline, Topic::Chart]),
        ],
        ..Page::around(figure(analysis, series))
    }
}

//! What the report of an analysis, or of a check, tells a manager.

use super::measurements::without_statistics;
use super::words::findings::own_labels;
use super::{Cell, Figure, Labels, Page, Report, Section, Table, Tone, Topic, findings};
use crate::analysis::changepoint::{Finding, FindingKind, Measure};
use crate::analysis::monitor::Direction;
use crate::problem::quote;
use crate::series::Series;

pub fn of_analysis(analysis: &Report, series: &Series, labels: Labels) -> Page {
    let section = |heading, topics: &[Topic]| Section { heading, paragraphs: analysis.about(topics), table: None };
    let group = series.group.as_ref().map_or(String::new(), |name| format!(", for {}", quote(name)));
    let period = match series.time {
        Some(_) => format!(", from {} to {}", labels.when(1), labels.when(labels.rows)),
        None => String::new(),
    };
    let count = analysis.variables.len();
    let title = if count > 0 { format!("{count} variables") } else { labels.name() } + &group;
    let figure = findings::figure(analysis, series, title);
    let figure = if count > 0 { figure } else { without_statistics(figure, &analysis.design.candidates[0].chart) };
    // The verdict tells of a single finding well enough.
    let table = (analysis.findings.len() > 1).then(|| finding_table(&analysis.findings, labels));
    Page {
        subtitle: labels.count(labels.rows) + &period,
        verdict: Some((analysis.headline.clone(), Tone::of(analysis.standing))),
        sections: vec![
            Section { table, ..section("What was found", &[Topic::Findings]) },
            section("What the control chart signals", &[Topic::Signals]),
            section("How the chart was set up", &[Topic::Reading, Topic::Baseline, Topic::Chart]),
        ],
        ..Page::around(figure)
    }
}

fn finding_table(findings: &[Finding], labels: Labels) -> Table {
    let mut table = Table::default();
    for finding in findings {
        let labels = own_labels(finding, labels);
        let level = |value: f64| match finding.kind {
            FindingKind::Spread => format!("SD {}", labels.amount(value)),
            _ => labels.level(value, finding.after - finding.before),
        };
        let (before, after) = (level(finding.before), level(finding.after));
        let cells = [describe(finding), labels.when(finding.from), labels.when(finding.to), before, after];
        for (name, cell) in ["Finding", "From", "To", "Before", "After"].into_iter().zip(cells) {
            table.column(name, [Cell::Text(cell)]);
        }
        table.column("Variables", finding.variables.first().map(|_| Cell::Text(finding.variables.join(", "))));
    }
    table
}

fn describe(finding: &Finding) -> String {
    let way = |up, down| if finding.direction == Direction::Up { up } else { down };
    let within = if finding.measure == Some(Measure::WithinSd) { " within subgroups" } else { "" };
    match finding.kind {
        FindingKind::Outlier => {
            format!("{} {}", way("High", "Low"), if finding.from == finding.to { "outlier" } else { "burst" })
        }
        FindingKind::Level => format!("Step {}", way("up", "down")),
        FindingKind::Drift => format!("Drift {}", way("up", "down")),
        FindingKind::Spread => format!("{} spread{within}", way("More", "Less")),
    }
}

/// The `summary` begins with the verdict.
pub fn of_check(figure: Figure, summary: &[String], has_signal: bool) -> Page {
    Page {
        subtitle: "The limits were set earlier, and have not moved.".to_owned(),
        verdict: Some((summary[0].clone(), if has_signal { Tone::Alarm } else { Tone::Calm })),
        sections: vec![Section { heading: "The new rows", paragraphs: summary[1..].to_vec(), table: None }],
        ..Page::around(figure)
    }
}

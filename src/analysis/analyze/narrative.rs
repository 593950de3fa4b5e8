//! What an analysis assumed, and what its chart has signalled, in plain sentences.

use statrs::function::gamma::gamma_lr;

use super::baseline::Reason;
use super::labels::Labels;
use super::report::Analysis;
use crate::analysis::findings::{Finding, FindingKind, Verdict};
use crate::analysis::monitor::Direction;
use crate::analysis::season;
use crate::model::{Cycle, Noise};
use crate::problem::{Warning, quote, show_digits};

const MOST_LISTED: usize = 6;
/// So many signals are put down to chance unless it gives them less often than this.
const CHANCE_LEVEL: f64 = 0.05;

pub fn assumptions(
    analysis: &Analysis,
    reason: Reason,
    is_simplified: bool,
    file_cycles: &[Cycle],
    labels: Labels,
) -> String {
    let (baseline, process) = (&analysis.baseline, &analysis.fit.process);
    let mut sentences = vec![format!("This is from the {} rows of column {}.", labels.rows, quote(labels.column))];
    let seasons: Vec<String> = file_cycles.iter().map(|cycle| season::describe(cycle, analysis.clock)).collect();
    if !seasons.is_empty() {
        sentences.push(format!("The analysis allows for {}.", seasons.join(" and ")));
    }
    if process.cycles.len() < file_cycles.len() {
        sentences.push("The baseline is too short to show that, so the chart cannot allow for it.".to_owned());
    }
    if reason == Reason::NotNeeded {
        sentences.push(
            "The chart uses the mean and the standard deviation that were given, so it needs no baseline.".to_owned(),
        );
        return sentences.join(" ");
    }
    let (from, to) = (baseline.from, baseline.to);
    let dates = if labels.when(to).starts_with("value") {
        String::new()
    } else {
        format!(" ({} to {})", labels.when(from), labels.when(to))
    };
    let why = match reason {
        Reason::Named | Reason::NotNeeded => String::new(),
        Reason::FirstHalf if 2 * to <= labels.rows => ", the first half".to_owned(),
        Reason::FirstHalf => ", since a fit needs so many".to_owned(),
        Reason::BeforeChange(point) => format!(", which end before the change {}", labels.at(point)),
        Reason::AfterChange(point) => {
            format!(", since the values before the change {} are too few or not steady", labels.at(point))
        }
        Reason::NoSteadyStretch => ", although no early stretch of the file is steady".to_owned(),
    };
    sentences.push(format!("The baseline is values {from} to {to}{dates}{why}."));
    if reason != Reason::Named {
        sentences.push("If you know when the process was in control, set `baseline`.".to_owned());
    }
    for (points, why) in [(&baseline.excluded, "as asked"), (&baseline.screened, "of the baseline as unusual")] {
        sentences.extend((!points.is_empty()).then(|| format!("{} left out {why}.", list(points))));
    }
    let noise = match process.noise {
        Noise::Normal { .. } => "normal noise".to_owned(),
        Noise::StudentT { .. } => "long-tailed noise (Student's t)".to_owned(),
        _ => {
            format!("skewed noise ({})", process.noise.name().replace("weibull", "Weibull"))
        }
    };
    if !analysis.fit.coefficients.is_empty() || process.d != 0.0 {
        sentences.push(format!(
            "Its model is {}, with {noise} of standard deviation {}.",
            analysis.fit.model,
            labels.amount(process.noise.unit())
        ));
    }
    if is_simplified {
        sentences.push(
            "Such a baseline cannot show whether values are correlated, so the chart assumes that they are not."
                .to_owned(),
        );
    }
    sentences.join(" ")
}

/// "Value 7 is" or "Values 3 and 21 to 25 are".
fn list(points: &[usize]) -> String {
    let run = |run: &[usize]| {
        if run.len() == 1 { run[0].to_string() } else { format!("{} to {}", run[0], run[run.len() - 1]) }
    };
    let mut runs: Vec<String> = points.chunk_by(|a, b| a + 1 == *b).map(run).collect();
    match (points.len(), runs.len()) {
        (1, _) => format!("Value {} is", runs[0]),
        (_, 1) => format!("Values {} are", runs[0]),
        (count, MOST_LISTED..) => format!("{count} values are"),
        _ => format!("Values {1} and {0} are", runs.pop().unwrap_or_default(), runs.join(", ")),
    }
}

pub fn signals(analysis: &Analysis, arl0: f64, labels: Labels) -> String {
    let watched = analysis.monitor.points.iter().filter(|point| point.input.is_some()).count();
    let later = if analysis.baseline.to == 0 { "" } else { " after the baseline" };
    let Some(first) = analysis.episodes.first() else {
        let is_unseen = analysis.findings.iter().any(|finding| finding.from > analysis.baseline.to);
        return match (watched, is_unseen) {
            (0, _) => "No values follow the baseline, so there is nothing to monitor yet.".to_owned(),
            (_, false) => format!("The chart gives no signal in the {watched} values{later}."),
            (_, true) => format!(
                "The chart gives no signal in the {watched} values{later}. The findings use the whole file, and so can show what a \
                 chart with a short baseline, or one that watches only the level, does not."
            ),
        };
    };
    let (count, direction) =
        (analysis.episodes.len(), if first.direction == Direction::Up { "upwards" } else { "downwards" });
    let (from, last) =
        (first.from as usize, analysis.episodes.iter().map(|episode| episode.to).max().unwrap_or(0) as usize);
    let number = if labels.when(from).starts_with("value") { String::new() } else { format!(" (value {from})") };
    let start = format!("{}{number}, {direction}", labels.at(from));
    let mut text = match count {
        1 => format!("The chart signals once in the {watched} values{later}, starting {start}."),
        _ => format!("The chart signals in {count} episodes in the {watched} values{later}. The first starts {start}."),
    };
    if last == labels.rows {
        text += " It is still signalling at the last value.";
    }
    if analysis.verdict == Verdict::Stable {
        let expected = watched as f64 / arl0;
        text += &match gamma_lr(count as f64, expected) > CHANCE_LEVEL {
            true => " That is no more than chance gives.".to_owned(),
            false => format!(
                " Chance would give about {}, so the baseline may not be typical of the rest.",
                show_digits(expected, 1)
            ),
        };
    }
    text
}

/// A lasting change inside the baseline, or more signals there than chance would give.
pub fn baseline_warnings(analysis: &Analysis, arl0: f64, labels: Labels) -> Vec<Warning> {
    let baseline = &analysis.baseline;
    let advice = "If the process was not in control then, choose another baseline.";
    let is_inside =
        |from: usize, to: usize| from <= baseline.to && (from > baseline.from || (to > baseline.from && from < to));
    let is_drift = |finding: &&Finding| finding.kind == FindingKind::Drift;
    let mut changes = analysis.findings.iter().filter(|finding| finding.is_lasting());
    let change =
        changes.find(|finding| is_inside(finding.from, if is_drift(finding) { finding.to } else { finding.from }));
    let mut warnings = Vec::from_iter(change.map(|finding| {
        let message = format!(
            "A change begins {}, and affects the baseline, so the limits are too wide or off centre. {advice}",
            labels.at(finding.from)
        );
        Warning::new("baseline_changed", message)
    }));
    let signals: Vec<u64> =
        analysis.baseline_points.iter().filter(|point| point.signal).map(|point| point.index).collect();
    let expected = (baseline.to + 1 - baseline.from) as f64 / arl0;
    if let Some(first) = signals.first().filter(|_| gamma_lr(signals.len() as f64, expected) < 2.0 * CHANCE_LEVEL) {
        let message = format!(
            "The chart signals within the baseline more often than chance would, first {}. {advice}",
            labels.at(*first as usize)
        );
        warnings.push(Warning::new("baseline_signals", message));
    }
    warnings
}

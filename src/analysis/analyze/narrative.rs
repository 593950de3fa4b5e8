//! What an analysis assumed, and what its chart has signalled, in plain sentences.

use statrs::function::gamma::gamma_lr;

use super::baseline::Reason;
use super::labels::{Labels, Quantity, and_list};
use super::points::Nature;
use super::report::{Analysis, Baseline};
use crate::analysis::changepoint::{Finding, FindingKind, Verdict};
use crate::analysis::monitor::{Direction, Episode};
use crate::analysis::season;
use crate::model::{Cycle, Noise};
use crate::problem::{Warning, quote, show_digits};

const MOST_LISTED: usize = 6;
/// So many signals are put down to chance unless it gives them less often than this.
const CHANCE_LEVEL: f64 = 0.05;
/// A chart with a memory may go on signalling for fewer points than this after one false alarm.
const FEWEST_STEADY_SIGNALS: usize = 10;
/// Counts, and the means of subgroups, are said to vary more than chance explains beyond these ratios of standard deviations.
const PLAIN_RATIO: f64 = 1.05;
const LOT_RATIO: f64 = 1.3;

/// How the baseline and its model came about.
pub struct Assumptions<'a> {
    pub nature: Nature,
    pub reason: Reason,
    pub is_simplified: bool,
    pub file_cycles: &'a [Cycle],
}

impl Assumptions<'_> {
    pub fn tell(&self, analysis: &Analysis, labels: Labels) -> String {
        let mut sentences = Vec::new();
        // Other files have been described at the start.
        if labels.quantity == Quantity::Value {
            sentences.push(format!("This is from the {} rows of column {}.", labels.rows, quote(labels.column)));
        }
        let seasons: Vec<String> =
            self.file_cycles.iter().map(|cycle| season::describe(cycle, analysis.clock)).collect();
        if !seasons.is_empty() {
            let but = if analysis.textbook.is_some() { ", but a textbook chart does not" } else { "" };
            sentences.push(format!("The analysis allows for {}{but}.", seasons.join(" and ")));
        }
        if analysis.fit.process.cycles.len() < seasons.len() {
            sentences.push("The baseline is too short to show that, so the chart cannot allow for it.".to_owned());
        }
        if self.reason == Reason::NotNeeded {
            let given =
                if self.nature.is_counts() { "rate that was" } else { "mean and the standard deviation that were" };
            sentences.push(format!("The chart uses the {given} given, so it needs no baseline."));
            return sentences.join(" ");
        }
        sentences.extend(self.baseline(&analysis.baseline, labels));
        sentences.extend(self.model(analysis, labels));
        if self.is_simplified {
            sentences.push(format!(
                "This baseline cannot show whether {}s are correlated, so the chart assumes that they are not.",
                labels.noun()
            ));
        }
        sentences.join(" ")
    }

    fn baseline(&self, baseline: &Baseline, labels: Labels) -> Vec<String> {
        let (from, to, noun) = (baseline.from, baseline.to, labels.noun());
        let dates = match labels.hides_number(to) {
            true => format!(" ({} to {})", labels.when(from), labels.when(to)),
            false => String::new(),
        };
        let why = match self.reason {
            Reason::Named | Reason::NotNeeded => String::new(),
            Reason::FirstHalf if 2 * to <= labels.rows => ", the first half".to_owned(),
            Reason::FirstHalf => ", since a fit needs so many".to_owned(),
            Reason::BeforeChange(point) => format!(", which end before the change {}", labels.at(point)),
            Reason::AfterChange(point) => {
                format!(", since the {noun}s before the change {} are too few or not steady", labels.at(point))
            }
            Reason::NoSteadyStretch => ", although no early stretch of the file is steady".to_owned(),
            Reason::FirstEvents => ", since it takes so many to hold the first few events".to_owned(),
        };
        let mut sentences = vec![format!("The baseline is {noun}s {from} to {to}{dates}{why}.")];
        if self.reason != Reason::Named {
            sentences.push("If you know when the process was in control, set `baseline`.".to_owned());
        }
        for (points, why) in [(&baseline.excluded, "as asked"), (&baseline.screened, "of the baseline as unusual")] {
            let verb = if points.len() == 1 { "is" } else { "are" };
            sentences.extend(
                (!points.is_empty()).then(|| format!("{} {verb} left out {why}.", capital(&list(points, labels)))),
            );
        }
        sentences
    }

    fn model(&self, Analysis { fit, design, .. }: &Analysis, labels: Labels) -> Vec<String> {
        let (process, noise) = (&fit.process, fit.process.noise);
        if self.nature.is_counts() {
            let (rate, plain) =
                (noise.mean() / noise.size(), self.nature.plain_counts(noise.mean() / noise.size(), noise.size()));
            let law = if noise.trials().is_some() { "binomial" } else { "Poisson" };
            let varies = match noise.unit() / plain.unit() {
                _ if noise.trials() == Some(1) => "each case is taken as independent of the others".to_owned(),
                ..=PLAIN_RATIO => format!("the counts vary as independent {law} counts do"),
                ratio => format!(
                    "the counts vary {} times as widely as {law} counts do, which is taken as normal for this process",
                    show_digits(ratio, 2)
                ),
            };
            return vec![format!(
                "In it, {} averages {}, and {varies}.",
                labels.name_within_sentence(),
                labels.level(rate, (noise.unit() / noise.size()).min(rate))
            )];
        }
        let family = match noise {
            Noise::Normal { .. } => "normal noise".to_owned(),
            Noise::StudentT { .. } => "long-tailed noise (Student's t)".to_owned(),
            _ => format!("skewed noise ({})", noise.name().replace("weibull", "Weibull")),
        };
        let of = if process.within_sd.is_some() { " for a mean" } else { "" };
        let model = format!(
            "Its model is {}, with {family} of standard deviation {}{of}.",
            fit.model,
            labels.amount(noise.unit())
        );
        let mut sentences = Vec::from_iter((!fit.coefficients.is_empty() || process.d != 0.0).then_some(model));
        if let Some(within) = process.within_sd {
            let explained = within / (design.candidates[0].chart.subgroup_size as f64).sqrt();
            sentences.push(format!("Within subgroups the standard deviation is {}.", labels.amount(within)));
            sentences.extend((noise.unit() > LOT_RATIO * explained).then(|| {
                format!(
                    "The means vary {} times as widely as that explains. This variation between subgroups is taken as \
                     normal for this process.",
                    show_digits(noise.unit() / explained, 2)
                )
            }));
        }
        sentences
    }
}

fn capital(text: &str) -> String {
    text.get(..1).map_or(String::new(), |first| first.to_uppercase() + &text[1..])
}

/// "value 7", "values 3 and 21 to 25" or "40 of the values".
fn list(points: &[usize], labels: Labels) -> String {
    let run = |run: &[usize]| {
        if run.len() == 1 { run[0].to_string() } else { format!("{} to {}", run[0], run[run.len() - 1]) }
    };
    let runs: Vec<String> = points.chunk_by(|a, b| a + 1 == *b).map(run).collect();
    match (points.len(), runs.len()) {
        (count, MOST_LISTED..) => format!("{count} of the {}s", labels.noun()),
        (count, _) => format!("{}{} {}", labels.noun(), if count == 1 { "" } else { "s" }, and_list(&runs)),
    }
}

/// Those of a textbook chart, which an auditor expects to be explained one by one.
pub fn baseline_signals(analysis: &Analysis, labels: Labels) -> Option<String> {
    let signalling = analysis.baseline_points.iter().filter(|point| point.signal);
    let points: Vec<usize> = signalling.map(|point| point.index as usize).collect();
    let textbook = analysis.textbook.as_ref().filter(|_| analysis.baseline.to > 0)?;
    if points.is_empty() {
        return Some("The chart gives no signal within the baseline.".to_owned());
    }
    let is_expected = (analysis.baseline.to + 1 - analysis.baseline.from) as f64 > textbook.arl0;
    Some(format!(
        "Within the baseline the chart signals at {}.{} Where you know the cause, leave the {} out with `exclude`.",
        list(&points, labels),
        if is_expected { " False alarms are to be expected there." } else { "" },
        labels.noun()
    ))
}

pub fn signals(analysis: &Analysis, arl0: f64, labels: Labels) -> String {
    let watched = analysis.monitor.points.iter().filter(|point| point.input.is_some()).count();
    let (noun, later) = (labels.noun(), if analysis.baseline.to == 0 { "" } else { " after the baseline" });
    let stretch = format!("in the {}{later}", labels.count(watched));
    let Some(first) = analysis.episodes.first() else {
        let is_unseen = analysis.findings.iter().any(|finding| finding.from > analysis.baseline.to);
        return match (watched, is_unseen) {
            (0, _) => format!("No {noun}s follow the baseline, so there is nothing to monitor yet."),
            (_, false) => format!("The chart gives no signal {stretch}."),
            (_, true) => format!(
                "The chart gives no signal {stretch}. The findings use the whole file, and so can show what a chart with a \
                 short baseline, or one that watches only the level, does not."
            ),
        };
    };
    let (from, last) =
        (first.from as usize, analysis.episodes.iter().map(|episode| episode.to).max().unwrap_or(0) as usize);
    let number = if labels.hides_number(from) { format!(" ({noun} {from})") } else { String::new() };
    let rule = first.rule.map_or(String::new(), |rule| format!(", by the rule \"{rule}\""));
    let start = format!("{}{number}, {}{rule}", labels.at(from), way(first));
    let count = analysis.episodes.len();
    let mut text = match count {
        1 => format!("The chart signals in one episode {stretch}, starting {start}."),
        _ => format!("The chart signals in {count} episodes {stretch}. The first starts {start}."),
    };
    if last == labels.rows {
        text += &format!(" It is still signalling at the last {noun}.");
    }
    if let Some(share) = steady_signals(analysis, labels) {
        let (source, advice) = match analysis.baseline.to {
            0 => ("what was given", "Check the figures that you gave, and their units."),
            _ => ("what the chart expects", "Check the baseline, and any `mean` or `sd` that you gave."),
        };
        text += &format!(" It signals at {share}: the data are steady, but not at {source}. {advice}");
    } else if analysis.verdict == Verdict::Stable {
        let expected = (watched as f64 / arl0).max(f64::MIN_POSITIVE);
        text += &match gamma_lr(count as f64, expected) > CHANCE_LEVEL {
            true if analysis.textbook.is_some() => {
                " That is no more than this chart's false alarms explain.".to_owned()
            }
            true => " That is no more than chance gives.".to_owned(),
            false => format!(
                " Chance would give about {}, so the baseline may not be typical of the rest.",
                show_digits(expected, 1)
            ),
        };
    }
    text
}

/// Such as "98 of the 100 values", if nothing has changed and yet the chart signals most of the time. That is one long
/// episode, and no false alarm.
pub fn steady_signals(analysis: &Analysis, labels: Labels) -> Option<String> {
    let watched = || analysis.monitor.points.iter().filter(|point| point.input.is_some());
    let (signals, count) = (watched().filter(|point| point.signal).count(), watched().count());
    (analysis.verdict == Verdict::Stable && signals >= FEWEST_STEADY_SIGNALS && 2 * signals > count)
        .then(|| format!("{signals} of the {}", labels.count(count)))
}

/// How an episode began: "upwards", or "for too much spread".
fn way(episode: &Episode) -> &'static str {
    match (episode.statistic.is_mean(), episode.direction) {
        (true, Direction::Up) => "upwards",
        (true, Direction::Down) => "downwards",
        (false, Direction::Up) => "for too much spread",
        (false, Direction::Down) => "for too little spread",
    }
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
    // A runs rule goes on signalling for as long as its run lasts, which is one alarm.
    let stretches = analysis.baseline_points.chunk_by(|a, b| analysis.textbook.is_some() && a.signal && b.signal);
    let signals: Vec<u64> = stretches.filter(|points| points[0].signal).map(|points| points[0].index).collect();
    let expected = ((baseline.to + 1 - baseline.from) as f64 / arl0).max(f64::MIN_POSITIVE);
    if let Some(first) = signals.first().filter(|_| gamma_lr(signals.len() as f64, expected) < 2.0 * CHANCE_LEVEL) {
        let message = format!(
            "The chart signals within the baseline more often than chance would, first {}. {advice}",
            labels.at(*first as usize)
        );
        warnings.push(Warning::new("baseline_signals", message));
    }
    warnings
}

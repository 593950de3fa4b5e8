//! How the baseline and its model came about.

use super::phrases::{self, capital};
use crate::analysis::fit::Fit;
use crate::analysis::pipeline::{Analysis, Baseline, Reason};
use crate::model::{Noise, ProcessSpec, SourceSpec};
use crate::problem::{quote, show_digits};
use crate::report::{Labels, Quantity};

/// Counts, and the means of subgroups, are said to vary more than chance explains beyond these ratios of standard deviations.
const PLAIN_RATIO: f64 = 1.05;
const LOT_RATIO: f64 = 1.3;

pub fn tell(Analysis { changes, baseline, fit, assumptions, chart, clock, .. }: &Analysis, labels: Labels) -> String {
    let mut sentences = Vec::new();
    // Other files have been described at the start.
    if labels.quantity == Quantity::Value {
        sentences.push(format!("This is from the {} rows of column {}.", labels.rows, quote(labels.column)));
    }
    let seasons: Vec<String> = changes.cycles.iter().map(|cycle| phrases::season(cycle.period, *clock)).collect();
    if !seasons.is_empty() {
        let but = if chart.textbook.is_some() { ", but a textbook chart does not" } else { "" };
        sentences.push(format!("The analysis allows for {}{but}.", seasons.join(" and ")));
    }
    if fit.process.of_values().is_some_and(|process| process.cycles.len() < seasons.len()) {
        sentences.push("The baseline is too short to show that, so the chart cannot allow for it.".to_owned());
    }
    if baseline.reason == Reason::NotNeeded {
        let given = if changes.is_of_counts { "rate that was" } else { "mean and the standard deviation that were" };
        sentences.push(format!("The chart uses the {given} given, so it needs no baseline."));
        return sentences.join(" ");
    }
    sentences.extend(rows(baseline, labels));
    match &fit.process {
        SourceSpec::Values(process) if process.noise.is_counts() => sentences.push(counts(process.noise, labels)),
        SourceSpec::Values(process) => sentences.extend(measurements(process, fit, labels)),
        SourceSpec::Vectors(_) => sentences.push(format!(
            "The means and the covariance come from {} of its rows, which are taken as independent and normal.",
            fit.estimation.baseline
        )),
    }
    sentences.extend((assumptions.is_simplified && !assumptions.is_rough).then(|| {
        format!(
            "This baseline cannot show whether {}s are correlated, so the chart assumes that they are not.",
            labels.noun()
        )
    }));
    sentences.join(" ")
}

fn rows(baseline: &Baseline, labels: Labels) -> Vec<String> {
    let (from, to, noun) = (baseline.from, baseline.to, labels.noun());
    let dates = match labels.hides_number(to) {
        true => format!(" ({} to {})", labels.when(from), labels.when(to)),
        false => String::new(),
    };
    let why = match baseline.reason {
        Reason::Named | Reason::NotNeeded => String::new(),
        Reason::FirstHalf if 2 * to <= labels.rows => ", the first half".to_owned(),
        Reason::FirstHalf if to == labels.rows => ", which is the whole file".to_owned(),
        Reason::FirstHalf => ", since a fit needs so many".to_owned(),
        Reason::BeforeChange(point) => format!(", which end before the change {}", labels.at(point)),
        Reason::AfterChange(point) => {
            format!(", since the {noun}s before the change {} are too few or not steady", labels.at(point))
        }
        Reason::NoSteadyStretch => ", although no early stretch of the file is steady".to_owned(),
        Reason::FirstEvents => ", since it takes so many to hold the first few events".to_owned(),
    };
    let mut sentences = vec![format!("The baseline is {noun}s {from} to {to}{dates}{why}.")];
    if baseline.reason != Reason::Named {
        sentences.push("If you know when the process was in control, set `baseline`.".to_owned());
    }
    for (points, why) in [
        (&baseline.excluded, "taken as explained, and left out of the findings and the chart"),
        (&baseline.screened, "left out of the baseline as unusual"),
    ] {
        let verb = if points.len() == 1 { "is" } else { "are" };
        sentences.extend(
            (!points.is_empty()).then(|| format!("{} {verb} {why}.", capital(&phrases::points(points, labels)))),
        );
    }
    sentences
}

fn counts(noise: Noise, labels: Labels) -> String {
    let (rate, are_trials) = (noise.mean() / noise.size(), noise.trials().is_some());
    let law = if are_trials { "binomial" } else { "Poisson" };
    let varies = match noise.unit() / Noise::plain_counts(are_trials, rate, noise.size()).unit() {
        _ if noise.trials() == Some(1) => "each case is taken as independent of the others".to_owned(),
        ..=PLAIN_RATIO => format!("the counts vary as independent {law} counts do"),
        ratio => format!(
            "the counts vary {} times as widely as {law} counts do, which is taken as normal for this process",
            show_digits(ratio, 2)
        ),
    };
    let level = labels.level(rate, (noise.unit() / noise.size()).min(rate));
    format!("In it, {} averages {level}, and {varies}.", labels.name_within_sentence())
}

fn measurements(process: &ProcessSpec, fit: &Fit, labels: Labels) -> Vec<String> {
    let noise = process.noise;
    let family = match noise {
        Noise::Normal { .. } => "normal noise".to_owned(),
        Noise::StudentT { .. } => "long-tailed noise (Student's t)".to_owned(),
        Noise::Bounded { mass, .. } if mass > 0.0 => format!("skewed noise ({:.0} % of it on its bound)", 100.0 * mass),
        Noise::Bounded { .. } => "left-skewed noise".to_owned(),
        _ => format!("skewed noise ({})", noise.name().replace("weibull", "Weibull")),
    };
    let of = if process.within_sd.is_some() { " for a mean" } else { "" };
    let model =
        format!("Its model is {}, with {family} of standard deviation {}{of}.", fit.model, labels.amount(noise.unit()));
    let mut sentences = Vec::from_iter((!fit.coefficients.is_empty() || process.d != 0.0).then_some(model));
    if let Some(within) = process.within_sd {
        let explained = within / (fit.subgroup_size.unwrap_or(1) as f64).sqrt();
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

//! The findings in plain sentences, with the answer first.

use super::phrases::{self, capital};
use crate::analysis::changepoint::{Behaviour, Changes, Excursion, Finding, FindingKind, Measure};
use crate::analysis::monitor::Direction;
use crate::analysis::pipeline::Standing;
use crate::problem::{quote, show_digits};
use crate::report::{Labels, Quantity};

const MOST_TOLD: usize = 4;

pub fn tell(changes: &Changes, standing: Standing, labels: Labels) -> String {
    let mut sentences = match standing {
        Standing::Changed => changed(changes, labels),
        Standing::Stable => vec!["Stable.".to_owned(), usual(changes, labels)],
        Standing::TooShort => vec![too_few(labels), "None stands far from the others.".to_owned()],
        Standing::Wandering => vec!["No fixed level.".to_owned(), usual(changes, labels)],
        Standing::Signalling | Standing::UnexplainedSignals | Standing::PoorFit => {
            vec!["No change was found, but this is no all-clear.".to_owned(), usual(changes, labels)]
        }
    };
    if changes.has_restless_spread {
        sentences.push("Its spread keeps changing, and only the largest of those changes is listed.".to_owned());
    }
    sentences.join(" ")
}

/// The standing, and its main reason as the rest of that sentence. Too few points have none to begin with.
pub fn headline(changes: &Changes, standing: Standing, labels: Labels) -> (&'static str, String) {
    let (name, noun) = (labels.name_within_sentence(), labels.noun());
    match standing {
        Standing::Changed => ("Changed: ", largest_event(changes, labels)),
        Standing::Signalling => (
            "Signalling: ",
            format!("the chart signals at the last {noun}, although no change stands out in the whole file."),
        ),
        Standing::UnexplainedSignals => {
            ("In doubt: ", "no change stands out, but the chart gave signals that chance does not explain.".to_owned())
        }
        Standing::TooShort => ("", too_few(labels)),
        Standing::Wandering => {
            let [first, last] = changes.ends.map(|end| labels.level(end, changes.sd));
            ("No fixed level: ", format!("{name} wandered from {first} to {last}, but made no unusual jump."))
        }
        Standing::PoorFit => {
            ("In doubt: ", format!("no change was found, but the model does not fit these {noun}s well."))
        }
        Standing::Stable => (
            "Stable: ",
            match (changes.behaviour, changes.usual_level) {
                _ if !changes.variables.is_empty() => {
                    format!(
                        "no change was found in the {} variables, or in how they go together.",
                        changes.variables.len()
                    )
                }
                (Behaviour::MostlyConstant { value, share: 1.0 }, _) => {
                    format!("{name} kept to {}.", labels.level(value, 0.0))
                }
                (Behaviour::AboutLevel { .. }, Some(level)) => {
                    format!("{name} stayed around {}.", labels.level(level, changes.sd))
                }
                _ => format!("no change was found in {name}."),
            },
        ),
    }
}

fn largest_event(changes: &Changes, labels: Labels) -> String {
    let events = changes.events();
    let others = match events.len() - 1 + changes.unlisted {
        0 => String::new(),
        1 => ", and there is one more finding".to_owned(),
        more => format!(", and there are {more} more findings"),
    };
    let subject = own_subject(events[0], labels).unwrap_or(labels.name_within_sentence());
    format!("{subject} {}{others}.", predicate(events[0], false, labels))
}

/// Those of the variable that a finding is about, among several.
pub fn own_labels<'a>(finding: &'a Finding, labels: Labels<'a>) -> Labels<'a> {
    let own = |column| Labels { column, quantity: Quantity::Value, unit: None, ..labels };
    finding.variables.first().map(String::as_str).map_or(labels, own)
}

/// Of a finding that is not simply about the level of what the file measures.
fn own_subject(finding: &Finding, labels: Labels) -> Option<String> {
    let labels = own_labels(finding, labels);
    let is_unnamed = finding.variables.first().filter(|name| name.starts_with("column "));
    let name = is_unnamed.map_or_else(|| labels.name_within_sentence(), |name| quote(name));
    let given =
        if finding.given_others == Some(true) { ", compared with what the other variables predict," } else { "" };
    match (finding.measure, finding.kind) {
        (Some(Measure::WithinSd), FindingKind::Spread) => Some("the spread within subgroups".to_owned()),
        (Some(Measure::WithinSd), _) => Some("the standard deviation within subgroups".to_owned()),
        (Some(Measure::Value), _) => Some("one reading".to_owned()),
        (Some(Measure::Mean), FindingKind::Spread) if finding.stuck_at.is_none() => {
            Some("the spread between subgroups".to_owned())
        }
        (None, FindingKind::Spread) if finding.stuck_at.is_none() => Some(format!("the spread of {name}{given}")),
        (None | Some(Measure::Mean), _) => finding.variables.first().map(|_| name + given),
    }
}

fn too_few(labels: Labels) -> String {
    format!("Too few {}s to tell whether anything changed.", labels.noun())
}

/// How a series without findings behaved.
fn usual(changes: &Changes, labels: Labels) -> String {
    let (name, sd) = (labels.name(), labels.amount(changes.sd));
    let kept = changes
        .usual_level
        .map_or("kept to its trend".to_owned(), |level| format!("stayed around {}", labels.level(level, changes.sd)));
    let missed = format!(
        "A lasting shift of less than about {} could have been missed.",
        labels.amount(changes.detectable_shift)
    );
    match changes.behaviour {
        _ if !changes.variables.is_empty() => {
            "No step, drift, outlier or change of spread stands out from chance, in any variable alone or against what \
             the others predict for it."
                .to_owned()
        }
        Behaviour::MostlyConstant { value, share: 1.0 } => {
            format!("{name} is {} throughout.", labels.level(value, 0.0))
        }
        Behaviour::MostlyConstant { value, share } => format!(
            "{name} is {} in {:.0} % of the rows. The other values changed neither in how often they came nor in size.",
            labels.level(value, 0.0),
            100.0 * share
        ),
        Behaviour::Wandering => {
            let [first, last] = changes.ends.map(|end| labels.level(end, changes.sd));
            format!(
                "{name} wandered from {first} to {last}, by about {sd} from one {} to the next, and made no unusual jump.",
                labels.noun()
            )
        }
        Behaviour::AboutLevel { .. } if changes.sd == 0.0 => too_few(labels),
        Behaviour::AboutLevel { .. } => {
            let spread = match changes.within_sd {
                _ if changes.is_of_counts => String::new(),
                Some(within) => format!(", with a standard deviation of {} within subgroups", labels.amount(within)),
                None => format!(", with a standard deviation of {sd}"),
            };
            format!("{name} {kept}{spread}. {missed}")
        }
    }
}

fn changed(changes: &Changes, labels: Labels) -> Vec<String> {
    let mut told = changes.events();
    let untold = told.split_off(told.len().min(MOST_TOLD)).len();
    // The largest leads, and the others follow in order of time.
    told[1..].sort_by_key(|finding| (finding.from, finding.kind as u8));
    let mut sentences = vec!["Changed.".to_owned()];
    let mut is_named = false;
    for finding in told {
        let own = own_subject(finding, labels);
        let was_named = std::mem::replace(&mut is_named, own.is_none() || finding.measure.is_none());
        let subject = match (own, was_named) {
            (Some(_), true) if finding.measure.is_none() && finding.variables.is_empty() => "Its spread".to_owned(),
            // A variable keeps its own spelling.
            (Some(own), _) if finding.kind != FindingKind::Spread && finding.measure.is_none() => own,
            (Some(own), _) => capital(&own),
            (None, true) => "It".to_owned(),
            (None, false) => labels.name(),
        };
        let doubt = if finding.is_doubtful() { ", though chance could just explain that" } else { "" };
        sentences.push(format!("{subject} {}{doubt}.", predicate(finding, true, labels)));
    }
    match (untold, changes.unlisted) {
        (0, 0) => {}
        (1, 0) => sentences.push("There is one more finding.".to_owned()),
        (_, 0) => sentences.push(format!("There are {untold} more findings.")),
        (_, unlisted) => {
            sentences.push(format!("There are {untold} more findings, and {unlisted} weaker ones that are not listed."))
        }
    }
    match changes.behaviour {
        Behaviour::Wandering => {
            sentences.push("Otherwise it wanders without a fixed level, which is taken as normal.".to_owned())
        }
        Behaviour::MostlyConstant { value, share } => {
            let percent = show_digits((1000.0 * share).floor() / 10.0, 3);
            sentences.push(format!("It is {} in {} % of the rows.", labels.level(value, 0.0), percent));
        }
        Behaviour::AboutLevel { .. } => {}
    }
    sentences
}

/// With `has_range`, it says between which points the change began.
fn predicate(finding: &Finding, has_range: bool, labels: Labels) -> String {
    let others = match (finding.variables.get(1..).unwrap_or_default(), finding.given_others) {
        ([], _) => String::new(),
        (others, Some(true)) => format!("; the cause may as well be in {}", phrases::names(others)),
        (others, _) => format!("; {} changed at the same time", phrases::names(others)),
    };
    event(finding, has_range, own_labels(finding, labels)) + &others
}

fn event(finding: &Finding, has_range: bool, labels: Labels) -> String {
    let Finding { from, to, from_range: [earliest, latest], before, after, wanders, sd, .. } = *finding;
    let (size, is_up) = (labels.amount(after - before), finding.direction == Direction::Up);
    let detail = if finding.is_lasting() || sd == 0.0 { after - before } else { sd };
    let [before, after] = [before, after].map(|level| labels.level(level, detail));
    let when = match [from, earliest, latest].map(|point| labels.when(point)) {
        [_, earliest, latest] if earliest == latest => labels.at(from),
        [from, earliest, latest] if has_range => format!("around {from} (between {earliest} and {latest})"),
        [from, ..] => format!("around {from}"),
    };
    let word = |up, down| if is_up { up } else { down };
    let (way, height, until) = (word("up", "down"), word("high", "low"), labels.when(to));
    if let Some(value) = finding.stuck_at {
        return format!(
            "stuck at {} from {} to {until}, as a faulty gauge does",
            labels.level(value, 0.0),
            labels.when(from)
        );
    }
    if let Some(Excursion { to, peak, peak_value, mean, usual }) = finding.excursion {
        let [mean, usual, peak_value] = [mean, usual, peak_value]
            .map(|level| labels.level(level, if sd > 0.0 { sd.max(0.1 * (mean - usual).abs()) } else { mean - usual }));
        // One outcome is an event or none, which is no peak.
        let has_peak = !matches!(labels.quantity, Quantity::Proportion { is_of_outcomes: true, .. });
        let peak = has_peak.then(|| format!(", with a {} of {peak_value} {}", word("peak", "low"), labels.at(peak)));
        return format!(
            "was unusually {height} from {} to {}: about {mean}, against the usual {usual}{}",
            labels.when(from),
            labels.when(to),
            peak.unwrap_or_default()
        );
    }
    match finding.kind {
        FindingKind::Level if wanders => format!("jumped {way} by {size} {when}, from {before} to {after}"),
        FindingKind::Level => format!("{} by about {size} {when}, from {before} to {after}", word("rose", "fell")),
        FindingKind::Drift => format!(
            "drifted {way} by about {size}, from {before} to {after}, starting {when} and lasting until {until}"
        ),
        FindingKind::Outlier if from == to => {
            format!("was unusually {height} {when}: {after}, against the usual {before}")
        }
        FindingKind::Outlier => format!(
            "was unusually {height} from {} to {until}: about {after}, against the usual {before}",
            labels.when(from)
        ),
        FindingKind::Spread => format!(
            "{} {when}: the standard deviation{} went from {} to {}",
            word("grew", "shrank"),
            if wanders { " of its steps" } else { "" },
            labels.amount(finding.before),
            labels.amount(finding.after)
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_is_found_and_told_without_a_file_or_a_fit() {
        let values = Vec::from_iter((0..40).map(|row| Some(f64::from(row * 7 % 5 + row / 20 * 10))));
        let changes =
            crate::analysis::changepoint::of_values(&values, &crate::control::Unattended(1)).unwrap().ranked();
        assert!(matches!(changes.findings[..], [Finding { kind: FindingKind::Level, from: 21, to: 40, .. }]));
        let told = tell(&changes, Standing::Changed, Labels { column: "Depth (mm)", rows: 40, ..Labels::default() });
        assert_eq!(told, "Changed. Depth rose by about 10 mm at value 21, from 2 mm to 12 mm.");
    }
}

//! The findings in plain sentences, with the answer first.

use super::phrases::{self, capital};
use crate::analysis::changepoint::{Behaviour, Changes, Finding, FindingKind, Measure};
use crate::analysis::monitor::Direction;
use crate::problem::{quote, show_digits};
use crate::report::{Labels, Quantity};

const MOST_TOLD: usize = 4;

pub fn tell(changes: &Changes, labels: Labels) -> String {
    let mut sentences = match changes.findings.is_empty() {
        true => vec![stable(changes, labels)],
        false => changed(changes, labels),
    };
    if changes.has_restless_spread {
        sentences.push("Its spread keeps changing, so those changes are not listed.".to_owned());
    }
    sentences.join(" ")
}

/// The verdict, and its main reason as the rest of that sentence. Too few points have no verdict to begin with.
pub fn headline(changes: &Changes, labels: Labels) -> (&'static str, String) {
    let name = labels.name_within_sentence();
    let Some(main) = changes.ranked().first().copied() else {
        let reason = match (changes.behaviour, changes.usual_level) {
            _ if !changes.variables.is_empty() => {
                format!("no change was found in the {} variables, or in how they go together.", changes.variables.len())
            }
            (Behaviour::MostlyConstant { value, .. }, _) if !changes.is_of_counts => {
                format!("{name} kept to {}.", labels.level(value, 0.0))
            }
            (Behaviour::Wandering, _) => format!("{name} wandered, but made no unusual jump."),
            (Behaviour::AboutLevel { .. }, _) if changes.sd == 0.0 => return ("", too_few(labels)),
            (_, Some(level)) => format!("{name} stayed around {}.", labels.level(level, changes.sd)),
            (_, None) => format!("no change was found in {name}."),
        };
        return ("Stable: ", reason);
    };
    let others = match changes.findings.len() - 1 + changes.unlisted {
        0 => String::new(),
        1 => ", and there is one more finding".to_owned(),
        more => format!(", and there are {more} more findings"),
    };
    ("Changed: ", format!("{} {}{others}.", own_subject(main, labels).unwrap_or(name), predicate(main, false, labels)))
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
        (Some(Measure::Mean), FindingKind::Spread) => Some("the spread between subgroups".to_owned()),
        (None, FindingKind::Spread) => Some(format!("the spread of {name}{given}")),
        (None | Some(Measure::Mean), _) => finding.variables.first().map(|_| name + given),
    }
}

fn too_few(labels: Labels) -> String {
    format!("Too few {}s to tell whether anything changed.", labels.noun())
}

fn stable(changes: &Changes, labels: Labels) -> String {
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
            "Stable. No step, drift, outlier or change of spread stands out from chance, in any \
                                               variable alone or against what the others predict for it."
                .to_owned()
        }
        Behaviour::MostlyConstant { value, share: 1.0 } => {
            format!("Stable. {name} is {} throughout.", labels.level(value, 0.0))
        }
        Behaviour::MostlyConstant { value, share } => format!(
            "Stable. {name} is {} in {:.0} % of the rows, and the other values came no more or less often over time.",
            labels.level(value, 0.0),
            100.0 * share
        ),
        Behaviour::Wandering => {
            let [first, last] = changes.ends.map(|end| labels.level(end, changes.sd));
            format!(
                "Stable, but without a fixed level. {name} wandered from {first} to {last}, by about {sd} from one {} to the next, and made no unusual jump.",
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
            format!("Stable. {name} {kept}{spread}. {missed}")
        }
    }
}

fn changed(changes: &Changes, labels: Labels) -> Vec<String> {
    let mut told = changes.ranked();
    let untold = told.split_off(told.len().min(MOST_TOLD)).len();
    told.sort_by_key(|finding| (finding.from, finding.kind as u8));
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
        let changes = crate::analysis::changepoint::of_values(&values, &crate::control::Unattended(1)).unwrap();
        assert!(matches!(changes.findings[..], [Finding { kind: FindingKind::Level, from: 21, to: 40, .. }]));
        let told = tell(&changes, Labels { column: "Depth (mm)", rows: 40, ..Labels::default() });
        assert_eq!(told, "Changed. Depth rose by about 10 mm at value 21, from 2 mm to 12 mm.");
    }
}

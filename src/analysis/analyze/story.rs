//! The findings in plain sentences, with the answer first.

use super::labels::Labels;
use super::points::Nature;
use crate::analysis::changepoint::{Behaviour, Changes, Finding, FindingKind, Measure};
use crate::analysis::monitor::Direction;
use crate::problem::show_digits;

pub(super) const MOST_TOLD: usize = 4;
/// A finding that beats chance by less deviance than this could well be chance.
pub(super) const FIRM_EVIDENCE: f64 = 3.0;

pub fn tell(history: &Changes, nature: Nature, labels: Labels) -> String {
    let mut sentences = match history.findings.is_empty() {
        true => vec![stable(history, nature, labels)],
        false => changed(history, nature, labels),
    };
    if history.has_restless_spread {
        sentences.push("Its spread keeps changing, so those changes are not listed.".to_owned());
    }
    sentences.join(" ")
}

/// The verdict and its main reason, in one sentence.
pub fn headline(history: &Changes, nature: Nature, labels: Labels) -> String {
    let name = labels.name_within_sentence();
    let Some(main) = strongest_first(history).first().copied() else {
        return match (history.behaviour, history.usual_level) {
            (Behaviour::MostlyConstant { value, .. }, _) if !nature.is_counts() => {
                format!("Stable: {name} kept to {}.", labels.level(value, 0.0))
            }
            (Behaviour::Wandering, _) => format!("Stable: {name} wandered, but made no unusual jump."),
            (Behaviour::AboutLevel { .. }, _) if history.sd == 0.0 => too_few(labels),
            (_, Some(level)) => format!("Stable: {name} stayed around {}.", labels.level(level, history.sd)),
            (_, None) => format!("Stable: no change was found in {name}."),
        };
    };
    let others = match history.findings.len() - 1 + history.unlisted {
        0 => String::new(),
        1 => ", and there is one more finding".to_owned(),
        more => format!(", and there are {more} more findings"),
    };
    let subject = own_subject(main, labels)
        .map_or(name, |subject| subject.replacen("The ", "the ", 1).replacen("One ", "one ", 1));
    format!("Changed: {subject} {}{others}.", predicate(main, history, false, labels))
}

fn strongest_first(history: &Changes) -> Vec<&Finding> {
    let mut findings: Vec<&Finding> = history.findings.iter().collect();
    findings.sort_by(|a, b| b.is_lasting().cmp(&a.is_lasting()).then(b.evidence.total_cmp(&a.evidence)));
    findings
}

/// Of a finding that is not about the level.
fn own_subject(finding: &Finding, labels: Labels) -> Option<String> {
    match (finding.measure, finding.kind) {
        (Some(Measure::WithinSd), FindingKind::Spread) => Some("The spread within subgroups".to_owned()),
        (Some(Measure::WithinSd), _) => Some("The standard deviation within subgroups".to_owned()),
        (Some(Measure::Value), _) => Some("One reading".to_owned()),
        (Some(Measure::Mean), FindingKind::Spread) => Some("The spread between subgroups".to_owned()),
        (None, FindingKind::Spread) => Some(format!("The spread of {}", labels.name_within_sentence())),
        (None | Some(Measure::Mean), _) => None,
    }
}

fn too_few(labels: Labels) -> String {
    format!("Too few {}s to tell whether anything changed.", labels.noun())
}

fn stable(history: &Changes, nature: Nature, labels: Labels) -> String {
    let (name, sd) = (labels.name(), labels.amount(history.sd));
    let kept = history
        .usual_level
        .map_or("kept to its trend".to_owned(), |level| format!("stayed around {}", labels.level(level, history.sd)));
    let missed = format!(
        "A lasting shift of less than about {} could have been missed.",
        labels.amount(history.detectable_shift)
    );
    match history.behaviour {
        Behaviour::MostlyConstant { value, share: 1.0 } => {
            format!("Stable. {name} is {} throughout.", labels.level(value, 0.0))
        }
        Behaviour::MostlyConstant { value, share } => format!(
            "Stable. {name} is {} in {:.0} % of the rows, and the other values came no more or less often over time.",
            labels.level(value, 0.0),
            100.0 * share
        ),
        Behaviour::Wandering => {
            let [first, last] = history.ends.map(|end| labels.level(end, history.sd));
            format!(
                "Stable, but without a fixed level. {name} wandered from {first} to {last}, by about {sd} from one {} to the next, and made no unusual jump.",
                labels.noun()
            )
        }
        Behaviour::AboutLevel { .. } if history.sd == 0.0 => too_few(labels),
        Behaviour::AboutLevel { .. } => {
            let spread = match history.within_sd {
                _ if nature.is_counts() => String::new(),
                Some(within) => format!(", with a standard deviation of {} within subgroups", labels.amount(within)),
                None => format!(", with a standard deviation of {sd}"),
            };
            format!("Stable. {name} {kept}{spread}. {missed}")
        }
    }
}

fn changed(history: &Changes, nature: Nature, labels: Labels) -> Vec<String> {
    let mut told = strongest_first(history);
    let untold = told.split_off(told.len().min(MOST_TOLD)).len();
    told.sort_by_key(|finding| (finding.from, finding.kind as u8));
    let mut sentences = vec!["Changed.".to_owned()];
    let mut is_named = false;
    for finding in told {
        let own = own_subject(finding, labels);
        let was_named = std::mem::replace(&mut is_named, own.is_none() || nature != Nature::Subgroups);
        let subject = match (own, was_named) {
            (Some(_), true) if finding.measure.is_none() => "Its spread".to_owned(),
            (Some(own), _) => own,
            (None, true) => "It".to_owned(),
            (None, false) => labels.name(),
        };
        let doubt = if finding.evidence < FIRM_EVIDENCE { ", though chance could just explain that" } else { "" };
        sentences.push(format!("{subject} {}{doubt}.", predicate(finding, history, true, labels)));
    }
    match (untold, history.unlisted) {
        (0, 0) => {}
        (1, 0) => sentences.push("There is one more finding.".to_owned()),
        (_, 0) => sentences.push(format!("There are {untold} more findings.")),
        (_, unlisted) => {
            sentences.push(format!("There are {untold} more findings, and {unlisted} weaker ones that are not listed."))
        }
    }
    match history.behaviour {
        Behaviour::Wandering => {
            sentences.push("Otherwise it wanders without a fixed level, which is taken as normal.".to_owned())
        }
        Behaviour::MostlyConstant { value, share } => {
            sentences.push(format!(
                "It is {} in {} % of the rows.",
                labels.level(value, 0.0),
                show_digits((1000.0 * share).floor() / 10.0, 3)
            ));
        }
        Behaviour::AboutLevel { .. } => {}
    }
    sentences
}

/// With `has_range`, it says between which points the change began.
pub(super) fn predicate(finding: &Finding, history: &Changes, has_range: bool, labels: Labels) -> String {
    let wanders = history.behaviour == Behaviour::Wandering;
    let Finding { from, to, from_range: [earliest, latest], before, after, .. } = *finding;
    let (size, is_up) = (labels.amount(after - before), finding.direction == Direction::Up);
    let detail = if finding.is_lasting() || history.sd == 0.0 { after - before } else { history.sd };
    let [before, after] = [before, after].map(|level| labels.level(level, detail));
    let when = match [from, earliest, latest].map(|point| labels.when(point)) {
        [_, earliest, latest] if earliest == latest => labels.at(from),
        [from, earliest, latest] if has_range => format!("around {from} (between {earliest} and {latest})"),
        [from, ..] => format!("around {from}"),
    };
    let word = |up, down| if is_up { up } else { down };
    match finding.kind {
        FindingKind::Level if wanders => {
            format!("jumped {} by {size} {when}, from {before} to {after}", word("up", "down"))
        }
        FindingKind::Level => format!("{} by about {size} {when}, from {before} to {after}", word("rose", "fell")),
        FindingKind::Drift => format!(
            "drifted {} by about {size}, from {before} to {after}, starting {when} and lasting until {}",
            word("up", "down"),
            labels.when(to)
        ),
        FindingKind::Outlier if from == to => {
            format!("was unusually {} {when}: {after}, against the usual {before}", word("high", "low"))
        }
        FindingKind::Outlier => format!(
            "was unusually {} from {} to {}: about {after}, against the usual {before}",
            word("high", "low"),
            labels.when(from),
            labels.when(to)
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

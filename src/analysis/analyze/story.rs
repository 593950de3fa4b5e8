//! The findings in plain sentences, with the answer first.

use super::labels::Labels;
use crate::analysis::findings::{Behaviour, Finding, FindingKind, History};
use crate::analysis::monitor::Direction;
use crate::problem::show_digits;

const MOST_TOLD: usize = 4;
/// A finding that beats chance by less deviance than this could well be chance.
const FIRM_EVIDENCE: f64 = 3.0;

pub fn tell(history: &History, labels: Labels) -> String {
    let mut sentences =
        if history.findings.is_empty() { vec![stable(history, labels)] } else { changed(history, labels) };
    if history.has_restless_spread {
        sentences.push("Its spread keeps changing, so those changes are not listed.".to_owned());
    }
    sentences.join(" ")
}

fn stable(history: &History, labels: Labels) -> String {
    let (name, sd) = (labels.name(), labels.amount(history.sd));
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
                "Stable, but without a fixed level. {name} wandered from {first} to {last}, by about {sd} from one value to the next, and made no unusual jump."
            )
        }
        Behaviour::AboutLevel { .. } if history.sd == 0.0 => {
            "Too few values to tell whether anything changed.".to_owned()
        }
        Behaviour::AboutLevel { .. } => format!(
            "Stable. {name} {}, with a standard deviation of {sd}. A lasting shift of less than about {} could have been missed.",
            history.usual_level.map_or("kept to its trend".to_owned(), |level| format!(
                "stayed around {}",
                labels.level(level, history.sd)
            )),
            labels.amount(history.detectable_shift)
        ),
    }
}

fn changed(history: &History, labels: Labels) -> Vec<String> {
    let mut told: Vec<&Finding> = history.findings.iter().collect();
    told.sort_by(|a, b| b.is_lasting().cmp(&a.is_lasting()).then(b.evidence.total_cmp(&a.evidence)));
    let untold = told.split_off(told.len().min(MOST_TOLD)).len();
    told.sort_by_key(|finding| (finding.from, finding.kind as u8));
    let mut sentences = vec!["Changed.".to_owned()];
    for (index, finding) in told.into_iter().enumerate() {
        let subject = match (index, finding.kind) {
            (0, FindingKind::Spread) => format!("The spread of {}", labels.name().replacen("The ", "the ", 1)),
            (_, FindingKind::Spread) => "Its spread".to_owned(),
            (0, _) => labels.name(),
            _ => "It".to_owned(),
        };
        let doubt = if finding.evidence < FIRM_EVIDENCE { ", though chance could just explain that" } else { "" };
        sentences.push(format!("{subject} {}{doubt}.", predicate(finding, history, labels)));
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

fn predicate(finding: &Finding, history: &History, labels: Labels) -> String {
    let wanders = history.behaviour == Behaviour::Wandering;
    let Finding { from, to, from_range: [earliest, latest], before, after, .. } = *finding;
    let (size, is_up) = (labels.amount(after - before), finding.direction == Direction::Up);
    let detail = if finding.is_lasting() || history.sd == 0.0 { after - before } else { history.sd };
    let [before, after] = [before, after].map(|level| labels.level(level, detail));
    let between = match labels.when(earliest) == labels.when(latest) {
        true => String::new(),
        false => format!(" (between {} and {})", labels.when(earliest), labels.when(latest)),
    };
    let when = if between.is_empty() { labels.at(from) } else { format!("around {}{between}", labels.when(from)) };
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

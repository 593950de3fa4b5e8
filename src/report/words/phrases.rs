//! Parts of sentences that several paragraphs use.

use crate::analysis::design::{TextbookChart, wait_for_run};
use crate::analysis::pipeline::Standing;
use crate::analysis::season::{Clock, Season};
use crate::problem::{quote, show_digits};
use crate::report::Labels;

/// A sentence lists so many items, and counts the rest.
const MOST_LISTED: usize = 6;

/// "a", "a and b" or "a, b and c".
pub fn and_list(items: &[impl AsRef<str>]) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

pub fn names(names: &[String]) -> String {
    let rest = (names.len() > MOST_LISTED).then(|| format!("{} more", names.len() - MOST_LISTED));
    and_list(&names.iter().take(MOST_LISTED).map(|name| quote(name)).chain(rest).collect::<Vec<_>>())
}

/// "value 7", "values 3 and 21 to 25" or "40 of the values".
pub fn points(points: &[usize], labels: Labels) -> String {
    let run = |run: &[usize]| {
        if run.len() == 1 { run[0].to_string() } else { format!("{} to {}", run[0], run[run.len() - 1]) }
    };
    let runs: Vec<String> = points.chunk_by(|a, b| a + 1 == *b).map(run).collect();
    match (points.len(), runs.len()) {
        (count, MOST_LISTED..) => format!("{count} of the {}s", labels.noun()),
        (count, _) => format!("{}{} {}", labels.noun(), if count == 1 { "" } else { "s" }, and_list(&runs)),
    }
}

/// In a word or two, for a title or a list.
pub fn standing(standing: Standing) -> &'static str {
    match standing {
        Standing::Changed => "changed",
        Standing::Signalling => "signalling",
        Standing::UnexplainedSignals | Standing::PoorFit => "in doubt",
        Standing::TooShort => "too short to tell",
        Standing::Wandering => "no fixed level",
        Standing::Stable => "stable",
    }
}

pub fn capital(text: &str) -> String {
    text.get(..1).map_or(String::new(), |first| first.to_uppercase() + &text[1..])
}

/// A run length, to the two digits that it is good for.
pub fn about(delay: f64) -> String {
    show_digits(if delay < 10.0 { delay.round() } else { delay }, 2)
}

/// Such as "a weekly pattern".
pub fn season(period: u64, clock: Option<Clock>) -> String {
    match clock.into_iter().flat_map(Clock::periods).find(|(own, ..)| *own == period) {
        Some((.., Season::Day)) => "a daily pattern".to_owned(),
        Some((.., Season::Week)) => "a weekly pattern".to_owned(),
        Some((.., Season::Year)) => "a yearly pattern".to_owned(),
        None => format!("a pattern that repeats every {period} values"),
    }
}

pub fn textbook_name(chart: TextbookChart) -> &'static str {
    match chart {
        TextbookChart::Xmr => "XmR chart",
        TextbookChart::XbarR => "X-bar and R chart",
        TextbookChart::XbarS => "X-bar and S chart",
        TextbookChart::P => "p chart",
        TextbookChart::Np => "np chart",
        TextbookChart::C => "c chart",
        TextbookChart::U => "u chart",
        TextbookChart::LaneyP => "Laney p′ chart",
        TextbookChart::LaneyU => "Laney u′ chart",
    }
}

pub fn cap_of_run(run: u32) -> String {
    format!(
        "the rule \"{run} on one side\" signals however wide the limits are, and it alone caps the mean time between \
         false alarms at {} points",
        wait_for_run(run)
    )
}

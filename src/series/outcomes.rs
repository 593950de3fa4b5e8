//! A column of two outcomes, such as yes and no, as ones and zeros.

use super::header::{Header, Meaning};
use super::layout::Layout;
use super::message::unreadable;
use super::names::fold;
use super::{answers, number};
use crate::problem::{Result, quote};

/// Above this share of the rows, "yes" is the usual outcome, and the other is the event.
const USUAL: f64 = 0.75;
/// The commonest outcome of so many rows stands for its kind.
const EARLY_ROWS: usize = 20;

/// The outcome to count: a failure, or else "yes" unless that is good or usual, or else the rarer of two words.
pub fn choose_event(layout: &Layout, column: usize) -> String {
    let texts = || layout.texts(column).filter(|text| !number::is_missing(text));
    // Not simply the first row's, which may be the one that is mistyped. Of equals, the earliest.
    let early: Vec<&str> = texts().take(EARLY_ROWS).collect();
    let likes = |text: &&str| early.iter().filter(|other| is_same(other, text)).count();
    let Some(first) = early.iter().copied().rev().max_by_key(likes) else { return String::new() };
    let is_like_first = |text: &&str| is_same(text, first);
    let share = texts().filter(is_like_first).count() as f64 / texts().count() as f64;
    let counts_first = match answers::find(first) {
        Some(answer) if answer.is_verdict => answer.is_event,
        Some(answer) => {
            let share_of_yes = if answer.is_event { share } else { 1.0 - share };
            let counts_yes = Header::new(&layout.names[column]).meaning != Meaning::Good && share_of_yes <= USUAL;
            counts_yes == answer.is_event
        }
        None => share <= 0.5,
    };
    let is_other =
        |text: &&str| !is_like_first(text) && answers::find(text).is_some() == answers::find(first).is_some();
    let other = texts().find(is_other).or_else(|| answers::find(first).map(|answer| answer.opposite));
    other.filter(|_| !counts_first).unwrap_or(first).to_owned()
}

pub fn is_same(one: &str, other: &str) -> bool {
    one == other
        || match (answers::find(one), answers::find(other)) {
            (Some(one), Some(other)) => (one.is_verdict, one.is_event) == (other.is_verdict, other.is_event),
            _ => fold(one) == fold(other),
        }
}

pub fn read(layout: &Layout, column: usize, event: &str) -> Result<Vec<Option<f64>>> {
    let mut other = answers::find(event).map(|answer| answer.opposite);
    let name = quote(&layout.names[column]);
    layout.map_rows(|row| match row.cell(column).text {
        text if is_same(text, event) => Ok(Some(1.0)),
        text if number::is_missing(text) => Ok(None),
        text if is_same(text, other.get_or_insert(text)) => Ok(Some(0.0)),
        text => {
            let detail = format!(
                "Row {}, column {name}: expected {}, which is counted, or {}, found {}. Correct it, empty it, or set `event`.",
                row.number,
                quote(event),
                quote(other.unwrap_or_default()),
                quote(text)
            );
            Err(unreadable("/column", detail))
        }
    })
}

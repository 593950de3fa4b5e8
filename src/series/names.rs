//! Compares names as people type them.

use super::message::list_names;
use crate::problem::{Error, Result, quote};

/// A name without its case and spacing.
pub fn fold(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// Finds a column or a sheet by its name, its name in another case, or its position.
pub fn find(names: &[String], wanted: &str, pointer: &str) -> Result<usize> {
    let folded = fold(wanted);
    let position = wanted.trim().parse::<usize>().ok().filter(|position| (1..=names.len()).contains(position));
    (names.iter().position(|name| name == wanted))
        .or_else(|| names.iter().position(|name| fold(name) == folded))
        .or(position.map(|position| position - 1))
        .ok_or_else(|| Error::invalid(pointer, &format!("one of {}", list_names(names)), quote(wanted)))
}

/// Whether `word` is one of the space-separated `words`, in any case.
pub fn is_among(word: &str, words: &str) -> bool {
    word.len() <= 24 && {
        let word = word.to_lowercase();
        words.split(' ').any(|known| known == word)
    }
}

/// The start of `text`, of at most `bytes` bytes.
pub fn shorten(text: &str, bytes: usize) -> &str {
    &text[..text.floor_char_boundary(bytes)]
}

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
        .ok_or_else(|| {
            Error::invalid(pointer, &format!("one of {}", list_names(names)), quote(wanted)).settled_by(names)
        })
}

/// Finds each of a list of columns, separated by commas.
pub fn find_all(names: &[String], wanted: &str, pointer: &str) -> Result<Vec<usize>> {
    let mut found = Vec::new();
    for name in wanted.split(',').filter(|name| !name.trim().is_empty()) {
        let column = find(names, name, pointer)?;
        if found.contains(&column) {
            return Err(Error::invalid(pointer, "each column once", format!("{} twice", quote(name))));
        }
        found.push(column);
    }
    Ok(found)
}

/// The list that [`find_all`] reads. A name with a comma is given by its position.
pub fn join(names: &[String], columns: &[usize]) -> String {
    let name = |column: &usize| match &names[*column] {
        name if name.contains(',') || name == "none" => (column + 1).to_string(),
        name => name.clone(),
    };
    columns.iter().map(name).collect::<Vec<_>>().join(",")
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

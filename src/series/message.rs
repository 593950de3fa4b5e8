//! The parts that the readers' errors and warnings share.

use crate::problem::{Code, Error, Result, quote};

pub fn unreadable(pointer: &str, detail: impl Into<String>) -> Error {
    Error::new(Code::UnreadableFile, pointer, detail)
}

/// The first few items, for a message.
pub fn list(items: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 10;
    let hidden = items.len().saturating_sub(SHOWN);
    let shown = items.take(SHOWN).collect::<Vec<_>>().join(", ");
    if hidden == 0 { shown } else { format!("{shown} and {hidden} more") }
}

pub fn list_names(names: &[impl AsRef<str>]) -> String {
    list(names.iter().map(|name| quote(name.as_ref())))
}

pub fn list_rows(rows: &[u64]) -> String {
    format!("{} {}", if rows.len() == 1 { "row" } else { "rows" }, list(rows.iter().map(u64::to_string)))
}

pub fn require_at_most(found: usize, most: usize, what: &str) -> Result<()> {
    if found <= most {
        return Ok(());
    }
    Err(Error::new(Code::LimitExceeded, "", format!("The file has more than {most} {what}.")))
}

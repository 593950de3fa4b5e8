//! Facts as sentences, figures (SVG), tables (CSV and plain text) and pages (HTML).

pub mod analysis;
mod axis;
pub mod charts;
pub mod curves;
pub mod faults;
pub mod figure;
pub mod findings;
pub mod labels;
pub mod measurements;
pub mod notes;
pub mod overview;
pub mod page;
pub mod pages;
mod svg;
pub mod table;
mod variables;
pub mod words;

/// Lines of at most `room` characters, broken between words. A longer word has a line to itself.
pub fn wrap(text: &str, room: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < room) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}

/// Users' text stays text. XML has no way to write most control characters, so they become blanks.
fn escape(text: &str) -> String {
    let printable = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    printable.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

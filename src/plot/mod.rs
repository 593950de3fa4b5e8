//! Results as figures (SVG) and tables (CSV and plain text).

mod axis;
pub mod charts;
pub mod curves;
pub mod figure;
pub mod findings;
pub mod overview;
mod svg;
pub mod table;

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

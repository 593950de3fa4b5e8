//! Text to cells: finds the delimiter and splits by it.

use super::memory::Room;
use super::message::unreadable;
use super::names::shorten;
use super::options::{Decimal, Delimiter, SeriesOptions};
use super::table::{self, Kind, MOST_COLUMNS, Origin, ROWS_PER_CHECKPOINT, Table};
use super::{date, number, records};
use crate::control::Control;
use crate::problem::{Result, Warning, quote};

const MARKS: [(Delimiter, char); 4] =
    [(Delimiter::Tab, '\t'), (Delimiter::Semicolon, ';'), (Delimiter::Pipe, '|'), (Delimiter::Comma, ',')];
const SNIFFED_LINES: usize = 400;
/// Of each line.
const SNIFFED_BYTES: usize = 1 << 16;
/// Longer than any time with its value.
const LONGEST_LONE_LINE: usize = 48;

/// A line of the file, with its number.
type Line<'a> = (u64, &'a str);

pub fn read(
    text: &str,
    room: Room,
    options: &mut SeriesOptions,
    control: &dyn Control,
    warnings: &mut Vec<Warning>,
) -> Result<Table> {
    if text.len() > LONGEST_LONE_LINE && !text.contains('\n') {
        let detail = format!(
            "Row 1: expected a file with a line for each value, found no line end in {}. With curl, send it by \
             `--data-binary`: `-d` removes the line ends.",
            quote(text)
        );
        return Err(unreadable("", detail));
    }
    let (declared, text) = take_declaration(text);
    let lines = || (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
    let head: Vec<Line> = lines()
        .filter(|(_, line)| !line.starts_with('#'))
        .take(SNIFFED_LINES)
        .map(|(row, line)| (row, shorten(line, SNIFFED_BYTES)))
        .collect();
    let delimiter = options.delimiter.or(declared).map_or_else(|| detect(&head, options.decimal), Ok)?;
    options.delimiter = Some(delimiter);
    if let Some((_, mark)) = MARKS.iter().find(|(known, _)| *known == delimiter) {
        return records::split(text, *mark, room, control, warnings);
    }
    let mut table = Table::new(room);
    for (index, (row, line)) in lines().enumerate() {
        if index % ROWS_PER_CHECKPOINT == 0 {
            control.checkpoint()?;
        }
        let cells = if delimiter == Delimiter::Space { split_blanks(line) } else { vec![line] };
        cells.into_iter().try_for_each(|cell| table.push(cell, Origin::Text))?;
        table.end_row(row, 1, false)?;
    }
    Ok(table)
}

/// Excel's first line `sep=;`. Its line end stays, so that rows keep their numbers.
fn take_declaration(text: &str) -> (Option<Delimiter>, &str) {
    let first = text.lines().next().unwrap_or_default();
    let line = first.trim_start_matches('"');
    let is_declaration = line.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("sep="));
    match MARKS.iter().find(|(_, mark)| is_declaration && line[4..].starts_with(*mark)) {
        Some((delimiter, _)) => (Some(*delimiter), &text[first.len()..]),
        None => (None, text),
    }
}

fn detect(head: &[Line], decimal: Option<Decimal>) -> Result<Delimiter> {
    let with_digits: Vec<&str> =
        head.iter().map(|(_, line)| *line).filter(|line| line.contains(char::is_numeric)).collect();
    let mostly =
        |holds: &dyn Fn(&str) -> bool| 2 * with_digits.iter().filter(|line| holds(line)).count() > with_digits.len();
    let splits = |mark| mostly(&|line| has_unquoted(line, mark));
    if let Some((delimiter, _)) = MARKS[..3].iter().find(|(_, mark)| splits(*mark)) {
        return Ok(*delimiter);
    }
    let is_data = |text: &str| Kind::of(table::trim(text)).is_data();
    let has_commas = splits(',');
    if mostly(&is_data) {
        let has_blanks = mostly(&|line| has_unquoted(line.trim(), ' '));
        return match (has_commas, has_blanks) {
            (true, _) => one_column_or_two(head, decimal),
            (_, true) if counts_rows(&with_digits, ' ') => Ok(Delimiter::Space),
            _ => Ok(Delimiter::None),
        };
    }
    let splits_at_blanks = mostly(&|line| {
        let cells = split_blanks(line);
        cells.len() > 1 && if has_commas { cells.into_iter().all(is_data) } else { cells.into_iter().any(is_data) }
    });
    Ok(match (has_commas, splits_at_blanks) {
        (true, true) if mostly(&|line| line.split(',').take(MOST_COLUMNS).all(is_data)) => Delimiter::Comma,
        (_, true) => Delimiter::Space,
        (true, false) => Delimiter::Comma,
        (false, false) => Delimiter::None,
    })
}

/// Lines such as `12,5` are one number or two.
fn one_column_or_two(head: &[Line], decimal: Option<Decimal>) -> Result<Delimiter> {
    let start = head.iter().position(|(_, line)| Kind::of(table::trim(line)).is_data()).unwrap_or(0);
    let lines: Vec<&str> = head[start..].iter().map(|(_, line)| line.trim()).collect();
    if decimal == Some(Decimal::Comma) {
        return Ok(Delimiter::None);
    }
    let header = start.checked_sub(1).map(|above| head[above].1);
    // Row numbers speak for two columns, and a header of one name for one.
    let is_numbered = counts_rows(&lines, ',');
    if (is_numbered && header.is_none()) || header.is_some_and(|header| has_unquoted(header, ',')) {
        return Ok(Delimiter::Comma);
    }
    let shows_one_number = |line: &&str| match line.split_once(',') {
        Some((_, rest)) if rest.len() > 1 && rest.starts_with('0') && !rest.starts_with("0.") => true,
        Some(_) => line.contains(['.', ' ', '\'', '\u{a0}', '\u{202f}']) || number::unit(line).is_some(),
        None => true,
    };
    if (header.is_some() && !is_numbered) || lines.iter().filter(|line| Kind::of(line).is_data()).any(shows_one_number)
    {
        return Ok(Delimiter::None);
    }
    let (row, line) = head[start];
    let detail = format!(
        "Row {row}: {} is one number or two. Set `delimiter` to `none` for one, or to `comma` for two.",
        quote(line.trim())
    );
    Err(unreadable("/delimiter", detail))
}

/// Whether the lines start with whole numbers that go up or down by one.
fn counts_rows(lines: &[&str], mark: char) -> bool {
    let counts: Vec<i32> = lines.iter().filter_map(|line| line.trim().split_once(mark)?.0.parse().ok()).collect();
    let steps_by = |step| counts.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(step));
    counts.len() >= 3 && (steps_by(1) || steps_by(-1))
}

fn has_unquoted(line: &str, mark: char) -> bool {
    if has_paired_quotes(line) {
        line.split('"').step_by(2).any(|outside| outside.contains(mark))
    } else {
        line.contains(mark)
    }
}

/// A quotation mark without a partner stands for inches, or for "ditto".
fn has_paired_quotes(line: &str) -> bool {
    line.bytes().filter(|byte| *byte == b'"').count().is_multiple_of(2)
}

/// Splits at blanks, but keeps quoted text together, and a date with its time of day.
fn split_blanks(line: &str) -> Vec<&str> {
    let mut spans: Vec<(usize, usize)> = Vec::new();
    let (mut start, mut is_quoted) = (0, false);
    let has_quotes = has_paired_quotes(line);
    for (at, byte) in line.bytes().enumerate().chain([(line.len(), b'\n')]) {
        is_quoted = (is_quoted ^ (has_quotes && byte == b'"')) && byte != b'\n';
        if is_quoted || !byte.is_ascii_whitespace() {
            continue;
        }
        match spans.last_mut() {
            _ if start == at => {}
            Some(last) if line[last.0..at].contains(':') && date::is_date(&line[last.0..at]) => last.1 = at,
            _ => spans.push((start, at)),
        }
        start = at + 1;
        if spans.len() > MOST_COLUMNS {
            break;
        }
    }
    spans.into_iter().map(|(start, end)| &line[start..end]).collect()
}

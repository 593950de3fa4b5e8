//! Tells the header and the rows of data from titles, units, notes and totals.

use std::collections::HashSet;

use super::message::{list_rows, unreadable};
use super::names::{fold, is_among};
use super::options::{Delimiter, Expected, SeriesOptions};
use super::table::{self, Kind, ROWS_PER_CHECKPOINT, Row, Table};
use super::{answers, number};
use crate::control::Control;
use crate::problem::{Code, Error, Result, Warning, quote};

const LONGEST_NAME: usize = 200;
const TOTALS: &str = "total totals subtotal sum mean average avg median summe gesamt mittelwert totale totaal somme \
                      moyenne suma promedio 合計 合计 итого รวม";
const UNITS: &str = "unit units mm cm km mg kg ml ms sec min % °c °f pa kpa mpa bar psi ppm kw kwh hz usd eur $ € £ \
                     m/s mg/l yyyy-mm-dd dd.mm.yyyy dd/mm/yyyy mm/dd/yyyy hh:mm hh:mm:ss";

pub struct Layout<'a> {
    /// Distinct, and never empty.
    pub names: Vec<String>,
    pub rows: Vec<Row<'a>>,
    /// The column that tells the file's streams apart, where the rows are of one.
    pub group_column: Option<usize>,
    hidden_columns: &'a [bool],
    /// The heap that all the file's cells take.
    pub table_bytes: usize,
    pub control: &'a dyn Control,
}

impl<'a> Layout<'a> {
    pub fn find(
        table: &'a Table,
        options: &mut SeriesOptions,
        expected: Expected,
        control: &'a dyn Control,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let all: Vec<Row> = table.rows().collect();
        let is_any_shape = expected != Expected::AsStated || options.kind.is_some() || options.event.is_some();
        let (header, start, typed) = match find_header(&all, options, control) {
            Err(error) if is_any_shape && error.pointer.is_empty() && error.code == Code::UnreadableFile => {
                find_outcomes(&all, options).ok_or(error)?
            }
            Ok((_, start, typed))
                if is_any_shape && options.header_row.is_none() && numbers_readings(&all[start..]) =>
            {
                (Some(all[start]), start + 1, typed)
            }
            found => found?,
        };
        options.header_row = Some(header.map_or(0, |header| header.number));

        let mut skipped: Vec<Row> =
            all[..start].iter().filter(|row| Some(row.number) != options.header_row).copied().collect();
        let body = &all[start..];
        let end = body.iter().rposition(|row| typed.is_empty() || !is_footer(row, &typed)).map_or(0, |last| last + 1);
        let mut rows = Vec::with_capacity(end);
        for (index, row) in body.iter().enumerate() {
            if index % ROWS_PER_CHECKPOINT == 0 {
                control.checkpoint()?;
            }
            let repeats_header = header.is_some_and(|header| header.filled().eq(row.filled()));
            if index >= end || repeats_header || is_aside(row) { &mut skipped } else { &mut rows }.push(*row);
        }
        if rows.is_empty() {
            return Err(no_data());
        }
        if let Some(first) = skipped.first() {
            let message = format!(
                "Left out {} as titles, units, notes or totals, starting with {}. If the header is among them, set `header_row`.",
                list_rows(&skipped.iter().map(|row| row.number).collect::<Vec<_>>()),
                quote(first.filled().next().unwrap_or_default())
            );
            warnings.push(Warning::new("rows_skipped", message));
        }
        let names = name_columns(header, &rows, options.delimiter)?;
        fill_blank_rows(&mut rows, &body[..end], names.len(), warnings)?;
        table::require_rows(rows.len() as u64)?;
        Ok(Self {
            names,
            rows,
            group_column: None,
            hidden_columns: &table.hidden_columns,
            table_bytes: table.bytes(),
            control,
        })
    }

    pub fn with_rows(&self, rows: Vec<Row<'a>>) -> Self {
        Self { names: self.names.clone(), rows, ..*self }
    }

    pub fn texts(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone {
        self.rows.iter().map(move |row| row.cell(column).text)
    }

    pub fn row_numbers(&self) -> Vec<u64> {
        self.rows.iter().map(|row| row.number).collect()
    }

    pub fn map_rows<T>(&self, mut read: impl FnMut(&Row<'a>) -> Result<T>) -> Result<Vec<T>> {
        let mut results = Vec::with_capacity(self.rows.len());
        for rows in self.rows.chunks(ROWS_PER_CHECKPOINT) {
            self.control.checkpoint()?;
            for row in rows {
                results.push(read(row)?);
            }
        }
        Ok(results)
    }

    pub fn is_hidden(&self, column: usize) -> bool {
        self.hidden_columns.get(column) == Some(&true)
    }

    /// Whether `holds` is true of most of the column's cells that are not missing.
    pub fn mostly(&self, column: usize, holds: impl Fn(&str) -> bool) -> bool {
        let texts = table::sample(&self.rows).map(|row| row.cell(column).text);
        let given = texts.filter(|text| !number::is_missing(text));
        2 * given.clone().filter(|text| holds(text)).count() > given.count()
    }
}

fn no_data() -> Error {
    unreadable("", "The file has no rows of numbers or dates. Send CSV, TSV, plain columns or a workbook.")
}

/// The header, the index of the first row of data, and the columns that hold numbers or dates.
fn find_header<'a>(
    all: &[Row<'a>],
    options: &SeriesOptions,
    control: &dyn Control,
) -> Result<(Option<Row<'a>>, usize, Vec<usize>)> {
    let below = all.partition_point(|row| row.number <= options.header_row.unwrap_or(0));
    let typed = typed_columns(&all[below..], control)?;
    let start = below + first_data_row(&all[below..], &typed, control)?.ok_or_else(no_data)?;
    let header = match options.header_row {
        None => choose_header(&all[..start], all[start].width(), options),
        Some(0) => None,
        Some(number) => {
            let stated = all[..below].last().filter(|row| row.number == number);
            Some(
                *stated
                    .ok_or_else(|| unreadable("/header_row", format!("Row {number}, the `header_row`, is empty.")))?,
            )
        }
    };
    Ok((header, start, typed))
}

/// The same for a file without numbers or dates, whose rows of data have a word such as "yes" or "fail".
fn find_outcomes<'a>(all: &[Row<'a>], options: &SeriesOptions) -> Option<(Option<Row<'a>>, usize, Vec<usize>)> {
    let start = match options.header_row {
        Some(number) => all.partition_point(|row| row.number <= number),
        None => {
            let answer = |row: &Row| (0..row.fields()).find_map(|at| Some((at, answers::find(row.cell(at).text)?)));
            let (first, (column, own)) = all.iter().enumerate().find_map(|(index, row)| Some((index, answer(row)?)))?;
            // A header such as "failed" is one of these words too, but not one of the two below it.
            let below = all[first + 1..].iter().map(|row| row.cell(column).text);
            let mut rivals = table::sample(&below.collect::<Vec<_>>()).copied().collect::<Vec<_>>();
            let recurs = rivals.iter().any(|text| text.eq_ignore_ascii_case(all[first].cell(column).text));
            rivals.retain(|text| {
                answers::find(text)
                    .is_some_and(|other| other.is_verdict != own.is_verdict || other.is_event == own.is_event)
            });
            first + usize::from(!recurs && !rivals.is_empty())
        }
    };
    (start < all.len()).then(|| (start.checked_sub(1).map(|above| all[above]), start, Vec::new()))
}

/// Whether the first row is a header such as "Lot, 1, 2, 3", which passes for data above labels that are text.
fn numbers_readings(rows: &[Row]) -> bool {
    let counts_up = |row: &Row| {
        let numbers: Vec<&str> = row.filled().filter(|text| Kind::of(text) == Kind::Number).collect();
        numbers.len() >= 3 && numbers.iter().zip(1..).all(|(text, place)| text.parse() == Ok(place))
    };
    let is_unlike =
        |row: &Row| row.filled().filter_map(number::parse_either).any(|value| value.fract() != 0.0 || value > 50.0);
    matches!(rows, [first, second, ..] if first.kind(0) == Kind::Text && counts_up(first) && is_unlike(second))
}

fn typed_columns(rows: &[Row], control: &dyn Control) -> Result<Vec<usize>> {
    // For each column, by how many its numbers and dates outnumber its texts.
    let mut leads: Vec<i32> = Vec::new();
    for row in table::sample(rows) {
        control.checkpoint()?;
        let kinds: Vec<Kind> = (0..row.width()).map(|column| row.kind(column)).collect();
        if kinds.iter().any(|kind| kind.is_data()) {
            leads.resize(leads.len().max(kinds.len()), 0);
            for (lead, kind) in leads.iter_mut().zip(kinds) {
                *lead += i32::from(kind.is_data()) - i32::from(kind == Kind::Text);
            }
        }
    }
    Ok((0..leads.len()).filter(|column| leads[*column] > 0).collect())
}

fn kinds(row: &Row, typed: &[usize]) -> impl Iterator<Item = Kind> {
    typed.iter().take_while(|column| **column < row.fields()).map(|column| row.kind(*column))
}

fn first_data_row(rows: &[Row], typed: &[usize], control: &dyn Control) -> Result<Option<usize>> {
    let has_data = |row: &Row| kinds(row, typed).any(Kind::is_data);
    let has_text = |row: &Row| kinds(row, typed).any(|kind| kind == Kind::Text);
    // A date or a number in the title is narrower than the header below it.
    let is_title = |index: usize| {
        let is_header =
            |next: &Row| has_text(next) && !has_data(next) && next.filled().count() > rows[index].filled().count();
        rows.iter().skip(index + 1).take(5).any(is_header)
    };
    let (mut clean, mut first) = (None, None);
    for (index, row) in rows.iter().enumerate() {
        if index % (ROWS_PER_CHECKPOINT / typed.len().max(1)) == 0 {
            control.checkpoint()?;
        }
        if has_data(row) {
            first.get_or_insert(index);
            if !has_text(row) && !is_title(index) {
                clean = Some(index);
                break;
            }
        }
    }
    let Some(clean) = clean.or(first) else { return Ok(None) };
    // Rows just above with a missing or a mistyped value are data too, and must not pass for the header.
    let is_flawed_data = |row: &&Row| match kinds(row, typed).next() {
        // Dashes throughout are a rule or a row of units.
        Some(Kind::Missing) => !has_text(row) && (row.fields() == 1 || !is_rule(row)),
        Some(first) => first.is_data(),
        None => false,
    };
    Ok(Some(clean - rows[..clean].iter().rev().take_while(is_flawed_data).count()))
}

fn is_rule(row: &Row) -> bool {
    row.filled().all(|text| text.chars().all(|c| "-=_:+".contains(c)))
}

fn choose_header<'a>(above: &[Row<'a>], width: usize, options: &SeriesOptions) -> Option<Row<'a>> {
    // One cell over several columns is a title, unless it names the last of them.
    let spans_data = |row: &&Row| (width == 1 || row.width() > 1) && !is_rule(row);
    // Blanks split a title into words, which name the columns only if there are as many.
    let fits = |row: &&Row| options.delimiter != Some(Delimiter::Space) || (width - 1..=width).contains(&row.width());
    let mut candidates = above.iter().rev().filter(spans_data).filter(fits);
    if let Some(wanted) = options.column.as_deref().map(fold)
        && let Some(row) = candidates.clone().take(3).find(|row| row.filled().any(|text| fold(text) == wanted))
        && row.width() >= width
    {
        return Some(*row);
    }
    let last = candidates.next()?;
    let is_unit = |text: &str| (text.starts_with(['[', '(']) && text.ends_with([']', ')'])) || is_among(text, UNITS);
    let gives_units = 2 * last.filled().filter(|text| is_unit(text)).count() >= last.filled().count();
    let names = candidates.next().filter(|row| gives_units && row.next_number() == last.number && row.width() >= width);
    Some(*names.unwrap_or(last))
}

/// Text where the first number or date should be, or a note that stops short of it.
fn is_footer(row: &Row, typed: &[usize]) -> bool {
    kinds(row, typed)
        .next()
        .is_none_or(|kind| kind == Kind::Text && !row.cell(typed[0]).text.starts_with(char::is_numeric))
}

/// A comment or a total, which may stand anywhere.
fn is_aside(row: &Row) -> bool {
    let first = row.filled().next().unwrap_or_default();
    first.starts_with("# ") || (first.starts_with(char::is_alphabetic) && is_among(first.trim_end_matches(':'), TOTALS))
}

fn name_columns(header: Option<Row>, rows: &[Row], delimiter: Option<Delimiter>) -> Result<Vec<String>> {
    let width = rows.iter().map(Row::width).max().unwrap_or(0);
    let mut fields: Vec<usize> = table::sample(rows).map(Row::fields).collect();
    fields.sort_unstable();
    let usual = fields[(fields.len() - 1) / 2];
    // R and pandas print no name above their row labels.
    let is_aligned = delimiter == Some(Delimiter::Space);
    let unnamed = usize::from(is_aligned && header.is_some_and(|header| header.fields() + 1 == usual));
    let expected = header.map_or(usual, |header| header.fields() + unnamed);
    let misfit = rows.iter().find(|row| match delimiter {
        Some(Delimiter::Comma) => row.width() > expected,
        Some(Delimiter::Space) => row.width() != expected && (row.width() > 1 || expected > 2),
        _ => false,
    });
    if let Some(row) = misfit {
        let detail = format!(
            "Row {} has {} cells where {expected} are expected. Put quotes around cells that contain the delimiter \
             and NA in empty ones, or set `delimiter` or `header_row`.",
            row.number,
            row.width()
        );
        return Err(unreadable("/delimiter", detail));
    }
    let mut taken = HashSet::new();
    let name = |column: usize| {
        let text = header.zip(column.checked_sub(unnamed)).map_or("", |(header, at)| header.cell(at).text);
        let text: String = text.trim_start_matches("# ").chars().take(LONGEST_NAME).collect();
        let mut name = text.split_whitespace().collect::<Vec<_>>().join(" ");
        if name.is_empty() {
            name = format!("column {}", column + 1);
        }
        while !taken.insert(name.clone()) {
            name = format!("{name} ({})", column + 1);
        }
        name
    };
    Ok((0..width.max(header.map_or(0, |header| header.width()))).map(name).collect())
}

/// In a single column, a blank row is how a spreadsheet saves a missing value. Elsewhere it only separates.
fn fill_blank_rows(rows: &mut Vec<Row>, body: &[Row], width: usize, warnings: &mut Vec<Warning>) -> Result<()> {
    let runs = || body.windows(2).map(|pair| pair[0].next_number()..pair[1].number).filter(|run| !run.is_empty());
    let Some(first) = runs().next().map(|run| run.start) else { return Ok(()) };
    let is_double_spaced = body.len() > 3 && runs().count() == body.len() - 1;
    let fate = if width == 1 && !is_double_spaced {
        table::require_rows(runs().map(|run| run.end - run.start).sum())?;
        rows.extend(runs().flatten().map(Row::blank));
        rows.sort_by_key(|row| row.number);
        "read as missing values"
    } else {
        "left out"
    };
    warnings.push(Warning::new("blank_rows", format!("Blank rows, first row {first}, were {fate}.")));
    Ok(())
}

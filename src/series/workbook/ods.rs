//! OpenDocument spreadsheets (OpenDocument 1.3 part 3, section 9).

use std::collections::HashSet;

use jiff::{Span, SpanRelativeTo};

use super::archive::Archive;
use super::format::{self, Format};
use super::sheet::{Cells, MOST_SHEETS, Sheet, Value, Workbook, add_sheet, damaged};
use super::xml::{self, Xml};
use crate::control::Control;
use crate::problem::Result;
use crate::series::date::SECONDS_PER_DAY;
use crate::series::memory::Room;
use crate::series::message::require_at_most;
use crate::series::names::shorten;
use crate::series::table::{self, LONGEST_CELL, MOST_COLUMNS, Table};

pub const CONTENT: &str = "content.xml";
const CELLS_PER_CHECKPOINT: usize = 10_000;
/// Repeats let a few bytes stand for any number of cells, in each sheet that is tried.
const MOST_REPEATED_CELLS: usize = 2_000_000;

pub struct Ods<'a> {
    sheets: Vec<Sheet>,
    /// All sheets are in one part. This stands after the first `passed` of them.
    xml: Xml<'a>,
    passed: usize,
    repeated_cells: usize,
    room: Room,
    control: &'a dyn Control,
}

/// A cell that is not empty.
enum Content {
    Text(String),
    Fixed(Value<'static>),
}

impl<'a> Ods<'a> {
    pub fn open(archive: &'a mut Archive, room: Room, control: &'a dyn Control) -> Result<Self> {
        let sheets = list_sheets(archive.xml(CONTENT, control)?)?;
        Ok(Self { sheets, xml: archive.xml(CONTENT, control)?, passed: 0, repeated_cells: 0, room, control })
    }

    /// Reads the current row, which may stand for many from `first` on, and tells how many.
    fn read_row(&mut self, first: u64, cells: &mut Cells) -> Result<u64> {
        let xml = &mut self.xml;
        let (rows, is_hidden, depth) = (repeats(xml, "number-rows-repeated")?, is_hidden(xml)?, xml.depth());
        let (mut filled, mut column) = (Vec::new(), 0);
        while xml.next_within(depth)? {
            let (count, content) = read_cell(xml)?;
            if let Some(content) = content {
                require_at_most(column + count, MOST_COLUMNS, "columns")?;
                filled.push((column..column + count, content));
            }
            column += count;
        }
        let width: usize = filled.iter().map(|(columns, _)| columns.len()).sum();
        self.repeated_cells += width * rows - filled.len();
        require_at_most(self.repeated_cells, MOST_REPEATED_CELLS, "repeated cells")?;
        let span = filled.last().map_or(0, |(columns, _)| columns.end);
        for index in 0..if width == 0 { 0 } else { rows } {
            if (index + 1) % (CELLS_PER_CHECKPOINT / span) == 0 || (index == 0 && span > 10 * filled.len()) {
                self.control.checkpoint()?;
            }
            for (columns, content) in &filled {
                let value = match content {
                    Content::Text(text) => Value::Text(text),
                    Content::Fixed(value) => *value,
                };
                columns.clone().try_for_each(|column| cells.put(first + index as u64, is_hidden, column, value))?;
            }
        }
        Ok(rows as u64)
    }
}

impl Workbook for Ods<'_> {
    fn sheets(&self) -> &[Sheet] {
        &self.sheets
    }

    fn read(&mut self, index: usize) -> Result<Table> {
        while self.passed <= index && self.xml.next_within(0)? {
            if self.xml.name() == "table" {
                self.passed += 1;
                if self.passed <= index {
                    self.xml.skip()?;
                }
            }
        }
        let (mut cells, depth) = (Cells::new(self.room, false), self.xml.depth());
        let (mut row, mut column) = (1, 0);
        while self.xml.next_within(depth)? {
            match self.xml.name() {
                "table-row" => row += self.read_row(row, &mut cells)?,
                "table-column" => {
                    let end = column + repeats(&self.xml, "number-columns-repeated")?;
                    if is_hidden(&self.xml)? {
                        cells.hide_columns(column..end);
                    }
                    column = end;
                }
                // A chart has a table of its own.
                "shapes" => self.xml.skip()?,
                _ => {}
            }
        }
        cells.finish()
    }
}

fn list_sheets(mut xml: Xml) -> Result<Vec<Sheet>> {
    let (mut sheets, mut hiding_styles, mut style) = (Vec::new(), HashSet::new(), None);
    let mut is_spreadsheet = false;
    while xml.next_within(0)? {
        match xml.name() {
            "spreadsheet" => is_spreadsheet = true,
            "style" => style = xml.attribute("name")?,
            "table-properties" if xml.attribute("display")?.as_deref() == Some("false") => {
                require_at_most(hiding_styles.len(), MOST_SHEETS, "styles of hidden sheets")?;
                hiding_styles.extend(style.take());
            }
            "table" => {
                let is_hidden = xml.attribute("style-name")?.is_some_and(|style| hiding_styles.contains(&style));
                add_sheet(&mut sheets, &xml.attribute("name")?.unwrap_or_default(), !is_hidden)?;
                xml.skip()?;
            }
            _ => {}
        }
    }
    if is_spreadsheet && !sheets.is_empty() { Ok(sheets) } else { Err(damaged("no sheets")) }
}

fn repeats(xml: &Xml, name: &str) -> Result<usize> {
    Ok(xml.number::<u32>(name)?.map_or(1, |count| count.max(1) as usize))
}

fn is_hidden(xml: &Xml) -> Result<bool> {
    Ok(xml.attribute("visibility")?.is_some_and(|visibility| visibility != "visible"))
}

/// How many columns the current cell stands for, and what it holds.
fn read_cell(xml: &mut Xml) -> Result<(usize, Option<Content>)> {
    let (mut count, mut has_formula, mut is_error) = (1, false, false);
    let (mut kind, mut stored) = (String::new(), String::new());
    xml.visit_attributes(|name, value| {
        match xml::local(name) {
            "number-columns-repeated" => count = xml::parse::<u32>(value)?.max(1) as usize,
            "formula" => has_formula = true,
            // LibreOffice gives a second type, which alone tells an error.
            "value-type" if value == "error" => is_error = true,
            "value-type" if kind.is_empty() => xml::append(&mut kind, value),
            "value" | "date-value" | "time-value" | "boolean-value" if stored.is_empty() => {
                xml::append(&mut stored, value)
            }
            _ => {}
        }
        Ok(())
    })?;
    let shown = read_paragraphs(xml)?;
    let content = match &*kind {
        _ if is_error => Content::Fixed(Value::Error),
        _ if has_formula && kind != "string" && stored.is_empty() && shown.is_empty() => {
            Content::Fixed(Value::Uncalculated)
        }
        "float" | "currency" if !stored.is_empty() => {
            Content::Fixed(Value::Number(xml::parse(&stored)?, Format::Plain))
        }
        "percentage" if !stored.is_empty() => Content::Fixed(Value::Number(xml::parse(&stored)?, Format::Percent)),
        "time" if !stored.is_empty() => Content::Text(format::write_clock(parse_days(&stored)?)),
        "date" | "boolean" if !stored.is_empty() => Content::Text(shorten(&stored, LONGEST_CELL).to_owned()),
        _ if table::trim(&shown).is_empty() => return Ok((count, None)),
        _ => Content::Text(shorten(shown.trim(), LONGEST_CELL).to_owned()),
    };
    Ok((count, Some(content)))
}

/// The text of the current cell, without its comments and drawings.
fn read_paragraphs(xml: &mut Xml) -> Result<String> {
    let (mut text, depth) = (String::new(), xml.depth());
    while xml.next_within(depth)? {
        if xml.name() != "p" {
            xml.skip()?;
            continue;
        }
        if !text.is_empty() {
            xml::append(&mut text, "\n");
        }
        while xml.next_with_text(depth + 1, &mut text)? {
            match xml.name() {
                "s" | "tab" | "line-break" => xml::append(&mut text, " "),
                "annotation" => xml.skip()?,
                _ => {}
            }
        }
    }
    Ok(text)
}

/// An ISO 8601 duration, such as `PT00H01M30S`.
fn parse_days(text: &str) -> Result<f64> {
    let duration = text.parse::<Span>().and_then(|span| span.to_duration(SpanRelativeTo::days_are_24_hours()));
    Ok(duration.map_err(|_| damaged(format!("{} where a time belongs", shorten(text, 30))))?.as_secs_f64()
        / SECONDS_PER_DAY)
}

//! Office Open XML workbooks (ECMA-376 part 1, section 18).

use std::collections::HashMap;

use super::archive::Archive;
use super::format::Styles;
use super::sheet::{Cells, MOST_SHEETS, Sheet, Value, Workbook, add_sheet, damaged};
use super::strings::Strings;
use super::xml::{self, Xml};
use crate::control::Control;
use crate::problem::Result;
use crate::series::memory::Room;
use crate::series::message::require_at_most;
use crate::series::table::Table;

const USUAL_WORKBOOK: &str = "xl/workbook.xml";
/// In bytes, of a relationship's id or target.
const LONGEST_LINK: usize = 200;

pub struct Xlsx<'a> {
    archive: Archive<'a>,
    sheets: Vec<Sheet>,
    /// The part that holds each sheet.
    parts: Vec<String>,
    shared: Shared,
    room: Room,
    control: &'a dyn Control,
}

/// What the cells of every sheet refer to.
#[derive(Default)]
struct Shared {
    styles: Styles,
    strings: Strings,
    is_1904: bool,
    /// Libraries that cannot calculate set this, and store 0 or nothing as each formula's result.
    awaits_calculation: bool,
}

/// Links by their id: the last word of the type, and the part linked to.
type Links = HashMap<String, (&'static str, String)>;

impl<'a> Xlsx<'a> {
    pub fn open(mut archive: Archive<'a>, room: Room, control: &'a dyn Control) -> Result<Self> {
        let main = linked(&read_links(&mut archive, "", control)?, "officeDocument");
        let main = main.filter(|_| !archive.has(USUAL_WORKBOOK)).unwrap_or_else(|| USUAL_WORKBOOK.to_owned());
        if main.ends_with(".bin") {
            return Err(damaged("the binary format .xlsb"));
        }
        let links = read_links(&mut archive, &main, control)?;
        let (mut sheets, mut parts, mut shared) = (Vec::new(), Vec::new(), Shared::default());
        let mut xml = archive.xml(&main, control)?;
        while xml.next_within(0)? {
            match xml.name() {
                "workbookPr" => shared.is_1904 |= xml.is_set("date1904")?,
                "calcPr" => shared.awaits_calculation = xml.is_set("fullCalcOnLoad")?,
                "sheet" => {
                    let link = xml.attribute("id")?.and_then(|id| links.get(&id));
                    let is_visible = xml.attribute("state")?.is_none_or(|state| state == "visible");
                    let is_shown = is_visible && link.is_some_and(|(kind, _)| *kind == "worksheet");
                    add_sheet(&mut sheets, &xml.attribute("name")?.unwrap_or_default(), is_shown)?;
                    parts.push(link.map(|(_, part)| part.clone()).unwrap_or_default());
                }
                _ => {}
            }
        }
        drop(xml);
        if sheets.is_empty() {
            return Err(damaged("no sheets"));
        }
        let [styles, strings] = ["styles", "sharedStrings"].map(|kind| {
            linked(&links, kind).into_iter().chain([format!("xl/{kind}.xml")]).find(|part| archive.has(part))
        });
        drop(links);
        if let Some(part) = styles {
            shared.styles = read_styles(archive.xml(&part, control)?)?;
        }
        if let Some(part) = strings {
            shared.strings = read_strings(archive.xml(&part, control)?, room)?;
        }
        Ok(Self { archive, sheets, parts, room: room.less(shared.strings.bytes())?, shared, control })
    }
}

impl Workbook for Xlsx<'_> {
    fn sheets(&self) -> &[Sheet] {
        &self.sheets
    }

    fn read(&mut self, index: usize) -> Result<Table> {
        let mut xml = self.archive.xml(&self.parts[index], self.control)?;
        let mut cells = Cells::new(self.room, self.shared.is_1904);
        while xml.next_within(0)? {
            match xml.name() {
                "col" if xml.is_set("hidden")? => {
                    let first: usize = xml.number("min")?.unwrap_or(1);
                    cells.hide_columns(first.saturating_sub(1)..xml.number("max")?.unwrap_or(first));
                }
                "sheetData" => {
                    read_rows(&mut xml, &self.shared, &mut cells)?;
                    xml.finish()?;
                    break;
                }
                _ => {}
            }
        }
        cells.finish()
    }
}

fn read_links(archive: &mut Archive, part: &str, control: &dyn Control) -> Result<Links> {
    const KINDS: [&str; 5] = ["officeDocument", "worksheet", "chartsheet", "styles", "sharedStrings"];
    let (folder, name) = part.split_at(part.rfind('/').map_or(0, |slash| slash + 1));
    let (list, mut links) = (format!("{folder}_rels/{name}.rels"), Links::new());
    if !archive.has(&list) {
        return Ok(links);
    }
    let mut xml = archive.xml(&list, control)?;
    while xml.next_within(0)? {
        let Some(kind) = xml.attribute("Type")? else { continue };
        let Some(kind) = KINDS.into_iter().find(|known| kind.rsplit('/').next() == Some(known)) else { continue };
        let (Some(id), Some(target)) = (xml.attribute("Id")?, xml.attribute("Target")?) else { continue };
        require_at_most(id.len() + target.len(), LONGEST_LINK, "bytes in the name of a part")?;
        require_at_most(links.len(), MOST_SHEETS + KINDS.len(), "sheets")?;
        let is_whole = target.starts_with('/') || target.starts_with(folder);
        links.insert(
            id,
            (kind, if is_whole { target.trim_start_matches('/').to_owned() } else { format!("{folder}{target}") }),
        );
    }
    Ok(links)
}

fn linked(links: &Links, wanted: &str) -> Option<String> {
    links.values().filter(|(kind, _)| *kind == wanted).map(|(_, part)| part).min().cloned()
}

fn read_styles(mut xml: Xml) -> Result<Styles> {
    let mut styles = Styles::default();
    // Named styles and conditional formats have elements of the same names, in lists of their own.
    let (mut in_formats, mut in_styles, mut unused) = (false, false, Styles::default());
    while xml.next_within(0)? {
        match xml.name() {
            name if xml.depth() == 2 => (in_formats, in_styles) = (name == "numFmts", name == "cellXfs"),
            "numFmt" if in_formats => {
                let code = xml.attribute("formatCode")?.unwrap_or_default();
                styles.define_format(xml.number("numFmtId")?.unwrap_or(0), &code)?;
            }
            "xf" if in_styles => styles.add_style(xml.number("numFmtId").ok().flatten().unwrap_or(0))?,
            // Counted, so that millions of them are refused early.
            "xf" => unused.add_style(0)?,
            _ => {}
        }
    }
    Ok(styles)
}

fn read_strings(mut xml: Xml, room: Room) -> Result<Strings> {
    let (mut strings, mut text) = (Strings::default(), String::new());
    while xml.next_within(0)? {
        if xml.name() == "si" {
            text.clear();
            read_rich_text(&mut xml, &mut text)?;
            strings.push(&text, room)?;
        }
    }
    Ok(strings)
}

fn read_rich_text(xml: &mut Xml, text: &mut String) -> Result<()> {
    let depth = xml.depth();
    while xml.next_within(depth)? {
        match xml.name() {
            "t" => xml.read_text(text)?,
            // How the text is pronounced.
            "rPh" => xml.skip()?,
            _ => {}
        }
    }
    unescape_controls(text);
    Ok(())
}

/// Excel writes a carriage return as `_x000D_`, and the like.
fn unescape_controls(text: &mut String) {
    let mut from = 0;
    while let Some(at) = text[from..].find("_x00").map(|at| from + at) {
        let digits = text.get(at + 4..at + 7).and_then(|code| code.strip_suffix('_'));
        let character = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()).map(char::from);
        if let Some(character) = character {
            text.replace_range(at..at + 7, character.encode_utf8(&mut [0; 4]));
        }
        from = at + character.map_or(1, char::len_utf8);
    }
}

fn read_rows(xml: &mut Xml, shared: &Shared, cells: &mut Cells) -> Result<()> {
    let depth = xml.depth();
    let (mut row, mut is_hidden, mut column) = (0, false, 0);
    let mut stored = StoredCell::default();
    while xml.next_within(depth)? {
        match xml.name() {
            "row" => {
                (row, is_hidden, column) = (row + 1, false, 0);
                xml.visit_attributes(|name, value| {
                    match name {
                        "r" => row = u64::from(xml::parse::<u32>(value)?),
                        "hidden" => is_hidden = matches!(value, "1" | "true"),
                        _ => {}
                    }
                    Ok(())
                })?;
            }
            "c" => {
                stored.read(xml)?;
                let position = stored.position.unwrap_or((row, column));
                let value = stored.value(shared)?;
                if stored.has_formula && matches!(value, Value::Number(..)) {
                    cells.note_result(position.1);
                }
                cells.put(position.0, is_hidden, position.1, value)?;
                column = position.1 + 1;
            }
            _ => {}
        }
    }
    Ok(())
}

/// A `c` element. One is used for all, to keep its buffers.
#[derive(Default)]
struct StoredCell {
    position: Option<(u64, usize)>,
    style: usize,
    kind: String,
    has_formula: bool,
    has_value: bool,
    text: String,
}

impl StoredCell {
    fn read(&mut self, xml: &mut Xml) -> Result<()> {
        (self.position, self.style, self.has_formula, self.has_value) = (None, 0, false, false);
        self.kind.clear();
        self.text.clear();
        xml.visit_attributes(|name, value| {
            match name {
                "r" => {
                    self.position = Some(parse_position(value).ok_or_else(|| damaged("a cell with no valid address"))?)
                }
                "s" => self.style = value.parse().unwrap_or(0),
                "t" => xml::append(&mut self.kind, value),
                _ => {}
            }
            Ok(())
        })?;
        let depth = xml.depth();
        while xml.next_within(depth)? {
            match xml.name() {
                "f" => self.has_formula = true,
                "v" if self.kind != "inlineStr" && !self.has_value => {
                    xml.read_text(&mut self.text)?;
                    self.has_value = true;
                }
                "is" => {
                    self.text.clear();
                    read_rich_text(xml, &mut self.text)?;
                    "inlineStr".clone_into(&mut self.kind);
                    self.has_value = true;
                }
                _ => {}
            }
        }
        if self.kind == "str" {
            unescape_controls(&mut self.text);
        }
        Ok(())
    }

    fn value<'a>(&'a self, shared: &'a Shared) -> Result<Value<'a>> {
        let text = self.text.trim();
        // A formula may well give an empty text, and then has the type of one.
        let has_result = !text.is_empty() || (self.has_value && matches!(&*self.kind, "str" | "inlineStr"));
        Ok(match &*self.kind {
            _ if self.has_formula && !has_result => Value::Uncalculated,
            _ if text.is_empty() => Value::Text(""),
            "s" => Value::Text(shared.strings.get(xml::parse(text)?)?),
            "b" => Value::Text(if text == "0" || text.eq_ignore_ascii_case("false") { "false" } else { "true" }),
            "e" => Value::Error,
            "str" | "inlineStr" | "d" => Value::Text(text),
            "" | "n" => match xml::parse(text) {
                Ok(0.0) if self.has_formula && shared.awaits_calculation => Value::DoubtfulZero,
                Ok(number) => Value::Number(number, shared.styles.format(self.style)),
                Err(_) if self.kind.is_empty() => Value::Text(text),
                Err(error) => return Err(error),
            },
            other => return Err(damaged(format!("a cell of type {other}"))),
        })
    }
}

/// `B3` is row 3 and column 1.
fn parse_position(address: &str) -> Option<(u64, usize)> {
    let (letters, digits) = address.split_at(address.bytes().position(|byte| !byte.is_ascii_alphabetic())?);
    let add = |column: usize, letter: u8| 26 * column + usize::from(letter.to_ascii_uppercase() - b'A') + 1;
    let column = (1..=3).contains(&letters.len()).then(|| letters.bytes().fold(0, add) - 1)?;
    Some((u64::from(digits.parse::<u32>().ok().filter(|row| *row > 0)?), column))
}

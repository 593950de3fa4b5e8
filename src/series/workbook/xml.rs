//! Walks through XML in bounded memory, and passes checkpoints on the way.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read, Take};
use std::str::FromStr;

use quick_xml::Reader;
use quick_xml::escape::{resolve_predefined_entity, unescape};
use quick_xml::events::{BytesStart, Event};

use super::sheet::damaged;
use crate::control::Control;
use crate::problem::Result;
use crate::series::message::require_at_most;
use crate::series::names::shorten;
use crate::series::table::LONGEST_CELL;

/// Of one tag or text. A cell holds at most 32,767 characters.
const LONGEST_TOKEN: usize = 1 << 20;
/// The parser keeps the name of every open element.
const LONGEST_NAME: usize = 200;
const DEEPEST: usize = 100;
const BYTES_PER_CHECKPOINT: u64 = 1 << 17;
/// With room for blanks around a cell, and for escapes in it.
const LONGEST_TEXT: usize = 8 * LONGEST_CELL;

/// The outer limit is that of a token, and the inner one byte more than the part declares.
type Limited<'a> = Take<BufReader<Take<Box<dyn Read + 'a>>>>;

pub struct Xml<'a> {
    reader: Reader<Limited<'a>>,
    buffer: Vec<u8>,
    /// The last start tag, and the length of its name.
    tag: String,
    name_length: usize,
    /// The last tag was of the form `<a/>`, and its end is still to be reported.
    is_empty: bool,
    depth: usize,
    next_checkpoint: u64,
    control: &'a dyn Control,
}

impl<'a> Xml<'a> {
    pub fn new(part: Box<dyn Read + 'a>, declared_bytes: usize, control: &'a dyn Control) -> Self {
        let mut reader = Reader::from_reader(BufReader::new(part.take(declared_bytes as u64 + 1)).take(0));
        reader.config_mut().check_end_names = false;
        let (buffer, tag) = (Vec::new(), String::new());
        Self { reader, buffer, tag, name_length: 0, is_empty: false, depth: 0, next_checkpoint: 0, control }
    }

    /// How many elements are open, the current one included.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Moves to the next element inside the one at `depth`, however far inside. False at the end of that one.
    pub fn next_within(&mut self, depth: usize) -> Result<bool> {
        self.advance(depth, None)
    }

    /// As `next_within`, and appends the text that it passes.
    pub fn next_with_text(&mut self, depth: usize, text: &mut String) -> Result<bool> {
        self.advance(depth, Some(text))
    }

    /// Appends all the text of the current element.
    pub fn read_text(&mut self, text: &mut String) -> Result<()> {
        let depth = self.depth;
        while self.next_with_text(depth, text)? {}
        Ok(())
    }

    /// Moves to the end of the current element.
    pub fn skip(&mut self) -> Result<()> {
        let depth = self.depth;
        while self.next_within(depth)? {}
        Ok(())
    }

    fn advance(&mut self, depth: usize, mut text: Option<&mut String>) -> Result<bool> {
        self.depth -= usize::from(std::mem::take(&mut self.is_empty));
        while self.depth >= depth {
            if self.reader.buffer_position() >= self.next_checkpoint {
                self.control.checkpoint()?;
                self.next_checkpoint = self.reader.buffer_position() + BYTES_PER_CHECKPOINT;
            }
            self.buffer.clear();
            self.reader.get_mut().set_limit(LONGEST_TOKEN as u64 + 1);
            let event = self.reader.read_event_into(&mut self.buffer);
            let length = LONGEST_TOKEN + 1 - self.reader.get_ref().limit() as usize;
            require_at_most(length, LONGEST_TOKEN, "bytes in one XML tag or text")?;
            let event = event.map_err(damaged)?;
            match (&event, &mut text) {
                (Event::Start(tag) | Event::Empty(tag), _) => {
                    self.name_length = tag.name().0.len();
                    self.is_empty = matches!(event, Event::Empty(_));
                    self.depth += 1;
                    require_at_most(self.name_length, LONGEST_NAME, "bytes in the name of an XML element")?;
                    require_at_most(self.depth, DEEPEST, "levels of XML")?;
                    self.tag.clear();
                    self.tag.push_str(tag);
                    return Ok(true);
                }
                (Event::End(_), _) => self.depth = self.depth.saturating_sub(1),
                (Event::Text(piece), Some(text)) => append(text, &piece.xml10_content()),
                (Event::CData(piece), Some(text)) => append(text, &piece.xml10_content()),
                (Event::GeneralRef(entity), Some(text)) => match entity.resolve_char_ref().map_err(damaged)? {
                    Some(character) => append(text, character.encode_utf8(&mut [0; 4])),
                    None => {
                        append(text, resolve_predefined_entity(entity).ok_or_else(|| damaged("an unknown entity"))?)
                    }
                },
                (Event::Eof, _) if self.depth > 0 => return Err(damaged("a part that ends early")),
                (Event::Eof, _) => return self.finish().map(|()| false),
                _ => {}
            }
        }
        Ok(false)
    }

    /// Unpacks the rest of the part, since its checksum is compared only at the end.
    pub fn finish(&mut self) -> Result<()> {
        let part = self.reader.get_mut().get_mut();
        while !part.fill_buf().map_err(damaged)?.is_empty() {
            self.control.checkpoint()?;
            io::copy(&mut part.take(BYTES_PER_CHECKPOINT), &mut io::sink()).map_err(damaged)?;
        }
        if part.get_ref().limit() == 0 { Err(damaged("a part larger than it declares")) } else { Ok(()) }
    }

    /// The current element's name, without its prefix.
    pub fn name(&self) -> &str {
        local(&self.tag[..self.name_length])
    }

    /// Visits the current element's attributes, named with their prefixes and with their values still escaped.
    pub fn visit_attributes(&self, mut visit: impl FnMut(&str, &str) -> Result<()>) -> Result<()> {
        let tag = BytesStart::from_content(self.tag.as_str(), self.name_length);
        // The check for duplicates would take quadratic time.
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(damaged)?;
            visit(attribute.key.0, &attribute.value)?;
        }
        Ok(())
    }

    /// An attribute of the current element, whatever its prefix.
    pub fn attribute(&self, wanted: &str) -> Result<Option<String>> {
        let mut found = None;
        self.visit_attributes(|name, value| {
            if found.is_none() && local(name) == wanted {
                found = Some(shorten(&unescape(value).unwrap_or(Cow::Borrowed(value)), LONGEST_CELL).to_owned());
            }
            Ok(())
        })?;
        Ok(found)
    }

    pub fn number<T: FromStr>(&self, name: &str) -> Result<Option<T>> {
        self.attribute(name)?.map(|text| parse(&text)).transpose()
    }

    pub fn is_set(&self, name: &str) -> Result<bool> {
        Ok(matches!(self.attribute(name)?.as_deref(), Some("1" | "true")))
    }
}

pub fn local(name: &str) -> &str {
    name.bytes().position(|byte| byte == b':').map_or(name, |colon| &name[colon + 1..])
}

pub fn parse<T: FromStr>(text: &str) -> Result<T> {
    text.trim().parse().map_err(|_| damaged(format!("{} where a number belongs", shorten(text, 30))))
}

pub fn append(text: &mut String, piece: &str) {
    text.push_str(shorten(piece, LONGEST_TEXT.saturating_sub(text.len())));
}

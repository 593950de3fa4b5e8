//! The zip archive around an xlsx or ods workbook.

use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::rc::Rc;

use zip::ZipArchive;

use super::sheet::damaged;
use super::xml::Xml;
use crate::control::Control;
use crate::problem::Result;
use crate::series::message::require_at_most;

pub const SIGNATURE: &[u8] = b"PK\x03\x04";
const ZIP64_END: &[u8] = b"PK\x06\x06";
const MOST_UNPACKED_BYTES: usize = 64 << 20;
const MOST_PARTS: usize = 65_535;
/// Of the list of parts: enough for over 10,000.
const MOST_INDEX_BYTES: usize = 1 << 20;
/// How much larger that list can be in memory than in the file.
const INDEX_GROWTH: usize = 16;

pub struct Archive<'a> {
    zip: ZipArchive<Rationed<'a>>,
    /// As declared. No part is read beyond its declared size.
    pub unpacked_bytes: usize,
    /// The heap that the list of parts may take.
    pub index_bytes: usize,
    /// Many sheets can name one large part, so reading is bounded as a whole.
    unread_bytes: usize,
}

/// A file of which only so much may be read.
struct Rationed<'a> {
    file: Cursor<&'a [u8]>,
    left: Rc<Cell<usize>>,
}

impl<'a> Archive<'a> {
    pub fn open(file: &'a [u8]) -> Result<Self> {
        require_at_most(declared_zip64_parts(file), MOST_PARTS, "parts")?;
        let left = Rc::new(Cell::new(MOST_INDEX_BYTES));
        let mut zip = ZipArchive::new(Rationed { file: Cursor::new(file), left: Rc::clone(&left) }).map_err(damaged)?;
        let index_bytes = INDEX_GROWTH * (MOST_INDEX_BYTES - left.replace(usize::MAX));
        let mut unpacked_bytes: usize = 0;
        for index in 0..zip.len() {
            unpacked_bytes = unpacked_bytes.saturating_add(zip.by_index_raw(index).map_err(damaged)?.size() as usize);
        }
        require_at_most(unpacked_bytes, MOST_UNPACKED_BYTES, "bytes when unpacked")?;
        Ok(Self { zip, unpacked_bytes, index_bytes, unread_bytes: 2 * unpacked_bytes })
    }

    pub fn has(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    /// Some programs write names in another case, or with backslashes.
    fn find(&self, wanted: &str) -> Option<usize> {
        let matches = |name: &str| name.replace('\\', "/").trim_start_matches('/').eq_ignore_ascii_case(wanted);
        self.zip.file_names().position(|name| name.is_ok_and(|name| matches(&name)))
    }

    pub fn xml<'b>(&'b mut self, name: &str, control: &'b dyn Control) -> Result<Xml<'b>> {
        let index = self.find(name).ok_or_else(|| damaged(format!("no part {name}")))?;
        let part = self.zip.by_index(index).map_err(damaged)?;
        let size = part.size() as usize;
        self.unread_bytes = self.unread_bytes.checked_sub(size).ok_or_else(|| damaged("sheets that share a part"))?;
        Ok(Xml::new(Box::new(part), size, control))
    }
}

/// zip reserves memory for as many parts as the archive declares, unless they outnumber the file's bytes.
fn declared_zip64_parts(file: &[u8]) -> usize {
    let records = file.windows(40).filter(|record| record[..4] == *ZIP64_END);
    let counts = records.flat_map(|record| record[24..].as_chunks().0).map(|count| u64::from_le_bytes(*count) as usize);
    counts.filter(|count| *count <= file.len()).max().unwrap_or(0)
}

impl Read for Rationed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.file.read(buffer)?;
        let left = self.left.get().checked_sub(read).ok_or_else(|| io::Error::other("no list of parts within 1 MB"))?;
        self.left.set(left);
        Ok(read)
    }
}

impl Seek for Rationed<'_> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

//! The records of an xls workbook ([MS-XLS] 2.1.4). No count in the file is trusted to size an allocation.

use std::io::{Cursor, Read};

use super::sheet::damaged;
use crate::problem::{Error, Result};
use crate::series::message::unreadable;
use crate::series::table::LONGEST_CELL;

pub const SIGNATURE: &[u8] = b"\xd0\xcf\x11\xe0";
const CONTINUE: u16 = 0x3c;

/// The stream of records inside the compound file.
pub fn read_stream(file: &[u8]) -> Result<Vec<u8>> {
    let mut compound = cfb::CompoundFile::open(Cursor::new(file)).map_err(damaged)?;
    if compound.exists("EncryptedPackage") {
        return Err(has_password());
    }
    let name = if compound.exists("Workbook") { "Workbook" } else { "Book" };
    let mut stream = compound.open_stream(name).map_err(damaged)?;
    if stream.len() > file.len() as u64 {
        return Err(damaged("a stream longer than the file"));
    }
    let mut bytes = vec![0; stream.len() as usize];
    stream.read_exact(&mut bytes).map_err(damaged)?;
    Ok(bytes)
}

pub fn has_password() -> Error {
    unreadable("", "The workbook has a password. Save it without one, or as CSV.")
}

pub struct Record<'a> {
    pub kind: u16,
    /// What is still unread of it.
    pub data: &'a [u8],
    /// The records after it.
    pub rest: &'a [u8],
}

impl<'a> Record<'a> {
    pub fn first(stream: &'a [u8]) -> Result<Self> {
        let (&[a, b, c, d], rest) = stream.split_first_chunk().ok_or_else(ends_early)?;
        let (data, rest) = rest.split_at_checked(u16::from_le_bytes([c, d]).into()).ok_or_else(ends_early)?;
        Ok(Self { kind: u16::from_le_bytes([a, b]), data, rest })
    }

    pub fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (bytes, data) = self.data.split_first_chunk().ok_or_else(ends_early)?;
        self.data = data;
        Ok(*bytes)
    }

    pub fn u8(&mut self) -> Result<u8> {
        self.bytes().map(u8::from_le_bytes)
    }

    pub fn u16(&mut self) -> Result<u16> {
        self.bytes().map(u16::from_le_bytes)
    }

    pub fn u32(&mut self) -> Result<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    /// Moves on to a Continue record if this one is used up. False if there is no more to read.
    pub fn has_more(&mut self) -> Result<bool> {
        while self.data.is_empty() {
            let next = Self::first(self.rest)?;
            if next.kind != CONTINUE {
                return Ok(false);
            }
            (self.data, self.rest) = (next.data, next.rest);
        }
        Ok(true)
    }

    fn require_more(&mut self) -> Result<()> {
        if self.has_more()? { Ok(()) } else { Err(ends_early()) }
    }

    /// A string that starts with its length in two bytes.
    pub fn string(&mut self) -> Result<String> {
        let length = self.u16()?;
        self.characters(length.into())
    }

    /// The start of a string of `length` characters, which may go on in Continue records ([MS-XLS] 2.5.293).
    pub fn characters(&mut self, mut length: usize) -> Result<String> {
        const WIDE: u8 = 1;
        const PHONETIC: u8 = 4;
        const RICH: u8 = 8;
        let mut flags = self.u8()?;
        let runs = if flags & RICH == 0 { 0 } else { usize::from(self.u16()?) };
        let mut trailer = 4 * runs + if flags & PHONETIC == 0 { 0 } else { self.u32()? as usize };
        let mut units = Vec::new();
        while length > 0 {
            if self.data.is_empty() {
                // Each continuation says anew how wide its characters are.
                self.require_more()?;
                flags = self.u8()?;
                continue;
            }
            let unit = if flags & WIDE == 0 { self.u8()?.into() } else { self.u16()? };
            units.extend((units.len() < LONGEST_CELL).then_some(unit));
            length -= 1;
        }
        while trailer > 0 {
            self.require_more()?;
            let skipped = trailer.min(self.data.len());
            (self.data, trailer) = (&self.data[skipped..], trailer - skipped);
        }
        Ok(String::from_utf16_lossy(&units))
    }

    /// A number in the four bytes of an RK value ([MS-XLS] 2.5.217).
    pub fn rk(&mut self) -> Result<f64> {
        let bits = self.u32()?;
        let number =
            if bits & 2 == 0 { f64::from_bits(u64::from(bits & !3) << 32) } else { f64::from(bits.cast_signed() >> 2) };
        Ok(if bits & 1 == 0 { number } else { number / 100.0 })
    }
}

fn ends_early() -> Error {
    damaged("a record that ends early")
}

//! The texts that a workbook's cells share.

use super::sheet::damaged;
use crate::problem::Result;
use crate::series::memory::Room;
use crate::series::names::shorten;
use crate::series::table::LONGEST_CELL;

#[derive(Default)]
pub struct Strings {
    text: String,
    ends: Vec<u32>,
}

impl Strings {
    pub fn push(&mut self, text: &str, room: Room) -> Result<()> {
        let text = shorten(text, LONGEST_CELL);
        // Each buffer grows by half, and the old one is held until it has been copied.
        if self.text.len() + text.len() > self.text.capacity() {
            let more = self.text.len() / 2 + LONGEST_CELL;
            room.less(self.bytes() + self.text.len() + more)?;
            self.text.reserve_exact(more);
        }
        if self.ends.len() == self.ends.capacity() {
            let more = self.ends.len() / 2 + 1;
            room.less(self.bytes() + (self.ends.len() + more) * size_of::<u32>())?;
            self.ends.reserve_exact(more);
        }
        self.text.push_str(text);
        self.ends.push(self.text.len() as u32);
        Ok(())
    }

    pub fn get(&self, index: usize) -> Result<&str> {
        let end = self.ends.get(index).ok_or_else(|| damaged(format!("text {index} of only {}", self.ends.len())))?;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        Ok(&self.text[start as usize..*end as usize])
    }

    pub fn bytes(&self) -> usize {
        self.text.capacity() + self.ends.capacity() * size_of::<u32>()
    }
}

//! How much heap reading a file may take. The estimate is also the limit, so no file can prove it wrong.

use crate::problem::{Code, Error, Result};

const MOST_BYTES: usize = 110_000_000;
/// For what is not counted: buffers, one open row, names of columns and sheets, and styles.
const UNCOUNTED_BYTES: usize = 8_000_000;
/// Of all the time labels together.
pub const MOST_LABEL_BYTES: usize = 8_000_000;
/// Beside its values: a row's place in the layout, its time and label, and the lists that check their order.
const BYTES_PER_ROW: usize = 160;
/// A line of text with as many values as can be asked for, and its entry in a growing table.
const BYTES_PER_LINE: usize = 800;
/// Repeated cells, shared texts and the gaps between rows take memory that no size in a workbook shows.
const WORKBOOK_BASE_BYTES: usize = 48_000_000;
/// A byte may become three in the decoded text and again in a cell, or a cell of its own.
const BYTES_PER_BYTE: usize = 12;

pub fn for_text(file: &[u8]) -> usize {
    let [feeds, returns] = b"\n\r".map(|end| file.iter().filter(|byte| **byte == end).count());
    let lines = feeds + returns + 1;
    (UNCOUNTED_BYTES + BYTES_PER_BYTE * file.len() + BYTES_PER_LINE * lines).min(MOST_BYTES)
}

pub fn for_workbook(unpacked_bytes: usize) -> usize {
    BYTES_PER_BYTE.saturating_mul(unpacked_bytes).saturating_add(WORKBOOK_BASE_BYTES).min(MOST_BYTES)
}

/// The bytes that may still be allocated.
#[derive(Clone, Copy)]
pub struct Room {
    left: usize,
    total: usize,
}

impl Room {
    pub fn new(total: usize) -> Self {
        Self { left: total.saturating_sub(UNCOUNTED_BYTES), total }
    }

    pub fn less(self, bytes: usize) -> Result<Self> {
        let left = self.left.checked_sub(bytes).ok_or_else(|| {
            let detail = format!(
                "The file's cells need more than {} MB of memory, the most for a file of its size. \
                 Remove the columns that are not needed.",
                self.total / 1_000_000
            );
            Error::new(Code::LimitExceeded, "", detail)
        })?;
        Ok(Self { left, ..self })
    }

    /// Checks that columns of numbers fit beside the table, and at their final size after it is gone.
    pub fn require_series(self, table_bytes: usize, rows: usize, columns: usize) -> Result<()> {
        let numbers = rows * columns * size_of::<f64>();
        self.less(rows * BYTES_PER_ROW + numbers + table_bytes.max(numbers)).map(drop)
    }
}

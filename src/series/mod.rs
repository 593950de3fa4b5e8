//! Files to series: CSV, TSV, plain columns and workbooks, as people save them.
//!
//! Whatever is left out or assumed gets a warning, and what is ambiguous is an error that points to the option
//! that settles it.

mod answers;
mod arrangement;
mod caveats;
mod code_page;
mod columns;
mod counts;
mod data;
mod dataset;
mod date;
mod delimited;
mod duration;
mod encoding;
mod extract;
mod groups;
mod header;
mod kind;
mod layout;
mod memory;
mod message;
mod names;
mod number;
mod options;
mod outcomes;
mod records;
mod shape;
mod subgroups;
mod table;
mod timeline;
mod transform;
mod values;
mod workbook;

use crate::control::Control;
use crate::problem::{Error, Result, Warning};
pub use data::Series;
pub use dataset::{Data, MOST_EXOGENOUS, MOST_ROWS, mean_of};
use extract::Extract;
pub use groups::Groups;
pub use kind::{Countable, DataKind, SizeKind};
use layout::Layout;
use memory::Room;
pub use options::{Expected, SeriesOptions, Transform};
use table::Table;
pub use transform::transform_after;

/// An upper estimate, in bytes, of the heap that `read` may take. A file that would take more is refused.
pub fn memory_needed(file: &[u8]) -> usize {
    workbook::unpacked_size(file).map_or_else(|| memory::for_text(file), memory::for_workbook)
}

/// Reads a file, and leaves what was detected in `options`.
pub fn read(
    file: &[u8],
    options: &mut SeriesOptions,
    expected: Expected,
    control: &dyn Control,
    warnings: &mut Vec<Warning>,
) -> Result<Series> {
    transform::apply(read_untransformed(file, options, expected, control, warnings)?.telling_gaps(warnings), options)
}

/// The series before its `transform`, without a warning of missing values.
pub fn read_untransformed(
    file: &[u8],
    options: &mut SeriesOptions,
    expected: Expected,
    control: &dyn Control,
    warnings: &mut Vec<Warning>,
) -> Result<Series> {
    match (&options.by, options.group.clone()) {
        (None, None) => Cells::new(file, options, control, warnings)?.into_series(options, expected, control, warnings),
        (Some(_), Some(name)) => {
            let cells = Cells::new(file, options, control, warnings)?;
            let groups = cells.groups(options, expected, control, warnings)?;
            groups.read_untransformed(groups.find(&name)?, options, warnings)
        }
        (None, Some(_)) => Err(no_group_column()),
        (Some(_), None) => {
            let expected = "the name of one stream beside `by` (/v1/analyze-groups takes them all)";
            Err(Error::invalid("/group", expected, "none"))
        }
    }
}

fn no_group_column() -> Error {
    Error::invalid("/by", "the column that tells the streams apart", "none")
}

/// A file that has been split into cells.
pub struct Cells {
    table: Table,
    room: Room,
}

impl Cells {
    pub fn new(
        file: &[u8],
        options: &mut SeriesOptions,
        control: &dyn Control,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let room = Room::new(memory_needed(file));
        let table = if workbook::is_workbook(file) {
            workbook::read(file, room, options, control, warnings)?
        } else {
            let text = encoding::decode(file, options, warnings)?;
            delimited::read(&text, room.less(text.capacity())?, options, control, warnings)?
        };
        Ok(Self { table, room })
    }

    /// The streams that `by` tells apart. Leaves in `options` how each is to be read.
    pub fn groups<'a>(
        &'a self,
        options: &mut SeriesOptions,
        expected: Expected,
        control: &'a dyn Control,
        warnings: &mut Vec<Warning>,
    ) -> Result<Groups<'a>> {
        let by = options.by.clone().ok_or_else(no_group_column)?;
        let groups = Groups::new(Layout::find(&self.table, options, expected, control, warnings)?, self.room, &by)?;
        groups.settle(options, expected, warnings)?;
        Ok(groups)
    }

    fn into_series(
        self,
        options: &mut SeriesOptions,
        expected: Expected,
        control: &dyn Control,
        warnings: &mut Vec<Warning>,
    ) -> Result<Series> {
        let has_uncalculated = self.table.rows().any(|row| row.has_uncalculated());
        let extract = Layout::find(&self.table, options, expected, control, warnings).and_then(|layout| {
            let is_guessed = options.column.is_none() && options::stated(&options.columns).is_none();
            shape::recognise(&layout, options, expected, warnings)?;
            Extract::new(&layout, self.room, is_guessed, options, warnings)
        });
        drop(self);
        let series = extract.and_then(|extract| extract.finish(options));
        series.map_err(|error| if has_uncalculated { caveats::mention_formulas(error) } else { error })
    }
}

//! The streams of one file, such as its machines or wards, each read as the others are.

use std::collections::HashMap;

use super::extract::Extract;
use super::layout::Layout;
use super::memory::Room;
use super::message::list_names;
use super::names::{find, fold, shorten};
use super::table::{ROWS_PER_CHECKPOINT, Row};
use super::timeline::Timeline;
use super::{Expected, Series, SeriesOptions, shape, subgroups, values};
use crate::problem::{Code, Error, Result, Warning, quote};

pub const MOST_GROUPS: usize = 1000;
/// In bytes.
const LONGEST_NAME: usize = 200;
const UNNAMED: &str = "(empty)";

pub struct Groups<'a> {
    /// In the order of their first rows.
    pub names: Vec<String>,
    rows: Vec<Vec<Row<'a>>>,
    layout: Layout<'a>,
    room: Room,
}

impl<'a> Groups<'a> {
    pub(super) fn new(mut layout: Layout<'a>, room: Room, by: &str) -> Result<Self> {
        let column = find(&layout.names, by, "/by")?;
        // Where no name stands in two rows in a row, and the first row has one, a name holds for the rows below it.
        let is_given_once = !layout.rows[0].cell(column).text.is_empty()
            && subgroups::runs(&layout, column).len() == layout.texts(column).filter(|text| !text.is_empty()).count();
        let (mut names, mut rows, mut places) = (Vec::new(), Vec::<Vec<Row>>::new(), HashMap::new());
        let mut name = UNNAMED;
        for (index, row) in std::mem::take(&mut layout.rows).into_iter().enumerate() {
            if index % ROWS_PER_CHECKPOINT == 0 {
                layout.control.checkpoint()?;
            }
            name = match row.cell(column).text {
                "" if is_given_once => name,
                "" => UNNAMED,
                text => text,
            };
            let place = *places.entry(name).or_insert(names.len());
            if place == MOST_GROUPS {
                let expected = format!("a column with at most {MOST_GROUPS} different names");
                let found = format!("more in {} by row {}", quote(&layout.names[column]), row.number);
                return Err(Error::expected(Code::LimitExceeded, "/by", &expected, found));
            } else if place == names.len() {
                names.push(shorten(name, LONGEST_NAME).to_owned());
                rows.push(Vec::new());
            }
            rows[place].push(row);
        }
        layout.group_column = Some(column);
        Ok(Self { names, rows, layout, room })
    }

    /// By its name, in any case.
    pub fn find(&self, wanted: &str) -> Result<usize> {
        let exact = self.names.iter().position(|name| name == wanted);
        exact.or_else(|| self.names.iter().position(|name| fold(name) == fold(wanted))).ok_or_else(|| {
            Error::invalid("/group", &format!("one of {}", list_names(&self.names)), quote(wanted))
                .settled_by(&self.names)
        })
    }

    pub fn rows(&self, group: usize) -> usize {
        self.rows[group].len()
    }

    /// Leaves in `options` how every group is to be read: as the one with the most rows shows.
    pub(super) fn settle(
        &self,
        options: &mut SeriesOptions,
        expected: Expected,
        warnings: &mut Vec<Warning>,
    ) -> Result<()> {
        options.by = self.layout.group_column.map(|column| self.layout.names[column].clone());
        let longest = self.rows.iter().rev().max_by_key(|rows| rows.len()).expect("a file has rows");
        let (longest, all) = (self.layout.with_rows(longest.clone()), self.layout.with_rows(self.rows.concat()));
        // One group may not show the style of numbers and dates, where the whole file does.
        options.decimal = options.decimal.or_else(|| values::shown_decimal(&all));
        shape::recognise(&longest, options, expected, warnings)?;
        let mut of_longest = Vec::new();
        let outcome = Extract::new(&longest, self.room, true, options, &mut of_longest)
            .and_then(|extract| extract.finish(options));
        warnings.extend(
            of_longest.into_iter().filter(|warning| ["column_guessed", "hidden_columns"].contains(&warning.code)),
        );
        if let Some(time) = options.time.as_deref().and_then(|time| all.names.iter().position(|name| name == time)) {
            // A date that cannot be read fails its own group.
            drop(Timeline::read(&all, time, &[], options, &mut Vec::new()));
        }
        match outcome {
            Err(error) if error.code == Code::InvalidParameter || options.time.is_none() => Err(error),
            _ => Ok(()),
        }
    }

    /// One group before any transform, by the options that were settled.
    pub(super) fn read_untransformed(
        &self,
        group: usize,
        options: &mut SeriesOptions,
        warnings: &mut Vec<Warning>,
    ) -> Result<Series> {
        options.group = Some(self.names[group].clone());
        let layout = self.layout.with_rows(self.rows[group].clone());
        Extract::new(&layout, self.room, false, options, warnings)?.finish(options)
    }

    /// One group, by the options that were settled.
    pub fn read(&self, group: usize, options: &mut SeriesOptions, warnings: &mut Vec<Warning>) -> Result<Series> {
        super::transform::apply(self.read_untransformed(group, options, warnings)?.telling_gaps(warnings), options)
    }
}

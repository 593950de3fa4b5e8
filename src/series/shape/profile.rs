//! What each column looks like.

use std::collections::HashSet;

use crate::problem::Result;
use crate::series::columns::{self, Role};
use crate::series::counts::{are_slips, is_count};
use crate::series::header::{Header, Meaning, STAGES, SUBGROUPS};
use crate::series::layout::Layout;
use crate::series::options::{Decimal, SeriesOptions};
use crate::series::{answers, duration, number, outcomes, subgroups, values};

/// The numbers of the first rows are enough to judge by.
const MOST_ROWS: usize = 2000;
const MOST_NUMBERS: usize = 100_000;

pub struct Profile<'a> {
    pub layout: &'a Layout<'a>,
    pub columns: Vec<Column<'a>>,
}

pub struct Column<'a> {
    pub index: usize,
    pub name: &'a str,
    pub header: Header,
    pub role: Role,
    /// Neither hidden nor given a job by an option.
    pub is_free: bool,
    /// Of the first rows.
    pub numbers: Vec<Option<f64>>,
    /// Over all rows: the stretches with one label, and the different labels.
    pub runs: usize,
    pub labels: usize,
    rows: usize,
}

impl<'a> Profile<'a> {
    pub fn new(layout: &'a Layout<'a>, options: &SeriesOptions, taken: &[usize]) -> Result<Self> {
        let decimal = options.decimal.or_else(|| values::shown_decimal(layout)).unwrap_or(Decimal::Point);
        let head = &layout.rows[..layout.rows.len().min(MOST_ROWS).min(MOST_NUMBERS / layout.names.len())];
        let column = |(index, mut role): (usize, Role)| {
            layout.control.checkpoint()?;
            let name = layout.names[index].as_str();
            let are_durations =
                role == Role::Dates && duration::is_named(name) && layout.mostly(index, duration::is_duration);
            if are_durations {
                role = Role::Values;
            }
            let cells = head.iter().map(|row| row.cell(index));
            let numbers = cells
                .map(|cell| if are_durations { duration::seconds(cell.text, false) } else { cell.number(decimal) });
            Ok(Column {
                index,
                name,
                header: Header::new(name),
                role,
                is_free: !taken.contains(&index) && !layout.is_hidden(index) && role != Role::Group,
                numbers: numbers.map(|number| number.filter(|number| number.is_finite())).collect(),
                runs: subgroups::runs(layout, index).len(),
                labels: layout.texts(index).filter(|text| !text.is_empty()).collect::<HashSet<_>>().len(),
                rows: layout.rows.len(),
            })
        };
        let columns = columns::roles(layout)?.into_iter().enumerate().map(column).collect::<Result<_>>()?;
        Ok(Self { layout, columns })
    }

    pub fn numeric(&self) -> impl Iterator<Item = &Column<'a>> + Clone {
        self.columns.iter().filter(|column| column.is_free && column.role == Role::Values)
    }

    pub fn is_first(&self, column: &Column) -> bool {
        self.numeric().next().is_some_and(|first| first.index == column.index)
    }

    /// The columns that may be what the file is about. Sizes come last, and labels, stages and constants not at all.
    pub fn candidates(&self, streams: Option<&Column>) -> Vec<&Column<'a>> {
        let is_stream = |column: &Column| streams.is_some_and(|streams| streams.index == column.index);
        let varying = self.numeric().filter(|column| !column.is_label() && !is_stream(column));
        let (sizes, mut others): (Vec<_>, Vec<_>) =
            varying.partition(|column| column.header.meaning == Meaning::Inspected && column.is_mostly_counts());
        if others.is_empty() && self.outcome_column().is_none() {
            others = sizes;
        }
        others
    }

    /// One that changes to and fro comes before one that marks a stage.
    pub fn outcome_column(&self) -> Option<&Column<'a>> {
        let of_outcomes = self.columns.iter().filter(|column| column.is_free && column.holds_outcomes(self.layout));
        let is_stage = |column: &Column| column.header.has(STAGES) || column.runs == 2;
        let is_known = |column: &Column| self.layout.mostly(column.index, |text| answers::find(text).is_some());
        let is_alone = self.numeric().next().is_none();
        of_outcomes
            .filter(|column| is_known(column) && (is_alone || !is_stage(column)) || is_alone && column.runs > 2)
            .min_by_key(|column| (is_stage(column), !is_known(column)))
    }
}

impl Column<'_> {
    pub fn given(&self) -> impl Iterator<Item = f64> + Clone {
        self.numbers.iter().flatten().copied()
    }

    pub fn is_constant(&self) -> bool {
        self.labels <= 1
    }

    /// But for a few mistakes.
    pub fn is_mostly_counts(&self) -> bool {
        let given = self.given().count();
        given > 0 && are_slips(self.given().filter(|value| !is_count(*value)).count(), given)
    }

    /// Whether it counts up by one from row to row, and starts again from time to time.
    pub fn is_counter(&self) -> bool {
        counts_up(&self.given().collect::<Vec<_>>())
    }

    /// Whether its numbers only name things: a constant, a stage, a lot, or a place in one.
    fn is_label(&self) -> bool {
        if self.header.names_a_count() {
            return false;
        }
        let is_whole = self.given().all(is_count);
        let lasts = self.runs * if is_whole { 3 } else { 20 } <= 2 * self.rows;
        let never_returns = self.runs == self.labels;
        let mut steps: Vec<f64> = self.given().collect();
        steps.dedup();
        let is_numbering = self.is_counter() || (lasts && self.labels >= 5 && counts_up(&steps));
        let is_named = (self.header.has(STAGES) && self.labels <= 10)
            || self.header.has("id")
            || (self.header.has(SUBGROUPS)
                && self.header.meaning == Meaning::Unknown
                && (lasts || self.header.is(SUBGROUPS)));
        let is_code = (lasts && never_returns) || is_numbering || (is_whole && is_named);
        self.is_constant() || (is_code && self.header.meaning != Meaning::Measure)
    }

    /// Two words, or zeros and ones that are neither counts nor a state that lasts.
    pub fn holds_outcomes(&self, layout: &Layout) -> bool {
        if self.role == Role::Values {
            let (rows, ones) = (self.given().count() as f64, self.given().sum::<f64>());
            let switches = self.given().zip(self.given().skip(1)).filter(|(last, next)| last != next).count();
            let is_binary = self.labels == 2
                && layout.texts(self.index).all(|text| text.is_empty() || answers::find(text).is_some());
            let may_be_more = matches!(self.header.meaning, Meaning::Events | Meaning::Tally)
                && self.header.words.iter().any(|word| word.ends_with('s') || word == "count");
            // Independent outcomes switch twice as often as this.
            let is_lasting = (switches as f64) < ones * (rows - ones) / rows;
            return is_binary && !may_be_more && !is_lasting && !self.header.names_an_amount();
        }
        let mut texts = layout.texts(self.index).filter(|text| !number::is_missing(text));
        self.role == Role::Text
            && (layout.mostly(self.index, |text| answers::find(text).is_some())
                || texts.next().is_some_and(|first| {
                    let mut others = texts.filter(|text| !outcomes::is_same(text, first));
                    others.next().is_some_and(|second| others.all(|text| outcomes::is_same(text, second)))
                }))
    }
}

/// Whether nearly every number is one more than the last, or else the least again.
fn counts_up(numbers: &[f64]) -> bool {
    let least = numbers.iter().copied().fold(f64::INFINITY, f64::min);
    let is_odd = |pair: &&[f64]| pair[1] != pair[0] + 1.0 && (pair[1] != least || pair[0] == least);
    numbers.len() > 5 && numbers.windows(2).filter(is_odd).count() <= numbers.len() / 20
}

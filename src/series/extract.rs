//! Rows to a series, as the options say.

use std::ops::Range;

use super::arrangement::Arrangement;
use super::columns::Selection;
use super::layout::Layout;
use super::memory::Room;
use super::message::unreadable;
use super::subgroups::{self, Gathering};
use super::timeline::Timeline;
use super::values::{self, Numbers};
use super::{Countable, DataKind, Series, SeriesOptions, Transform, caveats, counts, outcomes};
use crate::problem::{Result, Warning};

/// What was taken from the cells. The cells can go before its values grow to their final size.
pub struct Extract {
    /// Without its numbers.
    series: Series,
    arrangement: Arrangement,
    /// The exogenous variables, the sizes, and then the values or readings.
    numbers: Vec<Numbers>,
    /// The rows of each point, where several make one.
    spans: Option<Vec<Range<usize>>>,
    is_newest_first: bool,
}

impl Extract {
    /// `is_guessed` says that the caller named no column.
    pub fn new(
        layout: &Layout,
        room: Room,
        is_guessed: bool,
        options: &mut SeriesOptions,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let (names, arrangement) = (&layout.names, Arrangement::new(&layout.names, options)?);
        if let ([row], 3.., None, []) = (&layout.rows[..], names.len(), &options.column, &arrangement.readings[..]) {
            let detail = format!(
                "Row {} is the only row of data, and has {} cells. Save the series as a column, or set `column` to read one value.",
                row.number,
                names.len()
            );
            return Err(unreadable("/column", detail));
        }
        let selection = Selection::choose(layout, &arrangement, options, warnings)?;
        options.transform.get_or_insert(Transform::None);
        let mut numeric = [&selection.exogenous[..], &arrangement.sizes, &arrangement.readings].concat();
        let is_numeric =
            arrangement.readings.is_empty() && !selection.value_is_date && arrangement.kind != DataKind::Outcomes;
        numeric.extend(is_numeric.then_some(selection.value));
        subgroups::require_readings(layout.rows.len() * arrangement.readings.len())?;
        // Readings are copied once more, into their subgroups.
        room.require_series(layout.table_bytes, layout.rows.len(), numeric.len() + arrangement.readings.len())?;
        let is_read = |column| numeric.contains(&column) || column == selection.value || selection.time == Some(column);
        caveats::check(layout, |column| is_guessed || is_read(column), warnings)?;

        let spans =
            arrangement.gathering.map(|how| split(layout, how, selection.time, &numeric, options)).transpose()?;
        let firsts =
            spans.as_ref().map(|spans| layout.with_rows(spans.iter().map(|span| layout.rows[span.start]).collect()));
        let points = firsts.as_ref().unwrap_or(layout);
        let timeline =
            selection.time.map(|time| Timeline::read(points, time, &numeric, options, warnings)).transpose()?;
        let mut series = Series { kind: arrangement.kind, columns: names.clone(), ..Series::default() };
        if selection.value_is_date {
            series.values = match &timeline {
                Some(timeline) if selection.time == Some(selection.value) => timeline.days(),
                _ => Timeline::read(layout, selection.value, &numeric, options, warnings)?.days(),
            };
        } else if arrangement.kind == DataKind::Outcomes {
            let event = options.event.get_or_insert_with(|| outcomes::choose_event(layout, selection.value));
            (series.values, series.event) = (outcomes::read(layout, selection.value, event)?, Some(event.clone()));
        }
        let of_readings = options.columns_pointer();
        let pointer = |index: usize| match index.checked_sub(selection.exogenous.len()) {
            None => "/exogenous",
            Some(index) if index < arrangement.sizes.len() => "/size",
            Some(_) if arrangement.readings.is_empty() => "/column",
            Some(_) => of_readings,
        };
        let numbers = values::read(layout, &numeric, pointer, options, warnings)?;
        series.unit =
            if selection.value_is_date { Some("days") } else { numbers.last().and_then(|column| column.unit) };
        let is_newest_first = timeline.as_ref().is_some_and(|times| times.check_order(&points.row_numbers(), warnings));
        let (time, days) = timeline.map(Timeline::into_parts).unzip();
        (series.time, series.days, series.file_rows) = (time, days.flatten(), layout.row_numbers());

        let named = |columns: &[usize]| columns.iter().map(|column| names[*column].clone()).collect::<Vec<_>>();
        (series.exogenous_columns, series.reading_columns) =
            (named(&selection.exogenous), named(&arrangement.readings));
        series.column = match &series.reading_columns[..] {
            [first, .., last] => format!("{first} to {last}"),
            _ => names[selection.value].clone(),
        };
        series.subgroup_column = arrangement.label().map(|label| names[label].clone());
        series.size_column = (!arrangement.sizes.is_empty()).then(|| named(&arrangement.sizes).join(" + "));
        series.group = options.group.clone();
        Ok(Self { series, arrangement, numbers, spans, is_newest_first })
    }

    /// The series before any transform, oldest first.
    pub fn finish(self, options: &mut SeriesOptions) -> Result<Series> {
        let Self { mut series, arrangement, numbers, spans, is_newest_first } = self;
        let (rows, mut columns) = (series.file_rows.len(), numbers.into_iter().map(Numbers::into_values));
        series.exogenous = columns.by_ref().take(series.exogenous_columns.len()).collect();
        let add = |sums: Vec<Option<f64>>, terms: Vec<Option<f64>>| {
            sums.into_iter().zip(terms).map(|(sum, term)| Some(sum? + term?)).collect()
        };
        let sizes = columns.by_ref().take(arrangement.sizes.len()).reduce(add);
        series.sizes = sizes.or(arrangement.fixed_size.map(|size| vec![Some(size); rows])).unwrap_or_default();
        if arrangement.kind == DataKind::Subgroups {
            let each_row = || (0..rows).map(|row| row..row + 1).collect();
            let spans = spans.clone().unwrap_or_else(each_row);
            subgroups::gather_readings(&mut series, &columns.collect::<Vec<_>>(), &spans)?;
        } else if let Some(values) = columns.next() {
            series.values = values;
        }
        if arrangement.kind == DataKind::Counts {
            if !series.sizes.is_empty() {
                series.size_kind = Some(*options.size_kind.get_or_insert_with(|| counts::size_kind(&series)));
            }
            counts::check(&mut series)?;
        }
        if let Some(spans) = spans {
            if arrangement.kind != DataKind::Subgroups {
                subgroups::gather_counts(&mut series, &spans);
            }
            series.file_rows = spans.iter().map(|span| series.file_rows[span.start]).collect();
            series.row_counts = spans.iter().map(Range::len).collect();
        }
        series.countable = match series.kind {
            DataKind::Counts | DataKind::Outcomes => Countable::Plainly,
            DataKind::Values if options.kind.is_none() && !options.are_for_values() => counts::countable(&series),
            DataKind::Values | DataKind::Subgroups => Countable::No,
        };
        if is_newest_first {
            series.reverse();
        }
        series.check_has_values(if options.are_variables { "/variables" } else { "/column" })?;
        Ok(if options.are_variables { series.into_vectors() } else { series })
    }
}

/// Rows are counted off from the oldest, so the order of the times comes first.
fn split(
    layout: &Layout,
    gathering: Gathering,
    time: Option<usize>,
    numeric: &[usize],
    options: &mut SeriesOptions,
) -> Result<Vec<Range<usize>>> {
    let time = time.filter(|_| gathering.label().is_none());
    let timeline = time.map(|time| Timeline::read(layout, time, numeric, options, &mut Vec::new())).transpose()?;
    gathering.split(layout, timeline.is_some_and(|times| times.check_order(&layout.row_numbers(), &mut Vec::new())))
}

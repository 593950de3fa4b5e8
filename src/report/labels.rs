//! What the values are called and when each was taken: for reading the caller's points, and for sentences.

use std::ops::RangeInclusive;

use jiff::civil::DateTime;

use crate::problem::{Error, Result, quote, show_digits};
use crate::series::{DataKind, Series, SeriesOptions, SizeKind, Transform};

#[derive(Clone, Copy, Default)]
pub struct Labels<'a> {
    pub column: &'a str,
    /// What was made of the column, such as "The gaps in", where it is not charted as it is.
    pub derived: Option<&'a str>,
    /// That of the values, if the file's reader knows it.
    pub unit: Option<&'a str>,
    pub quantity: Quantity<'a>,
    pub times: Option<&'a [String]>,
    /// The column of the times.
    pub time_column: Option<&'a str>,
    /// The number of points.
    pub rows: usize,
    /// The file's row of each point.
    pub file_rows: &'a [u64],
}

/// What a point measures.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Quantity<'a> {
    #[default]
    Value,
    /// Of a subgroup, whose readings may be in several columns.
    Mean {
        has_one_column: bool,
    },
    Count,
    /// Of a row of several variables from their usual values.
    Distance,
    /// Of the trials in a sample, or of single outcomes. It is told in per cent.
    Proportion {
        event: Option<&'a str>,
        is_of_outcomes: bool,
    },
    /// It is told for `per` units of the column `exposure`.
    Rate {
        per: f64,
        exposure: &'a str,
    },
}

impl Quantity<'_> {
    /// What a point is called.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Value => "value",
            Self::Distance => "row",
            Self::Mean { .. } => "subgroup",
            Self::Proportion { is_of_outcomes: true, .. } => "case",
            Self::Proportion { .. } => "sample",
            Self::Count | Self::Rate { .. } => "point",
        }
    }

    /// From a measurement to the number that is told.
    pub fn factor(self) -> f64 {
        match self {
            Self::Proportion { .. } => 100.0,
            Self::Rate { per, .. } => per,
            Self::Value | Self::Mean { .. } | Self::Count | Self::Distance => 1.0,
        }
    }
}

impl<'a> Labels<'a> {
    pub fn new(series: &'a Series, file: &'a SeriesOptions) -> Self {
        let transform = file.transform.unwrap_or(Transform::None);
        let event = series.event.as_deref();
        let quantity = match (series.kind, series.size_kind) {
            _ if !series.vectors.is_empty() => Quantity::Distance,
            (DataKind::Values, _) => Quantity::Value,
            (DataKind::Subgroups, _) => Quantity::Mean { has_one_column: series.reading_columns.is_empty() },
            (DataKind::Outcomes, _) => Quantity::Proportion { event, is_of_outcomes: true },
            (DataKind::Counts, _) if series.sizes.is_empty() => Quantity::Count,
            (DataKind::Counts, Some(SizeKind::Inspected)) => Quantity::Proportion { event, is_of_outcomes: false },
            (DataKind::Counts, _) => {
                // A small rate is told for a round exposure, as "3 per 1000 days".
                let [events, exposure] = file.totals.unwrap_or_else(|| series.totals());
                let per = [1.0, 100.0, 1e3, 1e4, 1e5].into_iter().find(|per| per * events >= 0.5 * exposure);
                Quantity::Rate {
                    per: per.unwrap_or(1e6),
                    exposure: series.size_column.as_deref().unwrap_or("exposure"),
                }
            }
        };
        Self {
            column: &series.column,
            derived: transform.subject(),
            unit: series.unit,
            quantity,
            times: series.time.as_deref(),
            time_column: file.time.as_deref().filter(|name| *name != "none").or(series.subgroup_column.as_deref()),
            rows: series.values.len(),
            file_rows: &series.file_rows,
        }
    }

    pub fn noun(self) -> &'static str {
        self.quantity.noun()
    }

    /// "1 value" or "25 subgroups".
    pub fn count(self, number: impl std::fmt::Display) -> String {
        let number = number.to_string();
        format!("{number} {}{}", self.noun(), if number == "1" { "" } else { "s" })
    }

    /// The points that a number or a time stands for: a date covers its whole day, and a month its days.
    /// A date that no row has gives an empty range between its neighbours.
    pub fn points(self, pointer: &str, text: &str) -> Result<RangeInclusive<usize>> {
        let (text, times) = (text.trim(), self.times.unwrap_or_default());
        if let Some(point) = text.parse().ok().filter(|point| (1..=self.rows).contains(point)) {
            return Ok(point..=point);
        }
        let iso = text.replacen(' ', "T", 1);
        let covers = |time: &String| {
            time == text
                || time.strip_prefix(&iso).is_some_and(|rest| rest.starts_with(['-', 'T', ':']) || rest.is_empty())
        };
        if let (Some(first), Some(last), false) =
            (times.iter().position(covers), times.iter().rposition(covers), text.is_empty())
        {
            return Ok(first + 1..=last + 1);
        }
        if iso.parse::<DateTime>().is_ok() && times.first().is_some_and(|time| moment(time).is_some()) {
            let earlier = times.partition_point(|time| *time < iso);
            return Ok(earlier + 1..=earlier);
        }
        let example = times.first().map_or(String::new(), |time| format!(", or a time such as {}", quote(time)));
        Err(Error::invalid(pointer, &format!("a point from 1 to {}{example}", self.rows), quote(text)))
    }

    /// The subject of a sentence, and the unit of its numbers.
    pub fn name_and_unit(self) -> (String, String) {
        let bracketed = self.column.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
        let (name, unit) = bracketed
            .filter(|(name, unit)| !name.trim().is_empty() && unit.chars().count() <= 10)
            .unwrap_or((self.column, ""));
        let (is_unnamed, column) = (name.starts_with("column "), quote(self.column));
        let unit = plain(self.unit.unwrap_or(unit));
        match (self.derived, self.quantity) {
            (Some(derived), _) => (format!("{derived} {column}"), self.unit.unwrap_or_default().to_owned()),
            (_, Quantity::Distance) => ("Mahalanobis distance".to_owned(), String::new()),
            (_, Quantity::Value) if is_unnamed => ("The level".to_owned(), unit),
            (_, Quantity::Value) => (plain(name.trim()), unit),
            (_, Quantity::Mean { has_one_column: true }) if !is_unnamed => {
                (format!("The mean of {}", quote(name.trim())), unit)
            }
            (_, Quantity::Mean { .. }) => ("The mean of the readings".to_owned(), unit),
            (_, Quantity::Count) if is_unnamed => ("The count".to_owned(), String::new()),
            (_, Quantity::Count) => (format!("The count of {column}"), String::new()),
            (_, Quantity::Proportion { event: Some(event), .. }) => {
                (format!("The proportion of {} in {column}", quote(event)), "%".to_owned())
            }
            (_, Quantity::Proportion { .. }) => (format!("The proportion of {column}"), "%".to_owned()),
            (_, Quantity::Rate { per: 1.0, exposure }) => {
                (format!("The rate of {column}"), format!("per unit of {}", plain(exposure)))
            }
            (_, Quantity::Rate { per, exposure }) => {
                (format!("The rate of {column}"), format!("per {per} {}", plain(exposure)))
            }
        }
    }

    pub fn name(self) -> String {
        self.name_and_unit().0
    }

    pub fn name_within_sentence(self) -> String {
        let name = self.name();
        name.strip_prefix("The ").map_or(name.clone(), |rest| format!("the {rest}"))
    }

    /// A difference or a spread, with its unit.
    pub fn amount(self, value: f64) -> String {
        let number = show_digits(self.quantity.factor() * value.abs(), 2);
        match self.quantity {
            Quantity::Proportion { .. } => format!("{number} percentage point{}", if number == "1" { "" } else { "s" }),
            _ => format!("{number} {}", self.name_and_unit().1).trim_end().to_owned(),
        }
    }

    /// A level, with enough digits to show a difference of `detail`.
    pub fn level(self, value: f64, detail: f64) -> String {
        let digits = if detail == 0.0 {
            10.0
        } else {
            (value.abs().log10().floor() - detail.abs().log10().floor() + 2.0).clamp(1.0, 12.0)
        };
        let least = if matches!(self.quantity, Quantity::Value | Quantity::Mean { .. }) { 1 } else { 2 };
        let number = show_digits(self.quantity.factor() * value, least.max(digits as usize));
        format!("{number} {}", self.name_and_unit().1).trim_end().to_owned()
    }

    fn time(self, point: usize) -> Option<&'a str> {
        self.times?.get(point - 1).map(String::as_str).filter(|time| !time.is_empty())
    }

    /// A point's date, month or year.
    fn date(self, point: usize) -> Option<String> {
        let time = self.time(point)?;
        let year = |point| self.time(point)?.parse::<f64>().ok().filter(|year| (1500.0..2200.0).contains(year));
        let format = match time.len() {
            ..=7 => "%B %Y",
            8..=10 => "%-d %B %Y",
            _ => "%-d %B %Y %H:%M",
        };
        let as_year = || year(1).and(year(point)).map(|year| year.floor().to_string());
        moment(time).map(|moment| moment.strftime(format).to_string()).or_else(as_year)
    }

    /// Whether `when` leaves a point's number unsaid.
    pub fn hides_number(self, point: usize) -> bool {
        self.date(point).is_some() || (self.numbered(point).is_some() && self.time(point) != Some(&point.to_string()))
    }

    /// "week 36", where the times are numbers in a column that has a name.
    fn numbered(self, point: usize) -> Option<String> {
        let time = self.time(point).filter(|time| time.parse::<f64>().is_ok())?;
        let is_name = |name: &&str| name.starts_with(char::is_alphabetic) && !name.starts_with("column ");
        self.time_column.filter(is_name).map(|name| format!("{} {}", plain(name), plain(time)))
    }

    /// A point by its time, or else by its number.
    pub fn when(self, point: usize) -> String {
        let by_number = || match self.time(point).filter(|time| *time != point.to_string()) {
            Some(time) if time.parse::<f64>().is_ok() => format!("{} {point} (time {})", self.noun(), plain(time)),
            Some(time) => format!("{} {point} ({})", self.noun(), plain(time)),
            None => format!("{} {point}", self.noun()),
        };
        self.date(point).or_else(|| self.numbered(point)).unwrap_or_else(by_number)
    }

    /// "at value 7", "on 3 May 2024" or "in 1898".
    pub fn at(self, point: usize) -> String {
        match self.date(point) {
            Some(date) if date.split(' ').count() <= 2 => format!("in {date}"),
            Some(date) => format!("on {date}"),
            None => format!("at {}", self.when(point)),
        }
    }
}

/// Of an ISO month, date, or date and time. The clock's time is kept as written, without its offset.
fn moment(time: &str) -> Option<DateTime> {
    let local = time.get(..19).unwrap_or(time);
    (if local.len() == 7 { format!("{local}-01").parse() } else { local.parse() })
        .ok()
        .filter(|_| time.as_bytes().get(4) == Some(&b'-'))
}

/// Escaped and cut short, without the quotation marks.
fn plain(text: &str) -> String {
    quote(text).replace('"', "")
}

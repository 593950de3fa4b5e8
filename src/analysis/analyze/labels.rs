//! What the values are called and when each was taken: for reading the caller's points, and for sentences.

use std::ops::RangeInclusive;

use jiff::civil::DateTime;

use crate::problem::{Error, Result, quote, show_digits};

#[derive(Clone, Copy)]
pub struct Labels<'a> {
    pub column: &'a str,
    /// What was made of the column, such as "The gaps in", where it is not charted as it is.
    pub derived: Option<&'a str>,
    /// That of the values, if the file's reader knows it.
    pub unit: Option<&'a str>,
    pub times: Option<&'a [String]>,
    pub rows: usize,
    /// Whether the values are the gaps between events.
    pub are_gaps: bool,
}

impl Labels<'_> {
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
    fn name_and_unit(self) -> (String, String) {
        let bracketed = self.column.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
        let (name, unit) = bracketed
            .filter(|(name, unit)| !name.trim().is_empty() && unit.chars().count() <= 10)
            .unwrap_or((self.column, ""));
        let name = if name.starts_with("column ") { "The level".to_owned() } else { plain(name.trim()) };
        match self.derived {
            Some(derived) => (format!("{derived} {}", quote(self.column)), self.unit.unwrap_or_default().to_owned()),
            None => (name, plain(self.unit.unwrap_or(unit))),
        }
    }

    pub fn name(self) -> String {
        self.name_and_unit().0
    }

    /// A difference or a spread, with its unit.
    pub fn amount(self, value: f64) -> String {
        format!("{} {}", show_digits(value.abs(), 2), self.name_and_unit().1).trim_end().to_owned()
    }

    /// A level, with enough digits to show a difference of `detail`.
    pub fn level(self, value: f64, detail: f64) -> String {
        let digits = if detail == 0.0 {
            10.0
        } else {
            (value.abs().log10().floor() - detail.abs().log10().floor() + 2.0).clamp(1.0, 12.0)
        };
        format!("{} {}", show_digits(value, digits as usize), self.name_and_unit().1).trim_end().to_owned()
    }

    /// A point by its time, or else by its number.
    pub fn when(self, point: usize) -> String {
        let time = self
            .times
            .and_then(|times| times.get(point - 1))
            .filter(|time| !time.is_empty() && **time != point.to_string());
        let Some(time) = time else { return format!("value {point}") };
        match (moment(time), time.parse::<f64>()) {
            (Some(moment), _) => moment
                .strftime(match time.len() {
                    ..=7 => "%B %Y",
                    8..=10 => "%-d %B %Y",
                    _ => "%-d %B %Y %H:%M",
                })
                .to_string(),
            (_, Ok(year @ 1500.0..2200.0)) => format!("{}", year.floor()),
            _ => format!("value {point} ({})", plain(time)),
        }
    }

    /// "at value 7", "on 3 May 2024" or "in 1898".
    pub fn at(self, point: usize) -> String {
        let when = self.when(point);
        let is_longer_than_a_day = !when.starts_with("value") && when.split(' ').count() <= 2;
        format!(
            "{} {when}",
            if when.starts_with("value") {
                "at"
            } else if is_longer_than_a_day {
                "in"
            } else {
                "on"
            }
        )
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

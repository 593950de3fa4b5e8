//! One cell's text to a date, a time of day, or both.

use jiff::civil::{Date, Time, date};

use super::names::is_among;
use super::options::DateOrder;

pub const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];
const LONGEST: usize = 60;
pub const SECONDS_PER_DAY: f64 = 86_400.0;
/// English, German, French, Spanish, Italian, Portuguese and Dutch.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
];
/// In full and in short. The points of the short forms would split them into words.
const THAI_MONTHS: [[&str; 2]; 12] = [
    ["มกราคม", "ม.ค."],
    ["กุมภาพันธ์", "ก.พ."],
    ["มีนาคม", "มี.ค."],
    ["เมษายน", "เม.ย."],
    ["พฤษภาคม", "พ.ค."],
    ["มิถุนายน", "มิ.ย."],
    ["กรกฎาคม", "ก.ค."],
    ["สิงหาคม", "ส.ค."],
    ["กันยายน", "ก.ย."],
    ["ตุลาคม", "ต.ค."],
    ["พฤศจิกายน", "พ.ย."],
    ["ธันวาคม", "ธ.ค."],
];
/// The years of the Buddhist era that are 1857 to 2156.
const BUDDHIST_YEARS: std::ops::Range<i16> = 2400..2700;
const BUDDHIST_LEAD: i16 = 543;
const FILLERS: &str = "t m st nd rd th of at de 年 月 日 mon tue wed thu fri sat sun \
                       monday tuesday wednesday thursday friday saturday sunday";

#[derive(Clone, Copy, PartialEq)]
pub struct Moment {
    date: Option<Date>,
    /// False for a month or a quarter.
    has_day: bool,
    /// The year was written in the Buddhist era.
    pub is_buddhist: bool,
    pub clock: Option<Clock>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Clock {
    time: Time,
    minutes_east: Option<i16>,
    overrun: Option<Overrun>,
}

/// The readings that ISO 8601 allows and `Time` cannot hold.
#[derive(Clone, Copy, PartialEq)]
enum Overrun {
    /// 24:00, held as 00:00.
    EndOfDay,
    /// Second 60, held as 59.
    LeapSecond,
}

impl Moment {
    /// Days since 1970, or since midnight where there is no date.
    pub fn days(&self) -> f64 {
        let midnight = self.date.map_or(0.0, |day| day.duration_since(date(1970, 1, 1)).as_secs_f64());
        let since_midnight = self.clock.map_or(0.0, |clock| {
            let overrun = match clock.overrun {
                Some(Overrun::EndOfDay) => SECONDS_PER_DAY,
                // Just before the next minute, so that the rows around it stay in order.
                Some(Overrun::LeapSecond) => 0.999 * (1.0 - 1e-9 * f64::from(clock.time.subsec_nanosecond())),
                None => 0.0,
            };
            clock.time.duration_since(Time::midnight()).as_secs_f64() + overrun
                - 60.0 * f64::from(clock.minutes_east.unwrap_or(0))
        });
        (midnight + since_midnight) / SECONDS_PER_DAY
    }

    pub fn has_date(&self) -> bool {
        self.date.is_some()
    }

    pub fn is_midnight(&self) -> bool {
        self.clock.is_none_or(|clock| clock.time == Time::midnight())
    }

    pub fn to_iso(self, with_clock: bool) -> String {
        let midnight = Clock { time: Time::midnight(), minutes_east: None, overrun: None };
        let Clock { time, minutes_east, overrun } = self.clock.unwrap_or(midnight);
        let (mut date, mut time) = (self.date, time.to_string());
        match (overrun, date) {
            (Some(Overrun::LeapSecond), _) => time.replace_range(6..8, "60"),
            (Some(Overrun::EndOfDay), Some(day)) if let Ok(next) = day.tomorrow() => date = Some(next),
            (Some(Overrun::EndOfDay), _) => time.replace_range(..2, "24"),
            (None, _) => {}
        }
        let zone = match minutes_east {
            None => String::new(),
            Some(0) => "Z".to_owned(),
            Some(east) => format!("{}{:02}:{:02}", if east < 0 { '-' } else { '+' }, east.abs() / 60, east.abs() % 60),
        };
        match date {
            None => format!("{time}{zone}"),
            Some(day) if !self.has_day => format!("{:04}-{:02}", day.year(), day.month()),
            Some(day) if with_clock => format!("{day}T{time}{zone}"),
            Some(day) => day.to_string(),
        }
    }
}

pub fn is_date(text: &str) -> bool {
    ORDERS.iter().any(|order| parse(text, *order).is_some())
}

/// `order` counts only where the text leaves it open.
pub fn parse(text: &str, order: DateOrder) -> Option<Moment> {
    if text.len() > LONGEST || !text.bytes().any(|byte| byte.is_ascii_digit()) {
        return None;
    }
    if !text.is_ascii()
        && let Some(translated) = translate_thai(text)
    {
        return parse(&translated, order);
    }
    let day_part = text.split_once(':').map_or(text, |(head, _)| head.trim_end_matches(|c: char| c.is_ascii_digit()));
    let clock = if day_part.len() < text.len() { Some(parse_clock(&text[day_part.len()..])?) } else { None };
    if day_part.is_empty() {
        return clock.is_some().then_some(Moment { date: None, has_day: false, is_buddhist: false, clock });
    }
    let (year, month, day) = parse_day(day_part, order)?;
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (4, year) => year,
        // As POSIX reads two digits.
        (2, year) => year + if year < 69 { 2000 } else { 1900 },
        _ => return None,
    };
    let is_buddhist = BUDDHIST_YEARS.contains(&year);
    let year = if is_buddhist { year - BUDDHIST_LEAD } else { year };
    let date = Date::new(year, month, day.map_or(Some(1), |day| day.parse().ok())?).ok()?;
    Some(Moment { date: Some(date), has_day: day.is_some(), is_buddhist, clock })
}

/// The text with its Thai month in English. Two digits of a Buddhist year would pass for a year of this century.
fn translate_thai(text: &str) -> Option<String> {
    let mut months = THAI_MONTHS.iter().zip(MONTHS);
    let (thai, names) =
        months.find_map(|(thai, names)| Some((thai.iter().find(|name| text.contains(**name))?, names)))?;
    let has_full_year = tokens(text).any(|token| token.len() == 4 && token.parse::<u16>().is_ok());
    has_full_year.then(|| text.replace("พ.ศ.", "").replace(thai, &names[..3]))
}

/// The year, the month and perhaps the day.
fn parse_day(text: &str, order: DateOrder) -> Option<(&str, i8, Option<&str>)> {
    let (mut numbers, mut named_month, mut is_quarter) = (Vec::new(), None, false);
    for token in tokens(text) {
        if token.starts_with(|c: char| c.is_ascii_digit()) {
            numbers.push(token);
        } else if token.eq_ignore_ascii_case("q") {
            is_quarter = true;
        } else if !is_among(token, FILLERS) && named_month.replace(month_named(token)?).is_some() {
            return None;
        }
    }
    // Blanks and commas alone separate columns of numbers, not the parts of a date.
    let is_punctuated =
        text.contains(['-', '/', '.', '年', 'M', 'Q', 'q']) && !text.trim_end_matches([',', ' ']).contains(',');
    let is_joined =
        is_punctuated && (!text.trim().contains(' ') || text.contains(". ") || text.contains(char::is_alphabetic));
    let month = |text: &str| text.parse::<i8>().ok().filter(|_| text.len() <= 2);
    let first_month = |text: &str| if is_quarter { month(text)?.checked_mul(3)?.checked_sub(2) } else { month(text) };
    Some(match (named_month, &numbers[..]) {
        (Some(month), &[year]) if year.len() == 4 => (year, month, None),
        (Some(month), &[year, day]) if year.len() == 4 && text.starts_with(year) => (year, month, Some(day)),
        (Some(month), &[day, year]) => (year, month, Some(day)),
        (None, &[digits]) if digits.len() == 8 => (&digits[..4], month(&digits[4..6])?, Some(&digits[6..])),
        (None, _) if !is_joined => return None,
        (None, &[year, part] | &[part, year]) if year.len() == 4 && !text.contains('.') => {
            (year, first_month(part)?, None)
        }
        _ if is_quarter => return None,
        (None, &[a, b, c]) if a.len() == 4 || order == DateOrder::Ymd => (a, month(b)?, Some(c)),
        (None, &[a, b, c]) if order == DateOrder::Dmy => (c, month(b)?, Some(a)),
        (None, &[a, b, c]) => (c, month(a)?, Some(b)),
        _ => return None,
    })
}

/// Runs of digits and runs of letters.
fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        text = text.trim_start_matches(['-', '/', '.', ',', ' ', '\'', '\u{a0}']);
        let first = text.chars().next()?;
        let belongs = |c: char| if first.is_ascii_digit() { c.is_ascii_digit() } else { c.is_alphabetic() };
        let length = text.find(|c| !belongs(c)).unwrap_or(text.len()).max(first.len_utf8());
        let (token, rest) = text.split_at(length);
        text = rest;
        Some(token)
    })
}

fn month_named(word: &str) -> Option<i8> {
    let word = word.to_lowercase();
    let is_named = |names: &&str| word.len() >= 3 && names.split(' ').any(|name| name.starts_with(&word));
    MONTHS.iter().position(is_named).map(|index| index as i8 + 1)
}

fn parse_clock(text: &str) -> Option<Clock> {
    let (digits, rest) = text.split_at(text.find(|c| !matches!(c, '0'..='9' | ':' | '.')).unwrap_or(text.len()));
    let mut parts = digits.splitn(3, ':');
    let (hour, minute): (i8, i8) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
    let seconds: f64 = parts.next().map_or(Some(0.0), |part| part.parse().ok())?;
    let rest = rest.trim().to_ascii_uppercase();
    let (hour, zone) = match rest.split_at_checked(2) {
        Some(("AM", zone)) if hour <= 12 => (hour % 12, zone),
        Some(("PM", zone)) if hour <= 12 => (hour % 12 + 12, zone),
        _ => (hour, rest.as_str()),
    };
    let minutes_east = match zone.trim() {
        "" => None,
        "Z" | "UTC" | "GMT" => Some(0),
        offset => Some(parse_offset(offset)?),
    };
    let (hour, seconds, overrun) = match (hour, minute) {
        (24, 0) if seconds == 0.0 => (0, seconds, Some(Overrun::EndOfDay)),
        _ if (60.0..61.0).contains(&seconds) => (hour, seconds - 1.0, Some(Overrun::LeapSecond)),
        _ => (hour, seconds, None),
    };
    let time = Time::new(hour, minute, seconds as i8, (seconds.fract() * 1e9).round() as i32).ok()?;
    Some(Clock { time, minutes_east, overrun })
}

/// `+02:00`, `+0200` or `+02`, in minutes.
fn parse_offset(text: &str) -> Option<i16> {
    let (sign, digits) =
        text.strip_prefix('+').map(|rest| (1, rest)).or_else(|| Some((-1, text.strip_prefix('-')?)))?;
    let (hours, minutes) = digits.split_at_checked(2)?;
    let minutes: u8 = if minutes.is_empty() { 0 } else { minutes.trim_start_matches(':').parse().ok()? };
    Some(sign * (60 * i16::from(hours.parse::<u8>().ok()?) + i16::from(minutes)))
}

//! Number formats, which alone tell a workbook's dates from its numbers (ECMA-376 part 1, 18.8.30 and 18.8.31).

use std::collections::HashMap;

use jiff::SignedDuration;
use jiff::civil::date;

use crate::problem::Result;
use crate::series::message::require_at_most;
use crate::series::table::Origin;

/// Excel allows 65,490 styles and some hundred formats, but other programs write more.
const MOST_STYLES: usize = 250_000;
const MOST_FORMATS: usize = 65_536;
/// In characters, as in Excel.
const LONGEST_CODE: usize = 255;
const DAYS_TO_YEAR_10000: f64 = 2_958_466.0;
/// A time of day with more days than this has a date, which its format does not show.
const MOST_DAYS_ON_A_CLOCK: f64 = 366.0;
const MILLISECONDS_PER_DAY: f64 = 86_400_000.0;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Plain,
    Percent,
    Date,
    /// A time without a date, such as `mm:ss`.
    Clock,
    /// Such as `[h]:mm`.
    Elapsed,
}

/// The format of each style.
#[derive(Default)]
pub struct Styles {
    custom: HashMap<u32, Format>,
    format_ids: Vec<u32>,
}

impl Styles {
    pub fn define_format(&mut self, id: u32, code: &str) -> Result<()> {
        require_at_most(self.custom.len() + 1, MOST_FORMATS, "number formats")?;
        if !code.is_empty() {
            self.custom.insert(id, Format::of_code(code));
        }
        Ok(())
    }

    pub fn add_style(&mut self, format_id: u32) -> Result<()> {
        require_at_most(self.format_ids.len() + 1, MOST_STYLES, "cell styles")?;
        self.format_ids.push(format_id);
        Ok(())
    }

    pub fn format(&self, style: usize) -> Format {
        let Some(id) = self.format_ids.get(style) else { return Format::Plain };
        self.custom.get(id).copied().unwrap_or_else(|| Format::built_in(*id))
    }
}

impl Format {
    /// 27 to 36 and 50 to 58 are East Asian, and 59 to 81 are Thai.
    fn built_in(id: u32) -> Self {
        match id {
            9 | 10 | 67 | 68 => Self::Percent,
            18..=21 | 32 | 33 | 45 | 47 | 75 | 76 | 78 | 80 => Self::Clock,
            46 | 79 => Self::Elapsed,
            14..=17 | 22 | 27..=31 | 34..=36 | 50..=58 | 71..=74 | 77 | 81 => Self::Date,
            _ => Self::Plain,
        }
    }

    fn of_code(code: &str) -> Self {
        // The first section, without literal text, colours and locales.
        let mut symbols = String::new();
        let mut rest = code.chars().take(LONGEST_CODE).map(|c| c.to_ascii_lowercase());
        while let Some(symbol) = rest.next() {
            match symbol {
                ';' => break,
                '"' => _ = rest.find(|c| *c == '"'),
                '\\' | '_' | '*' => _ = rest.next(),
                '[' => {
                    let inner: String = rest.by_ref().take_while(|c| *c != ']').collect();
                    let is_elapsed = ['h', 'm', 's'].iter().any(|unit| inner.chars().all(|c| c == *unit));
                    if is_elapsed && !inner.is_empty() && !symbols.contains(['d', 'm', 'y', 'h', 's']) {
                        return Self::Elapsed;
                    }
                }
                _ => symbols.push(symbol),
            }
        }
        let symbols = ["general", "e+", "e-", "am/pm", "a/p"].iter().fold(symbols, |rest, word| rest.replace(word, ""));
        // b, e and g are years and eras, aaa is the weekday, and Thai has letters of its own.
        if symbols.contains(['d', 'y', 'b', 'e', 'g'])
            || ["aaa", "วว", "ดด", "ปป"].iter().any(|part| symbols.contains(part))
        {
            Self::Date
        } else if symbols.contains(['h', 's']) || symbols.contains(":นน") || symbols.contains(":ทท") {
            Self::Clock
        } else if symbols.contains('m') {
            Self::Date
        } else if symbols.contains('%') {
            Self::Percent
        } else {
            Self::Plain
        }
    }

    /// The number as the text of a cell.
    pub fn write(self, number: f64, is_1904: bool) -> (String, Origin) {
        let origin = match self {
            Self::Clock if number.abs() < MOST_DAYS_ON_A_CLOCK => return (write_clock(number), Origin::Text),
            Self::Date if (0.0..1.0).contains(&number) => return (write_clock(number), Origin::Text),
            Self::Date | Self::Clock if let Some(text) = write_date(number, is_1904) => return (text, Origin::Text),
            Self::Percent => Origin::Percent,
            Self::Elapsed => Origin::Days,
            _ => Origin::Number,
        };
        let is_short = number == 0.0 || (1e-9..1e16).contains(&number.abs());
        (if is_short { number.to_string() } else { format!("{number:e}") }, origin)
    }
}

/// `h:mm:ss` to the millisecond, where the hours may pass 24.
pub fn write_clock(days: f64) -> String {
    let total = (days.abs() * MILLISECONDS_PER_DAY).round() as u64;
    let sign = if days < 0.0 { "-" } else { "" };
    let whole = format!("{sign}{:02}:{:02}:{:02}", total / 3_600_000, total / 60_000 % 60, total / 1000 % 60);
    if total.is_multiple_of(1000) { whole } else { format!("{whole}.{:03}", total % 1000) }
}

fn write_date(serial: f64, is_1904: bool) -> Option<String> {
    let epoch = match serial {
        _ if !(0.0..DAYS_TO_YEAR_10000).contains(&serial) => return None,
        _ if is_1904 => date(1904, 1, 1),
        // Excel counts a 29 February in 1900.
        ..60.0 => date(1899, 12, 31),
        _ => date(1899, 12, 30),
    };
    let day = epoch.at(0, 0, 0, 0).checked_add(SignedDuration::from_hours(24 * serial as i64)).ok()?;
    let time = SignedDuration::from_millis((serial.fract() * MILLISECONDS_PER_DAY).round() as i64);
    let moment = day.checked_add(time).ok()?;
    Some(format!("{} {}", moment.date(), moment.time()))
}

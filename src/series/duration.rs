//! One cell's text to a length of time.

use super::names::is_among;

const LONGEST: usize = 30;
const NAMES: &str = "duration cycle takt lap wait waiting lead downtime uptime runtime delay dauer zykluszeit \
                     taktzeit durée duración durata";

/// Reads `h:mm:ss`, and `m:ss` or, with `hours_first`, `h:mm`. The seconds may have a fraction.
pub fn seconds(text: &str, hours_first: bool) -> Option<f64> {
    if text.len() > LONGEST {
        return None;
    }
    let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
    let (first, rest) = whole.split_once(':')?;
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let mut total: u64 = first.parse().ok().filter(|_| is_digits(first) && first.len() <= 9 && is_digits(fraction))?;
    let parts = rest.split(':').count();
    for part in rest.split(':').take(2) {
        total =
            60 * total + part.parse::<u64>().ok().filter(|count| *count < 60 && part.len() == 2 && is_digits(part))?;
    }
    let scale = if hours_first && parts == 1 && whole == text { 60 } else { 1 };
    // Parsed as one number, so that 1:30.1 is exactly 90.1.
    format!("{}.{fraction}", scale * total).parse::<f64>().ok().filter(|_| parts <= 2).map(|seconds| sign * seconds)
}

pub fn is_duration(text: &str) -> bool {
    seconds(text, false).is_some()
}

/// Whether a column's name speaks of a length of time.
pub fn is_named(name: &str) -> bool {
    name.split(|c: char| !c.is_alphabetic()).any(|word| is_among(word, NAMES))
}

/// Whether a column's name says that `1:30` is an hour and a half.
pub fn names_hours(name: &str) -> bool {
    let name = name.to_lowercase();
    (name.contains("h:m") && !name.contains(":s"))
        || name.split(|c: char| !c.is_alphabetic()).any(|word| is_among(word, "hours hrs"))
}

//! Range checks whose errors name the field.

use crate::problem::{Code, Error, Result, show_digits};

/// Keeps squares and products of any two inputs far from overflow.
pub const LARGEST: f64 = 1e100;

/// Fails unless `holds`.
pub fn require(holds: bool, pointer: &str, expected: &str, found: f64) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::invalid(pointer, expected, show_digits(found, 15))) }
}

pub fn number(pointer: &str, value: f64) -> Result<()> {
    require(value.abs() <= LARGEST, pointer, "a number from -1e100 to 1e100", value)
}

pub fn positive(pointer: &str, value: f64) -> Result<()> {
    require(value > 0.0, pointer, "a positive number", value)?;
    between(pointer, value, 1.0 / LARGEST, LARGEST)
}

pub fn between(pointer: &str, value: f64, low: f64, high: f64) -> Result<()> {
    if (low..=high).contains(&value) {
        return Ok(());
    }
    let expected = format!("a number from {} to {}", show_digits(low, 15), show_digits(high, 15));
    require(false, pointer, &expected, value)
}

pub fn probability(pointer: &str, value: f64) -> Result<()> {
    require(value > 0.0 && value < 1.0, pointer, "a probability above 0 and below 1", value)?;
    between(pointer, value, 1e-9, 1.0 - 1e-9)
}

/// Checks each item under its own pointer.
pub fn each(pointer: &str, values: &[f64], check: impl Fn(&str, f64) -> Result<()>) -> Result<()> {
    match values.iter().position(|value| check(pointer, *value).is_err()) {
        Some(index) => check(&format!("{pointer}/{index}"), values[index]),
        None => Ok(()),
    }
}

/// A size that is meaningful but more than the service takes on.
pub fn at_most(pointer: &str, found: u64, most: u64, what: &str) -> Result<()> {
    if found <= most {
        return Ok(());
    }
    Err(Error::expected(Code::LimitExceeded, pointer, &format!("at most {most} {what}"), found))
}

/// A count that starts at 1.
pub fn count(pointer: &str, found: u64, most: u64, what: &str) -> Result<()> {
    require(found >= 1, pointer, "a whole number of at least 1", 0.0)?;
    at_most(pointer, found, most, what)
}

/// Refuses the first of these fields that is given.
pub fn none_given<'a>(fields: impl IntoIterator<Item = (&'a str, bool)>, expected: &str) -> Result<()> {
    fields
        .into_iter()
        .find(|(_, is_given)| *is_given)
        .map_or(Ok(()), |(pointer, _)| Err(Error::invalid(pointer, expected, "one")))
}

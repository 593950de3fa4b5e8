//! One cell's text to a number.

use super::options::Decimal;

const LONGEST: usize = 400;
pub const NOT_AVAILABLE: &str = "#N/A";
const LONGEST_MISSING: usize = 7;
const MISSING: &str = "na n/a n.a. n.a #n/a #na #nv <na> nan -nan nat null none nil missing - -- --- – — . .. ... ? \
                       #div/0! #value! #num! #ref! #null! #name?";
/// Longer ones first, where one starts or ends with another.
const UNITS: &[&str] = &[
    "US$", "R$", "C$", "A$", "$", "€", "£", "¥", "￥", "₹", "฿", "₩", "₽", "₺", "₪", "₫", "₱", "%", "‰", "USD", "EUR",
    "GBP", "JPY", "CHF", "CNY", "INR", "THB", "CAD", "AUD", "SEK", "NOK", "DKK", "PLN", "BRL", "kr.", "kr", "zł", "Kč",
];
const MINUS_SIGNS: [char; 3] = ['-', '−', '–'];
const GROUP_MARKS: [char; 8] = ['.', ',', ' ', '\'', '’', '\u{a0}', '\u{202f}', '\u{2009}'];

pub fn is_missing(text: &str) -> bool {
    text.is_empty() || (text.len() <= LONGEST_MISSING && MISSING.split(' ').any(|word| word.eq_ignore_ascii_case(text)))
}

/// The currency or percent sign in a number.
pub fn unit(text: &str) -> Option<&'static str> {
    let is_bare = text.bytes().all(|byte| byte.is_ascii_digit() || b".,-".contains(&byte));
    if is_bare { None } else { UNITS.iter().copied().find(|unit| text.contains(unit)) }
}

/// For telling numbers from text, before the decimal mark is known.
pub fn parse_either(text: &str) -> Option<f64> {
    parse(text, Decimal::Point).or_else(|| parse(text, Decimal::Comma))
}

/// Never NaN, but infinite where the exponent is too large.
pub fn parse(text: &str, decimal: Decimal) -> Option<f64> {
    if text.len() <= LONGEST && text.contains(is_full_width) {
        let narrow = |c| if is_full_width(c) { char::from((c as u32 - 0xfee0) as u8) } else { c };
        return parse(&text.chars().map(narrow).collect::<String>(), decimal);
    }
    if text.len() > LONGEST || !text.bytes().any(|byte| byte.is_ascii_digit()) {
        return None;
    }
    if (decimal == Decimal::Point || !text.contains('.'))
        && let Ok(value) = text.parse()
    {
        return Some(value);
    }
    // The unit may stand outside the sign or inside it: $-5, -$5, ($5). An apostrophe marks text in spreadsheets.
    let (sign, unsigned) = split_sign(without_unit(text.strip_prefix('\'').unwrap_or(text)));
    let unsigned = without_unit(unsigned.trim());
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let mark = if decimal == Decimal::Point { '.' } else { ',' };
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let is_whole = is_digits(whole) || is_grouped(whole);
    if !is_whole || !is_digits(fraction) || (fraction.is_empty() && mantissa.ends_with(',')) {
        return None;
    }
    format!("{sign}{}.{fraction}e{}", whole.replace(GROUP_MARKS, ""), exponent.replace('−', "-")).parse().ok()
}

/// ASCII as East Asian keyboards type it.
fn is_full_width(c: char) -> bool {
    ('！'..='～').contains(&c)
}

fn without_unit(text: &str) -> &str {
    unit(text).and_then(|unit| text.strip_prefix(unit).or_else(|| text.strip_suffix(unit))).map_or(text, str::trim)
}

fn split_sign(text: &str) -> (char, &str) {
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    match bracketed.or_else(|| text.strip_prefix(MINUS_SIGNS)).or_else(|| text.strip_suffix('-')) {
        Some(rest) => ('-', rest),
        None => ('+', text.strip_prefix('+').unwrap_or(text)),
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// 1,234,567, or 12,34,567 as in India.
fn is_grouped(whole: &str) -> bool {
    let Some(mark) = whole.chars().find(|c| GROUP_MARKS.contains(c)) else { return false };
    let mut groups = whole.split(mark);
    let (Some(first), Some(last)) = (groups.next(), groups.next_back()) else { return false };
    whole.split(mark).all(is_digits)
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && groups.all(|group| group.len() == 3 || (group.len() == 2 && mark == ','))
}

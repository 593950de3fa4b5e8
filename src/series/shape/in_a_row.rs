//! Subgroups in a row: several columns that are readings of one thing.

use super::profile::{Column, Profile};
use crate::numeric::{mean_and_sd, quantile};
use crate::series::header::{CALENDAR, Meaning, STREAMS};

const ORDINALS: &str = "first second third fourth fifth sixth seventh eighth ninth tenth";
const MONTHS: &str = "jan* feb* mar march apr* may jun june jul july aug* sep sept* oct* nov* dec december";
const ROMAN: &str = "i ii iii iv v vi vii viii ix x";
/// How far the levels of numbered columns may lie apart, in standard deviations within a row. The cavities of one
/// mould may differ that much; two variables differ by more.
const NUMBERED_OFFSET: f64 = 3.0;
/// Other columns must agree but for this offset, and for chance.
const UNNUMBERED_OFFSET: f64 = 0.3;

/// With `is_sure`, the caller has said that there are subgroups.
pub fn find(profile: &Profile, is_sure: bool) -> Option<Vec<usize>> {
    let numeric: Vec<&Column> = profile.numeric().collect();
    let found = numbered(&numeric, is_sure).or_else(|| unnumbered(&profile.candidates(None), is_sure))?;
    Some(found.iter().map(|column| column.index).collect())
}

/// Columns such as x1, x2, x3 or a, b, c, or several of one name.
fn numbered<'a, 'b>(numeric: &[&'a Column<'b>], is_sure: bool) -> Option<Vec<&'a Column<'b>>> {
    let family = |start: usize| {
        let follows = |pair: &&[&Column]| is_next(numeric[start], pair[0], pair[1]);
        &numeric[start..=start + numeric[start..].windows(2).take_while(follows).count()]
    };
    let (start, family) =
        (0..numeric.len()).map(|start| (start, family(start))).find(|(_, family)| family.len() > 1)?;
    let header = &family[0].header;
    let starts_at_one = header.words.iter().any(|word| rank(word).contains(&1) || word == "0")
        || family[1].name.starts_with(family[0].name);
    let are_streams = header.words.len() > 1
        && (header.has(STREAMS) || header.has("q") || header.has(CALENDAR) && !header.has("time"));
    // In "y, x1, x2" the numbered columns explain another.
    let explain_another = numeric[..start].iter().any(|column| column.header.meaning == Meaning::Reading);
    let is_plausible = starts_at_one && !are_streams && !explain_another && !is_unnamed(family[0]);
    let family = without_summaries(family);
    (is_plausible && (is_sure || are_alike(family, NUMBERED_OFFSET, 4.0)) && family.len() > 1).then(|| family.to_vec())
}

/// Columns such as left, middle and right, or without names: the values alone must show it.
fn unnumbered<'a, 'b>(candidates: &[&'a Column<'b>], is_sure: bool) -> Option<Vec<&'a Column<'b>>> {
    let is_reading = |column: &&Column| column.header.meaning != Meaning::Summary;
    let readings: Vec<&Column> = candidates.iter().copied().filter(is_reading).collect();
    let (readings, first) = (without_summaries(&readings), *readings.first()?);
    // "Width left" and "width right" are of one thing; "width" and "height" are two.
    let shares_a_word =
        |word: &String| word.len() > 3 && readings.iter().all(|other| other.header.words.contains(word));
    let say_nothing =
        readings.iter().all(|column| column.header.meaning == Meaning::Unknown && !column.header.is("x y z"));
    let is_one_thing = say_nothing || first.header.words.iter().any(shares_a_word) && !first.header.names_a_count();
    // Different variables easily agree in being near 0, or in being small counts.
    let (mean, sd) = mean_and_sd(&first.given().collect::<Vec<_>>());
    let is_telling = is_unnamed(first) || mean.abs() > 8.0 * sd;
    let are_streams = readings.iter().any(|column| column.header.has(STREAMS)) || readings.iter().all(is_period);
    let is_plausible = is_sure || (readings.len() > 2 && is_one_thing && is_telling && !are_streams);
    (readings.len() > 1 && is_plausible && are_alike(readings, UNNUMBERED_OFFSET, 2.5)).then(|| readings.to_vec())
}

/// Whether the column is that of one year or one month.
fn is_period(column: &&Column) -> bool {
    let is_year = |word: &String| word.parse().is_ok_and(|year: u32| (1900..2200).contains(&year));
    column.header.words.iter().any(is_year) || column.header.has(MONTHS)
}

fn is_unnamed(column: &Column) -> bool {
    column.name == format!("column {}", column.index + 1)
}

/// The places in a sequence that a word can stand for.
fn rank(word: &str) -> Vec<usize> {
    let letter =
        Some(word.as_bytes()).filter(|bytes| matches!(bytes, [b'a'..=b'z'])).map(|bytes| usize::from(bytes[0] - b'a'));
    let listed = [ORDINALS, ROMAN].map(|words| words.split(' ').position(|known| known == word));
    [letter].into_iter().chain(listed).flatten().map(|place| place + 1).chain(word.parse().ok()).collect()
}

/// Whether `next` has the name of `last` with a number one higher, or the name of `first` again.
fn is_next(first: &Column, last: &Column, next: &Column) -> bool {
    let is_suffix = |word: &&String| ["st", "nd", "rd", "th"].contains(&word.as_str());
    let [before, after] =
        [last, next].map(|column| column.header.words.iter().filter(|word| !is_suffix(word)).collect::<Vec<_>>());
    let differing: Vec<_> = before.iter().zip(&after).filter(|(before, after)| before != after).collect();
    let counts_on = matches!(differing[..], [(before, after)]
        if rank(before).iter().any(|place| rank(after).contains(&place.saturating_add(1))));
    // This reader tells equal names apart by their positions, and R and pandas by counting them.
    let repeats = [format!("{} ({})", first.name, next.index + 1), format!("{}.1", last.name)];
    (before.len() == after.len() && counts_on) || repeats.iter().any(|name| name == next.name)
}

/// Up to the first column that is the mean, the sum or the range of those before it.
fn without_summaries<'a, 'b, 'c>(columns: &'c [&'a Column<'b>]) -> &'c [&'a Column<'b>] {
    const ROWS: usize = 30;
    const MOST_READINGS: usize = 50;
    let summaries: [fn(&[f64]) -> f64; 3] =
        [|row| row.iter().sum::<f64>() / row.len() as f64, |row| row.iter().sum(), |row| range(row)];
    let is_summary = |at: &usize| {
        let rows = (0..columns[*at].numbers.len().min(ROWS)).filter_map(|row| {
            let before: Vec<f64> = columns[..*at].iter().filter_map(|column| column.numbers[row]).collect();
            columns[*at].numbers[row].zip((before.len() > 1).then_some(before))
        });
        let rows: Vec<(f64, Vec<f64>)> = rows.collect();
        // A summary is rounded, but by much less than the readings differ.
        let slack = 0.05 * rows.iter().map(|(_, before)| range(before)).sum::<f64>();
        let misfit =
            |summary: &fn(&[f64]) -> f64| rows.iter().map(|(own, before)| (own - summary(before)).abs()).sum::<f64>();
        rows.len() >= 5 && summaries.iter().any(|summary| misfit(summary) < slack)
    };
    &columns[..(2..columns.len().min(MOST_READINGS)).find(is_summary).unwrap_or(columns.len())]
}

fn range(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::MIN, f64::max) - values.iter().copied().fold(f64::MAX, f64::min)
}

/// Whether the columns' levels agree to within `offset` standard deviations of a row, and their spreads to within `ratio`.
fn are_alike(columns: &[&Column], offset: f64, ratio: f64) -> bool {
    /// A column of a few readings, in the longest of ragged rows, shows nothing.
    const FEWEST: usize = 4;
    let first = columns[0];
    let spread = |values: &mut [f64]| {
        let median = quantile(values, 0.5);
        let mut deviations: Vec<f64> = values.iter().map(|value| (value - median).abs()).collect();
        // One mistyped reading must not count, and coarse readings mostly equal their median.
        let bound = quantile(&mut deviations, 0.9);
        (median, 1.3 * deviations.iter().map(|deviation| deviation.min(bound)).sum::<f64>() / values.len() as f64)
    };
    let agrees = |other: &&Column| {
        let pairs = first.numbers.iter().zip(&other.numbers).filter_map(|(one, other)| one.zip(*other));
        let (mut ones, mut others): (Vec<f64>, Vec<f64>) = pairs.clone().unzip();
        if ones.len() < FEWEST {
            return None;
        }
        let (shift, sd_of_difference) = spread(&mut pairs.map(|(one, other)| other - one).collect::<Vec<_>>());
        let (spreads, chance) = ([spread(&mut ones).1, spread(&mut others).1], 4.0 / (ones.len() as f64).sqrt());
        let is_level = shift.abs() <= sd_of_difference * (offset / std::f64::consts::SQRT_2 + chance);
        let most = ratio * (1.0 + chance * chance);
        Some(is_level && sd_of_difference > 0.0 && spreads[0] <= most * spreads[1] && spreads[1] <= most * spreads[0])
    };
    let verdicts: Vec<bool> = columns[1..].iter().filter_map(agrees).collect();
    // Among many columns, one may be off by chance or by a fault.
    !verdicts.is_empty() && verdicts.iter().filter(|agrees| !**agrees).count() <= (verdicts.len() + 1) / 5
}

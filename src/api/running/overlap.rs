//! Which rows of a file are new to a saved chart.
//!
//! The old rows come first. They are recognised by their checksums, or by their times if they were edited. Whatever
//! stays in doubt is a warning or an error.

use std::collections::HashMap;

use super::report::counted;
use super::seen::{Rows, Seen};
use crate::problem::{Code, Error, Result, Warning, quote};

/// Rows are recognised if chance gives such a match less than once in e to this power: once in 20,000.
const CONVINCING: f64 = 10.0;
/// New values often begin with one or two that equal the last ones seen.
const LONGEST_COINCIDENCE: usize = 3;
/// A gap between dates is suspect if it is longer than this, and than so many of the usual gaps.
const LONG_GAP_DAYS: f64 = 300.0;
const LONG_GAP_RATIO: f64 = 20.0;

/// The number of rows at the start of the file that are not new.
pub fn old_rows(seen: &Seen, rows: &Rows, warnings: &mut Vec<Warning>) -> Result<usize> {
    let old = recognise(seen, rows, warnings)?;
    let mut positions = (old..rows.prints.len()).filter_map(|row| Some((row, rows.date(row)?)));
    if let Some((row, _)) = positions.find(|(_, date)| seen.position.is_some_and(|last| *date < last)) {
        let message = format!(
            "The new row of {} is earlier than the last row seen, of {}. It was charted in the file's order.",
            quote(rows.time(row).unwrap_or_default()),
            last_time(seen)
        );
        warnings.push(Warning::new("late_rows", message));
    }
    warnings.extend(date_jump(seen, rows, old));
    Ok(old)
}

/// A mistyped year would make every later row look old.
fn date_jump(seen: &Seen, rows: &Rows, old: usize) -> Option<Warning> {
    let dates: Vec<f64> = (0..rows.prints.len()).filter_map(|row| rows.date(row)).collect();
    let mut gaps: Vec<f64> = dates.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
    gaps.sort_by(f64::total_cmp);
    let usual =
        gaps.get(gaps.len().saturating_sub(1) / 2).filter(|_| gaps.len() > 1).copied().unwrap_or(LONG_GAP_DAYS / 4.0);
    let last = rows.prints.len().checked_sub(1).filter(|last| *last >= old)?;
    let before = last.checked_sub(1).and_then(|above| rows.date(above)).or(seen.position)?;
    (rows.date(last)? - before > LONG_GAP_DAYS.max(LONG_GAP_RATIO * usual)).then(|| {
        let message = format!(
            "The last row, of {}, is far later than the one before. If that date is mistyped, mend it and give \
             `--new-rows` next time, since rows before that date now count as seen.",
            quote(rows.time(last).unwrap_or_default())
        );
        Warning::new("date_jump", message)
    })
}

/// The subgroup that was the last one seen, if it has gained rows since. It gets back the checksum that it had then.
pub fn restore_grown(seen: &Seen, rows_then: usize, rows: &mut Rows) -> Option<usize> {
    let (last, earlier) = seen.tail.split_last()?;
    let is_last_seen = |row: &usize| {
        let has_its_time = seen.times.last().map(|time| *time == rows.time_print(*row));
        let follows_its_rows = row.checked_sub(1).map(|above| earlier.last() == Some(&rows.prints[above]));
        let signs = || has_its_time.into_iter().chain(follows_its_rows);
        rows.series.row_counts[*row] > rows_then && signs().next().is_some() && signs().all(|holds| holds)
    };
    let grown = (0..rows.series.row_counts.len()).find(is_last_seen).filter(|_| !rows.prints.contains(last))?;
    rows.prints[grown] = *last;
    Some(grown)
}

fn recognise(seen: &Seen, rows: &Rows, warnings: &mut Vec<Warning>) -> Result<usize> {
    let (prints, evidence) = (&rows.prints[..], Evidence::new(seen));
    if seen.all.begins(prints) {
        return Ok(seen.all.rows);
    }
    if seen.file.begins(prints) {
        let count = seen.file.rows;
        if !seen.are_distinct && evidence.of(&prints[..count]) < CONVINCING {
            let message = format!(
                "The file begins as the one that was checked last, so its first {} counted as seen. If those values \
                 are new, set `--new-rows all`.",
                counted(count, "row")
            );
            warnings.push(Warning::new("overlap_guessed", message).about("/new_rows"));
        }
        return Ok(count);
    }
    let overlaps_at = |end: &usize| prints[..*end].iter().rev().zip(seen.tail.iter().rev()).all(|(a, b)| a == b);
    let ends: Vec<usize> = (1..=prints.len()).filter(overlaps_at).collect();
    let longest = ends.last().copied().unwrap_or(0);
    let is_convincing =
        |end: usize| seen.are_distinct || evidence.of(&prints[end.saturating_sub(seen.tail.len())..end]) >= CONVINCING;
    if let [end] = ends.iter().copied().filter(|end| is_convincing(*end)).collect::<Vec<_>>()[..] {
        if end > seen.all.rows && end == prints.len() && rows.series.time.is_none() {
            return Err(doubt("The file has grown above the rows already seen, where new rows are expected below."));
        }
        // The checksums of the whole would have matched.
        if end >= seen.all.rows || prints.starts_with(&seen.head) {
            warnings.push(edited("Some earlier rows were changed, added or removed"));
        }
        return Ok(end);
    }
    if let Some(old) = by_time(seen, rows, warnings)? {
        return Ok(old);
    }
    if longest > LONGEST_COINCIDENCE {
        return Err(doubt("The values repeat themselves too much to tell which rows were seen before."));
    }
    if evidence.recognises_any(prints) {
        return Err(doubt(
            "The file has rows that were seen before, but not the latest as they were. It is an older file, or it was edited.",
        ));
    }
    if longest > 0 {
        let message = format!(
            "The file begins as the last one ended, for {}. That may be chance, so all rows were taken as new. If the \
             files overlap, give `--new-rows` or add a column of times.",
            counted(longest, "row")
        );
        warnings.push(Warning::new("overlap_guessed", message).about("/new_rows"));
    }
    Ok(0)
}

/// For a file that does not begin with the latest rows as they were. `None` if the times do not settle it.
fn by_time(seen: &Seen, rows: &Rows, warnings: &mut Vec<Warning>) -> Result<Option<usize>> {
    let count = rows.prints.len();
    let Some(last) = seen.position.filter(|_| (0..count).any(|row| rows.position(row).is_some())) else {
        return Ok(None);
    };
    let reaching = |row: &usize| rows.position(*row).is_some_and(|position| position <= last);
    let Some(end) = (0..count).rfind(reaching).map(|row| row + 1) else { return Ok(Some(0)) };
    // Where rows share a time, only their values tell them apart.
    if !seen.are_distinct && (0..count).all(|row| rows.position(row).is_none_or(|position| position >= last)) {
        return Ok(None);
    }
    let is_in_order = (0..end).all(|row| rows.position(row).is_none_or(|position| position <= last));
    let is_tied = !seen.are_distinct && rows.position(end - 1) == Some(last);
    let remembered =
        || (end.saturating_sub(seen.tail.len())..end).filter(|row| seen.times.contains(&rows.time_print(*row)));
    let changed: Vec<usize> = remembered().filter(|row| !seen.tail.contains(&rows.prints[*row])).collect();
    // Row numbers may start again in each file, as dates do not.
    let are_same_rows = rows.date(end - 1).is_some() || 2 * changed.len() < remembered().count();
    if !is_in_order || is_tied || !are_same_rows {
        return Err(doubt(&format!("The rows up to {} are not those that were seen before.", last_time(seen))));
    }
    if seen.value.is_none() && !changed.is_empty() {
        return Err(doubt("The analysed file ended in rows without values, and the chart has moved past them."));
    }
    let ends_early = rows.position(end - 1) < Some(last) && end == count;
    if ends_early && remembered().next_back().is_some_and(|row| row + 1 < end) {
        let last = last_time(seen);
        return Err(doubt(&format!(
            "The file ends in rows that were never seen, but are earlier than the last seen, of {last}."
        )));
    }
    if changed.len() > LONGEST_COINCIDENCE && 2 * changed.len() > remembered().count() {
        let message =
            "Most of the rows seen before have other values in this file. Check that it is of the same process.";
        warnings.push(Warning::new("other_values", message));
    }
    warnings.push(match changed.first() {
        Some(row) => {
            let time = quote(rows.time(*row).unwrap_or_default());
            edited(&format!(
                "The values have changed in {}, first in that of {time}",
                counted(changed.len(), "earlier row")
            ))
        }
        None if ends_early => {
            Warning::new("older_file", format!("The file ends before the last row seen, of {}.", last_time(seen)))
        }
        None => edited("Some earlier rows were added or removed"),
    });
    Ok(Some(end))
}

fn last_time(seen: &Seen) -> String {
    quote(seen.time.as_deref().unwrap_or_default())
}

fn edited(what: &str) -> Warning {
    Warning::new("rows_edited", format!("{what}. The chart keeps them as it saw them, and does not go back."))
}

fn doubt(cause: &str) -> Error {
    let remedy =
        "Say how many rows at its end are new, with `--new-rows 5` or `--new-rows all`, or run `analyze --save` again.";
    Error::new(Code::UnreadableFile, "/new_rows", format!("{cause} {remedy}")).settled_by(["all"])
}

/// How unlikely it is that rows equal remembered ones by chance, as the negative logarithm of that chance.
struct Evidence<'a> {
    seen: &'a Seen,
    counts: HashMap<u32, u32>,
}

impl<'a> Evidence<'a> {
    fn new(seen: &'a Seen) -> Self {
        let mut counts = HashMap::new();
        seen.tail.iter().for_each(|print| *counts.entry(*print).or_default() += 1);
        Self { seen, counts }
    }

    /// A row that repeats the one above tells nothing, since some values stay put for long.
    fn of_row(&self, prints: &[u32], row: usize) -> f64 {
        let count = f64::from(self.counts.get(&prints[row]).copied().unwrap_or(1));
        if row > 0 && prints[row - 1] == prints[row] { 0.0 } else { (self.seen.tail.len() as f64 / count).ln() }
    }

    fn of(&self, prints: &[u32]) -> f64 {
        (0..prints.len()).map(|row| self.of_row(prints, row)).sum()
    }

    /// Whether any stretch of the file equals any remembered one, beyond what so many tries give by chance.
    fn recognises_any(&self, prints: &[u32]) -> bool {
        let known = [&self.seen.head[..], &self.seen.tail].concat();
        let needed = CONVINCING + ((prints.len() * known.len()) as f64).ln();
        // For each remembered row, the evidence of the match that ends there.
        let mut runs = vec![0.0; known.len() + 1];
        (0..prints.len()).any(|row| {
            let weight = self.of_row(prints, row);
            (0..known.len()).rev().any(|at| {
                runs[at + 1] = if known[at] == prints[row] { runs[at] + weight } else { 0.0 };
                runs[at + 1] > needed
            })
        })
    }
}

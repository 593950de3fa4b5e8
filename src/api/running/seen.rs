//! What a saved chart remembers of the rows that it has seen. Part of the stored format: see [`super::saved`].

use serde::{Deserialize, Serialize};

use super::hex;
use crate::series::Series;

/// So many of the latest rows, and of the last file's first rows, are remembered one by one.
const TAIL: usize = 256;
const HEAD: usize = 32;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Seen {
    /// Every row since the start.
    pub all: Checksum,
    /// The file as it was last read.
    pub file: Checksum,
    #[serde(with = "hex")]
    pub head: Vec<u32>,
    #[serde(with = "hex")]
    pub tail: Vec<u32>,
    /// Whether the latest rows have times or labels, no two alike.
    pub are_distinct: bool,
    /// The last row before any transform: its value, its time as shown, and that time as a number.
    pub value: Option<f64>,
    pub time: Option<String>,
    pub position: Option<f64>,
    /// The times of `tail`, as checksums.
    #[serde(with = "hex")]
    pub times: Vec<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Checksum {
    pub rows: usize,
    crc: u32,
}

impl Checksum {
    pub fn and(self, prints: &[u32]) -> Self {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.crc);
        prints.iter().for_each(|print| hasher.update(&print.to_be_bytes()));
        Self { rows: self.rows.saturating_add(prints.len()), crc: hasher.finalize() }
    }

    pub fn begins(self, prints: &[u32]) -> bool {
        prints.get(..self.rows).is_some_and(|start| Self::default().and(start) == self)
    }
}

/// A file's rows before any transform. A subgroup counts as one row.
pub struct Rows<'a> {
    pub series: &'a Series,
    /// A checksum of each row as it was understood, so that saving a file in another style changes none.
    pub prints: Vec<u32>,
}

impl<'a> Rows<'a> {
    pub fn new(series: &'a Series) -> Self {
        let mut rows = Self { series, prints: Vec::new() };
        let print = |row: usize| {
            let mut hasher = crc32fast::Hasher::new();
            hasher.update(&rows.time_print(row).to_be_bytes());
            // The value of a vector is a distance that was computed, and so may differ between machines.
            let values = series.vectors.get(row).map_or(&series.values[row..=row], Vec::as_slice);
            let columns = values.iter().chain(series.exogenous.iter().map(|column| &column[row]));
            for number in columns.chain(series.sizes.get(row)).chain(series.subgroups.get(row).into_iter().flatten()) {
                hasher.update(&number.map_or(u64::MAX, |value| (value + 0.0).to_bits()).to_be_bytes());
            }
            hasher.finalize()
        };
        rows.prints = (0..series.values.len()).map(print).collect();
        rows
    }

    pub fn time(&self, row: usize) -> Option<&'a str> {
        self.series.time.as_ref().map(|times| times[row].as_str()).filter(|time| !time.is_empty())
    }

    /// Days since 1970, if the row has a full date. A time of day alone comes round again.
    pub fn date(&self, row: usize) -> Option<f64> {
        let has_year = self.time(row)?.as_bytes().get(4) == Some(&b'-');
        self.series.days.as_ref()?[row].filter(|_| has_year)
    }

    /// The date, or the number that stands for a time.
    pub fn position(&self, row: usize) -> Option<f64> {
        self.date(row).or_else(|| self.time(row)?.parse().ok().filter(|number: &f64| number.is_finite()))
    }

    /// A date's label depends on the other rows: midnight is written out only beside other times of day.
    pub fn time_print(&self, row: usize) -> u32 {
        match self.date(row) {
            Some(days) => crc32fast::hash(&((days * 86_400_000.0).round() as i64).to_be_bytes()),
            None => crc32fast::hash(self.time(row).unwrap_or_default().as_bytes()),
        }
    }
}

impl Seen {
    pub fn is_sound(&self) -> bool {
        (1..=TAIL).contains(&self.tail.len()) && self.head.len() <= HEAD && self.times.len() <= TAIL
    }

    /// After a file of at least one row, of which those from `first_new` on were new.
    pub fn and(&self, rows: &Rows, first_new: usize) -> Self {
        let (prints, count) = (&rows.prints, rows.prints.len());
        // The file's own old rows take the place of those remembered, so that an edit is reported once.
        let latest = |known: &[u32], of: &dyn Fn(usize) -> u32| {
            let kept = known[..known.len().saturating_sub(first_new)].iter().copied();
            let joined: Vec<u32> = kept.chain((count.saturating_sub(TAIL)..count).map(of)).collect();
            joined[joined.len().saturating_sub(TAIL)..].to_vec()
        };
        let times = if rows.series.time.is_some() { latest(&self.times, &|row| rows.time_print(row)) } else { vec![] };
        let file = Checksum::default().and(prints);
        Self {
            all: if first_new >= self.all.rows { file } else { self.all.and(&prints[first_new..]) },
            file,
            head: prints[..count.min(HEAD)].to_vec(),
            tail: latest(&self.tail, &|row| prints[row]),
            are_distinct: !times.is_empty() && std::collections::BTreeSet::from_iter(&times).len() == times.len(),
            value: rows.series.values[count - 1],
            time: rows.time(count - 1).map(str::to_owned),
            position: rows.position(count - 1),
            times,
        }
    }
}

//! A column of counts and the column of their sizes.
//!
//! Where the headers do not settle it, the values must behave as counts do. Each row is compared with the one above,
//! so that a change of the rate spoils only one comparison.

use super::profile::{Column, Profile};
use crate::numeric::mean_and_sd;
use crate::problem::Result;
use crate::series::columns::Role;
use crate::series::counts::{are_slips, is_count};
use crate::series::header::Meaning;

/// Pairs are sought among so many columns.
const MOST_COLUMNS: usize = 24;
/// Log-likelihood ratios for counts that grow with their sizes: one that convinces, and one that speaks against.
const CONVINCING: f64 = 4.0;
const CONTRARY: f64 = -2.0;

pub struct Pair<'a, 'b> {
    pub count: &'a Column<'b>,
    /// The columns that add up to the size.
    pub sizes: Vec<usize>,
    totals: Vec<Option<f64>>,
}

/// `named` is the count, if the caller names it. Otherwise a pair must account for the `first` column that would be
/// read as values. With `is_sure`, the caller has said that there are counts.
pub fn find<'a, 'b>(
    profile: &'a Profile<'b>,
    named: Option<&'a Column<'b>>,
    first: Option<&Column>,
    is_sure: bool,
) -> Result<Option<Pair<'a, 'b>>> {
    // A constant called "sample" passes for a row number.
    let is_numeric =
        |column: &&Column| column.role == Role::Values || (column.role == Role::Index && column.is_constant());
    let columns: Vec<&Column> =
        profile.columns.iter().filter(|column| column.is_free).filter(is_numeric).take(MOST_COLUMNS).collect();
    let candidates = profile.candidates(None);
    let counts = named.map_or_else(|| profile.numeric().take(MOST_COLUMNS).collect(), |count| vec![count]);
    let mut best: Option<(f64, Pair)> = None;
    for count in counts {
        profile.layout.control.checkpoint()?;
        for size in columns.iter().filter(|size| size.index != count.index && !size.is_counter()) {
            let pair = Pair::new(count, size);
            let is_confirmed = columns.iter().any(|other| pair.is_share(other));
            let is_alone = candidates.iter().all(|other| pair.explains(other));
            let is_relevant = named.is_some() || is_sure || first.is_none_or(|first| pair.explains(first));
            if let Some(score) = pair.score(size, is_sure || is_confirmed, is_alone).filter(|_| is_relevant) {
                let score = score + if is_confirmed { 1.0 } else { 0.0 };
                best = best.filter(|(best, _)| *best >= score).or(Some((score, pair)));
            }
        }
    }
    Ok(best.map(|(_, pair)| pair))
}

/// For counts without sizes.
pub fn likeliest_count<'a, 'b>(candidates: &[&'a Column<'b>]) -> Option<&'a Column<'b>> {
    candidates.iter().copied().min_by_key(|column| (!column.is_mostly_counts(), !column.header.names_a_count()))
}

impl<'a, 'b> Pair<'a, 'b> {
    /// Good and bad units add up to those inspected.
    fn new(count: &'a Column<'b>, size: &Column) -> Self {
        let is_rest = matches!(
            (count.header.meaning, size.header.meaning),
            (Meaning::Defectives | Meaning::Events, Meaning::Good) | (Meaning::Good, Meaning::Defectives)
        );
        let total =
            |(size, count): (&Option<f64>, &Option<f64>)| if is_rest { Some((*size)? + (*count)?) } else { *size };
        let sizes = [size.index].into_iter().chain(is_rest.then_some(count.index)).collect();
        Self { count, sizes, totals: size.numbers.iter().zip(&count.numbers).map(total).collect() }
    }

    /// Whether the column is one of the pair, or follows from it.
    pub fn explains(&self, column: &Column) -> bool {
        column.index == self.count.index
            || self.sizes.contains(&column.index)
            || self.is_share(column)
            || self.gives(column, 0.0, |count, size| size - count)
    }

    /// Whether the column is the rounded share of the count or of the rest, as it is or times a power of ten.
    fn is_share(&self, column: &Column) -> bool {
        let gives = |factor: f64| {
            self.gives(column, 0.1, |count, size| factor * count / size)
                || self.gives(column, 0.002, |count, size| factor * (1.0 - count / size))
        };
        column.index != self.count.index
            && !self.sizes.contains(&column.index)
            && !column.is_constant()
            && [1.0, 1e2, 1e3, 1e4, 1e5, 1e6].into_iter().any(gives)
    }

    /// Whether the first rows of the column are, but for slips and this relative error, a function of count and size.
    fn gives(&self, column: &Column, error: f64, function: impl Fn(f64, f64) -> f64) -> bool {
        let rows = self.count.numbers.iter().zip(&self.totals).zip(&column.numbers).take(40);
        let rows = rows
            .filter_map(|((count, size), own)| Some((function((*count)?, size.filter(|size| *size > 0.0)?), (*own)?)));
        let (count, sum) = rows.clone().fold((0, 0.0), |(count, sum), (_, own)| (count + 1, sum + own.abs()));
        let slack = error * sum / count as f64;
        // Agreement counts only where the column varies by more.
        let varies = rows.clone().any(|(_, own)| (own.abs() - sum / count as f64).abs() > 3.0 * slack);
        count >= 5 && varies && are_slips(rows.filter(|(given, own)| (given - own).abs() > slack).count(), count)
    }

    /// `None` if it is no pair. `is_alone` says that the file has no other column of values.
    fn score(&self, size: &Column, is_sure: bool, is_alone: bool) -> Option<f64> {
        let (header, is_sum) = (&self.count.header, self.sizes.len() > 1);
        let count_rank = match header.meaning {
            Meaning::Defectives | Meaning::Events => 3,
            Meaning::Good | Meaning::Tally => 2,
            Meaning::Unknown | Meaning::Reading | Meaning::Volume => 0,
            Meaning::Inspected if header.is("n") => 0,
            _ => return None,
        };
        let size_rank = match size.header.meaning {
            _ if is_sum => 2,
            Meaning::Inspected => 4,
            Meaning::Exposure => 3,
            Meaning::Volume | Meaning::Tally => 2,
            Meaning::Unknown => 0,
            _ => return None,
        };
        let all: Vec<(f64, f64)> =
            self.count.numbers.iter().zip(&self.totals).filter_map(|(count, size)| count.zip(*size)).collect();
        let sound: Vec<(f64, f64)> =
            all.iter().copied().filter(|(count, size)| is_count(*count) && *size > 0.0).collect();
        let is_named = count_rank > 0 && size_rank > 0;
        // Under plain headers, even many bad rows are mistakes to be named.
        let is_sound =
            if is_named { 2 * sound.len() > all.len() } else { are_slips(all.len() - sound.len(), all.len()) };
        if !is_sound || sound.len() < 2 {
            return None;
        }
        let Behaviour { is_within, share, mean, dispersion, evidence } = Behaviour::new(&sound);
        let is_random = (0.4..=2.0).contains(&dispersion);
        let is_pair = match (count_rank > 0, size_rank) {
            (true, 4) => true,
            (true, 1..) => evidence > 2.0 * CONTRARY && (is_within || size_rank == 3 || evidence > 0.0 || is_sure),
            _ if is_sure && is_within => evidence > 2.0 * CONTRARY,
            (true, 0) => {
                evidence > CONVINCING || (is_within && evidence > CONTRARY && (share < 0.35 || is_random) && is_alone)
            }
            (false, 3..) => {
                dispersion >= 0.4 && evidence > CONTRARY && (is_within || (is_random && !size.is_constant()))
            }
            // A part of a whole, the wrong way round.
            _ if sound.iter().all(|(count, size)| is_count(*size) && size <= count) => false,
            (false, 2) if is_within && evidence > CONVINCING => (0.4..20.0).contains(&dispersion),
            _ if !is_within || (0.35..0.8).contains(&share) => evidence > 2.0 * CONVINCING && is_random,
            _ if evidence > CONVINCING => {
                is_random || (!(0.35..0.8).contains(&share) && (0.4..5.0).contains(&dispersion))
            }
            // Sizes that hardly vary cannot show it. Sizes that vary as a count does are probably just another count.
            _ => {
                let (size_mean, sd) = mean_and_sd(&sound.iter().map(|(_, size)| *size).collect::<Vec<_>>());
                let is_another_count = (0.6..1.6).contains(&(sd * sd / size_mean)) && size_rank == 0;
                is_alone && is_random && share < 0.35 && mean >= 0.5 && evidence > CONTRARY && !is_another_count
            }
        };
        is_pair.then(|| {
            f64::from(8 * count_rank + 2 * size_rank) + (evidence / CONVINCING).tanh() * 0.4 - 0.5 * share.min(1.0)
        })
    }
}

struct Behaviour {
    /// Whether the sizes are whole, and the counts no larger.
    is_within: bool,
    share: f64,
    mean: f64,
    /// How much the rate moves from row to row, over what chance gives.
    dispersion: f64,
    /// The log-likelihood ratio of counts that follow their sizes, against counts that do not.
    evidence: f64,
}

impl Behaviour {
    fn new(rows: &[(f64, f64)]) -> Self {
        /// The mean absolute value of a standard normal variable.
        const MEAN_DEVIATION: f64 = 0.7979;
        /// What one comparison may add, so that a step or a slip does not decide.
        const MOST_EVIDENCE: f64 = 3.0;
        let outside = rows.iter().filter(|(count, size)| count > size || !is_count(*size)).count();
        let is_within = are_slips(outside, rows.len());
        let (counts, sizes) =
            rows.iter().fold((0.0, 0.0), |(counts, sizes), (count, size)| (counts + count, sizes + size));
        let share = counts / sizes;
        let variance = if is_within { (1.0 - share).max(1e-9) } else { 1.0 };
        // Given the sum of two counts, the first is binomial with its share of the two sizes.
        let scores = rows.windows(2).map(|pair| {
            let sum = pair[0].0 + pair[1].0;
            let score = |part: f64| (pair[0].0 - sum * part) / (sum * part * (1.0 - part) * variance).sqrt().max(1e-9);
            (score(pair[0].1 / (pair[0].1 + pair[1].1)), score(0.5))
        });
        let dispersion = scores.clone().map(|(with, _)| with.abs().min(20.0)).sum::<f64>()
            / (rows.len() - 1) as f64
            / MEAN_DEVIATION;
        let gain = |(with, without): (f64, f64)| {
            (0.5 * (without * without - with * with) / dispersion.max(1.0).powi(2)).clamp(-MOST_EVIDENCE, MOST_EVIDENCE)
        };
        Self { is_within, share, mean: counts / rows.len() as f64, dispersion, evidence: scores.map(gain).sum() }
    }
}

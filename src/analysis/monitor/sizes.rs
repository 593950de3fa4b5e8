//! Points whose size is not the one that the chart was designed for.
//!
//! A Shewhart chart shows the point as it is, and moves its limits. A chart with a memory is fed the equivalent value at
//! its own size. Limits that were given as a width keep their number of standard deviations, as the textbooks have it.
//! Limits in units keep their chance of a false alarm.

use std::convert::Infallible;

use crate::analysis::{Fault, Flaw, Input, Note, Result};
use crate::control::Control;
use crate::model::counts::{CountLaw, running_sums};
use crate::model::law::Law;
use crate::model::statistic::Scatter;
use crate::model::{Chart, Limits, Noise, Part, PartLimits, Statistic};
use crate::numeric::roots::RootSearch;
use crate::problem::Error;
use crate::series::Data;

/// Over the tables of all different sizes: a few seconds of work.
const MOST_TABULATED: f64 = 3e8;
/// Beyond this ratio of sizes, the counts of the process are much coarser or finer than those of the data.
const FAR_RATIO: f64 = 5.0;

/// One value, count or subgroup.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub scatter: Scatter,
    /// As the data give it.
    pub size: Option<f64>,
}

impl Sample {
    /// Of the values that end at a row of the data. Only a subgroup that the data give as one may lack some.
    pub fn of(values: &[Option<f64>], data: &Data, row: usize) -> Option<Self> {
        let (known, is_listed) = (|| values.iter().flatten().copied(), !data.subgroups.is_empty());
        let count = known().count() as f64;
        let size =
            if is_listed { Some(count) } else { data.sizes.get(row).map_or(Some(None), |size| size.map(Some))? };
        let is_whole = count > 0.0 && (is_listed || count == values.len() as f64);
        is_whole.then(|| Self { scatter: Scatter::of(known()), size }.with_mean(known().sum::<f64>() / count))
    }

    pub fn with_mean(self, mean: f64) -> Self {
        Self { scatter: Scatter { mean, ..self.scatter }, ..self }
    }
}

/// What one part makes of a sample.
#[derive(Clone, Copy, Debug)]
pub enum Fed {
    /// The value for its recursion. For a moving range, that is the mean.
    Value(f64),
    /// For a Shewhart chart: the value and the limits at this size. For its runs rules, `like` has the least and the
    /// greatest value that lie as far out at the chart's own size.
    AtSize { value: f64, size: f64, lower: Option<f64>, upper: Option<f64>, like: [f64; 2] },
}

/// The law of a part's value at one size.
struct Sized {
    mean: f64,
    sd: f64,
    shape: Shape,
}

enum Shape {
    /// Taken as the same at all sizes.
    Fixed,
    Spread(Law),
    /// With the sums of count × chance before each count, and from each on.
    Counts(CountLaw, [Vec<f64>; 2]),
}

/// The size that a chart was designed for.
pub fn nominal(chart: &Chart) -> f64 {
    let noise = chart.assumed.noise();
    if noise.is_counts() { noise.size() } else { chart.subgroup_size as f64 }
}

/// Checks the sizes of counts before any work.
pub fn check_counts(noise: Noise, sizes: &[Option<f64>], parts: usize) -> Result<Option<Note>> {
    let mut given: Vec<(f64, usize)> = sizes.iter().zip(0..).filter_map(|(size, row)| Some(((*size)?, row))).collect();
    given.sort_by(|a, b| a.0.total_cmp(&b.0));
    let Some(&(typical, _)) = given.get(given.len() / 2) else { return Ok(None) };
    given.dedup_by_key(|(size, _)| *size);
    for &(size, row) in &given {
        let refuse = |cause: Error| Fault::Unfit(Input::Sizes(Some(row)), Flaw::NoLawAtSize(size, cause.into()));
        noise.at_size(size).check().map_err(refuse)?;
    }
    let work = parts as f64 * given.iter().map(|(size, _)| noise.at_size(*size).likely_counts()).sum::<f64>();
    if work > MOST_TABULATED {
        let flaw = Flaw::TooMuchToTabulate { found: work as u64, most: MOST_TABULATED as u64 };
        return Err(Fault::Unfit(Input::Sizes(None), flaw));
    }
    Ok((typical > FAR_RATIO * noise.size()).then_some(Note::UntypicalSize { typical, noise }))
}

/// `None` where the part has no value.
pub fn feed(
    (chart, part, limits): (&Chart, &Part, Limits),
    samples: &[Option<Sample>],
    control: &dyn Control,
) -> Result<Vec<Option<Fed>>> {
    let (usual, statistic) =
        (nominal(chart), if part.statistic.is_within() { part.statistic } else { Statistic::Mean });
    let own = |sample: Sample| {
        let size = sample.size.unwrap_or(usual);
        (size >= 2.0 || statistic.is_mean()).then(|| (statistic.of(sample.scatter, size, 0.0), size))
    };
    let mut fed: Vec<Option<Fed>> = samples.iter().map(|sample| Some(Fed::Value(own((*sample)?)?.0))).collect();
    let mut others: Vec<(usize, (f64, f64))> = (0..samples.len())
        .filter_map(|row| Some((row, own(samples[row]?)?)))
        .filter(|(_, (_, size))| *size != usual)
        .collect();
    others.sort_by(|a, b| a.1.1.total_cmp(&b.1.1));

    let law_at = |size: f64| Sized::new(chart, statistic, size, matches!(limits, Limits::Units { .. }));
    let Some(designed) = (!others.is_empty()).then(|| law_at(usual)).flatten() else { return Ok(fed) };
    let is_shewhart = part.recursion.memoryless_gain() == Some(1.0) && part.statistic == statistic;
    for alike in others.chunk_by(|a, b| a.1.1 == b.1.1) {
        let size = alike[0].1.1;
        let Some(law) = law_at(size) else { continue };
        let PartLimits { lower, upper, .. } = part.in_units(limits.settled()).into();
        let [lower, upper] = [(lower, -1.0), (upper, 1.0)].map(|(limit, sign)| {
            limit.filter(|_| is_shewhart).map(|limit| law.limit_like(&designed, limit + sign * part.slack, sign))
        });
        for (count, &(row, (value, _))) in alike.iter().enumerate() {
            if count % 256 == 0 {
                control.checkpoint()?;
            }
            fed[row] = Some(match is_shewhart {
                true if part.tests.is_empty() => Fed::AtSize { value, size, lower, upper, like: [value; 2] },
                true => Fed::AtSize { value, size, lower, upper, like: designed.span_like(&law, value) },
                false => Fed::Value(designed.value_like(&law, value)),
            });
        }
    }
    Ok(fed)
}

impl Sized {
    /// `None` for a process without a mean or a standard deviation.
    fn new(chart: &Chart, statistic: Statistic, size: f64, has_shape: bool) -> Option<Self> {
        let (noise, usual) = (chart.assumed.noise(), nominal(chart));
        if noise.is_counts() {
            let (noise, tabulate) = (noise.at_size(size), |noise| {
                let law = CountLaw::new(noise);
                let terms = || law.entries().map(|(count, chance)| count * chance);
                let sums = [running_sums(terms()), running_sums(terms().rev()).into_iter().rev().collect()];
                Shape::Counts(law, sums)
            });
            let shape = if has_shape { tabulate(noise) } else { Shape::Fixed };
            return Some(Self { mean: noise.mean(), sd: noise.unit(), shape });
        }
        if let Some(of_one) = statistic.normal_law(usual as u32, 1.0) {
            let mean = chart.parts.iter().find(|part| part.statistic == statistic)?.feed.mean?;
            let law =
                statistic.normal_law(size as u32, (mean / of_one.mean).powf(1.0 / f64::from(statistic.power())))?;
            let (mean, sd) = (law.mean, law.sd);
            return Some(Self { mean, sd, shape: if has_shape { Shape::Spread(law) } else { Shape::Fixed } });
        }
        let (mean, variance) = (chart.means.mean?, chart.means.sd?.powi(2));
        // What varies between subgroups is the same at every size.
        let within = chart.assumed.spec.within_sd.map_or(variance, |sd| (sd * sd / usual).min(variance));
        Some(Self { mean, sd: (variance + within * (usual / size - 1.0)).sqrt(), shape: Shape::Fixed })
    }

    fn standardised_like(&self, other: &Self, value: f64) -> f64 {
        self.mean + (value - other.mean) * self.sd / other.sd
    }

    /// The upper limit, or with a negative sign the lower one, that is passed no more often than `limit` is under `other`.
    fn limit_like(&self, other: &Self, limit: f64, sign: f64) -> f64 {
        let (Shape::Counts(own, _), Shape::Counts(others, _)) = (&self.shape, &other.shape) else {
            return self.value_like(other, limit);
        };
        // Rounding must not part two chances that are equal.
        let slack = 1.0 + 1e-12;
        if sign > 0.0 {
            let allowed = slack * others.outside(f64::NEG_INFINITY, limit);
            own.first + own.from.partition_point(|chance| *chance > allowed) as f64 - 1.0
        } else {
            let allowed = slack * others.outside(limit, f64::INFINITY);
            if allowed == 0.0 {
                0.0
            } else {
                own.first + own.below.partition_point(|chance| *chance <= allowed) as f64 - 1.0
            }
        }
    }

    /// A count takes up a range of ranks under `other`, and so stands for a range of this law's counts.
    fn span_like(&self, other: &Self, value: f64) -> [f64; 2] {
        let (Shape::Counts(own, _), Shape::Counts(others, _)) = (&self.shape, &other.shape) else {
            return [self.value_like(other, value); 2];
        };
        let (less, at_most) = (others.tails(value - 1.0).0, others.tails(value).0);
        let ranks =
            [own.below.partition_point(|below| *below <= less), own.below.partition_point(|below| *below < at_most)];
        ranks.map(|rank| own.first + rank.clamp(1, own.masses.len()) as f64 - 1.0)
    }

    /// The value that lies as far out under this law as `value` does under `other`.
    fn value_like(&self, other: &Self, value: f64) -> f64 {
        let by_moments = self.standardised_like(other, value);
        match (&self.shape, &other.shape) {
            (Shape::Spread(own), Shape::Spread(others)) if value > 0.0 => {
                spread_like(own, others.tails(value), by_moments).unwrap_or(by_moments)
            }
            (Shape::Spread(_), _) => 0.0,
            (Shape::Counts(own, sums), Shape::Counts(others, _)) => {
                count_like(own, sums, others, value).unwrap_or(by_moments)
            }
            _ => by_moments,
        }
    }
}

/// The quantile with these tails, unless they are too small to compute.
fn spread_like(law: &Law, (below, above): (f64, f64), guess: f64) -> Option<f64> {
    let miss = |log: f64| {
        let (own_below, own_above) = law.tails(log.exp());
        Ok::<_, Infallible>(if below < 0.5 { (own_below / below).ln() } else { (above / own_above).ln() })
    };
    let (guess, domain) = (guess.max(0.1 * law.mean).ln(), (f64::NEG_INFINITY, f64::INFINITY));
    let search = RootSearch { guess, step: 0.1 * law.sd / law.mean, domain, tolerance: 1e-11, evaluations: 60 };
    (below.min(above) > 1e-60).then(|| search.solve(miss).map_or_else(|never| match never {}, |root| root.at.exp()))
}

/// The mean of `law` over the ranks that `count` takes up under `other`. Such values have the mean of `law`, and vary less
/// than its counts in the convex order, so a chart that is fed them gives no more false alarms than it was designed to.
fn count_like(law: &CountLaw, [before, from]: &[Vec<f64>; 2], other: &CountLaw, count: f64) -> Option<f64> {
    let (less, more) = (other.tails(count - 1.0), other.tails(count));
    // From the nearer end, where small chances keep their digits.
    let is_low = more.0 < 0.5;
    let (inner, outer) = if is_low { (more.0, less.0) } else { (less.1, more.1) };
    let total_to = |chance: f64| {
        let (index, edge, chances, sums) = if is_low {
            let index = law.below.partition_point(|below| *below <= chance).clamp(1, law.masses.len()) - 1;
            (index, index, &law.below, before)
        } else {
            let index = law.from.partition_point(|from| *from > chance).clamp(1, law.masses.len()) - 1;
            (index, index + 1, &law.from, from)
        };
        sums[edge] + (chance - chances[edge]) * (law.first + index as f64)
    };
    (inner - outer > 1e-20).then(|| (total_to(inner) - total_to(outer)) / (inner - outer))
}

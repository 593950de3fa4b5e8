//! What happened in counts, and whether whole numbers are best taken as counts at all.

use super::{Behaviour, Changes, floor, search};
use crate::analysis::Result;
use crate::analysis::dispersion::Sample;
use crate::analysis::policy::{
    CLEARLY_NOT_COUNTS, FEWEST_FOR_SEASON, LARGEST_OUTBREAK, MOST_NAMED_MEAN, MOST_OVERDISPERSED_MEAN,
    MOST_UNNAMED_MEAN, MOST_UNNAMED_VARIANCE_RATIO, RARE_MEAN, SLIGHT_CORRELATION, SLIGHT_INFLATION,
};
use crate::analysis::season::{self, Calendar};
use crate::control::Control;
use crate::numeric::dot;

/// Of counts with sizes. It leaves the plausible processes room below the largest that the model allows.
const MOST_SD: f64 = 2000.0;

/// For independent counts. With `sizes`, which is empty or as long, the findings and levels are rates, or proportions if
/// the sizes `are_trials`. Trials without sizes are outcomes of 0 or 1.
pub fn of_counts(
    counts: &[Option<f64>],
    sizes: &[Option<f64>],
    are_trials: bool,
    control: &dyn Control,
) -> Result<Changes> {
    let (sample, rows) = Sample::of_counts(counts, sizes, are_trials);
    Ok(Changes { is_of_counts: true, ..search::of_family(&sample, control)?.at_rows(&rows, counts.len()) })
}

/// Whether whole numbers are better taken as independent counts than as measurements (or rates). They are not if they
/// are large, steadier than counts can be, correlated or seasonal. `are_named` says that the header calls them counts.
pub fn are_counts(
    counts: &[Option<f64>],
    sizes: &[Option<f64>],
    are_trials: bool,
    are_named: bool,
    calendar: &Calendar,
    control: &dyn Control,
) -> Result<bool> {
    let (all, rows) = Sample::of_counts(counts, sizes, are_trials);
    if all.len() < 2 || counts.iter().flatten().any(|count| *count < 0.0 || count.fract() != 0.0) {
        return Ok(false);
    }
    // An outbreak says nothing of how the counts usually behave.
    let may_hold_out = counts.iter().flatten().all(|count| *count <= LARGEST_OUTBREAK) || !sizes.is_empty();
    let usual = floor::outside(&if may_hold_out { search::stretches_of(&all) } else { Vec::new() }, all.len());
    let (rows, values, own_sizes): (Vec<usize>, _, _) =
        usual.into_iter().map(|at| (rows[at], all.values[at], all.sizes[at])).collect();
    let (all_rows, sample) = (all.len(), Sample { values, sizes: own_sizes, ..all });
    let is_plain = are_named || are_trials || !sizes.is_empty();
    let (length, size) = (sample.len() as f64, sample.total_size() / sample.len() as f64);
    let (mean, variance) = (sample.mean() * size, sample.family.variance(sample.mean()) * size);
    if variance <= 0.0 {
        return Ok(is_plain || (mean == 0.0 && sample.len() < all_rows));
    }
    let ratio = if sample.are_outcomes() { 1.0 } else { variance_ratio(&sample) };
    // The logarithm of the ratio has a variance of about 3/n.
    let margin = (CLEARLY_NOT_COUNTS * (3.0 / length).sqrt()).max(SLIGHT_INFLATION);
    let is_small = match (sizes.is_empty(), is_plain) {
        (false, _) => ratio * variance <= MOST_SD * MOST_SD,
        (true, true) => mean <= MOST_NAMED_MEAN,
        (true, false) if ratio.ln() <= margin => mean <= MOST_UNNAMED_MEAN,
        (true, false) => mean <= MOST_OVERDISPERSED_MEAN && ratio <= MOST_UNNAMED_VARIANCE_RATIO,
    };

    // No continuous law suits counts that are mostly 0, whatever their memory or their spread.
    let are_mostly_zero = 2 * sample.values.iter().filter(|value| **value == 0.0).count() > sample.len();
    if !is_small || (ratio.ln() < -margin && !are_mostly_zero) {
        return Ok(false);
    }
    let mut rates = vec![None; counts.len()];
    rows.iter().zip(&sample.values).for_each(|(row, rate)| rates[*row] = Some(*rate));
    let is_sparse = counts.iter().flatten().filter(|count| **count > 0.0).count() < FEWEST_FOR_SEASON;
    Ok((are_mostly_zero || !has_memory(&sample, control)?)
        && (is_sparse || season::detect(&rates, calendar, None, control)?.is_empty()))
}

/// The variance over that of the family, from successive differences, which a change of level hardly touches.
fn variance_ratio(sample: &Sample) -> f64 {
    let pairs = sample.values.windows(2).zip(sample.sizes.windows(2));
    let squares: f64 =
        pairs.map(|(rates, sizes)| (rates[1] - rates[0]).powi(2) / (1.0 / sizes[0] + 1.0 / sizes[1])).sum();
    squares / (sample.len() - 1) as f64 / sample.family.variance(sample.mean())
}

/// Steps and bursts look like correlation too, so they compete with it first.
fn has_memory(sample: &Sample, control: &dyn Control) -> Result<bool> {
    let is_correlated = |level: &dyn Fn(usize) -> f64| {
        let error = |index: usize| (sample.values[index] - level(index)) * sample.sizes[index].sqrt();
        let errors: Vec<f64> = (0..sample.len()).map(error).collect();
        let least = (CLEARLY_NOT_COUNTS / (sample.len() as f64).sqrt()).max(SLIGHT_CORRELATION);
        dot(&errors, &errors[1..]) > least * dot(&errors, &errors)
    };
    let mean = sample.mean();
    if !is_correlated(&|_| mean) {
        return Ok(false);
    }
    // Autocorrelation can only compete where the counts are large enough to pass for measurements.
    let is_rare = mean * sample.total_size() < RARE_MEAN * sample.len() as f64 || sample.are_outcomes();
    let as_values =
        (!is_rare).then(|| search::of_complete(&sample.values, &sample.sizes, None, control)).transpose()?;
    let changes = match as_values {
        Some(Changes { behaviour: Behaviour::Wandering, .. }) => return Ok(true),
        Some(changes @ Changes { behaviour: Behaviour::AboutLevel { is_correlated: true, .. }, .. }) => changes,
        _ => search::of_family(sample, control)?,
    };
    let mut levels = changes.levels.clone();
    changes.outlying_points().for_each(|index| levels[index] = None);
    Ok(is_correlated(&|index| levels.get(index).copied().flatten().unwrap_or(sample.values[index])))
}

//! Periods worth testing where no calendar suggests one, from the peaks of the periodogram.

use super::Estimator;
use super::evidence::NEIGHBOURS;
use super::readings::Readings;
use crate::analysis::Result;
use crate::control::Control;
use crate::model::Cycle;
use crate::numeric::{dot, quantile};

const CANDIDATES: usize = 4;
/// Enough for a week within a month of days, or for a sharp daily shape.
const HARMONICS: u64 = 16;
/// What a harmonic's power must exceed, as a multiple of the background, to count for its period.
const HARMONIC_PENALTY: f64 = 3.0;
/// Frequencies for each independent one, so that a line between two loses little.
const PADDING: usize = 4;
/// It bounds the memory, at 50 MB.
const MOST_FREQUENCIES: usize = 1 << 21;
/// A period must be known to one step, or to this share of itself. Otherwise the profile soon runs out of phase.
const PERIOD_PRECISION: f64 = 0.01;

/// The likeliest first.
pub fn candidates(readings: &Readings, longest: u64, control: &dyn Control) -> Result<Vec<u64>> {
    let span = readings.span();
    let size = (PADDING * span as usize).next_power_of_two().min(MOST_FREQUENCIES);
    let ratios = over_background(readings.whitened(1, None).clipped().spectrum(size), size as f64 / span);
    let score = |period: u64| {
        let gains = (1..=HARMONICS.min(period / 2)).scan(0.0, |gain, harmonic| {
            *gain += ratios[(size as f64 * harmonic as f64 / period as f64).round() as usize] - HARMONIC_PENALTY;
            Some(*gain)
        });
        (gains.fold(f64::MIN, f64::max) - (period as f64).ln(), period)
    };
    let mut scored: Vec<(f64, u64)> = (2..=longest).map(score).filter(|(score, _)| *score > 0.0).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    // The width of a peak, in steps of the period.
    let width = |period: u64| (period * period) as f64 / span;
    let mut peaks: Vec<u64> = Vec::new();
    for (_, period) in scored {
        if peaks.len() < CANDIDATES && peaks.iter().all(|peak| peak.abs_diff(period) as f64 > 0.5 * width(*peak)) {
            peaks.push(period);
        }
    }
    let refined = peaks.into_iter().map(|peak| refine(readings, peak, (0.25 * width(peak)) as u64, longest, control));
    refined.filter_map(Result::transpose).collect()
}

/// The lower quartile gives the background, since lines may fill much of the spectrum.
fn over_background(spectrum: Vec<f64>, bins_per_frequency: f64) -> Vec<f64> {
    let quartile_of_noise = (4.0_f64 / 3.0).ln();
    let (reach, mut ratios) = ((NEIGHBOURS * bins_per_frequency) as usize, Vec::with_capacity(spectrum.len()));
    while ratios.len() < spectrum.len() {
        let first = ratios.len();
        let end = (first + 1 + (first / 4).min(reach / 2)).min(spectrum.len());
        let window = &spectrum[first - reach.min(first / 2)..(end + reach).min(spectrum.len())];
        let background = (quantile(&mut window.to_vec(), 0.25) / quartile_of_noise).max(f64::MIN_POSITIVE);
        ratios.extend(spectrum[first..end].iter().map(|power| power / background));
    }
    ratios
}

/// The nearby period that fits best; `None` if the data cannot pin it down.
fn refine(readings: &Readings, mut period: u64, step: u64, longest: u64, control: &dyn Control) -> Result<Option<u64>> {
    let harmonics = HARMONICS.min(period / 4);
    if harmonics == 0 {
        return Ok(Some(period));
    }
    let levelled = readings.levelled(period).clipped_by_phase(period);
    let squares = |period: u64| {
        let cycles = Estimator::new(&levelled.times, &[Cycle::flat(period, Some(harmonics))]).fit(&levelled.values);
        let rest = levelled.without(&cycles).values;
        control.checkpoint().map(|()| dot(&rest, &rest))
    };
    let (range, mut least) = ((period - period / 4)..=longest.min(period + period / 4), squares(period)?);
    let mut step = step.max(1);
    while step > 0 {
        let start = period;
        for other in [start.saturating_sub(step), start + step].into_iter().filter(|other| range.contains(other)) {
            let found = squares(other)?;
            if found < least {
                (period, least) = (other, found);
            }
        }
        step = if period == start { step / 2 } else { step };
    }
    // One standard error away, the sum of squares is higher by one variance.
    let error = ((PERIOD_PRECISION * period as f64) as u64).max(1);
    let rise = 0.5 * (squares(period - error)? + squares(period + error)?) - least;
    Ok((rise > least / levelled.len() as f64).then_some(period))
}

//! How strongly a series speaks for a cycle of one period, and for how many harmonics.
//!
//! A cycle puts lines into the spectrum at the frequencies k/period. Steps, trends and autocorrelation raise it smoothly.
//! So each line is compared with the spectrum around it by an F test, and the tests are combined
//! by Fisher's method.

use statrs::function::beta::beta_reg;
use statrs::function::gamma::gamma_ur;

use super::profile::Circle;
use super::readings::Readings;
use crate::model::Cycle;
use crate::model::cycle::MOST_HARMONICS;
use crate::numeric::mean_and_sd;

/// Two lags flatten the broad peak of a process that swings without keeping time.
const WHITENING_LAGS: usize = 2;
/// The independent frequencies on each side of a line that give the spectrum there, to about 15 %.
pub const NEIGHBOURS: f64 = 24.0;
/// It bounds the work for a long period, whose higher harmonics are then never fitted.
const MOST_LINES: u64 = 1024;
/// Up to a week of days, harmonics would save next to nothing, and the days need not resemble their neighbours.
const LONGEST_UNSMOOTHED: u64 = 7;
/// Variation below this share of the values' standard deviation is rounding.
const ROUNDING: f64 = 1e-9;

pub struct Evidence {
    pub period: u64,
    whitened: Readings,
    /// The harmonics that no known cycle has.
    harmonics: Vec<u64>,
    /// The share of the phases that occur. With fewer, the harmonics repeat each other.
    filled: f64,
    is_rounding: bool,
}

/// A harmonic's power as a multiple of the spectrum around it, which rests on so many frequencies.
struct Line {
    harmonic: u64,
    ratio: f64,
    neighbours: f64,
}

impl Evidence {
    pub fn new(readings: &Readings, period: u64, known: &[Cycle]) -> Self {
        let whitened = readings.whitened(WHITENING_LAGS, Some(period));
        let is_new = |harmonic: &u64| known.iter().all(|cycle| !(harmonic * cycle.period).is_multiple_of(period));
        let mut seen = Cycle::flat(period, None);
        for t in &readings.times {
            let phase = seen.phase(*t);
            seen.profile[phase] = 1.0;
        }
        let harmonics = (1..=MOST_LINES.min(period / 2)).filter(is_new).collect();
        let is_rounding = mean_and_sd(&whitened.values).1 <= ROUNDING * mean_and_sd(&readings.values).1;
        Self { period, harmonics, filled: mean_and_sd(&seen.profile).0, is_rounding, whitened }
    }

    /// The chance of such lines without a cycle. A smooth cycle shows in the first harmonics and a sharp one in all, so
    /// it tries the first 1, 2, 4, … and allows for having tried.
    pub fn p_value(&self) -> f64 {
        if self.harmonics.is_empty() || self.is_rounding {
            return 1.0;
        }
        // Outliers that happen to share a phase must not count, so they are clipped as if there were no cycle.
        let surprises: Vec<f64> = self.lines(&self.whitened.clipped()).iter().map(|line| self.surprise(line)).collect();
        let spare_cycles = (self.whitened.len() as f64 / (self.filled * self.period as f64) - 1.0).max(0.5);
        let tries = surprises.len().next_power_of_two().ilog2() + 1;
        let combined = |doublings: u32| {
            let used = &surprises[..surprises.len().min(1 << doublings)];
            let count = used.len() as f64;
            // Lines that share their neighbours, or repeat each other, count as fewer.
            let independent = (self.filled * count / (1.0 + (1.0 - 1.0 / count) / spare_cycles)).max(1.0);
            let sum = used.iter().sum::<f64>() * independent / count;
            if sum > 0.0 && sum.is_finite() { gamma_ur(independent, sum) } else { 1.0 }
        };
        f64::from(tries) * (0..tries).map(combined).fold(1.0, f64::min)
    }

    /// Whether the first harmonic is the strongest, as it is for most single seasons.
    pub fn leads_with_fundamental(&self) -> bool {
        let lines = self.lines(&self.whitened.clipped());
        lines.iter().max_by(|a, b| a.ratio.total_cmp(&b.ratio)).is_some_and(|line| line.harmonic == 1)
    }

    /// −ln p of one line.
    fn surprise(&self, &Line { harmonic, ratio, neighbours }: &Line) -> f64 {
        // At half the period there is no sine, and so one degree of freedom.
        match 2 * harmonic == self.period {
            true => -beta_reg(neighbours, 0.5, 1.0 / (1.0 + 0.5 * ratio / neighbours)).max(1e-300).ln(),
            false => neighbours * (ratio / neighbours).ln_1p(),
        }
    }

    /// A flat cycle with as many harmonics as BIC likes.
    pub fn shape(&self) -> Cycle {
        let means = Cycle::flat(self.period, None);
        if self.period <= LONGEST_UNSMOOTHED {
            return means;
        }
        let (penalty, mut gain, mut best) = ((self.whitened.len() as f64).ln(), 0.0, (f64::NEG_INFINITY, 1));
        for line in self.lines(&self.whitened.clipped_by_phase(self.period)) {
            gain += line.ratio - penalty;
            let is_offered = line.harmonic <= MOST_HARMONICS || Some(&line.harmonic) == self.harmonics.last();
            if is_offered && gain > best.0 {
                best = (gain, line.harmonic);
            }
        }
        let is_every_phase = (2 * best.1 + 1) as f64 >= self.filled * self.period as f64;
        match is_every_phase || (best.1 > MOST_HARMONICS && self.period / 2 <= MOST_LINES) {
            true => means,
            false => Cycle::flat(self.period, Some(best.1.min(MOST_HARMONICS))),
        }
    }

    fn lines(&self, centred: &Readings) -> Vec<Line> {
        let (count, period) = (centred.len() as f64, self.period as f64);
        let mut means = Cycle::flat(self.period, None);
        let (mut sums, mut counts) = (means.profile.clone(), means.profile.clone());
        for (t, value) in centred.times.iter().zip(&centred.values) {
            sums[means.phase(*t)] += value;
            counts[means.phase(*t)] += 1.0;
        }
        means.profile = sums.iter().zip(counts).map(|(sum, count)| sum / count.max(1.0)).collect();
        let size = (centred.span() as usize).max(1024).next_power_of_two();
        let spectrum = centred.without(&[means]).spectrum(size);
        let floor = (ROUNDING * mean_and_sd(&centred.values).1).powi(2).max(f64::MIN_POSITIVE);
        let (circle, reach) = (Circle::new(sums.len()), NEIGHBOURS / count);
        let line = |&harmonic: &u64| {
            let frequency = harmonic as f64 / period;
            // Towards frequency 0 a step or a trend makes the spectrum soar, so the window stops halfway there.
            let low = frequency - reach.min(0.5 * frequency);
            let high = (frequency + reach.min((0.5 * frequency).max(1.5 / period))).min(0.5);
            let [first, last] = [low, high].map(|edge| (edge * size as f64).round() as usize);
            // The phase means have emptied one frequency at each harmonic.
            let (all, emptied) = ((high - low) * count, self.filled * ((high - low) * period).max(1.0));
            let neighbours = (all - emptied).max(0.5);
            let level = mean_and_sd(&spectrum[first..=last]).0 * (neighbours + emptied) / neighbours;
            let (cos, sin) = circle.project(&sums, harmonic as usize);
            Line { harmonic, ratio: (cos * cos + sin * sin) / count / level.max(floor), neighbours }
        };
        self.harmonics.iter().map(line).collect()
    }
}

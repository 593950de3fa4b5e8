//! How often to difference: the KPSS and augmented Dickey–Fuller tests, and the strength of a season.

use super::estimate::autocorrelations;
use crate::numeric::{Regression, mean_and_sd};

/// The 5 % point of the KPSS statistic about a level.
const KPSS_CRITICAL: f64 = 0.463;
/// A season that explains more of the variance than this is differenced away.
const STRONG_SEASON: f64 = 0.64;
/// From here on the Dickey–Fuller test has power to spare, and is made at 1 % instead of 5 %.
const AMPLE_ROWS: usize = 400;

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Stationary,
    /// KPSS rejects a fixed level, and Dickey–Fuller rejects a unit root.
    Disputed,
    UnitRoot,
}

pub fn judge(values: &[f64], may_have_trend: bool) -> Verdict {
    if values.len() < 8 || kpss(values) <= KPSS_CRITICAL {
        return Verdict::Stationary;
    }
    // Critical values as an asymptotic one and a term in 1/n.
    let rejects = |with_trend: bool, (limit, correction): (f64, f64)| {
        DickeyFuller::new(values, with_trend).statistic() < limit + correction / values.len() as f64
    };
    let about_level = if values.len() < AMPLE_ROWS { (-2.86, -2.9) } else { (-3.43, -6.5) };
    let about_trend = if values.len() < AMPLE_ROWS / 4 { (-3.41, -4.4) } else { (-3.96, -9.1) };
    let rejects_unit_root = rejects(false, about_level) || (may_have_trend && rejects(true, about_trend));
    // Dickey–Fuller assumes stationary steps, and rejects too often where they have a unit root too.
    if rejects_unit_root && judge(&differenced(values, 1), false) != Verdict::UnitRoot {
        Verdict::Disputed
    } else {
        Verdict::UnitRoot
    }
}

pub fn differenced(values: &[f64], lag: usize) -> Vec<f64> {
    values.iter().zip(values.iter().skip(lag)).map(|(earlier, later)| later - earlier).collect()
}

/// Whether a fixed pattern explains most of the steps from value to value, over three seasons or more.
pub fn has_strong_season(values: &[f64], period: usize) -> bool {
    if values.len() < 3 * period {
        return false;
    }
    let steps = differenced(values, 1);
    let squares = |values: &[f64]| mean_and_sd(values).1.powi(2) * values.len() as f64;
    let within = (0..period).map(|phase| squares(&steps[phase..].iter().step_by(period).copied().collect::<Vec<_>>()));
    let total = squares(&steps) / (steps.len() - 1) as f64;
    within.sum::<f64>() / ((steps.len() - period) as f64) < (1.0 - STRONG_SEASON) * total
}

/// Whether each value follows from time and the last few values, as on a line or a sine wave.
pub fn follows_recurrence(values: &[f64]) -> bool {
    let regression = DickeyFuller::with_lags(values, true, (values.len() / 8).min(12)).regression;
    let total = regression.residual_squares(0);
    total > 0.0 && regression.residual_squares(regression.regressors()) < 1e-12 * total
}

fn kpss(values: &[f64]) -> f64 {
    let (count, (mean, sd)) = (values.len() as f64, mean_and_sd(values));
    if sd == 0.0 {
        return 0.0;
    }
    let lags = (3.0 * count.sqrt() / 13.0) as usize;
    let tapered =
        autocorrelations(values, lags).into_iter().zip(1..).map(|(r, k)| r * (1.0 - f64::from(k) / (lags + 1) as f64));
    let partial_sums = values.iter().scan(0.0, |sum, value| {
        *sum += (value - mean) / sd;
        Some(*sum * *sum)
    });
    partial_sums.sum::<f64>() / (count * count * (1.0 + 2.0 * tapered.sum::<f64>()))
}

/// Each step on a constant, perhaps time, the level before it, and earlier steps.
struct DickeyFuller {
    regression: Regression,
    level_column: usize,
    rows: f64,
}

impl DickeyFuller {
    fn new(values: &[f64], with_trend: bool) -> Self {
        let schwert = (12.0 * (values.len() as f64 / 100.0).powf(0.25)) as usize;
        let widest = Self::with_lags(values, with_trend, schwert.min(values.len() / 8).min(20));
        let bic =
            |used: usize| widest.rows * widest.regression.residual_squares(used).ln() + used as f64 * widest.rows.ln();
        let fewest = widest.level_column + 1;
        let best = (fewest..=widest.regression.regressors()).min_by(|a, b| bic(*a).total_cmp(&bic(*b)));
        Self::with_lags(values, with_trend, best.unwrap_or(fewest) - fewest)
    }

    fn with_lags(values: &[f64], with_trend: bool, lags: usize) -> Self {
        let steps = differenced(values, 1);
        let rows = steps.len() - lags;
        let (ones, time): (Vec<f64>, Vec<f64>) = (0..rows).map(|t| (1.0, t as f64 / rows as f64 - 0.5)).unzip();
        let mut columns = vec![&ones[..]];
        columns.extend(with_trend.then_some(&time[..]));
        let level_column = columns.len();
        columns.push(&values[lags..][..rows]);
        columns.extend((1..=lags).chain([0]).map(|lag| &steps[lags - lag..][..rows]));
        Self { regression: Regression::from_columns(&columns), level_column, rows: rows as f64 }
    }

    fn statistic(&self) -> f64 {
        let used = self.regression.regressors();
        let variance = self.regression.residual_squares(used) / (self.rows - used as f64);
        let spread: f64 = self.regression.error_directions(used).map(|error| error[self.level_column].powi(2)).sum();
        self.regression.coefficients(used)[self.level_column] / (variance * spread).sqrt()
    }
}

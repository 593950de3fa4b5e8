//! The choice of structure: differencing by tests, then a stepwise search by BIC.

use std::f64::consts::TAU;
use std::ops::Range;

use super::FitOptions;
use super::estimate::{Estimate, FINE, ROUGH};
use super::kalman::{Likelihood, is_conditional};
use super::series::{Availability, FEWEST_VALUES, Series, deterministic};
use super::stationarity::{Verdict, differenced, follows_recurrence, has_strong_season, judge};
use super::structure::{AR, MA, SEASONAL_AR, SEASONAL_MA, Structure};
use crate::analysis::{Fault, Flaw, Input, Result};
use crate::control::{Control, map_parallel};

/// The largest p, q, P and Q that the search tries.
const MOST_SEARCHED: [usize; 4] = [5, 5, 2, 1];
/// A simpler model is preferred unless its BIC is worse by more than this.
const BIC_TIE: f64 = 2.0;
/// A bound on the arithmetic of one step of the optimiser.
const MOST_WORK: u64 = 400_000_000;
/// Longer series have a sharp enough likelihood for fewer starts.
const ROWS_FOR_MANY_STARTS: usize = 5000;
const ROWS_TO_TRUST_A_BOUNDARY: usize = 300;
/// The sums of moving-average coefficients that hide a unit root without cancelling it.
const MASKING_MA: Range<f64> = 0.3..0.97;
const NEAR_SEASONAL_UNIT_ROOT: f64 = 0.9;

pub struct Ranking<'a> {
    /// By BIC, best first.
    pub candidates: Vec<Estimate<'a>>,
    pub chosen: usize,
}

impl<'a> Ranking<'a> {
    fn new(candidates: Vec<Estimate<'a>>) -> Self {
        let tied = candidates.iter().take_while(|candidate| candidate.bic() <= candidates[0].bic() + BIC_TIE);
        let chosen = tied.enumerate().min_by_key(|(_, candidate)| candidate.parameters()).map_or(0, |(rank, _)| rank);
        Self { candidates, chosen }
    }

    pub fn best(&self) -> &Estimate<'a> {
        &self.candidates[self.chosen]
    }
}

pub struct Search<'a> {
    pub series: &'a Series,
    pub options: &'a FitOptions,
    pub control: &'a dyn Control,
}

impl<'a> Search<'a> {
    pub fn run(&self, smallest: Structure) -> Result<Ranking<'a>> {
        self.likelihood(smallest, smallest)?;
        if follows_recurrence(&self.series.response.values) {
            return Err(deterministic());
        }
        let adjusted = self.series.adjusted();
        let seasonal = Structure { seasonal_d: 1, ..smallest };
        let may_difference_seasons = self.options.seasonal.is_some_and(|season| season.d.is_none())
            && self.likelihood(seasonal, seasonal).is_ok();
        let is_strong = may_difference_seasons && has_strong_season(&adjusted, smallest.period);
        let mut ranking = self.difference_and_rank(if is_strong { seasonal } else { smallest }, &adjusted)?;
        // A pattern that wanders is weak as a fixed season, but shows as a seasonal root near 1.
        if may_difference_seasons && !is_strong && ranking.best().factor_sum(SEASONAL_AR) > NEAR_SEASONAL_UNIT_ROOT {
            ranking = self.difference_and_rank(seasonal, &adjusted)?;
        }
        loop {
            let (best, chosen) = (ranking.best(), ranking.chosen);
            ranking.candidates[chosen] = best.likelihood.maximize(std::slice::from_ref(&best.angles), FINE)?;
            // A rough fit can stop short of the unit circle, on which the fine one ends.
            if ranking.candidates.len() == 1 || !is_degenerate(ranking.best(), self.options.open_terms()) {
                return Ok(ranking);
            }
            ranking.candidates.remove(chosen);
            ranking = Ranking::new(ranking.candidates);
        }
    }

    fn difference_and_rank(&self, mut smallest: Structure, adjusted: &[f64]) -> Result<Ranking<'a>> {
        let mut values = adjusted.to_vec();
        let mut verdict = Verdict::Stationary;
        if self.options.leaves_d_open() {
            (0..smallest.seasonal_d).for_each(|_| values = differenced(&values, smallest.period));
            while smallest.whole_differences() < 2 {
                self.control.checkpoint()?;
                verdict = judge(&values, smallest.whole_differences() == 0 && self.options.trend != Some(false));
                let next = Structure { d: smallest.d + 1.0, ..smallest };
                if verdict != Verdict::UnitRoot || self.likelihood(next, next).is_err() {
                    break;
                }
                (smallest, values) = (next, differenced(&values, 1));
            }
        }
        let ranking = self.stepwise(smallest)?;
        let next = Structure { d: smallest.d + 1.0, ..smallest };
        if verdict == Verdict::Disputed && self.is_worth_differencing(next)? {
            let rival = self.stepwise(next)?;
            if differencing_is_better(ranking.best(), rival.best())? {
                return Ok(rival);
            }
        }
        Ok(ranking)
    }

    /// Whether ARIMA(1,1,1) with drift leaves the difference standing. It spares stationary data a second search.
    fn is_worth_differencing(&self, mut structure: Structure) -> Result<bool> {
        for factor in [AR, MA].into_iter().filter(|factor| self.options.open_terms()[*factor]) {
            structure.terms[factor] = 1;
        }
        structure.trend |= self.options.leaves_trend_open();
        let Ok(likelihood) = self.likelihood(structure, structure) else { return Ok(false) };
        let estimate = likelihood.maximize(&likelihood.fresh_starts(false), ROUGH)?;
        // In a short series the estimate piles up at 1 even where there is a unit root.
        Ok(self.series.len() < ROWS_TO_TRUST_A_BOUNDARY || estimate.factor_sum(MA) < MASKING_MA.end)
    }

    /// Checks that the data can bear a structure. It starts where `widest` would, so that BICs compare.
    fn likelihood(&self, structure: Structure, widest: Structure) -> Result<Likelihood<'a>> {
        let series = self.series;
        let given = if is_conditional(series, &widest) { widest.ar_lags() } else { widest.difference_lags() };
        let mut run = 0;
        let start = (0..series.len()).find(|t| {
            let is_ready = run >= given;
            run = if series.rows[*t] == Availability::Missing { 0 } else { run + 1 };
            is_ready
        });
        let likelihood = Likelihood { series, structure, start: start.unwrap_or(series.len()), control: self.control };
        let coefficients = structure.angle_count() + likelihood.linear_count();
        let seasons = structure.terms[SEASONAL_AR].max(structure.terms[SEASONAL_MA]);
        let needed = (FEWEST_VALUES - 2).max(2 * coefficients + 4).max(seasons * structure.period + 4);
        let found = series.observed_from(likelihood.start);
        if found < needed {
            return Err(Fault::Unfit(Input::Values, Flaw::FewForOrder { needed, found, after: given }));
        }
        if structure.has_slope() && series.exogenous_hold_trend() {
            return Err(Fault::TrendInExogenous);
        }
        if work(&likelihood) > MOST_WORK {
            return Err(Fault::OrderTooLarge { work: work(&likelihood), most: MOST_WORK });
        }
        Ok(likelihood)
    }

    fn stepwise(&self, smallest: Structure) -> Result<Ranking<'a>> {
        let open = self.options.open_terms();
        let mut widest = smallest;
        for factor in (0..4).filter(|factor| open[*factor]) {
            let lags_per_term = if factor < SEASONAL_AR { 1 } else { smallest.period };
            let affordable = self.series.observed_from(0) / (3 * lags_per_term).max(10);
            widest.terms[factor] = MOST_SEARCHED[factor].min(affordable);
        }
        if self.likelihood(smallest, widest).is_err() {
            (widest.terms[AR], widest.terms[SEASONAL_AR]) = (smallest.terms[AR], smallest.terms[SEASONAL_AR]);
        }
        let first = self.likelihood(smallest, widest)?;
        let may_add_trend = self.options.leaves_trend_open() && smallest.whole_differences() < 2;
        let is_allowed = |structure: &Structure| {
            (0..4).all(|k| (smallest.terms[k]..=widest.terms[k]).contains(&structure.terms[k]))
                && (may_add_trend || structure.trend == smallest.trend)
        };
        let is_short = self.series.len() <= ROWS_FOR_MANY_STARTS;
        let mut candidates = vec![first.maximize(&first.fresh_starts(is_short), ROUGH)?];
        let mut tried = vec![smallest];
        let simplest_with_trend = Structure { trend: true, ..smallest };
        loop {
            // The runner-up's neighbours, too, so that one poor step does not end the search.
            let leaders = candidates.iter().take(if is_short { 3 } else { 2 });
            let mut wave = Vec::new();
            let nearby = leaders.flat_map(|leader| neighbours(leader.likelihood.structure));
            // Without a trend that is there, more terms only chase a unit root; so the trend is tried first.
            let with_trend =
                neighbours(simplest_with_trend).filter(|other| other.angle_count() <= smallest.angle_count() + 1);
            for structure in nearby.chain(with_trend).filter(is_allowed) {
                if !tried.contains(&structure) {
                    tried.push(structure);
                    wave.extend(self.likelihood(structure, widest).ok());
                }
            }
            if wave.is_empty() {
                break;
            }
            let fitted = map_parallel(self.control, wave.len(), |index| climb(wave[index], &candidates, is_short))?;
            candidates.extend(fitted.into_iter().filter(|estimate| !is_degenerate(estimate, open)));
            candidates.sort_by(|a, b| a.bic().total_cmp(&b.bic()));
        }
        Ok(Ranking::new(candidates))
    }
}

fn neighbours(structure: Structure) -> impl Iterator<Item = Structure> {
    let pairs = [(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)].into_iter();
    let moves = pairs.flat_map(|(ar, ma)| [[ar, ma, 0, 0], [0, 0, ar, ma]]);
    let moved = moves.map(move |by: [isize; 4]| Structure {
        terms: std::array::from_fn(|k| structure.terms[k].saturating_add_signed(by[k])),
        ..structure
    });
    moved.chain([Structure { trend: !structure.trend, ..structure }])
}

/// Fits a structure from the best fit that it contains, and from scratch where that may find another peak.
fn climb<'a>(likelihood: Likelihood<'a>, fitted: &[Estimate], is_short: bool) -> Result<Estimate<'a>> {
    let structure = likelihood.structure;
    let nested = fitted.iter().filter(|other| {
        let inner = &other.likelihood.structure;
        // The boundary is a stationary point, which a search that starts there never leaves.
        (0..4).all(|k| inner.terms[k] <= structure.terms[k] && !inner.is_at_boundary(k, &other.angles))
    });
    let nested = nested.min_by(|a, b| a.deviance.total_cmp(&b.deviance));
    let mut starts = Vec::from_iter(nested.map(|other| structure.adopt(&other.likelihood.structure, &other.angles)));
    if starts.is_empty() || (is_short && structure.terms[AR] > 0 && structure.terms[MA] > 0) {
        starts.extend(likelihood.fresh_starts(false));
    }
    likelihood.maximize(&starts, ROUGH)
}

/// A mixed model with a moving-average root on the unit circle fits the sample, not the process.
fn is_degenerate(estimate: &Estimate, open: [bool; 4]) -> bool {
    let structure = &estimate.likelihood.structure;
    let undoes_difference = structure.d > 0.0;
    open[MA] && !undoes_difference && structure.is_at_boundary(MA, &estimate.angles)
}

/// A large moving-average term makes Dickey–Fuller reject a unit root that is there. Only then does BIC overrule it.
fn differencing_is_better(level: &Estimate, differenced: &Estimate) -> Result<bool> {
    let has_plain_ma =
        MASKING_MA.contains(&differenced.factor_sum(MA)) && differenced.parameters() < level.parameters();
    // The likelihood of the differences takes more of the first values as given.
    let mut of_first_values = 0.0;
    level.replay(&mut |step| {
        if step.index < differenced.likelihood.start && step.row == Availability::Observed {
            let variance = level.variance * step.covariance.with_value()[0];
            let in_units = variance * level.likelihood.series.response.sd.powi(2);
            of_first_values += (TAU * in_units).ln() + step.error * step.error / variance;
        }
    })?;
    Ok(has_plain_ma && differenced.bic() < level.bic() - of_first_values)
}

/// The arithmetic of a gradient, should the gain never settle.
fn work(likelihood: &Likelihood) -> u64 {
    let (structure, series) = (&likelihood.structure, likelihood.series);
    let (rows, columns) = (series.len() as u64, likelihood.linear_count() as u64 + 1);
    let ma_size = structure.ma_lags() as u64 + 1;
    let size = ma_size.max(structure.ar_lags() as u64);
    let gaps = rows - series.observed_from(0) as u64;
    let rows_after_gaps = rows.min((gaps + 1) * size.div_ceil(3));
    let pass = rows * (columns * (size + columns) + ma_size * ma_size / 2) + rows_after_gaps * size * size / 2;
    pass * (structure.angle_count() as u64 + 1)
}

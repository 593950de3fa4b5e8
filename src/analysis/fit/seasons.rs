//! Takes the cycles out of the data before a fit, and puts them into the fitted process and its posterior draws.

use std::borrow::Cow;

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::analysis::season::{Estimator, remove};
use crate::analysis::{Fault, Flaw, Input, Result};
use crate::model::cycle::MOST_HARMONICS;
use crate::model::process::PastValues;
use crate::model::{Cycle, Process, ProcessSpec};
use crate::series::Data;

/// With fewer values for each number in the profiles, the residuals say little about the noise.
const VALUES_PER_PARAMETER: usize = 2;

/// The fewest from which a fit takes these cycles: a whole one of each, and enough for each number in them.
pub fn values_for_cycles(cycles: &[Cycle]) -> usize {
    let longest = cycles.iter().map(|cycle| cycle.period as usize).max().unwrap_or(0);
    longest.max(VALUES_PER_PARAMETER * cycles.iter().map(Cycle::parameters).sum::<usize>())
}

pub struct Seasons<'a> {
    /// The data without the cycles.
    pub rest: Cow<'a, Data>,
    data: &'a Data,
    pub cycles: Vec<Cycle>,
    /// The complete rows, their times, and the other regressors at them.
    rows: Vec<usize>,
    times: Vec<f64>,
    others: Vec<Vec<f64>>,
}

impl<'a> Seasons<'a> {
    /// A drift, or an exogenous variable with a season of its own, would leak into profiles fitted without it.
    pub fn new(data: &'a Data, like: &[Cycle], drifts: bool) -> Result<Self> {
        let (rows, times, others) = Default::default();
        let mut seasons = Self { rest: Cow::Borrowed(data), data, cycles: like.to_vec(), rows, times, others };
        let Some(longest) = like.iter().map(|cycle| cycle.period).max() else { return Ok(seasons) };
        let is_complete = |row: &usize| data.exogenous.iter().chain([&data.values]).all(|list| list[*row].is_some());
        let all_times = data.times();
        seasons.rows = (0..data.values.len()).filter(is_complete).collect();
        seasons.times = seasons.rows.iter().map(|row| all_times[*row]).collect();
        let (found, wanted) = (seasons.rows.len(), VALUES_PER_PARAMETER * seasons.parameters());
        if found < wanted {
            return Err(Fault::Unfit(Input::Values, Flaw::FewForSeason(wanted, found)));
        }
        let span = seasons.times[found - 1] - seasons.times[0] + 1.0;
        if span < longest as f64 {
            return Err(Fault::Unfit(Input::Values, Flaw::ShorterThanSeason { period: longest, span }));
        }
        seasons.others = data.exogenous.iter().map(|variable| seasons.complete(variable)).collect();
        seasons.others.extend(drifts.then(|| seasons.rows.iter().map(|row| *row as f64).collect()));
        seasons.cycles = seasons.estimate(like).1;
        seasons.rest = Cow::Owned(Data { values: remove(&data.values, &all_times, &seasons.cycles), ..data.clone() });
        Ok(seasons)
    }

    fn complete(&self, list: &[Option<f64>]) -> Vec<f64> {
        self.rows.iter().filter_map(|row| list[*row]).collect()
    }

    fn estimate(&self, like: &[Cycle]) -> (Estimator, Vec<Cycle>) {
        let estimator = Estimator::new(&self.times, like);
        let cycles = estimator.fit_beside(&self.complete(&self.data.values), &self.others);
        (estimator, cycles)
    }

    /// The degrees of freedom that the profiles take. A phase that never occurs, such as a weekend's, takes none.
    pub fn parameters(&self) -> usize {
        let spent = |cycle: &Cycle| {
            let mut is_filled = vec![false; cycle.profile.len()];
            self.times.iter().for_each(|t| is_filled[cycle.phase(*t)] = true);
            cycle.parameters().min(is_filled.iter().filter(|is_filled| **is_filled).count().max(2) - 1)
        };
        self.cycles.iter().map(spent).sum()
    }

    /// How much larger the noise is than the residuals, which the profiles have partly followed.
    pub fn widening(&self) -> f64 {
        let count = self.rows.len() as f64;
        if self.cycles.is_empty() { 1.0 } else { (count / (count - self.parameters() as f64)).sqrt() }
    }

    /// Whether the values may be positive noise with no offset.
    pub fn may_start_at_zero(&self) -> bool {
        self.cycles.is_empty() && self.data.values.iter().flatten().all(|value| *value >= 0.0)
    }

    /// The process of the data, from that of the rest.
    pub fn restore(&self, rest: Process) -> Result<Process> {
        if self.cycles.is_empty() {
            return Ok(rest);
        }
        let mut spec = rest.spec.with_wider_noise((self.widening().powi(2) - 1.0) * rest.noise().unit().powi(2));
        let moved = spec.noise.mean() - rest.noise().mean();
        spec.initial.noise = Some(PastValues::Each(rest.past_noise.iter().map(|noise| noise + moved).collect()));
        self.with_cycles(spec, self.cycles.clone())
    }

    /// The fit counted the rows from 1, whereas the cycles need the data's own t.
    fn with_cycles(&self, mut spec: ProcessSpec, cycles: Vec<Cycle>) -> Result<Process> {
        if let Some(last) = self.data.time.last() {
            spec.constant -= spec.trend * (last - self.data.values.len() as f64);
            spec.initial.time = Some(last + 1.0);
        }
        Ok(Process::new(ProcessSpec { cycles, ..spec })?)
    }

    /// Harmonics too weak to be chosen may still be there, so half of the draws have twice as many.
    pub fn posterior(&self) -> Profiles<'_> {
        let doubled = |cycle: &Cycle| {
            let harmonics = cycle.harmonics.map(|harmonics| (2 * harmonics).min(MOST_HARMONICS).min(cycle.period / 2));
            Cycle::flat(cycle.period, harmonics)
        };
        let richer: Vec<Cycle> = self.cycles.iter().map(doubled).collect();
        let is_affordable =
            VALUES_PER_PARAMETER * richer.iter().map(Cycle::parameters).sum::<usize>() <= self.rows.len();
        let likes = [&self.cycles, if is_affordable { &richer } else { &self.cycles }];
        Profiles { seasons: self, fits: likes.map(|like| self.estimate(like)) }
    }
}

/// The profiles that the data cannot rule out.
pub struct Profiles<'a> {
    seasons: &'a Seasons<'a>,
    fits: [(Estimator, Vec<Cycle>); 2],
}

impl Profiles<'_> {
    /// Least squares errs by the profile that it finds in the rest alone, so one path of the draw gives one error.
    pub fn add_to(&self, rest: Process, rng: &mut Xoshiro256PlusPlus) -> Result<Process> {
        let Seasons { data, rows, others, cycles, .. } = self.seasons;
        if cycles.is_empty() {
            return Ok(rest);
        }
        let (estimator, fitted) = &self.fits[rng.random_range(0..self.fits.len())];
        let (count, noise) = (data.values.len(), rest.noise());
        let path = rest.generate(0.0, (0..count).map(|_| (noise.sample(rng), 0.0)));
        let drift = &others[data.exogenous.len()..];
        let mut cycles = estimator.fit_beside(&rows.iter().map(|row| path[*row]).collect::<Vec<_>>(), drift);
        for (cycle, fitted) in cycles.iter_mut().zip(fitted) {
            cycle.profile.iter_mut().zip(&fitted.profile).for_each(|(error, fitted)| *error = fitted - *error);
        }
        self.seasons.with_cycles(rest.spec, cycles)
    }
}

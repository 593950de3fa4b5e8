//! One free limit in one pass: a small pilot brackets it, and the main runs' records place it.

use std::sync::Mutex;

use super::batch::Batch;
use super::budget::{self, Meter};
use super::evaluate;
use super::options::{Simulation, SimulationOptions};
use super::records::{Crossing, Journal, Ledger, LevelHistogram, Records};
use super::timeline::{HIGHEST_LEVEL, Scoring, Timeline};
use crate::control::{Control, locked, map_parallel};
use crate::engine::interface::{Calibration, Question};
use crate::model::{Limits, Scenario, Search, Target};
use crate::problem::{Error, Result, show, show_digits};

const PILOT_RUNS: usize = 512;
/// The bracket's half-width in standard errors of the pilot, for each attempt.
const MARGINS: [f64; 3] = [3.5, 12.0, 40.0];
const RAREST_EVENT: f64 = 1e-5;
/// The most work for the ARL that accompanies limits calibrated to a probability.
const ARL_WORK: f64 = 2e9;

pub fn one_limit(
    simulation: &Simulation,
    scenario: &Scenario,
    search: Search,
    control: &dyn Control,
) -> Result<Calibration> {
    let timeline = Timeline::new(&scenario.dynamics, Scoring::for_search(scenario, search), None);
    let (mean, horizon) = match (search.target, search.target.as_probability()) {
        // A little past one half, so that noise does not tip the median to the next step.
        (Target::Median(_), Some((_, steps))) => {
            let (half_a_step, noise) = (0.17 / steps as f64, 2.0 / (simulation.options.runs_for(1.0) as f64).sqrt());
            (0.5 - half_a_step.min(noise), Some(steps))
        }
        (_, Some((probability, steps))) => (1.0 - probability, Some(steps)),
        (target, None) => (target.geometric_arl(), None),
    };
    let lowest = search.lowest_level(&scenario.chart);
    let pass = Pass { simulation, timeline, mean, horizon, lowest, control };
    pass.check_size()?;

    let mut nearest = 0.0;
    for margin in MARGINS {
        let bracket = pass.bracket(margin)?;
        let (crossing, runs) = pass.place(bracket)?;
        match crossing {
            Crossing::At { level, .. } if horizon.is_some() => {
                return with_arl(simulation, scenario, search, search.limits(&scenario.chart, level), control);
            }
            Crossing::At { level, sd } => {
                let (limits, std_error) = (search.limits(&scenario.chart, level), Some(sd / (runs as f64).sqrt()));
                return Ok(Calibration { std_error, runs: Some(runs), ..Calibration::meeting(search.target, limits) });
            }
            Crossing::Below(reached) | Crossing::Above(reached) => nearest = reached,
        }
    }
    if nearest < mean && !search.has_fixed_limit() {
        let detail =
            "The runs that decide this target are too rare to simulate. Is `chart.start` far outside the limits?";
        return Err(Error::out_of_reach("/target", detail));
    }
    let extreme = if nearest > mean { "narrowest gives" } else { "fixed limits alone give" };
    let reached = match horizon {
        Some(steps) => format!("a false-alarm probability of {} within {steps} steps", show_digits(1.0 - nearest, 3)),
        None => format!("an ARL of {}", show_digits(nearest, 3)),
    };
    Err(Error::unreachable(format!("No limit gives {}. The {extreme} about {reached}.", search.target)))
}

fn with_arl(
    simulation: &Simulation,
    scenario: &Scenario,
    search: Search,
    limits: Vec<Limits>,
    control: &dyn Control,
) -> Result<Calibration> {
    let affordable = (ARL_WORK / search.target.geometric_arl() / budget::step_cost(&scenario.dynamics)) as u64;
    let mut options = simulation.options;
    if options.runs_for(1.0) > affordable {
        options = SimulationOptions { runs: Some(affordable.max(32)), ..options };
    }
    match evaluate::curve(&Simulation { options, ..*simulation }, &Question::in_control(scenario, &limits), control) {
        Ok(points) => Ok(Calibration::from_point(limits, &points[0])),
        // The limit meets its target all the same.
        Err(Error { arl_at_least: Some(bound), .. }) => {
            Ok(Calibration { arl0: bound, is_lower_bound: true, ..Calibration::meeting(search.target, limits) })
        }
        Err(error) => Err(error),
    }
}

struct Pass<'a> {
    simulation: &'a Simulation,
    timeline: Timeline<'a>,
    /// The wanted mean of the run length, or with a horizon the share of runs that outlast it.
    mean: f64,
    horizon: Option<u64>,
    lowest: f64,
    control: &'a dyn Control,
}

impl Pass<'_> {
    fn length(&self) -> f64 {
        self.horizon.map_or(self.mean, |steps| steps as f64)
    }

    /// The coefficient of variation that one run gives the ARL implied by the limit.
    fn variation(&self, sd: f64) -> f64 {
        match self.horizon {
            Some(_) => ((1.0 - self.mean) / self.mean).sqrt() / -self.mean.ln(),
            None => sd / self.mean,
        }
    }

    fn check_size(&self) -> Result<()> {
        let options = self.simulation.options;
        let runs = options.runs_for(self.variation(self.mean));
        let rarer = self.mean.min(1.0 - self.mean);
        if self.horizon.is_some() && (rarer < RAREST_EVENT || rarer * (runs as f64) < 5.0) {
            let detail =
                format!("An event of probability {} is too rare to place with {runs} simulated runs.", show(rarer));
            return Err(Error::out_of_reach("/target", detail));
        }
        budget::check_run_count(options, runs, self.length())?;
        budget::check_runs(self.timeline.dynamics, runs as f64, self.length(), options)
    }

    /// Levels on either side of the one sought.
    fn bracket(&self, margin: f64) -> Result<(f64, f64)> {
        let usual = PILOT_RUNS as f64;
        let stretch = (margin / usual.sqrt()).exp();
        let most_runs = self.simulation.options.runs.unwrap_or(u64::MAX);
        let (low, high, runs, journal) = if self.horizon.is_some() {
            let runs = ((usual * self.variation(self.mean).powi(2)).clamp(usual, 1e6) as u64).min(most_runs);
            let journal = Mutex::new(Journal::default());
            let keep = |block: Journal| locked(&journal).0.extend(block.0);
            self.blocks(0..runs, (self.lowest, HIGHEST_LEVEL), &Journal::default(), keep)?;
            let mut journal = std::mem::take(&mut *locked(&journal));
            journal.sort();
            (self.mean.powf(stretch), self.mean.powf(stretch.recip()), runs, journal)
        } else {
            let most_runs = most_runs.min(budget::largest_batch(self.timeline.dynamics));
            let mut runs = (PILOT_RUNS as u64).min(most_runs);
            let mut journal = self.pilot_with_falling_ceiling(runs as usize, self.mean * stretch)?;
            // Where a few long runs make up the mean, a small pilot would set the ceiling so high that they never end.
            while runs < most_runs
                && journal.effective_runs(self.mean * runs as f64).is_some_and(|count| count < usual / 8.0)
            {
                runs = (8 * runs).min(most_runs);
                journal = self.pilot_with_falling_ceiling(runs as usize, self.mean * stretch)?;
            }
            (self.mean / stretch, self.mean * stretch, runs, journal)
        };

        let mut finite = journal.0.iter().map(|extension| extension.level).filter(|level| level.is_finite());
        let first = finite.next().unwrap_or(self.lowest.max(0.0));
        let last = finite.next_back().unwrap_or(first);
        // Beyond the pilot's extremes there is nothing to go by but their distance.
        let beyond = (last - first).max(1e-9 * last.abs()).max(1e-300) * margin / MARGINS[0];
        let level = |mean: f64| journal.level_reaching(mean * runs as f64).filter(|level| level.is_finite());
        let floor = level(low).filter(|level| *level > first).unwrap_or(first - beyond).max(self.lowest);
        let enough = journal.level_reaching(high * runs as f64).map_or(f64::INFINITY, |level| level.max(floor));
        let ceiling =
            journal.0.iter().map(|extension| extension.level).find(|level| *level > enough).unwrap_or(last + beyond);
        Ok((floor, ceiling))
    }

    /// Follows each run until it is clear that its record is above the level with ARL `highest_arl`.
    fn pilot_with_falling_ceiling(&self, runs: usize, highest_arl: f64) -> Result<Journal> {
        let mut records = Records::new(Journal::default(), runs, (self.lowest, HIGHEST_LEVEL), None);
        records.merged_share = 0.01;
        let mut batch = Batch::new(self.simulation, &self.timeline, 0, runs, self.lowest);
        let mut meter = Meter::new(self.control, self.timeline.dynamics);
        let mut next_review = 1.3 * highest_arl;
        while batch.active() > 0 {
            if !meter.spend(batch.advance(&mut records))? {
                return Err(self.out_of_work());
            }
            let now = batch.elapsed();
            if now as f64 >= next_review {
                next_review = 1.5 * now as f64;
                // What the runs have lasted so far bounds every level's ARL from below.
                for run in batch.active_runs() {
                    let (record, since) = &mut records.latest[run];
                    records.ledger.extend(*record, std::mem::replace(since, now), now);
                }
                records.ledger.sort();
                let ceiling = records.ledger.level_reaching(highest_arl * runs as f64);
                records.ceiling = ceiling.unwrap_or(records.ceiling);
                batch.end_where(|run| records.latest[run].0 >= records.ceiling);
            }
        }
        records.ledger.sort();
        Ok(records.ledger)
    }

    /// The main pass: adds runs until the crossing is as precise as asked.
    fn place(&self, bracket: (f64, f64)) -> Result<(Crossing, u64)> {
        let options = self.simulation.options;
        let size = budget::block_size(self.timeline.dynamics) as u64;
        let grid = Mutex::new(LevelHistogram::new(bracket));
        // A first round of a quarter of the usual runs tells the true variation.
        let first_round = options.runs_for(self.variation(0.5 * self.mean)).next_multiple_of(2 * size);
        let (mut work, mut done, mut wanted) = (0.0, 0, options.runs.unwrap_or(first_round));
        loop {
            work +=
                self.blocks(done..wanted, bracket, &LevelHistogram::new(bracket), |block| locked(&grid).merge(&block))?;
            done = wanted;
            let crossing = locked(&grid).crossing(done, self.mean);
            if let Crossing::At { sd, .. } = crossing {
                wanted = options.runs.unwrap_or(options.runs_for(self.variation(sd)).next_multiple_of(size));
            }
            if wanted <= done {
                return Ok((crossing, done));
            }
            budget::check_run_count(options, wanted, self.length())?;
            if work * wanted as f64 / done as f64 > budget::MOST_WORK {
                return Err(budget::too_much_work(options, wanted as f64, self.length()));
            }
        }
    }

    /// Runs `runs` in blocks, each into its own copy of `empty`. Gives the work done.
    fn blocks<L: Ledger + Clone + Sync>(
        &self,
        runs: std::ops::Range<u64>,
        bracket: (f64, f64),
        empty: &L,
        keep: impl Fn(L) + Sync,
    ) -> Result<f64> {
        let size = budget::block_size(self.timeline.dynamics) as u64;
        let block = |index: usize| {
            let first = runs.start + index as u64 * size;
            self.control.report("calibrating", first as f64 / runs.end as f64);
            let count = size.min(runs.end - first) as usize;
            let mut records = Records::new(empty.clone(), count, bracket, self.horizon);
            let mut batch = Batch::new(self.simulation, &self.timeline, first, count, bracket.0);
            let mut meter = Meter::new(self.control, self.timeline.dynamics);
            while batch.active() > 0 && self.horizon.is_none_or(|horizon| batch.elapsed() < horizon) {
                if !meter.spend(batch.advance(&mut records))? {
                    return Err(self.out_of_work());
                }
            }
            batch.active_runs().for_each(|run| records.outlast(run));
            keep(records.ledger);
            Ok(meter.work)
        };
        map_parallel(self.control, (runs.end - runs.start).div_ceil(size) as usize, block).map(|work| work.iter().sum())
    }

    fn out_of_work(&self) -> Error {
        let detail = "Near this target some runs practically never alarm, so a simulation cannot place the limit. Lower \
                      the target; for a wandering process, chart its residuals; for HWMA, use time-varying limits.";
        Error::out_of_reach("/target", detail)
    }
}

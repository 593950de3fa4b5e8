//! The baselines that a request's `estimation` stands for: simulated from the process, and each fitted as `fit` would.

use std::sync::{Arc, Mutex};

use rand::SeedableRng;
use rand_distr::{ChiSquared, Distribution};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::analysis::{Fault, Result, fit};
use crate::control::{Control, locked, map_parallel_sized};
use crate::engine::estimated::{Baselines, Draw, NormalBaseline};
use crate::engine::{Method, Solver};
use crate::model::process::Initial;
use crate::model::{Cycle, Estimation, Input, Noise, Process, ProcessSpec, Scenario, check};
use crate::numeric::polynomial::steps_to_forget;
use crate::problem::{Code, Error};
use crate::series::{Data, MOST_ROWS};

/// Their 90 % point then has a coverage within 1 % of that.
const BASELINES: u64 = 1000;
const BASELINE_RANGE: (u64, u64) = (100, 20_000);
/// Values to simulate and fit for one request. Longer baselines differ so little that fewer of them do.
const MOST_VALUES: u64 = 2_000_000;
const LEAST_BASELINE: u64 = 5;
/// A fit takes this much for each value.
const VALUE_BYTES: usize = 300;
const STANDARD_NORMAL: Noise = Noise::Normal { mean: 0.0, sd: 1.0 };

/// The source, and the subgroup size.
type Key = (ProcessSpec, u64);

struct Bootstrap {
    baseline: u64,
    count: Option<u64>,
    seed: u64,
    explain: fn(Fault) -> Error,
    /// Every chart and trial of a request meets the same baselines.
    drawn: Mutex<Vec<(Key, Arc<[Draw]>)>>,
}

impl std::fmt::Debug for Bootstrap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Bootstrap({}, {:?}, {})", self.baseline, self.count, self.seed)
    }
}

/// The solver for a request that may have an `estimation`.
pub fn with_estimation(solver: Solver, estimation: Option<Estimation>, explain: fn(Fault) -> Error) -> Result<Solver> {
    let Some(Estimation { baseline }) = estimation else { return Ok(solver) };
    check::between("/estimation/baseline", baseline as f64, LEAST_BASELINE as f64, 1e9)?;
    if matches!(solver.method, Method::Explicit | Method::Nie) {
        return Err(Fault::PublishedWithEstimation);
    }
    let count = solver.simulation.runs.map(|runs| (runs / 128).clamp(BASELINE_RANGE.0, BASELINE_RANGE.1));
    let bootstrap = Bootstrap { baseline, count, seed: solver.simulation.seed, explain, drawn: Mutex::default() };
    Ok(Solver { baselines: Some(Arc::new(bootstrap)), ..solver })
}

impl Baselines for Bootstrap {
    fn normal(&self, scenario: &Scenario) -> Option<NormalBaseline> {
        let (process, size) = (&scenario.chart.assumed, scenario.chart.subgroup_size as f64);
        let is_plain = !process.has_memory()
            && process.is_stationary()
            && process.spec.exogenous.is_empty()
            && process.spec.cycles.is_empty()
            && process.spec.within_sd.is_none();
        let (values, baseline) = (self.baseline as f64 * size, self.baseline as f64);
        (is_plain && scenario.is_as_assumed() && matches!(process.noise(), Noise::Normal { .. })).then_some(
            NormalBaseline { values, degrees_of_freedom: if size > 1.0 { values - baseline } else { values - 1.0 } },
        )
    }

    fn draws(&self, scenario: &Scenario, control: &dyn Control) -> Result<Arc<[Draw]>, Error> {
        if scenario.chart.input == Input::Observations && !scenario.chart.assumed.is_stationary() {
            return Err((self.explain)(Fault::NoMeanToEstimate));
        }
        let key = (scenario.source().spec.clone(), scenario.chart.subgroup_size);
        let mut drawn = locked(&self.drawn);
        if let Some((_, draws)) = drawn.iter().find(|(known, _)| *known == key) {
            return Ok(draws.clone());
        }
        let draws = self.draw_all(scenario, control).map_err(self.explain)?;
        drawn.push((key, draws.clone()));
        Ok(draws)
    }
}

impl Bootstrap {
    fn draw_all(&self, scenario: &Scenario, control: &dyn Control) -> Result<Arc<[Draw]>> {
        let rng = |index: usize| Xoshiro256PlusPlus::seed_from_u64(self.seed.rotate_left(32) ^ index as u64);
        let count = self.count.unwrap_or(BASELINES);
        if let Some(baseline) = self.normal(scenario) {
            return (0..count as usize)
                .map(|index| normal_draw(scenario.source(), baseline, &mut rng(index)))
                .collect();
        }
        let values = self.baseline * u64::from(scenario.chart.nominal.subgroup_size);
        if values > MOST_ROWS {
            return Err(Fault::BaselineTooLongToRefit { values });
        }
        let lags = (scenario.source().ar.len() + scenario.source().ma.len()) as u64;
        let count = count.min(MOST_VALUES / values.max(lags)).max(BASELINE_RANGE.0) as usize;
        let task_bytes = values as usize * VALUE_BYTES * (1 + scenario.source().spec.exogenous.len());
        let outcomes = map_parallel_sized(control, count, task_bytes, |index| {
            control.report("refitting", index as f64 / count as f64);
            match refitted_draw(scenario, values as usize, &mut rng(index), control) {
                Err(fault) if fault.is(Code::Overloaded) => Err(fault),
                outcome => Ok(outcome),
            }
        })?;
        // A user whose baseline could not be fitted has no chart either.
        let (draws, failures): (Vec<_>, Vec<_>) = outcomes.into_iter().partition(Result::is_ok);
        match failures.into_iter().filter_map(Result::err).next().filter(|_| 2 * draws.len() < count) {
            None => draws.into_iter().collect(),
            Some(cause) => Err(Fault::NoRefit { values, cause: cause.into() }),
        }
    }
}

/// Of standard normal values.
fn estimated_sd(df: f64, rng: &mut Xoshiro256PlusPlus) -> f64 {
    (ChiSquared::new(df).expect("a baseline has several values").sample(rng) / df).sqrt()
}

fn normal_draw(truth: &Process, baseline: NormalBaseline, rng: &mut Xoshiro256PlusPlus) -> Result<Draw> {
    let (noise, df) = (truth.noise(), baseline.degrees_of_freedom);
    let sd = noise.unit() * estimated_sd(df, rng);
    let mean = noise.mean() + noise.unit() * STANDARD_NORMAL.sample(rng) / baseline.values.sqrt();
    let noise = Noise::Normal { mean, sd };
    let estimate = Process::new(ProcessSpec { noise, initial: Initial::default(), ..truth.spec.clone() })?;
    Ok(Draw { truth: truth.clone(), estimate: Some(estimate) })
}

fn refitted_draw(
    scenario: &Scenario,
    length: usize,
    rng: &mut Xoshiro256PlusPlus,
    control: &dyn Control,
) -> Result<Draw> {
    let (truth, assumed) = (scenario.source(), &scenario.chart.assumed);
    let settling = if truth.mean.is_some() { steps_to_forget(&truth.ar, 1e-3).min(20_000.0) as usize } else { 100 };
    let (skipped, unit) = (settling + truth.ar.len() + truth.ma.len(), truth.noise().unit());
    // The baseline's exogenous values are not known. They are taken as independent, and as mattering as much as the noise.
    let terms = &assumed.spec.exogenous;
    let spreads: Vec<f64> =
        terms.iter().map(|term| if term.coefficient == 0.0 { 1.0 } else { unit / term.coefficient }).collect();
    let deviations: Vec<Vec<f64>> =
        spreads.iter().map(|sd| (0..skipped + length).map(|_| sd * STANDARD_NORMAL.sample(rng)).collect()).collect();
    let added = |step: usize| terms.iter().zip(&deviations).map(|(term, x)| term.coefficient * x[step]).sum();
    let values = truth.generate(
        -((skipped + length) as f64),
        (0..skipped + length).map(|step| (truth.noise().sample(rng), added(step))),
    );
    let exogenous =
        terms.iter().zip(&deviations).map(|(term, x)| x[skipped..].iter().map(|x| Some(term.value + x)).collect());
    // The baseline ends where the chart starts, so that the estimated cycles go on in phase.
    let time: Vec<f64> = (0..length).map(|row| assumed.first_time - (length - row) as f64).collect();
    let season = |row: usize| Cycle::total(&truth.spec.cycles, truth.first_time - (length - row) as f64);
    let data = Data {
        values: values[skipped..].iter().enumerate().map(|(row, value)| Some(value + season(row))).collect(),
        exogenous: exogenous.collect(),
        time: if assumed.spec.cycles.is_empty() { Vec::new() } else { time },
        ..Data::default()
    };

    let mut estimate = fit::refit(&data.resolve(&mut Vec::new())?, &assumed.spec, control)?;
    let df = (length as f64 * (scenario.chart.subgroup_size - 1) as f64).max(1.0);
    let true_within = assumed.spec.within_sd.map(|sd| truth.spec.within_sd.unwrap_or(sd));
    estimate.within_sd = true_within.map(|sd| sd * estimated_sd(df, rng));
    let mut error_variance = 0.0;
    for ((fitted, term), sd) in estimate.exogenous.iter_mut().zip(terms).zip(&spreads) {
        fitted.value = term.value;
        error_variance += ((fitted.coefficient - term.coefficient) * sd).powi(2);
    }
    // Later exogenous values vary as these did, and so turn the errors of their coefficients into more noise.
    let truth =
        if error_variance > 0.0 { Process::new(truth.spec.with_wider_noise(error_variance))? } else { truth.clone() };
    Ok(Draw { truth, estimate: Some(Process::new(estimate)?) })
}

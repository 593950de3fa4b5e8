//! The model of the baseline, and the processes that it cannot be told from.

use super::baseline::Reason;
use super::options::AnalyzeOptions;
use super::points::{Nature, Points};
use super::survey::Survey;
use crate::analysis::changepoint::Behaviour;
use crate::analysis::fit::{self, Fit, FitOptions, LONGEST_PERIOD, NoiseChoice, Order, SeasonalOrder, fit_with_draws};
use crate::control::Control;
use crate::model::process::{Initial, Seasonal};
use crate::model::{Noise, Process, ProcessSpec};
use crate::problem::{Error, Result, Warning};
use crate::series::dataset::Data;

/// Their 90 % point then has a coverage within 1.5 % of that.
const PLAUSIBLE_PROCESSES: usize = 400;
/// As a share of the constant, or absolute for 0: a chart with this standard deviation signals any other reading.
const CONSTANT_SD: f64 = 1e-9;
/// A shorter baseline rules out so little that limits wide enough for every model would never signal.
const SHORTEST_FOR_DOUBT: usize = 30;

pub struct BaselineModel {
    pub fit: Fit,
    /// None without a guarantee.
    pub plausible: Vec<Process>,
    /// Whether nothing was estimated.
    pub is_known: bool,
    /// The value of a baseline that never varies.
    pub constant: Option<f64>,
}

impl BaselineModel {
    /// `size` is the usual one of a subgroup or a sample.
    pub fn new(
        baseline: &Points,
        size: f64,
        survey: &Survey,
        options: &AnalyzeOptions,
        control: &dyn Control,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let (data, nature) = (&baseline.data, baseline.nature);
        let rivals = if options.confidence.is_some() { PLAUSIBLE_PROCESSES } else { 0 };
        let mut model = match (nature, options.mean) {
            (Nature::Counts { .. }, Some(rate)) => {
                Self::known(Fit::of_known_counts(nature.plain_counts(rate, size), data)?, None)
            }
            (Nature::Counts { are_trials }, None) => {
                let mut wanted = FitOptions { noise: options.noise, ..FitOptions::default() };
                Self::fitted(fit::counts(data, are_trials, &mut wanted, rivals, control, warnings)?)
            }
            // A known mean or standard deviation is that of independent values, however they are grouped.
            (Nature::Subgroups, _) if options.has_known_value() => {
                let values = Data { values: data.subgroups.concat(), ..Data::default() };
                Self::of_measurements(&values, survey, options, rivals, control, warnings)?
            }
            (Nature::Values | Nature::Subgroups, _) => {
                Self::of_measurements(data, survey, options, rivals, control, warnings)?
            }
        };
        if nature == Nature::Subgroups {
            (model.fit.subgroup_size, model.fit.estimation.baseline) =
                (Some(size as u64), baseline.sizes().len() as u64);
        }
        Ok(model)
    }

    fn known(fit: Fit, constant: Option<f64>) -> Self {
        Self { fit, plausible: Vec::new(), is_known: true, constant }
    }

    fn fitted((fit, plausible): (Fit, Vec<Process>)) -> Self {
        Self { fit, plausible, is_known: false, constant: None }
    }

    fn of_measurements(
        data: &Data,
        survey: &Survey,
        options: &AnalyzeOptions,
        rivals: usize,
        control: &dyn Control,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let mut values = data.values.iter().flatten();
        let constant =
            values.next().filter(|first| values.clone().count() > 0 && values.all(|value| value == *first)).copied();
        let constant = constant.filter(|_| options.sd.is_none());
        let tiny = constant.map(|value| CONSTANT_SD * if value == 0.0 { 1.0 } else { value.abs() });
        if let (Some(mean), Some(sd)) = (options.mean.or(constant), options.sd.or(tiny)) {
            return Ok(Self::known(Fit::of_known(mean, sd, &data.values)?, constant));
        }
        let mut wanted = fit_options(options, survey.history.behaviour);
        let (mut fit, mut plausible) = fit_with_draws(data, &mut wanted, &survey.cycles, rivals, control, warnings)?;
        if let Some(period) = options.period.filter(|period| (2..=LONGEST_PERIOD).contains(period)) {
            // The season is in `cycles`, but programs that name a period also read it from `seasonal`.
            fit.process.seasonal = Some(Seasonal { period, ar: Vec::new(), ma: Vec::new(), d: 0 });
            let order = SeasonalOrder { period, p: Some(0), d: Some(0), q: Some(0) };
            fit.candidates.iter_mut().for_each(|candidate| candidate.options.seasonal = Some(order));
        }
        if options.has_known_value() {
            if !data.exogenous.is_empty() {
                return Err(Error::invalid("/exogenous", "none beside a known `mean` or `sd`", "some"));
            }
            let process = with_known(&fit.process, options)?;
            (fit.equation, fit.process) = (process.equation(), process.spec);
            plausible = plausible.iter().map(|rival| with_known(&rival.spec, options)).collect::<Result<_>>()?;
        }
        Ok(Self::fitted((fit, plausible)))
    }
}

/// Whether a default baseline is to be taken as independent values, which it then asks for in `options`. A short one is,
/// unless the whole file shows otherwise. So is one that drifts, since a model with memory would take the drift as normal.
pub fn simplify(options: &mut AnalyzeOptions, reason: Reason, length: usize, of_file: Behaviour) -> bool {
    let is_free = !(options.expects_drift() || options.has_known_value() || options.p.or(options.q).is_some());
    let is_default = is_free && !matches!(reason, Reason::Named | Reason::NotNeeded);
    let is_uncorrelated = is_default && matches!(of_file, Behaviour::AboutLevel { is_correlated: false, .. });
    let is_simple =
        (is_default && reason == Reason::NoSteadyStretch) || (is_uncorrelated && length < SHORTEST_FOR_DOUBT);
    if is_simple {
        (options.p, options.q) = (Some(0), Some(0));
        options.d.get_or_insert(0.0);
        if reason == Reason::NoSteadyStretch || matches!(of_file, Behaviour::AboutLevel { is_skewed: false, .. }) {
            options.noise.get_or_insert(NoiseChoice::Normal);
        }
    }
    is_simple
}

/// A trend or a unit root is a part of "in control" only on request, or where the series plainly wanders.
fn fit_options(options: &AnalyzeOptions, behaviour: Behaviour) -> FitOptions {
    let is_known = options.has_known_value();
    let wanders = behaviour == Behaviour::Wandering && !is_known;
    let terms = |given: Option<u64>| given.or(is_known.then_some(0));
    let order = Order {
        p: terms(options.p),
        d: options.d.or((!wanders).then_some(0.0)),
        q: terms(options.q),
        ..Order::default()
    };
    FitOptions {
        order: Some(order),
        trend: options.trend.or((!wanders).then_some(false)),
        noise: if is_known { Some(NoiseChoice::Normal) } else { options.noise },
        ..FitOptions::default()
    }
}

fn with_known(spec: &ProcessSpec, options: &AnalyzeOptions) -> Result<Process> {
    let noise = Noise::Normal { mean: 0.0, sd: options.sd.unwrap_or(spec.noise.unit()) };
    let initial = Initial { time: spec.initial.time, ..Initial::default() };
    Process::new(ProcessSpec { constant: options.mean.unwrap_or(spec.constant), noise, initial, ..spec.clone() })
}

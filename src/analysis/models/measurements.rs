//! Measurements on a continuous scale: single values, or subgroups of them.

use super::univariate::{Univariate, mean_size};
use super::{Assumptions, Dataset, Estimator, Model, ModelRequest, PhaseOne, adjustment};
use crate::analysis::changepoint::{self, Behaviour, Changes};
use crate::analysis::fit::{self, Estimated, FitOptions, Fitting, LONGEST_PERIOD, NoiseChoice, Order, SeasonalOrder};
use crate::analysis::policy::{FEWEST_ROWS, SHORTEST_FOR_DOUBT};
use crate::analysis::{Fault, Flaw, Input, Result};
use crate::control::Control;
use crate::model::process::{Initial, Seasonal};
use crate::model::{Noise, Process, ProcessSpec};
use crate::numeric::mean_and_sd;
use crate::problem::Error;
use crate::series::Data;

/// As a share of the constant, or absolute for 0: a chart with this standard deviation signals any other reading.
const CONSTANT_SD: f64 = 1e-9;

pub struct Values(pub ModelRequest);
pub struct Subgroups(pub ModelRequest);

impl Estimator for Values {
    fn find_changes(&self, rows: &Dataset, control: &dyn Control) -> Result<Changes> {
        adjustment::changes(rows, self.0, control, |adjusted| changepoint::of_values(adjusted, control))
    }

    fn is_given(&self) -> bool {
        self.0.mean.is_some() && self.0.sd.is_some()
    }

    fn fewest_rows(&self, changes: &Changes) -> usize {
        fit::values_for_cycles(&changes.cycles)
    }

    fn fit(&self, phase: PhaseOne, control: &dyn Control) -> Result<Model> {
        let (estimated, assumptions) = estimate(&phase.baseline.data, self.0, &phase, control)?;
        Ok(Univariate::model(estimated, phase.baseline.data, 1.0, assumptions))
    }
}

impl Estimator for Subgroups {
    fn find_changes(&self, rows: &Dataset, control: &dyn Control) -> Result<Changes> {
        adjustment::changes(rows, self.0, control, |adjusted| {
            changepoint::of_subgroups(&rows.data.moved_to(adjusted).subgroups, control)
        })
    }

    fn is_given(&self) -> bool {
        Values(self.0).is_given()
    }

    fn fewest_rows(&self, changes: &Changes) -> usize {
        Values(self.0).fewest_rows(changes)
    }

    fn fit(&self, phase: PhaseOne, control: &dyn Control) -> Result<Model> {
        let (data, size) = (&phase.baseline.data, mean_size(&phase).round().max(2.0));
        // A known mean or standard deviation is that of independent values, however they are grouped.
        let values = self.0.has_known_value().then(|| Data { values: data.subgroups.concat(), ..Data::default() });
        let (mut estimated, assumptions) = estimate(values.as_ref().unwrap_or(data), self.0, &phase, control)?;
        (estimated.fit.subgroup_size, estimated.fit.estimation.baseline) =
            (Some(size as u64), data.totals().count() as u64);
        Ok(Univariate::model(estimated, phase.baseline.data, size, assumptions))
    }
}

fn estimate(
    data: &Data,
    asked: ModelRequest,
    phase: &PhaseOne,
    control: &dyn Control,
) -> Result<(Estimated, Assumptions)> {
    let simple = simplified(asked, phase);
    let request = simple.unwrap_or(asked);
    let assumptions = Assumptions { request, is_simplified: simple.is_some(), ..Assumptions::default() };
    let mut values = data.values.iter().flatten();
    let constant = values.next().filter(|first| values.clone().count() > 0 && values.all(|value| value == *first));
    let constant = constant.filter(|_| request.sd.is_none()).copied();
    let tiny = constant.map(|value| CONSTANT_SD * if value == 0.0 { 1.0 } else { value.abs() });
    if let (Some(mean), Some(sd)) = (request.mean.or(constant), request.sd.or(tiny)) {
        let known = Estimated::of_known(mean, sd, &data.values).map_err(beyond_model)?;
        return Ok((known, Assumptions { is_known: true, constant, ..assumptions }));
    }
    let options = fit_options(request, phase.changes.behaviour);
    let asked = Fitting { options: &options, cycles: &phase.changes.cycles, draws: phase.draws };
    let mut estimated = match fit::fit(data, asked, control) {
        Err(fault) => return rough(fault, data, phase).map(|own| (own, Assumptions { is_rough: true, ..assumptions })),
        Ok(estimated) => estimated,
    };
    let may_be_tails =
        asked.draws > 0 && data.subgroups.is_empty() && options.noise.is_none_or(|own| own == NoiseChoice::Auto);
    if let Some(Ok(wider)) =
        phase.unscreened.as_ref().filter(|_| may_be_tails).map(|data| fit::fit(data, asked, control))
    {
        let errors =
            wider.fit.residuals.iter().flatten().map(|residual| (residual - wider.process.noise().mean()).abs());
        (estimated.farthest_screened, estimated.draws) = (errors.fold(0.0, f64::max), wider.draws);
    }
    if let Some(period) = request.period.filter(|period| (2..=LONGEST_PERIOD).contains(period)) {
        // The season is in `cycles`, but programs that name a period also read it from `seasonal`.
        let seasonal = Some(Seasonal { period, ar: Vec::new(), ma: Vec::new(), d: 0 });
        estimated.set_process(Process::new(ProcessSpec { seasonal, ..estimated.process.spec.clone() })?);
        let order = SeasonalOrder { period, p: Some(0), d: Some(0), q: Some(0) };
        estimated.fit.candidates.iter_mut().for_each(|candidate| candidate.options.seasonal = Some(order));
    }
    if request.has_known_value() {
        if !data.exogenous.is_empty() {
            return Err(Fault::KnownBesideExogenous);
        }
        estimated.set_process(with_known(&estimated.process.spec, request)?);
        estimated.draws = estimated.draws.iter().map(|draw| with_known(&draw.spec, request)).collect::<Result<_>>()?;
    }
    Ok((estimated, assumptions))
}

/// A whole file that is too short or too regular for a fit is still plotted, about its mean.
fn rough(fault: Fault, data: &Data, phase: &PhaseOne) -> Result<Estimated> {
    let (file, values) = (&phase.file.0.data, [data.values.clone(), data.subgroups.concat()].concat());
    let is_excusable = match fault {
        Fault::Unfit(Input::Values | Input::Subgroups, Flaw::FewValues(..)) => {
            phase.rows.end == file.len() && phase.rows.start == 0 && file.totals().count() >= FEWEST_ROWS
        }
        Fault::Unfit(Input::Values, Flaw::Deterministic) => true,
        _ => false,
    };
    let known = Vec::from_iter(values.iter().flatten().copied());
    if !is_excusable || known.len() < 3 || !data.exogenous.is_empty() {
        return Err(fault);
    }
    let ((mean, sd), count) = (mean_and_sd(&known), known.len() as f64);
    Estimated::of_known(mean, sd * (count / (count - 1.0)).sqrt(), &data.measurements()).map_err(|_| fault)
}

fn beyond_model(error: Error) -> Fault {
    Fault::BeyondModel(error.into())
}

/// The request for independent values, if a default baseline is to be taken as such. A short one is, unless the whole file
/// shows otherwise. So is one that drifts, since a model with memory would take the drift as normal.
fn simplified(request: ModelRequest, phase: &PhaseOne) -> Option<ModelRequest> {
    let is_free = !(request.expects_drift() || request.has_known_value() || request.p.or(request.q).is_some());
    let of_file = phase.file.1.behaviour;
    let is_uncorrelated = matches!(of_file, Behaviour::AboutLevel { is_correlated: false, .. });
    let is_simple = !phase.is_steady || (is_uncorrelated && phase.rows.len() < SHORTEST_FOR_DOUBT);
    let is_normal = !phase.is_steady || matches!(of_file, Behaviour::AboutLevel { is_skewed: false, .. });
    let (d, noise) = (request.d.or(Some(0.0)), request.noise.or(is_normal.then_some(NoiseChoice::Normal)));
    (is_free && phase.is_default && is_simple).then_some(ModelRequest { p: Some(0), d, q: Some(0), noise, ..request })
}

/// A trend or a unit root is a part of "in control" only on request, or where the series plainly wanders.
fn fit_options(request: ModelRequest, behaviour: Behaviour) -> FitOptions {
    let is_known = request.has_known_value();
    let wanders = behaviour == Behaviour::Wandering && !is_known;
    let terms = |given: Option<u64>| given.or(is_known.then_some(0));
    let (d, trend) = (request.d.or((!wanders).then_some(0.0)), request.trend.or((!wanders).then_some(false)));
    let order = Order { p: terms(request.p), d, q: terms(request.q), ..Order::default() };
    let noise = if is_known { Some(NoiseChoice::Normal) } else { request.noise };
    FitOptions { order: Some(order), trend, noise, ..FitOptions::default() }
}

fn with_known(spec: &ProcessSpec, request: ModelRequest) -> Result<Process> {
    let noise = Noise::Normal { mean: 0.0, sd: request.sd.unwrap_or(spec.noise.unit()) };
    let initial = Initial { time: spec.initial.time, ..Initial::default() };
    Process::new(ProcessSpec { constant: request.mean.unwrap_or(spec.constant), noise, initial, ..spec.clone() })
        .map_err(beyond_model)
}

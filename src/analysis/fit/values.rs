//! The fit of single values: their seasons, structure and coefficients by Gaussian likelihood, then their noise.

use super::bounded::View;
use super::report::{Candidate, Estimated, Fit};
use super::seasons::Seasons;
use super::{
    Diagnostics, FitOptions, Fitting, LjungBox, NoiseChoice, Order, caveats, coefficients, noise, posterior, process,
    search, series,
};
use crate::analysis::{Note, Result};
use crate::control::Control;
use crate::model::{Estimation, ProcessSpec};
use crate::series::Data;

const CANDIDATES_SHOWN: usize = 10;
/// The p-value below which values plainly stay on their bound in runs.
const PLAIN_RUNS: f64 = 0.001;

pub fn refit(data: &Data, like: &ProcessSpec, control: &dyn Control) -> Result<ProcessSpec> {
    let options = FitOptions::like(like);
    let seasons = Seasons::new(data, &like.cycles, options.trend == Some(true) || like.d >= 1.0)?;
    let series = series::Series::new(&seasons.rest)?;
    let ranking = search::Search { series: &series, options: &options, control }.run(options.smallest_structure()?)?;
    let choice = noise::choose(ranking.best(), options.noise.unwrap_or_default(), seasons.may_start_at_zero())?;
    Ok(seasons.restore(process::process(&choice, &seasons.rest.values)?)?.spec)
}

pub fn fit(data: &Data, request: Fitting, control: &dyn Control) -> Result<Estimated> {
    let Fitting { options, cycles, draws } = request;
    let smallest = options.smallest_structure()?;
    let mut seasons = Seasons::new(data, cycles, false)?;
    if !cycles.is_empty() && drifts(&seasons.rest, options, control)? {
        seasons = Seasons::new(data, cycles, true)?;
    }
    let series = series::Series::new(&seasons.rest)?;
    let wanted_noise = options.noise.unwrap_or_default();
    let has_mass =
        [NoiseChoice::Auto, NoiseChoice::Bounded].contains(&wanted_noise) && is_plain_with_mass(data, request);
    let order = Some(Order { p: Some(0), q: Some(0), ..options.order.unwrap_or_default() });
    let independent = FitOptions { order, ..options.clone() };
    let mut ranking = search::Search { series: &series, options, control }.run(smallest)?;
    if has_mass && !ranking.best().angles.is_empty() {
        // Any term would smear the mass, and the Gaussian likelihood that chose it says little of such values.
        ranking = search::Search { series: &series, options: &independent, control }.run(smallest)?;
    }
    let has_mass = has_mass && ranking.best().linear.len() == 1 && ranking.best().likelihood.structure.is_independent();
    let is_discrete = !has_mass && noise::is_discrete(&data.values);
    let family = if is_discrete && wanted_noise == NoiseChoice::Auto { NoiseChoice::Normal } else { wanted_noise };
    let choice = noise::choose(ranking.best(), family, seasons.may_start_at_zero())?;
    let process = seasons.restore(process::process(&choice, &seasons.rest.values)?)?;

    let (estimate, fitted, unit) = (&choice.estimate, &choice.fitted, series.response.sd);
    let (errors, widening) = (estimate.residuals(f64::INFINITY)?, seasons.widening());
    let ranked = ranking.candidates.iter().enumerate();
    let shown = ranked.filter(|(rank, _)| *rank < CANDIDATES_SHOWN || *rank == ranking.chosen);
    let mut candidates = Vec::from_iter(shown.map(|(rank, candidate)| Candidate {
        model: candidate.orders().name(&seasons.cycles),
        options: FitOptions::describing(&candidate.likelihood.structure, wanted_noise),
        aic: candidate.aic(),
        bic: candidate.bic(),
        chosen: rank == ranking.chosen,
    }));
    // The chosen one was polished after the ranking.
    candidates.sort_by(|a, b| a.bic.total_cmp(&b.bic));
    let fit = Fit {
        process: process.spec.clone().into(),
        model: estimate.orders().name(&seasons.cycles),
        equation: process.equation(),
        estimation: Estimation { baseline: series.observed_from(0) as u64 },
        subgroup_size: None,
        coefficients: coefficients::table(estimate, unit * (fitted.offset + fitted.noise.mean()), ranking.best())?,
        diagnostics: Diagnostics::new(&choice, &errors, &data.values)?,
        candidates,
        residuals: errors.iter().map(|error| error.map(|error| widening * unit * (error - fitted.offset))).collect(),
    };
    let mut notes = caveats::caveats(&fit, &process, &choice);
    notes.extend(is_discrete.then_some(Note::Discrete));
    let options = FitOptions::describing(&estimate.likelihood.structure, fitted.family);
    let draws = if draws > 0 { posterior::draws(&ranking, &choice, family, &seasons, draws)? } else { Vec::new() };
    Ok(Estimated { process, farthest_screened: 0.0, draws, fit, options, notes })
}

/// Whether values often lie on a bound, and do so independently, with no term asked for that would move the bound.
fn is_plain_with_mass(data: &Data, Fitting { options, cycles, .. }: Fitting) -> bool {
    let is_free = cycles.is_empty() && data.exogenous.is_empty() && options.open_terms()[..2] == [true; 2];
    let values = Vec::from_iter(data.values.iter().flatten().copied());
    let edge = View::of_mass(&values).and_then(|view| Some(view.bound.sign() * view.edge?));
    edge.is_some_and(|edge| {
        let is_on_bound = Vec::from_iter(data.values.iter().map(|value| value.map(|value| f64::from(value == edge))));
        is_free && LjungBox::new(&is_on_bound, 1, 0).p_value > PLAIN_RUNS
    })
}

/// Whether the model chosen for the data has a trend or differences.
fn drifts(data: &Data, options: &FitOptions, control: &dyn Control) -> Result<bool> {
    let series = series::Series::new(data)?;
    let ranking = search::Search { series: &series, options, control }.run(options.smallest_structure()?)?;
    let structure = &ranking.best().likelihood.structure;
    Ok(structure.trend || structure.d >= 1.0)
}

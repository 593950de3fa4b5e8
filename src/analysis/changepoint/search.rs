//! The search for changes in values or in counts: first by the floor, and then by the accounts that compete for the rest.

use super::contest::Winner;
use super::excursions::Weighted;
use super::floor::{self, Shape, Stretch};
use super::hold_out;
use super::reading::Reader;
use super::scatter::{Sampling, Scatter};
use super::{Behaviour, Changes, point_mass};
use crate::analysis::dispersion::{Family, Sample};
use crate::analysis::policy::{
    FEWEST_FOR_FINDINGS, MOST_SETTING_CHANGES, MOST_SPREAD_CHANGES, Penalties, SHORTEST_LEVEL,
};
use crate::analysis::{Result, ties};
use crate::control::{Control, Reservation};
use crate::numeric::{mean_and_sd, median, quantile, resolution};

/// The accounts that are worked on at once, and their running sums.
const VALUE_BYTES: usize = 400;

/// For values without a season. Missing ones are passed over.
pub fn of_values(rows: &[Option<f64>], control: &dyn Control) -> Result<Changes> {
    let (places, values): (Vec<usize>, Vec<f64>) =
        rows.iter().enumerate().filter_map(|(row, value)| Some((row, (*value)?))).unzip();
    Ok(of_complete(&values, &[], None, control)?.at_rows(&places, rows.len()))
}

/// Points count from 0. Subgroup means have `sizes` and perhaps a `sampling` variance.
pub fn of_complete(
    values: &[f64],
    sizes: &[f64],
    sampling: Option<Sampling>,
    control: &dyn Control,
) -> Result<Changes> {
    let memory = Reservation::new(control);
    memory.raise_to(values.len() * VALUE_BYTES)?;
    let mut stretches = floor::stretches(values);
    let stuck = stretches.iter().filter(|stretch| stretch.shape == Shape::Stuck);
    if ties::point_mass(&at(values, &floor::outside(stuck, values.len()))).is_some() {
        // The rows on the mass would cut a longer stretch to pieces. It is sought among the other values.
        let is_longer = |stretch: &Stretch| stretch.shape != Shape::Stuck && stretch.range.len() >= SHORTEST_LEVEL;
        stretches.truncate(stretches.iter().position(is_longer).unwrap_or(stretches.len()));
    }
    hold_out::changes(Weighted { values, sizes }, &stretches, |places| {
        let (values, variances) = (at(values, places), at(sampling.map_or(&[], |own| own.variances), places));
        let sampling = sampling.map(|own| Sampling { variances: &variances, ..own });
        let mass = ties::point_mass(&values).filter(|mass| mass.1 == 1.0 || values.len() >= FEWEST_FOR_FINDINGS);
        let of_others = |others: &[f64]| {
            hold_out::changes(Weighted { values: others, sizes: &[] }, &floor::stretches(others), |places| {
                by_contest(&at(others, places), &[], None, control)
            })
        };
        match mass {
            Some(mass) => point_mass::changes(&values, mass, of_others, control),
            None => by_contest(&values, &at(sizes, places), sampling, control),
        }
    })
}

/// In the sample's own units. Points count from 0.
pub fn of_family(sample: &Sample, control: &dyn Control) -> Result<Changes> {
    let memory = Reservation::new(control);
    memory.raise_to(sample.len() * VALUE_BYTES)?;
    let series = Weighted { values: &sample.values, sizes: &sample.sizes };
    hold_out::changes(series, &stretches_of(sample), |places| {
        let sample = Sample { values: at(series.values, places), sizes: at(series.sizes, places), ..*sample };
        let values = &sample.values;
        if values.iter().all(|value| *value == values[0]) {
            return of_complete(values, &[], None, control);
        }
        if values.len() < FEWEST_FOR_FINDINGS {
            return Ok(too_few(values));
        }
        // A variance is taken to change only in steps.
        let winner = Winner::of_family(&sample, sample.family != Family::Gamma, control)?;
        let (reader, noise) = (Reader::new(&winner, values, &sample.sizes, control), &winner.explanation.noise);
        let ((findings, levels), mut changes) = (reader.about_levels(), Changes::default());
        changes.sd = reader.sd(&changes.set_levels(&levels, values), 0..values.len());
        changes.is_overdispersed = noise.dispersion > 0.0;
        let variance = sample.family.variance(sample.mean()) / noise.precisions.iter().sum::<f64>();
        changes.detectable_shift = detectable_shift(variance.sqrt(), values.len());
        Ok(changes.listing(findings))
    })
}

/// Those of counts. A rate may also be far from the others only because its size is small.
pub fn stretches_of(sample: &Sample) -> Vec<Stretch> {
    let total = |range: std::ops::Range<usize>| {
        range.fold((0.0, 0.0), |sums, at| (sums.0 + sample.sizes[at], sums.1 + sample.sizes[at] * sample.values[at]))
    };
    let (cost, all) = (|(size, events): (f64, f64)| size * sample.family.cost(events / size), total(0..sample.len()));
    let is_real = |stretch: &Stretch| {
        let own = total(stretch.range.clone());
        let gain = cost(all) - cost(own) - cost((all.0 - own.0, all.1 - own.1));
        match stretch.shape {
            // A run without events, or without failures, is a change of the rate.
            Shape::Stuck => sample.family.variance(own.1 / own.0) > 0.0,
            Shape::Far { .. } => gain > Penalties::new(sample.len()).outlier,
        }
    };
    let found = if sample.family == Family::Gamma { Vec::new() } else { floor::stretches(&sample.values) };
    found.into_iter().filter(is_real).collect()
}

/// An empty list stays empty.
fn at(list: &[f64], places: &[usize]) -> Vec<f64> {
    places.iter().filter_map(|place| list.get(*place)).copied().collect()
}

/// Only their level is known.
fn too_few(values: &[f64]) -> Changes {
    let level = (!values.is_empty()).then(|| mean_and_sd(values).0);
    Changes { levels: vec![level; values.len()], ..Changes::default() }
}

fn by_contest(values: &[f64], sizes: &[f64], sampling: Option<Sampling>, control: &dyn Control) -> Result<Changes> {
    let (mut changes, mut sorted) = (Changes::default(), values.to_vec());
    let resolution = resolution(&mut sorted);
    if values.len() < FEWEST_FOR_FINDINGS || resolution.is_infinite() {
        return Ok(too_few(values));
    }
    // A gauge flickers between its steps. A value that hardly ever changes is a setting, and is exact.
    let moves = values.windows(2).filter(|pair| pair[0] != pair[1]).count();
    // So is a counter, whose step hardly ever changes.
    let turns = values.windows(3).filter(|own| (own[0] - 2.0 * own[1] + own[2]).abs() > 1e-6 * resolution).count();
    let is_setting = moves.min(turns) <= MOST_SETTING_CHANGES.min(values.len() / 8);
    let resolution = if is_setting { 1e-3 * resolution } else { resolution };
    let centre = median(&mut sorted);
    let unit = quantile(&mut values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect::<Vec<_>>(), 0.75)
        .max(resolution);
    let standardised: Vec<f64> = values.iter().map(|value| ((value - centre) / unit).clamp(-1e12, 1e12)).collect();
    let variances =
        Vec::from_iter(sampling.iter().flat_map(|own| own.variances).map(|variance| variance / unit / unit));
    let scatter = sampling.map_or(Scatter::Free, |own| Scatter::Means(Sampling { variances: &variances, ..own }));
    let resolution = sampling.map_or(resolution, |own| own.resolution.max(resolution));
    let winner = Winner::of(&standardised, scatter, resolution / unit, !is_setting, control)?;
    let (reader, phi) = (Reader::new(&winner, values, sizes, control), winner.explanation.noise.phi);
    let (mut findings, departures): (_, Vec<f64>) = if winner.wanders {
        changes.behaviour = Behaviour::Wandering;
        (reader.of_wandering(), values.windows(2).map(|pair| pair[1] - pair[0]).collect())
    } else {
        let (findings, levels) = reader.about_levels();
        changes.behaviour = Behaviour::AboutLevel { is_correlated: phi != 0.0, is_skewed: winner.long_side.is_some() };
        (findings, changes.set_levels(&levels, values))
    };
    let mut spreads = reader.of_spread(&departures);
    changes.has_restless_spread = spreads.len() > MOST_SPREAD_CHANGES;
    spreads.sort_by(|a, b| b.weight().total_cmp(&a.weight()));
    findings.extend(spreads.into_iter().take(if changes.has_restless_spread { 1 } else { MOST_SPREAD_CHANGES }));
    changes.sd = reader.sd(&departures, 0..departures.len());
    changes.is_overdispersed = winner.explanation.noise.dispersion > 0.0;
    let standard_error = changes.sd * ((1.0 + phi) / (1.0 - phi) / values.len() as f64).sqrt();
    changes.detectable_shift = detectable_shift(standard_error, values.len());
    Ok(changes.listing(findings))
}

/// From the standard error of the mean of all the values.
fn detectable_shift(standard_error: f64, length: usize) -> f64 {
    // 1.28 is the normal law's 90 % point.
    (Penalties::new(length).step.sqrt() + 1.28) * 2.0 * standard_error
}

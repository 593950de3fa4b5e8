//! Whether a baseline agrees with its model.
//!
//! Under a right model, the chance below each row, given the rows before it, is uniform and independent of the others.
//! That holds for every kind of data (the quantile residuals of Dunn and Smyth 1996). A count or a
//! rounded reading has a chance of its own, which is spread evenly here and not drawn at random, so that no seed decides.

use crate::analysis::Misfit;
use crate::analysis::models::Predictive;
use crate::analysis::policy::{CHECK_LEVEL, PLAIN_CORRELATION, PLAIN_GAP, SHORTEST_BASELINE};
use crate::numeric::{dot, mean_and_sd, normal_score, resolution};

/// The last so many rows show any misfit that matters.
const MOST_CHECKED: usize = 2000;
/// The distribution function of the chances is compared with the uniform one at so many places.
const PLACES: u32 = 50;

/// For the baseline's measurements, and the law that was expected of each.
pub fn misfit(values: &[Option<f64>], laws: &[Option<Predictive>]) -> Option<Misfit> {
    let rows =
        Vec::from_iter(values.iter().zip(laws).rev().filter_map(|(value, law)| value.zip(*law)).take(MOST_CHECKED));
    let step = Some(resolution(&mut Vec::from_iter(rows.iter().map(|row| row.0)))).filter(|step| step.is_finite())?;
    let tails = Vec::from_iter(rows.iter().filter_map(|(value, law)| law.tails(*value, step)));
    let below = Vec::from_iter(tails.iter().map(|(below, above)| 0.5 * (below + 1.0 - above)));
    if below.len() < SHORTEST_BASELINE {
        return None;
    }
    let count = below.len() as f64;
    let least = (normal_score((1.0, CHECK_LEVEL)) / count.sqrt()).max(PLAIN_CORRELATION);
    let has_memory = correlation(&below).abs() > least;
    let is_restless = correlation(&Vec::from_iter(below.iter().map(|own| (own - 0.5).abs()))) > least;
    let gap_at = |place: f64| {
        let share = |(below, above): &(f64, f64)| ((place - below) / (1.0 - above - below).max(1e-12)).clamp(0.0, 1.0);
        (tails.iter().map(share).sum::<f64>() / count - place).abs()
    };
    let gap = (1..PLACES).map(|place| gap_at(f64::from(place) / f64::from(PLACES))).fold(0.0, f64::max);
    // A law that was fitted lies about two thirds as far from its sample as a known one does (Lilliefors 1967).
    let has_other_shape = gap > (0.7 * (-(0.5 * CHECK_LEVEL).ln() / (2.0 * count)).sqrt()).max(PLAIN_GAP);
    let all = [(has_memory, Misfit::Memory), (is_restless, Misfit::RestlessSpread), (has_other_shape, Misfit::Shape)];
    all.into_iter().find(|(has_failed, _)| *has_failed).map(|(_, misfit)| misfit)
}

/// Between neighbours.
fn correlation(values: &[f64]) -> f64 {
    let mean = mean_and_sd(values).0;
    let centred = Vec::from_iter(values.iter().map(|value| value - mean));
    dot(&centred, &centred[1..]) / dot(&centred, &centred).max(f64::MIN_POSITIVE)
}

//! Equal values that are no accident of rounding.

use super::policy::{LEAST_MASS, MASS_OVER_NEXT, MOST_LONE_DEPARTURES, ROUNDING_STEPS};
use crate::numeric::{quantile, resolution};

/// A value that is far more common than a continuous law or a coarse gauge explains, and its share.
pub fn point_mass(values: &[f64]) -> Option<(f64, f64)> {
    let mut sorted = values.to_vec();
    let step = resolution(&mut sorted);
    let mut ties = Vec::from_iter(sorted.chunk_by(|a, b| a == b));
    ties.sort_by_key(|tie| std::cmp::Reverse(tie.len()));
    let (value, count, next) = (ties.first()?[0], ties[0].len(), ties.get(1).map_or(0, |tie| tie.len()));
    let mut departures = Vec::from_iter(values.iter().map(|own| (own - value).abs()).filter(|gap| *gap > 0.0));
    let share = count as f64 / values.len() as f64;
    let stands_out = share > 0.5 || (share >= LEAST_MASS && count >= MASS_OVER_NEXT * next.max(2));
    let are_lone = departures.len() <= MOST_LONE_DEPARTURES;
    (stands_out && (are_lone || quantile(&mut departures, 0.5) > ROUNDING_STEPS * step)).then_some((value, share))
}

//! Whether a drift joins its neighbour without a jump.
//!
//! Segments are fitted apart, so a drift's line can start too early, with a jump the other way to make up for it.

use super::levels::{LevelFit, Segment, whiten};
use crate::analysis::policy::JUMP_PENALTY;
use crate::numeric::Regression;

/// In deviance: bends that fit within this of the best are plausible.
const PLACE_DEVIANCE: f64 = 4.5;
const PLACES_TRIED: usize = 120;
/// So many values are kept on each side.
const MARGIN: usize = 3;

pub struct Bend {
    /// The first point of the later segment.
    pub place: usize,
    /// The first and last place that it could have.
    pub places: [usize; 2],
}

/// The best bend from one segment to the next, unless they plainly jump.
pub fn between(before: &Segment, after: &Segment, fit: &LevelFit) -> Option<Bend> {
    before.slope.or(after.slope)?;
    let (start, end) = (before.range.start, after.range.end);
    let weight = |index: usize| fit.precision(index, if index < after.range.start { before } else { after }).sqrt();
    let weights: Vec<f64> = (start..end).map(weight).collect();
    let whitened = |column: &dyn Fn(usize) -> f64| -> Vec<f64> {
        whiten(start..end, fit.phi, column).zip(&weights).map(|(term, weight)| term * weight).collect()
    };
    let (ones, observed) = (whitened(&|_| 1.0), whitened(&|index| fit.values[index]));
    let deviance = |place: usize, jumps: bool| {
        let since = |index: usize| (index + 1) as f64 - place as f64;
        let terms = [
            before.slope.map(|_| whitened(&|index| since(index).min(0.0))),
            after.slope.map(|_| whitened(&|index| since(index).max(0.0))),
            jumps.then(|| whitened(&|index| f64::from(index >= place))),
        ];
        let columns: Vec<&[f64]> =
            [&ones].into_iter().chain(terms.iter().flatten()).chain([&observed]).map(Vec::as_slice).collect();
        Regression::from_columns(&columns).residual_squares(columns.len() - 1)
    };
    let places =
        (start + MARGIN..=end - MARGIN).step_by((end - start).div_ceil(PLACES_TRIED)).chain([after.range.start]);
    let tried: Vec<(f64, usize)> = places.map(|place| (deviance(place, false), place)).collect();
    let (best, place) = tried.iter().copied().min_by(|a, b| a.0.total_cmp(&b.0))?;
    let plausible = || tried.iter().filter(|other| other.0 <= best + PLACE_DEVIANCE).map(|other| other.1);
    let places = [plausible().min()?, plausible().max()?];
    (best < deviance(after.range.start, true) + JUMP_PENALTY).then_some(Bend { place, places })
}

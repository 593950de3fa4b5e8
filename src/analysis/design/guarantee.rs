//! What can be promised without making the chart blind.
//!
//! A short baseline cannot rule out tails so long that only limits far beyond any value would allow for them. No limit is
//! put beyond the chart's reach. The draws that would need one count against the promise, which is then weaker.

use super::requirement::Requirement;
use super::strain::{Strain, score_for};
use crate::analysis::policy::{
    DOUBT_LEFT_TO_REST, LEAST_PROMISE, LONG_TAILED_REACH, NORMAL_REACH, SCREENED_REACH, SHORTEST_FOR_TAILS,
    SKEWED_REACH, SYMMETRIC_REACH, WILD_POINTS_AT_MOST,
};
use crate::model::{Noise, Process};
use crate::numeric::dot;

/// Each is simulated anew, and the median of their limits is then good to a few per cent of the ARL.
const COPIES: usize = 7;

pub struct Guarantee<'a> {
    /// The draws that limits within the reach can serve.
    pub strains: Vec<Strain<'a>>,
    /// The share of those that is to meet the target; `None` without any draws.
    pub confidence: Option<f64>,
    /// The share of all draws that then does.
    pub promised: Option<f64>,
    /// The distance from the centre beyond which an input always signals.
    pub reach: f64,
    /// Whether the process is taken as known.
    pub is_of_known: bool,
    /// Whether long tails are the main doubt. In a short baseline, the mean and the correlation are.
    pub doubts_tails: bool,
}

impl<'a> Guarantee<'a> {
    /// For a process that is taken as known.
    const NONE: Self = Self {
        strains: Vec::new(),
        confidence: None,
        promised: None,
        reach: f64::INFINITY,
        is_of_known: true,
        doubts_tails: false,
    };

    /// The fitted process as its only draw. That gives rough limits for a known process, with the work bounded.
    pub fn of_fitted(requirement: Requirement<'a>) -> Self {
        let strains = Strain::new(requirement.process, requirement).map_or(Vec::new(), |own| vec![own; COPIES]);
        Self { confidence: (!strains.is_empty()).then_some(0.5), strains, ..Self::NONE }
    }

    /// `errors` are the baseline's departures from what the model expects. They are empty if its spread was given.
    pub fn new(requirement: Requirement, draws: &'a [Process], errors: &[f64], farthest_screened: f64) -> Self {
        let Some(wanted) = requirement.confidence else { return Self::NONE };
        let (reach, noise) =
            (reach(requirement, errors).max(SCREENED_REACH * farthest_screened), requirement.process.noise());
        let arl = requirement.arl0 / WILD_POINTS_AT_MOST[usize::from(!noise.is_symmetric())];
        let strains = draws.iter().filter_map(|truth| Strain::new(truth, requirement));
        let strains = Vec::from_iter(strains.filter(|own| own.keeps_within(reach, requirement.sides, arl, noise)));
        let served = strains.len() as f64 / draws.len() as f64;
        let confidence = (wanted / served).min(1.0 - DOUBT_LEFT_TO_REST * (1.0 - wanted));
        let promised = Some(wanted.min(served * confidence)).filter(|own| *own >= LEAST_PROMISE.min(wanted) - 1e-9);
        let long_tailed = strains.iter().filter(|own| matches!(own.truth.noise(), Noise::StudentT { .. })).count();
        let doubts_tails = errors.len() >= SHORTEST_FOR_TAILS && 2 * long_tailed > strains.len();
        Self { strains, confidence: Some(confidence), promised, reach, is_of_known: false, doubts_tails }
    }
}

fn reach(requirement: Requirement, errors: &[f64]) -> f64 {
    let (noise, count) = (requirement.process.noise(), errors.len() as f64);
    let farthest = errors.iter().fold(0.0, |farthest: f64, error| farthest.max(error.abs()));
    if farthest == 0.0 {
        return f64::INFINITY;
    }
    // Those who ask for rarer false alarms accept wider limits.
    let patience = (requirement.arl0.ln() / 370_f64.ln()).max(1.0);
    let by_values = farthest
        * patience
        * match noise {
            Noise::Normal { .. } => SYMMETRIC_REACH,
            _ if noise.is_symmetric() => LONG_TAILED_REACH,
            _ => SKEWED_REACH,
        };
    // The limit of normal values, with a mean and a spread that are both out by their 90 % point.
    let score = score_for(10.0 * requirement.arl0);
    let widened = score * (1.3 / (2.0 * count - 4.0).max(1.0).sqrt()).exp() + 1.3 / count.sqrt();
    let of_skew = if noise.is_counts() { (score * score - 1.0) / 12.0 } else { 0.0 };
    // That of subgroups is known better than their few means show it.
    let pooled = if matches!(noise, Noise::Normal { .. }) { requirement.point_sd() } else { 0.0 };
    let sd = (dot(errors, errors) / count).sqrt().max(pooled);
    by_values.max(NORMAL_REACH * widened * sd + of_skew)
}

//! The limits of several charts that share the false alarms and together meet a target, for any engine.
//!
//! Each free chart alone is to have an in-control ARL of A over its share. For a trial A, all but one are calibrated
//! alone, and the last so that the whole meets the target. A is right when that one's own ARL comes out as it should.

use super::interface::{Calibration, Engine};
use crate::control::Control;
use crate::model::search::Free;
use crate::model::{Goal, Limits, Scenario, Search, Slot, Target};
use crate::numeric::roots::{RootSearch, Stop};
use crate::problem::{Code, Error, Result};

const MOST_TRIALS: usize = 16;
/// In log ARL. Fixed limits that nearly use up the target leave the free charts very few false alarms.
const HIGHEST_EXCESS: f64 = 12.0;
/// The ARLs of counts move in steps, so their shares are only near those asked for. Every trial meets the target.
const MOST_TRIALS_ON_COUNTS: usize = 4;
const NEAR_ON_COUNTS: f64 = 0.1;

/// `joint` sees the whole chart, and `alone` each part by itself, which a quicker engine may cover.
pub fn calibrate(
    joint: &dyn Engine,
    alone: &dyn Engine,
    scenario: &Scenario,
    Goal { target, slots, .. }: &Goal,
    control: &dyn Control,
) -> Result<Calibration> {
    let free_of = |(part, slot): (usize, &Slot)| match slot {
        Slot::Free(free) => Some((part, *free)),
        Slot::Fixed(_) => None,
    };
    let free: Vec<(usize, Free)> = slots.iter().enumerate().filter_map(free_of).collect();
    // Unbiased limits are a search of their own, and much cheaper for a part alone.
    // A Shewhart chart of counts moves in steps too large to take up what the others leave.
    let parts = &scenario.chart.parts;
    let rank = |(part, free): &(usize, Free)| {
        (*free == Free::Unbiased, parts[*part].is_discrete() && parts[*part].recursion.memoryless_gain().is_some())
    };
    let (last, last_free) = free.iter().copied().min_by_key(rank).expect("a limit is free");
    let shares = shares(scenario, &free);
    let only = |part: usize| scenario.only(part, scenario.chart.parts[part].sides);
    let trial = |arl: f64| {
        let limits_of = |(part, slot): (usize, &Slot)| match *slot {
            Slot::Fixed(limits) => Ok(limits),
            Slot::Free(free) => {
                let search = Search::alone(Target::Mean(arl / shares[part]), free);
                Ok(alone.calibrate(&only(part)?, search, control)?.limits[0])
            }
        };
        let others = slots.iter().enumerate().filter(|(part, _)| *part != last).map(limits_of);
        let others: Vec<Limits> = others.collect::<Result<_>>()?;
        joint.calibrate(scenario, Search { target: *target, part: last, free: last_free, others: &others }, control)
    };
    if free.len() == 1 {
        return trial(target.geometric_arl());
    }

    let (guess, last_alone) = (target.geometric_arl().ln(), only(last)?);
    let domain = ((guess - 2.0).max(0.0), guess + HIGHEST_EXCESS);
    let mut tried = Vec::new();
    let mut refusal = None;
    let is_discrete = free.iter().any(|(part, _)| parts[*part].is_discrete());
    let (step, tolerance, evaluations) =
        if is_discrete { (0.3, NEAR_ON_COUNTS, MOST_TRIALS_ON_COUNTS) } else { (0.1, 0.0, MOST_TRIALS) };
    let root = RootSearch { guess, step, domain, tolerance, evaluations }.solve(|log_arl| {
        let found = match trial(log_arl.exp()) {
            Err(error) if error.code == Code::TargetUnreachable => {
                refusal.get_or_insert(error);
                return Ok(f64::NEG_INFINITY);
            }
            other => other?,
        };
        let (own, own_noise) = match alone.calibrated_arl(&last_alone, &found.limits[last..=last], control) {
            Err(Error { arl_at_least: Some(_), .. }) => return Ok(f64::NEG_INFINITY),
            other => other?,
        };
        let (miss, noise) = (log_arl - (own * shares[last]).ln(), own_noise + found.relative_error() / shares[last]);
        tried.push((log_arl, found));
        Ok::<_, Error>(if miss.abs() <= (2.0 * noise).max(1e-6) { 0.0 } else { miss })
    })?;
    let is_found = is_discrete || root.stop != Stop::NoSignChange;
    let found = tried.into_iter().find(|(log_arl, _)| *log_arl == root.at && is_found);
    found.map(|(_, found)| found).ok_or_else(|| {
        refusal.unwrap_or_else(|| {
            Error::unreachable(format!("No limits give {target} with these shares of the false alarms."))
        })
    })
}

/// For each part, its share among the free ones. Those that state none divide the rest equally.
fn shares(scenario: &Scenario, free: &[(usize, Free)]) -> Vec<f64> {
    let stated = || free.iter().map(|(part, _)| scenario.chart.parts[*part].share);
    let (taken, unstated) = (stated().flatten().sum::<f64>(), stated().filter(Option::is_none).count());
    let total = if unstated == 0 { taken } else { 1.0 };
    let rest = (1.0 - taken) / unstated.max(1) as f64;
    scenario.chart.parts.iter().map(|part| part.share.unwrap_or(rest) / total).collect()
}

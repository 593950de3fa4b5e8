//! The tightest limit that meets a target, by trying one limit after another, for any engine.
//!
//! On counts the ARL is a step function of the limit, so it is bracketed and never taken as smooth. The reply gives the
//! ARL that the limit attains.

use super::guess;
use super::interface::{Calibration, Detail, Engine, LONGEST_SURVIVAL, Point, Question};
use super::tail::GeometricTail;
use crate::control::Control;
use crate::model::search::Free;
use crate::model::{Scenario, Search, Sides, Target};
use crate::problem::{Error, Result, show_digits};

const MOST_TRIALS: usize = 60;
/// In log ARL, by the guessed slope. A long run length is costly.
const LONGEST_FIRST_STEP: f64 = 1.5;
/// In log ARL, by the guessed slope. A limit that hugged a jump of the ARL would fall on its other side when rounded.
const FINEST_GAP: f64 = 1e-4;
/// After so many ever longer steps that gain nothing, something else bounds the run length.
const MOST_IDLE_STEPS: usize = 3;

/// A level, and the logarithm of how much rarer false alarms are there than wanted.
#[derive(Clone, Copy, Debug)]
struct Trial {
    level: f64,
    miss: f64,
}

/// `tolerance` is the engine's relative error.
pub fn calibrate(
    engine: &dyn Engine,
    scenario: &Scenario,
    search: Search,
    tolerance: f64,
    control: &dyn Control,
) -> Result<Calibration> {
    let mut points = Vec::new();
    let level = tightest_level(scenario, search, tolerance, |level| {
        let steps = search.target.as_probability().map_or(0, |(_, steps)| steps.min(LONGEST_SURVIVAL));
        let (limits, detail) =
            (search.limits(&scenario.chart, level), Detail { survival: steps as usize, ..Detail::MEAN_ONLY });
        let point =
            engine.evaluate(&Question { detail, ..Question::in_control(scenario, &limits) }, control)?.remove(0);
        let miss = miss(&point, search.target);
        points.push((level, Point { survival: Vec::new(), ..point }));
        Ok(miss)
    })?;
    let (_, point) = points.iter().find(|(tried, _)| *tried == level).expect("the level was tried");
    Ok(Calibration::from_point(search.limits(&scenario.chart, level), point))
}

fn miss(point: &Point, target: Target) -> f64 {
    let Some((probability, steps)) = target.as_probability() else { return (point.arl / target.geometric_arl()).ln() };
    let survival = GeometricTail::after(&point.survival, point.arl).at(steps as f64);
    ((-probability).ln_1p() / survival.ln()).abs().ln()
}

/// For a `miss_at` that fails with `arl_at_least` where the chart practically never alarms.
pub fn tightest_level(
    scenario: &Scenario,
    search: Search,
    tolerance: f64,
    mut miss_at: impl FnMut(f64) -> Result<f64>,
) -> Result<f64> {
    let (part, (guess, slope)) = (&scenario.chart.parts[search.part], guess::level_for(scenario, search));
    let is_lower = matches!(search.free, Free::LowerBelow(_)) || part.limited_sides() == Sides::Lower;
    let offset = if is_lower { -part.centre } else { part.centre };
    let snapped =
        |level: f64| part.lattice.map_or(level, |lattice| ((level + offset) * lattice).round() / lattice - offset);
    // Levels nearer than this are not told apart.
    let gap = part.lattice.map_or(tolerance.max(FINEST_GAP) / slope, f64::recip);
    let lowest = snapped(search.lowest_level(&scenario.chart) + gap);
    let may_be_capped = search.has_fixed_limit() || !part.tests.is_empty();

    let (mut short, mut enough): (Option<Trial>, Option<Trial>) = (None, None);
    let (mut level, mut longest_step, mut idle_steps) = (snapped(guess).max(lowest), LONGEST_FIRST_STEP / slope, 0);
    let mut best = f64::NEG_INFINITY;
    for _ in 0..MOST_TRIALS {
        let miss = match miss_at(level) {
            Err(Error { arl_at_least: Some(_), .. }) => f64::INFINITY,
            outcome => outcome?,
        };
        if part.lattice.is_none() && (0.0..=2.0 * tolerance).contains(&miss) {
            return Ok(level);
        }
        idle_steps = if miss > best + 2.0 * tolerance { 0 } else { idle_steps + 1 };
        best = best.max(miss);
        *(if miss >= 0.0 { &mut enough } else { &mut short }) = Some(Trial { level, miss });
        level = match (short, enough) {
            (Some(low), Some(high)) if high.level - low.level < 1.5 * gap => break,
            (Some(low), Some(high)) => {
                let share = (tolerance - low.miss) / (high.miss - low.miss);
                let share = if (high.miss - low.miss).is_finite() { share.clamp(0.05, 0.95) } else { 0.5 };
                snapped(low.level + share * (high.level - low.level)).min(high.level - gap).max(low.level + gap)
            }
            (_, None) if may_be_capped && idle_steps >= MOST_IDLE_STEPS => break,
            (None, _) if level < lowest + 0.5 * gap => break,
            _ => {
                let wanted = if idle_steps > 0 && miss < 0.0 { longest_step } else { 1.2 * miss.abs() / slope };
                let step = wanted.min(longest_step).max(gap);
                longest_step *= if wanted >= longest_step { 2.0 } else { 1.0 };
                snapped(level - step.copysign(miss)).max(lowest)
            }
        };
    }
    let like = |miss: f64| show_digits(search.target.geometric_arl() * miss.exp(), 3);
    let cause = match (short, enough) {
        (_, Some(found)) if found.miss.is_finite() => return Ok(found.level),
        (Some(low), Some(_)) => {
            format!("The widest at which these counts still signal is like an ARL of {}", like(low.miss))
        }
        (None, _) => "This chart never alarms on this process".to_owned(),
        (_, None) => format!("{} an ARL of {}", search.describe_cap(&scenario.chart), like(best)),
    };
    Err(Error::unreachable(format!("No limit gives {}. {cause}.", search.target)))
}

//! From a type of chart, and what it is fed, to its recursion in the data's units.

use super::chart_spec::{ChartKind, Form};
use super::feed::{Feed, noise_sd};
use super::fold::Fold;
use super::input::InputProcess;
use super::recursion::{Arm, Folded, Linear, Recursion};
use super::sides::Sides;
use super::spread::Spread;
use super::statistic::Statistic;
use crate::problem::{Error, Obstacle, Result};

pub const NO_SPREAD: &str =
    "the chart's input has no standard deviation (a unit or explosive root, or t noise with df of at most 2)";

/// The recursion in the data's units, its centre line, and what a width counts.
pub fn shape(
    kind: ChartKind,
    sides: Sides,
    (statistic, feed): (Statistic, Feed),
    input: &InputProcess,
    unit: f64,
) -> Result<(Recursion, f64, Option<f64>)> {
    let level = feed.mean.unwrap_or(feed.previous);
    let width_unit = |linear: Linear| {
        // Successive spreads are taken as independent, as the textbooks take them.
        let (sd, ar, ma): (_, &[f64], &[f64]) = match statistic {
            Statistic::Mean => (feed.sd.map(|_| noise_sd(input, unit)), &input.ar, &input.ma),
            _ => (feed.sd, &[1.0], &[1.0]),
        };
        sd.zip(Spread::asymptotic(linear, ar, ma)).map(|(sd, spread)| sd * spread)
    };
    let unsuited =
        |pointer, expected: &str, found: &str| Error::invalid(pointer, expected, found).because_of(Obstacle::ChartType);
    let sd =
        || feed.sd.ok_or_else(|| unsuited("/chart/type", &format!("another chart, since {NO_SPREAD}"), kind.name()));
    let one_arm = |reference| vec![Arm { sign: 1.0, reference }];
    Ok(match kind.form() {
        Form::Linear(linear) => (Recursion::Linear(linear), linear.steady_gain() * level, width_unit(linear)),
        Form::Held(linear @ Linear { decay, gain, .. }, barrier) => {
            let fold = match sides {
                Sides::Upper => Fold::Barrier(barrier, f64::INFINITY),
                Sides::Lower => Fold::Barrier(f64::NEG_INFINITY, barrier),
                Sides::Two => return Err(unsuited("/chart/barrier", "a one-sided chart beside it", "two sides")),
            };
            (Recursion::Folded(Folded { decay, gain, arms: one_arm(0.0), fold }), level, width_unit(linear))
        }
        Form::Cusum { reference, allowance } => {
            let distance = allowance.zip(feed.sd).map(|(allowance, sd)| allowance * sd);
            (Recursion::Cusum(cusum_arms(sides, reference, level, distance)?), 0.0, feed.sd)
        }
        Form::Crosier { .. } if sides != Sides::Two => {
            return Err(unsuited(
                "/chart/sides",
                "`two` for Crosier's chart (on one side it is the `cusum`)",
                sides.name(),
            ));
        }
        Form::Crosier { allowance } => {
            let fold = Fold::Shrink(allowance * sd()?);
            (Recursion::Folded(Folded { decay: 1.0, gain: 1.0, arms: one_arm(level), fold }), 0.0, feed.sd)
        }
        Form::ShiryaevRoberts { allowance } => {
            let (gain, arms) = (2.0 * allowance / sd()?, cusum_arms(sides, None, level, Some(allowance * sd()?))?);
            (Recursion::Folded(Folded { decay: 1.0, gain, arms, fold: Fold::Softplus }), 0.0, Some(1.0))
        }
    })
}

/// At `reference`, or else at `distance` on either side of the `mean`.
fn cusum_arms(sides: Sides, reference: Option<f64>, mean: f64, distance: Option<f64>) -> Result<Vec<Arm>> {
    let arm = |&sign: &f64| match (reference, distance) {
        (Some(_), _) if sides == Sides::Two => Err(Error::invalid(
            "/chart/sides",
            "`upper` or `lower`, since a `reference` serves one arm (use `allowance` for two)",
            "`two`",
        )),
        (Some(reference), _) => Ok(Arm { sign, reference }),
        (None, Some(distance)) => Ok(Arm { sign, reference: mean + sign * distance }),
        (None, None) => {
            Err(Error::invalid("/chart/allowance", &format!("a `reference`, since {NO_SPREAD}"), "an allowance")
                .because_of(Obstacle::ChartType))
        }
    };
    sides.signs().iter().map(arm).collect()
}

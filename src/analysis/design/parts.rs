//! The parts that the chart of an analysis is made of, before they have limits.

use super::Family;
use super::rate_change::RateChange;
use super::requirement::Requirement;
use crate::model::{ChartKind, PartSpec, ShiftType, Sides, Statistic};

/// Beyond these, either chart is in effect a Shewhart chart.
const LARGEST_ALLOWANCE: f64 = 2.0;
const LARGEST_WEIGHT: f64 = 0.6;
/// For the EWMAs that also weigh the last input. Only `design` tunes it.
const LAG_SHARE: f64 = 0.2;
const DIGITS: usize = 2;

/// A chart with memory, for `factor` times the ideal allowance: one part, or one for each side where they are unlike.
pub fn with_memory(requirement: Requirement, family: Family, factor: f64) -> Vec<PartSpec> {
    let kind = |side: Sides| {
        let allowance = factor * requirement.ideal_allowance(side);
        let size = match family {
            Family::Cusum if requirement.is_of_counts() => {
                let change = requirement.rate_change();
                let reference = RateChange { factor: change.factor.powf(factor), ..change }.reference(side);
                return ChartKind::Cusum { reference: Some(reference), allowance: None };
            }
            _ if family.has_allowance() => allowance.clamp(0.02, LARGEST_ALLOWANCE),
            // The weight that suits the same shift: a fit to Lucas and Saccucci's (1990) optimal weights.
            _ => (0.38 * allowance.powf(1.45)).clamp(0.01, LARGEST_WEIGHT),
        };
        family.chart([size.ln(), LAG_SHARE], DIGITS)
    };
    let sides = if family == Family::CrosierCusum { vec![requirement.sides] } else { requirement.separate_sides() };
    sides.into_iter().map(|side| PartSpec::new(kind(side), side)).collect()
}

/// The sides of the Shewhart limit beside a chart with memory. No single short gap between events is a wild one.
pub fn wild_sides(requirement: Requirement) -> Option<Sides> {
    let are_gaps = requirement.shift_type == ShiftType::Scale && !requirement.is_of_counts();
    let sides = requirement.asked_sides;
    if are_gaps { sides.has_upper().then_some(Sides::Upper) } else { Some(sides) }
}

/// Watches the standard deviation within subgroups. Less of it is no cause for alarm.
pub fn spread(requirement: Requirement) -> Option<PartSpec> {
    let part = PartSpec { statistic: Statistic::Sd, ..PartSpec::new(ChartKind::Shewhart, Sides::Upper) };
    (requirement.subgroup_size > 1).then_some(part)
}

//! Notices given limits that alarm at once on good data, which is nearly always a mix-up of units.

use crate::analysis::{Mixup, Note};
use crate::engine::simulation;
use crate::model::fold::Fold;
use crate::model::recursion::Recursion;
use crate::model::{ChartKind, Limits, Part, Scenario};

/// No one designs a chart whose median in-control run is this short.
pub const EARLY_STEPS: u64 = 10;

pub fn note(scenario: &Scenario, limits: &[Limits]) -> Option<Note> {
    let parts = &scenario.chart.parts;
    let share =
        Some(simulation::share_alarming_within(scenario, limits, EARLY_STEPS).ok()?).filter(|share| *share > 0.5);
    let misplaced = parts.iter().find_map(|part| misplaced_reference(part, part.feed.mean?));
    let mixup = misplaced.or_else(|| parts.iter().zip(limits).find_map(|(part, limits)| mistaken_width(part, *limits)));
    (share.is_some() || misplaced.is_some()).then_some(Note::AlarmsInControl { share, mixup })
}

/// A reference value on the wrong side of the mean makes the sum drift upwards.
fn misplaced_reference(part: &Part, mean: f64) -> Option<Mixup> {
    let (ChartKind::Cusum { reference: Some(reference), .. }, Recursion::Cusum(arms)) = (part.kind, &part.recursion)
    else {
        return None;
    };
    (arms[0].sign * (mean - reference) > 1e-9 * part.unit).then_some(Mixup::Reference { reference, mean })
}

fn mistaken_width(part: &Part, limits: Limits) -> Option<Mixup> {
    let (Limits::Units { .. }, Some(sd)) = (limits, part.width_unit) else { return None };
    Some(match part.recursion.as_sum() {
        _ if part.recursion.fold() == Some(Fold::Softplus) => Mixup::Logarithm,
        Some(_) => Mixup::DecisionInterval { sd },
        None => Mixup::Width { centre: part.centre, sd },
    })
}

//! Notices given limits that alarm at once on good data, which is nearly always a mix-up of units.

use crate::engine::simulation;
use crate::model::fold::Fold;
use crate::model::recursion::Recursion;
use crate::model::{ChartKind, Limits, Part, Scenario};
use crate::problem::{Warning, show_digits};

pub const CODE: &str = "alarms_in_control";
/// No one designs a chart whose median in-control run is this short.
pub const EARLY_STEPS: u64 = 10;

pub fn warning(scenario: &Scenario, limits: &[Limits]) -> Option<Warning> {
    let parts = &scenario.chart.parts;
    let share = simulation::share_alarming_within(scenario, limits, EARLY_STEPS).ok()?;
    let misplaced = parts.iter().find_map(|part| misplaced_reference(part, part.feed.mean?));
    let fault = match (share > 0.5, &misplaced) {
        (true, _) => format!(
            "This chart alarms on a process that is in control: about {:.0} % of runs do so within {EARLY_STEPS} steps.",
            100.0 * share
        ),
        (false, Some(_)) => "This chart's sum grows towards an alarm while the process is in control.".to_owned(),
        (false, None) => return None,
    };
    let hint = misplaced.or_else(|| parts.iter().zip(limits).find_map(|(part, limits)| mistaken_width(part, *limits)));
    Some(Warning::new(CODE, hint.map_or(fault.clone(), |hint| format!("{fault} {hint}"))))
}

/// A reference value on the wrong side of the mean makes the sum drift upwards.
fn misplaced_reference(part: &Part, mean: f64) -> Option<String> {
    let (ChartKind::Cusum { reference: Some(reference), .. }, Recursion::Cusum(arms)) = (part.kind, &part.recursion)
    else {
        return None;
    };
    (arms[0].sign * (mean - reference) > 1e-9 * part.unit).then(|| {
        format!(
            "`reference` is k in the data's units, and {} is on the wrong side of the in-control mean, {}. A textbook k \
             counts standard deviations from the mean: give it as `allowance`, and h as `limits.width`.",
            show_digits(reference, 4),
            show_digits(mean, 4)
        )
    })
}

fn mistaken_width(part: &Part, limits: Limits) -> Option<String> {
    let (Limits::Units { .. }, Some(sd)) = (limits, part.width_unit) else { return None };
    let (sd, centre) = (show_digits(sd, 4), show_digits(part.centre, 4));
    Some(match part.recursion.as_sum() {
        _ if part.recursion.fold() == Some(Fold::Softplus) => {
            "`upper` bounds the logarithm of R, and is near the logarithm of the in-control ARL.".to_owned()
        }
        Some(_) => format!(
            "`upper` is h in the data's units, where one standard deviation is {sd}. A textbook h counts standard \
             deviations: give it as `limits.width`."
        ),
        None => format!(
            "`lower` and `upper` are in the units of the statistic, whose in-control mean is {centre} and whose standard \
             deviation is {sd}. A textbook L counts standard deviations: give it as `limits.width`."
        ),
    })
}

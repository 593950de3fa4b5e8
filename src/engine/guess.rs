//! A first guess at a limit, from normal approximations. It only saves evaluations.

use crate::model::fold::Fold;
use crate::model::search::Free;
use crate::model::{Scenario, Search, Sides};

/// About 1/√(2π).
const NORMAL_PEAK: f64 = 0.4;
/// Blends the alarm rates of a chart that forgets at once and of one that forgets slowly. Empirical.
const EXCURSION_FACTOR: f64 = 1.3;
/// Siegmund's correction for a normal random walk's overshoot, 0.583 at each of two barriers.
const OVERSHOOT: f64 = 1.166;

/// A level, and the slope of log ARL there.
pub fn level_for(scenario: &Scenario, search: Search) -> (f64, f64) {
    let (dynamics, part) = (&scenario.dynamics, &scenario.chart.parts[search.part]);
    let (free, arl) = (search.free, search.target.geometric_arl());
    let (mean, lasting_sd) = scenario.lasting_moments(search.part, 0.3);
    let noise_sd = if part.statistic.is_mean() { dynamics.input.noise_sd() } else { lasting_sd };
    let sd = part.width_unit.map_or(noise_sd, |unit| unit / part.unit);
    let arl = if part.sides == Sides::Two { 2.0 * arl } else { arl };
    let recursion = &dynamics.parts[search.part].recursion;
    match (recursion.as_linear(), recursion.as_sum()) {
        (Some(chart), _) => {
            let forgetting = if chart.averages { 1.0 } else { (chart.gain * noise_sd / sd).powi(2).min(2.0) / 2.0 };
            // Alarms come at the rate of excursions: φ(z)/z when each step is new, and like z·φ(z) when few are.
            let improve =
                |z: f64| (2.0 * (NORMAL_PEAK * arl / (z + EXCURSION_FACTOR / (forgetting * z))).ln()).max(0.5).sqrt();
            let z = (0..4).fold(2.5, |z, _| improve(z));
            if matches!(free, Free::VaryingWidth(_)) { (z, z) } else { (z * sd, z / sd) }
        }
        // Pollak (1987): the ARL is the limit of R, times what the overshoot adds.
        (_, Some((_, gain))) if recursion.fold() == Some(Fold::Softplus) => {
            (arl.ln() - 0.5 * OVERSHOOT * gain * lasting_sd, 1.0)
        }
        (_, sum) => {
            let arm = sum.expect("a chart that is not linear is a sum").0;
            // Siegmund (1985): ARL = (exp(2kb) − 2kb − 1)/2k², with b = h + 1.166.
            let sd = lasting_sd;
            let k = (arm.sign * (arm.reference - mean) / sd).max(1e-3);
            let area = 2.0 * k * k * arl;
            let exponent = (0..4)
                .fold((2.0 * area).sqrt().min(area.ln_1p() + 1.0), |x, _| x - (x.exp_m1() - x - area) / x.exp_m1());
            ((exponent / (2.0 * k) - OVERSHOOT).max(0.2) * sd, 2.0 * k * exponent.exp_m1() / area / sd)
        }
    }
}

//! What a standard error does not tell.

use crate::engine::interface::{Detail, Point, Question};
use crate::model::band::Band;
use crate::problem::{Warning, show};

/// Fewer runs than this beyond a quantile do not place it.
const FEWEST_RUNS_IN_A_TAIL: f64 = 10.0;
/// A geometric run length has a coefficient of variation of 1.
const HEAVY_VARIATION: f64 = 5.0;

/// Warnings about simulated points, and about those over baselines.
pub fn caveats(question: &Question, points: &[Point]) -> Vec<Warning> {
    let mut warnings = caveats_of_any_chart(question.detail, points);
    if points.iter().all(|point| point.runs.is_none()) {
        return warnings;
    }
    if let Some(point) = points.iter().find(|point| point.arl_range.is_none() && is_heavy_tailed(question, point)) {
        let message = format!(
            "At shift {} a few very long runs can make up most of the ARL, and a simulation may miss them, so the ARL \
             and its standard error may be too low. The MRL is sound. For HWMA, time-varying limits avoid this.",
            show(point.shift)
        );
        warnings.push(Warning::new("heavy_tailed_run_length", message));
    }
    warnings
}

/// Those of them that depend only on the figures.
pub fn caveats_of_any_chart(detail: Detail, points: &[Point]) -> Vec<Warning> {
    let mut warnings = Vec::from_iter(infinite_moment(points));
    let Some(runs) = points.iter().filter_map(|point| point.runs).min() else { return warnings };
    if let Some(p) = detail.quantiles.iter().find(|p| p.min(1.0 - **p) * (runs as f64) < FEWEST_RUNS_IN_A_TAIL) {
        let message = format!("{runs} runs are too few to place the {} quantile. Raise `simulation.runs`.", show(*p));
        warnings.push(Warning::new("too_few_runs", message));
    }
    warnings
}

fn infinite_moment(points: &[Point]) -> Option<Warning> {
    let without_mean = points.iter().find(|point| point.arl.is_infinite());
    let point = without_mean.or_else(|| points.iter().find(|point| point.sdrl.is_infinite()))?;
    let (code, figure) =
        if without_mean.is_some() { ("infinite_mean", "mean") } else { ("infinite_sdrl", "standard deviation") };
    let message = format!(
        "At shift {} the {figure} of the run length over all baselines is infinite, or too large to compute, because a few \
         baselines give a chart that practically never alarms. Go by the median and by the range of the ARL.",
        show(point.shift)
    );
    Some(Warning::new(code, message))
}

fn is_heavy_tailed(question: &Question, point: &Point) -> bool {
    let (runs, std_error) = (point.runs.unwrap_or(0) as f64, point.std_error.unwrap_or(0.0));
    // One more run that lasts as long as a settled one would move the mean by several standard errors.
    let could_hide = point.shift == 0.0 && settled_hwma_arl(question).is_some_and(|arl| arl / runs > 4.0 * std_error);
    // From a start outside limits that the process otherwise keeps, a rare run gets inside and stays.
    let starts_outside = |(index, band): (usize, Band)| {
        let (part, statistic) = (&question.scenario.chart.parts[index], &question.scenario.dynamics.parts[index]);
        let is_inside = |value: f64| (band.lower..=band.upper).contains(&value);
        is_inside(statistic.centre) && !is_inside((part.start - statistic.origin) / part.unit)
    };
    let could_escape = point.shift == 0.0
        && point.arl < 2.0
        && Band::all(question.scenario, question.limits).into_iter().enumerate().any(starts_outside);
    could_hide || could_escape || std_error * runs.sqrt() > HEAVY_VARIATION * point.arl
}

/// An HWMA run that survives its noisy first steps has this ARL from then on, were its input normal.
fn settled_hwma_arl(question: &Question) -> Option<f64> {
    let (scenario, dynamics) = (question.scenario, &question.scenario.dynamics);
    let ([part], [statistic]) = (&scenario.chart.parts[..], &dynamics.parts[..]) else { return None };
    if !part.recursion.averages() || !dynamics.input.noise.is_symmetric() {
        return None;
    }
    let (band, sd) = (Band::new(scenario, 0, question.limits[0]), part.width_unit? / part.unit);
    let beyond = |distance: f64| 0.5 * libm::erfc(distance / sd / std::f64::consts::SQRT_2);
    Some((beyond(band.upper - statistic.centre) + beyond(statistic.centre - band.lower)).recip())
}

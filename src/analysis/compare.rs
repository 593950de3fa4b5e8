//! Several charts on one process, and the papers' six indices.

use serde::Serialize;
use utoipa::ToSchema;

use super::calibrate::settle;
use super::context::Context;
use super::curve::{Curve, Sweep, curve};
use super::{early_alarms, verify};
use crate::engine::{Point, Solver};
use crate::model::{Aim, ChangePoint, Scenario};
use crate::problem::{Code, Error, Result, Warning, quote, show_digits};

pub struct Entry {
    pub name: String,
    /// The chart on the process that it assumes, and on the true one.
    pub assumed: Scenario,
    pub scenario: Scenario,
    pub aim: Aim,
}

/// One chart of a comparison. The indices are over the non-zero shifts, and `null` without any.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ComparedChart {
    pub name: String,
    #[serde(flatten)]
    pub curve: Curve,
    /// The zero-state in-control ARL on the same basis; `null` if it cannot be computed.
    #[schema(required)]
    pub arl0: Option<f64>,
    /// Relative mean index: the mean of ARL / (lowest ARL at that shift) − 1.
    #[schema(required)]
    pub rmi: Option<f64>,
    /// Average extra quadratic loss: the mean of δ²·ARL.
    #[schema(required)]
    pub aeql: Option<f64>,
    /// Performance comparison index: AEQL / lowest AEQL.
    #[schema(required)]
    pub pci: Option<f64>,
    /// The mean ARL.
    #[schema(required)]
    pub earl: Option<f64>,
    /// The mean SDRL.
    #[schema(required)]
    pub esdrl: Option<f64>,
    /// The mean MRL.
    #[schema(required)]
    pub emrl: Option<f64>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Comparison {
    /// In the request's order.
    pub charts: Vec<ComparedChart>,
    /// The name of the chart with the lowest RMI, among those without the warning `alarms_in_control`.
    #[schema(required)]
    pub best: Option<String>,
}

/// Points an error about one chart at that chart's place in the list.
pub fn blame(index: usize, name: &str, error: Error) -> Error {
    let is_own = ["/chart", "/limits"].iter().any(|field| error.pointer.starts_with(field));
    let pointer = if is_own { format!("/charts/{index}{}", error.pointer) } else { error.pointer };
    Error { pointer, detail: format!("Chart {}: {}", quote(name), error.detail), ..error }
}

pub fn compare(
    entries: &[Entry],
    sweep: Sweep,
    solver: &Solver,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<Comparison> {
    let measure =
        |index: usize, warnings: &mut Vec<Warning>| measure(&entries[index], sweep, solver, context, warnings);
    rank(entries.iter().map(|entry| entry.name.as_str()), sweep.shifts, warnings, measure)
}

/// `measure` gives the nth chart, and the in-control ARL by which to judge whether the comparison is fair.
pub fn rank<'a>(
    names: impl Iterator<Item = &'a str>,
    shifts: &[f64],
    warnings: &mut Vec<Warning>,
    measure: impl Fn(usize, &mut Vec<Warning>) -> Result<(ComparedChart, Option<f64>)>,
) -> Result<Comparison> {
    let mut charts = Vec::new();
    let (mut in_control, mut contenders) = (Vec::new(), Vec::new());
    for (index, name) in names.enumerate() {
        let mut own_warnings = Vec::new();
        let (chart, arl0) = measure(index, &mut own_warnings).map_err(|error| blame(index, name, error))?;
        if own_warnings.iter().all(|warning| warning.code != early_alarms::CODE) {
            contenders.push(chart.clone());
        }
        let named =
            |warning: Warning| Warning::new(warning.code, format!("Chart {}: {}", quote(name), warning.message));
        warnings.extend(own_warnings.into_iter().map(named));
        charts.push(chart);
        in_control.extend(arl0);
    }
    let (lowest, highest) =
        in_control.iter().fold((f64::INFINITY, 0.0_f64), |(low, high), arl| (low.min(*arl), high.max(*arl)));
    if in_control.len() > 1 && verify::differ(lowest, highest) {
        let message = format!(
            "The in-control ARLs range from {} to {}, so the chart with the most false alarms looks best. Calibrate all \
             to one `arl0` for a fair comparison.",
            show_digits(lowest, 4),
            show_digits(highest, 4)
        );
        warnings.push(Warning::new("unequal_arl0", message));
    }
    if shifts.iter().all(|shift| *shift == 0.0) {
        warnings.push(Warning::new("no_shifts", "The indices need at least one non-zero shift in `shifts`."));
    }
    add_relative_indices(&mut charts);
    add_relative_indices(&mut contenders);
    let ranked = contenders.iter().filter_map(|chart| chart.rmi.map(|rmi| (rmi, &chart.name)));
    let best = ranked.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, name)| name.clone());
    Ok(Comparison { charts, best })
}

/// A chart with the indices that need no other chart, and what is known of its in-control ARL.
fn measure(
    entry: &Entry,
    sweep: Sweep,
    solver: &Solver,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<(ComparedChart, Option<f64>)> {
    let settled = settle(&entry.assumed, &entry.aim, solver, context, warnings)?;
    let curve = curve(&entry.scenario, &settled, sweep, solver, context, warnings)?;
    let unshifted =
        curve.points.iter().find(|point| point.shift == 0.0 && sweep.change.point == ChangePoint::ZERO_STATE);
    let (arl0, bound) =
        match settled.arl0().filter(|_| entry.scenario.is_as_assumed()).or(unshifted.map(|point| point.arl)) {
            Some(arl0) => (Some(arl0), None),
            None => match verify::in_control(&entry.scenario, &settled.limits, solver, context.control) {
                Ok(figure) => (figure.arl0, figure.arl0_at_least),
                Err(error) if error.code == Code::FormulaOutOfRange => (None, None),
                Err(error) => return Err(error),
            },
        };
    // Charts that share a guarantee are alike in that, and not in their means.
    let guaranteed =
        if let Aim::Sought(goal) = &entry.aim { goal.confidence.map(|_| goal.target.geometric_arl()) } else { None };
    let judged = guaranteed.filter(|_| entry.scenario.is_as_assumed()).or(arl0).or(bound);
    Ok((ComparedChart::new(&entry.name, curve, arl0), judged))
}

impl ComparedChart {
    /// With the indices that need no other chart.
    pub fn new(name: &str, curve: Curve, arl0: Option<f64>) -> Self {
        let mean = |of: fn(&Point) -> f64| mean_over_shifts(&curve.points, |_, point| of(point));
        Self {
            name: name.to_owned(),
            arl0,
            rmi: None,
            aeql: mean(|point| point.shift * point.shift * point.arl),
            pci: None,
            earl: mean(|point| point.arl),
            esdrl: mean(|point| point.sdrl),
            emrl: mean(|point| point.mrl),
            curve,
        }
    }
}

fn add_relative_indices(charts: &mut [ComparedChart]) {
    let lowest_arl =
        |index: usize| charts.iter().map(|chart| chart.curve.points[index].arl).fold(f64::INFINITY, f64::min);
    let lowest_arls: Vec<f64> =
        (0..charts.first().map_or(0, |chart| chart.curve.points.len())).map(lowest_arl).collect();
    let lowest_aeql = charts.iter().filter_map(|chart| chart.aeql).fold(f64::INFINITY, f64::min);
    for chart in charts {
        chart.rmi = mean_over_shifts(&chart.curve.points, |index, point| point.arl / lowest_arls[index] - 1.0);
        chart.pci = chart.aeql.filter(|_| lowest_aeql > 0.0).map(|aeql| aeql / lowest_aeql);
    }
}

pub fn mean_over_shifts(points: &[Point], value: impl Fn(usize, &Point) -> f64) -> Option<f64> {
    let shifted = points.iter().enumerate().filter(|(_, point)| point.shift != 0.0);
    let values: Vec<f64> = shifted.map(|(index, point)| value(index, point)).collect();
    Some(values.iter().sum::<f64>() / values.len() as f64).filter(|mean| mean.is_finite())
}

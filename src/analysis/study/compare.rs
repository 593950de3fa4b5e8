//! Several charts on one process, and the papers' six indices.

use serde::Serialize;
use utoipa::ToSchema;

use super::figures::differ;
use super::{Curve, Scheme, Study, Sweep};
use crate::analysis::{Fault, Note, Result};
use crate::engine::Point;
use crate::model::{ChangePoint, Target};
use crate::problem::Code;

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

type Named<'a> = (String, Box<dyn Scheme + 'a>);

pub fn compare(named: &[Named], sweep: Sweep, study: &Study, notes: &mut Vec<Note>) -> Result<Comparison> {
    let (mut charts, mut in_control, mut contenders) = (Vec::new(), Vec::new(), Vec::new());
    for (index, (name, _)) in named.iter().enumerate() {
        let mut own = Vec::new();
        let (chart, arl0) = measure(&named[index], sweep, study, &mut own).map_err(|cause| Fault::InChart {
            index,
            name: name.clone(),
            cause: cause.into(),
        })?;
        if !own.iter().any(|note| matches!(note, Note::AlarmsInControl { .. })) {
            contenders.push(chart.clone());
        }
        notes.extend(own.into_iter().map(|note| Note::OfChart { index, name: name.clone(), note: note.into() }));
        charts.push(chart);
        in_control.extend(arl0);
    }
    let (lowest, highest) =
        in_control.iter().fold((f64::INFINITY, 0.0_f64), |(low, high), arl| (low.min(*arl), high.max(*arl)));
    notes.extend((in_control.len() > 1 && differ(lowest, highest)).then_some(Note::UnequalArl0 { lowest, highest }));
    notes.extend(sweep.shifts.iter().all(|shift| *shift == 0.0).then_some(Note::NoShifts));
    add_relative_indices(&mut charts);
    add_relative_indices(&mut contenders);
    let ranked = contenders.iter().filter_map(|chart| chart.rmi.map(|rmi| (rmi, &chart.name)));
    let best = ranked.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, name)| name.clone());
    Ok(Comparison { charts, best })
}

/// A chart with the indices that need no other chart, and the in-control ARL by which to judge whether the comparison is fair.
fn measure(
    (name, scheme): &Named,
    sweep: Sweep,
    study: &Study,
    notes: &mut Vec<Note>,
) -> Result<(ComparedChart, Option<f64>)> {
    let settled = scheme.settle(&study.solver, study.context, notes)?;
    let curve = study.figures(&**scheme, &settled).curve(sweep, notes)?;
    let unshifted =
        curve.points.iter().find(|point| point.shift == 0.0 && sweep.change.point == ChangePoint::ZERO_STATE);
    let (arl0, bound) = match settled.arl0().filter(|_| scheme.is_as_assumed()).or(unshifted.map(|point| point.arl)) {
        Some(arl0) => (Some(arl0), None),
        None => match study.figures(&**scheme, &settled).in_control() {
            Ok(figure) => (figure.arl0, figure.arl0_at_least),
            Err(fault) if fault.is(Code::FormulaOutOfRange) => (None, None),
            Err(fault) => return Err(fault),
        },
    };
    // Charts that share a guarantee are alike in that, and not in their means.
    let guaranteed = scheme.guarantee().filter(|_| scheme.is_as_assumed()).map(Target::geometric_arl);
    Ok((ComparedChart::new(name, curve, arl0), guaranteed.or(arl0).or(bound)))
}

impl ComparedChart {
    fn new(name: &str, curve: Curve, arl0: Option<f64>) -> Self {
        let mean = |of: fn(&Point) -> f64| mean_over_shifts(&curve.points, |_, point| of(point));
        let (name, aeql) = (name.to_owned(), mean(|point| point.shift * point.shift * point.arl));
        let (earl, esdrl, emrl) = (mean(|point| point.arl), mean(|point| point.sdrl), mean(|point| point.mrl));
        Self { name, arl0, rmi: None, aeql, pci: None, earl, esdrl, emrl, curve }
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

//! Several charts on the same vectors.

use super::study::Study;
use crate::analysis::compare::{ComparedChart, Comparison, rank};
use crate::analysis::curve::Sweep;
use crate::engine::VectorQuestion;
use crate::model::ChangePoint;
use crate::model::vectors::{VectorAim, VectorChart};
use crate::problem::{Error, Result, Warning};

pub struct VectorEntry {
    pub name: String,
    pub chart: VectorChart,
    pub aim: VectorAim,
}

pub fn compare(entries: &[VectorEntry], sweep: Sweep, study: Study, warnings: &mut Vec<Warning>) -> Result<Comparison> {
    let measure = |index: usize, warnings: &mut Vec<Warning>| {
        let VectorEntry { ref name, chart, aim } = entries[index];
        let settled = study.settle(chart, aim, warnings)?;
        let curve = study.curve(&settled, sweep, warnings)?;
        let calibrated = settled.calibrated(&mut Vec::new()).filter(|_| study.truth.is_none());
        let unshifted =
            curve.points.iter().find(|point| point.shift == 0.0 && sweep.change.point == ChangePoint::ZERO_STATE);
        let (arl0, bound) = match (calibrated, unshifted) {
            (Some(found), _) => (found.arl0, found.arl0_at_least),
            (_, Some(point)) => (Some(point.arl), None),
            (None, None) => {
                let question =
                    VectorQuestion { truth: study.truth, ..VectorQuestion::in_control(chart, settled.limit) };
                match study.solver.evaluate(&question, study.context.control) {
                    Ok((_, points)) => (Some(points[0].arl), None),
                    Err(Error { arl_at_least: bound @ Some(_), .. }) => (None, bound),
                    Err(error) => return Err(error),
                }
            }
        };
        // Charts that share a guarantee are alike in that, and not in their means.
        let guaranteed = match aim {
            VectorAim::Sought { target, confidence: Some(_) } if study.truth.is_none() => Some(target.geometric_arl()),
            VectorAim::Sought { .. } | VectorAim::Given(_) => None,
        };
        Ok((ComparedChart::new(name, curve, arl0), guaranteed.or(arl0).or(bound)))
    };
    rank(entries.iter().map(|entry| entry.name.as_str()), sweep.shifts, warnings, measure)
}

//! Which variables account for a large distance.
//!
//! Leaving variable j out lowers T² = zᵀPz by (Pz)ⱼ²/Pⱼⱼ, where P is the inverse covariance (Runger, Alt and Montgomery
//! 1996, International Journal of Production Research 34). The variable that lowers it most is taken out, and so on
//! until the distance of the rest is nothing unusual.

use nalgebra::DVector;

use super::point::{Contribution, Direction};
use crate::model::vectors::Normal;
use crate::numeric::chi::Chi;

/// More would not help anyone to find the cause.
pub const MOST_CONTRIBUTIONS: usize = 5;
/// The rest is unusual while chance gives it a larger distance less often than this.
const UNUSUAL: f64 = 0.01;
/// Of T². Missing variables that account for more had moved before they went missing.
const MOST_ABSENT_SHARE: f64 = 0.25;

/// For the smoothed `scores`, whose squared distance times `factor` is the chart's statistic.
///
/// A variable that is missing in the latest `row` may hold nothing but what the others predicted for it. It is then passed over.
pub fn contributions(law: &Normal, scores: &DVector<f64>, factor: f64, row: &[Option<f64>]) -> Vec<Contribution> {
    let (size, whole) = (law.dimension(), law.squared_distance(scores));
    let mut absent = Vec::from_iter((0..size).filter(|index| row[*index].is_none()));
    if !absent.is_empty() {
        let pulls = (&law.precision * scores).select_rows(&absent);
        if law.excess(scores, &absent).dot(&pulls) > MOST_ABSENT_SHARE * whole {
            absent.clear();
        }
    }
    // Of the variables that are left: Pz and the diagonal of P. Taking one out is a step of Cholesky's method.
    let (mut pulls, mut pivots) = (&law.precision * scores, law.precision.diagonal());
    let (mut chosen, mut drops, mut columns) = (Vec::new(), Vec::new(), Vec::<DVector<f64>>::new());
    while chosen.len() < size.min(absent.len() + MOST_CONTRIBUTIONS) {
        let rest = factor * (whole - drops.iter().sum::<f64>()).max(0.0);
        if chosen.len() > absent.len() && Chi::new(size - chosen.len()).tail(rest.sqrt(), 0.0) > UNUSUAL {
            break;
        }
        let left = (0..size).filter(|index| !chosen.contains(index) && pivots[*index] > 0.0);
        let lowered = left.map(|index| (index, (pulls[index] / pivots[index].sqrt()).powi(2)));
        let lowered = lowered.filter(|(index, _)| absent.get(chosen.len()).is_none_or(|next| next == index));
        let Some((index, drop)) = lowered.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let whole_column = law.precision.column(index).into_owned();
        let column = columns.iter().fold(whole_column, |column, earlier| column - earlier * earlier[index]);
        let column = column / pivots[index].sqrt();
        pulls -= &column * (pulls[index] / pivots[index].sqrt());
        pivots -= column.component_mul(&column);
        chosen.push(index);
        drops.push(drop);
        columns.push(column);
    }
    let excess = law.excess(scores, &chosen);
    let contribution = |((index, drop), excess): ((&usize, f64), &f64)| Contribution {
        variable: index + 1,
        name: law.names.get(*index).cloned(),
        share: (drop / whole).min(1.0),
        direction: Direction::of(*excess),
        excess: excess * law.sds[*index],
    };
    chosen.iter().zip(drops).zip(&excess).skip(absent.len()).map(contribution).collect()
}

//! Rising functions that make skewed values nearly normal: Johnson's (1949) lognormal family.
//!
//! They are anchored in the values themselves and come in mirrored pairs, so neither units nor signs matter.

use crate::numeric::median;

/// How far the pole of the logarithm is beyond the values' edge, in distances from that edge to the median.
const POLE_DISTANCES: [f64; 3] = [0.12, 0.4, 1.5];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Transform {
    Identity,
    /// ln(pole + (y − edge)/reach), which goes on as a line beyond the edge. A negative `reach` mirrors it.
    Log {
        edge: f64,
        reach: f64,
        pole: f64,
    },
}

impl Transform {
    pub fn for_skew(values: &[f64]) -> Vec<Self> {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        // Not the very extreme, which may be an outlier.
        let (last, skipped) = (sorted.len() - 1, 1 + sorted.len() / 200);
        let (low, high, median) = (sorted[skipped], sorted[last - skipped], median(&mut sorted));
        let edge = if median - low <= high - median { low } else { high };
        let reach = if median == edge { 0.1 * (low + high - 2.0 * edge) } else { median - edge };
        POLE_DISTANCES.map(|pole| Self::Log { edge, reach, pole }).into_iter().filter(|_| reach != 0.0).collect()
    }

    /// The sign of the side that it shortens.
    pub fn long_side(self) -> Option<f64> {
        if let Self::Log { reach, .. } = self { Some(reach.signum()) } else { None }
    }

    pub fn apply(self, value: f64) -> f64 {
        match self {
            Self::Identity => value,
            Self::Log { edge, reach, pole } => {
                let inside = (value - edge) / reach;
                reach * if inside >= 0.0 { (inside / pole).ln_1p() } else { inside / pole }
            }
        }
    }

    pub fn slope(self, value: f64) -> f64 {
        match self {
            Self::Identity => 1.0,
            Self::Log { edge, reach, pole } => (pole + ((value - edge) / reach).max(0.0)).recip(),
        }
    }
}

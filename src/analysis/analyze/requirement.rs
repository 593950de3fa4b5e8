//! What the chart of an analysis is designed for.

use crate::analysis::design::USUAL_CHANGE;
use crate::model::{ChangePoint, Input, Process, ShiftType, Sides};

/// Residuals that keep less than this share of a level shift show it only at first.
const LEAST_LASTING_SHARE: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Requirement<'a> {
    pub process: &'a Process,
    pub arl0: f64,
    /// `None` to take the process as known.
    pub confidence: Option<f64>,
    /// In standard deviations for a level shift. A scale shift multiplies or divides by 1 plus this.
    pub shift: f64,
    pub shift_type: ShiftType,
    pub sides: Sides,
    pub input: Input,
}

impl Requirement<'_> {
    /// The share of a level shift that stays in the chart's input.
    pub fn lasting_share(self) -> f64 {
        (self.process.ar.iter().sum::<f64>() / self.process.ma.iter().sum::<f64>()).abs()
    }

    /// Whether the model soon takes a new level for the usual one.
    pub fn fades(self) -> bool {
        self.process.mean.is_none() || self.lasting_share() < LEAST_LASTING_SHARE
    }

    /// The shifts to detect, upwards first.
    pub fn shifts(self) -> Vec<f64> {
        let down = if self.shift_type == ShiftType::Scale { (1.0 + self.shift).recip() - 1.0 } else { -self.shift };
        match self.sides {
            Sides::Two if self.has_unlike_sides() => vec![self.shift, down],
            Sides::Two | Sides::Upper => vec![self.shift],
            Sides::Lower => vec![down],
        }
    }

    /// Whether a chart needs limits of its own for each direction.
    pub fn has_unlike_sides(self) -> bool {
        !self.process.noise().is_symmetric()
    }

    pub fn change_point(self) -> ChangePoint {
        // A chart with frequent false alarms rarely gets as far as the usual change.
        if self.arl0 < 50.0 { ChangePoint::At(self.arl0 as u64) } else { USUAL_CHANGE }
    }

    /// The CUSUM allowance that the likelihood ratio gives for one side, if the process is known.
    pub fn ideal_allowance(self, side: Sides) -> f64 {
        let noise = self.process.noise();
        if self.shift_type != ShiftType::Scale {
            return 0.5 * self.shift * self.lasting_share().clamp(LEAST_LASTING_SHARE, 2.0);
        }
        // For gamma noise of any shape, the reference value is the mean times r·ln r / (r − 1).
        let factor = if side == Sides::Lower { (1.0 + self.shift).recip() } else { 1.0 + self.shift };
        (factor * factor.ln() / (factor - 1.0) - 1.0).abs() * noise.mean() / noise.unit()
    }
}

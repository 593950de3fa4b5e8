//! What the chart of an analysis is designed for.

use crate::analysis::Context;
use crate::analysis::design::{Design, DesignGoal, Family, USUAL_CHANGE, design};
use crate::engine::SolverSpec;
use crate::model::{ChangePoint, Input, Process, ShiftType, Sides, TargetSpec};
use crate::problem::{Result, Warning};

/// Residuals that keep less than this share of a level shift show it only at first.
const LEAST_LASTING_SHARE: f64 = 0.1;
const LARGEST_SHIFT: f64 = 16.0;

#[derive(Clone, Copy)]
pub struct Requirement<'a> {
    pub process: &'a Process,
    pub arl0: f64,
    /// The size of a level shift.
    pub shift: f64,
    pub sides: Sides,
    pub input: Input,
}

impl Requirement<'_> {
    /// Whether the model soon takes a new level for the usual one.
    pub fn fades(self) -> bool {
        let lasting = self.process.ar.iter().sum::<f64>() / self.process.ma.iter().sum::<f64>();
        self.process.mean.is_none() || lasting.abs() < LEAST_LASTING_SHARE
    }

    /// Doubles the shift until its first residual is usually noticed. For a smaller one, the "best"
    /// chart would only be the one whose false alarms happen to come soonest.
    pub fn with_visible_shift(mut self, context: Context) -> Result<Self> {
        while self.shift < LARGEST_SHIFT
            && self.design(&[Family::Shewhart], context, &mut Vec::new())?.candidates[0].earl > 0.25 * self.arl0
        {
            self.shift *= 2.0;
        }
        Ok(self)
    }

    pub fn design(self, families: &[Family], context: Context, warnings: &mut Vec<Warning>) -> Result<Design> {
        let shifts: &[f64] = match self.sides {
            Sides::Two if !self.process.noise().is_symmetric() => &[self.shift, -self.shift],
            Sides::Two | Sides::Upper => &[self.shift],
            Sides::Lower => &[-self.shift],
        };
        let goal = DesignGoal {
            process: self.process,
            target: TargetSpec { arl0: Some(self.arl0), ..TargetSpec::default() },
            shifts,
            shift_type: ShiftType::Level,
            // A chart with frequent false alarms rarely gets as far as the usual change.
            change_point: if self.arl0 < 50.0 { ChangePoint::At(self.arl0 as u64) } else { USUAL_CHANGE },
            sides: self.sides,
            input: self.input,
            subgroup_size: 1,
            also: &[],
            also_limits: &[],
        };
        design(goal, families, &SolverSpec::default().resolve()?, context, warnings)
    }
}

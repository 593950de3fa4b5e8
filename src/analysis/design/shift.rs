//! The shift that a chart is designed for where the caller names none.

use crate::analysis::policy::LARGEST_SHIFT;
use crate::analysis::{Result, possible};

/// What the search asks of a kind of chart.
pub trait ShiftSearch {
    type Design;

    /// About one standard deviation, as a round number.
    fn usual(&self) -> f64 {
        1.0
    }

    /// The next round number.
    fn larger(&self, shift: f64) -> f64 {
        2.0 * shift
    }

    /// Whether it is plain, without a design, that no chart would notice it.
    fn is_hidden(&self, shift: f64) -> Result<bool>;

    fn design(&self, shift: f64) -> Result<Self::Design>;

    fn is_slow(&self, design: &Self::Design) -> bool;

    /// The design for the `named` shift, or else for the smallest round one that a chart can notice. For a smaller one, the
    /// "best" chart would only be the one whose false alarms happen to come soonest. The shift is given also with a failure.
    fn run(&self, named: Option<f64>) -> Result<(f64, Result<Self::Design>)> {
        let mut shift = named.unwrap_or_else(|| self.usual());
        while named.is_none() && shift < LARGEST_SHIFT && self.is_hidden(shift)? {
            shift = self.larger(shift);
        }
        while named.is_none() && shift < LARGEST_SHIFT {
            shift = match possible(self.design(shift))? {
                Some(design) if !self.is_slow(&design) => return Ok((shift, Ok(design))),
                Some(_) => self.larger(shift),
                None => (4.0 * shift).min(LARGEST_SHIFT),
            };
        }
        Ok((shift, self.design(shift)))
    }
}

/// A shift that takes longer is noticed hardly sooner than a false alarm comes, or too late to be of use.
pub fn slow_delay(arl0: f64) -> f64 {
    0.5 * arl0.clamp(20.0, 2000.0)
}

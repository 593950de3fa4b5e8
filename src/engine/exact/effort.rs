//! Counts work, so that giving up depends on the request and never on the clock.

use std::cell::Cell;

use crate::control::{Control, Reservation};
use crate::problem::Error;

/// Work is in estimated nanoseconds of one core.
pub const MILLISECOND: f64 = 1e6;
/// For one curve or calibration.
pub const MOST_WORK: f64 = 30_000.0 * MILLISECOND;
const BETWEEN_CHECKPOINTS: f64 = 4.0 * MILLISECOND;

/// Why a computation gave no figure.
#[derive(Clone, Debug)]
pub enum Failure {
    /// The request is of a kind that the engine does not cover; says which.
    Uncovered(&'static str),
    /// It needs more work or memory than allowed.
    TooLarge,
    /// This resolution gave no probability distribution; a finer one may.
    Unresolved,
    NeverAlarms,
    ChangeNeverReached,
    /// The caller ended it.
    Stopped(Error),
}

pub type Attempt<T> = Result<T, Failure>;

pub struct Effort<'a> {
    control: &'a dyn Control,
    allowed: Cell<f64>,
    most: f64,
    spent: Cell<f64>,
    next_checkpoint: Cell<f64>,
    memory: Reservation<'a>,
}

impl<'a> Effort<'a> {
    pub fn new(control: &'a dyn Control, allowed: f64, most: f64) -> Self {
        Self {
            control,
            allowed: allowed.into(),
            most,
            spent: 0.0.into(),
            next_checkpoint: BETWEEN_CHECKPOINTS.into(),
            memory: Reservation::new(control),
        }
    }

    pub fn allow_more(&self, work: f64) {
        self.allowed.set(self.allowed.get() + work);
    }

    /// Call before a solve comes to hold this many numbers.
    pub fn hold(&self, numbers: usize) -> Attempt<()> {
        self.memory.raise_to(numbers * size_of::<f64>()).map_err(Failure::Stopped)
    }

    /// Call before the work is done.
    pub fn spend(&self, work: f64) -> Attempt<()> {
        let spent = self.spent.get() + work;
        self.spent.set(spent);
        if spent > self.allowed.get().min(self.most) {
            return Err(Failure::TooLarge);
        }
        if spent >= self.next_checkpoint.get() {
            self.next_checkpoint.set(spent + BETWEEN_CHECKPOINTS);
            self.control.checkpoint().map_err(Failure::Stopped)?;
        }
        Ok(())
    }
}

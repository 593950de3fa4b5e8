//! Fixed seasonal profiles, which are added to a process: Yₜ = Σ cycles(t) + Uₜ.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::check;
use crate::problem::{Error, Result};

pub const MOST_CYCLES: u64 = 3;
/// A week of minutes.
pub const LONGEST_CYCLE: u64 = 10_080;
/// Estimating a profile takes time in the cube of this.
pub const MOST_HARMONICS: u64 = 150;

/// A pattern that repeats exactly, such as the days of the week.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Cycle {
    /// The steps after which it repeats, from 2 to 10,080.
    pub period: u64,
    /// What it adds at t = 1, 2, …, `period`.
    pub profile: Vec<f64>,
    /// The profile was estimated from so many harmonics. When left out, from a mean for each phase.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub harmonics: Option<u64>,
}

impl Cycle {
    /// A cycle that adds nothing yet.
    pub fn flat(period: u64, harmonics: Option<u64>) -> Self {
        Self { period, profile: vec![0.0; period as usize], harmonics }
    }

    /// The place of a whole t in the profile.
    pub fn phase(&self, t: f64) -> usize {
        (t as i64 - 1).rem_euclid(self.period as i64) as usize
    }

    pub fn at(&self, t: f64) -> f64 {
        self.profile[self.phase(t)]
    }

    /// The numbers estimated for the profile, apart from its mean.
    pub fn parameters(&self) -> usize {
        self.harmonics.map_or(self.period - 1, |harmonics| (2 * harmonics).min(self.period - 1)) as usize
    }

    /// What all the cycles add at t.
    pub fn total(cycles: &[Self], t: f64) -> f64 {
        cycles.iter().map(|cycle| cycle.at(t)).sum()
    }

    pub fn check_period(pointer: &str, period: u64) -> Result<()> {
        check::require(period >= 2, pointer, "a period of at least 2", period as f64)?;
        check::at_most(pointer, period, LONGEST_CYCLE, "steps")
    }

    pub(super) fn check_all(cycles: &[Self]) -> Result<()> {
        check::at_most("/process/cycles", cycles.len() as u64, MOST_CYCLES, "cycles")?;
        for (index, Self { period, profile, harmonics }) in cycles.iter().enumerate() {
            let pointer = |field: &str| format!("/process/cycles/{index}/{field}");
            Self::check_period(&pointer("period"), *period)?;
            if profile.len() as u64 != *period {
                let expected = format!("{period} values, one for each step of the period");
                return Err(Error::invalid(&pointer("profile"), &expected, profile.len()));
            }
            check::each(&pointer("profile"), profile, check::number)?;
            if let Some(harmonics) = harmonics {
                check::count(&pointer("harmonics"), *harmonics, MOST_HARMONICS.min(period / 2), "harmonics")?;
            }
        }
        Ok(())
    }
}

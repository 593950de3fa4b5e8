//! One case at one resolution, by the solver that suits the state's dimension.

use super::effort::{Attempt, Effort, Failure};
use super::resolution::Resolution;
use super::summary::{Figures, LONGEST_ARL, Summary};
use super::system::{Case, System};
use super::{line, plane};

pub fn solve(system: &System, case: &Case, resolution: Resolution, effort: &Effort) -> Attempt<Figures> {
    let (schedule, summary) = (system.schedule(case, resolution)?, Summary::new(case.wanted, resolution.negligible()));
    let figures = match system.is_plane {
        true => plane::solve(system, schedule, summary, resolution, effort)?,
        false => line::solve(system, schedule, summary, resolution, effort)?,
    };
    if figures.arl > LONGEST_ARL { Err(Failure::NeverAlarms) } else { Ok(figures) }
}

//! One free limit: a root at the coarsest resolution, corrected at finer ones until it stays put.
//!
//! It solves ln(ARL(h)/target) = 0 for the limit h, or ln(ln(1 − p)/ln S(n; h)) = 0 for a chance p of an alarm
//! within n steps. Both are nearly linear in h over a search's steps.

use std::cell::Cell;

use super::channel::Case;
use super::effort::{Attempt, Effort, Failure};
use super::refine::{self, Convergence};
use super::resolution::Resolution;
use super::solve::Problem;
use super::summary::Wanted;
use crate::engine::guess;
use crate::engine::interface::Calibration;
use crate::model::band::Band;
use crate::model::{Change, Scenario, Search, Target};
use crate::numeric::roots::{RootSearch, Stop};
use crate::problem::{Error, show, show_digits};

/// In log ARL. The slope is only a guess, and a huge ARL is costly or cannot be resolved.
const LONGEST_FIRST_STEP: f64 = 3.0;
/// Times the root of the tolerance: the miss from which one Newton step suffices, since it squares the error.
const NEWTON_RANGE: f64 = 0.1;
/// The same at finer levels, in tolerances. It is narrower since the slope may be from a coarser level. Empirical.
const REFINED_NEWTON_RANGE: f64 = 30.0;
/// Room to bracket a root and then bisect through the 53 bits of a double.
const MOST_EVALUATIONS: usize = 120;
/// In log ARL. A larger jump across the root comes from rounding the limit, not from the mesh. Empirical.
const LARGEST_MESH_JUMP: f64 = 0.5;

/// A level, and the slope of the miss there.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub level: f64,
    pub slope: f64,
}

struct LimitSearch<'a> {
    problem: &'a Problem<'a>,
    scenario: &'a Scenario,
    search: Search<'a>,
    tolerance: f64,
    effort: &'a Effort<'a>,
    is_credited: Cell<bool>,
}

fn in_control(scenario: &Scenario, search: Search, level: f64) -> Case<'static> {
    Case {
        bands: Band::for_search(scenario, search, level),
        change: Change::at_start(scenario),
        shift: 0.0,
        wanted: Wanted::default(),
    }
}

pub fn tolerance(problem: &Problem, scenario: &Scenario, search: Search) -> Attempt<f64> {
    problem.tolerance(&in_control(scenario, search, 1.0))
}

pub fn one_limit(problem: &Problem, scenario: &Scenario, search: Search, effort: &Effort) -> Attempt<Calibration> {
    let (case, tolerance) = (|level| in_control(scenario, search, level), tolerance(problem, scenario, search)?);
    let (level, error) =
        LimitSearch { problem, scenario, search, tolerance, effort, is_credited: false.into() }.run()?;
    let found = |arl0, error, is_lower_bound| Calibration {
        limits: search.limits(&scenario.chart, level),
        arl0,
        is_lower_bound,
        error,
        arl0_range: None,
        std_error: None,
        runs: None,
    };
    if let Target::Mean(arl) = search.target {
        return Ok(found(arl, Some((error + scenario.rounding_error()) * arl), false));
    }
    match refine::converged(problem, &case(level), effort) {
        Ok((figures, error)) => Ok(found(figures.arl, Some(error), false)),
        // The limit meets its target all the same.
        Err(Failure::NeverAlarms) => Ok(found(refine::PRACTICALLY_NEVER, None, true)),
        Err(failure) => Err(failure),
    }
}

impl LimitSearch<'_> {
    /// The level, and the relative error in the ARL that it implies.
    fn run(&self) -> Attempt<(f64, f64)> {
        let (level, slope) = guess::level_for(self.scenario, self.search);
        let lowest = self.lowest();
        let mut estimate = Estimate { level: if level > lowest { level } else { lowest + slope.recip() }, slope };
        let (mut is_root, mut convergence) = (false, Convergence::new(self.tolerance));
        for level in 0..Resolution::LEVELS {
            let resolution = Resolution { tolerance: self.tolerance, level };
            let attempt = self
                .miss(estimate.level, resolution)
                .and_then(|miss| Ok((miss, self.root(estimate, miss, resolution)?)));
            match attempt {
                Ok((_, root)) if self.problem.is_rough => return Ok((root.level, self.tolerance)),
                Ok((miss, root)) => {
                    if let Some(error) = is_root.then(|| convergence.after(miss.abs())).flatten() {
                        return Ok((root.level, error));
                    }
                    (estimate, is_root) = (root, true);
                }
                Err(Failure::Unresolved) => is_root = false,
                Err(failure) => return Err(failure),
            }
        }
        Err(Failure::Unresolved)
    }

    fn lowest(&self) -> f64 {
        self.search.lowest_level(&self.scenario.chart)
    }

    /// The logarithm of how much rarer false alarms are at this level than wanted.
    fn miss(&self, level: f64, resolution: Resolution) -> Attempt<f64> {
        let probability = self.search.target.as_probability();
        let wanted = Wanted { survival_at: probability.map(|(_, steps)| steps as f64), ..Wanted::default() };
        let case = Case { wanted, ..in_control(self.scenario, self.search, level) };
        let figures = match self.problem.solve(&case, resolution, self.effort) {
            Err(Failure::NeverAlarms) => return Ok(f64::INFINITY),
            other => other?,
        };
        // A long-tailed run length would cost a simulation far more than its mean suggests.
        let is_near = probability.is_none() && (figures.arl / self.search.target.geometric_arl()).ln().abs() < 1.0;
        if is_near && figures.sdrl > 1.5 * figures.arl && !self.is_credited.replace(true) {
            self.effort.allow_more(2.0 * refine::allowance(self.problem, figures.arl, figures.sdrl / figures.arl));
        }
        Ok(match (self.search.target, probability) {
            // Just past one half, so that the error cannot tip the median to the next step.
            (Target::Median(_), _) => ((0.5 - self.tolerance).ln() / figures.survival_at.ln()).abs().ln(),
            (_, Some((probability, _))) => ((-probability).ln_1p() / figures.survival_at.ln()).abs().ln(),
            (target, None) => (figures.arl / target.geometric_arl()).ln(),
        })
    }

    /// The root at one resolution, from an estimate and its miss. The last small step is Newton's, unchecked.
    fn root(&self, start: Estimate, first_miss: f64, resolution: Resolution) -> Attempt<Estimate> {
        let near = (NEWTON_RANGE * self.tolerance.sqrt()).min(if resolution.level == 0 {
            1.0
        } else {
            REFINED_NEWTON_RANGE * self.tolerance
        });
        let step = (first_miss.abs() / start.slope).min(LONGEST_FIRST_STEP / start.slope);
        let search = RootSearch {
            guess: start.level,
            step,
            domain: (self.lowest(), f64::INFINITY),
            tolerance: near,
            evaluations: MOST_EVALUATIONS,
        };
        let mut seen: Vec<(f64, f64)> = Vec::new();
        let mut has_unresolved_trial = false;
        let root = search.solve(|level| {
            let miss = match if seen.is_empty() { Ok(first_miss) } else { self.miss(level, resolution) } {
                // An overshoot to a huge ARL can be more than a coarse resolution bears.
                Err(Failure::Unresolved) if seen.iter().all(|(earlier, miss)| *miss > 0.0 || *earlier < level) => {
                    has_unresolved_trial = true;
                    f64::INFINITY
                }
                other => other?,
            };
            seen.push((level, miss));
            Ok(miss)
        })?;
        if root.stop != Stop::Converged {
            return Err(if has_unresolved_trial {
                Failure::Unresolved
            } else {
                self.no_root(root.at, root.value, root.stop)
            });
        }
        // The mesh follows the limit in small jumps, so the slope comes from a point that is not too close.
        let apart = seen.iter().filter(|(_, miss)| miss.is_finite() && miss.abs() > 2.0 * near);
        let nearest = apart.min_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let slope = nearest
            .map(|(level, miss)| (miss - root.value) / (level - root.at))
            .filter(|slope| *slope > 0.0)
            .unwrap_or(start.slope);
        let level = root.at - root.value / slope;
        Ok(Estimate { level: if level > self.lowest() { level } else { root.at }, slope })
    }

    fn no_root(&self, level: f64, miss: f64, stop: Stop) -> Failure {
        let target = self.search.target;
        let nearest = show_digits(target.geometric_arl() * miss.exp(), 4);
        Failure::Stopped(Error::unreachable(match stop {
            Stop::NoSignChange if !miss.is_finite() => {
                format!("No limit gives {target}: this chart never alarms on this process.")
            }
            Stop::NoSignChange if miss > 0.0 => {
                format!("No limit gives {target}. Even the narrowest is like an ARL of {nearest}.")
            }
            Stop::NoSignChange => {
                format!(
                    "No limit gives {target}. {} an ARL of {nearest}.",
                    self.search.describe_cap(&self.scenario.chart)
                )
            }
            // A jump this large is no fault of the mesh.
            _ if miss.abs() > LARGEST_MESH_JUMP => {
                let distance = show(level * self.scenario.chart.unit());
                format!(
                    "Double precision cannot place a limit for {target}: the ARL jumps past it at {distance} from the centre line."
                )
            }
            _ => return Failure::Unresolved,
        }))
    }
}

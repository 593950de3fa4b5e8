//! The parts of a chart that watch one and the same number, as a problem of their own.

use super::effort::{Attempt, Failure};
use super::resolution::Resolution;
use super::schedule::{Bounds, Schedule};
use super::summary::Wanted;
use crate::model::band::Band;
use crate::model::disturbance::Disturbance;
use crate::model::dynamics::{Dynamics, PartDynamics};
use crate::model::law::Law;
use crate::model::recursion::{Linear, Recursion};
use crate::model::{Change, Scenario, Statistic};

/// One run length to compute.
#[derive(Clone, Debug)]
pub struct Case<'a> {
    /// One for each part of the chart.
    pub bands: Vec<Band>,
    pub change: Change,
    pub shift: f64,
    pub wanted: Wanted<'a>,
}

pub struct Channel<'a> {
    scenario: &'a Scenario,
    /// With only these parts, and their number as the input.
    pub dynamics: Dynamics,
    /// Their places in the whole chart.
    places: Vec<usize>,
    /// The part with a memory, if there is one. The others only narrow the noise that gives no alarm.
    main: usize,
    /// Of one step's noise. `None` for counts.
    pub law: Option<Law>,
}

impl<'a> Channel<'a> {
    /// The mean of normal values is independent of their scatter about it, so there can be two.
    pub fn all(scenario: &'a Scenario) -> Attempt<Vec<Self>> {
        let parts = &scenario.dynamics.parts;
        let (within, between): (Vec<usize>, Vec<usize>) =
            (0..parts.len()).partition(|place| parts[*place].statistic.is_within());
        [between, within]
            .into_iter()
            .filter(|places| !places.is_empty())
            .map(|places| Self::new(scenario, places))
            .collect()
    }

    fn new(scenario: &'a Scenario, places: Vec<usize>) -> Attempt<Self> {
        let (whole, mut parts) = (
            &scenario.dynamics.input,
            Vec::from_iter(places.iter().map(|place| scenario.dynamics.parts[*place].clone())),
        );
        let statistic = parts[0].statistic;
        let (input, law) = if statistic.is_within() {
            let sd = whole
                .normal_scatter()
                .ok_or(Failure::Uncovered("the spread of values that are correlated or not normal"))?;
            if parts.iter().any(|part| part.statistic != statistic) {
                return Err(Failure::Uncovered("two different spreads of one subgroup"));
            }
            (whole.without_past(), statistic.normal_law(whole.members, sd))
        } else {
            let noise = whole.noise.mean_of(whole.subgroup_size);
            let noise =
                noise.ok_or(Failure::Uncovered("subgroup means of Weibull, lognormal, t, bounded or count noise"))?;
            let law = (!noise.is_counts())
                .then(|| Law::new(noise).ok_or(Failure::Uncovered("bounded noise, or a shape or df above 100,000")));
            (whole.clone(), law.transpose()?)
        };
        if !input.is_stationary() {
            return Err(Failure::Uncovered("an input with a trend or a unit root"));
        }
        if input.is_periodic() {
            return Err(Failure::Uncovered("an input with cycles in it"));
        }
        // The first prediction of an ARMA(1,1) input is part of its state, and can take up one step of forcing.
        if !input.is_settled_after(u64::from(!input.is_independent())) {
            return Err(Failure::Uncovered("residuals that start away from their usual level"));
        }
        for part in parts.iter_mut().filter(|part| part.statistic == Statistic::MovingRange) {
            if part.recursion.memoryless_gain() != Some(1.0)
                || !part.tests.is_empty()
                || !input.is_independent()
                || law.is_none()
            {
                return Err(Failure::Uncovered(
                    "moving ranges, except under a plain Shewhart chart on independent measurements",
                ));
            }
            // The range passes its limit when the signed step leaves a band about 0.
            part.recursion = Recursion::Linear(Linear { decay: 0.0, gain: 1.0, lag: 1.0, averages: false });
        }
        let has_memory = |part: &PartDynamics| part.recursion.memoryless_gain().is_none() || !part.tests.is_empty();
        if parts.len() > 1 && (!input.is_independent() || parts.iter().filter(|part| has_memory(part)).count() > 1) {
            return Err(Failure::Uncovered(
                "several charts, except Shewhart charts beside one other on independent input",
            ));
        }
        let main = parts.iter().position(has_memory).unwrap_or(0);
        Ok(Self { scenario, dynamics: Dynamics { input, parts }, places, main, law })
    }

    pub fn main(&self) -> &PartDynamics {
        &self.dynamics.parts[self.main]
    }

    pub fn band<'c>(&self, case: &'c Case) -> &'c Band {
        &case.bands[self.places[self.main]]
    }

    pub fn disturbance(&self, case: &Case) -> Disturbance {
        let (whole, statistic) = (Disturbance::new(self.scenario, case.change.kind, case.shift), self.main().statistic);
        if statistic.is_within() { whole.of_spread(statistic.power()) } else { whole }
    }

    pub fn schedule(&self, case: &Case, resolution: Resolution) -> Attempt<Schedule> {
        let mut window = (f64::NEG_INFINITY, f64::INFINITY);
        for (part, place) in
            self.dynamics.parts.iter().zip(&self.places).filter(|(_, at)| **at != self.places[self.main])
        {
            let (gain, band) = (part.recursion.memoryless_gain().expect("it has no memory"), &case.bands[*place]);
            window = (window.0.max(band.lower / gain), window.1.min(band.upper / gain));
        }
        let (band, is_moving_range) = (self.band(case), self.main().statistic == Statistic::MovingRange);
        if is_moving_range && (band.lower > 0.0 || !(0.0..f64::INFINITY).contains(&band.upper)) {
            return Err(Failure::Uncovered("a lower limit for the moving range"));
        }
        let band = if is_moving_range { Band::around_zero(band.upper) } else { band.clone() };
        let bounds = Bounds { band, window, spares_first_step: is_moving_range };
        let noise_sd = self.law.map_or(self.dynamics.input.noise_sd(), |law| law.sd);
        let change = (case.change, case.shift, self.disturbance(case));
        Schedule::new(self.scenario, &self.main().recursion, (bounds, noise_sd), change, resolution)
    }
}

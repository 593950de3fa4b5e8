//! The one closed form behind all five papers, and their CUSUM formula.

use crate::model::recursion::Recursion;
use crate::model::{Input, Noise, Scenario, Sides};
use crate::numeric::roots::{RootSearch, Stop};
use crate::problem::{Error, Result, show};

/// Beyond this, the SDRL would overflow.
pub const LARGEST_ARL: f64 = 1e150;

/// A chart as the papers read it: Z′ = decay·Z + gain·ε + offset, with every lag frozen.
#[derive(Clone, Copy, Debug)]
pub struct Formula {
    pub(super) decay: f64,
    pub(super) offset: f64,
    pub(super) start: f64,
    /// The in-control mean of gain·ε.
    spread: f64,
    pub(super) is_cusum: bool,
}

impl Formula {
    pub fn new(scenario: &Scenario) -> Result<Self> {
        let ([part], true) = (&scenario.chart.parts[..], scenario.is_as_assumed()) else {
            return Err(outside_the_papers("a single chart on the process that it assumes"));
        };
        if !scenario.source().spec.cycles.is_empty() {
            return Err(outside_the_papers("processes without `cycles`"));
        }
        if scenario.source().spec.initial.stationary {
            return Err(outside_the_papers("given initial values, not a stationary start"));
        }
        let noise = scenario.source().noise();
        let Noise::Exponential { mean } = noise else {
            return Err(outside_the_papers(&format!("exponential noise, and this process has {} noise", noise.name())));
        };
        if !part.statistic.is_mean() || !part.rules.is_empty() {
            return Err(outside_the_papers("charts of the values themselves, without runs rules"));
        }
        if scenario.chart.subgroup_size != 1 {
            return Err(outside_the_papers("single observations, not subgroups"));
        }
        let predicted =
            if scenario.chart.input == Input::Observations { scenario.source().first_prediction() } else { 0.0 };
        let (decay, gain, offset, is_cusum) = match &part.recursion {
            // The papers treat HWMA as the EWMA with the same λ.
            Recursion::Linear(chart) => {
                (chart.decay, chart.gain, chart.gain * predicted - chart.lag * part.feed.previous, false)
            }
            Recursion::Cusum(arms) if part.sides == Sides::Upper => (1.0, 1.0, predicted - arms[0].reference, true),
            Recursion::Cusum(_) => return Err(outside_the_papers("the upper CUSUM arm only")),
            Recursion::Folded(_) => {
                return Err(outside_the_papers("EWMA-type charts without a barrier, and the plain CUSUM"));
            }
        };
        Ok(Self { decay, offset, start: part.start, spread: gain * mean, is_cusum })
    }

    pub(super) fn spread_at(&self, shift: f64) -> f64 {
        self.spread * (1.0 + shift)
    }

    /// `None` outside the branch that rises from equal limits.
    pub fn arl(&self, (lower, upper): (f64, f64), shift: f64) -> Option<f64> {
        let s = self.spread_at(shift);
        let arl = if self.is_cusum {
            let (interval, turning_point) = (upper / s, (-self.offset / s).exp());
            let rising = interval <= turning_point;
            rising.then(|| interval.exp() * (turning_point - interval - ((self.start - upper) / s).exp_m1()))?
        } else {
            let (kappa, span) = (1.0 - self.decay, (upper - lower) / s);
            // The formula is 1 + N/(1 − q). Both are formed in logs: their factors can overflow alone.
            let log_numerator = (self.decay * self.start - lower + self.offset) / s + (-(-span).exp_m1()).ln();
            let log_q = (self.offset - kappa * lower) / s + (-(-kappa * span).exp_m1() / kappa).ln();
            (log_q < 0.0).then(|| 1.0 - log_numerator.exp() / log_q.exp_m1())?
        };
        (1.0..LARGEST_ARL).contains(&arl).then_some(arl)
    }

    /// The upper limit at which the rising branch ends; infinite where it levels off instead.
    fn branch_end(&self, lower: f64, shift: f64) -> f64 {
        let s = self.spread_at(shift);
        if self.is_cusum {
            return s * (-self.offset / s).exp();
        }
        let kappa = 1.0 - self.decay;
        let share = kappa * ((kappa * lower - self.offset) / s).exp();
        if share < 1.0 { lower - s * (-share).ln_1p() / kappa } else { f64::INFINITY }
    }

    /// Why [`Formula::arl`] has no value.
    pub(super) fn range(&self, (lower, upper): (f64, f64), shift: f64) -> String {
        let end = self.branch_end(lower, shift);
        match (upper >= end, self.is_cusum) {
            (true, true) => format!("it stops rising at {}", show(end)),
            (true, false) => format!("its pole is at {}", show(end)),
            (false, _) => "it gives an ARL below 1 or above 1e150 there".to_owned(),
        }
    }

    /// The limit on the rising branch whose in-control ARL is `wanted`.
    pub(super) fn upper_limit(&self, lower: f64, wanted: f64) -> Option<f64> {
        // Past 800 spreads every exponential in the formula has vanished or overflowed.
        let span = (self.branch_end(lower, 0.0) - lower)
            .min(800.0 * self.spread / if self.is_cusum { 1.0 } else { 1.0 - self.decay });
        let search = RootSearch {
            guess: 0.5 * span,
            step: 0.25 * span,
            domain: (0.0, span),
            tolerance: 1e-14,
            evaluations: 2000,
        };
        let miss = |span: f64| match self.arl((lower, lower + span), 0.0) {
            Some(arl) => 1.0 - wanted / arl,
            // Below a CUSUM's head start the formula is under 1; everywhere else it is too large.
            None if self.is_cusum && span < self.start => f64::NEG_INFINITY,
            None => f64::INFINITY,
        };
        let Ok(root) = search.solve(|span| Ok::<_, std::convert::Infallible>(miss(span)));
        (root.stop != Stop::NoSignChange && root.value.is_finite()).then_some(lower + root.at)
    }
}

pub(super) fn outside_the_papers(coverage: &str) -> Error {
    Error::not_applicable(format!("The published formulas cover {coverage}. The default method covers this request."))
}

//! What the chart of an analysis is designed for.

use super::rate_change::{self, RateChange};
use super::{Detected, Family, USUAL_CHANGE, Watched};
use crate::model::noise::Support;
use crate::model::{ChangePoint, Input, Process, Rule, ShiftType, Sides};

/// Residuals that keep less than this share of a level shift show it only at first.
const LEAST_LASTING_SHARE: f64 = 0.1;
/// In standard deviations of a subgroup's mean. Any chart sees a larger shift at once, so the default is no larger.
const LARGEST_USUAL_SHIFT: f64 = 3.0;

#[derive(Clone, Copy)]
pub struct Requirement<'a> {
    pub process: &'a Process,
    /// 1 for points that are not subgroups.
    pub subgroup_size: u64,
    pub arl0: f64,
    /// `None` to take the process as known.
    pub confidence: Option<f64>,
    /// In standard deviations of a single value for a level shift. A scale shift multiplies or divides by 1 plus this.
    pub shift: f64,
    pub shift_type: ShiftType,
    /// Those on which a lasting shift is sought, and those on which a wild point is.
    pub sides: Sides,
    pub asked_sides: Sides,
    pub input: Input,
    /// `None` for the quickest type of chart.
    pub family: Option<Family>,
    /// For a Shewhart chart that stands alone.
    pub rules: &'a [Rule],
    /// Whether only the chart to run is wanted, without the other candidates and its range of ARLs.
    pub is_brief: bool,
}

impl Requirement<'_> {
    pub fn is_of_counts(self) -> bool {
        self.process.noise().is_counts()
    }

    /// The share of a level shift that stays in the chart's input.
    pub fn lasting_share(self) -> f64 {
        (self.process.ar.iter().sum::<f64>() / self.process.ma.iter().sum::<f64>()).abs()
    }

    /// Whether the model soon takes a new level for the usual one.
    pub fn fades(self) -> bool {
        self.process.mean.is_none() || self.lasting_share() < LEAST_LASTING_SHARE
    }

    pub fn watched(self) -> Watched {
        match self.input {
            Input::Observations => Watched::Observations,
            Input::Residuals if self.fades() => Watched::Jumps,
            Input::Residuals if self.process.has_memory() => Watched::ForecastErrors,
            Input::Residuals => Watched::Departures,
        }
    }

    pub fn detected(self) -> Detected {
        let noise = self.process.noise();
        match self.shift_type {
            _ if self.is_of_counts() => Detected::Rate(noise.mean() / noise.size()),
            ShiftType::Scale => Detected::Scale,
            ShiftType::Level | ShiftType::Drift => Detected::Level(self.shift * self.value_sd()),
        }
    }

    /// Of one value's noise, within and between subgroups together.
    pub fn value_sd(self) -> f64 {
        let about_mean = self.process.spec.within_sd.unwrap_or(0.0) * (1.0 - 1.0 / self.subgroup_size as f64).sqrt();
        self.process.noise().unit().hypot(about_mean)
    }

    /// Of the noise in one point of the chart.
    pub fn point_sd(self) -> f64 {
        let averaged = if self.process.spec.within_sd.is_some() { 1 } else { self.subgroup_size };
        self.process.noise().unit() / (averaged as f64).sqrt()
    }

    /// The shift in standard deviations of one point.
    pub fn standard_shift(self) -> f64 {
        match self.is_of_counts() {
            true => self.shift * self.rate_change().rarer_mean() / self.point_sd(),
            false => self.shift * (self.value_sd() / self.point_sd()),
        }
    }

    /// What to design for when the caller names no shift: about one standard deviation, as a round number.
    pub fn usual_shift(self) -> f64 {
        let standard = |shift: f64| Self { shift, ..self }.standard_shift();
        let usual = match self.is_of_counts() {
            true => rate_change::ROUND_SHIFTS.into_iter().find(|shift| standard(*shift) >= 1.0),
            false => {
                (0..6).map(|halvings| 0.5_f64.powi(halvings)).find(|shift| standard(*shift) <= LARGEST_USUAL_SHIFT)
            }
        };
        usual.unwrap_or(1.0)
    }

    /// The next round number after `shift`.
    pub fn larger_shift(self) -> f64 {
        let round = rate_change::ROUND_SHIFTS.into_iter().find(|shift| self.is_of_counts() && *shift > self.shift);
        round.unwrap_or(2.0 * self.shift)
    }

    pub fn rate_change(self) -> RateChange {
        RateChange { noise: self.process.noise(), factor: 1.0 + self.shift }
    }

    /// The sides that each need limits of their own, upwards first unless a bound is in the way.
    pub fn separate_sides(self) -> Vec<Sides> {
        let are_unlike = !self.process.noise().is_symmetric();
        match self.process.noise().support() {
            _ if self.sides != Sides::Two || !are_unlike => vec![self.sides],
            Support::Negative => vec![Sides::Lower, Sides::Upper],
            Support::Real | Support::Positive | Support::Counts => vec![Sides::Upper, Sides::Lower],
        }
    }

    /// That on which skewed values have room to move.
    pub fn long_side(self) -> Sides {
        let noise = self.process.noise();
        let are_mirrored = self.is_of_counts() && self.rate_change().rarer_mean() < noise.mean();
        if are_mirrored || noise.support() == Support::Negative { Sides::Lower } else { Sides::Upper }
    }

    /// The same for that side alone, if both were asked for under a guarantee.
    pub fn of_long_tail(self) -> Option<Self> {
        (self.separate_sides().len() > 1 && self.confidence.is_some())
            .then_some(Self { sides: self.long_side(), ..self })
    }

    /// The shifts to detect as the engines count them, one for each of the separate sides.
    pub fn shifts(self) -> Vec<f64> {
        let noise = self.process.noise();
        let of_side = |side: Sides| match (self.shift_type, side) {
            _ if self.is_of_counts() => self.rate_change().mean_after(side) / noise.mean() - 1.0,
            (ShiftType::Scale, Sides::Lower) => (1.0 + self.shift).recip() - 1.0,
            (ShiftType::Scale, _) => self.shift,
            (_, Sides::Lower) => -self.shift * (self.value_sd() / noise.unit()),
            _ => self.shift * (self.value_sd() / noise.unit()),
        };
        self.separate_sides().into_iter().map(of_side).collect()
    }

    pub fn change_point(self) -> ChangePoint {
        // A chart with frequent false alarms rarely gets as far as the usual change.
        if self.arl0 < 50.0 { ChangePoint::At(self.arl0 as u64) } else { USUAL_CHANGE }
    }

    /// The CUSUM allowance that the likelihood ratio gives for one side, if the process is known.
    pub fn ideal_allowance(self, side: Sides) -> f64 {
        let noise = self.process.noise();
        if self.is_of_counts() {
            return (self.rate_change().ideal_reference(side) - noise.mean()).abs() / noise.unit();
        }
        if self.shift_type != ShiftType::Scale {
            return 0.5 * self.standard_shift() * self.lasting_share().clamp(LEAST_LASTING_SHARE, 2.0);
        }
        // For gamma noise of any shape, the reference value is the mean times r·ln r / (r − 1).
        let factor = if side == Sides::Lower { (1.0 + self.shift).recip() } else { 1.0 + self.shift };
        (factor * factor.ln() / (factor - 1.0) - 1.0).abs() * noise.mean() / self.point_sd()
    }
}

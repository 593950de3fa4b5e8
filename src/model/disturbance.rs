//! A shift as the chart's input feels it.

use super::chart_spec::Input;
use super::noise::Noise;
use super::process::Process;
use super::scenario::Scenario;
use super::shift::ShiftType;
use crate::numeric::polynomial::{Filter, steps_to_forget};

/// What a shift does to the chart's input, from the first changed step on.
#[derive(Clone, Debug)]
pub struct Disturbance {
    /// Multiplies the noise.
    pub scale: f64,
    /// Counts are neither multiplied nor added to. They get this law.
    pub counts: Option<Noise>,
    /// Added to the observations: `level`, and `growth` more with each further step.
    level: f64,
    growth: f64,
    /// Residuals see the addition through the inverse of the assumed process.
    whitening: Option<Filter>,
}

impl Disturbance {
    pub fn new(scenario: &Scenario, kind: ShiftType, shift: f64) -> Self {
        let noise = scenario.source().noise();
        if noise.is_counts() {
            return Self {
                scale: 1.0,
                counts: Some(kind.apply_to_counts(noise, shift)),
                level: 0.0,
                growth: 0.0,
                whitening: None,
            };
        }
        let added = shift * noise.unit() / scenario.chart.unit();
        let (scale, level, growth) = match kind {
            ShiftType::Scale => (1.0 + shift, 0.0, 0.0),
            ShiftType::Level => (1.0, added, 0.0),
            ShiftType::Drift => (1.0, added, added),
        };
        let process = &scenario.chart.assumed;
        let is_whitened = level != 0.0 && scenario.chart.input == Input::Residuals && process.has_memory();
        Self {
            scale,
            counts: None,
            level,
            growth,
            whitening: is_whitened.then(|| Filter::new(&process.ar, &process.ma)),
        }
    }

    /// As a spread within subgroups feels it, which goes with this power of the values.
    pub fn of_spread(&self, power: i32) -> Self {
        Self { scale: self.scale.powi(power), counts: None, level: 0.0, growth: 0.0, whitening: None }
    }

    /// Whether every changed step gets the same addition.
    pub fn is_constant(&self) -> bool {
        self.growth == 0.0 && self.whitening.is_none()
    }

    /// The steps after which the additions lie on a straight line, to within `share` of the shift.
    pub fn settling_steps(&self, scenario: &Scenario, share: f64) -> f64 {
        let Process { ar, ma, .. } = &scenario.chart.assumed;
        match self.whitening {
            Some(_) => (ar.len() + ma.len()) as f64 + steps_to_forget(ma, share),
            None => 0.0,
        }
    }

    /// The addition to the next changed input.
    pub fn advance(&mut self) -> f64 {
        let added = self.level;
        self.level += self.growth;
        self.whitening.as_mut().map_or(added, |filter| filter.next(added))
    }
}

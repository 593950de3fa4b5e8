//! A survival function beyond its listed steps.

/// Geometric, with the rate that gives the run length its mean.
pub struct GeometricTail {
    steps: f64,
    survival: f64,
    pub log_stay: f64,
}

impl GeometricTail {
    /// After P(RL > 1), P(RL > 2), …
    pub fn after(listed: &[f64], arl: f64) -> Self {
        let survival = listed.last().copied().unwrap_or(1.0);
        let remaining = arl - 1.0 - listed.iter().sum::<f64>();
        let log_stay = if remaining > 0.0 { -(survival / remaining).ln_1p() } else { f64::MIN };
        Self { steps: listed.len() as f64, survival, log_stay }
    }

    pub fn at(&self, step: f64) -> f64 {
        self.survival * ((step - self.steps) * self.log_stay).exp()
    }
}

//! What a model is called.

use super::cycle::Cycle;
use super::noise::Noise;
use crate::problem::show_digits;

/// The orders of a seasonal ARIMA model, and its further terms.
pub struct Orders {
    /// p, q, P and Q.
    pub terms: [usize; 4],
    pub d: f64,
    pub is_fractional: bool,
    pub period: usize,
    pub seasonal_d: usize,
    pub has_exogenous: bool,
    /// A term in t, or after whole differences a constant.
    pub trend: bool,
}

impl Orders {
    /// Such as "ARIMA(0,1,1)" or "AR(2) with trend and a season of 7".
    pub fn name(&self, cycles: &[Cycle]) -> String {
        let [p, q, seasonal_p, seasonal_q] = self.terms;
        let (d, x) = (show_digits(self.d, 3), if self.has_exogenous { "X" } else { "" });
        let family = if self.is_fractional { "ARFIMA" } else { "ARIMA" };
        let name = match (p, q) {
            _ if seasonal_p + seasonal_q + self.seasonal_d > 0 => {
                format!("{family}{x}({p},{d},{q})({seasonal_p},{},{seasonal_q})[{}]", self.seasonal_d, self.period)
            }
            _ if self.is_fractional || self.d > 0.0 => format!("{family}{x}({p},{d},{q})"),
            (0, 0) if self.has_exogenous => "regression".to_owned(),
            (0, 0) => INDEPENDENT_VALUES.to_owned(),
            (_, 0) => format!("AR{x}({p})"),
            (0, _) => format!("MA{x}({q})"),
            _ => format!("ARMA{x}({p},{q})"),
        };
        let is_differenced = self.seasonal_d > 0 || (!self.is_fractional && self.d > 0.0);
        let trend = self.trend.then(|| if is_differenced { "drift" } else { "trend" }.to_owned());
        let periods: Vec<String> = cycles.iter().map(|cycle| cycle.period.to_string()).collect();
        let seasons = match &periods[..] {
            [] => None,
            [period] => Some(format!("a season of {period}")),
            _ => Some(format!("seasons of {}", periods.join(" and "))),
        };
        let further = Vec::from_iter(trend.into_iter().chain(seasons));
        if further.is_empty() { name } else { format!("{name} with {}", further.join(" and ")) }
    }
}

pub const INDEPENDENT_VALUES: &str = "independent values";
pub const INDEPENDENT_COUNTS: &str = "independent counts";
pub const VALUES_IN_SUBGROUPS: &str = "independent values in subgroups";
pub const INDEPENDENT_MEANS: &str = "independent subgroup means";
pub const MULTIVARIATE_NORMAL: &str = "multivariate normal";

pub fn of_means(model: &str) -> String {
    format!("{model} for the subgroup means")
}

pub fn of_counts(noise: Noise) -> String {
    let law = noise.name().replace("poisson", "Poisson").replace("beta_", "beta-").replace('_', " ");
    format!("independent {law} counts")
}

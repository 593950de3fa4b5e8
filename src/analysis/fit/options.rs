//! What a request may fix. Whatever it leaves out is chosen.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::structure::Structure;
use crate::analysis::{Fault, Result};
use crate::model::{Cycle, Noise, ProcessSpec, check};

pub const MOST_TERMS: u64 = 12;
pub const D_RANGE: (f64, f64) = (-0.5, 2.0);
const MOST_SEASONAL_TERMS: u64 = 2;
pub const LONGEST_PERIOD: u64 = 366;
const MOST_FRACTIONAL_TERMS: u64 = 500;
const USUAL_FRACTIONAL_TERMS: u64 = 100;

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct FitOptions {
    pub order: Option<Order>,
    /// Seasonal terms are fitted only where this gives a period.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seasonal: Option<SeasonalOrder>,
    /// A linear trend; after differencing, a drift. By default chosen, or false where p, d and q are all given.
    pub trend: Option<bool>,
    /// `auto` by default, which chooses among the continuous families.
    pub noise: Option<NoiseChoice>,
    /// Look for patterns that repeat, and fit them as `process.cycles`. False by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub find_seasons: Option<bool>,
}

#[derive(Clone, Copy)]
pub struct Fitting<'a> {
    pub options: &'a FitOptions,
    /// Their profiles are estimated again.
    pub cycles: &'a [Cycle],
    /// About how many posterior draws are wanted.
    pub draws: usize,
}

/// Each of p, d and q is chosen where it is left out.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Order {
    /// Autoregressive terms, at most 12.
    pub p: Option<u64>,
    /// The order of differencing, from −0.5 to 2; may be a fraction.
    pub d: Option<f64>,
    /// Moving-average terms, at most 12.
    pub q: Option<u64>,
    /// Estimate d as a fraction from −0.49 to 0.99, instead of giving it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fractional: Option<bool>,
    /// The lags after which a fractional (1−B)ᵈ is cut; 100 by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fractional_terms: Option<u64>,
}

/// Each of p, d and q is at most 2, and is chosen where it is left out.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct SeasonalOrder {
    /// The number of observations in a season, from 2 to 366.
    pub period: u64,
    pub p: Option<u64>,
    pub d: Option<u64>,
    pub q: Option<u64>,
}

/// The family of the noise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum NoiseChoice {
    #[default]
    Auto,
    Normal,
    Exponential,
    Gamma,
    Weibull,
    Lognormal,
    StudentT,
    Poisson,
    Binomial,
    NegativeBinomial,
    BetaBinomial,
    Bounded,
}

impl NoiseChoice {
    pub fn of(noise: Noise) -> Self {
        match noise {
            Noise::Normal { .. } => Self::Normal,
            Noise::Exponential { .. } => Self::Exponential,
            Noise::Gamma { .. } => Self::Gamma,
            Noise::Weibull { .. } => Self::Weibull,
            Noise::Lognormal { .. } => Self::Lognormal,
            Noise::StudentT { .. } => Self::StudentT,
            Noise::Bounded { .. } => Self::Bounded,
            Noise::Poisson { .. } => Self::Poisson,
            Noise::Binomial { .. } => Self::Binomial,
            Noise::NegativeBinomial { .. } => Self::NegativeBinomial,
            Noise::BetaBinomial { .. } => Self::BetaBinomial,
        }
    }

    /// For a family of counts, whether their sizes are numbers of trials and not exposures.
    pub fn are_trials(self) -> Option<bool> {
        match self {
            Self::Poisson | Self::NegativeBinomial => Some(false),
            Self::Binomial | Self::BetaBinomial => Some(true),
            Self::Auto
            | Self::Normal
            | Self::Exponential
            | Self::Gamma
            | Self::Weibull
            | Self::Lognormal
            | Self::Bounded
            | Self::StudentT => None,
        }
    }
}

impl FitOptions {
    /// Checks the options, and gives the smallest structure that they allow.
    pub(super) fn smallest_structure(&self) -> Result<Structure> {
        let order = self.order.unwrap_or_default();
        let season = self.seasonal.unwrap_or_default();
        let count = |pointer, given: Option<u64>, most| {
            let given = given.unwrap_or(0);
            check::at_most(pointer, given, most, "terms").map(|()| given as usize)
        };
        let d = order.d.unwrap_or(0.0);
        check::between("/order/d", d, D_RANGE.0, D_RANGE.1)?;
        let estimates_d = order.fractional == Some(true);
        if estimates_d && order.d.is_some() {
            return Err(Fault::FractionBesideD(d));
        }
        let fractional_terms = order.fractional_terms.unwrap_or(USUAL_FRACTIONAL_TERMS);
        check::count("/order/fractional_terms", fractional_terms, MOST_FRACTIONAL_TERMS, "terms")?;
        if self.seasonal.is_some() {
            check::at_most("/seasonal/period", season.period, LONGEST_PERIOD, "observations")?;
            check::between("/seasonal/period", season.period as f64, 2.0, LONGEST_PERIOD as f64)?;
        }
        let seasonal_d = season.d.unwrap_or(0);
        check::between("/seasonal/d", seasonal_d as f64, 0.0, 2.0)?;
        Ok(Structure {
            terms: [
                count("/order/p", order.p, MOST_TERMS)?,
                count("/order/q", order.q, MOST_TERMS)?,
                count("/seasonal/p", season.p, MOST_SEASONAL_TERMS)?,
                count("/seasonal/q", season.q, MOST_SEASONAL_TERMS)?,
            ],
            d,
            estimates_d,
            fractional_terms: fractional_terms as usize,
            period: season.period.max(1) as usize,
            seasonal_d: seasonal_d as usize,
            trend: self.trend == Some(true),
        })
    }

    /// Which of a structure's `terms` are left to the search.
    pub(super) fn open_terms(&self) -> [bool; 4] {
        let order = self.order.unwrap_or_default();
        let [seasonal_p, seasonal_q] = self.seasonal.map_or([Some(0); 2], |season| [season.p, season.q]);
        [order.p, order.q, seasonal_p, seasonal_q].map(|given| given.is_none())
    }

    pub(super) fn leaves_d_open(&self) -> bool {
        self.order.is_none_or(|order| order.d.is_none() && order.fractional != Some(true))
    }

    pub(super) fn leaves_trend_open(&self) -> bool {
        self.trend.is_none() && (self.leaves_d_open() || self.open_terms()[..2].contains(&true))
    }

    /// The order and the noise family of a process. A fractional d is estimated again.
    pub(super) fn like(process: &ProcessSpec) -> Self {
        let count = |terms: &[f64]| Some(terms.len() as u64);
        let is_fractional = process.d.fract() != 0.0;
        let (fractional_terms, fractional) = (is_fractional.then_some(process.fractional_terms), Some(is_fractional));
        let d = (!is_fractional).then_some(process.d);
        let order = Order { p: count(&process.ar), d, q: count(&process.ma), fractional, fractional_terms };
        let seasonal = process.seasonal.as_ref().filter(|season| season.period > 1);
        let is_differenced = (process.d >= 1.0 && !is_fractional) || seasonal.is_some_and(|season| season.d > 0);
        let drift = process.constant + process.noise.mean() * process.polynomials().1.iter().sum::<f64>();
        Self {
            order: Some(order),
            seasonal: seasonal.map(|season| SeasonalOrder {
                period: season.period,
                p: count(&season.ar),
                d: Some(season.d),
                q: count(&season.ma),
            }),
            trend: Some(if is_differenced { drift.abs() > 1e-9 * process.noise.unit() } else { process.trend != 0.0 }),
            noise: Some(NoiseChoice::of(process.noise)),
            find_seasons: None,
        }
    }

    pub(super) fn describing(structure: &Structure, noise: NoiseChoice) -> Self {
        let [p, q, seasonal_p, seasonal_q] = structure.terms.map(|count| Some(count as u64));
        let fractional_terms = structure.is_fractional().then_some(structure.fractional_terms as u64);
        let order = Order {
            p,
            d: (!structure.estimates_d).then_some(structure.d),
            q,
            fractional: structure.estimates_d.then_some(true),
            fractional_terms,
        };
        let (period, d) = (structure.period as u64, Some(structure.seasonal_d as u64));
        let seasonal = (period > 1).then_some(SeasonalOrder { period, p: seasonal_p, d, q: seasonal_q });
        Self { order: Some(order), seasonal, trend: Some(structure.trend), noise: Some(noise), find_seasons: None }
    }
}

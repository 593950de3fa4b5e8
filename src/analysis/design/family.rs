//! Each type of chart as a function of at most two numbers to optimise.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::model::ChartKind;
use crate::problem::show_digits;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ChartType)]
pub enum Family {
    Shewhart,
    Hotelling,
    MultivariateEwma,
    Ewma,
    ModifiedEwma,
    NewModifiedEwma,
    ExtendedEwma,
    Hwma,
    Cusum,
    CrosierCusum,
    ShiryaevRoberts,
}

/// The logarithm of λ, or of the allowance; and the last input's weight as a share of the newest's.
pub type Parameters = [f64; 2];

const WEIGHTS: (f64, f64) = (0.01, 1.0);
const ALLOWANCES: (f64, f64) = (0.02, 4.0);
const LAG_SHARES: (f64, f64) = (0.0, 0.95);

impl Family {
    /// Those that are tried unless a request names others.
    pub const USUAL: [Self; 3] = [Self::Ewma, Self::Cusum, Self::Shewhart];
    pub const OF_VECTORS: [Self; 2] = [Self::MultivariateEwma, Self::Hotelling];

    /// The range of each parameter that it has.
    pub fn ranges(self) -> Vec<(f64, f64)> {
        let logs = |(low, high): (f64, f64)| (low.ln(), high.ln());
        match self {
            Self::Shewhart | Self::Hotelling => vec![],
            Self::MultivariateEwma => vec![logs(WEIGHTS)],
            Self::Ewma | Self::Hwma => vec![logs(WEIGHTS)],
            Self::Cusum | Self::CrosierCusum | Self::ShiryaevRoberts => vec![logs(ALLOWANCES)],
            Self::ModifiedEwma | Self::NewModifiedEwma | Self::ExtendedEwma => vec![logs(WEIGHTS), LAG_SHARES],
        }
    }

    /// Whether its parameter is an allowance, and not a weight.
    pub fn has_allowance(self) -> bool {
        match self {
            Self::Cusum | Self::CrosierCusum | Self::ShiryaevRoberts => true,
            Self::Shewhart
            | Self::Hotelling
            | Self::MultivariateEwma
            | Self::Ewma
            | Self::ModifiedEwma
            | Self::NewModifiedEwma
            | Self::ExtendedEwma
            | Self::Hwma => false,
        }
    }

    /// A chart that suits most processes.
    pub fn usual(self) -> Parameters {
        [if self.has_allowance() { 0.5_f64 } else { 0.2 }.ln(), 0.0]
    }

    /// With `digits` significant digits in its parameters.
    ///
    /// Scaling a statistic changes no alarm, so the three EWMAs with a lagged input have the same two
    /// degrees of freedom. The new modified EWMA's third is spent on making its mean that of the data.
    pub fn chart(self, [log_size, share]: Parameters, digits: usize) -> ChartKind {
        let round = |value: f64| show_digits(value, digits).parse().unwrap_or(value);
        let lambda = round(log_size.exp());
        let d = round(lambda * share / (1.0 - share));
        match self {
            Self::Shewhart => ChartKind::Shewhart,
            Self::Hotelling => ChartKind::Hotelling,
            Self::MultivariateEwma => ChartKind::MultivariateEwma { lambda },
            Self::Ewma => ChartKind::Ewma { lambda, barrier: None },
            Self::CrosierCusum => ChartKind::CrosierCusum { allowance: lambda },
            Self::ShiryaevRoberts => ChartKind::ShiryaevRoberts { allowance: lambda },
            Self::Hwma => ChartKind::Hwma { lambda },
            Self::Cusum => ChartKind::Cusum { reference: None, allowance: Some(lambda) },
            Self::ModifiedEwma => ChartKind::ModifiedEwma { lambda, d },
            Self::NewModifiedEwma => ChartKind::NewModifiedEwma { lambda, d1: d, d2: d },
            Self::ExtendedEwma => {
                let lambda1 = round((lambda + d).min(1.0));
                ChartKind::ExtendedEwma { lambda1, lambda2: round((lambda1 - lambda).max(0.0)) }
            }
        }
    }
}

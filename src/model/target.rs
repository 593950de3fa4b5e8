//! The in-control behaviour that limits are calibrated to.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::check;
use crate::problem::{Error, Result, show};

const LONGEST: f64 = 1e9;

/// One of `{arl0}`, `{mrl0}` and `{false_alarm_probability, within}`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = Target)]
pub struct TargetSpec {
    /// The mean in-control run length.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub arl0: Option<f64>,
    /// The median in-control run length.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mrl0: Option<f64>,
    /// The chance of a false alarm in the first `within` steps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub false_alarm_probability: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub within: Option<u64>,
    /// With `estimation`: the share of baselines, from 0.5 to 0.99, whose own chart is to meet the target. Without it,
    /// the target is met over baselines and runs together.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Mean(f64),
    Median(f64),
    FalseAlarm { probability: f64, within: u64 },
}

impl TargetSpec {
    pub fn resolve(self) -> Result<Target> {
        self.confidence.map_or(Ok(()), |confidence| check::between("/target/confidence", confidence, 0.5, 0.99))?;
        let given = [self.arl0, self.mrl0, self.false_alarm_probability].iter().flatten().count();
        if given > 1 || (given == 0 && self.within.is_none()) {
            let expected = "one of `arl0`, `mrl0` and `false_alarm_probability`";
            return Err(Error::invalid("/target", expected, if given == 0 { "none" } else { "several" }));
        }
        match (self.arl0, self.mrl0, self.false_alarm_probability, self.within) {
            (Some(arl), _, _, None) => {
                let expected = "a number above 1 and at most 1e9";
                check::require(arl > 1.0 && arl <= LONGEST, "/target/arl0", expected, arl).map(|()| Target::Mean(arl))
            }
            (_, Some(mrl), _, None) => check::between("/target/mrl0", mrl, 1.0, LONGEST).map(|()| Target::Median(mrl)),
            (_, _, Some(probability), Some(within)) => {
                check::probability("/target/false_alarm_probability", probability)?;
                check::between("/target/within", within as f64, 1.0, LONGEST)?;
                Ok(Target::FalseAlarm { probability, within })
            }
            (_, _, Some(_), None) => Err(Error::invalid("/target/within", "a number of steps", "nothing")),
            _ => Err(Error::invalid("/target/false_alarm_probability", "a probability beside `within`", "nothing")),
        }
    }
}

impl Target {
    /// (p, n) where the target is P(RL ≤ n) = p.
    pub fn as_probability(self) -> Option<(f64, u64)> {
        match self {
            Self::Mean(_) => None,
            Self::Median(median) => Some((0.5, median.round() as u64)),
            Self::FalseAlarm { probability, within } => Some((probability, within)),
        }
    }

    /// The ARL of a geometric run length that meets the target.
    pub fn geometric_arl(self) -> f64 {
        let from_survival = |log_survival: f64, steps: f64| -1.0 / (log_survival / steps).exp_m1();
        match self {
            Self::Mean(arl) => arl,
            Self::Median(median) => from_survival(0.5_f64.ln(), median),
            Self::FalseAlarm { probability, within } => from_survival((-probability).ln_1p(), within as f64),
        }
    }
}

impl std::fmt::Display for Target {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self::Mean(arl) => write!(f, "an in-control ARL of {}", show(arl)),
            Self::Median(median) => write!(f, "an in-control MRL of {}", show(median)),
            Self::FalseAlarm { probability, within } => {
                write!(f, "a false-alarm probability of {} within {within} steps", show(probability))
            }
        }
    }
}

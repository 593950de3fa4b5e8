//! What a caller can ask of the chart of an analysis.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Family;
use crate::model::{Rule, ShiftType, Sides};

#[derive(Clone, Debug)]
pub struct ChartRequest {
    pub chart: ChartChoice,
    /// Named sets of runs rules.
    pub rules: Vec<Rule>,
    pub arl0: f64,
    /// `None` to take the fitted model as true.
    pub confidence: Option<f64>,
    /// `None` for the smallest round one that a chart can notice.
    pub shift: Option<f64>,
    pub shift_type: Option<ShiftType>,
    pub sides: Sides,
    /// Whether the values are the gaps between events.
    pub are_gaps: bool,
    /// Whether only the chart to run is wanted, without the other candidates and its range of ARLs.
    pub is_brief: bool,
}

impl ChartRequest {
    /// The run on one side, if the rules have one that signals sooner than the target allows, whatever the process.
    pub fn run_beyond_target(&self) -> Option<u32> {
        let run = |rule: &Rule| match rule {
            Rule::WesternElectric => Some(8),
            Rule::Nelson => Some(9),
            Rule::Westgard => Some(10),
            _ => None,
        };
        self.rules
            .iter()
            .filter_map(run)
            .min()
            .filter(|run| self.sides == Sides::Two && self.arl0 >= wait_for_run(*run))
    }
}

/// The mean wait for so many like results of a fair coin.
pub fn wait_for_run(run: u32) -> f64 {
    f64::from(2_u32.pow(run) - 1)
}

/// `auto`, a type of chart to design, or a textbook chart with its 3-sigma limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ChartChoice {
    Auto,
    Shewhart,
    Hotelling,
    MultivariateEwma,
    Ewma,
    Cusum,
    ModifiedEwma,
    NewModifiedEwma,
    ExtendedEwma,
    Hwma,
    CrosierCusum,
    ShiryaevRoberts,
    Xmr,
    XbarR,
    XbarS,
    P,
    Np,
    C,
    U,
    LaneyP,
    LaneyU,
}

/// A chart whose estimates and limits are fixed by the textbooks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum TextbookChart {
    Xmr,
    XbarR,
    XbarS,
    P,
    Np,
    C,
    U,
    LaneyP,
    LaneyU,
}

const TEXTBOOK_CHARTS: [(ChartChoice, TextbookChart); 9] = [
    (ChartChoice::Xmr, TextbookChart::Xmr),
    (ChartChoice::XbarR, TextbookChart::XbarR),
    (ChartChoice::XbarS, TextbookChart::XbarS),
    (ChartChoice::P, TextbookChart::P),
    (ChartChoice::Np, TextbookChart::Np),
    (ChartChoice::C, TextbookChart::C),
    (ChartChoice::U, TextbookChart::U),
    (ChartChoice::LaneyP, TextbookChart::LaneyP),
    (ChartChoice::LaneyU, TextbookChart::LaneyU),
];

impl ChartChoice {
    pub fn family(self) -> Option<Family> {
        match self {
            Self::Shewhart => Some(Family::Shewhart),
            Self::Hotelling => Some(Family::Hotelling),
            Self::MultivariateEwma => Some(Family::MultivariateEwma),
            Self::Ewma => Some(Family::Ewma),
            Self::Cusum => Some(Family::Cusum),
            Self::ModifiedEwma => Some(Family::ModifiedEwma),
            Self::NewModifiedEwma => Some(Family::NewModifiedEwma),
            Self::ExtendedEwma => Some(Family::ExtendedEwma),
            Self::Hwma => Some(Family::Hwma),
            Self::CrosierCusum => Some(Family::CrosierCusum),
            Self::ShiryaevRoberts => Some(Family::ShiryaevRoberts),
            _ => None,
        }
    }

    pub fn textbook(self) -> Option<TextbookChart> {
        TEXTBOOK_CHARTS.into_iter().find(|(choice, _)| *choice == self).map(|(_, chart)| chart)
    }
}

impl TextbookChart {
    pub fn choice(self) -> ChartChoice {
        TEXTBOOK_CHARTS.into_iter().find(|(_, chart)| *chart == self).expect("every chart is listed").0
    }

    pub fn is_of_counts(self) -> bool {
        matches!(self, Self::P | Self::Np | Self::C | Self::U | Self::LaneyP | Self::LaneyU)
    }

    pub fn is_of_trials(self) -> bool {
        matches!(self, Self::P | Self::Np | Self::LaneyP)
    }

    /// Whether it shows the counts themselves, and so needs samples of one size.
    pub fn is_of_plain_counts(self) -> bool {
        matches!(self, Self::Np | Self::C)
    }

    pub fn is_laney(self) -> bool {
        matches!(self, Self::LaneyP | Self::LaneyU)
    }
}

//! The charts and the runs rules that a caller can ask an analysis for.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::analysis::design::Family;
use crate::model::Rule;
use crate::problem::{Error, Result, quote};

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

    pub fn name(self) -> &'static str {
        match self {
            Self::Xmr => "XmR chart",
            Self::XbarR => "X-bar and R chart",
            Self::XbarS => "X-bar and S chart",
            Self::P => "p chart",
            Self::Np => "np chart",
            Self::C => "c chart",
            Self::U => "u chart",
            Self::LaneyP => "Laney p′ chart",
            Self::LaneyU => "Laney u′ chart",
        }
    }

    pub fn is_of_counts(self) -> bool {
        matches!(self, Self::P | Self::Np | Self::C | Self::U | Self::LaneyP | Self::LaneyU)
    }

    pub fn is_laney(self) -> bool {
        matches!(self, Self::LaneyP | Self::LaneyU)
    }
}

/// A named set of runs rules.
#[derive(Clone, Copy)]
pub struct RuleSet {
    key: &'static str,
    pub name: &'static str,
    pub rule: Rule,
    /// So many points in a row on one side of the centre line signal, however wide the limits are.
    pub run: u32,
}

const RULE_SETS: [RuleSet; 3] = [
    RuleSet { key: "western_electric", name: "Western Electric", rule: Rule::WesternElectric, run: 8 },
    RuleSet { key: "westgard", name: "Westgard", rule: Rule::Westgard, run: 10 },
    RuleSet { key: "nelson", name: "Nelson", rule: Rule::Nelson, run: 9 },
];

/// From names that are separated by commas. Each set is given once.
pub fn rule_sets(list: &str) -> Result<Vec<RuleSet>> {
    let names = || list.split(',').map(|name| name.trim().to_lowercase().replace(['-', ' '], "_"));
    let is_known = |name: &String| name.is_empty() || name == "none" || RULE_SETS.iter().any(|set| set.key == name);
    if let Some(name) = names().find(|name| !is_known(name)) {
        let expected = "`western_electric`, `westgard` or `nelson`, or several with commas between them";
        return Err(Error::invalid("/rules", expected, quote(&name)));
    }
    Ok(RULE_SETS.into_iter().filter(|set| names().any(|name| name == set.key)).collect())
}

/// The longest in-control ARL that a run on one side leaves a two-sided chart, and that in words. The mean wait for r like
/// results of a fair coin is 2ʳ − 1.
pub fn cap(sets: &[RuleSet]) -> Option<(f64, String)> {
    let run = sets.iter().map(|set| set.run).min()?;
    let cap = f64::from(2_u32.pow(run) - 1);
    let reason = format!(
        "the rule \"{run} on one side\" signals however wide the limits are, and it alone caps the mean time between \
         false alarms at {cap} points"
    );
    Some((cap, reason))
}

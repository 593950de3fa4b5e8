//! What happened in a series: outliers, steps, drifts and changes of spread.
//!
//! They compete with autocorrelation, skew and wandering for the lowest deviance, and each has its price.
//! docs/findings.md describes the method.

mod anomalies;
mod bend;
mod contest;
mod explanation;
mod finding;
mod levels;
mod mostly_constant;
mod partition;
mod prices;
mod reading;
mod spreads;
mod transform;

use contest::Winner;
pub use finding::{Finding, FindingKind, Verdict};
use prices::Prices;
use reading::Reader;

use crate::control::{Control, Reservation};
use crate::numeric::order::quantile;
use crate::problem::Result;

/// Fewer values show nothing.
const FEWEST_VALUES: usize = 8;
/// Of outliers, and of lasting changes. The strongest are kept.
const MOST_FINDINGS: usize = 25;
/// More changes of spread than this are how the series behaves.
const MOST_SPREAD_CHANGES: usize = 4;
const MOST_SETTING_CHANGES: usize = 4;
/// The accounts that are worked on at once, and their running sums.
const VALUE_BYTES: usize = 400;

/// How a series behaves while nothing happens.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Behaviour {
    AboutLevel { is_correlated: bool, is_skewed: bool },
    Wandering,
    MostlyConstant { value: f64, share: f64 },
}

#[derive(Clone, Debug)]
pub struct History {
    pub behaviour: Behaviour,
    /// In order.
    pub findings: Vec<Finding>,
    /// Weaker ones beyond those.
    pub unlisted: usize,
    pub has_restless_spread: bool,
    /// For each row. A wandering series has none.
    pub levels: Vec<Option<f64>>,
    /// The one level, if there is no step or slope.
    pub usual_level: Option<f64>,
    /// About the levels, or of the steps of a wandering series.
    pub sd: f64,
    /// The first value and the last.
    pub ends: [f64; 2],
    /// The lasting shift halfway through that would be found nine times in ten.
    pub detectable_shift: f64,
}

/// For values without a season. Missing ones are passed over.
pub fn history(rows: &[Option<f64>], control: &dyn Control) -> Result<History> {
    let memory = Reservation::new(control);
    memory.raise_to(rows.len() * VALUE_BYTES)?;
    let (places, values): (Vec<usize>, Vec<f64>) =
        rows.iter().enumerate().filter_map(|(row, value)| Some((row, (*value)?))).unzip();
    let mut history = of_complete(&values, control)?;
    for finding in &mut history.findings {
        let point = |index: usize| places[index] + 1;
        (finding.from, finding.to, finding.from_range) =
            (point(finding.from), point(finding.to), finding.from_range.map(point));
    }
    let mut levels = std::mem::take(&mut history.levels).into_iter();
    history.levels = rows.iter().map(|value| value.and_then(|_| levels.next().flatten())).collect();
    Ok(history)
}

fn of_complete(values: &[f64], control: &dyn Control) -> Result<History> {
    let behaviour = Behaviour::AboutLevel { is_correlated: false, is_skewed: false };
    let mut history = History {
        behaviour,
        findings: Vec::new(),
        unlisted: 0,
        has_restless_spread: false,
        levels: Vec::new(),
        usual_level: None,
        sd: 0.0,
        ends: [values.first(), values.last()].map(|end| end.copied().unwrap_or(0.0)),
        detectable_shift: 0.0,
    };
    if values.len() < FEWEST_VALUES {
        return Ok(history);
    }
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    // Steps that only rounding in the last digits tells apart are none.
    let steps = sorted.windows(2).map(|pair| (pair[1] - pair[0], 1e-12 * pair[1].abs()));
    let resolution =
        steps.filter(|(step, rounding)| step > rounding).map(|(step, _)| step).fold(f64::INFINITY, f64::min);
    // A gauge flickers between its steps. A value that hardly ever changes is a setting, and is exact.
    let changes = values.windows(2).filter(|pair| pair[0] != pair[1]).count();
    let is_setting = changes <= MOST_SETTING_CHANGES.min(values.len() / 8);
    let resolution = if is_setting { 1e-3 * resolution } else { resolution };
    let constant = resolution.is_infinite().then_some((values[0], 1.0));
    if let Some((value, share)) = constant.or_else(|| mostly_constant::usual_value(values, resolution, is_setting)) {
        let (findings, levels) = if constant.is_some() {
            (Vec::new(), values.to_vec())
        } else {
            mostly_constant::findings(values, value, control)?
        };
        (history.behaviour, history.levels) =
            (Behaviour::MostlyConstant { value, share }, levels.into_iter().map(Some).collect());
        return Ok(history.listing(findings));
    }

    let centre = 0.5 * (sorted[(values.len() - 1) / 2] + sorted[values.len() / 2]);
    let unit = quantile(&mut values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect::<Vec<_>>(), 0.75)
        .max(resolution);
    let standardised: Vec<f64> = values.iter().map(|value| ((value - centre) / unit).clamp(-1e12, 1e12)).collect();
    let winner = Winner::of(&standardised, resolution / unit, !is_setting, control)?;
    let (reader, phi) = (Reader::new(&winner, values, control), winner.explanation.phi);
    let (mut findings, departures): (_, Vec<f64>) = if winner.wanders {
        history.behaviour = Behaviour::Wandering;
        (reader.of_wandering(), values.windows(2).map(|pair| pair[1] - pair[0]).collect())
    } else {
        let (findings, levels) = reader.about_levels();
        history.behaviour = Behaviour::AboutLevel { is_correlated: phi != 0.0, is_skewed: winner.is_skewed };
        history.levels = levels.iter().copied().map(Some).collect();
        history.usual_level = levels.iter().all(|level| *level == levels[0]).then_some(levels[0]);
        (findings, values.iter().zip(levels).map(|(value, level)| value - level).collect())
    };
    let spreads = reader.of_spread(&departures);
    history.has_restless_spread = spreads.len() > MOST_SPREAD_CHANGES;
    findings.extend(spreads.into_iter().filter(|_| !history.has_restless_spread));
    history.sd = reader.sd(&departures, 0..departures.len());
    // 1.28 is the normal law's 90 % point.
    let standard_error = 2.0 * history.sd * ((1.0 + phi) / (1.0 - phi) / values.len() as f64).sqrt();
    history.detectable_shift = (Prices::new(values.len()).step.sqrt() + 1.28) * standard_error;
    Ok(history.listing(findings))
}

impl History {
    fn listing(mut self, mut findings: Vec<Finding>) -> Self {
        findings.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
        let of_sort = |is_outlier: bool| {
            findings.iter().filter(move |finding| finding.is_lasting() != is_outlier).take(MOST_FINDINGS)
        };
        self.findings = of_sort(true).chain(of_sort(false)).copied().collect();
        self.findings.sort_by_key(|finding| (finding.from, finding.kind as u8));
        self.unlisted = findings.len() - self.findings.len();
        self
    }

    pub fn verdict(&self) -> Verdict {
        if self.findings.is_empty() { Verdict::Stable } else { Verdict::Changed }
    }

    /// The points of its outliers and bursts, counted from 1.
    pub fn outlying_points(&self) -> impl Iterator<Item = usize> {
        self.findings.iter().filter(|finding| !finding.is_lasting()).flat_map(|finding| finding.from..=finding.to)
    }
}

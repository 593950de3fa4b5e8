//! The findings of a series, and how it behaves between them.

use super::contest::Winner;
use super::reading::Reader;
use super::scatter::{Sampling, Scatter};
use super::{Finding, FindingKind, Verdict, anomalies, mostly_constant};
use crate::analysis::Result;
use crate::analysis::dispersion::Sample;
use crate::analysis::policy::{
    FEWEST_FOR_FINDINGS, MOST_FINDINGS, MOST_SETTING_CHANGES, MOST_SPREAD_CHANGES, Penalties,
};
use crate::control::{Control, Reservation};
use crate::model::Cycle;
use crate::numeric::{mean_and_sd, median, quantile, resolution};

/// The accounts that are worked on at once, and their running sums.
const VALUE_BYTES: usize = 400;

/// How a series behaves while nothing happens.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Behaviour {
    AboutLevel { is_correlated: bool, is_skewed: bool },
    Wandering,
    MostlyConstant { value: f64, share: f64 },
}

impl Default for Behaviour {
    fn default() -> Self {
        Self::AboutLevel { is_correlated: false, is_skewed: false }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Changes {
    pub behaviour: Behaviour,
    /// The seasons that were allowed for.
    pub cycles: Vec<Cycle>,
    /// Of several variables, what happened in each alone.
    pub variables: Vec<Changes>,
    /// Whether the spread follows from the level, and so has no figure of its own.
    pub is_of_counts: bool,
    /// In order.
    pub findings: Vec<Finding>,
    /// Weaker ones beyond those.
    pub unlisted: usize,
    pub has_restless_spread: bool,
    /// For each row. A wandering series has none.
    pub levels: Vec<Option<f64>>,
    /// The one level, if there is no step or slope.
    pub usual_level: Option<f64>,
    /// About the levels, or of the steps of a wandering series. For subgroups, of their means.
    pub sd: f64,
    /// Of the values within subgroups, pooled over those that are not wild.
    pub within_sd: Option<f64>,
    /// Whether counts or subgroup means vary by more than their sizes explain.
    pub is_overdispersed: bool,
    /// The first value and the last.
    pub ends: [f64; 2],
    /// The lasting shift halfway through that would be found nine times in ten.
    pub detectable_shift: f64,
}

/// For values without a season. Missing ones are passed over.
pub fn of_values(rows: &[Option<f64>], control: &dyn Control) -> Result<Changes> {
    let (places, values): (Vec<usize>, Vec<f64>) =
        rows.iter().enumerate().filter_map(|(row, value)| Some((row, (*value)?))).unzip();
    Ok(of_complete(&values, &[], None, control)?.at_rows(&places, rows.len()))
}

/// In the sample's own units. Points count from 0.
pub fn of_family(sample: &Sample, control: &dyn Control) -> Result<Changes> {
    let (values, mut changes) = (&sample.values, Changes::empty(&sample.values));
    if values.len() < FEWEST_FOR_FINDINGS || values.iter().all(|value| *value == values[0]) {
        return of_complete(values, &[], None, control);
    }
    let memory = Reservation::new(control);
    memory.raise_to(values.len() * VALUE_BYTES)?;
    let winner = Winner::of_family(sample, control)?;
    let reader = Reader::new(&winner, values, &sample.sizes, control);
    let (findings, levels) = reader.about_levels();
    let noise = &winner.explanation.noise;
    changes.sd = reader.sd(&changes.set_levels(&levels, values), 0..values.len());
    changes.is_overdispersed = noise.dispersion > 0.0;
    let variance = sample.family.variance(sample.mean()) / noise.precisions.iter().sum::<f64>();
    changes.detectable_shift = detectable_shift(variance.sqrt(), values.len());
    Ok(changes.listing(findings))
}

/// Points count from 0. Subgroup means have `sizes` and perhaps a `sampling` variance.
pub fn of_complete(
    values: &[f64],
    sizes: &[f64],
    sampling: Option<Sampling>,
    control: &dyn Control,
) -> Result<Changes> {
    let mut changes = Changes::empty(values);
    if values.len() < FEWEST_FOR_FINDINGS {
        return Ok(changes);
    }
    let memory = Reservation::new(control);
    memory.raise_to(values.len() * VALUE_BYTES)?;
    let mut sorted = values.to_vec();
    let resolution = resolution(&mut sorted);
    // A gauge flickers between its steps. A value that hardly ever changes is a setting, and is exact.
    let moves = values.windows(2).filter(|pair| pair[0] != pair[1]).count();
    let is_setting = moves <= MOST_SETTING_CHANGES.min(values.len() / 8);
    let resolution = if is_setting { 1e-3 * resolution } else { resolution };
    let constant = resolution.is_infinite().then_some((values[0], 1.0));
    if let Some((value, share)) = constant.or_else(|| mostly_constant::usual_value(values, resolution, is_setting)) {
        let (findings, levels) = if constant.is_some() {
            (Vec::new(), values.to_vec())
        } else {
            mostly_constant::findings(values, value, control)?
        };
        (changes.behaviour, changes.levels) =
            (Behaviour::MostlyConstant { value, share }, levels.into_iter().map(Some).collect());
        return Ok(changes.listing(findings));
    }

    let centre = median(&mut sorted);
    let unit = quantile(&mut values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect::<Vec<_>>(), 0.75)
        .max(resolution);
    let standardised: Vec<f64> = values.iter().map(|value| ((value - centre) / unit).clamp(-1e12, 1e12)).collect();
    let variances =
        Vec::from_iter(sampling.iter().flat_map(|own| own.variances).map(|variance| variance / unit / unit));
    let scatter = sampling.map_or(Scatter::Free, |own| Scatter::Means(Sampling { variances: &variances, ..own }));
    let resolution = sampling.map_or(resolution, |own| own.resolution.max(resolution));
    let winner = Winner::of(&standardised, scatter, resolution / unit, !is_setting, control)?;
    let (reader, phi) = (Reader::new(&winner, values, sizes, control), winner.explanation.noise.phi);
    let (mut findings, departures): (_, Vec<f64>) = if winner.wanders {
        changes.behaviour = Behaviour::Wandering;
        (reader.of_wandering(), values.windows(2).map(|pair| pair[1] - pair[0]).collect())
    } else {
        let (findings, levels) = reader.about_levels();
        changes.behaviour = Behaviour::AboutLevel { is_correlated: phi != 0.0, is_skewed: winner.is_skewed };
        (findings, changes.set_levels(&levels, values))
    };
    let spreads = reader.of_spread(&departures);
    changes.has_restless_spread = spreads.len() > MOST_SPREAD_CHANGES;
    findings.extend(spreads.into_iter().filter(|_| !changes.has_restless_spread));
    changes.sd = reader.sd(&departures, 0..departures.len());
    changes.is_overdispersed = winner.explanation.noise.dispersion > 0.0;
    let standard_error = changes.sd * ((1.0 + phi) / (1.0 - phi) / values.len() as f64).sqrt();
    changes.detectable_shift = detectable_shift(standard_error, values.len());
    Ok(changes.listing(findings))
}

/// From the standard error of the mean of all the values.
fn detectable_shift(standard_error: f64, length: usize) -> f64 {
    // 1.28 is the normal law's 90 % point.
    (Penalties::new(length).step.sqrt() + 1.28) * 2.0 * standard_error
}

impl Changes {
    /// Lowers the evidence of each finding to what all of them gain together, for callers who weigh several series.
    ///
    /// A finding's own evidence takes the noise that is left as known. In a short series that can be far too little.
    pub fn cap_evidence(&mut self, rows: &[Option<f64>]) {
        let values = Vec::from_iter(rows.iter().flatten().copied());
        let has_one_spread = self.findings.iter().all(|finding| finding.kind != FindingKind::Spread);
        if self.findings.is_empty() || !has_one_spread || !matches!(self.behaviour, Behaviour::AboutLevel { .. }) {
            return;
        }
        let mut departures =
            Vec::from_iter(rows.iter().zip(&self.levels).map(|(value, level)| Some((*value)? - (*level)?)));
        for outlier in self.findings.iter().filter(|finding| !finding.is_lasting()) {
            let own = departures[outlier.from - 1..outlier.to].iter_mut().flatten();
            own.for_each(|departure| *departure -= outlier.after - outlier.before);
        }
        let (count, penalties) = (values.len() as f64, Penalties::new(values.len()));
        let left = departures.iter().flatten().map(|departure| departure * departure).sum::<f64>() / count;
        let penalty = |finding: &Finding| match finding.kind {
            FindingKind::Outlier => anomalies::penalty(penalties, finding.to + 1 - finding.from),
            FindingKind::Drift if finding.from == 1 => penalties.first_slope,
            FindingKind::Drift | FindingKind::Level | FindingKind::Spread => penalties.step,
        };
        let gain =
            count * (mean_and_sd(&values).1.powi(2) / left).ln() - self.findings.iter().map(penalty).sum::<f64>();
        self.findings.iter_mut().for_each(|finding| finding.evidence = finding.evidence.min(gain));
    }

    fn empty(values: &[f64]) -> Self {
        Self { ends: [values.first(), values.last()].map(|end| end.copied().unwrap_or(0.0)), ..Self::default() }
    }

    /// Gives the values' departures from them.
    fn set_levels(&mut self, levels: &[f64], values: &[f64]) -> Vec<f64> {
        self.levels = levels.iter().copied().map(Some).collect();
        self.usual_level = levels.iter().all(|level| *level == levels[0]).then_some(levels[0]);
        values.iter().zip(levels).map(|(value, level)| value - level).collect()
    }

    /// Moves each value to its place among so many rows, whose points count from 1.
    pub(super) fn at_rows(mut self, places: &[usize], rows: usize) -> Self {
        for finding in &mut self.findings {
            let point = |index: usize| places[index] + 1;
            (finding.from, finding.to, finding.from_range) =
                (point(finding.from), point(finding.to), finding.from_range.map(point));
        }
        let levels = std::mem::replace(&mut self.levels, vec![None; rows]);
        places.iter().zip(levels).for_each(|(row, level)| self.levels[*row] = level);
        self
    }

    pub(super) fn listing(mut self, mut findings: Vec<Finding>) -> Self {
        findings.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
        let of_sort = |is_outlier: bool| {
            findings.iter().filter(move |finding| finding.is_lasting() != is_outlier).take(MOST_FINDINGS)
        };
        self.findings = of_sort(true).chain(of_sort(false)).cloned().collect();
        let (wanders, sd) = (self.behaviour == Behaviour::Wandering, self.sd);
        self.findings.iter_mut().for_each(|finding| (finding.wanders, finding.sd) = (wanders, sd));
        self.findings.sort_by_key(|finding| (finding.from, finding.kind as u8));
        self.unlisted += findings.len() - self.findings.len();
        self
    }

    pub fn verdict(&self) -> Verdict {
        if self.findings.is_empty() { Verdict::Stable } else { Verdict::Changed }
    }

    /// Lasting changes come before outliers, and then the clearest first.
    pub fn ranked(&self) -> Vec<&Finding> {
        let mut findings: Vec<&Finding> = self.findings.iter().collect();
        findings.sort_by(|a, b| b.is_lasting().cmp(&a.is_lasting()).then(b.evidence.total_cmp(&a.evidence)));
        findings
    }

    /// The points of its outliers and bursts, counted from 1.
    pub fn outlying_points(&self) -> impl Iterator<Item = usize> {
        self.findings.iter().filter(|finding| !finding.is_lasting()).flat_map(|finding| finding.from..=finding.to)
    }
}

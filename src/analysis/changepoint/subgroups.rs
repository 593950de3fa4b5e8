//! What happened in subgroups: first to the spread within them, and then to their means, given that spread.

use super::contest::GAUGE_VARIANCE;
use super::reading::spread_matters;
use super::scatter::Sampling;
use super::{Changes, search};
use super::{Finding, FindingKind, Measure};
use crate::analysis::Result;
use crate::analysis::dispersion::{Sample, Summary};
use crate::analysis::monitor::Direction;
use crate::analysis::policy::{MOST_SPREAD_CHANGES, USUAL_SD_RATIO};
use crate::control::Control;
use crate::numeric::{mean_and_sd, resolution, weighted_mean};

/// Each subgroup is one point, and the levels are those of the means. Missing values are passed over.
pub fn of_subgroups(subgroups: &[Vec<Option<f64>>], control: &dyn Control) -> Result<Changes> {
    let summaries: Vec<Summary> = subgroups.iter().map(|subgroup| Summary::new(subgroup)).collect();
    let within = Within::new(subgroups, &summaries, control)?;
    let (rows, means, sizes): (Vec<usize>, Vec<f64>, Vec<f64>) =
        summaries.iter().enumerate().filter_map(|(row, own)| Some((row, own.mean?, own.size))).collect();
    let Some(within) = within else {
        return Ok(of_means(search::of_complete(&means, &sizes, None, control)?.at_rows(&rows, subgroups.len())));
    };
    let variances: Vec<f64> = rows.iter().zip(&sizes).map(|(row, size)| within.variances[*row] / size).collect();
    let Within { degrees_of_freedom, is_normal, .. } = within;
    let resolution = (within.rounding / GAUGE_VARIANCE / mean_and_sd(&sizes).0).sqrt();
    let sampling = Sampling { variances: &variances, degrees_of_freedom, is_normal, resolution };
    let changes = search::of_complete(&means, &sizes, Some(sampling), control)?;
    let mut changes = of_means(changes.at_rows(&rows, subgroups.len()));

    // One event can show in both. A wild subgroup is told by its mean, and a change of spread by its values.
    let (mut findings, mut of_spread) = (std::mem::take(&mut changes.findings), within.findings);
    let are_one = |a: &Finding, b: &Finding| {
        let [first, second] = [a, b].map(|own| if own.is_lasting() { own.from_range } else { [own.from, own.to] });
        a.kind == b.kind && first[0] <= second[1] && second[0] <= first[1]
    };
    findings.retain(|own| !own.is_lasting() || !of_spread.iter().any(|other| are_one(own, other)));
    let is_one_value =
        |own: &Finding| of_spread.iter().any(|other| are_one(own, other) && wild_value(other, subgroups).is_some());
    // What shows without a model was judged without the spread that one wild value adds to its subgroup.
    findings.retain(|own| !(own.is_plain && is_one_value(own)));
    of_spread.retain(|own| !findings.iter().any(|other| are_one(own, other)));
    findings.extend(of_spread.into_iter().map(|found| wild_value(&found, subgroups).unwrap_or(found)));
    changes.within_sd = Some(within.sd);
    changes.has_restless_spread |= within.is_restless;
    changes.unlisted += within.unlisted;
    Ok(changes.listing(findings))
}

fn of_means(mut changes: Changes) -> Changes {
    changes.findings.iter_mut().for_each(|finding| finding.measure = Some(Measure::Mean));
    changes
}

/// The spread within the subgroups.
struct Within {
    findings: Vec<Finding>,
    unlisted: usize,
    is_restless: bool,
    /// The true variance at each row, as far as it is known.
    variances: Vec<f64>,
    /// Of a segment of one spread.
    degrees_of_freedom: f64,
    is_normal: bool,
    /// The variance that the gauge leaves uncertain.
    rounding: f64,
    sd: f64,
}

impl Within {
    /// None if no subgroup varies.
    fn new(subgroups: &[Vec<Option<f64>>], summaries: &[Summary], control: &dyn Control) -> Result<Option<Self>> {
        let (mut sample, rows) = Sample::of_variances(summaries);
        if sample.values.iter().all(|variance| *variance == 0.0) {
            return Ok(None);
        }
        // A coarse gauge gives variances of 0, which the gamma law does not allow.
        let step = resolution(&mut Vec::from_iter(subgroups.iter().flatten().flatten().copied()));
        let (unit, mut usual_sizes) = (sample.mean(), sample.sizes.clone());
        let (rounding, read) = ((GAUGE_VARIANCE * step * step).min(unit), sample.values.clone());
        sample.values.iter_mut().for_each(|variance| *variance = (*variance + rounding) / unit);
        let changes = search::of_family(&sample, control)?;
        changes.outlying_points().for_each(|index| usual_sizes[index] = 0.0);
        let mut changes = changes.at_rows(&rows, summaries.len());

        let mut level = changes.levels.iter().flatten().next().copied().unwrap_or(sample.mean());
        let carried = changes.levels.iter().map(|own| {
            level = own.unwrap_or(level);
            unit * level
        });
        let mut variances: Vec<f64> = carried.collect();
        // A subgroup that is all but constant by chance is of no concern.
        changes.findings.retain(|found| found.direction == Direction::Up || found.is_lasting());
        // A far value moves the mean too. Under long tails any subgroup may hold one.
        let long_tailed = (1..=summaries.len()).filter(|_| changes.is_overdispersed);
        for point in changes.outlying_points().chain(long_tailed) {
            variances[point - 1] = variances[point - 1].max(summaries[point - 1].variance);
        }
        let as_spread = |found: &Finding| {
            let [before, after] = [found.before, found.after].map(|level| (unit * level - rounding).max(0.0).sqrt());
            let kind = if found.is_lasting() { FindingKind::Spread } else { FindingKind::Outlier };
            Finding {
                kind,
                before,
                after,
                measure: Some(Measure::WithinSd),
                excursion: None,
                is_part: false,
                ..found.clone()
            }
        };
        let mut findings: Vec<Finding> = changes.findings.iter().map(as_spread).filter(spread_matters).collect();
        let lasting = findings.iter().filter(|found| found.is_lasting()).count();
        let is_restless = lasting > MOST_SPREAD_CHANGES;
        let largest = findings.iter().filter(|found| found.is_lasting()).map(Finding::weight).fold(0.0, f64::max);
        findings.retain(|found| !(is_restless && found.is_lasting() && found.weight() < largest));
        let weights = if usual_sizes.iter().any(|size| *size > 0.0) { &usual_sizes } else { &sample.sizes };
        let (sd, is_normal, unlisted) =
            (weighted_mean(&read, weights).sqrt(), !changes.is_overdispersed, changes.unlisted);
        let degrees_of_freedom = 2.0 * sample.total_size() / (lasting + 1) as f64;
        Ok(Some(Self { findings, unlisted, is_restless, variances, is_normal, rounding, degrees_of_freedom, sd }))
    }
}

/// A subgroup of too wide a spread as one wild value, if the others are as usual without it.
fn wild_value(found: &Finding, subgroups: &[Vec<Option<f64>>]) -> Option<Finding> {
    let mut values = subgroups[found.from - 1].clone();
    let mean = Summary::new(&values).mean.filter(|_| !found.is_lasting() && found.from == found.to)?;
    let distance = |value: &Option<f64>| value.map_or(0.0, |value| (value - mean).abs());
    let after = values.iter_mut().max_by(|a, b| distance(a).total_cmp(&distance(b)))?.take()?;
    let others = Summary::new(&values);
    let before =
        others.mean.filter(|_| others.size > 1.0 && others.variance.sqrt() <= USUAL_SD_RATIO * found.before)?;
    let direction = Direction::of(after - before);
    Some(Finding { direction, before, after, measure: Some(Measure::Value), ..found.clone() })
}

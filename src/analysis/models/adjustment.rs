//! What happened in measurements once their seasons and regressors are taken out.

use super::{Dataset, ModelRequest};
use crate::analysis::changepoint::{self, Behaviour, Changes, Finding, FindingKind, Measure, Shape};
use crate::analysis::{Result, season};
use crate::control::Control;
use crate::numeric::{Regression, mean_and_sd};
use crate::series::Data;

/// `find` is given the adjusted measurements. The levels that come back include the seasons and the regressors.
pub fn changes(
    Dataset { data, calendar }: &Dataset,
    request: ModelRequest,
    control: &dyn Control,
    find: impl Fn(&[Option<f64>]) -> Result<Changes>,
) -> Result<Changes> {
    let values = data.measurements();
    let unexplained = without_regressors(data, &values);
    // An outage or a stuck gauge must not become a part of the season.
    let (usual, stuck) = without_plain_events(&unexplained);
    let held = |mut adjusted: Vec<Option<f64>>| {
        stuck.iter().for_each(|(row, first)| adjusted[*row] = adjusted[*first]);
        adjusted
    };
    let mut cycles = match request.period {
        _ if request.has_known_value() => Vec::new(),
        Some(0 | 1) => Vec::new(),
        period => season::detect(&usual, calendar, period, control)?,
    };
    let mut adjusted = held(season::remove(&unexplained, &calendar.times, &cycles));
    let mut changes = find(&adjusted)?;
    let is_adjusted = !cycles.is_empty() || !data.exogenous.is_empty();
    if is_adjusted && !changes.findings.is_empty() && changes.behaviour != Behaviour::Wandering {
        // A step or an outlier distorts a profile and a regression, so they are fitted again without what was found.
        let mut calm = difference(&values, &changes.levels);
        changes.outlying_points().for_each(|point| calm[point - 1] = None);
        stuck.iter().for_each(|(row, _)| calm[*row] = None);
        cycles = season::reestimate(&without_regressors(data, &calm), &calendar.times, &cycles);
        adjusted =
            held(season::remove(&difference(&values, &fitted_regressors(data, &calm)), &calendar.times, &cycles));
        changes = find(&adjusted)?;
    }
    if is_adjusted {
        restate(&mut changes.findings, &values, &difference(&values, &adjusted));
    }
    changes.levels = difference(&values, &difference(&adjusted, &changes.levels));
    if request.expects_drift() {
        let first = 1 + adjusted.iter().take_while(|value| value.is_none()).count();
        changes.findings.retain(|finding| finding.kind != FindingKind::Drift || finding.from > first);
    }
    Ok(Changes { cycles, ..changes })
}

/// The values without the stretches that plainly came and went or stuck; and each stuck row, with that of its last reading.
fn without_plain_events(rows: &[Option<f64>]) -> (Vec<Option<f64>>, Vec<(usize, usize)>) {
    let (places, values): (Vec<usize>, Vec<f64>) =
        rows.iter().enumerate().filter_map(|(row, value)| Some((row, (*value)?))).unzip();
    let (mut usual, mut stuck) = (rows.to_vec(), Vec::new());
    for stretch in changepoint::stretches(&values) {
        let own = &places[stretch.whole.clone()];
        if stretch.shape == Shape::Stuck {
            stuck.extend(own.iter().map(|row| (*row, places[stretch.whole.start - 1])));
        }
        // The search for seasons allows for lasting steps, and needs their rows.
        if stretch.shape == Shape::Stuck || 4 * own.len() <= values.len() {
            own.iter().for_each(|row| usual[*row] = None);
        }
    }
    (usual, stuck)
}

/// Tells each finding as the file has it, beside what was usual at those points of the season.
fn restate(findings: &mut [Finding], values: &[Option<f64>], taken_out: &[Option<f64>]) {
    let over = |from: usize, to: usize| {
        let own = Vec::from_iter(taken_out[from - 1..to.max(from)].iter().flatten().copied());
        if own.is_empty() { 0.0 } else { mean_and_sd(&own).0 }
    };
    let (low, high) =
        values.iter().flatten().fold((f64::MAX, f64::MIN), |ends, own| (own.min(ends.0), own.max(ends.1)));
    // The end of the latest excursion, and what was taken out of that.
    let mut latest = (0, 0.0);
    let is_of_level = |own: &&mut Finding| own.kind != FindingKind::Spread && own.measure != Some(Measure::WithinSd);
    for finding in findings.iter_mut().filter(is_of_level) {
        let own =
            if finding.is_part && finding.from == latest.0 + 1 { latest.1 } else { over(finding.from, finding.to) };
        let (before, after) = (finding.before + own, finding.after + own);
        (finding.before, finding.after) = match finding.kind {
            FindingKind::Outlier => (before, after),
            // A season that multiplies is only roughly a sum, which could put a level where no value is.
            _ if before.clamp(low, high) == after.clamp(low, high) => (before, after),
            _ => (before.clamp(low, high), after.clamp(low, high)),
        };
        if let Some(excursion) = &mut finding.excursion {
            latest = (excursion.to, over(finding.from, excursion.to));
            (excursion.mean, excursion.usual) = (excursion.mean + latest.1, excursion.usual + latest.1);
            excursion.peak_value += over(excursion.peak, excursion.peak);
        }
    }
}

fn difference(a: &[Option<f64>], b: &[Option<f64>]) -> Vec<Option<f64>> {
    a.iter().zip(b).map(|(a, b)| Some((*a)? - (*b)?)).collect()
}

fn without_regressors(data: &Data, values: &[Option<f64>]) -> Vec<Option<f64>> {
    difference(values, &fitted_regressors(data, values))
}

/// For each row, what the exogenous variables' departures from their means add to `values`, by least squares.
fn fitted_regressors(data: &Data, values: &[Option<f64>]) -> Vec<Option<f64>> {
    let is_complete =
        |row: &usize| values[*row].is_some() && data.exogenous.iter().all(|variable| variable[*row].is_some());
    let complete: Vec<usize> = (0..values.len()).filter(is_complete).collect();
    if data.exogenous.is_empty() || complete.is_empty() {
        return vec![Some(0.0); values.len()];
    }
    let centred = |variable: &[Option<f64>]| {
        let known: Vec<f64> = complete.iter().filter_map(|row| variable[*row]).collect();
        let mean = mean_and_sd(&known).0;
        (mean, known.into_iter().map(|value| value - mean).collect::<Vec<f64>>())
    };
    let columns: Vec<(f64, Vec<f64>)> = data.exogenous.iter().map(Vec::as_slice).chain([values]).map(centred).collect();
    let slopes = Regression::from_columns(&columns.iter().map(|(_, column)| &column[..]).collect::<Vec<_>>())
        .coefficients(data.exogenous.len());
    let terms = || data.exogenous.iter().zip(&columns).zip(&slopes);
    (0..values.len())
        .map(|row| terms().map(|((variable, (mean, _)), slope)| Some(slope * (variable[row]? - mean))).sum())
        .collect()
}

//! What happened in measurements once their seasons and regressors are taken out.

use super::{Dataset, ModelRequest};
use crate::analysis::changepoint::{Behaviour, Changes, Finding, FindingKind, Measure};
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
    let mut cycles = match request.period {
        _ if request.has_known_value() => Vec::new(),
        Some(0 | 1) => Vec::new(),
        period => season::detect(&unexplained, calendar, period, control)?,
    };
    let mut adjusted = season::remove(&unexplained, &calendar.times, &cycles);
    let mut changes = find(&adjusted)?;
    let is_adjusted = !cycles.is_empty() || !data.exogenous.is_empty();
    if is_adjusted && !changes.findings.is_empty() && changes.behaviour != Behaviour::Wandering {
        // A step or an outlier distorts a profile and a regression, so they are fitted again without what was found.
        let mut calm = difference(&values, &changes.levels);
        changes.outlying_points().for_each(|point| calm[point - 1] = None);
        cycles = season::reestimate(&without_regressors(data, &calm), &calendar.times, &cycles);
        adjusted = season::remove(&difference(&values, &fitted_regressors(data, &calm)), &calendar.times, &cycles);
        changes = find(&adjusted)?;
    }
    // An outlier is told as the file has it, beside what was usual at that point of the season.
    let taken_out = difference(&values, &adjusted);
    let is_wild = |finding: &&mut Finding| !finding.is_lasting() && finding.measure != Some(Measure::WithinSd);
    for outlier in changes.findings.iter_mut().filter(is_wild) {
        let own = mean_and_sd(&taken_out[outlier.from - 1..outlier.to].iter().flatten().copied().collect::<Vec<_>>()).0;
        (outlier.before, outlier.after) = (outlier.before + own, outlier.after + own);
    }
    changes.levels = difference(&values, &difference(&adjusted, &changes.levels));
    if request.expects_drift() {
        let first = 1 + adjusted.iter().take_while(|value| value.is_none()).count();
        changes.findings.retain(|finding| finding.kind != FindingKind::Drift || finding.from > first);
    }
    Ok(Changes { cycles, ..changes })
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

//! From rows of any kind to what happened in them, and to a running chart.
//!
//! The steps are: find the changes, choose the baseline, fit, design and monitor. Whatever depends on the kind of data is
//! asked of its [`Estimator`], or of the model that it fits.

mod baseline;
mod check;
mod signals;
mod standing;
mod steady;

use std::borrow::Cow;

pub use baseline::{Baseline, BaselineRequest};
pub use signals::{Signals, Surplus};
pub use standing::Standing;
pub use steady::Reason;

use super::changepoint::Changes;
use super::context::Context;
use super::design::{ChartRequest, Recommendation};
use super::fault::Result;
use super::fit::Fit;
use super::models::{Assumptions, Charted, Dataset, Estimator, Model, PhaseOne, Phases, Predictive};
use super::monitor::{self, Bands};
use super::note::Note;
use super::policy::{POSTERIOR_DRAWS, SHORTEST_BASELINE};
use super::season::Clock;
use crate::control::Reservation;

/// A checked request.
pub struct Request {
    pub baseline: BaselineRequest,
    pub chart: ChartRequest,
    /// Whether the chart starts afresh after each signal.
    pub resets: bool,
    /// The lowest and the highest that a measurement can be.
    pub possible: (f64, f64),
}

pub struct Analysis {
    pub standing: Standing,
    /// Over the whole file, without the points that are excluded.
    pub changes: Changes,
    pub baseline: Baseline,
    pub fit: Fit,
    pub assumptions: Assumptions,
    pub chart: Recommendation,
    pub charted: Charted,
    pub signals: Signals,
    /// For each row: its measurement, what the model expected of that, and the chart's limits in the same units.
    pub values: Vec<Option<f64>>,
    pub expected: Vec<Option<f64>>,
    pub bands: Bands,
    /// How the file's times become those of the model's cycles.
    pub clock: Option<Clock>,
    pub notes: Vec<Note>,
}

pub fn analyze(file: &Dataset, estimator: &dyn Estimator, request: &Request, context: Context) -> Result<Analysis> {
    let (control, length) = (context.control, file.data.len());

    let mut kept = Cow::Borrowed(file);
    request.baseline.excluded.iter().for_each(|point| kept.to_mut().data.leave_out(point - 1));
    // What the caller has explained is no finding.
    let changes = estimator.find_changes(&kept, control)?.ranked();
    let (mut baseline, rows) = Baseline::choose(&request.baseline, &kept.data, &changes, estimator);

    // A baseline that the caller names is judged alone, so that later rows never move the limits.
    let is_apart = baseline.reason == Reason::Named && rows.len() < length;
    let own = is_apart.then(|| estimator.find_changes(&kept.rows(rows.clone()), control)).transpose()?;
    let (known, skipped) = own.as_ref().map_or((&changes, 0), |own| (own, rows.start));
    if request.baseline.screens {
        baseline.screen(known.outlying_points().map(|point| point + skipped), &kept.data, estimator);
    }
    let [mut earlier, mut later] = [0..rows.end, rows.end..length].map(|rows| kept.rows(rows));
    let mut unscreened = baseline.with_mild_outliers(known, skipped, &kept.data);
    drop(kept);
    (0..rows.start).chain(baseline.screened.iter().map(|point| point - 1)).for_each(|row| earlier.data.leave_out(row));
    for part in [&mut earlier, &mut later].into_iter().filter(|_| !known.cycles.is_empty()) {
        part.data.time.clone_from(&part.calendar.times);
    }
    unscreened.iter_mut().for_each(|data| data.time = earlier.data.rows(rows.clone()).time);

    let phase = PhaseOne {
        baseline: earlier.rows(rows.clone()),
        unscreened,
        rows: rows.clone(),
        changes: known,
        file: (file, &changes),
        is_default: !matches!(baseline.reason, Reason::Named | Reason::NotNeeded),
        is_steady: baseline.reason != Reason::NoSteadyStretch,
        draws: request.chart.confidence.map_or(0, |_| POSTERIOR_DRAWS),
    };
    let (Model { fitted, fit, mut assumptions, notes: of_fit }, mut notes) =
        (estimator.fit(phase, control)?, Vec::new());
    let mut chart = fitted.design(&request.chart, context, &mut notes)?;
    notes.extend(of_fit);

    let (best, memory) = (&chart.design.candidates[0], Reservation::new(control));
    memory.raise_to(length * monitor::point_bytes(best.chart.also.len(), 0, &[]))?;
    let phases = Phases { earlier: &earlier.data, start: rows.start, later: &later.data, resets: request.resets };
    let mut charted = fitted.run(&chart, phases, control)?;
    notes.append(&mut charted.notes);
    // The reader has told of the gaps, by the rows of the file.
    notes.retain(|note| !matches!(note, Note::MissingPoints { .. } | Note::MissingVariables { .. }));
    notes.extend(signals::doubts(&baseline, &changes, &chart, &charted.baseline));

    let (values, laws) =
        (fitted.measurements(&file.data), [vec![None; rows.start], fitted.predict(phases, control)?].concat());
    let is_fitted = !(assumptions.is_known || assumptions.is_rough || assumptions.is_doubted);
    if let Some(misfit) = is_fitted.then(|| check::misfit(&values[..rows.end], &laws)).flatten() {
        let is_told = notes.iter().any(|note| matches!(note, Note::PoorFit { .. } | Note::PoorFitOfCounts { .. }));
        notes.extend((!is_told).then_some(Note::FailedCheck(misfit)));
        assumptions.is_doubted = true;
    }
    let count = values.iter().flatten().count();
    chart.promise.is_withheld |= baseline.reason == Reason::NoSteadyStretch
        || assumptions.is_rough
        || assumptions.constant.is_some()
        || (count < SHORTEST_BASELINE && !assumptions.is_known);
    let expected = laws.iter().map(|law| law.map(Predictive::expected)).collect();
    let plain = chart.textbook.as_ref().filter(|textbook| textbook.chart.is_of_plain_counts());
    let points = charted.baseline.iter().chain(&charted.later.points).map(Some);
    let bands = Bands::new(&values, (&best.chart, plain.map_or(1.0, |textbook| textbook.size.0)), points);
    let bands = bands.within(request.possible);
    let (signals, clock) = (Signals::new(&charted, &changes, (&values, &laws), chart.arl0()), file.calendar.clock);
    let standing = Standing::of(&changes, &signals, assumptions, count);
    Ok(Analysis {
        standing,
        changes,
        baseline,
        fit,
        assumptions,
        chart,
        charted,
        signals,
        values,
        expected,
        bands,
        clock,
        notes,
    })
}

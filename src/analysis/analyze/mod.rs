//! From a series to what happened in it, and to a running chart: find, choose the baseline, fit, design and monitor.
//!
//! The steps are the same for single values, subgroups and counts. A point is one value, subgroup or count.

mod audit;
mod audit_story;
mod baseline;
mod baseline_model;
mod charting;
mod choice;
mod labels;
mod measurements;
mod narrative;
mod options;
mod parts;
mod plan;
mod points;
mod promise;
mod rate_change;
mod recognition;
mod report;
mod requirement;
mod selection;
mod selector;
mod steady;
mod story;
mod survey;
mod tails;
mod textbook;
pub mod vectors;

use std::collections::BTreeSet;
use std::ops::Range;

use baseline::Reason;
use baseline_model::BaselineModel;
use charting::Charting;
pub use choice::TextbookChart;
pub use labels::{Labels, Quantity};
pub use measurements::Measurements;
use narrative::Assumptions;
pub use options::AnalyzeOptions;
use plan::Planner;
pub use points::{Nature, Points};
pub use recognition::{Evidence, recognise};
pub use report::{Analysis, Baseline, Topic};
use survey::Survey;

use super::context::Context;
use super::monitor::{episodes, reserve_readings};
use super::season::Calendar;
use crate::problem::{Error, Result, Warning};

/// The steps' warnings that the summary says better, and one that the file's reader has given for the right rows.
const TOLD_ELSEWHERE: [&str; 3] = ["short_baseline", "nonstationary_process", "missing_values"];

/// Leaves the defaults that it used in `options`.
pub fn analyze(
    points: Points,
    calendar: &Calendar,
    options: &mut AnalyzeOptions,
    labels: Labels,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<Analysis> {
    if options.chart.is_none_or(|chart| chart.family().is_none()) && !options.rule_sets()?.is_empty() {
        // The named rules were made for 3-sigma limits.
        options.chart = Some(options.textbook().unwrap_or(TextbookChart::usual_for(&points)).choice());
    }
    options.resolve(points.nature)?;
    options.textbook().map_or(Ok(()), |chart| chart.check(&points))?;
    run(points, calendar, options, labels, context, warnings).map_err(to_query_pointer)
}

fn run(
    mut points: Points,
    calendar: &Calendar,
    options: &mut AnalyzeOptions,
    labels: Labels,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<Analysis> {
    let (rows, nature, control) = (labels.rows, points.nature, context.control);
    let excluded = baseline::excluded(options, labels)?;
    let whole = Survey::new(&points, calendar, options, control)?;
    let measurements = points.measurements();
    excluded.iter().for_each(|point| points.leave_out(point - 1));
    let (range, reason) = baseline::choose(options, &points, labels, &whole)?;
    options.baseline = Some(range.end as u64);
    let is_simplified =
        !nature.is_counts() && baseline_model::simplify(options, reason, range.len(), whole.history.behaviour);
    if range.start > 0 {
        options.baseline_from.get_or_insert((range.start + 1).to_string());
    }
    if !options.knows_process(nature) && points.rows(range.clone()).lack_events() {
        return Err(baseline::without_events(&points.rows(range.clone()), range, labels));
    }

    // A baseline that the caller names is judged alone, so that later rows never move the limits.
    let is_apart = reason == Reason::Named && (range.len() < rows || !excluded.is_empty());
    let own =
        is_apart.then(|| Survey::new(&points.rows(range.clone()), &calendar.rows(range.clone()), options, control));
    let own = own.transpose()?;
    let (survey, skipped) = own.as_ref().map_or((&whole, 0), |own| (own, range.start));
    let outlying =
        survey.history.outlying_points().map(|point| point + skipped).filter(|_| options.screen == Some(true));
    let screened = screenable(outlying, &points, &range);
    (0..range.start).chain(screened.iter().map(|point| point - 1)).for_each(|row| points.leave_out(row));
    if !survey.cycles.is_empty() {
        points.data.time.clone_from(&calendar.times);
    }
    let baseline = points.rows(range.clone());
    let size = if baseline.sizes().is_empty() { &points } else { &baseline }.usual_size();

    let mut of_steps = Vec::new();
    let model = BaselineModel::new(&baseline, size, survey, options, control, &mut of_steps)?;
    let behaviour = survey.history.behaviour;
    let plan =
        Planner { baseline: &baseline, size, model: &model, behaviour, labels, context }.plan(options, warnings)?;
    drop(baseline);

    let (scenario, limits) = &plan.design.candidates[0].settled;
    let _memory = reserve_readings(rows, limits.len() - 1, control)?;
    let charting =
        Charting { scenario, limits, textbook: options.textbook(), resets: options.reset == Some(true), control };
    let (earlier, later) = (points.rows(0..range.end), points.data.rows(range.end..rows));
    drop(points);
    let charted = charting.run((&earlier, range.start), &model.fit.residuals, later, &mut of_steps)?;
    let measurements = charting.measurements(&charted, measurements, labels);
    warnings.extend(of_steps.into_iter().filter(|warning| !TOLD_ELSEWHERE.contains(&warning.code)));

    let mut analysis = Analysis {
        verdict: whole.history.verdict(),
        headline: story::headline(&whole.history, nature, labels),
        summary: vec![story::tell(&whole.history, nature, labels)],
        summary_topics: vec![Topic::Findings],
        findings: whole.history.findings,
        episodes: episodes(&charted.later.points),
        baseline: Baseline {
            from: range.start + 1,
            to: range.end,
            excluded: Vec::from_iter(excluded),
            screened: Vec::from_iter(screened),
        },
        measurements: Measurements { levels: whole.history.levels, ..measurements },
        textbook: plan.textbook,
        arl0_range: plan.arl0_range,
        clock: calendar.clock,
        fit: model.fit,
        design: plan.design,
        monitor: charted.later,
        baseline_points: charted.baseline,
    };
    if let Some(share) = narrative::steady_signals(&analysis, labels) {
        analysis.headline += &format!(" But the chart signals at {share}.");
    }
    let assumptions = Assumptions { nature, reason, is_simplified, file_cycles: &whole.cycles }.tell(&analysis, labels);
    let [in_baseline, later] =
        [narrative::baseline_signals(&analysis, labels), Some(narrative::signals(&analysis, plan.arl0, labels))];
    analysis.tell(Topic::Baseline, assumptions);
    plan.paragraphs.into_iter().for_each(|paragraph| analysis.tell(Topic::Chart, paragraph));
    in_baseline.into_iter().chain(later).for_each(|paragraph| analysis.tell(Topic::Signals, paragraph));
    warnings.extend(narrative::baseline_warnings(&analysis, plan.arl0, labels));
    Ok(analysis)
}

/// The outliers to leave out of the baseline. None, where they hold all its events.
fn screenable(outlying: impl Iterator<Item = usize>, points: &Points, rows: &Range<usize>) -> BTreeSet<usize> {
    let mut baseline = points.rows(rows.clone());
    let measurements = baseline.measurements();
    let is_present = |point: &usize| rows.contains(&(point - 1)) && measurements[point - 1 - rows.start].is_some();
    let screened: BTreeSet<usize> = outlying.filter(is_present).collect();
    screened.iter().for_each(|point| baseline.leave_out(point - 1 - rows.start));
    if baseline.lack_events() { BTreeSet::new() } else { screened }
}

/// Points an error of the steps at the option that the user can change.
fn to_query_pointer(error: Error) -> Error {
    let (pointer, step) = match error.pointer.split('/').collect::<Vec<_>>()[..] {
        [_, "data", "values" | "subgroups" | "sizes", ..] => ("/baseline".to_owned(), "The baseline cannot be fitted"),
        [_, "data", "exogenous", ..] => ("/exogenous".to_owned(), "The baseline cannot be fitted"),
        [_, "order" | "seasonal", name @ ("p" | "d" | "q" | "period")] => {
            (format!("/{name}"), "The model cannot be fitted")
        }
        [_, "process", "noise", ..] => ("/column".to_owned(), "The values are beyond what the model covers"),
        [_, "target", ..] => ("/arl0".to_owned(), "No chart can be designed"),
        _ => return error,
    };
    // The user never wrote the inner field's name.
    let field = format!("{}: ", error.pointer[1..].replace('/', "."));
    Error { pointer, detail: format!("{step}: {}", error.detail.trim_start_matches(&field)), ..error }
}

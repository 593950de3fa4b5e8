//! From a series to what happened in it, and to a running chart: find, choose the baseline, fit, design and monitor.

mod baseline;
mod baseline_model;
mod labels;
mod narrative;
mod options;
mod promise;
mod report;
mod requirement;
mod selection;
mod story;
mod survey;

use std::collections::BTreeSet;

use baseline::Reason;
use baseline_model::BaselineModel;
pub use labels::Labels;
pub use options::AnalyzeOptions;
pub use report::Analysis;
use report::Baseline;
use requirement::Requirement;
use survey::Survey;

use super::context::Context;
use super::data::Data;
use super::findings::Behaviour;
use super::monitor::{Monitor, episodes, reserve_readings};
use super::season::Calendar;
use crate::model::noise::Support;
use crate::model::{Input, Noise, Process, ShiftType, Sides};
use crate::problem::{Error, Result, Warning};

/// The steps' warnings that the summary says better.
const TOLD_IN_SUMMARY: [&str; 2] = ["short_baseline", "nonstationary_process"];

/// Leaves the defaults that it used in `options`. `days` are the times of the values, where the file has them.
pub fn analyze(
    mut data: Data,
    days: Option<&[Option<f64>]>,
    options: &mut AnalyzeOptions,
    labels: Labels,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<Analysis> {
    options.resolve()?;
    let (rows, control, calendar) = (data.values.len(), context.control, Calendar::new(days, data.values.len()));
    let excluded = baseline::excluded(options, labels)?;
    let whole = Survey::new(&data, &calendar, options, control).map_err(to_query_pointer)?;
    let (range, reason) = baseline::choose(options, labels, &whole)?;
    options.baseline = Some(range.end as u64);
    let is_simplified = baseline_model::simplify(options, reason, range.len(), whole.history.behaviour);
    if range.start > 0 {
        options.baseline_from.get_or_insert((range.start + 1).to_string());
    }
    excluded.iter().for_each(|point| data.values[point - 1] = None);

    // A baseline that the caller names is judged alone, so that later rows never move the limits.
    let mut earlier = data.rows(range.clone());
    let own = (reason == Reason::Named).then(|| Survey::new(&earlier, &calendar.rows(range.clone()), options, control));
    let own = own.transpose().map_err(to_query_pointer)?;
    let (survey, skipped) = own.as_ref().map_or((&whole, 0), |own| (own, range.start));
    let outlying = survey.history.outlying_points().map(|point| point + skipped);
    let is_screened = |point: &usize| {
        options.screen == Some(true) && range.contains(&(point - 1)) && data.values[point - 1].is_some()
    };
    let screened: BTreeSet<usize> = outlying.filter(is_screened).collect();
    screened.iter().for_each(|point| earlier.values[point - 1 - range.start] = None);
    let mut later = data.rows(range.end..rows);
    if !survey.cycles.is_empty() {
        (earlier.time, later.time) = (calendar.times[range.clone()].to_vec(), calendar.times[range.end..].to_vec());
    }

    let rivals = if options.confidence.is_some() { selection::PLAUSIBLE_PROCESSES } else { 0 };
    let mut of_steps = Vec::new();
    let BaselineModel { fit, plausible, constant } =
        BaselineModel::new(&earlier, survey, options, rivals, control, &mut of_steps).map_err(to_query_pointer)?;
    let process = Process::new(fit.process.clone())?;
    let mut requirement = requirement(&process, options, labels)?;
    requirement.confidence = options.confidence.filter(|_| !plausible.is_empty());
    let selection = match options.shift {
        Some(_) => selection::select(requirement, &plausible, context),
        None => selection::select_for_visible_shift(&mut requirement, &plausible, fit.estimation.baseline, context),
    };
    let selection = selection.map_err(|error| without_a_chart(error, options))?;
    (options.shift, options.shift_type) = (Some(requirement.shift), Some(requirement.shift_type));
    let about_chart = match (constant, survey.history.behaviour) {
        (Some(value), _) => vec![format!(
            "The baseline is {} throughout, so the chart signals any other value.",
            labels.level(value, 0.0)
        )],
        (_, Behaviour::MostlyConstant { .. }) => {
            vec![promise::describe_chart(&selection, requirement), promise::NO_PROMISE.to_owned()]
        }
        _ => vec![
            promise::describe_chart(&selection, requirement),
            promise::describe_promise(&selection, requirement, fit.estimation.baseline as usize, labels),
        ],
    };
    if selection.is_slow(requirement) {
        let message = "No chart detects a shift of this size much sooner than it gives a false alarm. Design for a larger `shift`, or \
                       take a longer baseline.";
        warnings.push(Warning::new("shift_too_small", message));
    }

    let (scenario, limits) = &selection.design.candidates[0].settled;
    let _memory =
        reserve_readings(rows.min(super::monitor::MOST_FURTHER_READINGS as usize / 2), limits.len() - 1, control)?;
    let monitor = Monitor::new(scenario, limits, options.reset == Some(true), range.end as u64 + 1)?;
    let monitor = monitor.after(&earlier, control)?.run(&later, control, &mut of_steps)?;
    let inputs = if requirement.input == Input::Residuals { &fit.residuals } else { &earlier.values };
    let baseline_points =
        Monitor::new(scenario, limits, true, 1)?.chart(&[&vec![None; range.start], &inputs[..]].concat(), control)?;
    // The file's reader has told of the values that are really missing.
    warnings.extend(
        of_steps
            .into_iter()
            .filter(|warning| warning.code != "missing_values" && !TOLD_IN_SUMMARY.contains(&warning.code)),
    );

    let mut analysis = Analysis {
        verdict: whole.history.verdict(),
        summary: vec![story::tell(&whole.history, labels)],
        findings: whole.history.findings,
        episodes: episodes(&monitor.points),
        baseline: Baseline {
            from: range.start + 1,
            to: range.end,
            excluded: Vec::from_iter(excluded),
            screened: Vec::from_iter(screened),
        },
        levels: whole.history.levels,
        arl0_range: selection.arl0_range,
        clock: calendar.clock,
        fit,
        design: selection.design,
        monitor,
        baseline_points,
    };
    let assumptions = narrative::assumptions(&analysis, reason, is_simplified, &whole.cycles, labels);
    let signals = narrative::signals(&analysis, requirement.arl0, labels);
    analysis.summary.extend([assumptions].into_iter().chain(about_chart).chain([signals]));
    warnings.extend(narrative::baseline_warnings(&analysis, requirement.arl0, labels));
    Ok(analysis)
}

fn requirement<'a>(process: &'a Process, options: &AnalyzeOptions, labels: Labels) -> Result<Requirement<'a>> {
    let spec = &process.spec;
    let is_predictable =
        process.has_memory() || !process.is_stationary() || !spec.exogenous.is_empty() || !spec.cycles.is_empty();
    // Exponential values that start at 0 are gaps between events, whether or not the file says so.
    let look_like_gaps = !is_predictable && process.intercept == 0.0 && matches!(spec.noise, Noise::Exponential { .. });
    let can_scale = spec.noise.support() == Support::Positive;
    let is_of_rate = can_scale && (labels.are_gaps || (look_like_gaps && options.shift.is_none()));
    let shift_type = options.shift_type.unwrap_or(if is_of_rate { ShiftType::Scale } else { ShiftType::Level });
    if shift_type == ShiftType::Scale && !can_scale {
        return Err(Error::invalid(
            "/shift_type",
            "`level`, or a skewed `noise` that starts at 0",
            format!("`scale` with {} noise", spec.noise.name()),
        ));
    }
    Ok(Requirement {
        process,
        arl0: options.arl0.unwrap_or_default(),
        confidence: options.confidence,
        shift: options.shift.unwrap_or(1.0),
        shift_type,
        sides: options.sides.unwrap_or(Sides::Two),
        input: if is_predictable { Input::Residuals } else { Input::Observations },
    })
}

/// The engines' advice is about limits, which the caller of an analysis does not set.
fn without_a_chart(error: Error, options: &AnalyzeOptions) -> Error {
    let detail = format!(
        "No chart from this baseline of {} values can keep its false-alarm rate and still notice the shift. Take a longer \
         `baseline`, a larger `shift` or a simpler model (`p=0&q=0`), or set `estimated=false`.",
        options.baseline.unwrap_or(0)
    );
    if error.obstacle.is_some() { Error::out_of_reach("/baseline", detail) } else { to_query_pointer(error) }
}

/// Points an error of the steps at the option that the user can change.
fn to_query_pointer(error: Error) -> Error {
    let (pointer, step) = match error.pointer.split('/').collect::<Vec<_>>()[..] {
        [_, "data", "values", ..] => ("/baseline".to_owned(), "The baseline cannot be fitted"),
        [_, "data", "exogenous", ..] => ("/exogenous".to_owned(), "The baseline cannot be fitted"),
        [_, "order" | "seasonal", name @ ("p" | "d" | "q" | "period")] => {
            (format!("/{name}"), "The model cannot be fitted")
        }
        [_, "target", ..] => ("/arl0".to_owned(), "No chart can be designed"),
        _ => return error,
    };
    // The user never wrote the inner field's name.
    let field = format!("{}: ", error.pointer[1..].replace('/', "."));
    Error { pointer, detail: format!("{step}: {}", error.detail.trim_start_matches(&field)), ..error }
}

//! From a series to a running chart: fit the baseline, design for it, and monitor the rest.

mod narrative;
mod promise;
mod report;
mod requirement;
mod selection;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

pub use narrative::Labels;
pub use report::Analysis;

use requirement::Requirement;

use super::Context;
use super::data::Data;
use super::fit::{FitOptions, NoiseChoice, Order, SeasonalOrder, fit_with_rivals};
use super::monitor::{ChartPoint, Monitor};
use crate::model::{Input, Noise, Process, ShiftType, Sides, check};
use crate::problem::{Error, Result, Warning};

/// A default baseline has at least so many values, if the series has.
const LEAST_BASELINE: usize = 30;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, ToSchema, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct AnalyzeOptions {
    /// How many values at the start are in control. By default the first half
    pub baseline: Option<u64>,
    /// The mean number of values between false alarms; 370 by default
    pub arl0: Option<f64>,
    /// The level shift to detect, in standard deviations of the noise. By default 1, or more for a
    /// wandering series, in which no chart could see that
    pub shift: Option<f64>,
    /// The chance that the chart really has at least that `arl0`, given a baseline of this length; 0.9 by default
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<f64>,
    /// `false` takes the fitted model as true, and gives no guarantee
    pub estimated: Option<bool>,
    /// The directions to watch; both by default
    #[param(inline)]
    pub sides: Option<Sides>,
    /// Start the chart afresh after each signal
    pub reset: Option<bool>,
    /// The autoregressive order, in place of the one chosen
    #[serde(skip_serializing_if = "Option::is_none")]
    pub p: Option<u64>,
    /// The order of differencing, in place of the one chosen
    #[serde(skip_serializing_if = "Option::is_none")]
    pub d: Option<f64>,
    /// The moving-average order, in place of the one chosen
    #[serde(skip_serializing_if = "Option::is_none")]
    pub q: Option<u64>,
    /// Values in a season, to consider seasonal terms
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period: Option<u64>,
    /// Whether the model has a trend, in place of the choice made
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trend: Option<bool>,
    /// The noise family, in place of the one chosen
    #[param(inline)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise: Option<NoiseChoice>,
}

/// Leaves the defaults that it used in `options`.
pub fn analyze(
    data: &Data,
    options: &mut AnalyzeOptions,
    labels: Labels,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<Analysis> {
    let rows = data.values.len();
    let (is_baseline_given, is_shift_given) = (options.baseline.is_some(), options.shift.is_some());
    let baseline = *options.baseline.get_or_insert((rows / 2).max(LEAST_BASELINE).min(rows) as u64);
    if !(1..=rows as u64).contains(&baseline) {
        return Err(Error::invalid("/baseline", &format!("a number from 1 to the series' {rows} values"), baseline));
    }
    let baseline = baseline as usize;
    let (arl0, shift) = (*options.arl0.get_or_insert(370.0), *options.shift.get_or_insert(1.0));
    check::between("/arl0", arl0, 2.0, 1e7)?;
    check::between("/shift", shift, 0.01, 100.0)?;
    let sides = *options.sides.get_or_insert(Sides::Two);

    let earlier = data.rows(0..baseline);
    let confidence = options.estimated.get_or_insert(true).then(|| *options.confidence.get_or_insert(0.9));
    let rivals = if confidence.is_some() { selection::PLAUSIBLE_PROCESSES } else { 0 };
    let (fit, plausible) = fit_with_rivals(&earlier, &mut options.for_fit(), &[], rivals, context.control, warnings)
        .map_err(to_query_pointer)?;
    let process = Process::new(fit.process.clone())?;
    let is_predictable = process.has_memory() || !process.is_stationary() || !process.spec.exogenous.is_empty();
    let input = if is_predictable { Input::Residuals } else { Input::Observations };
    let are_gaps = !is_predictable && process.intercept == 0.0 && matches!(process.noise(), Noise::Exponential { .. });
    let shift_type = if are_gaps && !is_shift_given { ShiftType::Scale } else { ShiftType::Level };
    let mut requirement = Requirement { process: &process, arl0, confidence, shift, shift_type, sides, input };
    if !is_shift_given && requirement.fades() {
        requirement.shift = selection::visible_shift(requirement, context)?;
        options.shift = Some(requirement.shift);
    }
    let selection = selection::select(requirement, &plausible, context).map_err(to_query_pointer)?;
    let sentences = [
        promise::describe_chart(&selection, requirement),
        promise::describe_promise(&selection, requirement, fit.estimation.baseline as usize),
    ];
    let selection::Selection { design, arl0_range, .. } = selection;
    for warning in warnings.iter_mut().filter(|warning| warning.code == "nonstationary_process") {
        warning.message =
            "The baseline has a trend or wanders. The chart takes that as normal, and signals departures from it."
                .to_owned();
    }
    if design.candidates[0].earl > 0.5 * arl0 {
        let message = "No chart detects a shift of this size much sooner than it gives a false alarm. Design for a larger `shift`.";
        warnings.push(Warning::new("shift_too_small", message));
    }

    let (scenario, limits) = &design.candidates[0].settled;
    let reset = *options.reset.get_or_insert(false);
    let monitor = Monitor::new(scenario, limits, reset, baseline as u64 + 1)?.after(&earlier, context.control)?.run(
        &data.rows(baseline..rows),
        context.control,
        warnings,
    )?;
    let inputs = if is_predictable { &fit.residuals[..] } else { &data.values[..baseline] };
    let baseline_points = Monitor::new(scenario, limits, true, 1)?.chart(inputs, context.control)?;
    warnings.extend(doubt_baseline(&baseline_points, arl0, labels));

    let mut analysis = Analysis {
        verdict: super::findings::Verdict::Stable,
        findings: Vec::new(),
        episodes: super::monitor::episodes(&monitor.points),
        baseline: report::Baseline { from: 1, to: baseline, excluded: Vec::new(), screened: Vec::new() },
        levels: Vec::new(),
        summary: Vec::new(),
        arl0_range,
        fit,
        design,
        monitor,
        baseline_points,
    };
    analysis.summary = narrative::tell(&analysis, requirement, sentences, is_baseline_given, labels);
    Ok(analysis)
}

impl AnalyzeOptions {
    fn for_fit(self) -> FitOptions {
        let has_order = self.p.is_some() || self.d.is_some() || self.q.is_some();
        FitOptions {
            order: has_order.then(|| Order { p: self.p, d: self.d, q: self.q, ..Order::default() }),
            seasonal: self.period.map(|period| SeasonalOrder { period, ..SeasonalOrder::default() }),
            trend: Some(self.trend == Some(true)),
            noise: self.noise,
            find_seasons: None,
        }
    }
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

/// More signals in the baseline than chance would give one time in ten.
fn doubt_baseline(points: &[ChartPoint], arl0: f64, labels: Labels) -> Option<Warning> {
    let signals: Vec<u64> = points.iter().filter(|point| point.signal).map(|point| point.index).collect();
    let expected = points.len() as f64 / arl0;
    let chance = statrs::function::gamma::gamma_lr(signals.len().max(1) as f64, expected);
    let first = signals.first().filter(|_| chance < 0.1)?;
    let message = format!(
        "The chart signals {} time(s) within the baseline, first at {}, where about {expected:.1} would be chance. If \
         the process was not in control then, choose a shorter baseline.",
        signals.len(),
        labels.place(*first)
    );
    Some(Warning::new("baseline_signals", message))
}

//! `POST /v1/arl`

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::format::{Presentable, Presentation, Rendered, View};
use super::study::{no_shift, run_on_truth, study, zero_state};
use super::{Call, Failure, example, footprint};
use crate::analysis::Context;
use crate::analysis::study::{Curve, Figures, Sweep};
use crate::engine::{Detail, SolverSpec};
use crate::model::{ChangePoint, ChartSpec, Estimation, LimitsSpec, Setup, ShiftType, SourceSpec, TargetSpec};
use crate::problem::{Result, Warning};
use crate::report::curves::{self, Shifts};
use crate::report::notes::warnings;
use crate::report::{Figure, Table};

#[derive(Serialize, Deserialize, ToSchema)]
pub struct ArlRequest {
    pub process: SourceSpec,
    /// In `resolved`, the process as an equation. Ignored in a request.
    pub equation: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimation: Option<Estimation>,
    /// What the data really come from, if not `process`. The chart and its target still follow `process`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub true_process: Option<SourceSpec>,
    pub chart: ChartSpec,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limits: Option<LimitsSpec>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<TargetSpec>,
    /// The sizes δ of the shifts; `[0]` by default.
    #[serde(default = "no_shift")]
    pub shifts: Vec<f64>,
    /// By default `level` for normal and t noise, and `scale` for the others.
    pub shift_type: Option<ShiftType>,
    #[serde(default = "zero_state")]
    pub change_point: ChangePoint,
    /// Probabilities at which each point gives the run length's quantile.
    #[serde(default)]
    pub quantiles: Vec<f64>,
    /// n, for each point to give P(RL > 1) … P(RL > n).
    #[serde(default)]
    pub survival: u64,
    #[serde(flatten)]
    pub solver: SolverSpec,
}

#[derive(Serialize, ToSchema)]
pub struct ArlReply {
    #[serde(flatten)]
    pub curve: Curve,
    pub warnings: Vec<Warning>,
    /// The request with every default filled in.
    pub resolved: ArlRequest,
    #[serde(skip)]
    view: View,
}

/// Run lengths over a list of shifts
///
/// ARL, SDRL, MRL, quantiles and the survival function, for given `limits` or those that meet a `target`.
#[utoipa::path(
    post, path = "/v1/arl", tag = "charts",
    params(Presentation),
    request_body(content = ArlRequest, examples(
        ("actual" = (summary = "An EWMA chart on AR(2) data", value = json!(example(include_str!("../../examples/arl.json"))))),
        ("published" = (summary = "A column of a paper's table", value = json!(example(include_str!("../../examples/arl-published.json"))))),
    )),
    responses((status = 200, description = "The run lengths.", body = ArlReply), Failure),
)]
pub fn arl(call: &Call, context: Context) -> Result<Rendered> {
    call.render(present(call, context))
}

fn present(call: &Call, context: Context) -> Result<ArlReply> {
    let request: ArlRequest = call.json()?;
    // One shift makes no curve.
    let is_lone = request.shifts.len() == 1 && call.presentation.format().has_figure();
    let view = call.presentation.view.unwrap_or(if is_lone { View::Distribution } else { View::Curve });
    let shifts = request.shifts.len().max(1);
    let wanted =
        if view == View::Distribution && request.survival == 0 { usize::MAX } else { request.survival as usize };
    call.memory.raise_to(footprint::of_survival(wanted.min(Detail::longest_survival(shifts)), shifts))?;
    answer(request, view, context)
}

fn answer(mut request: ArlRequest, view: View, context: Context) -> Result<ArlReply> {
    let (source, mut notes) = (request.process.resolve()?, Vec::new());
    let study = study(&source, &mut request.solver, request.estimation, context)?;
    let setup = Setup { chart: &request.chart, limits: request.limits.as_ref(), target: request.target };
    let mut scheme = study.scheme(setup, &mut notes)?;
    let true_process = run_on_truth(&mut *scheme, request.true_process.as_ref())?;
    let change = scheme.change(request.shift_type, request.change_point, &request.shifts)?;
    let detail = Detail::new(&request.quantiles, request.survival, request.shifts.len())?;
    scheme.check_size(&study.solver, request.shifts.len(), change.point)?;

    let settled = scheme.settle(&study.solver, context, &mut notes)?;
    let sweep = Sweep { change, shifts: &request.shifts, detail };
    let compute =
        if view == View::Distribution && request.survival == 0 { Figures::distribution } else { Figures::curve };
    let curve = compute(study.figures(&*scheme, &settled), sweep, &mut notes)?;
    let (equation, chart, limits) = (Some(source.equation()), scheme.chart(), scheme.fixed_limits());
    let (process, shift_type) = (source.spec(), Some(change.kind));
    let resolved = ArlRequest { equation, process, true_process, chart, limits, shift_type, ..request };
    Ok(ArlReply { curve, warnings: warnings(notes), resolved, view })
}

impl Presentable for ArlReply {
    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn table(&self) -> Table {
        let mut table = Table::default();
        match self.view {
            View::Curve => curves::add_points(&mut table, &self.curve, &self.resolved.quantiles),
            View::Distribution => curves::add_survival(&mut table, &self.curve),
        }
        table
    }

    fn figure(&self) -> Figure {
        let ArlRequest { ref process, ref chart, shift_type, change_point, .. } = self.resolved;
        let shifts = Shifts { kind: shift_type, change_point, are_of_vectors: process.is_of_vectors() };
        match self.view {
            View::Curve => curves::run_lengths(&chart.to_string(), &self.curve, shifts),
            View::Distribution => curves::distribution(&chart.to_string(), &self.curve),
        }
    }

    fn headline(&self) -> Vec<String> {
        let equation = self.resolved.equation.as_deref().unwrap_or_default();
        let limits = curves::describe_limits(&self.curve.stated.limits);
        let chart = format!("{} with {} on {equation}", self.resolved.chart, limits);
        [chart]
            .into_iter()
            .chain(curves::describe_truth(self.resolved.true_process.as_ref()))
            .chain(curves::describe_cusum(self.curve.stated.cusum))
            .chain([curves::label(&[&self.curve])])
            .collect()
    }

    fn short_table(&self) -> Option<Table> {
        Some(self.table().without(curves::IN_HEADLINE))
    }
}

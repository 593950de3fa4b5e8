//! `POST /v1/calibrate`

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::format::{Format, Presentable, Presentation, Rendered};
use super::study::study;
use super::{Call, Failure, example};
use crate::analysis::Context;
use crate::analysis::study::{CalibratedLimits, Curve};
use crate::engine::SolverSpec;
use crate::model::{ChartSpec, Estimation, LimitsSpec, Setup, SourceSpec, TargetSpec};
use crate::problem::{Result, Warning};
use crate::report::notes::warnings;
use crate::report::{Cell, Figure, Table, curves};

#[derive(Serialize, Deserialize, ToSchema)]
pub struct CalibrateRequest {
    pub process: SourceSpec,
    /// In `resolved`, the process as an equation. Ignored in a request.
    pub equation: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimation: Option<Estimation>,
    pub chart: ChartSpec,
    pub target: TargetSpec,
    /// What stays fixed: one limit, or `time_varying`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limits: Option<LimitsSpec>,
    #[serde(flatten)]
    pub solver: SolverSpec,
}

#[derive(Serialize, ToSchema)]
pub struct CalibrateReply {
    #[serde(flatten)]
    pub calibrated: CalibratedLimits,
    pub warnings: Vec<Warning>,
    /// The request with every default filled in.
    pub resolved: CalibrateRequest,
    /// Only for a figure.
    #[serde(skip)]
    in_control: Option<Curve>,
}

/// The limits that meet an in-control target
///
/// Two free limits are symmetric for symmetric noise, and ARL-unbiased for skewed noise.
#[utoipa::path(
    post, path = "/v1/calibrate", tag = "charts",
    params(Presentation),
    request_body(content = CalibrateRequest, example = json!(example(include_str!("../../examples/calibrate.json")))),
    responses(
        (status = 200, description = "The limits.", body = CalibrateReply,
            headers(("X-Cache" = String, description = "`hit` or `miss`."))),
        Failure,
    ),
)]
pub fn calibrate(call: &Call, context: Context) -> Result<Rendered> {
    call.render(answer(call.json()?, call.presentation.format(), context))
}

fn answer(mut request: CalibrateRequest, format: Format, context: Context) -> Result<CalibrateReply> {
    let (source, mut notes) = (request.process.resolve()?, Vec::new());
    let study = study(&source, &mut request.solver, request.estimation, context)?;
    let setup = Setup { chart: &request.chart, limits: request.limits.as_ref(), target: Some(request.target) };
    let (scheme, solver) = (study.scheme(setup, &mut notes)?, &study.solver);

    let settled = scheme.settle(solver, context, &mut notes)?;
    let calibrated = study.figures(&*scheme, &settled).calibrated(&mut notes)?.expect("there is a target");
    let draw = || study.figures(&*scheme, &settled).distribution(scheme.in_control()?, &mut Vec::new());
    let in_control = format.has_figure().then(draw).transpose()?;
    let (equation, chart, limits) = (Some(source.equation()), scheme.chart(), scheme.fixed_limits());
    let resolved = CalibrateRequest { equation, process: source.spec(), chart, limits, ..request };
    Ok(CalibrateReply { calibrated, warnings: warnings(notes), resolved, in_control })
}

impl Presentable for CalibrateReply {
    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn table(&self) -> Table {
        let (found, mut table) = (&self.calibrated, Table::default());
        curves::add_limits(&mut table, &found.stated, 1);
        table.column("arl0", [found.arl0]).column("error", [found.error]).column("std_error", [found.std_error]);
        table.column("method", [Cell::word(found.method)]).column("basis", [Cell::word(found.basis)]);
        table.column("actual_arl0", [found.actual.and_then(|actual| actual.arl0)]);
        curves::add_range(&mut table, "arl0", [found.arl0_range].into_iter());
        table
    }

    fn figure(&self) -> Figure {
        self.in_control
            .as_ref()
            .map(|curve| curves::distribution(&self.resolved.chart.to_string(), curve))
            .unwrap_or_default()
    }

    fn headline(&self) -> Vec<String> {
        let chart = format!("{} on {}", self.resolved.chart, self.resolved.equation.as_deref().unwrap_or_default());
        [chart].into_iter().chain(curves::describe_cusum(self.calibrated.stated.cusum)).collect()
    }
}

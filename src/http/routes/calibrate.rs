//! `POST /v1/calibrate`

use axum::extract::{Request, State};
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Failure, example};
use crate::analysis::calibrate::CalibratedLimits;
use crate::analysis::{self, Context};
use crate::engine::SolverSpec;
use crate::http::operation::{Operation, with_json};
use crate::http::server::{Shared, compute};
use crate::model::{Aim, ChartSpec, LimitsSpec, Process, ProcessSpec, Setup, TargetSpec};
use crate::problem::{Result, Warning};

pub const OPERATION: Operation =
    Operation { name: "calibrate", answer: |call, context| with_json(call, context, answer) };

#[derive(Serialize, Deserialize, ToSchema)]
pub struct CalibrateRequest {
    pub process: ProcessSpec,
    /// In `resolved`, the process as an equation. Ignored in a request.
    pub equation: Option<String>,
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
}

/// The limits that meet an in-control target
///
/// Two free limits are symmetric for symmetric noise, and ARL-unbiased for skewed noise.
#[utoipa::path(
    post, path = "/v1/calibrate", tag = "charts",
    request_body(content = CalibrateRequest, example = json!(example(include_str!("../../../examples/calibrate.json")))),
    responses(
        (status = 200, description = "The limits.", body = CalibrateReply,
            headers(("X-Cache" = String, description = "`hit` or `miss`."))),
        Failure,
    ),
)]
pub async fn calibrate(State(service): State<Shared>, request: Request) -> Result<Response> {
    compute(service, OPERATION, request).await
}

fn answer(mut request: CalibrateRequest, context: Context) -> Result<CalibrateReply> {
    let mut warnings = Vec::new();
    let process = Process::new(request.process)?;
    let solver = request.solver.resolve()?;
    let setup = Setup { chart: request.chart, limits: request.limits, target: Some(request.target) };
    let (scheme, aim) = setup.resolve(&process, solver.is_published(), &mut warnings)?;
    let Aim::Sought(search) = aim else { unreachable!("a target always gives a search") };

    let calibrated = analysis::calibrate::calibrate(&scheme, search, &solver, context, &mut warnings)?;
    let resolved = CalibrateRequest {
        equation: Some(process.equation()),
        process: process.spec,
        chart: scheme.chart,
        limits: aim.stated_limits(),
        ..request
    };
    Ok(CalibrateReply { calibrated, warnings, resolved })
}

//! `POST /v1/monitor`

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::format::{Presentable, Presentation, Rendered};
use super::operation::Call;
use super::problem::Failure;
use super::spec::example;
use crate::analysis::Context;
use crate::analysis::bootstrap::with_estimation;
use crate::analysis::calibrate::{CalibratedLimits, settle};
use crate::analysis::monitor::{Monitor, MonitorState, Monitored, check_readings, reserve_readings};
use crate::analysis::vectors::{Study, VectorMonitor, refuse_vector_state, rows_of};
use crate::engine::{Basis, SolverSpec, VectorSolver};
use crate::model::vectors::{VectorAim, VectorChart, VectorProcess};
use crate::model::{ChartSpec, Estimation, LimitsSpec, Process, Setup, Source, SourceSpec, TargetSpec};
use crate::problem::{Result, Warning};
use crate::report::figure::Figure;
use crate::report::table::{Cell, Table};
use crate::report::{charts, curves};
use crate::series::dataset::Data;

#[derive(Deserialize, ToSchema)]
pub struct MonitorRequest {
    #[serde(flatten)]
    pub settings: MonitorSettings,
    pub data: Data,
    /// From the previous reply, to continue its chart.
    pub state: Option<MonitorState>,
    /// Ignored, so that the `running` of `analyze` can be sent as it is.
    #[schema(value_type = Option<Object>)]
    #[serde(rename = "source")]
    pub _source: Option<serde::de::IgnoredAny>,
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct MonitorSettings {
    pub process: SourceSpec,
    /// In `resolved`, the process as an equation. Ignored in a request.
    pub equation: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimation: Option<Estimation>,
    pub chart: ChartSpec,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limits: Option<LimitsSpec>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<TargetSpec>,
    /// Start the chart afresh after each signal.
    #[serde(default)]
    pub reset: bool,
    #[serde(flatten)]
    pub solver: SolverSpec,
}

#[derive(Serialize, ToSchema)]
pub struct MonitorReply {
    #[serde(flatten)]
    pub monitored: Monitored,
    /// With a `target`, how the limits were found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub calibration: Option<CalibratedLimits>,
    pub warnings: Vec<Warning>,
    /// The request with every default filled in, without its data and state.
    pub resolved: MonitorSettings,
}

/// A chart run over a series
///
/// The service keeps nothing: feeding a series in pieces through `state` equals feeding it whole.
#[utoipa::path(
    post, path = "/v1/monitor", tag = "data",
    params(Presentation),
    request_body(content = MonitorRequest, example = json!(example(include_str!("../../examples/monitor.json")))),
    responses((status = 200, description = "The statistic, limits and signal at each value.", body = MonitorReply), Failure),
)]
pub fn monitor(call: &Call, context: Context) -> Result<Rendered> {
    let request: MonitorRequest = call.json()?;
    check_readings(request.data.len(), request.settings.chart.also.len())?;
    match request.settings.process.resolve()? {
        Source::Values(process) => {
            let _memory = reserve_readings(request.data.len(), request.settings.chart.also.len(), context.control)?;
            call.render(of_values(request, *process, context))
        }
        Source::Vectors(process) => {
            let rows = rows_of(&request.data, process.law.dimension())?.len();
            let _memory = VectorMonitor::reserve(&process.law, rows, context.control)?;
            call.render(of_vectors(request, *process, context))
        }
    }
}

fn of_values(request: MonitorRequest, process: Process, context: Context) -> Result<MonitorReply> {
    let (MonitorRequest { mut settings, data, state, .. }, mut warnings) = (request, Vec::new());
    let solver = with_estimation(settings.solver.resolve()?, settings.estimation)?;
    let data = data.resolve(&mut warnings)?;
    let setup = Setup { chart: &settings.chart, limits: settings.limits.as_ref(), target: settings.target };
    let (scenario, aim) = setup.resolve(&process, solver.is_published(), &mut warnings)?;
    // Here a subgroup is consecutive values, which is refused where that is not the same.
    warnings.retain(|warning| warning.code != "independent_subgroups");

    let settled = settle(&scenario, &aim, &solver, context, &mut warnings)?;
    let calibration = CalibratedLimits::new(&scenario, &settled, &solver, context, &mut warnings)?;
    let mut monitor = Monitor::new(&scenario, &settled.limits, settings.reset, 1)?;
    state.map_or(Ok(()), |state| refuse_vector_state(&state).and_then(|()| monitor.resume(&state)))?;
    let monitored = monitor.run(&data, context.control, &mut warnings)?;
    let resolved = MonitorSettings {
        equation: Some(process.equation()),
        process: process.spec.into(),
        chart: scenario.chart.spec(),
        limits: aim.stated_limits(),
        ..settings
    };
    Ok(MonitorReply { monitored, calibration, warnings, resolved })
}

/// For rows that have been checked.
fn of_vectors(request: MonitorRequest, process: VectorProcess, context: Context) -> Result<MonitorReply> {
    let (MonitorRequest { mut settings, data, state, .. }, mut warnings) = (request, Vec::new());
    let solver = VectorSolver::new(&settings.solver.resolve()?, settings.estimation, process.law.dimension())?;
    let chart = VectorChart::new(&settings.chart, process.law.dimension())?;
    let aim = VectorAim::new(settings.limits.as_ref(), settings.target)?;

    let settled = Study { solver, truth: None, context }.settle(chart, aim, &mut warnings)?;
    let calibration = settled.calibrated(&mut warnings);
    let mut monitor = VectorMonitor::new(&process.law, chart, settled.limit, settings.reset, 1);
    state.map_or(Ok(()), |state| monitor.resume(&state))?;
    let monitored = monitor.run(&data.vectors, context.control, &mut warnings)?;
    let resolved = MonitorSettings {
        equation: Some(process.equation()),
        process: process.spec.into(),
        chart: chart.spec(),
        limits: aim.stated_limits(),
        ..settings
    };
    Ok(MonitorReply { monitored, calibration, warnings, resolved })
}

impl Presentable for MonitorReply {
    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn table(&self) -> Table {
        let (points, mut table) = (&self.monitored.points, Table::default());
        charts::add_points(&mut table, points);
        table.column("basis", vec![self.basis().map(Cell::word); points.len()]);
        charts::add_causes(&mut table, points);
        table
    }

    fn figure(&self) -> Figure {
        let Monitored { centres, points, .. } = &self.monitored;
        let figure = charts::control_chart(&self.resolved.chart, centres, &[points], None);
        Figure { subtitle: self.headline().concat(), is_published: self.basis() == Some(Basis::Published), ..figure }
    }

    fn headline(&self) -> Vec<String> {
        let origin = match self.basis() {
            Some(Basis::Actual) => ", calibrated by actual run lengths",
            Some(Basis::Published) => ", from the published formula and not the chart's real run length",
            None => "",
        };
        let signal =
            self.monitored.first_signal.map_or("No signal".to_owned(), |index| format!("First signal at {index}"));
        vec![format!("{signal}, with {}{origin}.", curves::describe_limits(&self.monitored.limits))]
    }
}

impl MonitorReply {
    /// `None` for limits that were given.
    fn basis(&self) -> Option<Basis> {
        self.calibration.as_ref().map(|found| found.basis)
    }
}

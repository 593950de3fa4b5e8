//! `POST /v1/monitor`

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::study::study;
use super::{Call, Failure, Presentable, Presentation, Rendered, example};
use crate::analysis::monitor::{MonitorState, Monitored, check_readings};
use crate::analysis::study::CalibratedLimits;
use crate::analysis::{Context, Note};
use crate::control::Reservation;
use crate::engine::{Basis, SolverSpec};
use crate::model::{ChartSpec, Estimation, LimitsSpec, Setup, Source, SourceSpec, TargetSpec};
use crate::problem::{Result, Warning};
use crate::report::notes::warnings;
use crate::report::{Cell, Figure, Table, charts, curves};
use crate::series::Data;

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
    let memory = Reservation::new(context.control);
    call.render(answer(call.json()?, &memory, context))
}

fn answer(request: MonitorRequest, memory: &Reservation, context: Context) -> Result<MonitorReply> {
    let (MonitorRequest { mut settings, data, state, .. }, mut of_data, mut notes) = (request, Vec::new(), Vec::new());
    check_readings(data.len(), settings.chart.also.len())?;
    let source = settings.process.resolve()?;
    let study = study(&source, &mut settings.solver, settings.estimation, context)?;
    let data = match &source {
        Source::Values(_) => data.resolve(&mut of_data)?,
        Source::Vectors(process) => data.check_vectors(process.law.dimension()).map(|()| data)?,
    };
    let setup = Setup { chart: &settings.chart, limits: settings.limits.as_ref(), target: settings.target };
    let scheme = study.scheme(setup, &mut notes)?;
    memory.raise_to(data.len() * scheme.point_bytes())?;
    // Here a subgroup is consecutive values, which is refused where that is not the same.
    notes.retain(|note| *note != Note::IndependentSubgroups);

    let settled = scheme.settle(&study.solver, context, &mut notes)?;
    let calibration = study.figures(&*scheme, &settled).calibrated(&mut notes)?;
    let mut monitor = scheme.monitor(&settled.limits, settings.reset);
    state.map_or(Ok(()), |state| monitor.resume(&state))?;
    let monitored = monitor.run(&data, context.control, &mut notes)?;
    let (equation, chart, limits) = (Some(source.equation()), scheme.chart(), scheme.fixed_limits());
    let resolved = MonitorSettings { equation, process: source.spec(), chart, limits, ..settings };
    Ok(MonitorReply { monitored, calibration, warnings: [of_data, warnings(notes)].concat(), resolved })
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

//! `POST /v1/compare`

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::study::{no_shift, run_on_truth, study, zero_state};
use super::{Call, Failure, Presentable, Presentation, Rendered, example};
use crate::analysis::study::{ComparedChart, Comparison, Sweep};
use crate::analysis::{self, Context, Fault};
use crate::engine::{Detail, SolverSpec};
use crate::model::chart_spec::LimitStyle;
use crate::model::{
    ChangePoint, ChartSpec, Estimation, LimitsSpec, PartLimits, PartSpec, Setup, ShiftType, Sides, SourceSpec,
    TargetSpec, check,
};
use crate::problem::{Error, Result, Warning, quote, show};
use crate::report::curves::{self, Shifts};
use crate::report::notes::warnings;
use crate::report::{Cell, Figure, Table};

const MOST_CHARTS: u64 = 32;
const MOST_POINTS: u64 = 4000;
const LONGEST_NAME: u64 = 200;

#[derive(Serialize, Deserialize, ToSchema)]
pub struct CompareRequest {
    pub process: SourceSpec,
    /// In `resolved`, the process as an equation. Ignored in a request.
    pub equation: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimation: Option<Estimation>,
    /// What the data really come from, if not `process`. The chart and its target still follow `process`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub true_process: Option<SourceSpec>,
    pub charts: Vec<NamedChart>,
    /// For the charts that have no limits of their own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<TargetSpec>,
    /// The sizes δ of the shifts. The indices leave 0 out.
    #[serde(default = "no_shift")]
    pub shifts: Vec<f64>,
    /// By default `level` for normal and t noise, and `scale` for the others.
    pub shift_type: Option<ShiftType>,
    #[serde(default = "zero_state")]
    pub change_point: ChangePoint,
    #[serde(flatten)]
    pub solver: SolverSpec,
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct NamedChart {
    /// By default the chart's type.
    pub name: Option<String>,
    pub chart: ChartSpec,
    /// An `upper` limit or a `width` is taken as complete. A `lower` limit alone stays fixed while the upper one is
    /// calibrated to the common target, unless the chart's `sides` is `lower`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limits: Option<LimitsSpec>,
    /// This chart's own target; `limits` then holds what stays fixed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<TargetSpec>,
}

#[derive(Serialize, ToSchema)]
pub struct CompareReply {
    #[serde(flatten)]
    pub comparison: Comparison,
    pub warnings: Vec<Warning>,
    /// The request with every default filled in.
    pub resolved: CompareRequest,
}

/// Several charts on one process
///
/// Each chart's run lengths, with the indices RMI, AEQL, PCI, EARL, ESDRL and EMRL.
#[utoipa::path(
    post, path = "/v1/compare", tag = "charts",
    params(Presentation),
    request_body(content = CompareRequest, example = json!(example(include_str!("../../examples/compare.json")))),
    responses((status = 200, description = "The comparison.", body = CompareReply), Failure),
)]
pub fn compare(call: &Call, context: Context) -> Result<Rendered> {
    call.render(answer(call.json()?, context))
}

fn answer(mut request: CompareRequest, context: Context) -> Result<CompareReply> {
    let (source, mut notes) = (request.process.resolve()?, Vec::new());
    let study = study(&source, &mut request.solver, request.estimation, context)?;
    request.target.map(TargetSpec::resolve).transpose()?;
    let names = names(&request.charts)?;

    let mut schemes = Vec::new();
    for (index, (named, name)) in request.charts.iter_mut().zip(names).enumerate() {
        let target = named.target_or(request.target, index, &name)?;
        let setup = Setup { chart: &named.chart, limits: named.limits.as_ref(), target };
        let mut scheme = study.scheme(setup, &mut notes).map_err(|cause| blame(index, &name, cause))?;
        request.true_process = run_on_truth(&mut *scheme, request.true_process.as_ref())?;
        *named = NamedChart { name: Some(name.clone()), chart: scheme.chart(), limits: scheme.fixed_limits(), target };
        schemes.push((name, scheme));
    }
    let changes =
        schemes.iter().map(|(_, scheme)| scheme.change(request.shift_type, request.change_point, &request.shifts));
    let (change, points) = (changes.collect::<Result<Vec<_>, _>>()?[0], schemes.len() * request.shifts.len());
    check::at_most("/shifts", points as u64, MOST_POINTS, "points (charts × shifts)")?;
    schemes.iter().try_for_each(|(_, scheme)| scheme.check_size(&study.solver, points, change.point))?;

    let sweep = Sweep { change, shifts: &request.shifts, detail: Detail::default() };
    let comparison = analysis::study::compare(&schemes, sweep, &study, &mut notes)?;
    let (equation, process) = (Some(source.equation()), source.spec());
    let resolved = CompareRequest { equation, process, shift_type: Some(change.kind), ..request };
    Ok(CompareReply { comparison, warnings: warnings(notes), resolved })
}

fn blame(index: usize, name: &str, cause: impl Into<Fault>) -> Error {
    Fault::InChart { index, name: name.to_owned(), cause: Box::new(cause.into()) }.into()
}

impl NamedChart {
    /// Its own target, or the `common` one if it needs any.
    fn target_or(&self, common: Option<TargetSpec>, index: usize, name: &str) -> Result<Option<TargetSpec>> {
        if let Some(Err(error)) = self.target.map(TargetSpec::resolve) {
            let pointer = format!("/charts/{index}{}", error.pointer);
            return Err(blame(index, name, error).at(pointer));
        }
        Ok(self.target.or(common.filter(|_| !self.has_complete_limits())))
    }

    fn has_complete_limits(&self) -> bool {
        let is_complete = |(part, limits): (&PartSpec, PartLimits)| {
            let lower_is_all = part.sides == Some(Sides::Lower) && part.kind.limit_style() == LimitStyle::AroundCentre;
            limits.upper.is_some() || limits.width.is_some() || (limits.lower.is_some() && lower_is_all)
        };
        let parts = self.chart.parts();
        parts.iter().zip(self.limits.iter().flat_map(LimitsSpec::parts)).filter(|pair| is_complete(*pair)).count()
            == parts.len()
    }
}

/// Distinct names, since `best` refers to a chart by its name.
fn names(charts: &[NamedChart]) -> Result<Vec<String>> {
    if charts.is_empty() {
        return Err(Error::invalid("/charts", "at least one chart", "an empty list"));
    }
    check::at_most("/charts", charts.len() as u64, MOST_CHARTS, "charts")?;
    let mut names: Vec<String> = Vec::new();
    for (index, named) in charts.iter().enumerate() {
        let pointer = format!("/charts/{index}/name");
        let is_free =
            |name: &String| !names.contains(name) && !charts.iter().any(|other| other.name.as_ref() == Some(name));
        let kind = named.chart.kind.name();
        let mut numbered = (1..).map(|number| if number == 1 { kind.to_owned() } else { format!("{kind} {number}") });
        let name = named.name.clone().or_else(|| numbered.find(is_free)).unwrap_or_default();
        check::at_most(&pointer, name.chars().count() as u64, LONGEST_NAME, "characters")?;
        if names.contains(&name) {
            return Err(Error::invalid(&pointer, "a name that no other chart has", format!("{} twice", quote(&name))));
        }
        names.push(name);
    }
    Ok(names)
}

impl Presentable for CompareReply {
    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn table(&self) -> Table {
        let mut table = Table::default();
        for chart in &self.comparison.charts {
            let rows = chart.curve.points.len();
            table.column("chart", vec![chart.name.as_str(); rows]);
            curves::add_points(&mut table, &chart.curve, &[]);
            for (name, value) in indices(chart) {
                table.column(name, vec![value; rows]);
            }
            table.pad();
        }
        table
    }

    fn figure(&self) -> Figure {
        let named: Vec<_> = self.comparison.charts.iter().map(|chart| (chart.name.clone(), &chart.curve)).collect();
        let CompareRequest { ref process, shift_type, change_point, .. } = self.resolved;
        curves::comparison(&named, Shifts { kind: shift_type, change_point, are_of_vectors: process.is_of_vectors() })
    }

    fn headline(&self) -> Vec<String> {
        let best =
            self.comparison.best.as_ref().map_or(String::new(), |name| format!(" The best by RMI is {}.", quote(name)));
        let label = curves::label(&self.comparison.charts.iter().map(|chart| &chart.curve).collect::<Vec<_>>()) + &best;
        let late = match self.resolved.change_point {
            ChangePoint::At(1) => None,
            ChangePoint::At(step) => Some(format!("step {step}")),
            ChangePoint::Limit(_) => Some("a late step".to_owned()),
        };
        let late = late.map(|step| {
            format!("The run lengths count from a change at {step}, whereas a target counts from the start.")
        });
        curves::describe_truth(self.resolved.true_process.as_ref()).into_iter().chain([label]).chain(late).collect()
    }

    /// A column for each chart: its ARL at each shift, and then its indices.
    fn short_table(&self) -> Option<Table> {
        let (charts, mut table) = (&self.comparison.charts, Table::default());
        let shifts = self.resolved.shifts.iter().map(|shift| Cell::Text(format!("ARL at {}", show(*shift))));
        table.column("", shifts.chain(indices(&charts[0]).map(|(name, _)| name.into())));
        for chart in charts {
            let arls = chart.curve.points.iter().map(|point| Some(point.arl));
            table.users_column(&chart.name, arls.chain(indices(chart).map(|(_, value)| value)));
        }
        Some(table)
    }
}

fn indices(chart: &ComparedChart) -> [(&'static str, Option<f64>); 6] {
    let ComparedChart { rmi, aeql, pci, earl, esdrl, emrl, .. } = *chart;
    [("rmi", rmi), ("aeql", aeql), ("pci", pci), ("earl", earl), ("esdrl", esdrl), ("emrl", emrl)]
}

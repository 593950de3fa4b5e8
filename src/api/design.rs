//! `POST /v1/design`

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::format::{Presentable, Presentation, Rendered};
use super::operation::Call;
use super::problem::Failure;
use super::spec::example;
use crate::analysis::bootstrap::with_estimation;
use crate::analysis::design::{Candidate, DesignGoal, Family, Ranked, USUAL_CHANGE, USUAL_FAMILIES};
use crate::analysis::vectors::{Study, VECTOR_FAMILIES, VectorGoal};
use crate::analysis::{self, Context};
use crate::engine::{SolverSpec, VectorSolver};
use crate::model::vectors::{VectorAim, VectorProcess};
use crate::model::{
    Change, ChangePoint, Estimation, Input, PartLimits, PartSpec, Process, Rule, ShiftType, Sides, Source, SourceSpec,
    Statistic, TargetSpec, check,
};
use crate::problem::{Error, Result, Warning};
use crate::report::curves::{self, Shifts};
use crate::report::figure::Figure;
use crate::report::table::{Cell, Table};

/// Each is computed for every one of dozens of trials.
const MOST_SHIFTS: u64 = 50;

#[derive(Serialize, Deserialize, ToSchema)]
pub struct DesignRequest {
    pub process: SourceSpec,
    /// In `resolved`, the process as an equation. Ignored in a request.
    pub equation: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimation: Option<Estimation>,
    pub target: TargetSpec,
    /// The shifts whose mean delay is to be shortest.
    pub shifts: Vec<f64>,
    /// By default `level` for normal and t noise, and `scale` for the others.
    pub shift_type: Option<ShiftType>,
    /// 100 by default: a chart tuned for the zero-state can be slow once it has run a while.
    pub change_point: Option<ChangePoint>,
    /// By default EWMA, CUSUM and Shewhart; for vectors, the multivariate EWMA and Hotelling's chart.
    pub charts: Option<Vec<Family>>,
    /// By default `two` for symmetric noise, and for skewed noise the sides to which the shifts go.
    pub sides: Option<Sides>,
    #[serde(default)]
    pub input: Input,
    /// 1 by default.
    pub subgroup_size: Option<u64>,
    /// What the tuned chart watches; the mean by default.
    #[serde(default, skip_serializing_if = "Statistic::is_mean")]
    pub statistic: Statistic,
    /// What every candidate has beside the chart that is tuned.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chart: Option<Companions>,
    /// In `also`, what is fixed of the limits of those charts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limits: Option<CompanionLimits>,
    #[serde(flatten)]
    pub solver: SolverSpec,
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Companions {
    /// Charts that run beside the tuned one, as they are given.
    #[serde(default)]
    pub also: Vec<PartSpec>,
    /// The same as the request's own `statistic`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub statistic: Option<Statistic>,
    /// Runs rules for the Shewhart candidate.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rules: Vec<Rule>,
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct CompanionLimits {
    pub also: Vec<PartLimits>,
}

#[derive(Serialize, ToSchema)]
pub struct DesignReply {
    /// Best first.
    #[schema(value_type = Vec<Candidate>)]
    pub candidates: Vec<Ranked>,
    pub warnings: Vec<Warning>,
    /// The request with every default filled in.
    pub resolved: DesignRequest,
}

/// The best chart and parameters for given shifts
///
/// Optimises each type of chart for the mean delay over `shifts` at the in-control `target`, and ranks them.
#[utoipa::path(
    post, path = "/v1/design", tag = "charts",
    params(Presentation),
    request_body(content = DesignRequest, example = json!(example(include_str!("../../examples/design.json")))),
    responses((status = 200, description = "The candidates, best first.", body = DesignReply), Failure),
)]
pub fn design(call: &Call, context: Context) -> Result<Rendered> {
    call.render(answer(call.json()?, context))
}

fn answer(mut request: DesignRequest, context: Context) -> Result<DesignReply> {
    let mut warnings = Vec::new();
    let process = match request.process.resolve()? {
        Source::Values(process) => *process,
        Source::Vectors(process) => return of_vectors(request, *process, context),
    };
    let solver = with_estimation(request.solver.resolve()?, request.estimation)?;
    if solver.is_published() {
        return Err(Error::not_applicable(
            "A design needs actual run lengths: the published formulas would rank charts that alarm at once.",
        ));
    }
    check::at_most("/shifts", request.shifts.len() as u64, MOST_SHIFTS, "shifts")?;
    let families = request.charts.get_or_insert(USUAL_FAMILIES.to_vec());
    check_families(families, false)?;
    let subgroup_size = *request.subgroup_size.get_or_insert(1);
    check::count("/subgroup_size", subgroup_size, crate::model::chart::LARGEST_SUBGROUP, "inputs")?;
    let change_point = *request.change_point.get_or_insert(USUAL_CHANGE);
    let (companions, stated) = (request.chart.as_ref(), request.statistic);
    let statistic = companions.and_then(|chart| chart.statistic).unwrap_or(stated);
    let goal = DesignGoal {
        statistic,
        rules: companions.map_or(&[], |chart| &chart.rules),
        process: &process,
        target: request.target,
        shifts: &request.shifts,
        shift_type: *request.shift_type.get_or_insert(ShiftType::usual_for(process.noise(), statistic)),
        change_point,
        sides: *request.sides.get_or_insert(usual_sides(&process, statistic, &request.shifts)),
        input: request.input,
        subgroup_size,
        also: request.chart.as_ref().map_or(&[], |chart| &chart.also),
        also_limits: request.limits.as_ref().map_or(&[], |limits| &limits.also),
    };
    let design = analysis::design::design(goal, families, &solver, context, &mut warnings)?;
    Ok(DesignReply {
        candidates: design.candidates.into_iter().map(Ranked::from).collect(),
        warnings,
        resolved: DesignRequest { equation: Some(process.equation()), process: process.spec.into(), ..request },
    })
}

fn of_vectors(mut request: DesignRequest, process: VectorProcess, context: Context) -> Result<DesignReply> {
    let (mut warnings, dimension) = (Vec::new(), process.law.dimension());
    let solver = VectorSolver::new(&request.solver.resolve()?, request.estimation, dimension)?;
    let misplaced = [
        ("/sides", *request.sides.get_or_insert(Sides::Upper) != Sides::Upper),
        ("/input", request.input != Input::Observations),
        ("/subgroup_size", *request.subgroup_size.get_or_insert(1) != 1),
        ("/statistic", !request.statistic.is_mean()),
        ("/chart", request.chart.is_some()),
        ("/limits", request.limits.is_some()),
    ];
    if let Some((pointer, _)) = misplaced.into_iter().find(|(_, is_given)| *is_given) {
        return Err(Error::invalid(pointer, "none, since it does not apply to charts of vectors", "one"));
    }
    check::at_most("/shifts", request.shifts.len() as u64, MOST_SHIFTS, "shifts")?;
    let families = request.charts.get_or_insert(VECTOR_FAMILIES.to_vec());
    check_families(families, true)?;
    let change_point = *request.change_point.get_or_insert(USUAL_CHANGE);
    let change = Change::of_vectors(request.shift_type, change_point, &request.shifts)?;
    let goal =
        VectorGoal { dimension, aim: VectorAim::new(None, Some(request.target))?, change, shifts: &request.shifts };
    let candidates = goal.design(families, Study { solver, truth: None, context }, &mut warnings)?;
    let resolved = DesignRequest {
        equation: Some(process.equation()),
        process: process.spec.into(),
        shift_type: Some(change.kind),
        ..request
    };
    Ok(DesignReply { candidates, warnings, resolved })
}

fn check_families(families: &[Family], are_of_vectors: bool) -> Result<()> {
    if families.is_empty() {
        return Err(Error::invalid("/charts", "at least one type of chart", "an empty list"));
    }
    if let Some(index) = (0..families.len()).find(|index| families[..*index].contains(&families[*index])) {
        return Err(Error::invalid(&format!("/charts/{index}"), "each type once", "a repeat"));
    }
    let Some(index) = families.iter().position(|family| VECTOR_FAMILIES.contains(family) != are_of_vectors) else {
        return Ok(());
    };
    let expected = match are_of_vectors {
        true => "`hotelling` or `multivariate_ewma`, since the process has several variables",
        false => "a chart of one variable, since the noise is not `multivariate_normal`",
    };
    Err(Error::invalid(&format!("/charts/{index}"), expected, serde_json::json!(families[index])))
}

fn usual_sides(process: &Process, statistic: Statistic, shifts: &[f64]) -> Sides {
    match (shifts.iter().any(|shift| *shift < 0.0), shifts.iter().any(|shift| *shift > 0.0)) {
        _ if statistic.is_mean() && process.noise().is_symmetric() => Sides::Two,
        (true, true) => Sides::Two,
        (true, false) => Sides::Lower,
        (false, _) => Sides::Upper,
    }
}

impl Presentable for DesignReply {
    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn table(&self) -> Table {
        let mut table = Table::default();
        for candidate in &self.candidates {
            let rows = candidate.curve.points.len();
            table
                .column("chart", vec![Cell::Text(candidate.chart.to_string()); rows])
                .column("earl", vec![candidate.earl; rows]);
            curves::add_points(&mut table, &candidate.curve, &[]);
        }
        table
    }

    fn figure(&self) -> Figure {
        let named: Vec<_> =
            self.candidates.iter().map(|candidate| (candidate.chart.to_string(), &candidate.curve)).collect();
        curves::comparison(
            &named,
            Shifts {
                kind: self.resolved.shift_type,
                change_point: self.resolved.change_point.unwrap_or(USUAL_CHANGE),
                are_of_vectors: self.resolved.process.is_of_vectors(),
            },
        )
    }

    fn headline(&self) -> Vec<String> {
        vec![
            curves::label(&self.candidates.iter().map(|candidate| &candidate.curve).collect::<Vec<_>>())
                + " The best is first.",
        ]
    }

    fn short_table(&self) -> Option<Table> {
        Some(self.table().without(&["sdrl", "mrl", "error", "time_varying", "basis"]))
    }
}

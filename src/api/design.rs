//! `POST /v1/design`

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::study::study;
use super::{Call, Failure, Presentable, Presentation, Rendered, example};
use crate::analysis::design::{Candidate, DesignGoal, Family, USUAL_CHANGE};
use crate::analysis::{self, Context};
use crate::engine::SolverSpec;
use crate::model::{
    ChangePoint, Estimation, Input, PartLimits, PartSpec, Process, Rule, ShiftType, Sides, Source, SourceSpec,
    Statistic, TargetSpec, check,
};
use crate::problem::{Error, Result, Warning};
use crate::report::curves::{self, Shifts};
use crate::report::notes::warnings;
use crate::report::{Cell, Figure, Table};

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
    pub candidates: Vec<Candidate>,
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
    let (source, mut notes) = (request.process.resolve()?, Vec::new());
    let study = study(&source, &mut request.solver, request.estimation, context)?;
    if study.solver.is_published() {
        return Err(Error::not_applicable(
            "A design needs actual run lengths: the published formulas would rank charts that alarm at once.",
        ));
    }
    let statistic = request.chart.as_ref().and_then(|chart| chart.statistic).unwrap_or(request.statistic);
    let (families, shift_type, sides) = match &source {
        Source::Values(process) => (
            &Family::USUAL[..],
            ShiftType::usual_for(process.noise(), statistic),
            usual_sides(process, statistic, &request.shifts),
        ),
        Source::Vectors(_) => {
            refuse_for_vectors(&request).map(|()| (&Family::OF_VECTORS[..], ShiftType::Level, Sides::Upper))?
        }
    };
    check::at_most("/shifts", request.shifts.len() as u64, MOST_SHIFTS, "shifts")?;
    let families = request.charts.get_or_insert(families.to_vec());
    check_families(families, request.process.is_of_vectors())?;
    let subgroup_size = *request.subgroup_size.get_or_insert(1);
    check::count("/subgroup_size", subgroup_size, crate::model::chart::LARGEST_SUBGROUP, "inputs")?;
    let goal = DesignGoal {
        statistic,
        rules: request.chart.as_ref().map_or(&[], |chart| &chart.rules),
        target: request.target,
        shifts: &request.shifts,
        shift_type: *request.shift_type.get_or_insert(shift_type),
        change_point: *request.change_point.get_or_insert(USUAL_CHANGE),
        sides: *request.sides.get_or_insert(sides),
        input: request.input,
        subgroup_size,
        also: request.chart.as_ref().map_or(&[], |chart| &chart.also),
        also_limits: request.limits.as_ref().map_or(&[], |limits| &limits.also),
    };
    let candidates = analysis::design::design(goal, families, &study, &mut notes)?.candidates;
    let resolved = DesignRequest { equation: Some(source.equation()), process: source.spec(), ..request };
    Ok(DesignReply { candidates, warnings: warnings(notes), resolved })
}

fn refuse_for_vectors(request: &DesignRequest) -> Result<()> {
    let misplaced = [
        ("/sides", request.sides.is_some_and(|sides| sides != Sides::Upper)),
        ("/input", request.input != Input::Observations),
        ("/subgroup_size", request.subgroup_size.is_some_and(|size| size != 1)),
        ("/statistic", !request.statistic.is_mean()),
        ("/chart", request.chart.is_some()),
        ("/limits", request.limits.is_some()),
    ];
    check::none_given(misplaced, "none, since it does not apply to charts of vectors")
}

fn check_families(families: &[Family], are_of_vectors: bool) -> Result<()> {
    if families.is_empty() {
        return Err(Error::invalid("/charts", "at least one type of chart", "an empty list"));
    }
    if let Some(index) = (0..families.len()).find(|index| families[..*index].contains(&families[*index])) {
        return Err(Error::invalid(&format!("/charts/{index}"), "each type once", "a repeat"));
    }
    let Some(index) = families.iter().position(|family| Family::OF_VECTORS.contains(family) != are_of_vectors) else {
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
        let (change_point, are_of_vectors) =
            (self.resolved.change_point.unwrap_or(USUAL_CHANGE), self.resolved.process.is_of_vectors());
        curves::comparison(&named, Shifts { kind: self.resolved.shift_type, change_point, are_of_vectors })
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

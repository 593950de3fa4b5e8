//! `POST /v1/analyze` with `variables`

use serde::Serialize;

use super::footprint;
use super::format::Presentable;
use super::labels::labels;
use super::operation::Call;
use super::running::Running;
use crate::analysis::Context;
use crate::analysis::analyze::vectors::{VectorAnalysis, analyze};
use crate::analysis::analyze::{AnalyzeOptions, Topic};
use crate::analysis::season::Calendar;
use crate::analysis::vectors::VectorMonitor;
use crate::model::check;
use crate::model::vectors::{LONGEST_NAME, MOST_VARIABLES};
use crate::problem::{Error, Result, Warning, quote};
use crate::report::figure::Figure;
use crate::report::page::Page;
use crate::report::table::Table;
use crate::report::vectors;
use crate::series::kind::DataKind;
use crate::series::{Expected, Series, SeriesOptions, Transform};

/// For each value: its copies in the two views and in the baseline, its level, and both as text.
const VALUE_BYTES: usize = 200;

#[derive(Serialize)]
pub struct VectorReply {
    #[serde(flatten)]
    analysis: VectorAnalysis,
    pub running: Running,
    series: Series,
    warnings: Vec<Warning>,
    resolved: Resolved,
}

#[derive(Serialize)]
struct Resolved {
    #[serde(flatten)]
    analysis: AnalyzeOptions,
    #[serde(flatten)]
    file: SeriesOptions,
}

pub fn answer(call: &Call, mut options: AnalyzeOptions, asked: SeriesOptions, context: Context) -> Result<VectorReply> {
    let mut warnings = Vec::new();
    let mut file = as_subgroups(asked, options.variables.clone().unwrap_or_default())?;
    let read = call.series(&mut file, Expected::AsStated, context.control, &mut warnings).map_err(to_own_pointer)?;
    // The analysis says more exactly what is missing.
    warnings.retain(|warning| warning.code != "missing_values");
    let mut series = read.into_vectors();
    let names = names(&series.reading_columns)?;
    let rows = series.vectors.len();
    let contributions = VectorMonitor::bytes_for_each_point(&names, names.len());
    call.memory.raise_to(footprint::of_series(&series) + rows * (names.len() * VALUE_BYTES + contributions))?;

    let calendar = Calendar::new(series.days.as_deref(), rows);
    let analysis =
        analyze(&series.vectors, &names, &calendar, &mut options, labels(&series, &file), context, &mut warnings)?;
    series.values.clone_from(&analysis.measurements.values);
    // By name, the saved chart finds its columns also in a file that has them in another order.
    let by_name = Some(series.reading_columns.join(",")).filter(|list| list.split(',').count() == names.len());
    let saved = SeriesOptions { columns: by_name.or(file.columns.clone()), ..file.clone() };
    let running = Running::of_vectors(&analysis, options.reset == Some(true), saved, &series);
    let resolved = Resolved { analysis: options, file: SeriesOptions { kind: None, columns: None, ..file } };
    Ok(VectorReply { analysis, running, series, warnings, resolved })
}

/// The reader takes the variables as it does the readings of a subgroup in a row.
fn as_subgroups(asked: SeriesOptions, variables: String) -> Result<SeriesOptions> {
    let count = variables.split(',').filter(|name| !name.trim().is_empty()).count();
    if count < 2 {
        return Err(Error::invalid("/variables", "at least two columns (for one, set `column`)", quote(&variables)));
    }
    check::at_most("/variables", count as u64, MOST_VARIABLES, "columns")?;
    let is_stated = |option: &Option<String>| option.as_deref().is_some_and(|text| !matches!(text.trim(), "none" | ""));
    let misplaced = [
        ("/column", asked.column.is_some()),
        ("/columns", is_stated(&asked.columns)),
        ("/exogenous", is_stated(&asked.exogenous)),
        ("/transform", asked.transform.is_some_and(|transform| transform != Transform::None)),
        ("/kind", asked.kind.is_some_and(|kind| kind != DataKind::Values)),
        ("/subgroup", is_stated(&asked.subgroup)),
        ("/size", is_stated(&asked.size)),
        ("/size_kind", asked.size_kind.is_some()),
        ("/event", asked.event.is_some()),
    ];
    if let Some((pointer, _)) = misplaced.into_iter().find(|(_, is_given)| *is_given) {
        return Err(Error::invalid(
            pointer,
            "none beside `variables`, which are read as they are, a row at a time",
            "one",
        ));
    }
    Ok(SeriesOptions { columns: Some(variables), exogenous: None, kind: None, ..asked })
}

fn to_own_pointer(error: Error) -> Error {
    error.moved("/columns", "/variables").moved("/column", "/variables")
}

/// The headers, cut to the length that a process allows.
fn names(columns: &[String]) -> Result<Vec<String>> {
    let names: Vec<String> = columns.iter().map(|name| name.chars().take(LONGEST_NAME).collect()).collect();
    match (0..names.len()).find(|index| names[..*index].contains(&names[*index])) {
        Some(index) => {
            Err(Error::invalid("/variables", "columns with different names", format!("{} twice", quote(&names[index]))))
        }
        None => Ok(names),
    }
}

impl Presentable for VectorReply {
    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn table(&self) -> Table {
        vectors::table(&self.analysis, &self.series)
    }

    fn figure(&self) -> Figure {
        Figure {
            subtitle: self.analysis.about(&[Topic::Chart]).concat(),
            ..vectors::figure(&self.analysis, &self.series)
        }
    }

    fn headline(&self) -> Vec<String> {
        self.analysis.summary.clone()
    }

    fn short_table(&self) -> Option<Table> {
        None
    }

    fn page(&self) -> Page {
        vectors::page(&self.analysis, &self.series, labels(&self.series, &self.resolved.file))
    }
}

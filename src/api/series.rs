//! `POST /v1/series`

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{Call, Failure, Presentable, Presentation, Rendered};
use crate::analysis::Context;
use crate::problem::{Result, Warning};
use crate::report::{Figure, Table, charts};
use crate::series::{DataKind, Expected, Series, SeriesOptions};

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Recognition {
    /// Look for subgroups, counts with sizes and outcomes, as `analyze` does
    recognise: Option<bool>,
}

#[derive(Serialize, ToSchema)]
pub struct SeriesReply {
    #[serde(flatten)]
    pub series: Series,
    pub warnings: Vec<Warning>,
    /// The options, with what was detected filled in.
    pub resolved: SeriesOptions,
}

/// A file, read into a series
///
/// The body is the file itself: CSV, TSV, plain columns, xlsx, xls or ods. Where it is ambiguous, the error points to the
/// option that settles it.
#[utoipa::path(
    post, path = "/v1/series", tag = "data",
    params(SeriesOptions, Recognition, Presentation),
    request_body(content(
        (String = "text/csv", example = "date,weight\n2024-01-01,10.2\n2024-01-02,9.8\n2024-01-03,10.1\n"),
        ("application/octet-stream"),
    )),
    responses((status = 200, description = "The series, oldest first.", body = SeriesReply), Failure),
)]
pub fn series(call: &Call, context: Context) -> Result<Rendered> {
    call.render(answer(call, context))
}

fn answer(call: &Call, context: Context) -> Result<SeriesReply> {
    let mut warnings = Vec::new();
    let mut resolved: SeriesOptions = call.query.read()?;
    let Recognition { recognise } = call.query.read()?;
    let expected = if recognise == Some(true) { Expected::Anything } else { Expected::AsStated };
    let series = call.series(&mut resolved, expected, context.control, &mut warnings)?;
    Ok(SeriesReply { series, warnings, resolved })
}

impl Presentable for SeriesReply {
    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn table(&self) -> Table {
        let (series, mut table) = (&self.series, Table::default());
        table
            .column("index", 1..=series.values.len() as u64)
            .column("time", series.time.iter().flatten().map(String::as_str));
        table.users_column(&series.column, series.values.iter().copied());
        if !series.sizes.is_empty() {
            table.users_column(series.size_column.as_deref().unwrap_or("size"), series.sizes.iter().copied());
        }
        if !series.subgroups.is_empty() {
            table
                .users_column("size", series.subgroups.iter().map(|readings| readings.iter().flatten().count() as u64));
        }
        for (name, values) in series.exogenous_columns.iter().zip(&series.exogenous) {
            table.users_column(name, values.iter().copied());
        }
        table
    }

    fn figure(&self) -> Figure {
        let Series { column, values, time, .. } = &self.series;
        Figure { subtitle: self.headline().join(" "), ..charts::series(column.clone(), "", values, time.clone()) }
    }

    fn headline(&self) -> Vec<String> {
        let missing = self.series.values.iter().filter(|value| value.is_none()).count();
        let counted = format!("{} values, oldest first; {missing} missing.", self.series.values.len());
        (self.series.kind != DataKind::Values)
            .then(|| self.series.describe().join(" "))
            .into_iter()
            .chain([counted])
            .collect()
    }
}

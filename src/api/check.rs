//! `POST /v1/check`

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::running::check::{Checked, NewRows, check as run_check};
use super::running::{CheckReply, Running};
use super::{Call, Failure, Presentable, Presentation, Rendered, example, footprint};
use crate::analysis::Context;
use crate::analysis::monitor::{Bands, ChartPoint};
use crate::problem::{Error, Result, Warning, quote};
use crate::report::measurements::Measurements;
use crate::report::{Figure, Labels, Page, Table, charts, measurements, pages};
use crate::series::{self, Series};

#[derive(Deserialize, ToSchema)]
pub struct CheckRequest {
    /// The `running` of an analysis or of the last check, or a chart that `analyze --save` wrote.
    #[schema(value_type = Object)]
    running: Value,
    /// A text file. It may have grown, or hold only the new rows.
    file: Option<String>,
    /// Any file in Base64, in place of `file`.
    file_base64: Option<String>,
    /// `all`, or the number of latest rows to take as new, in place of recognising them.
    new_rows: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct Continued {
    #[serde(flatten)]
    found: CheckReply,
    /// Of all the file's rows. The first `old_rows` of them have no limits.
    measurements: Measurements,
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<Vec<String>>,
    /// Keep it for the next check.
    running: Running,
    #[serde(skip)]
    centres: Vec<f64>,
}

/// A saved chart, run over the new rows of a file
///
/// The file is read as the analysed one was, and the rows that the chart has seen are recognised. The limits never move.
#[utoipa::path(
    post, path = "/v1/check", tag = "data",
    params(Presentation),
    request_body(content = CheckRequest, example = json!(example(include_str!("../../examples/check.json")))),
    responses((status = 200, description = "The signals in the new rows, and the chart after them.", body = Continued), Failure),
)]
pub fn check(call: &Call, context: Context) -> Result<Rendered> {
    call.render(answer(call, context))
}

fn answer(call: &Call, Context { control, .. }: Context) -> Result<Continued> {
    let CheckRequest { running, file, file_base64, new_rows } = call.json()?;
    let file = match (file, file_base64) {
        (Some(text), None) => text.into_bytes(),
        (None, Some(encoded)) => {
            STANDARD.decode(encoded).map_err(|cause| Error::invalid("/file_base64", "standard Base64", cause))?
        }
        (text, _) => {
            return Err(Error::invalid("/file", "either `file` or `file_base64`", text.map_or("neither", |_| "both")));
        }
    };
    let parsed = |text: String| {
        NewRows::parse(&text).ok_or_else(|| Error::invalid("/new_rows", NewRows::EXPECTED, quote(&text)))
    };
    let new = new_rows.map_or(Ok(NewRows::Recognised), parsed)?;
    let running = Running::from_value(running)
        .map_err(|error| Error { pointer: format!("/running{}", error.pointer), ..error })?;
    call.memory.raise_to(file.len() + series::memory_needed(&file))?;
    let reserve = |read: &Series| call.memory.raise_to(file.len() + 2 * footprint::of_series(read));
    run_check(running, &file, new, &reserve, control).map(Continued::from)
}

impl From<Checked> for Continued {
    fn from(Checked { reply: found, running, whole, centres, .. }: Checked) -> Self {
        let points = std::iter::repeat_n(None, found.old_rows).chain(found.points.iter().map(Some));
        let (labels, values) = (Labels::new(&whole, &running.source.options), whole.rates());
        let bands = Bands::new(&values, (&running.chart, 1.0), points);
        let measurements = Measurements::new(labels, values, bands);
        Self { found, measurements, time: whole.time, running, centres }
    }
}

impl Presentable for Continued {
    fn warnings(&self) -> &[Warning] {
        &self.found.warnings
    }

    fn table(&self) -> Table {
        let (CheckReply { series, points, .. }, mut table) = (&self.found, Table::default());
        table.column("index", Vec::<f64>::new()).column("time", series.time.iter().flatten().map(String::as_str));
        table.column("value", series.values.iter().copied());
        charts::add_points(&mut table, points);
        table.column("causes", points.iter().map(|point| crate::report::Cell::Text(charts::describe_causes(point))));
        table
    }

    fn figure(&self) -> Figure {
        // The chart counts its points from its own start, and the figure from the file's.
        let old = self.found.old_rows;
        let renumbered = |(point, index): (&ChartPoint, u64)| ChartPoint { index, ..point.clone() };
        let points: Vec<ChartPoint> = self.found.points.iter().zip(old as u64 + 1..).map(renumbered).collect();
        let shaded = (0.5, old as f64 + 0.5, "seen before");
        let chart = (&self.running.chart, &self.centres[..]);
        let figure = measurements::figure(&self.measurements, self.time.clone(), chart, &[&points], shaded);
        Figure { subtitle: self.found.summary[0].clone(), ..figure }
    }

    fn headline(&self) -> Vec<String> {
        self.found.summary.clone()
    }

    fn short_table(&self) -> Option<Table> {
        None
    }

    fn page(&self) -> Page {
        let figure = measurements::without_statistics(self.figure(), &self.running.chart);
        pages::of_check(figure, &self.found.summary, self.found.signal || self.found.is_signalling)
    }
}

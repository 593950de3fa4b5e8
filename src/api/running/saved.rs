//! A chart as it is saved between runs.
//!
//! Users store it, so every version ever issued must open for good. To change what `source` holds, or how rows get
//! their checksums, add a version, convert the older ones in [`Running::open`], and add a sample to tests/formats/.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::seen::{Rows, Seen};
use crate::analysis::monitor::{MonitorState, is_signalling};
use crate::analysis::pipeline::Analysis;
use crate::analysis::season::Clock;
use crate::api::json;
use crate::model::statistic::Statistic;
use crate::model::{ChartSpec, LimitsSpec, Noise, SourceSpec};
use crate::problem::{Code, Error, Result};
use crate::series::{DataKind, Series, SeriesOptions};

/// Version 2 added subgroups, counts, outcomes, groups, charts of spread and runs rules. A chart with none of these is
/// still saved as version 1, which earlier releases open. Version 3 is for charts of vectors, and for no other.
/// Version 4 is for bounded noise.
const NEWEST_VERSION: u64 = 4;

/// All that is needed to carry the chart on. With `data` added, it is a request to `monitor`.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Running {
    pub process: SourceSpec,
    pub chart: ChartSpec,
    pub limits: LimitsSpec,
    pub reset: bool,
    pub state: MonitorState,
    /// For `runlength check`: the format's `version`, how the file was read, and which rows were seen.
    #[schema(value_type = Object)]
    pub source: Source,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Source {
    version: u64,
    pub options: SeriesOptions,
    /// The columns of the values, the exogenous variables and the sizes, by name, since an option may give a position.
    pub columns: Vec<String>,
    /// Of the values before any transform.
    pub unit: Option<String>,
    /// Turns dates into the process's t.
    pub clock: Option<Clock>,
    pub seen: Seen,
    /// Whether the last point with a value signalled.
    pub was_signalling: bool,
    /// Where rows are gathered into subgroups.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub subgroup_rows: Option<SubgroupRows>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct SubgroupRows {
    /// A file's last subgroup waits until it has so many: the median of the analysed ones.
    pub usual: usize,
    /// Those of the last subgroup seen.
    pub last: usize,
}

impl Running {
    /// The chart after the last value of `series`, which was read with `options`.
    pub fn new(
        Analysis { chart, charted, changes, clock, .. }: &Analysis,
        reset: bool,
        options: &SeriesOptions,
        series: &Series,
    ) -> Self {
        let raw = series.untransformed.as_deref().unwrap_or(series);
        let (best, monitor, mut options) = (&chart.design.candidates[0], &charted.later, options.clone());
        if (changes.is_of_counts || options.kind == Some(DataKind::Counts)) && options.event.is_none() {
            // Later rows must be counts too, and no size is sought for them.
            options.kind = Some(DataKind::Counts);
            options.size.get_or_insert("none".to_owned());
        }
        if options.are_variables && raw.reading_columns.iter().all(|name| !name.contains(',')) {
            // By name, the chart finds its columns also in a file that has them in another order.
            options.columns = Some(raw.reading_columns.join(","));
        }
        let is_plain = raw.kind == DataKind::Values
            && options.by.is_none()
            && best.chart.parts().iter().all(|part| part.statistic == Statistic::Mean && part.rules.is_empty());
        let mut row_counts = raw.row_counts.clone();
        row_counts.sort_unstable();
        let source = Source {
            version: match chart.process.of_values().map(|process| process.noise) {
                None => 3,
                Some(Noise::Bounded { .. }) => 4,
                Some(_) => 2 - u64::from(is_plain),
            },
            clock: clock.filter(|_| !options.are_variables),
            options,
            subgroup_rows: raw
                .row_counts
                .last()
                .map(|last| SubgroupRows { usual: row_counts[row_counts.len() / 2], last: *last }),
            columns: columns(raw),
            unit: raw.unit.map(str::to_owned),
            seen: Seen::default().and(&Rows::new(raw), 0),
            was_signalling: is_signalling(&monitor.points) == Some(true),
        };
        // Only as widths do a textbook's limits follow its formula at other sizes.
        let widths = || best.settled.limits.iter().map(|limits| (*limits).into()).collect();
        let limits = if chart.textbook.is_some() { widths() } else { monitor.limits.clone() };
        let (process, state) = (chart.process.clone(), monitor.state.clone());
        Self { process, chart: best.chart.clone(), limits, reset, state, source }
    }

    /// From what [`Self::to_text`] wrote, or the `running` of a reply.
    pub fn open(text: &[u8]) -> Result<Self> {
        let parsed = json::Census::take(text).and_then(|_| json::parse(text));
        Self::from_value(
            parsed.map_err(|_| refuse("a file that is not JSON. The chart comes first, then the data.".into()))?,
        )
    }

    pub fn from_value(value: Value) -> Result<Self> {
        match value.pointer("/source/version").and_then(Value::as_u64) {
            Some(1..=NEWEST_VERSION) => {}
            Some(newer) if newer > NEWEST_VERSION => {
                let detail = format!(
                    "The chart was saved in version {newer} of the format, and this release reads up to version \
                     {NEWEST_VERSION}. Use a newer runlength."
                );
                return Err(Error::new(Code::InvalidParameter, "/source/version", detail));
            }
            _ if value.get("running").is_some() => {
                return Err(refuse("a whole reply. Keep only its `running`.".into()));
            }
            _ => return Err(refuse("JSON without a `source.version`.".into())),
        }
        let damaged = |cause: &dyn std::fmt::Display| refuse(format!("a damaged one: {cause}."));
        let running: Self = serde_json::from_value(value).map_err(|error| damaged(&error))?;
        match &running.source {
            Source { clock: Some(clock), .. } if clock.step <= 0.0 => Err(damaged(&"its clock stands still")),
            Source { seen, .. } if !seen.is_sound() => Err(damaged(&"its checksums are too few or too many")),
            _ => Ok(running),
        }
    }

    pub fn to_text(&self) -> String {
        serde_json::to_string_pretty(self).expect("a chart serialises") + "\n"
    }
}

fn refuse(found: String) -> Error {
    let detail = format!("Expected a chart as the workbench or `runlength analyze --save` writes it, found {found}");
    Error::new(Code::InvalidParameter, "", detail)
}

pub fn columns(series: &Series) -> Vec<String> {
    [&series.column].into_iter().chain(&series.exogenous_columns).chain(&series.size_column).cloned().collect()
}

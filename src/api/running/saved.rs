//! A chart as it is saved between runs.
//!
//! Users store it, so every version ever issued must open for good. To change what `source` holds, or how rows get
//! their checksums, add a version, convert the older ones in [`Running::open`], and add a sample to tests/formats/.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::seen::{Rows, Seen};
use crate::analysis::analyze::Analysis;
use crate::analysis::monitor::MonitorState;
use crate::analysis::season::Clock;
use crate::api::json;
use crate::model::{ChartSpec, LimitsSpec, ProcessSpec};
use crate::problem::{Code, Error, Result};
use crate::series::{Series, SeriesOptions};

const NEWEST_VERSION: u64 = 1;

/// All that is needed to carry the chart on. With `data` added, it is a request to `monitor`.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Running {
    pub process: ProcessSpec,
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
    /// The values' column and then the exogenous ones, by name, since an option may give a position.
    pub columns: Vec<String>,
    /// Of the values before any transform.
    pub unit: Option<String>,
    /// Turns dates into the process's t.
    pub clock: Option<Clock>,
    pub seen: Seen,
    /// Whether the last point with a value signalled.
    pub was_signalling: bool,
}

impl Running {
    /// The chart after the last value of `series`, which was read with `options`.
    pub fn new(analysis: &Analysis, reset: bool, options: &SeriesOptions, series: &Series) -> Self {
        let raw = series.untransformed.as_deref().unwrap_or(series);
        let (best, monitor) = (&analysis.design.candidates[0], &analysis.monitor);
        let source = Source {
            version: NEWEST_VERSION,
            options: options.clone(),
            columns: columns(raw),
            unit: raw.unit.map(str::to_owned),
            clock: analysis.clock,
            seen: Seen::default().and(&Rows::new(raw), 0),
            was_signalling: monitor.points.iter().rfind(|point| point.input.is_some()).is_some_and(|last| last.signal),
        };
        Self {
            process: best.settled.0.chart.assumed.spec.clone(),
            chart: best.chart.clone(),
            limits: monitor.limits.clone(),
            reset,
            state: monitor.state.clone(),
            source,
        }
    }

    /// From what [`Self::to_text`] wrote, or the `running` of a reply.
    pub fn open(text: &[u8]) -> Result<Self> {
        let refuse = |found: String| {
            let detail = format!("Expected a chart as `runlength analyze --save` writes it, found {found}");
            Error::new(Code::InvalidParameter, "", detail)
        };
        let parsed = json::Census::take(text).and_then(|_| json::parse(text));
        let value =
            parsed.map_err(|_| refuse("a file that is not JSON. The chart comes first, then the data.".into()))?;
        match value.pointer("/source/version").and_then(Value::as_u64) {
            Some(1..=NEWEST_VERSION) => {}
            Some(newer @ 2..) => {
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
        match (&running.source, running.chart.subgroup_size) {
            (Source { clock: Some(clock), .. }, _) if clock.step <= 0.0 => Err(damaged(&"its clock stands still")),
            (Source { seen, .. }, _) if !seen.is_sound() => Err(damaged(&"its checksums are too few or too many")),
            // A point would no longer be a row.
            (_, 2..) => Err(refuse("one for subgroups, which only `monitor` carries on.".into())),
            _ => Ok(running),
        }
    }

    pub fn to_text(&self) -> String {
        serde_json::to_string_pretty(self).expect("a chart serialises") + "\n"
    }
}

pub fn columns(series: &Series) -> Vec<String> {
    [&series.column].into_iter().chain(&series.exogenous_columns).cloned().collect()
}

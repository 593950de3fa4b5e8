//! What a check found, as data and in plain sentences.

use std::ops::Range;

use serde::Serialize;
use utoipa::ToSchema;

use crate::analysis::monitor::{ChartPoint, Direction, Episode, episodes, is_signalling};
use crate::api::format::wrapped;
use crate::problem::{Warning, quote, show, show_digits};
use crate::report::words::signals::blamed;
use crate::series::{DataKind, Series, SizeKind};

/// The summary names so many episodes, and counts the rest.
const MOST_TOLD: usize = 5;

/// The new rows, and what came before them.
pub struct NewData {
    pub name: String,
    pub series: Series,
    pub old_rows: usize,
    pub last_seen: Option<String>,
    pub was_signalling: bool,
}

#[derive(Serialize, ToSchema)]
pub struct CheckReply {
    /// Whether any new row signals.
    pub signal: bool,
    /// Whether the chart signals at its latest value, new or not.
    pub is_signalling: bool,
    pub summary: Vec<String>,
    new_rows: usize,
    pub old_rows: usize,
    episodes: Vec<DatedEpisode>,
    /// The new rows, and the chart at each.
    pub series: Series,
    pub points: Vec<ChartPoint>,
    pub warnings: Vec<Warning>,
}

#[derive(Serialize, ToSchema)]
struct DatedEpisode {
    #[serde(flatten)]
    episode: Episode,
    #[schema(required)]
    from_time: Option<String>,
    #[schema(required)]
    to_time: Option<String>,
}

impl CheckReply {
    pub(super) fn new(data: NewData, points: Vec<ChartPoint>, warnings: Vec<Warning>) -> Self {
        let found = episodes(&points);
        let told = Told { data: &data, points: &points };
        let dated = |episode: &Episode| {
            let [from_time, to_time] = [episode.from, episode.to].map(|index| told.time(index).map(str::to_owned));
            DatedEpisode { episode: episode.clone(), from_time, to_time }
        };
        Self {
            signal: !found.is_empty(),
            is_signalling: is_signalling(&points).unwrap_or(data.was_signalling),
            summary: told.summary(&found),
            new_rows: data.series.values.len(),
            old_rows: data.old_rows,
            episodes: found.iter().map(dated).collect(),
            series: data.series,
            points,
            warnings,
        }
    }

    pub fn to_text(&self) -> String {
        let cautions = self.warnings.iter().map(|warning| format!("Warning: {}", warning.message));
        self.summary.iter().cloned().chain(cautions).map(wrapped).collect()
    }
}

struct Told<'a> {
    data: &'a NewData,
    points: &'a [ChartPoint],
}

impl Told<'_> {
    fn summary(&self, episodes: &[Episode]) -> Vec<String> {
        let NewData { name, old_rows, last_seen, was_signalling, .. } = self.data;
        let noun = point_name(&self.data.series);
        let name = self.data.series.vectors.first().map_or(quote(name), |row| counted(row.len(), "variable"));
        let (Some(first), Some(last)) = (self.points.first(), self.points.last()) else {
            let since = last_seen.as_ref().map_or(String::new(), |time| format!(" after {time}"));
            let still = if *was_signalling { " The chart was signalling at the last value." } else { "" };
            return vec![format!("Nothing new. {name} has no values{since} to check.{still}")];
        };
        let span = self.span(first.index, last.index);
        let rows = format!("{} of {}, {}", counted(self.points.len(), &format!("new {noun}")), name, span);
        let mut summary = vec![match episodes.len() {
            0 => format!("No signal in {rows}."),
            count => format!("Signal. {} in {rows}.", counted(count, "episode")),
        }];
        summary.extend(episodes.iter().take(MOST_TOLD).map(|episode| self.episode(episode)));
        if episodes.len() > MOST_TOLD {
            summary.push(format!("The first {MOST_TOLD} are told here, and the JSON has them all."));
        }
        if *was_signalling && self.points.iter().find(|point| point.input.is_some()).is_some_and(|point| point.signal) {
            summary.push(format!("The chart was already signalling before these {noun}s."));
        }
        summary.push(match old_rows {
            0 => format!("All of the file's {noun}s were taken as new."),
            count => format!("The {} before them had been seen.", counted(*count, noun)),
        });
        summary
    }

    fn episode(&self, episode: &Episode) -> String {
        let rows = self.row(episode.from)..self.row(episode.to) + 1;
        let is_of_spread = !episode.statistic.is_mean();
        let way = match (is_of_spread, episode.direction) {
            (true, Direction::Up) => "More spread",
            (true, Direction::Down) => "Less spread",
            (false, Direction::Up) => "Upwards",
            (false, Direction::Down) => "Downwards",
        };
        let is_open = self.points.last().is_some_and(|last| last.index == episode.to);
        let open = if is_open { format!(", the latest {}", point_name(&self.data.series)) } else { String::new() };
        if !episode.variables.is_empty() {
            let span = self.span(episode.from, episode.to);
            return format!("Signals {}{open}. They point to {}.", span, blamed(episode));
        }
        format!("{way} {}{open}. {}.", self.span(episode.from, episode.to), self.size(rows, is_of_spread))
    }

    /// What the data were during an episode.
    fn size(&self, rows: Range<usize>, is_of_spread: bool) -> String {
        let series = &self.data.series;
        let (name, values): (_, Vec<f64>) = match series.kind {
            DataKind::Subgroups if is_of_spread => {
                ("reading", series.subgroups[rows.clone()].iter().flatten().flatten().copied().collect())
            }
            kind => {
                let name = match kind {
                    DataKind::Subgroups => "mean",
                    DataKind::Counts => "count",
                    DataKind::Values | DataKind::Outcomes => "value",
                };
                (name, series.values[rows.clone()].iter().flatten().copied().collect())
            }
        };
        let total: f64 = values.iter().sum();
        if let (DataKind::Outcomes, Some(event)) = (series.kind, &series.event) {
            return format!("The outcome was {} in {total} of {}", quote(event), counted(values.len(), "row"));
        }
        if let Some(size_kind) = series.size_kind {
            let size: f64 = rows.filter_map(|row| series.values[row].and(series.sizes[row])).sum();
            return match size_kind {
                SizeKind::Inspected => {
                    format!("The count was {total} of {size}, or {} %", show_digits(100.0 * total / size, 3))
                }
                SizeKind::Exposure => {
                    let rate = show_digits(total / size, 3);
                    format!("The count was {total} in an exposure of {}, a rate of {}", show(size), rate)
                }
            };
        }
        let [low, high] = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(0.0));
        let unit = series.unit.map_or(String::new(), |unit| format!(" {unit}"));
        match values.len() {
            1 => format!("The {name} was {}{unit}", show(low)),
            _ if low == high => format!("The {name}s were all {}{unit}", show(low)),
            _ => format!("The {name}s were between {} and {}{unit}", show(low), show(high)),
        }
    }

    fn span(&self, from: u64, to: u64) -> String {
        let place = |index| {
            self.time(index).map_or_else(
                || format!("{} {index}", if point_name(&self.data.series) == "row" { "value" } else { "subgroup" }),
                str::to_owned,
            )
        };
        if from == to { format!("at {}", place(from)) } else { format!("from {} to {}", place(from), place(to)) }
    }

    fn row(&self, index: u64) -> usize {
        (index - self.points[0].index) as usize
    }

    fn time(&self, index: u64) -> Option<&str> {
        Some(self.data.series.time.as_ref()?[self.row(index)].as_str()).filter(|time| !time.is_empty())
    }
}

/// What one point of the chart is in the file.
pub fn point_name(series: &Series) -> &'static str {
    if series.kind == DataKind::Subgroups || !series.row_counts.is_empty() { "subgroup" } else { "row" }
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

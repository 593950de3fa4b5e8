//! What a check found, as data and in plain sentences.

use serde::Serialize;

use crate::analysis::monitor::{ChartPoint, Direction, Episode, episodes};
use crate::api::format::wrapped;
use crate::problem::{Warning, quote, show};
use crate::series::Series;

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

#[derive(Serialize)]
pub struct CheckReply {
    /// Whether any new row signals.
    pub signal: bool,
    summary: Vec<String>,
    new_rows: usize,
    old_rows: usize,
    episodes: Vec<DatedEpisode>,
    /// The new rows, and the chart at each.
    series: Series,
    pub points: Vec<ChartPoint>,
    warnings: Vec<Warning>,
}

#[derive(Serialize)]
struct DatedEpisode {
    #[serde(flatten)]
    episode: Episode,
    from_time: Option<String>,
    to_time: Option<String>,
}

impl CheckReply {
    pub(super) fn new(data: NewData, points: Vec<ChartPoint>, warnings: Vec<Warning>) -> Self {
        let found = episodes(&points);
        let told = Told { data: &data, points: &points };
        let dated = |episode: &Episode| {
            let [from_time, to_time] = [episode.from, episode.to].map(|index| told.time(index).map(str::to_owned));
            DatedEpisode { episode: *episode, from_time, to_time }
        };
        Self {
            signal: !found.is_empty(),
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
        let (Some(first), Some(last)) = (self.points.first(), self.points.last()) else {
            let since = last_seen.as_ref().map_or(String::new(), |time| format!(" after {time}"));
            let still = if *was_signalling { " The chart was signalling at the last value." } else { "" };
            return vec![format!("Nothing new. {} has no values{since} to check.{still}", quote(name))];
        };
        let rows = format!(
            "{} of {}, {}",
            counted(self.points.len(), "new row"),
            quote(name),
            self.span(first.index, last.index)
        );
        let mut summary = vec![match episodes.len() {
            0 => format!("No signal in {rows}."),
            count => format!("Signal. {} in {rows}.", counted(count, "episode")),
        }];
        summary.extend(episodes.iter().take(MOST_TOLD).map(|episode| self.episode(episode)));
        if episodes.len() > MOST_TOLD {
            summary.push(format!("The first {MOST_TOLD} are listed. `--json` gives them all."));
        }
        if *was_signalling && self.points.iter().find(|point| point.input.is_some()).is_some_and(|point| point.signal) {
            summary.push("The chart was already signalling before these rows.".to_owned());
        }
        summary.push(match old_rows {
            0 => "All of the file's rows were taken as new.".to_owned(),
            count => format!("The {} before them had been seen.", counted(*count, "row")),
        });
        summary
    }

    fn episode(&self, episode: &Episode) -> String {
        let Series { values, unit, .. } = &self.data.series;
        let values: Vec<f64> =
            values[self.row(episode.from)..=self.row(episode.to)].iter().flatten().copied().collect();
        let [low, high] = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(0.0));
        let unit = unit.map_or(String::new(), |unit| format!(" {unit}"));
        let size = match values.len() {
            1 => format!("The value was {}{unit}", show(low)),
            _ if low == high => format!("The values were all {}{unit}", show(low)),
            _ => format!("The values were between {} and {}{unit}", show(low), show(high)),
        };
        let way = if episode.direction == Direction::Up { "Upwards" } else { "Downwards" };
        let is_open = self.points.last().is_some_and(|last| last.index == episode.to);
        let open = if is_open { ", the latest row" } else { "" };
        format!("{way} {}{open}. {size}.", self.span(episode.from, episode.to))
    }

    fn span(&self, from: u64, to: u64) -> String {
        let place = |index| self.time(index).map_or_else(|| format!("value {index}"), str::to_owned);
        if from == to { format!("at {}", place(from)) } else { format!("from {} to {}", place(from), place(to)) }
    }

    fn row(&self, index: u64) -> usize {
        (index - self.points[0].index) as usize
    }

    fn time(&self, index: u64) -> Option<&str> {
        Some(self.data.series.time.as_ref()?[self.row(index)].as_str()).filter(|time| !time.is_empty())
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

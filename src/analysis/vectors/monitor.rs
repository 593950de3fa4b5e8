//! A chart of vectors, run over observed rows.

use super::contributions::{MOST_CONTRIBUTIONS, contributions};
use super::state::Stored;
use crate::analysis::monitor::{Cause, ChartPoint, MonitorState, Monitored, Reading};
use crate::control::{Control, Reservation};
use crate::model::vectors::{Normal, VectorChart};
use crate::model::{Statistic, check};
use crate::problem::{Error, Result, Warning};
use crate::series::dataset::{Data, MOST_ROWS};

/// Rows with gaps in 50 variables take some 30 µs each.
const ROWS_PER_CHECKPOINT: usize = 128;
/// A contribution in its point, in a table and as text; and the same for each byte of its name, which JSON may escape.
const CONTRIBUTION_BYTES: usize = 300;
const NAME_COPIES: usize = 8;

pub struct VectorMonitor<'a> {
    law: &'a Normal,
    chart: VectorChart,
    limit: f64,
    resets: bool,
    /// The points so far.
    index: u64,
    /// Z, in the variables' own units.
    smoothed: Vec<f64>,
}

/// The checked rows of a request's data.
pub fn rows_of(data: &Data, dimension: usize) -> Result<&[Vec<Option<f64>>]> {
    let Data { values, subgroups, sizes, exogenous, time, vectors } = data;
    let others = [
        ("values", values.len()),
        ("subgroups", subgroups.len()),
        ("sizes", sizes.len()),
        ("exogenous", exogenous.len()),
        ("time", time.len()),
    ];
    if let Some((name, _)) = others.into_iter().find(|(_, length)| *length > 0) {
        let expected = "none, since a chart of vectors takes only `vectors`, with a list for each point";
        return Err(Error::invalid(&format!("/data/{name}"), expected, "some"));
    }
    check::at_most("/data/vectors", vectors.len() as u64, MOST_ROWS, "vectors")?;
    let is_sound = |row: &Vec<Option<f64>>| {
        row.len() == dimension && row.iter().flatten().all(|value| value.abs() <= check::LARGEST)
    };
    if let Some(index) = vectors.iter().position(|row| !is_sound(row)) {
        let (pointer, row) = (format!("/data/vectors/{index}"), &vectors[index]);
        let expected = format!("{dimension} values, one for each variable, with `null` for a missing one");
        check::require(row.len() == dimension, &pointer, &expected, row.len() as f64)?;
        check::each(&pointer, &Vec::from_iter(row.iter().map(|value| value.unwrap_or(0.0))), check::number)?;
    }
    Ok(vectors)
}

impl<'a> VectorMonitor<'a> {
    /// With `resets`, the chart starts afresh after each signal. The first point gets `first_index`.
    pub fn new(law: &'a Normal, chart: VectorChart, limit: f64, resets: bool, first_index: u64) -> Self {
        Self { law, chart, limit, resets, index: first_index - 1, smoothed: vec![0.0; law.dimension()] }
    }

    /// Reserves, until the reply is rendered, what the contributions could add to so many points.
    pub fn reserve<'b>(law: &Normal, points: usize, control: &'b dyn Control) -> Result<Reservation<'b>> {
        let memory = Reservation::new(control);
        memory.raise_to(points * Self::bytes_for_each_point(&law.names, law.dimension())).map(|()| memory)
    }

    pub fn bytes_for_each_point(names: &[String], dimension: usize) -> usize {
        let mut lengths: Vec<usize> = (0..dimension).map(|index| names.get(index).map_or(0, String::len)).collect();
        lengths.sort_unstable();
        lengths.iter().rev().take(MOST_CONTRIBUTIONS).map(|length| CONTRIBUTION_BYTES + NAME_COPIES * length).sum()
    }

    pub fn resume(&mut self, state: &MonitorState) -> Result<()> {
        Stored { index: self.index, smoothed: self.smoothed, .. } = Stored::open(state, self.chart, self.law)?;
        Ok(())
    }

    pub fn run(
        mut self,
        rows: &[Vec<Option<f64>>],
        control: &dyn Control,
        warnings: &mut Vec<Warning>,
    ) -> Result<Monitored> {
        let mut points = Vec::with_capacity(rows.len());
        for (place, row) in rows.iter().enumerate() {
            if place % ROWS_PER_CHECKPOINT == 0 {
                control.checkpoint()?;
            }
            points.push(self.step(row).ok_or_else(|| {
                let expected = "values whose squared distance from the mean is a finite number";
                Error::invalid(&format!("/data/vectors/{place}"), expected, "an overflow")
            })?);
        }
        let mut gaps = points.iter().zip(rows).filter(|(_, row)| row.contains(&None)).map(|(point, _)| point.index);
        if let Some(first) = gaps.next() {
            let message = format!(
                "Values are missing at {} of the points, first at point {first}. Such a point is judged by the variables \
                 that it has, which makes a false alarm less likely there. A point without any leaves the chart as it is.",
                1 + gaps.count()
            );
            warnings.push(Warning::new("missing_values", message));
        }
        let centre = self.law.dimension() as f64;
        Ok(Monitored {
            limits: VectorChart::stated(self.limit),
            cusum: None,
            centre,
            centres: vec![centre],
            first_signal: points.iter().find(|point| point.signal).map(|point| point.index),
            points,
            state: Stored::seal(self.chart, self.law, self.index, self.smoothed),
        })
    }

    /// `None` at an overflow.
    fn step(&mut self, row: &[Option<f64>]) -> Option<ChartPoint> {
        let (law, lambda) = (self.law, self.chart.lambda);
        self.index += 1;
        let mut point = ChartPoint {
            index: self.index,
            input: None,
            size: None,
            first: Reading { statistic: None, lower_statistic: None, lower: None, upper: Some(self.limit) },
            signal: false,
            also: Vec::new(),
            causes: Vec::new(),
            contributions: Vec::new(),
        };
        let Some(mut scores) = law.standardized(row) else { return Some(point) };
        let own = law.squared_distance(&scores);
        for ((smoothed, score), sd) in self.smoothed.iter_mut().zip(&mut scores).zip(&law.sds) {
            *smoothed = (1.0 - lambda) * *smoothed + lambda * *score * sd;
            *score = *smoothed / sd;
        }
        let factor = (2.0 - lambda) / lambda;
        let statistic = factor * law.squared_distance(&scores);
        if !(own + statistic).is_finite() {
            return None;
        }
        (point.input, point.first.statistic, point.signal) =
            (Some(own.sqrt()), Some(statistic), statistic > self.limit);
        if point.signal {
            point.contributions = contributions(law, &scores, factor, row);
            let (chart, direction) = (self.chart.kind.name(), point.contributions[0].direction);
            point.causes = vec![Cause { chart, position: 1, direction, statistic: Statistic::Mean, rule: None }];
            if self.resets {
                self.smoothed.fill(0.0);
            }
        }
        Some(point)
    }
}

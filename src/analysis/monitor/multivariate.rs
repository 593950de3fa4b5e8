//! A chart of vectors, run over observed rows.

use serde::{Deserialize, Serialize};

use super::contributions::contributions;
use super::point::{Cause, ChartPoint, Reading};
use super::state::{MOST_POINTS, MonitorState, VECTOR_VERSION};
use super::{Monitor, Monitored};
use crate::analysis::{Fault, Note, Result};
use crate::control::Control;
use crate::model::Statistic;
use crate::model::vectors::{Normal, VectorChart};
use crate::series::Data;

/// Rows with gaps in 50 variables take some 30 µs each.
const ROWS_PER_CHECKPOINT: usize = 128;

pub struct Multivariate<'a> {
    law: &'a Normal,
    chart: VectorChart,
    limit: f64,
    resets: bool,
    /// The points so far.
    index: u64,
    /// Z, in the variables' own units.
    smoothed: Vec<f64>,
}

/// What its state holds. See [`super::state`] before changing it.
#[derive(Serialize, Deserialize)]
struct Stored {
    design: Fingerprint,
    index: u64,
    smoothed: Vec<f64>,
}

/// What gives a state its meaning. The limit, the mean and the covariance may change between calls.
#[derive(PartialEq, Serialize, Deserialize)]
struct Fingerprint {
    chart: String,
    /// Six digits, so that a round trip through a client's JSON library does not matter.
    lambda: String,
    names: Vec<String>,
}

impl Monitor for Multivariate<'_> {
    fn resume(&mut self, state: &MonitorState) -> Result<()> {
        if state.version != VECTOR_VERSION {
            return Err(Fault::StateVersion { found: state.version, expects_vectors: true });
        }
        let Stored { design, index, smoothed } = state.open(|stored: &Stored| stored.index < MOST_POINTS)?;
        if design != self.fingerprint() || smoothed.len() != self.law.dimension() {
            return Err(Fault::OtherState { expects_vectors: true, holds_vectors: true });
        }
        (self.index, self.smoothed) = (index, smoothed);
        Ok(())
    }

    fn run(&mut self, data: &Data, control: &dyn Control, notes: &mut Vec<Note>) -> Result<Monitored> {
        let mut points = Vec::with_capacity(data.vectors.len());
        for (row, vector) in data.vectors.iter().enumerate() {
            if row % ROWS_PER_CHECKPOINT == 0 {
                control.checkpoint()?;
            }
            points.push(self.step(vector).ok_or(Fault::DistanceOverflow { row })?);
        }
        let mut gaps = (0..points.len()).filter(|row| !data.is_complete(*row));
        notes.extend(
            gaps.next().map(|row| Note::MissingVariables { points: 1 + gaps.count(), first: points[row].index }),
        );
        let stored = Stored { design: self.fingerprint(), index: self.index, smoothed: self.smoothed.clone() };
        let state = MonitorState::seal(VECTOR_VERSION, &stored);
        Ok(Monitored::new(VectorChart::stated(self.limit), vec![self.law.dimension() as f64], points, state))
    }
}

impl<'a> Multivariate<'a> {
    /// With `resets`, the chart starts afresh after each signal. The first point gets `first_index`.
    pub fn new(law: &'a Normal, chart: VectorChart, limit: f64, resets: bool, first_index: u64) -> Self {
        Self { law, chart, limit, resets, index: first_index - 1, smoothed: vec![0.0; law.dimension()] }
    }

    fn fingerprint(&self) -> Fingerprint {
        let (chart, lambda) = (self.chart.kind.name().to_owned(), format!("{:.5e}", self.chart.lambda));
        Fingerprint { chart, lambda, names: self.law.names.clone() }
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

//! Rows of several variables, taken as independent and normal.

mod changes;
mod doubts;
mod fit;
mod moments;
mod relations;

use super::estimator::{Assumptions, Charted, Dataset, Estimator, Fitted, Model, ModelRequest, PhaseOne, Phases};
use super::predictive::Predictive;
use crate::analysis::changepoint::Changes;
use crate::analysis::design::{ChartRequest, Recommendation, recommend_multivariate};
use crate::analysis::monitor::{self, Monitor};
use crate::analysis::{Context, Note, Result};
use crate::control::Control;
use crate::model::Estimation;
use crate::model::vectors::{VectorChart, VectorProcess, shortest_baseline};
use crate::series::Data;

pub struct Vectors {
    pub request: ModelRequest,
    pub names: Vec<String>,
}

impl Estimator for Vectors {
    fn find_changes(&self, rows: &Dataset, control: &dyn Control) -> Result<Changes> {
        fit::count_enough(&rows.data.vectors, self.names.len())?;
        changes::find(rows, &self.names, self.request, control)
    }

    fn fewest_rows(&self, _: &Changes) -> usize {
        shortest_baseline(self.names.len())
    }

    fn fit(&self, PhaseOne { baseline, file, .. }: PhaseOne, _: &dyn Control) -> Result<Model> {
        let (process, fit, most_correlated) = fit::fit(&baseline.data.vectors, &self.names)?;
        let notes =
            doubts::all(&process.law, &baseline, &file.1.variables, (most_correlated, fit.diagnostics.ljung_box));
        let assumptions =
            Assumptions { request: self.request, is_doubted: !notes.is_empty(), ..Assumptions::default() };
        Ok(Model { fitted: Box::new(Multivariate { process, estimation: fit.estimation }), fit, assumptions, notes })
    }
}

struct Multivariate {
    process: VectorProcess,
    estimation: Estimation,
}

impl Fitted for Multivariate {
    fn measurements(&self, rows: &Data) -> Vec<Option<f64>> {
        rows.vectors.iter().map(|row| self.process.law.distance(row)).collect()
    }

    fn predict(&self, rows: Phases, _: &dyn Control) -> Result<Vec<Option<Predictive>>> {
        let counts = rows.earlier.vectors[rows.start..]
            .iter()
            .chain(&rows.later.vectors)
            .map(|row| row.iter().flatten().count());
        Ok(counts.map(|variables| (variables > 0).then_some(Predictive::Distance { variables })).collect())
    }

    fn design(&self, request: &ChartRequest, context: Context, notes: &mut Vec<Note>) -> Result<Recommendation> {
        recommend_multivariate(&self.process, self.estimation, request, context, notes)
    }

    fn run(&self, chart: &Recommendation, rows: Phases, control: &dyn Control) -> Result<Charted> {
        let (law, best) = (&self.process.law, &chart.design.candidates[0]);
        let (chart, limit) =
            (VectorChart::new(&best.chart, law.dimension())?, VectorChart::limit(&best.settled.limits));
        let monitor = |resets, seen: usize| monitor::Multivariate::new(law, chart, limit, resets, seen as u64 + 1);
        let baseline = monitor(true, 0).run(rows.earlier, control, &mut Vec::new())?.points;
        let (mut monitor, mut notes) = (monitor(rows.resets, rows.earlier.len()), Vec::new());
        Ok(Charted { baseline, later: monitor.run(rows.later, control, &mut notes)?, notes })
    }
}

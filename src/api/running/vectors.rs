//! Runs a saved chart of vectors.

use super::saved::Running;
use crate::analysis::monitor::Monitored;
use crate::analysis::vectors::VectorMonitor;
use crate::control::Control;
use crate::model::vectors::{Normal, VectorAim, VectorChart};
use crate::problem::{Code, Error, Result, Warning};
use crate::series::Series;

/// For a file that was read as subgroups in a row.
pub fn with_distances(read: Series, law: &Normal) -> Result<Series> {
    let mut series = read.into_vectors();
    if series.vectors.len() != series.values.len() || series.vectors.iter().any(|row| row.len() != law.dimension()) {
        let expected = format!("the chart's {} variables in each row", law.dimension());
        return Err(Error::expected(Code::UnreadableFile, "/variables", &expected, "another number"));
    }
    series.values = series.vectors.iter().map(|row| law.distance(row)).collect();
    Ok(series)
}

pub fn run(
    running: &Running,
    law: &Normal,
    series: &Series,
    control: &dyn Control,
    warnings: &mut Vec<Warning>,
) -> Result<Monitored> {
    let chart = VectorChart::new(&running.chart, law.dimension())?;
    let VectorAim::Given(limit) = VectorAim::new(Some(&running.limits), None)? else {
        return Err(Error::invalid("/limits", "the chart's limit", "none"));
    };
    let mut monitor = VectorMonitor::new(law, chart, limit, running.reset, 1);
    monitor.resume(&running.state)?;
    monitor.run(&series.vectors, control, warnings)
}

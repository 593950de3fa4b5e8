//! What a file's points are called, for sentences and plots.

use crate::analysis::analyze::{Labels, Quantity};
use crate::series::kind::{DataKind, SizeKind};
use crate::series::{Series, SeriesOptions, Transform};

pub fn labels<'a>(series: &'a Series, file: &'a SeriesOptions) -> Labels<'a> {
    let transform = file.transform.unwrap_or(Transform::None);
    let event = series.event.as_deref();
    let quantity = match (series.kind, series.size_kind) {
        _ if !series.vectors.is_empty() => Quantity::Distance,
        (DataKind::Values, _) => Quantity::Value,
        (DataKind::Subgroups, _) => Quantity::Mean { has_one_column: series.reading_columns.is_empty() },
        (DataKind::Outcomes, _) => Quantity::Proportion { event, is_of_outcomes: true },
        (DataKind::Counts, _) if series.sizes.is_empty() => Quantity::Count,
        (DataKind::Counts, Some(SizeKind::Inspected)) => Quantity::Proportion { event, is_of_outcomes: false },
        (DataKind::Counts, _) => {
            // A small rate is told for a round exposure, as "3 per 1000 days".
            let [events, exposure] = [&series.values, &series.sizes].map(|list| list.iter().flatten().sum::<f64>());
            let per = [1.0, 100.0, 1e3, 1e4, 1e5].into_iter().find(|per| per * events >= 0.5 * exposure);
            Quantity::Rate { per: per.unwrap_or(1e6), exposure: series.size_column.as_deref().unwrap_or("exposure") }
        }
    };
    Labels {
        column: &series.column,
        derived: transform.subject(),
        unit: series.unit,
        quantity,
        times: series.time.as_deref(),
        time_column: file.time.as_deref().filter(|name| *name != "none").or(series.subgroup_column.as_deref()),
        rows: series.values.len(),
        file_rows: &series.file_rows,
        are_gaps: transform == Transform::Gaps,
    }
}

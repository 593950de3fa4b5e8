//! Whether whole numbers are modelled as counts or as measurements.

use super::baseline;
use super::choice::TextbookChart;
use super::labels::Labels;
use super::options::AnalyzeOptions;
use super::points::{Nature, Points};
use crate::analysis::changepoint;
use crate::analysis::fit::NoiseChoice;
use crate::analysis::season::Calendar;
use crate::control::Control;
use crate::problem::{Error, Result};
use crate::series::dataset::Data;
use crate::series::kind::{Countable, DataKind, SizeKind};

/// What the file's reader made of it.
#[derive(Clone, Copy)]
pub struct Evidence {
    pub kind: DataKind,
    /// Whether the caller named the kind.
    pub is_stated: bool,
    pub size_kind: Option<SizeKind>,
    pub countable: Countable,
}

/// Counts that no law of counts suits become single values: rates, where they have sizes.
pub fn recognise(
    data: Data,
    evidence: Evidence,
    calendar: &Calendar,
    options: &mut AnalyzeOptions,
    labels: Labels,
    control: &dyn Control,
) -> Result<Points> {
    let Evidence { kind, is_stated, size_kind, countable } = evidence;
    let is_plain = match (kind, countable, options.count_family()) {
        (DataKind::Subgroups, _, None) => return Ok(Points { data, nature: Nature::Subgroups }),
        (DataKind::Values, Countable::No, None) => return Ok(Points { data, nature: Nature::Values }),
        (DataKind::Subgroups, ..) | (DataKind::Values, Countable::No, _) => {
            return Err(Error::invalid(
                "/noise",
                "a continuous family, since the values are not counts",
                "one of counts",
            ));
        }
        (DataKind::Values, Countable::Perhaps, _) => false,
        (DataKind::Values, Countable::Plainly, _) | (DataKind::Counts | DataKind::Outcomes, ..) => true,
    };
    let are_trials = kind == DataKind::Outcomes || size_kind == Some(SizeKind::Inspected);
    let counts = Points { data, nature: Nature::Counts { are_trials } };
    let of_measurements = options.about_measurements().or((!counts.data.exogenous.is_empty()).then_some("/exogenous"));
    let asked = options.textbook().map(TextbookChart::is_of_counts).or(options.count_family().map(|_| true));
    let are_counts = match (asked, of_measurements) {
        (Some(true), Some(pointer)) => {
            return Err(Error::invalid(pointer, "none, since `chart` or `noise` asks for independent counts", "one"));
        }
        (Some(are_counts), _) => are_counts,
        (None, Some(_)) => false,
        (None, None) if is_stated || kind == DataKind::Outcomes => kind != DataKind::Values,
        (None, None) if !is_plain && options.mean.is_some() => false,
        (None, None) => {
            // A baseline that the caller names is judged alone, so that later rows never move the limits.
            let (start, end) = baseline::named(options, labels)?;
            let rows = end.filter(|end| *end > 0).map_or(0..labels.rows, |end| start.unwrap_or(0)..end);
            let Data { values, sizes, .. } = counts.data.rows(rows.clone());
            let are_counts =
                changepoint::are_counts(&values, &sizes, are_trials, is_plain, &calendar.rows(rows), control)?;
            if !are_counts && kind == DataKind::Counts {
                // The resolved options then ask for the same analysis.
                options.noise = Some(NoiseChoice::Auto);
            }
            are_counts
        }
    };
    if are_counts {
        return Ok(counts);
    }
    Ok(Points {
        data: Data { values: counts.measurements(), sizes: Vec::new(), ..counts.data },
        nature: Nature::Values,
    })
}

//! Which points the model and the limits come from.

use std::collections::BTreeSet;
use std::ops::Range;

use serde::Serialize;
use utoipa::ToSchema;

use super::steady::{Reason, Steady};
use crate::analysis::changepoint::Changes;
use crate::analysis::models::Estimator;
use crate::analysis::policy::MILD_OUTLIER;
use crate::series::Data;

/// What the caller has named of it.
pub struct BaselineRequest {
    /// The first row, from 0, and the end.
    pub start: Option<usize>,
    pub end: Option<usize>,
    /// Points, from 1.
    pub excluded: BTreeSet<usize>,
    /// Whether its outliers are left out.
    pub screens: bool,
}

/// The points from which the model and the limits come. They count from 1.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Baseline {
    pub from: usize,
    pub to: usize,
    /// Left out on request.
    pub excluded: Vec<usize>,
    /// Left out as outliers.
    pub screened: Vec<usize>,
    #[serde(skip)]
    pub reason: Reason,
}

impl Baseline {
    /// With it come its rows, from 0.
    pub(super) fn choose(
        request: &BaselineRequest,
        data: &Data,
        changes: &Changes,
        estimator: &dyn Estimator,
    ) -> (Self, Range<usize>) {
        let is_complete = (0..data.len()).map(|row| data.is_complete(row)).collect();
        let steady = Steady::new(&changes.findings, is_complete, estimator.fewest_rows(changes));
        let informative = |rows: Range<usize>| match estimator.is_informative(&data.rows(rows.clone())) {
            true => rows,
            false => rows.start..estimator.informative_end(data, rows),
        };
        let (rows, reason) = match (request.start, request.end) {
            (None, None | Some(0)) if estimator.is_given() => (0..0, Reason::NotNeeded),
            (start, Some(end)) => (start.unwrap_or(0)..end, Reason::Named),
            (Some(start), None) => (informative(start..steady.from(start).0), Reason::Named),
            (None, None) => {
                let (first, reason) = steady.first();
                let longer = informative(first.clone());
                if longer == first { (first, reason) } else { (longer, Reason::FirstEvents) }
            }
        };
        let excluded = request.excluded.iter().copied().collect();
        (Self { from: rows.start + 1, to: rows.end, excluded, screened: Vec::new(), reason }, rows)
    }

    /// Leaves out those of the `outlying` points that it has. It keeps them if they hold all that it tells.
    pub(super) fn screen(&mut self, outlying: impl Iterator<Item = usize>, data: &Data, estimator: &dyn Estimator) {
        let is_own = |point: &usize| (self.from..=self.to).contains(point) && data.is_complete(point - 1);
        let (screened, mut rest) = (BTreeSet::from_iter(outlying.filter(is_own)), data.rows(self.from - 1..self.to));
        screened.iter().for_each(|point| rest.leave_out(point - self.from));
        if estimator.is_informative(&rest) {
            self.screened = screened.into_iter().collect();
        }
    }

    /// Its rows of `data` without the outliers that are far, if any that were screened are not. The points of `changes` begin
    /// after those that are `skipped`.
    pub(super) fn with_mild_outliers(&self, changes: &Changes, skipped: usize, data: &Data) -> Option<Data> {
        let is_mild = |point: &usize| {
            let own =
                changes.findings.iter().find(|own| !own.is_lasting() && [own.from, own.to] == [point - skipped; 2]);
            own.is_some_and(|own| (own.after - own.before).abs() < MILD_OUTLIER * own.sd)
        };
        let (mild, far): (Vec<usize>, Vec<usize>) = self.screened.iter().copied().partition(is_mild);
        (!mild.is_empty()).then(|| {
            let mut rows = data.rows(self.from - 1..self.to);
            far.iter().for_each(|point| rows.leave_out(point - self.from));
            rows
        })
    }

    pub fn len(&self) -> usize {
        self.to + 1 - self.from
    }
}

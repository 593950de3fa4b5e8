//! What is reported of a series.

use std::ops::Range;

use serde::Serialize;
use utoipa::ToSchema;

use crate::analysis::monitor::Direction;
use crate::analysis::policy::{FIRM_EVIDENCE, LENGTH_POWER, MOST_LENGTH_FACTOR};

/// Something that happened in a series. Points count from 1.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Finding {
    pub kind: FindingKind,
    pub direction: Direction,
    /// The first affected point.
    pub from: usize,
    /// The last: the end of a burst or of a drift, or the point before the next change of the same thing.
    pub to: usize,
    /// The earliest and the latest point at which it may have begun, with about 95 % confidence.
    #[schema(value_type = Vec<usize>)]
    pub from_range: [usize; 2],
    /// What was expected over its stretch, in the data's units and with any season; for `spread`, the standard deviation.
    pub before: f64,
    /// What was seen there. For a drift, it is the level that it reaches at `to`.
    pub after: f64,
    /// Its place by how much it matters, from 1 for the largest. Size counts most, and length a little.
    pub rank: usize,
    /// If it begins a rise or a fall that came and went: the whole of that. Later findings may be its parts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub excursion: Option<Excursion>,
    /// For a gauge that stuck, the value that it kept showing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stuck_at: Option<f64>,
    /// For subgroups, what `before` and `after` measure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measure: Option<Measure>,
    /// With the option `variables`, those that changed. `direction`, `before` and `after` are of the first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub variables: Vec<String>,
    /// With the option `variables`: true if the change shows only against what the other variables predict. `before` and
    /// `after` are then as they would have been with the others at their usual values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub given_others: Option<bool>,
    /// Whether it belongs to an event that an earlier finding tells.
    #[serde(skip)]
    pub is_part: bool,
    /// Whether it shows without any model.
    #[serde(skip)]
    pub is_plain: bool,
    /// Whether it is in a series without a fixed level.
    #[serde(skip)]
    pub wanders: bool,
    /// That of the noise about it.
    #[serde(skip)]
    pub sd: f64,
    /// By how much it lowers the deviance beyond what chance could. Near 0 it is doubtful.
    #[serde(skip)]
    pub evidence: f64,
}

/// A rise or a fall that came and went.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
pub struct Excursion {
    /// Its last point.
    pub to: usize,
    /// The point at which it was farthest from the usual level, and the value there.
    pub peak: usize,
    pub peak_value: f64,
    /// What was seen over the whole of it, and what was expected.
    pub mean: f64,
    pub usual: f64,
}

impl Finding {
    /// Over the points of `range`. It may have begun at any of the `places`.
    pub fn new(
        kind: FindingKind,
        range: Range<usize>,
        places: [usize; 2],
        [before, after]: [f64; 2],
        evidence: f64,
    ) -> Self {
        Self {
            kind,
            direction: Direction::of(after - before),
            from: range.start,
            to: range.end - 1,
            from_range: places,
            before,
            after,
            rank: 0,
            excursion: None,
            stuck_at: None,
            is_part: false,
            is_plain: false,
            measure: None,
            variables: Vec::new(),
            given_others: None,
            wanders: false,
            sd: 0.0,
            evidence,
        }
    }

    /// Whether chance could just explain it.
    pub fn is_doubtful(&self) -> bool {
        self.evidence < FIRM_EVIDENCE
    }

    /// How much it matters: its size, times a factor that grows slowly with its length.
    pub fn weight(&self) -> f64 {
        let factor = |last: usize| ((last + 1 - self.from) as f64).powf(LENGTH_POWER).min(MOST_LENGTH_FACTOR);
        let own = (self.after - self.before).abs() * factor(self.to.max(self.from));
        let weight = self.excursion.map_or(own, |Excursion { to, peak_value, mean, usual, .. }| {
            ((mean - usual).abs() * factor(to)).max((peak_value - usual).abs())
        });
        // Variables have units of their own.
        if self.variables.is_empty() || self.sd == 0.0 { weight } else { weight / self.sd }
    }

    /// The last point of its event.
    pub fn end(&self) -> usize {
        self.excursion.map_or(self.to, |excursion| excursion.to)
    }

    pub fn is_lasting(&self) -> bool {
        self.kind != FindingKind::Outlier
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum FindingKind {
    /// One point or a short burst.
    Outlier,
    /// A lasting step, also of a rate or of the gaps between events.
    Level,
    Drift,
    Spread,
}

/// What a finding in subgroups is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    /// The subgroups' means. For `spread`, their standard deviation.
    Mean,
    /// The standard deviation within the subgroups.
    WithinSd,
    /// One wild value, beside the mean of the others in its subgroup.
    Value,
}

/// `changed` if there is any finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Stable,
    Changed,
}

//! Gathers the findings of a rise or a fall that comes and goes, such as an outbreak or an outage, into one event.

use std::ops::Range;

use super::{Excursion, Finding, FindingKind};
use crate::analysis::monitor::Direction;
use crate::analysis::policy::{LEFT_OF_EXCURSION, SHORTEST_LEVEL};
use crate::numeric::{mean_and_sd, weighted_mean};

/// Values with their weights in a level, which are empty if equal. Points count from 0.
#[derive(Clone, Copy)]
pub struct Weighted<'a> {
    pub values: &'a [f64],
    pub sizes: &'a [f64],
}

impl Weighted<'_> {
    pub fn mean(self, range: Range<usize>) -> f64 {
        match self.sizes.get(range.clone()) {
            Some(sizes) => weighted_mean(&self.values[range], sizes),
            None => mean_and_sd(&self.values[range]).0,
        }
    }
}

impl Excursion {
    pub(super) fn new(range: Range<usize>, direction: Direction, usual: f64, series: Weighted) -> Self {
        let height = |index: &usize| direction.sign() * series.values[*index];
        let peak = range.clone().rev().max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or(range.start);
        Self { to: range.end - 1, peak, peak_value: series.values[peak], mean: series.mean(range), usual }
    }
}

/// The first finding of each event gets the [`Excursion`], and the others become its parts. Leaves them in order.
pub fn gather(findings: &mut [Finding], series: Weighted) {
    findings.sort_by_key(|finding| (finding.from, !finding.is_lasting(), finding.kind as u8));
    for first in 0..findings.len() {
        let (head, later) = findings[first..].split_first_mut().expect("it is there");
        if head.is_part {
            continue;
        }
        if let (None, Some(end)) = (head.excursion, end_of(head, later, series.values.len())) {
            head.excursion = Some(Excursion::new(head.from..end, head.direction, head.before, series));
        }
        let Some(excursion) = head.excursion else { continue };
        for part in later.iter_mut().take_while(|part| part.from <= excursion.to + 1) {
            let is_return = part.from > excursion.to && part.is_lasting() && head.is_lasting();
            let is_inside = part.from <= excursion.to && (part.is_lasting() || part.direction == head.direction);
            // What shows without a model is an event of its own, even within a milder one.
            part.is_part |= (is_return || is_inside) && part.stuck_at.is_none() && (head.is_plain || !part.is_plain);
        }
    }
}

/// The point at which the level is back where it was before `head`, if that is soon.
fn end_of(head: &Finding, later: &[Finding], length: usize) -> Option<usize> {
    let moves =
        |finding: &&Finding| matches!(finding.kind, FindingKind::Level | FindingKind::Drift) && !finding.wanders;
    let height = |level: f64| head.direction.sign() * (level - head.before);
    let end = match head.kind {
        FindingKind::Outlier => Some(head.to + 1).filter(|end| end - head.from >= SHORTEST_LEVEL),
        _ if !moves(&head) || head.from == 0 => None,
        _ => {
            let mut highest = height(head.after);
            let back = later.iter().filter(moves).find(|finding| {
                highest = highest.max(height(finding.after));
                height(finding.after) < LEFT_OF_EXCURSION * highest
            });
            let back = back.filter(|back| height(back.after) > -(1.0 - LEFT_OF_EXCURSION) * highest)?;
            Some(if back.kind == FindingKind::Drift { back.to + 1 } else { back.from })
        }
    };
    end.filter(|end| *end > head.from && *end < length && 3 * (end - head.from) <= length)
}

//! Keeps the stretches of the [`floor`](super::floor) from the accounts that would swallow them, and tells them itself.

use std::ops::Range;

use super::FindingKind::{Drift, Level, Outlier, Spread};
use super::anomalies::longest_burst;
use super::excursions::{self, Weighted};
use super::floor::{self, Shape, Stretch};
use super::{Behaviour, Changes, Excursion, Finding};
use crate::analysis::Result;
use crate::analysis::monitor::Direction;
use crate::analysis::policy::SHORTEST_LEVEL;

/// `search` finds the changes in the values at the given points, as if there were no others.
pub fn changes(
    series: Weighted,
    stretches: &[Stretch],
    search: impl Fn(&[usize]) -> Result<Changes>,
) -> Result<Changes> {
    let length = series.values.len();
    let without = |held: &[&Stretch]| {
        let places = floor::outside(held.iter().copied(), length);
        search(&places).map(|changes| changes.moved(&places, length, 0))
    };
    // An account tells a lone value or a lasting change in more detail, so it may try those first.
    let (mut held, left): (Vec<&Stretch>, Vec<_>) =
        stretches.iter().partition(|stretch| stretch.shape == Shape::Stuck || comes_and_goes(stretch, length));
    let mut changes = without(&held)?;
    let wanders = |changes: &Changes| changes.behaviour == Behaviour::Wandering;
    let is_told = |stretch: &Stretch| changes.findings.iter().any(|finding| tells(finding, stretch));
    let (told, untold): (Vec<_>, Vec<_>) = left.into_iter().partition(|stretch| is_told(stretch));
    if !untold.is_empty() || (wanders(&changes) && !told.is_empty()) {
        // Wandering is a property of the whole series, so it must show without any of the stretches.
        let all = [&held[..], &told, &untold].concat();
        let rest = without(&all)?;
        if !untold.is_empty() || !wanders(&rest) {
            (held, changes) = (all, rest);
        }
    }
    let mut findings = std::mem::take(&mut changes.findings);
    // The later ones may enclose the earlier, and give them their level.
    for stretch in held.into_iter().rev() {
        findings.extend(tell(stretch, series, &mut changes));
    }
    changes.ends = [series.values.first(), series.values.last()].map(|end| end.copied().unwrap_or(0.0));
    excursions::gather(&mut findings, series);
    Ok(changes.listing(findings))
}

fn comes_and_goes(stretch: &Stretch, length: usize) -> bool {
    stretch.range.len() >= SHORTEST_LEVEL && stretch.whole.start > 0 && stretch.whole.end < length
}

fn tells(finding: &Finding, Stretch { range, shape, .. }: &Stretch) -> bool {
    let Shape::Far { direction, is_abrupt } = *shape else { return false };
    // One at the start of the series shows as a change the other way at its end.
    let (edge, is_abrupt, is_its_way) = match range.start == 0 && finding.is_lasting() {
        true => (range.end, is_abrupt[1], finding.direction != direction),
        false => (range.start, is_abrupt[0], finding.direction == direction),
    };
    let is_there = match finding.kind {
        Outlier => {
            finding.from.abs_diff(edge) <= 1
                && finding.to + 2 >= range.end
                && range.len() < SHORTEST_LEVEL.max(finding.to + 3 - finding.from)
        }
        Level if is_abrupt => finding.from == edge && range.len() >= SHORTEST_LEVEL,
        Level => finding.from.abs_diff(edge) <= range.len(),
        Drift => !is_abrupt && finding.from <= range.end && finding.to >= range.start,
        Spread => false,
    };
    is_its_way && is_there
}

/// Its findings. It also fills in its levels, which `changes` lacks.
fn tell(Stretch { range, whole, shape, evidence }: &Stretch, series: Weighted, changes: &mut Changes) -> Vec<Finding> {
    let (values, length) = (series.values, series.values.len());
    let beside = whole.start.checked_sub(1).unwrap_or(whole.end.min(length - 1));
    let level_at = |index: usize| changes.levels[index];
    let nearest = (0..=beside).rev().find_map(level_at).or_else(|| (beside..length).find_map(level_at));
    let (usual, mean) = (level_at(range.start).or(nearest).unwrap_or(values[beside]), series.mean(range.clone()));
    let new = |kind, own: Range<usize>, ends| {
        let earliest = if own.start == range.start { whole.start } else { own.start };
        Finding { is_plain: true, ..Finding::new(kind, own.clone(), [earliest, own.start], ends, *evidence) }
    };
    let excursion = |direction| Some(Excursion::new(range.clone(), direction, usual, series));
    let closing =
        |kind, ends| (range.end < length).then(|| Finding { is_part: true, ..new(kind, range.end..length, ends) });
    let mut level: Box<dyn Fn(usize) -> f64> = Box::new(|_| mean);
    let findings = match *shape {
        Shape::Stuck => {
            let stuck = Finding {
                stuck_at: Some(mean),
                direction: Direction::Down,
                ..new(Spread, range.clone(), [changes.sd, 0.0])
            };
            [stuck].into_iter().chain(closing(Spread, [0.0, changes.sd])).collect()
        }
        Shape::Far { direction, .. }
            if range.len() < SHORTEST_LEVEL || (range.end < length && range.len() <= longest_burst(length)) =>
        {
            level = Box::new(|_| usual);
            let excursion = excursion(direction).filter(|_| range.len() >= SHORTEST_LEVEL);
            vec![Finding { excursion, ..new(Outlier, range.clone(), [usual, mean]) }]
        }
        Shape::Far { is_abrupt: [_, true], .. } if whole.start == 0 => {
            vec![new(Level, range.end..length, [mean, usual])]
        }
        Shape::Far { is_abrupt: [true, _], .. } if whole.end == length => {
            vec![new(Level, range.clone(), [usual, mean])]
        }
        Shape::Far { .. } if whole.start == 0 || whole.end == length => {
            let ends =
                if whole.start == 0 { [series.mean(0..2), usual] } else { [usual, series.mean(length - 2..length)] };
            level = Box::new(move |index| {
                ends[0] + (ends[1] - ends[0]) * (index - whole.start) as f64 / (whole.len() - 1) as f64
            });
            vec![new(Drift, if whole.start == 0 { whole.clone() } else { range.start..length }, ends)]
        }
        Shape::Far { direction, is_abrupt } => {
            let rise = Finding { excursion: excursion(direction), ..new(Level, range.clone(), [usual, mean]) };
            [rise].into_iter().chain(closing(Level, [mean, usual]).filter(|_| is_abrupt[1])).collect()
        }
    };
    if changes.behaviour != Behaviour::Wandering {
        let is_drift = findings[0].kind == Drift;
        for index in whole.clone() {
            changes.levels[index].get_or_insert(if is_drift || range.contains(&index) { level(index) } else { usual });
        }
    }
    changes.usual_level = changes.usual_level.filter(|_| !findings[0].is_lasting());
    findings
}

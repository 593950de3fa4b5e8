//! What plain distance and ranks find beyond doubt, whatever the law and the memory of the values.
//!
//! A stretch is judged only by the values outside it, so it cannot widen the range that it is measured against.

use std::ops::Range;

use crate::analysis::monitor::Direction;
use crate::analysis::policy::{
    FEWEST_FOR_FINDINGS, FEWEST_OUTSIDE, FIRM_EVIDENCE, LONE_GAP, MOST_FINDINGS, MOST_STUCK_RUNS, SHORTEST_LEVEL,
    SHORTEST_STUCK, SHORTEST_SUSTAINED, STUCK_DEVIANCE, SUSTAINED_GAP, WANDERING_GAP,
};
use crate::numeric::{median, resolution};

/// Of the way from the other values to the peak. A value below that is on the stretch's shoulder, and not in it.
const SHOULDER: f64 = 0.1;
/// The tail index by which the evidence for a lone value grows with its distance. Few real laws have a longer tail.
const TAIL_INDEX: f64 = 3.0;

/// Points count from 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Stretch {
    pub range: Range<usize>,
    /// With the shoulders by which it leaves the other values and comes back to them.
    pub whole: Range<usize>,
    pub shape: Shape,
    pub evidence: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// Far beyond all other values. `is_abrupt` is of its start and of its end.
    Far { direction: Direction, is_abrupt: [bool; 2] },
    /// One value, again and again, in a series that otherwise moves.
    Stuck,
}

/// In the order in which they were found. Each is judged without the earlier ones, which it may enclose.
pub fn stretches(values: &[f64]) -> Vec<Stretch> {
    let mut found = stuck_runs(values);
    let step = resolution(&mut values.to_vec());
    while found.len() < MOST_FINDINGS && step.is_finite() {
        let places = outside(&found, values.len());
        let farthest = [(Direction::Up, 1.0), (Direction::Down, -1.0)].into_iter().filter_map(|(direction, sign)| {
            let signed = Vec::from_iter(places.iter().map(|place| sign * values[*place]));
            // The values that are left must go on being most of the series.
            let longest = (places.len() / 2).min(places.len().saturating_sub(values.len() / 3));
            highest(&signed, step, longest, direction)
        });
        let Some((_, stretch)) = farthest.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
        let [range, whole] = [stretch.range, stretch.whole].map(|own| places[own.start]..places[own.end - 1] + 1);
        found.push(Stretch { range, whole, ..stretch });
    }
    found
}

/// The points, of so many, that are in none of the stretches.
pub fn outside<'a>(stretches: impl IntoIterator<Item = &'a Stretch>, length: usize) -> Vec<usize> {
    let mut is_outside = vec![true; length];
    stretches.into_iter().for_each(|stretch| is_outside[stretch.whole.clone()].fill(false));
    (0..length).filter(|index| is_outside[*index]).collect()
}

/// The stretch about the highest value, if it is far above the rest; and by what factor it passes the gap that is needed.
fn highest(values: &[f64], step: f64, longest: usize, direction: Direction) -> Option<(f64, Stretch)> {
    let length = values.len();
    let mut order = Vec::from_iter(0..length);
    order.sort_unstable_by(|a, b| values[*b].total_cmp(&values[*a]).then(a.cmp(b)));
    let peak = *order.first()?;
    let (mut hull, mut above, mut best) = (peak..peak + 1, 0, None::<(f64, Range<usize>, f64)>);
    let mut lowest = order.iter().rev().peekable();
    for (rank, &next) in order.iter().enumerate().skip(1) {
        if values[next] < values[order[rank - 1]] {
            above = rank;
        }
        if hull.contains(&next) {
            continue;
        }
        if hull.len() > longest || length - hull.len() < FEWEST_OUTSIDE {
            break;
        }
        while lowest.next_if(|index| hull.contains(index)).is_some() {}
        let (top, bottom) = (values[next], values[**lowest.peek()?]);
        let gaps = [peak, order[hull.len() / 2]].map(|index| values[index] - top);
        let clearance = clearance(gaps, top - bottom, step, hull.len(), length);
        if 2 * above >= hull.len() && clearance >= best.as_ref().map_or(1.0, |best| best.0) {
            // A stretch that jumps out and back is complete. A wider one would only add what led up to it.
            let first = best.is_none().then(|| delimited(values, (peak, hull.clone()), top, clearance, direction));
            let has_jumps = |own: &Stretch| matches!(own.shape, Shape::Far { is_abrupt: [true, true], .. });
            if let Some(stretch) = first.filter(has_jumps) {
                return Some((clearance, stretch));
            }
            best = Some((clearance, hull.clone(), top));
        }
        hull = hull.start.min(next)..hull.end.max(next + 1);
    }
    let (clearance, hull, top) = best?;
    Some((clearance, delimited(values, (peak, hull), top, clearance, direction)))
}

/// 1 or more for a stretch whose peak or median is far enough beyond the other values, which have this `range`.
fn clearance([of_peak, of_median]: [f64; 2], range: f64, step: f64, inside: usize, length: usize) -> f64 {
    let outside = (length - inside) as f64;
    // A few values understate their range, and so does a coarse gauge.
    let range = range * (FEWEST_FOR_FINDINGS as f64 / outside).max(1.0);
    let share = |gap: f64, needed: f64| gap / (needed * range + 0.999 * step);
    let sustained = SUSTAINED_GAP.max(WANDERING_GAP * (inside as f64 / outside).sqrt());
    // A peak speaks only for values that share in it, and not for whatever lies around it.
    let by_peak = if of_median >= 2.0 * SHOULDER * of_peak { share(of_peak, LONE_GAP) } else { 0.0 };
    by_peak.max(if inside >= SHORTEST_SUSTAINED { share(of_median, sustained) } else { 0.0 })
}

/// The part of the `hull` about its peak that is mostly well above the `top` of the other values.
fn delimited(
    values: &[f64],
    (peak, hull): (usize, Range<usize>),
    top: f64,
    clearance: f64,
    direction: Direction,
) -> Stretch {
    let mut others = [&values[..hull.start], &values[hull.end..]].concat();
    let (usual, height) = (median(&mut others), median(&mut values[hull.clone()].to_vec()));
    let shoulder = top + SHOULDER * (values[peak] - top).min(2.0 * (height - top).max(0.0));
    // The number of points to take in, of those that lead away from the peak.
    let reach = |points: &mut dyn Iterator<Item = usize>| {
        let balances = points.scan(0, |balance, index| {
            *balance += if values[index] > shoulder { 1 } else { -1 };
            Some(*balance)
        });
        balances.zip(1..).fold((0, 0), |best, own| if own.0 > best.0 { own } else { best }).1
    };
    let range = peak - reach(&mut (hull.start..peak).rev())..peak + 1 + reach(&mut (peak + 1..hull.end));
    // A last value or two that are still on the high side do not show that a long stretch has ended.
    let rest = &values[range.end..];
    let goes_on =
        range.len() >= SHORTEST_SUSTAINED && rest.len() < SHORTEST_LEVEL && rest.iter().all(|own| *own > usual);
    let range = range.start..if goes_on { values.len() } else { range.end };
    let height = median(&mut values[range.clone()].to_vec());
    let jumps = |inner: usize, outer: Option<&f64>| {
        outer.is_none_or(|outer| values[inner] - outer > 0.5 * (height - usual) && *outer <= shoulder)
    };
    let is_abrupt =
        [jumps(range.start, values.get(range.start.wrapping_sub(1))), jumps(range.end - 1, values.get(range.end))];
    let slope = |is_abrupt: bool, points: &mut dyn Iterator<Item = usize>| match is_abrupt {
        true => 0,
        false => points.take(range.len()).take_while(|index| values[*index] > usual).count(),
    };
    let whole = range.start - slope(is_abrupt[0], &mut (0..range.start).rev())
        ..range.end + slope(is_abrupt[1], &mut (range.end..values.len()));
    // The chance that the highest values are neighbours, if any order were as likely as any other.
    let high = range.clone().filter(|index| values[*index] > top).count();
    let by_ranks: f64 = (1..high).map(|k| 2.0 * ((values.len() - k) as f64 / (range.len() - k + 1) as f64).ln()).sum();
    let by_distance = 2.0 * TAIL_INDEX * clearance.ln();
    let evidence = FIRM_EVIDENCE + by_distance + 0.5 * by_ranks;
    Stretch { range, whole, shape: Shape::Far { direction, is_abrupt }, evidence }
}

/// Runs of one value that are far too long for the repeats elsewhere. The first value of each was still a reading.
fn stuck_runs(values: &[f64]) -> Vec<Stretch> {
    let mut end = 0;
    let runs = Vec::from_iter(values.chunk_by(|a, b| a == b).map(|run| {
        end += run.len();
        end - run.len()..end
    }));
    let longest = runs.iter().map(Range::len).max().unwrap_or(0);
    let (long, short): (Vec<_>, Vec<_>) =
        runs.into_iter().partition(|run| run.len() >= SHORTEST_STUCK.max(longest / 3));
    if long.is_empty() || long.len() > MOST_STUCK_RUNS || short.len() < FEWEST_FOR_FINDINGS {
        return Vec::new();
    }
    let others = Vec::from_iter(short.iter().flat_map(|run| &values[run.clone()]).copied());
    let (low, high) = others.iter().fold((f64::MAX, f64::MIN), |(low, high), own| (own.min(low), own.max(high)));
    let repeats = (others.len() - short.len() + 1) as f64 / (others.len() + 1) as f64;
    let stuck = |run: Range<usize>| {
        let value = values[run.start];
        let evidence = -2.0 * ((run.len() - 1) as f64 * repeats.ln() + (values.len() as f64).ln()) - STUCK_DEVIANCE;
        // A series that often rests on its bound, as on 0, is idle there. One that has left its range has stepped.
        let is_idle = (value <= low || value >= high) && others.iter().filter(|other| **other == value).count() > 2;
        let is_near = (value - value.clamp(low, high)).abs() <= 0.25 * (high - low);
        let range = run.start + 1..run.end;
        (run.start > 0 && evidence > 0.0 && is_near && !is_idle).then(|| Stretch {
            whole: range.clone(),
            range,
            shape: Shape::Stuck,
            evidence: evidence + FIRM_EVIDENCE,
        })
    };
    long.into_iter().filter_map(stuck).collect()
}

//! Segments with a level or a slope of their own, under AR(1) noise.
//!
//! Each segment is fitted by generalised least squares, from running sums of the whitened values yₜ − φyₜ₋₁. Where the
//! variance follows from the mean, the same sums give a level's quasi-likelihood (Wedderburn 1974) and a slope's score test.

use std::ops::Range;

use super::anomalies::Anomaly;
use super::partition::Partition;
use crate::analysis::dispersion::Family;
use crate::analysis::policy::{CLEAR_END, Penalties, SHORTEST_LEVEL, SHORTEST_SLOPE};

#[derive(Clone, Debug, PartialEq)]
pub struct Segment {
    pub range: Range<usize>,
    /// At the first point.
    pub level: f64,
    pub slope: Option<f64>,
}

impl Segment {
    pub fn at(&self, index: usize) -> f64 {
        self.level + self.slope.unwrap_or(0.0) * (index as f64 - self.range.start as f64)
    }

    pub fn last(&self) -> f64 {
        self.at(self.range.end - 1)
    }
}

pub fn path(segments: &[Segment]) -> Vec<f64> {
    segments.iter().flat_map(|segment| segment.range.clone().map(|index| segment.at(index))).collect()
}

pub struct LevelFit {
    pub values: Vec<f64>,
    precisions: Vec<f64>,
    pub phi: f64,
    family: Option<Family>,
    penalties: Penalties,
    allows_slopes: bool,
    /// Σp, Σpt, Σpt², Σpw, Σpwt and Σpw² before each point, for the precision p and the whitened value w.
    sums: Vec<[f64; 6]>,
}

impl LevelFit {
    /// `precisions` are 1 over the variance of each point's innovation. With a `family` they are effective sizes, and `phi` is 0.
    pub fn new(
        values: Vec<f64>,
        precisions: Vec<f64>,
        phi: f64,
        family: Option<Family>,
        penalties: Penalties,
        allows_slopes: bool,
    ) -> Self {
        let mut sums = vec![[0.0; 6]; 2];
        for index in 1..values.len() {
            let (p, t, w) = (precisions[index], time(index, &values), values[index] - phi * values[index - 1]);
            let (terms, so_far) = ([p, p * t, p * t * t, p * w, p * w * t, p * w * w], sums[index]);
            sums.push(std::array::from_fn(|k| so_far[k] + terms[k]));
        }
        Self { values, precisions, phi, family, penalties, allows_slopes, sums }
    }

    /// 1 over the variance of the innovation at a point of a segment.
    pub fn precision(&self, index: usize, segment: &Segment) -> f64 {
        let middle = 0.5 * (segment.level + segment.last());
        self.precisions[index] / self.family.map_or(1.0, |family| family.variance(middle).max(1e-100))
    }

    /// With each boundary at `strictness` times its penalty.
    pub fn segments(&self, strictness: f64) -> Vec<Segment> {
        let cost = |start, end| self.fit(start, end).0;
        let edges =
            if strictness.is_finite() { self.partition(&cost, strictness).solve() } else { vec![0, self.values.len()] };
        let segment = |pair: &[usize]| {
            let (_, level, slope) =
                if strictness.is_finite() { self.fit(pair[0], pair[1]) } else { self.both(pair[0], pair[1]).0 };
            Segment { range: pair[0]..pair[1], level, slope }
        };
        edges.windows(2).map(segment).collect()
    }

    /// What the boundary between two segments gains beyond its penalty, and where it could be.
    pub fn support(&self, before: &Segment, after: &Segment) -> (f64, [usize; 2]) {
        let cost = |start, end| self.fit(start, end).0;
        let (gain, places) = self.partition(&cost, 1.0).support(before.range.start..after.range.end, after.range.start);
        (gain - self.penalties.step, places)
    }

    /// For a family: the stretch within a flat segment that most clearly has more of the rarer outcome, if that pays. It is judged
    /// against the rest of the segment, as in the scan statistic of Kulldorff (1997).
    pub fn cluster(&self, segment: &Segment) -> Option<Anomaly> {
        let (family, Range { start, end }) = (self.family.filter(|_| segment.slope.is_none())?, segment.range.clone());
        let totals = |own: &Range<usize>| {
            let (first, [from, to]) = (self.precisions[own.start], [own.start + 1, own.end].map(|at| self.sums[at]));
            (first + to[0] - from[0], first * self.values[own.start] + to[3] - from[3])
        };
        let (cost, all) = (|(size, total): (f64, f64)| size * family.cost(total / size), totals(&segment.range));
        // Events cluster. A lull between two clusters must not be taken for the event.
        let rarer = if family == Family::Binomial && 2.0 * all.1 > all.0 { -1.0 } else { 1.0 };
        let judged = |range: Range<usize>| {
            let own = totals(&range);
            let (rest, penalty) = ((all.0 - own.0, all.1 - own.1), self.penalties.cluster);
            let evidence = cost(all) - cost(own) - cost(rest) - penalty;
            Anomaly { range, size: own.1 / own.0 - rest.1 / rest.0, evidence, penalty }
        };
        let best = |ranges: &mut dyn Iterator<Item = Range<usize>>| {
            let inside = ranges.filter(|own| own.start > start && own.end < end && own.len() >= SHORTEST_LEVEL);
            inside
                .map(judged)
                .filter(|own| own.evidence.is_finite() && own.size * rarer > 0.0)
                .max_by(|a, b| a.evidence.total_cmp(&b.evidence))
        };
        let lengths = std::iter::successors(Some(2 * SHORTEST_LEVEL), |length| Some(length + length / 2));
        let of_length =
            |length: usize| (start..end).step_by(length.div_ceil(4)).map(move |first| first..first + length);
        let mut found = best(&mut lengths.take_while(|length| 2 * length <= end - start).flat_map(of_length))?;
        for _ in 0..2 {
            let Range { start: first, end: last } = found.range;
            let near = |edge: usize| edge.saturating_sub((last - first) / 2)..edge + (last - first) / 2 + 1;
            let first = best(&mut near(first).map(|first| first..last))?.range.start;
            found = best(&mut near(last).map(|last| first..last))?;
        }
        // It is a step unless the rows after it show that it has ended.
        let [own, after, both] =
            [found.range.clone(), found.range.end..end, found.range.start..end].map(|part| cost(totals(&part)));
        Some(found).filter(|found| found.evidence > 0.0 && both - own - after > CLEAR_END)
    }

    /// What a segment's slope gains beyond its penalty.
    pub fn slope_support(&self, segment: &Segment) -> f64 {
        let (flat, sloped) = self.both(segment.range.start, segment.range.end);
        sloped.map_or(0.0, |sloped| flat.0 - sloped.0)
    }

    fn partition<'c>(&self, cost: &'c dyn Fn(usize, usize) -> f64, strictness: f64) -> Partition<'c> {
        Partition {
            length: self.values.len(),
            shortest: SHORTEST_LEVEL,
            penalty: strictness * self.penalties.step,
            cost,
        }
    }

    fn fit(&self, start: usize, end: usize) -> Fitted {
        let (flat, sloped) = self.both(start, end);
        sloped.filter(|sloped| sloped.0 < flat.0).unwrap_or(flat)
    }

    #[inline]
    fn both(&self, start: usize, end: usize) -> (Fitted, Option<Fitted>) {
        let [p, pt, ptt, pw, pwt, pww]: [f64; 6] = std::array::from_fn(|k| self.sums[end][k] - self.sums[start + 1][k]);
        // A segment starts afresh: its first value has the variance of the process, not of an innovation.
        let (first, first_precision, keep) =
            (self.values[start], self.precisions[start] * (1.0 - self.phi * self.phi), 1.0 - self.phi);
        let (ones, with_ones) = (first_precision + keep * keep * p, first_precision * first + keep * pw);
        let mean = with_ones / ones;
        let (cost, variance) = match self.family {
            None => (first_precision * first * first + pww - with_ones * mean, 1.0),
            Some(family) => (ones * family.cost(mean), family.variance(mean)),
        };
        let flat = (cost, mean, None);
        if !self.allows_slopes || end - start < SHORTEST_SLOPE {
            return (flat, None);
        }
        // The whitened time since the start is keep·t + lead.
        let lead = self.phi - keep * time(start, &self.values);
        let cross = keep * (keep * pt + lead * p);
        let middle = cross / ones;
        let own = keep * keep * ptt + 2.0 * keep * lead * pt + lead * lead * p - cross * middle;
        let with_time = keep * pwt + lead * pw - cross * mean;
        let (slope, penalty) =
            (with_time / own, if start == 0 { self.penalties.first_slope } else { self.penalties.slope });
        let level = mean - slope * middle;
        let ends = [level, level + slope * (end - start - 1) as f64];
        let is_possible = self.family.is_none_or(|family| ends.iter().all(|end| family.variance(*end) > 0.0));
        let gain = if self.family.is_some() { slope * with_time / variance } else { slope * with_time };
        (flat, (own > 0.0 && is_possible).then_some((cost - gain + penalty, level, Some(slope))))
    }
}

/// The one-step errors of AR(1) values, the first of which starts afresh.
pub fn whiten(range: Range<usize>, phi: f64, value: impl Fn(usize) -> f64) -> impl Iterator<Item = f64> {
    let start = range.start;
    range.map(move |index| match index == start {
        true => value(index) * (1.0 - phi * phi).sqrt(),
        false => value(index) - phi * value(index - 1),
    })
}

/// The cost, the first level and the slope.
type Fitted = (f64, f64, Option<f64>);

/// Centred, which keeps more digits in the sums.
fn time(index: usize, values: &[f64]) -> f64 {
    index as f64 - 0.5 * values.len() as f64
}

//! The segments of a series with the lowest total cost.
//!
//! Boundaries are proposed by seeded binary segmentation (Kovács, Li, Bühlmann and Munk 2023, Biometrika 110), chosen by
//! optimal partitioning (Jackson and others 2005), and then moved to their best places. The time is nearly linear.

use std::ops::Range;

/// A series this short has every point as a candidate.
const EXHAUSTIVE_LENGTH: usize = 64;
const MOST_CANDIDATES: usize = 160;
/// A longer interval is scanned at so many places.
const PLACES_PER_SCAN: usize = 24;
/// A split that gains this share of its penalty may pay together with others.
const PROMISING_SHARE: f64 = 0.3;
/// The 95 % point of the likelihood ratio for the place of a change (Siegmund 1988).
const PLACE_DEVIANCE: f64 = 7.35;

pub struct Partition<'a> {
    pub length: usize,
    pub shortest: usize,
    /// Of each boundary.
    pub penalty: f64,
    pub cost: &'a dyn Fn(usize, usize) -> f64,
}

impl Partition<'_> {
    /// The start of each segment, and then the length.
    pub fn solve(&self) -> Vec<usize> {
        let mut places = [vec![0], self.candidates(), vec![self.length]].concat();
        places.dedup();
        let mut best: Vec<(f64, usize)> = vec![(0.0, 0)];
        for (count, &end) in places.iter().enumerate().skip(1) {
            let starts =
                (0..count).filter(|start| places[*start] + self.shortest <= end || (*start == 0 && end == self.length));
            let totals = starts.map(|start| (best[start].0 + (self.cost)(places[start], end) + self.penalty, start));
            best.push(totals.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, 0)));
        }
        let chosen = std::iter::successors(Some(places.len() - 1), |index| (*index > 0).then(|| best[*index].1));
        let mut edges: Vec<usize> = chosen.map(|index| places[index]).collect();
        edges.reverse();
        for index in 1..edges.len() - 1 {
            let around = edges[index - 1]..edges[index + 1];
            edges[index] = self.lowest(&around, self.inner(&around)).map_or(edges[index], |(_, place)| place);
        }
        edges
    }

    /// For the boundary at `place` within `around`: what it gains, and the first and last place that it could have.
    pub fn support(&self, around: Range<usize>, place: usize) -> (f64, [usize; 2]) {
        let best = self.split(&around, place);
        let mut plausible = self.inner(&around).filter(|other| self.split(&around, *other) <= best + PLACE_DEVIANCE);
        let first = plausible.next().unwrap_or(place);
        (
            (self.cost)(around.start, around.end) - best,
            [first.min(place), plausible.next_back().unwrap_or(first).max(place)],
        )
    }

    fn candidates(&self) -> Vec<usize> {
        if self.penalty.is_infinite() {
            return Vec::new();
        }
        if self.length <= EXHAUSTIVE_LENGTH {
            return self.inner(&(0..self.length)).collect();
        }
        let mut found: Vec<(f64, usize)> = Vec::new();
        let mut width = self.length;
        while width >= 4 * self.shortest {
            for start in (0..self.length - width / 2).step_by(width / 2) {
                found.extend(self.scan(start..(start + width).min(self.length)));
            }
            width /= 2;
        }
        found.sort_by(|a, b| a.1.cmp(&b.1).then(b.0.total_cmp(&a.0)));
        found.dedup_by_key(|(_, place)| *place);
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut places: Vec<usize> = found.into_iter().take(MOST_CANDIDATES).map(|(_, place)| place).collect();
        places.sort_unstable();
        places
    }

    /// The best split of an interval and its gain, if it is promising.
    fn scan(&self, interval: Range<usize>) -> Option<(f64, usize)> {
        let (inner, whole) = (self.inner(&interval), (self.cost)(interval.start, interval.end));
        let stride = inner.len().div_ceil(PLACES_PER_SCAN).max(1);
        let (rough, near) = self.lowest(&interval, inner.clone().step_by(stride))?;
        if whole - rough < PROMISING_SHARE * self.penalty {
            return None;
        }
        let (cost, place) =
            self.lowest(&interval, near.saturating_sub(stride).max(inner.start)..(near + stride).min(inner.end))?;
        Some((whole - cost, place))
    }

    fn inner(&self, around: &Range<usize>) -> Range<usize> {
        around.start + self.shortest..(around.end + 1).saturating_sub(self.shortest)
    }

    fn split(&self, around: &Range<usize>, place: usize) -> f64 {
        (self.cost)(around.start, place) + (self.cost)(place, around.end)
    }

    fn lowest(&self, around: &Range<usize>, places: impl Iterator<Item = usize>) -> Option<(f64, usize)> {
        places.map(|place| (self.split(around, place), place)).min_by(|a, b| a.0.total_cmp(&b.0))
    }
}

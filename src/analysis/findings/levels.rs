//! Stretches with a level or a slope of their own, under AR(1) noise.
//!
//! Each stretch is fitted by generalised least squares, from running sums of the whitened values yₜ − φyₜ₋₁.

use std::ops::Range;

use super::partition::Partition;
use super::prices::Prices;

/// Fewer values at another level are outliers.
const SHORTEST_STRETCH: usize = 3;
/// Fewer values cannot tell a slope from a step.
const SHORTEST_SLOPE: usize = 10;

#[derive(Clone, Debug, PartialEq)]
pub struct Stretch {
    pub range: Range<usize>,
    /// At the first point.
    pub level: f64,
    pub slope: Option<f64>,
}

impl Stretch {
    pub fn at(&self, index: usize) -> f64 {
        self.level + self.slope.unwrap_or(0.0) * (index as f64 - self.range.start as f64)
    }

    pub fn last(&self) -> f64 {
        self.at(self.range.end - 1)
    }
}

pub fn path(stretches: &[Stretch]) -> Vec<f64> {
    stretches.iter().flat_map(|stretch| stretch.range.clone().map(|index| stretch.at(index))).collect()
}

pub struct LevelFit<'a> {
    values: &'a [f64],
    precisions: &'a [f64],
    phi: f64,
    prices: Prices,
    allows_slopes: bool,
    /// Σp, Σpt, Σpt², Σpw, Σpwt and Σpw² before each point, for the precision p and the whitened value w.
    sums: Vec<[f64; 6]>,
}

impl<'a> LevelFit<'a> {
    /// `precisions` are 1 over the variance of each point's innovation.
    pub fn new(values: &'a [f64], precisions: &'a [f64], phi: f64, prices: Prices, allows_slopes: bool) -> Self {
        let mut sums = vec![[0.0; 6]; 2];
        for index in 1..values.len() {
            let (p, t, w) = (precisions[index], time(index, values), values[index] - phi * values[index - 1]);
            let (terms, so_far) = ([p, p * t, p * t * t, p * w, p * w * t, p * w * w], sums[index]);
            sums.push(std::array::from_fn(|k| so_far[k] + terms[k]));
        }
        Self { values, precisions, phi, prices, allows_slopes, sums }
    }

    /// With each boundary at `strictness` times its price.
    pub fn stretches(&self, strictness: f64) -> Vec<Stretch> {
        let cost = |start, end| self.fit(start, end).0;
        let edges =
            if strictness.is_finite() { self.partition(&cost, strictness).solve() } else { vec![0, self.values.len()] };
        let stretch = |pair: &[usize]| {
            let (_, level, slope) =
                if strictness.is_finite() { self.fit(pair[0], pair[1]) } else { self.both(pair[0], pair[1]).0 };
            Stretch { range: pair[0]..pair[1], level, slope }
        };
        edges.windows(2).map(stretch).collect()
    }

    /// What the boundary between two stretches gains beyond its price, and where it could be.
    pub fn support(&self, before: &Stretch, after: &Stretch) -> (f64, [usize; 2]) {
        let cost = |start, end| self.fit(start, end).0;
        let (gain, places) = self.partition(&cost, 1.0).support(before.range.start..after.range.end, after.range.start);
        (gain - self.prices.step, places)
    }

    /// What a stretch's slope gains beyond its price.
    pub fn slope_support(&self, stretch: &Stretch) -> f64 {
        let (flat, sloped) = self.both(stretch.range.start, stretch.range.end);
        sloped.map_or(0.0, |sloped| flat.0 - sloped.0)
    }

    fn partition<'c>(&self, cost: &'c dyn Fn(usize, usize) -> f64, strictness: f64) -> Partition<'c> {
        Partition { length: self.values.len(), shortest: SHORTEST_STRETCH, price: strictness * self.prices.step, cost }
    }

    fn fit(&self, start: usize, end: usize) -> Fitted {
        let (flat, sloped) = self.both(start, end);
        sloped.filter(|sloped| sloped.0 < flat.0).unwrap_or(flat)
    }

    #[inline]
    fn both(&self, start: usize, end: usize) -> (Fitted, Option<Fitted>) {
        let [p, pt, ptt, pw, pwt, pww]: [f64; 6] = std::array::from_fn(|k| self.sums[end][k] - self.sums[start + 1][k]);
        // A stretch starts afresh: its first value has the variance of the process, not of an innovation.
        let (first, first_precision, keep) =
            (self.values[start], self.precisions[start] * (1.0 - self.phi * self.phi), 1.0 - self.phi);
        let (ones, with_ones) = (first_precision + keep * keep * p, first_precision * first + keep * pw);
        let squares = first_precision * first * first + pww - with_ones * with_ones / ones;
        let flat = (squares, with_ones / ones, None);
        if !self.allows_slopes || end - start < SHORTEST_SLOPE {
            return (flat, None);
        }
        // The whitened time since the start is keep·t + lead.
        let lead = self.phi - keep * time(start, self.values);
        let cross = keep * (keep * pt + lead * p);
        let own = keep * keep * ptt + 2.0 * keep * lead * pt + lead * lead * p - cross * cross / ones;
        let with_time = keep * pwt + lead * pw - cross * with_ones / ones;
        let (slope, price) = (with_time / own, if start == 0 { self.prices.first_slope } else { self.prices.slope });
        (
            flat,
            (own > 0.0).then(|| (squares - slope * with_time + price, (with_ones - slope * cross) / ones, Some(slope))),
        )
    }
}

/// The cost, the first level and the slope.
type Fitted = (f64, f64, Option<f64>);

/// Centred, which keeps more digits in the sums.
fn time(index: usize, values: &[f64]) -> f64 {
    index as f64 - 0.5 * values.len() as f64
}

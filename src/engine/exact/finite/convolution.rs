//! A step that moves every state by the same random number of cells.

use crate::model::counts::CountLaw;
use crate::numeric::simd::vectorized;

/// The counts of one step, in the engines' units.
#[derive(Clone, Copy)]
pub struct Counts<'a> {
    pub law: &'a CountLaw,
    /// Of one count.
    pub size: f64,
    /// Those outside it are an alarm of a Shewhart chart.
    pub window: (f64, f64),
}

impl Counts<'_> {
    pub fn within(self, (low, high): (f64, f64)) -> Self {
        Self { window: (self.window.0.max(low), self.window.1.min(high)), ..self }
    }

    pub fn exit(self) -> f64 {
        self.law.outside(self.window.0 / self.size, self.window.1 / self.size)
    }

    /// P(low < X ≤ high), whatever the window.
    pub fn mass(self, low: f64, high: f64) -> f64 {
        let (low, high) = (self.law.tails(low / self.size), self.law.tails(high / self.size));
        if low.0 < 0.5 { high.0 - low.0 } else { low.1 - high.1 }.max(0.0)
    }

    /// Each whole count within the window, and its chance.
    pub fn entries(self) -> impl DoubleEndedIterator<Item = (f64, f64)> {
        self.law.entries().filter(move |(count, _)| (self.window.0..=self.window.1).contains(&(count * self.size)))
    }
}

pub struct Convolution {
    /// Each move in cells, and its chance.
    moves: Vec<(isize, f64)>,
    /// The weight before each cell, and from each cell on.
    sums: [Vec<f64>; 2],
}

impl Convolution {
    /// For moves in rising or in falling order. One that is not whole is shared between its neighbours.
    pub fn new(cells: usize, wanted: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut moves: Vec<(isize, f64)> = Vec::new();
        for (distance, chance) in wanted {
            let distance = distance.clamp(-(cells as f64), cells as f64);
            let (whole, rest) = (distance.floor(), distance - distance.floor());
            for (to, share) in [(whole as isize, 1.0 - rest), (whole as isize + 1, rest)] {
                match moves.iter_mut().rev().take(3).find(|known| known.0 == to) {
                    Some(known) => known.1 += chance * share,
                    None => moves.extend((share > 0.0).then_some((to, chance * share))),
                }
            }
        }
        Self { moves, sums: [vec![0.0; cells + 1], vec![0.0; cells + 1]] }
    }

    pub fn work(&self) -> f64 {
        let cells = self.sums[0].len();
        let overlaps = self.moves.iter().map(|(distance, _)| 40 + cells.saturating_sub(distance.unsigned_abs()));
        2.0 * cells as f64 + 0.2 * overlaps.sum::<usize>() as f64
    }

    /// Adds the moved weights to `next`. Gives those that leave below the first cell, and above the last.
    pub fn apply(&mut self, weights: &[f64], next: &mut [f64]) -> (f64, f64) {
        let (cells, [before, from]) = (weights.len(), &mut self.sums);
        // Summed from both ends, so that the small weights at either keep their digits.
        let (mut rising, mut falling) = (0.0, 0.0);
        for index in 0..cells {
            (rising, falling) = (rising + weights[index], falling + weights[cells - 1 - index]);
            (before[index + 1], from[cells - 1 - index]) = (rising, falling);
        }
        let (mut below, mut above) = (0.0, 0.0);
        vectorized(
            #[inline(always)]
            || {
                for &(distance, chance) in &self.moves {
                    let length = distance.unsigned_abs().min(cells);
                    let (source, target) = if distance < 0 {
                        below += chance * before[length];
                        (&weights[length..], &mut next[..])
                    } else {
                        above += chance * from[cells - length];
                        (weights, &mut next[length..])
                    };
                    for (target, weight) in target.iter_mut().zip(source) {
                        *target += chance * weight;
                    }
                }
            },
        );
        (below, above)
    }
}

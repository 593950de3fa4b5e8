//! Runs rules for one tile of runs.

use super::lanes::{CHUNK, LANES, Lanes, each_lane};
use super::timeline::PartStep;
use crate::model::rules::Test;

/// The last two points, which do not exist yet, and then each test's bits in the place of a number.
pub fn first_rows(tests: &[Test]) -> Vec<Lanes> {
    let points = if tests.is_empty() { 0 } else { 2 };
    [vec![Lanes([f64::NAN; LANES]); points], vec![Lanes::ZERO; tests.len()]].concat()
}

/// For each lane, a bit for each step of the chunk at which a test signals.
#[inline(always)]
pub fn scan(tests: &[Test], memory: &mut [Lanes], steps: &[PartStep; CHUNK], rows: &[Lanes; CHUNK]) -> [u64; LANES] {
    let ([last, earlier], registers) = memory.split_first_chunk_mut().expect("the rows are those of `first_rows`");
    let mut signals = [0; LANES];
    for (index, (row, step)) in rows.iter().zip(steps).enumerate() {
        let Some(zones) = step.zones else { continue };
        let newest: [f64; LANES] = each_lane(|i| row.0[i] + step.added);
        for (test, register) in tests.iter().zip(&mut *registers) {
            let holds: [bool; LANES] = each_lane(
                #[inline(always)]
                |i| test.feature.holds(zones, [newest[i], last.0[i], earlier.0[i]]),
            );
            for i in 0..LANES {
                let (bits, is_signal) = test.advance(register.0[i].to_bits(), holds[i]);
                register.0[i] = f64::from_bits(bits);
                signals[i] |= u64::from(is_signal) << index;
            }
        }
        *earlier = std::mem::replace(last, Lanes(newest));
    }
    signals
}

/// Gives those steps an infinite score, and says so in `peak`.
#[inline(always)]
pub fn mark(signals: [u64; LANES], scores: &mut [Lanes; CHUNK], peak: &mut [f64; LANES]) {
    for (index, row) in scores.iter_mut().enumerate() {
        row.0 = each_lane(|i| if signals[i] >> index & 1 == 1 { f64::INFINITY } else { row.0[i] });
    }
    *peak = each_lane(|i| if signals[i] != 0 { f64::INFINITY } else { peak[i] });
}

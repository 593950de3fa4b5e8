//! One value for each of the runs that step together, and their random streams.

use std::array::from_fn;

use crate::numeric::simd::{tabulate, vectorized};

/// Four AVX-512 vectors of doubles: enough independent work to hide a recursion's latency.
pub const LANES: usize = 32;
/// Steps between two looks for alarms. A finished run idles for half of them on average.
pub const CHUNK: usize = 16;

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);
}

#[inline(always)]
pub fn each_lane<T: Copy + Default>(f: impl FnMut(usize) -> T) -> [T; LANES] {
    tabulate(f)
}

const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

/// The first output of SplitMix64 (Steele, Lea and Flood 2014). The library's is not inlined, and so not vectorised.
#[inline(always)]
fn split_mix(state: u64) -> u64 {
    let z = state.wrapping_add(GOLDEN_GAMMA);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// A xoshiro128++ generator (Blackman and Vigna) in each lane.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Streams([[u32; LANES]; 4]);

impl Streams {
    /// The streams of the runs from `first_run` on.
    pub fn seeded(seed: u64, first_run: u64) -> Self {
        let mut streams = Self::default();
        vectorized(
            #[inline(always)]
            || {
                for lane in 0..LANES {
                    streams.seed(lane, seed, first_run + lane as u64);
                }
            },
        );
        streams
    }

    #[inline(always)]
    pub fn seed(&mut self, lane: usize, seed: u64, run: u64) {
        let state = split_mix(split_mix(seed) ^ run);
        let (low, high) = (split_mix(state), split_mix(state.wrapping_add(GOLDEN_GAMMA)));
        self.set(lane, [low as u32, (low >> 32) as u32, high as u32, (high >> 32) as u32]);
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> [u32; 4] {
        from_fn(|word| self.0[word][lane])
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, state: [u32; 4]) {
        for (words, word) in self.0.iter_mut().zip(state) {
            words[lane] = word;
        }
    }

    #[inline(always)]
    pub fn draw(&mut self) -> [u32; LANES] {
        let [a, b, c, d] = &mut self.0;
        each_lane(
            #[inline(always)]
            |i| {
                let result = a[i].wrapping_add(d[i]).rotate_left(7).wrapping_add(a[i]);
                let shifted = b[i] << 9;
                c[i] ^= a[i];
                d[i] ^= b[i];
                b[i] ^= c[i];
                a[i] ^= d[i];
                c[i] ^= shifted;
                d[i] = d[i].rotate_left(11);
                result
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::{SplitMix64, Xoshiro128PlusPlus};

    use super::*;

    #[test]
    fn a_lane_is_the_reference_generator() {
        assert_eq!(split_mix(7), SplitMix64::seed_from_u64(7).next_u64());
        let mut streams = Streams::seeded(1, 2);
        let bytes = streams.get(5).map(u32::to_le_bytes);
        let mut reference = Xoshiro128PlusPlus::from_seed(from_fn(|i| bytes[i / 4][i % 4]));
        for _ in 0..100 {
            assert_eq!(streams.draw()[5], reference.next_u32());
        }
    }
}

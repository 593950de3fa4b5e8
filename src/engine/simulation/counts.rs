//! Counts for all lanes at once, by inverting their distribution function. So a higher rate never gives a lower count.

use std::sync::Arc;

use super::lanes::{CHUNK, LANES, Lanes, Streams, each_lane};
use crate::model::Noise;
use crate::model::counts::CountLaw;

/// Up to so many thresholds, comparing with all of them is quicker than a search.
const MOST_COMPARED: usize = 24;
/// One draw in 1,024 reaches this. The thresholds beyond it are many, and are left to those few draws.
const RARE_BITS: u32 = u32::MAX - (1 << 22);
/// A search starts from a table of the leading bits, and then seldom has a step to take (Chen and Asau 1974).
const GUIDE_BITS: u32 = 11;

/// The laws before and after the change; none for noise that is not counts.
#[derive(Clone, Debug, Default)]
pub struct CountSampler {
    tables: Vec<Arc<Thresholds>>,
    /// The first step of the chunk in hand that has the last law.
    pub changed_from: usize,
}

/// A count is `first` and the number of thresholds that 32 random bits reach.
#[derive(Debug)]
struct Thresholds {
    first: f64,
    bits: Vec<u32>,
    /// How many of them are not rare.
    common: usize,
    /// For each value of the leading bits, the thresholds that are surely reached. Empty where all are compared.
    guide: Vec<u32>,
}

impl CountSampler {
    pub fn new(before: Noise, after: Option<Noise>) -> Self {
        let laws = [before].into_iter().chain(after).filter(|noise| noise.is_counts());
        Self { tables: laws.map(|noise| Arc::new(Thresholds::new(noise))).collect(), changed_from: CHUNK }
    }

    #[inline(always)]
    pub fn fill(&self, streams: &mut Streams, rows: &mut [Lanes; CHUNK]) {
        for (step, row) in rows.iter_mut().enumerate() {
            let table = &self.tables[if step < self.changed_from { 0 } else { self.tables.len() - 1 }];
            let reached = table.reached(streams.draw());
            row.0 = each_lane(|i| table.first + f64::from(reached[i]));
        }
    }
}

impl Thresholds {
    fn new(noise: Noise) -> Self {
        const ALL: f64 = (1_u64 << 32) as f64;
        let law = CountLaw::new(noise);
        let scaled = || law.below[1..].iter().map(|below| (below * ALL).round());
        let impossible = scaled().take_while(|bits| *bits == 0.0).count();
        let bits: Vec<u32> = scaled().skip(impossible).take_while(|bits| *bits < ALL).map(|bits| bits as u32).collect();
        let (mut guide, common) = (Vec::new(), bits.partition_point(|bits| *bits < RARE_BITS));
        if common > MOST_COMPARED {
            for (reached, threshold) in (0..).zip(&bits) {
                guide.resize((threshold >> (32 - GUIDE_BITS)) as usize + 1, reached);
            }
            guide.resize(1 << GUIDE_BITS, bits.len() as u32);
        }
        Self { first: law.first + impossible as f64, bits, common, guide }
    }

    #[inline(always)]
    fn reached(&self, drawn: [u32; LANES]) -> [i32; LANES] {
        if self.common > MOST_COMPARED {
            let mut reached = [0; LANES];
            for (own, drawn) in reached.iter_mut().zip(drawn) {
                let mut index = self.guide[(drawn >> (32 - GUIDE_BITS)) as usize] as usize;
                while self.bits.get(index).is_some_and(|bits| *bits <= drawn) {
                    index += 1;
                }
                *own = index as i32;
            }
            return reached;
        }
        let mut reached = [0; LANES];
        for bits in &self.bits[..self.common] {
            reached = each_lane(|i| reached[i] + i32::from(*bits <= drawn[i]));
            // Left alone, the compiler vectorises across the outer loop.
            std::hint::black_box(());
        }
        if drawn.into_iter().fold(0, u32::max) >= RARE_BITS {
            for (own, drawn) in reached.iter_mut().zip(drawn).filter(|(_, drawn)| *drawn >= RARE_BITS) {
                *own = self.bits.partition_point(|bits| *bits <= drawn) as i32;
            }
        }
        reached
    }
}

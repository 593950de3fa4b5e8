//! Runs that start together and are kept packed into tiles as they end.

use super::kernel::{ArmaFilter, Scan, Tile};
use super::lanes::{CHUNK, LANES, Lanes, Streams, each_lane};
use super::options::Simulation;
use super::timeline::Timeline;
use crate::model::dynamics::Dynamics;
use crate::numeric::simd::{Vectorized, align_stack, greater};

/// Hears of each score that passes its run's threshold.
pub trait Observer {
    /// Gives the run's new threshold, or `None` to end it.
    fn passed(&mut self, run: usize, step: u64, score: f64) -> Option<f64>;
}

pub struct Batch<'a> {
    simulation: Simulation,
    timeline: Timeline<'a>,
    filter: ArmaFilter,
    tiles: Vec<Tile>,
    /// For each tile, two rows for each part of the chart and then the rings of the filter.
    memories: Vec<Lanes>,
    memory_rows: usize,
    /// The first so many lanes hold runs that go on.
    active: usize,
    elapsed: u64,
    /// Room for the sampler, and then each part's scores for the tile in hand.
    rows: Vec<[Lanes; CHUNK]>,
    ended: Vec<usize>,
}

impl<'a> Batch<'a> {
    /// Starts runs 0..count on the random streams from `first_stream` on.
    pub fn new(
        simulation: &Simulation,
        timeline: &Timeline<'a>,
        first_stream: u64,
        count: usize,
        threshold: f64,
    ) -> Self {
        let Dynamics { input, parts } = timeline.dynamics;
        let filter = ArmaFilter::new(input);
        let of_parts = parts.iter().flat_map(|part| part.first_memory).map(|memory| Lanes([memory; LANES]));
        let memory: Vec<Lanes> = of_parts.chain(filter.first_rows(input)).collect();
        let idle = Tile { streams: Streams::default(), threshold: Lanes([f64::INFINITY; LANES]), runs: [0; LANES] };
        let mut tiles = vec![idle; count.div_ceil(LANES)];
        for run in 0..tiles.len() * LANES {
            let (tile, lane) = (&mut tiles[run / LANES], run % LANES);
            tile.streams.seed(lane, simulation.options.seed, first_stream + run as u64);
            tile.runs[lane] = run as u32;
            if run < count {
                tile.threshold.0[lane] = threshold;
            }
        }
        Self {
            simulation: *simulation,
            timeline: timeline.clone(),
            memories: memory.repeat(tiles.len()),
            memory_rows: memory.len(),
            filter,
            tiles,
            active: count,
            elapsed: 0,
            rows: vec![[Lanes::ZERO; CHUNK]; 1 + parts.len()],
            ended: Vec::new(),
        }
    }

    pub fn active(&self) -> usize {
        self.active
    }

    pub fn elapsed(&self) -> u64 {
        self.elapsed
    }

    pub fn active_runs(&self) -> impl Iterator<Item = usize> + '_ {
        self.tiles.iter().flat_map(|tile| tile.runs).take(self.active).map(|run| run as usize)
    }

    /// Takes a chunk of steps. Gives the steps computed, idle lanes included.
    pub fn advance(&mut self, observer: &mut impl Observer) -> u64 {
        let tiles = self.active.div_ceil(LANES);
        self.timeline.advance();
        let mut next = 0;
        while let Some((index, mut lanes)) =
            self.simulation.instructions.run(UntilPassed { batch: self, tiles: next..tiles })
        {
            next = index + 1;
            while lanes != 0 {
                self.report(index, lanes.trailing_zeros() as usize, observer);
                lanes &= lanes - 1;
            }
        }
        self.elapsed += CHUNK as u64;
        self.close_gaps();
        (tiles * LANES * CHUNK) as u64
    }

    fn report(&mut self, index: usize, lane: usize, observer: &mut impl Observer) {
        let tile = &mut self.tiles[index];
        let threshold = &mut tile.threshold.0[lane];
        let mut scores: [f64; CHUNK] = std::array::from_fn(|step| self.rows[1][step].0[lane]);
        for rows in &self.rows[2..] {
            scores.iter_mut().zip(rows).for_each(|(score, row)| *score = greater(*score, row.0[lane]));
        }
        // A mask first: a branch at every step would be mispredicted once in each run.
        let mut steps = (0..CHUNK).fold(0_u32, |steps, step| steps | u32::from(scores[step] > *threshold) << step);
        while steps != 0 {
            let step = steps.trailing_zeros() as usize;
            steps &= steps - 1;
            let score = scores[step];
            if score > *threshold {
                match observer.passed(tile.runs[lane] as usize, self.elapsed + step as u64 + 1, score) {
                    Some(raised) => *threshold = raised,
                    None => return self.ended.push(index * LANES + lane),
                }
            }
        }
    }

    /// Ends the runs that `should_end` picks.
    pub fn end_where(&mut self, mut should_end: impl FnMut(usize) -> bool) {
        self.ended = self.active_runs().enumerate().filter(|(_, run)| should_end(*run)).map(|(slot, _)| slot).collect();
        self.close_gaps();
    }

    /// Gives each active run a copy with the same state, a number from `spare_runs` and its own stream.
    pub fn split(&mut self, spare_runs: impl Iterator<Item = usize>, first_stream: u64) {
        for (source, run) in (0..self.active).zip(spare_runs) {
            let slot = self.active;
            self.copy_lane(source, slot);
            let tile = &mut self.tiles[slot / LANES];
            tile.runs[slot % LANES] = run as u32;
            tile.streams.seed(slot % LANES, self.simulation.options.seed, first_stream + source as u64);
            self.active += 1;
        }
    }

    fn close_gaps(&mut self) {
        // From the back, so that the run moved into a gap is never itself an ended one.
        while let Some(gap) = self.ended.pop() {
            self.active -= 1;
            self.copy_lane(self.active, gap);
            self.tiles[self.active / LANES].threshold.0[self.active % LANES] = f64::INFINITY;
        }
    }

    fn copy_lane(&mut self, from: usize, to: usize) {
        let (source, source_lane, target, lane) = (from / LANES, from % LANES, to / LANES, to % LANES);
        let tile = &self.tiles[source];
        let (stream, run, threshold) =
            (tile.streams.get(source_lane), tile.runs[source_lane], tile.threshold.0[source_lane]);
        let tile = &mut self.tiles[target];
        tile.streams.set(lane, stream);
        (tile.runs[lane], tile.threshold.0[lane]) = (run, threshold);
        let rows = self.memory_rows;
        for row in 0..rows {
            self.memories[target * rows + row].0[lane] = self.memories[source * rows + row].0[source_lane];
        }
    }
}

/// Steps one tile after another until some lanes pass their thresholds.
struct UntilPassed<'b, 'a> {
    batch: &'b mut Batch<'a>,
    tiles: std::ops::Range<usize>,
}

impl Vectorized for UntilPassed<'_, '_> {
    type Output = Option<(usize, u32)>;

    #[inline(always)]
    fn run<const FUSED: bool>(self) -> Self::Output {
        align_stack();
        let Batch { timeline, filter, tiles, memories, memory_rows, elapsed, rows, .. } = self.batch;
        let ([spare, inputs], further) = rows.split_first_chunk_mut().expect("a chart has a part");
        let parts = &timeline.dynamics.parts;
        for index in self.tiles {
            let tile = &mut tiles[index];
            timeline.sampler.fill::<FUSED>(&mut tile.streams, inputs, spare);
            let (of_parts, rings) = memories[index * *memory_rows..][..*memory_rows].split_at_mut(2 * parts.len());
            filter.filter::<FUSED>(rings, *elapsed as usize, &timeline.steps, inputs);
            further.iter_mut().for_each(|rows| rows.copy_from_slice(inputs));
            let mut peak = [f64::NEG_INFINITY; LANES];
            for (part, memory) in of_parts.as_chunks_mut().0.iter_mut().enumerate() {
                let rows = if part == 0 { &mut *inputs } else { &mut further[part - 1] };
                let scan = Scan::<FUSED> { memory, steps: &timeline.part_steps[part], rows };
                let own = parts[part].recursion.with_step::<FUSED, _>(scan);
                peak = each_lane(|i| greater(peak[i], own[i]));
            }
            let mut lanes = 0;
            for (lane, (peak, threshold)) in peak.iter().zip(&tile.threshold.0).enumerate() {
                lanes |= u32::from(peak > threshold) << lane;
            }
            if lanes != 0 {
                return Some((index, lanes));
            }
        }
        None
    }
}

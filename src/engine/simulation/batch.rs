//! Runs that start together and are kept packed into tiles as they end.

use super::kernel::{ArmaFilter, Scan, Tile};
use super::lanes::{CHUNK, LANES, Lanes, Streams, each_lane};
use super::options::Simulation;
use super::rules;
use super::subgroups::Subgroups;
use super::timeline::Timeline;
use crate::model::dynamics::{Dynamics, PartDynamics};
use crate::numeric::simd::{Vectorized, align_stack, greater, tabulate};

/// Hears of each score that passes its run's threshold.
pub trait Observer {
    /// Gives the run's new threshold, or `None` to end it.
    fn passed(&mut self, run: usize, step: u64, score: f64) -> Option<f64>;
}

/// For the warm-up, in which no score can pass.
struct Unobserved;

impl Observer for Unobserved {
    fn passed(&mut self, _: usize, _: u64, score: f64) -> Option<f64> {
        Some(score)
    }
}

pub struct Batch<'a> {
    simulation: Simulation,
    timeline: Timeline<'a>,
    filter: ArmaFilter,
    tiles: Vec<Tile>,
    /// For each tile: two rows for each part of the chart, the rings of each copy of the filter, the last mean if there
    /// are spreads, and the rows of each part's rules.
    memories: Vec<Lanes>,
    memory_rows: usize,
    /// The first so many lanes hold runs that go on.
    active: usize,
    elapsed: u64,
    /// Room for the sampler, and then each part's scores for the tile in hand.
    rows: Vec<[Lanes; CHUNK]>,
    subgroups: Option<Box<Subgroups>>,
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
        let warm_up = filter.warm_up_steps(timeline.dynamics);
        let first_memory = |part: &PartDynamics| {
            // The last input of the warm-up takes the place of the initial one.
            let is_replaced = warm_up > 0 && part.statistic.is_mean();
            let [first, second] = part.first_memory;
            [first + if is_replaced { part.recursion.lag() * input.previous } else { 0.0 }, second]
        };
        let of_parts = parts.iter().flat_map(first_memory).map(|memory| Lanes([memory; LANES]));
        let subgroups = timeline.dynamics.has_spreads().then(Subgroups::new);
        let mut memory: Vec<Lanes> = of_parts.chain(filter.first_rows(input).repeat(timeline.plan.copies)).collect();
        memory.extend(subgroups.is_some().then_some(Lanes::ZERO));
        memory.extend(parts.iter().flat_map(|part| rules::first_rows(&part.tests)));
        let idle = Tile { streams: Streams::default(), threshold: Lanes([f64::INFINITY; LANES]), runs: [0; LANES] };
        let mut tiles = vec![idle; count.div_ceil(LANES)];
        for (tile, first) in tiles.iter_mut().zip((0..).step_by(LANES)) {
            tile.streams = Streams::seeded(simulation.options.seed, first_stream + first as u64);
            tile.runs = each_lane(|lane| (first + lane) as u32);
            tile.threshold.0[..LANES.min(count - first)].fill(threshold);
        }
        let mut batch = Self {
            simulation: *simulation,
            timeline: timeline.clone(),
            memories: memory.repeat(tiles.len()),
            memory_rows: memory.len(),
            filter,
            tiles,
            active: count,
            elapsed: 0,
            rows: vec![[Lanes::ZERO; CHUNK]; 1 + parts.len()],
            subgroups,
            ended: Vec::new(),
        };
        for chunks_left in (0..warm_up / CHUNK).rev() {
            batch.timeline.warm_up(chunks_left);
            let tiles = batch.tiles.len();
            simulation.instructions.run(Chunk { batch: &mut batch, tiles, observer: &mut Unobserved });
            batch.elapsed += CHUNK as u64;
        }
        Self { elapsed: 0, ..batch }
    }

    pub fn active(&self) -> usize {
        self.active
    }

    pub fn elapsed(&self) -> u64 {
        self.elapsed
    }

    pub fn chunks(&self) -> u64 {
        self.elapsed / CHUNK as u64
    }

    pub fn active_runs(&self) -> impl Iterator<Item = usize> + '_ {
        self.tiles.iter().flat_map(|tile| tile.runs).take(self.active).map(|run| run as usize)
    }

    /// Takes a chunk of steps. Gives the steps computed, idle lanes included.
    pub fn advance(&mut self, observer: &mut dyn Observer) -> u64 {
        let tiles = self.active.div_ceil(LANES);
        self.timeline.advance();
        self.simulation.instructions.run(Chunk { batch: self, tiles, observer });
        self.elapsed += CHUNK as u64;
        self.close_gaps();
        (tiles * LANES * CHUNK) as u64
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

/// One chunk of steps for the first so many tiles.
struct Chunk<'b, 'a> {
    batch: &'b mut Batch<'a>,
    tiles: usize,
    observer: &'b mut dyn Observer,
}

impl Vectorized for Chunk<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self) {
        align_stack();
        let Batch { timeline, filter, tiles, memories, memory_rows, elapsed, rows, subgroups, ended, .. } = self.batch;
        let ([spare, inputs], further) = rows.split_first_chunk_mut().expect("a chart has a part");
        let (parts, plan) = (&timeline.dynamics.parts, &timeline.plan);
        for (index, tile) in tiles[..self.tiles].iter_mut().enumerate() {
            let (of_parts, rest) = memories[index * *memory_rows..][..*memory_rows].split_at_mut(2 * parts.len());
            let (rings, rest) = rest.split_at_mut(plan.copies * filter.rows());
            let (last_mean, mut of_rules) = rest.split_at_mut(usize::from(subgroups.is_some()));
            for draw in 0..plan.draws() {
                plan.sampler_for(draw).fill::<FUSED>(&timeline.counts, &mut tile.streams, inputs, spare);
                if draw < plan.copies {
                    let own = &mut rings[draw * filter.rows()..][..filter.rows()];
                    filter.filter::<FUSED>(own, *elapsed as usize, &timeline.steps, inputs);
                }
                if let Some(subgroups) = subgroups {
                    subgroups.absorb(plan, draw, &timeline.steps, inputs);
                }
            }
            match subgroups {
                Some(subgroups) => subgroups.link(&mut last_mean[0]),
                None => further.iter_mut().for_each(|rows| rows.copy_from_slice(inputs)),
            }
            let mut peak = [f64::NEG_INFINITY; LANES];
            for (position, memory) in of_parts.as_chunks_mut().0.iter_mut().enumerate() {
                let (part, steps) = (&parts[position], &timeline.part_steps[position]);
                let rows = if position == 0 { &mut *inputs } else { &mut further[position - 1] };
                if let Some(subgroups) = subgroups {
                    subgroups.write(plan, part.statistic, rows);
                }
                let mut signals = None;
                if !part.tests.is_empty() {
                    let own = of_rules.split_off_mut(..2 + part.tests.len()).expect("each part has its rows");
                    signals = Some(rules::scan(&part.tests, own, steps, rows));
                }
                let own = part.recursion.with_step::<FUSED, _>(Scan::<FUSED> { memory, steps, rows });
                if let Some(signals) = signals {
                    rules::mark(signals, rows, &mut peak);
                }
                peak = each_lane(|i| greater(own[i], peak[i]));
            }
            let mut lanes = 0_u32;
            for (lane, (peak, threshold)) in peak.iter().zip(&tile.threshold.0).enumerate() {
                lanes |= u32::from(peak > threshold) << lane;
            }
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize % LANES;
                lanes &= lanes - 1;
                let mut scores: [f64; CHUNK] = tabulate(|step| inputs[step].0[lane]);
                for rows in &*further {
                    scores = tabulate(|step| greater(scores[step], rows[step].0[lane]));
                }
                if !report(&scores, *elapsed, tile, lane, self.observer) {
                    ended.push(index * LANES + lane);
                }
            }
        }
    }
}

/// Tells the observer of each score that passes a lane's threshold, and gives whether the run goes on.
#[inline(always)]
fn report(scores: &[f64; CHUNK], elapsed: u64, tile: &mut Tile, lane: usize, observer: &mut dyn Observer) -> bool {
    let threshold = &mut tile.threshold.0[lane];
    // A mask first: a branch at every step would be mispredicted once in each run.
    let mut steps = 0_u32;
    for (step, score) in scores.iter().enumerate() {
        steps |= u32::from(*score > *threshold) << step;
    }
    while steps != 0 {
        let step = steps.trailing_zeros() as usize % CHUNK;
        steps &= steps - 1;
        if scores[step] > *threshold {
            let Some(raised) = observer.passed(tile.runs[lane] as usize, elapsed + step as u64 + 1, scores[step])
            else {
                return false;
            };
            *threshold = raised;
        }
    }
    true
}

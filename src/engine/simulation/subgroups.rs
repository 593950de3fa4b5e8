//! The draws behind one step, and the spreads that charts take from them.

use super::lanes::{CHUNK, Lanes, each_lane};
use super::sampler::Sampler;
use crate::model::dynamics::Dynamics;
use crate::model::statistic::Scatter;
use crate::model::{Noise, Statistic};

/// From this size on, one χ² is quicker than the values behind it.
const SMALLEST_FOR_CHI_SQUARED: u32 = 8;

/// A step of the process.
#[derive(Clone, Copy, Debug, Default)]
pub struct Step {
    pub offset: f64,
    /// The shift's factor on the noise, and the same times that of the sampler.
    pub scale: f64,
    pub noise_scale: f64,
    /// Added to the chart's input, without feeding back into the process.
    pub added: f64,
}

/// A step takes `copies` draws through the process's filter, and then so many of `scatter` that go through none.
#[derive(Clone, Copy, Debug)]
pub struct DrawPlan {
    pub sampler: Sampler,
    /// 1 where only the mean is needed of the process.
    pub copies: usize,
    /// Normal values about the mean, or else the sum of their squares at once.
    scatter: Option<(Sampler, usize)>,
    members: u32,
}

impl DrawPlan {
    pub fn new(Dynamics { input, parts }: &Dynamics) -> Self {
        let members = input.members;
        let of_mean = Sampler::new(input.noise, input.subgroup_size, input.count_size);
        let plan = Self { sampler: of_mean, copies: 1, scatter: None, members };
        if !parts.iter().any(|part| part.statistic.is_within()) {
            return plan;
        }
        let Some(sd) = input.normal_scatter() else {
            return Self { sampler: Sampler::new(input.noise, 1, input.count_size), copies: members as usize, ..plan };
        };
        let needs_values = members < SMALLEST_FOR_CHI_SQUARED || parts.iter().any(|part| part.statistic == Statistic::Range);
        let (noise, draws) = match needs_values {
            true => (Noise::Normal { mean: 0.0, sd }, members as usize),
            false => (Noise::Gamma { shape: 0.5 * f64::from(members - 1), scale: 2.0 * sd * sd }, 1),
        };
        Self { scatter: Some((Sampler::new(noise, 1, 1.0), draws)), ..plan }
    }

    pub fn draws(&self) -> usize {
        self.copies + self.scatter.map_or(0, |(_, draws)| draws)
    }

    #[inline(always)]
    pub fn sampler_for(&self, draw: usize) -> Sampler {
        self.scatter.filter(|_| draw >= self.copies).map_or(self.sampler, |(sampler, _)| sampler)
    }

    /// In the units of [`Sampler::cost`].
    pub fn cost(&self) -> f64 {
        (0..self.draws()).map(|draw| self.sampler_for(draw).cost()).sum::<f64>() + 0.5 * (self.draws() - 1) as f64
    }
}

/// What is known of a tile's subgroups over one chunk.
pub struct Subgroups {
    means: [Lanes; CHUNK],
    previous: [Lanes; CHUNK],
    /// The fields of a [`Scatter`].
    scatter: [[Lanes; 4]; CHUNK],
}

impl Subgroups {
    pub fn new() -> Box<Self> {
        Box::new(Self { means: [Lanes::ZERO; CHUNK], previous: [Lanes::ZERO; CHUNK], scatter: [[Lanes::ZERO; 4]; CHUNK] })
    }

    /// Takes one of the plan's draws, in their order.
    #[inline(always)]
    pub fn absorb(&mut self, plan: &DrawPlan, draw: usize, steps: &[Step; CHUNK], rows: &[Lanes; CHUNK]) {
        let (is_filtered, factor) = (draw < plan.copies, plan.sampler_for(draw).factor);
        let earlier = if is_filtered { draw } else { draw - plan.copies };
        let share = 1.0 / (earlier + 1) as f64;
        for (index, [mean, squares, lowest, highest]) in self.scatter.iter_mut().enumerate() {
            let (row, scale) = (&rows[index].0, steps[index].scale);
            if !is_filtered && plan.draws() == 2 {
                squares.0 = each_lane(|i| row[i] * factor * scale * scale);
                continue;
            }
            if earlier == 0 {
                let Scatter { mean: a, squares: b, lowest: c, highest: d } = Scatter::EMPTY;
                [mean.0, squares.0, lowest.0, highest.0] = [a, b, c, d].map(|start| each_lane(|_| start));
            }
            let factor = if is_filtered { 1.0 } else { factor * scale };
            for (i, value) in row.iter().enumerate() {
                let so_far = Scatter { mean: mean.0[i], squares: squares.0[i], lowest: lowest.0[i], highest: highest.0[i] };
                Scatter { mean: mean.0[i], squares: squares.0[i], lowest: lowest.0[i], highest: highest.0[i] } =
                    so_far.and(factor * value, share);
            }
            if draw + 1 == plan.copies {
                self.means[index].0 = each_lane(|i| mean.0[i] + steps[index].added);
            }
        }
    }

    /// Notes the mean before each step. `last` is that of the step before the chunk, and becomes that of its last.
    #[inline(always)]
    pub fn link(&mut self, last: &mut Lanes) {
        for (previous, mean) in self.previous.iter_mut().zip(&self.means) {
            *previous = std::mem::replace(last, *mean);
        }
    }

    #[inline(always)]
    pub fn write(&self, plan: &DrawPlan, statistic: Statistic, rows: &mut [Lanes; CHUNK]) {
        for (index, (row, [_, squares, lowest, highest])) in rows.iter_mut().zip(&self.scatter).enumerate() {
            row.0 = each_lane(
                #[inline(always)]
                |i| {
                    let mean = self.means[index].0[i];
                    let scatter = Scatter { mean, squares: squares.0[i], lowest: lowest.0[i], highest: highest.0[i] };
                    statistic.of(scatter, f64::from(plan.members), self.previous[index].0[i])
                },
            );
        }
    }
}

//! The draws behind one step, and the spreads that charts take from them.

use super::lanes::{CHUNK, Lanes, each_lane};
use super::sampler::Sampler;
use crate::model::dynamics::Dynamics;
use crate::model::statistic::Scatter;
use crate::model::{Noise, Statistic};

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
        let scatter = match parts.iter().any(|part| part.statistic == Statistic::Range) {
            true => (Sampler::new(Noise::Normal { mean: 0.0, sd }, 1, 1.0), members as usize),
            false => (Sampler::of_squares(members - 1, sd), 1),
        };
        Self { scatter: Some(scatter), ..plan }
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
    /// The mean of the step before the chunk.
    before: Lanes,
    /// The fields of a [`Scatter`].
    scatter: [[Lanes; 4]; CHUNK],
}

impl Subgroups {
    pub fn new() -> Box<Self> {
        Box::new(Self { means: [Lanes::ZERO; CHUNK], before: Lanes::ZERO, scatter: [[Lanes::ZERO; 4]; CHUNK] })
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
            if is_filtered && plan.copies == 1 {
                self.means[index].0 = each_lane(|i| row[i] + steps[index].added);
                continue;
            }
            if earlier == 0 {
                let Scatter { mean: a, squares: b, lowest: c, highest: d } = Scatter::EMPTY;
                [mean.0, squares.0, lowest.0, highest.0] = [a, b, c, d].map(|start| each_lane(|_| start));
            }
            let factor = if is_filtered { 1.0 } else { factor * scale };
            for (i, value) in row.iter().enumerate() {
                let so_far =
                    Scatter { mean: mean.0[i], squares: squares.0[i], lowest: lowest.0[i], highest: highest.0[i] };
                Scatter { mean: mean.0[i], squares: squares.0[i], lowest: lowest.0[i], highest: highest.0[i] } =
                    so_far.and(factor * value, share);
            }
            if draw + 1 == plan.copies {
                self.means[index].0 = each_lane(|i| mean.0[i] + steps[index].added);
            }
        }
    }

    /// `last` is the mean of the step before the chunk, and becomes that of its last.
    #[inline(always)]
    pub fn link(&mut self, last: &mut Lanes) {
        self.before = std::mem::replace(last, self.means[CHUNK - 1]);
    }

    #[inline(always)]
    pub fn write(&self, plan: &DrawPlan, statistic: Statistic, rows: &mut [Lanes; CHUNK]) {
        // With a constant statistic, each loop is vectorised.
        match statistic {
            Statistic::Mean => self.write_each(plan, Statistic::Mean, rows),
            Statistic::Sd => self.write_each(plan, Statistic::Sd, rows),
            Statistic::Variance => self.write_each(plan, Statistic::Variance, rows),
            Statistic::Range => self.write_each(plan, Statistic::Range, rows),
            Statistic::MovingRange => self.write_each(plan, Statistic::MovingRange, rows),
        }
    }

    #[inline(always)]
    fn write_each(&self, plan: &DrawPlan, statistic: Statistic, rows: &mut [Lanes; CHUNK]) {
        for (index, (row, [_, squares, lowest, highest])) in rows.iter_mut().zip(&self.scatter).enumerate() {
            let previous = index.checked_sub(1).map_or(&self.before, |earlier| &self.means[earlier]);
            row.0 = each_lane(
                #[inline(always)]
                |i| {
                    let mean = self.means[index].0[i];
                    let scatter = Scatter { mean, squares: squares.0[i], lowest: lowest.0[i], highest: highest.0[i] };
                    statistic.of(scatter, f64::from(plan.members), previous.0[i])
                },
            );
        }
    }
}

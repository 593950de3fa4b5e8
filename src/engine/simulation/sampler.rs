//! Noise for all lanes at once. A lane's draws depend on that lane's stream alone.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::counts::CountSampler;
use super::lanes::{CHUNK, LANES, Lanes, Streams, each_lane};
use crate::model::Noise;
use crate::numeric::simd::add_scaled;
use crate::numeric::single::{exp, exponential, log, minus_log, normal_pair, split_uniform};

#[derive(Clone, Copy, Debug)]
pub struct Sampler {
    law: Law,
    /// That of the first draw.
    first: Law,
    /// A draw is 0 where 32 random bits are below this.
    zeros: u32,
    /// Draws that are added up for one step, where a subgroup's mean has no law of its own.
    draws: u32,
    /// Turns the sum of the draws into the step's noise.
    pub factor: f64,
}

/// A law with scale 1.
#[derive(Clone, Copy, Debug)]
enum Law {
    Exponential,
    Normal,
    /// Half the square of a normal value, which is gamma with shape ½.
    HalfSquare,
    Weibull {
        power: f32,
    },
    Lognormal {
        sdlog: f32,
    },
    Gamma(GammaLaw),
    /// By stretching the radius of a normal pair, as in the polar method of Bailey (1994).
    StudentT {
        df: f32,
    },
    Counts,
    /// Shapes too narrow or too wide for single precision, a lane at a time.
    Other(Noise),
}

/// The constants of Marsaglia and Tsang (2000).
#[derive(Clone, Copy, Debug)]
struct GammaLaw {
    /// Their method needs a shape of at least 1. A smaller one is raised by 1, and its draws are shrunk by `power`.
    raised: f64,
    power: Option<f32>,
    d: f32,
    c: f32,
}

impl GammaLaw {
    fn new(shape: f64) -> Self {
        let (raised, power) = if shape < 1.0 { (shape + 1.0, Some(-shape.recip() as f32)) } else { (shape, None) };
        let d = (raised - 1.0 / 3.0) as f32;
        Self { raised, power, d, c: (9.0 * d).sqrt().recip() }
    }
}

impl Sampler {
    /// For the mean of so many terms of `noise`. A count stands for `count_size`.
    pub fn new(noise: Noise, terms: u32, count_size: f64) -> Self {
        let (noise, draws) = noise.mean_of(terms).map_or((noise, terms), |of_mean| (of_mean, 1));
        if let Noise::Bounded { bound, mass, distance, shape, scale } = noise {
            let inner = Self::new(distance.with(shape, scale), 1, count_size);
            let factor = bound.sign() * inner.factor / f64::from(draws);
            return Self { zeros: (mass * f64::from(u32::MAX)) as u32, draws, factor, ..inner };
        }
        let (law, scale) = match noise {
            Noise::Exponential { mean } => (Law::Exponential, mean),
            Noise::Normal { sd, .. } => (Law::Normal, sd),
            Noise::Weibull { shape, scale } if (0.3..=1000.0).contains(&shape) => {
                (Law::Weibull { power: shape.recip() as f32 }, scale)
            }
            Noise::Lognormal { meanlog, sdlog } if sdlog >= 0.01 => {
                (Law::Lognormal { sdlog: sdlog as f32 }, meanlog.exp())
            }
            Noise::Gamma { shape, scale } if (0.3..=200.0).contains(&shape) => {
                (Law::Gamma(GammaLaw::new(shape)), scale)
            }
            Noise::StudentT { df, scale } if (2.0..=400.0).contains(&df) => (Law::StudentT { df: df as f32 }, scale),
            _ if noise.is_counts() => (Law::Counts, count_size),
            other => (Law::Other(other), 1.0),
        };
        Self { law, first: law, zeros: 0, draws, factor: scale / f64::from(draws) }
    }

    /// For the sum of the squares of `df` normal values. Two of them make an exponential value.
    pub fn of_squares(df: u32, sd: f64) -> Self {
        let (draws, scale) = (df.div_ceil(2), 2.0 * sd * sd);
        let first = if df % 2 == 1 { Law::HalfSquare } else { Law::Exponential };
        let (summed, at_once) = (
            Self { law: Law::Exponential, first, zeros: 0, draws, factor: scale },
            Self::new(Noise::Gamma { shape: 0.5 * f64::from(df), scale }, 1, 1.0),
        );
        if summed.cost() < at_once.cost() { summed } else { at_once }
    }

    /// The time that a step's noise takes, where a whole step with exponential noise takes 1.
    pub fn cost(self) -> f64 {
        let one_draw = match self.law {
            Law::Exponential | Law::Normal | Law::HalfSquare => 0.5,
            Law::Weibull { .. } | Law::Lognormal { .. } => 1.5,
            Law::StudentT { .. } => 2.5,
            Law::Gamma(_) | Law::Counts => 5.0,
            Law::Other(_) => 50.0,
        };
        one_draw * f64::from(self.draws)
    }

    #[inline(always)]
    pub fn fill<const FUSED: bool>(
        self,
        counts: &CountSampler,
        streams: &mut Streams,
        rows: &mut [Lanes; CHUNK],
        spare: &mut [Lanes; CHUNK],
    ) {
        for draw in 0..self.draws {
            let (law, target) = if draw == 0 { (self.first, &mut *rows) } else { (self.law, &mut *spare) };
            law.fill::<FUSED>(counts, streams, target);
            if self.zeros > 0 {
                for row in target.iter_mut() {
                    let bits = streams.draw();
                    row.0 = each_lane(|i| if bits[i] < self.zeros { 0.0 } else { row.0[i] });
                }
            }
            if draw > 0 {
                for (row, extra) in rows.iter_mut().zip(spare.iter()) {
                    add_scaled(row.0.as_chunks_mut().0, 1.0, extra.0.as_chunks().0);
                }
            }
        }
    }
}

impl Law {
    #[inline(always)]
    fn fill<const FUSED: bool>(self, counts: &CountSampler, streams: &mut Streams, rows: &mut [Lanes; CHUNK]) {
        match self {
            Self::Exponential => fill_exponential::<FUSED>(streams, rows, |e| e),
            Self::Weibull { power } => fill_exponential::<FUSED>(
                streams,
                rows,
                #[inline(always)]
                |e| exp::<FUSED>(power * log::<FUSED>(e)),
            ),
            Self::Normal => fill_normal::<FUSED>(streams, rows, |z| z),
            Self::HalfSquare => fill_normal::<FUSED>(streams, rows, |z| 0.5 * z * z),
            Self::Lognormal { sdlog } => fill_normal::<FUSED>(
                streams,
                rows,
                #[inline(always)]
                |z| exp::<FUSED>(sdlog * z),
            ),
            Self::Gamma(law) => fill_gamma::<FUSED>(streams, rows, law),
            Self::StudentT { df } => {
                for row in rows {
                    let ([x, y], rate) = (normal_rows::<FUSED>(streams), df.recip());
                    let values = each_lane(
                        #[inline(always)]
                        |i| {
                            let power = rate * (x[i] * x[i] + y[i] * y[i]);
                            // Single precision loses the digits of exp(power) − 1 for a small power.
                            let series = 1.0 + power * (0.5 + power * (1.0 / 6.0));
                            x[i] * (if power < 0.03 { series } else { (exp::<FUSED>(power) - 1.0) / power }).sqrt()
                        },
                    );
                    row.0 = each_lane(|i| f64::from(values[i]));
                }
            }
            Self::Counts => counts.fill(streams, rows),
            Self::Other(noise) => {
                let seeds = [streams.draw(), streams.draw()];
                for lane in 0..LANES {
                    let mut rng = scalar_stream(&seeds, lane);
                    rows.iter_mut().for_each(|row| row.0[lane] = noise.sample(&mut rng));
                }
            }
        }
    }
}

fn scalar_stream(seeds: &[[u32; LANES]; 2], lane: usize) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(u64::from(seeds[0][lane]) << 32 | u64::from(seeds[1][lane]))
}

#[inline(always)]
fn split_uniforms<const FUSED: bool>(streams: &mut Streams) -> ([i32; LANES], [f32; LANES]) {
    let (bits, mut exponents, mut fractions) = (streams.draw(), [0; LANES], [0.0; LANES]);
    for i in 0..LANES {
        (exponents[i], fractions[i]) = split_uniform::<FUSED>(bits[i]);
    }
    (exponents, fractions)
}

#[inline(always)]
fn fill_exponential<const FUSED: bool>(home: &mut Streams, rows: &mut [Lanes; CHUNK], transform: impl Fn(f32) -> f32) {
    // A local copy stays in registers.
    let mut streams = *home;
    // Each row is drawn a step before its logarithm is taken: as one chain, they are too long to overlap.
    let mut next = split_uniforms::<FUSED>(&mut streams);
    for (step, row) in rows.iter_mut().enumerate() {
        let (exponents, fractions) = next;
        if step + 1 < CHUNK {
            next = split_uniforms::<FUSED>(&mut streams);
        }
        let values = each_lane(
            #[inline(always)]
            |i| transform(minus_log::<FUSED>(exponents[i], fractions[i])),
        );
        row.0 = each_lane(|i| f64::from(values[i]));
    }
    *home = streams;
}

#[inline(always)]
fn normal_rows<const FUSED: bool>(streams: &mut Streams) -> [[f32; LANES]; 2] {
    let (radii, angles) = (streams.draw(), streams.draw());
    let mut pair = [[0.0; LANES]; 2];
    for i in 0..LANES {
        (pair[0][i], pair[1][i]) = normal_pair::<FUSED>(radii[i], angles[i]);
    }
    pair
}

#[inline(always)]
fn fill_normal<const FUSED: bool>(home: &mut Streams, rows: &mut [Lanes; CHUNK], transform: impl Fn(f32) -> f32) {
    let mut streams = *home;
    for [first, second] in rows.as_chunks_mut::<2>().0 {
        let [a, b] = normal_rows::<FUSED>(&mut streams);
        let (a, b) = (
            each_lane(
                #[inline(always)]
                |i| transform(a[i]),
            ),
            each_lane(
                #[inline(always)]
                |i| transform(b[i]),
            ),
        );
        first.0 = each_lane(|i| f64::from(a[i]));
        second.0 = each_lane(|i| f64::from(b[i]));
    }
    *home = streams;
}

/// Marsaglia and Tsang (2000). The few rejected draws are made again by the scalar sampler.
#[inline(always)]
fn fill_gamma<const FUSED: bool>(streams: &mut Streams, rows: &mut [Lanes; CHUNK], law: GammaLaw) {
    let GammaLaw { raised, power, d, c } = law;
    for pair in rows.as_chunks_mut::<2>().0 {
        for (row, z) in pair.iter_mut().zip(normal_rows::<FUSED>(streams)) {
            let bits = streams.draw();
            let values = each_lane(
                #[inline(always)]
                |i| {
                    let root = 1.0 + c * z[i];
                    let v = root * root * root;
                    let log_acceptance = 0.5 * z[i] * z[i] + d * (1.0 - v + log::<FUSED>(v));
                    if (root > 1e-6) & (-exponential::<FUSED>(bits[i]) < log_acceptance) { d * v } else { -1.0 }
                },
            );
            row.0 = each_lane(|i| f64::from(values[i]));
        }
    }
    let seeds = [streams.draw(), streams.draw()];
    let mut rejected = [0_u32; LANES];
    for (step, row) in rows.iter().enumerate() {
        rejected = each_lane(|i| rejected[i] | u32::from(row.0[i] < 0.0) << step);
    }
    for (lane, mut steps) in rejected.into_iter().enumerate().filter(|(_, steps)| *steps != 0) {
        let mut rng = scalar_stream(&seeds, lane);
        while steps != 0 {
            rows[steps.trailing_zeros() as usize].0[lane] = Noise::Gamma { shape: raised, scale: 1.0 }.sample(&mut rng);
            steps &= steps - 1;
        }
    }
    if let Some(power) = power {
        for row in rows {
            let bits = streams.draw();
            let shares = each_lane(
                #[inline(always)]
                |i| exp::<FUSED>(power * exponential::<FUSED>(bits[i])),
            );
            row.0 = each_lane(|i| row.0[i] * f64::from(shares[i]));
        }
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Exp, Gamma, LogNormal, Normal, StudentsT, Weibull};

    use super::*;
    use crate::numeric::simd::{InstructionSet, Vectorized};

    struct Draws(Law);

    impl Vectorized for Draws {
        type Output = Vec<f64>;

        #[inline(always)]
        fn run<const FUSED: bool>(self) -> Vec<f64> {
            let (mut streams, mut rows, mut draws) = (Streams::default(), [Lanes::ZERO; CHUNK], Vec::new());
            (0..LANES).for_each(|lane| streams.seed(lane, 7, lane as u64));
            for _ in 0..1000 {
                self.0.fill::<FUSED>(&CountSampler::default(), &mut streams, &mut rows);
                draws.extend(rows.iter().flat_map(|row| row.0));
            }
            draws
        }
    }

    #[test]
    fn every_law_passes_kolmogorov_smirnov_and_is_independent_in_time() {
        let laws: Vec<(Law, Box<dyn ContinuousCDF<f64, f64>>)> = vec![
            (Law::Exponential, Box::new(Exp::new(1.0).unwrap())),
            (Law::Normal, Box::new(Normal::standard())),
            (Law::HalfSquare, Box::new(Gamma::new(0.5, 1.0).unwrap())),
            (Law::Weibull { power: 1.0 / 0.3 }, Box::new(Weibull::new(0.3, 1.0).unwrap())),
            (Law::Weibull { power: 1e-3 }, Box::new(Weibull::new(1000.0, 1.0).unwrap())),
            (Law::Lognormal { sdlog: 2.0 }, Box::new(LogNormal::new(0.0, 2.0).unwrap())),
            (Law::Gamma(GammaLaw::new(0.5)), Box::new(Gamma::new(0.5, 1.0).unwrap())),
            (Law::Gamma(GammaLaw::new(1.0)), Box::new(Gamma::new(1.0, 1.0).unwrap())),
            (Law::Gamma(GammaLaw::new(200.0)), Box::new(Gamma::new(200.0, 1.0).unwrap())),
            (Law::StudentT { df: 300.0 }, Box::new(StudentsT::new(0.0, 1.0, 300.0).unwrap())),
            (Law::StudentT { df: 3.0 }, Box::new(StudentsT::new(0.0, 1.0, 3.0).unwrap())),
            (Law::Other(Noise::StudentT { df: 1.0, scale: 2.0 }), Box::new(StudentsT::new(0.0, 2.0, 1.0).unwrap())),
        ];
        for (law, reference) in laws {
            for set in InstructionSet::available() {
                let mut uniform: Vec<f64> = set.run(Draws(law)).into_iter().map(|x| reference.cdf(x)).collect();
                let n = uniform.len() as f64;
                let products = uniform.iter().zip(&uniform[LANES..]).map(|(a, b)| (a - 0.5) * (b - 0.5));
                assert!((12.0 * products.sum::<f64>() / n.sqrt()).abs() < 4.0, "{law:?} on {}", set.name());
                uniform.sort_by(f64::total_cmp);
                let distance =
                    uniform.iter().enumerate().map(|(i, u)| (u - (i as f64 + 0.5) / n).abs()).fold(0.0, f64::max);
                assert!(distance * n.sqrt() < 1.95, "{law:?} on {}: {distance}", set.name());
            }
        }
    }
}

//! The process as it looks to charts whose mean and covariance were estimated from n rows.
//!
//! The estimated mean is normal with the variance 1/n, and the covariance is Wishart with n − 1 degrees of freedom,
//! which is drawn by Bartlett's decomposition. Neither depends on the true mean or covariance.
//!
//! The length of the mean's error and the trace of the covariance decide most of a chart's ARL, and are independent of
//! all else. They are spread evenly over their laws, which steadies every quantile over baselines.

use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_distr::{ChiSquared, Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::cohort::Workshop;
use crate::control::map_parallel;
use crate::engine::vector_question::Axes;
use crate::numeric::mean_and_sd;
use crate::problem::Result;

/// These three are as for single values.
pub const RUNS_PER_BASELINE: usize = 128;
const BASELINES: u64 = 1000;
const BASELINE_RANGE: (u64, u64) = (100, 20_000);
/// The draws after which a baseline's runs are cut off: some 10 ms.
pub const MOST_BASELINE_WORK: f64 = 2e7;

/// The inverse powers of the plastic number, whose multiples cover a square most evenly (Roberts's R₂ sequence).
const STRIDES: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];
/// A sorted sample this many times as large stands in for the law's quantiles, which are slow at many degrees of freedom.
const POOL_FACTOR: usize = 32;

pub fn count(workshop: Workshop) -> usize {
    let of_runs = |runs: u64| (runs / RUNS_PER_BASELINE as u64).clamp(BASELINE_RANGE.0, BASELINE_RANGE.1);
    workshop.simulation.options.runs.map_or(BASELINES, of_runs) as usize
}

/// `truth` as each baseline's chart sees it. The baselines themselves follow the standard law.
pub fn draw(truth: &Axes, rows: u64, workshop: Workshop) -> Result<Vec<Axes>> {
    let (size, rows) = (truth.sds.len(), rows as f64);
    let (count, seed) = (count(workshop), workshop.simulation.options.seed.rotate_left(32));
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(!seed);
    let squared_errors = spread_evenly(size as f64, count, STRIDES[0], &mut rng);
    let traces = spread_evenly((rows - 1.0) * size as f64, count, STRIDES[1], &mut rng);
    map_parallel(workshop.control, count, |index| {
        workshop.control.checkpoint()?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed ^ index as u64);
        let direction = DVector::<f64>::from_fn(size, |_, _| StandardNormal.sample(&mut rng)).normalize();
        let mean = direction * (squared_errors[index] / rows).sqrt();
        let factor = DMatrix::from_fn(size, size, |i, j| match i.cmp(&j) {
            std::cmp::Ordering::Less => 0.0,
            std::cmp::Ordering::Greater => StandardNormal.sample(&mut rng),
            std::cmp::Ordering::Equal => {
                ChiSquared::new(rows - 1.0 - i as f64).expect("there are enough rows").sample(&mut rng).sqrt()
            }
        });
        let whitener = factor.solve_lower_triangular(&DMatrix::identity(size, size)).expect("its diagonal is positive")
            * (factor.norm_squared() * (rows - 1.0) / traces[index]).sqrt();
        let spread = &whitener * DMatrix::from_diagonal(&truth.sds);
        Ok(Axes::new(&(&whitener * (&truth.means - mean)), &spread * spread.transpose(), &(&whitener * &truth.shift)))
    })
}

/// Values of the χ² law whose places in it go round in steps of `stride`, so that any stretch of them covers it evenly.
fn spread_evenly(freedom: f64, count: usize, stride: f64, rng: &mut Xoshiro256PlusPlus) -> Vec<f64> {
    let law = ChiSquared::new(freedom).expect("there are enough rows");
    let mut pool: Vec<f64> = (0..count * POOL_FACTOR).map(|_| law.sample(rng)).collect();
    pool.sort_unstable_by(f64::total_cmp);
    let start: f64 = rng.random();
    (0..count).map(|index| pool[((start + stride * index as f64).fract() * pool.len() as f64) as usize]).collect()
}

/// The quantiles over baselines of a positive figure, whose logarithm was simulated with the variance `noise`.
///
/// That noise would widen them, so the figures are first drawn towards their mean by as much. Infinite ones stay.
pub fn quantiles<const N: usize>(figures: &[f64], noise: f64, probabilities: [f64; N]) -> [f64; N] {
    let mut logs: Vec<f64> = figures.iter().map(|figure| figure.ln()).collect();
    logs.sort_by(f64::total_cmp);
    let (mean, sd) = mean_and_sd(&logs[..logs.partition_point(|log| log.is_finite())]);
    let kept = if sd * sd > noise { (1.0 - noise / (sd * sd)).sqrt() } else { 0.0 };
    probabilities.map(|probability| {
        let log = logs[((probability * (logs.len() + 1) as f64).round() as usize).clamp(1, logs.len()) - 1];
        if log.is_finite() { (mean + kept * (log - mean)).exp() } else { f64::INFINITY }
    })
}

//! Times jobs against each other.

use std::time::Instant;

/// Each job's best time in seconds. They take turns, so that a noisy spell slows all alike.
pub fn best_times<const N: usize>(rounds: usize, mut jobs: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut best = [f64::INFINITY; N];
    for _ in 0..rounds {
        for (job, best) in jobs.iter_mut().zip(&mut best) {
            let start = Instant::now();
            job();
            *best = best.min(start.elapsed().as_secs_f64());
        }
    }
    best
}

/// The most memory that `job` holds at once, in megabytes, beyond what was held before.
pub fn peak_megabytes(job: impl FnOnce()) -> f64 {
    ALLOCATOR.reset_peak_usage();
    let before = ALLOCATOR.current_usage();
    job();
    (ALLOCATOR.peak_usage() - before) as f64 / 1e6
}

#[global_allocator]
static ALLOCATOR: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

//! How a caller steers a computation: its threads, and whether it should go on.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, Mutex};

use crate::problem::Result;

pub trait Control: Sync {
    /// How many threads the computation may use. Results never depend on it.
    fn threads(&self) -> usize;

    /// Called every few milliseconds of work. An error ends the computation.
    fn checkpoint(&self) -> Result<()>;

    /// Hears how far the task in hand has got, from 0 to 1.
    fn report(&self, _task: &'static str, _share: f64) {}
}

/// Runs to the end on the given number of threads.
pub struct Unattended(pub usize);

impl Control for Unattended {
    fn threads(&self) -> usize {
        self.0
    }

    fn checkpoint(&self) -> Result<()> {
        Ok(())
    }
}

pub fn available_threads() -> usize {
    // Asking reads the cgroup's files, which takes longer than an exact limit does.
    static THREADS: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    *THREADS
}

/// Calls `task` with 0..count in parallel, and gives the results in order or the first error.
///
/// Scoped threads rather than a shared work-stealing pool: in such a pool a short request
/// would wait until a long one ran out of tasks.
pub fn map_parallel<T: Send>(
    control: &dyn Control,
    count: usize,
    task: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let threads = control.threads().min(count);
    if threads <= 1 {
        return (0..count).map(task).collect();
    }
    let next = AtomicUsize::new(0);
    let finished = Mutex::new(Vec::with_capacity(count));
    let work = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            if index >= count {
                break;
            }
            let result = task(index);
            if result.is_err() {
                // Every earlier task has started, so the first error is the same on any schedule.
                next.store(count, Ordering::Relaxed);
            }
            locked(&finished).push((index, result));
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            scope.spawn(work);
        }
        work();
    });
    let mut finished = std::mem::take(&mut *locked(&finished));
    finished.sort_by_key(|(index, _)| *index);
    finished.into_iter().map(|(_, result)| result).collect()
}

/// Locks a mutex whose contents stay usable after another thread's panic.
pub fn locked<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

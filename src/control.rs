//! How a caller steers a computation: its threads, its memory, and whether it should go on.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, Mutex};

use crate::problem::{Error, Result};

/// What the tasks of one parallel map may take at once, however many cores there are.
const PARALLEL_BYTES: usize = 96 << 20;
/// A thread's stack, and a task such as a block of simulated runs.
const SMALL_TASK_BYTES: usize = 256 << 10;

pub trait Control: Sync {
    /// How many threads the computation may use. Results never depend on it.
    fn threads(&self) -> usize;

    /// Called every few milliseconds of work. An error ends the computation.
    fn checkpoint(&self) -> Result<()>;

    /// Hears how far the task in hand has got, from 0 to 1.
    fn report(&self, _task: &'static str, _share: f64) {}

    /// The same for a task of so many items.
    fn report_count(&self, task: &'static str, done: usize, items: usize) {
        self.report(task, done as f64 / items as f64);
    }

    /// Asks for memory before it is allocated, and may wait for it. Work calls it through a [`Reservation`].
    fn reserve(&self, _bytes: usize) -> Result<()> {
        Ok(())
    }

    /// Gives back what `reserve` granted.
    fn release(&self, _bytes: usize) {}
}

/// Memory that a piece of work may use until this is dropped.
pub struct Reservation<'a> {
    control: &'a dyn Control,
    bytes: Cell<usize>,
}

impl<'a> Reservation<'a> {
    pub fn new(control: &'a dyn Control) -> Self {
        Self { control, bytes: Cell::new(0) }
    }

    /// Call before the allocation that brings the work's memory to `bytes`.
    pub fn raise_to(&self, bytes: usize) -> Result<()> {
        if bytes > self.bytes.get() {
            self.control.reserve(bytes - self.bytes.get())?;
            self.bytes.set(bytes);
        }
        Ok(())
    }

    pub fn lower_to(&self, bytes: usize) {
        if bytes < self.bytes.get() {
            self.control.release(self.bytes.replace(bytes) - bytes);
        }
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        self.lower_to(0);
    }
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

/// For one of several pieces of work that run side by side: it has its share of the threads, and reports no progress.
pub struct Portion<'a> {
    whole: &'a dyn Control,
    pieces: usize,
}

impl<'a> Portion<'a> {
    pub fn new(whole: &'a dyn Control, pieces: usize) -> Self {
        Self { whole, pieces }
    }
}

impl Control for Portion<'_> {
    fn threads(&self) -> usize {
        (self.whole.threads() / self.pieces).max(1)
    }

    fn checkpoint(&self) -> Result<()> {
        self.whole.checkpoint()
    }

    fn reserve(&self, bytes: usize) -> Result<()> {
        self.whole.reserve(bytes)
    }

    fn release(&self, bytes: usize) {
        self.whole.release(bytes);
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
pub fn map_parallel<T: Send, E: From<Error> + Send>(
    control: &dyn Control,
    count: usize,
    task: impl Fn(usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    map_parallel_sized(control, count, SMALL_TASK_BYTES, task)
}

/// [`map_parallel`] for tasks that each allocate up to `task_bytes`.
pub fn map_parallel_sized<T: Send, E: From<Error> + Send>(
    control: &dyn Control,
    count: usize,
    task_bytes: usize,
    task: impl Fn(usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let threads = control.threads().min(count).min((PARALLEL_BYTES / task_bytes.max(1)).max(1));
    let memory = Reservation::new(control);
    memory.raise_to(threads * task_bytes)?;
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

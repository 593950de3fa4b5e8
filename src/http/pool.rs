//! Who may compute when.
//!
//! No one can tell a request's cost beforehand, so every job starts at once in the quick lane. One
//! that is still going after a moment must get one of the few workers to go on, and waits for it in
//! a bounded queue. Cheap requests therefore never wait behind long ones.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::runtime::Handle;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::budget::{Lease, Use};
use crate::api::problem::internal_error;
use crate::control::{Control, locked};
use crate::problem::{Code, Error, Result, show};

const QUICK_TIME: Duration = Duration::from_millis(50);
const QUICK_JOBS_PER_WORKER: usize = 8;
/// Beyond the workers and their queue: jobs in or before the quick lane, or waiting for another's result.
const MOST_OTHER_JOBS: usize = 512;
/// How often a waiting job looks whether it is still wanted.
pub const POLL: Duration = Duration::from_millis(20);
/// A thread's stack, and what the smallest computation allocates.
const JOB_BYTES: usize = 128 << 10;
/// A job up to this size may use the part of the memory budget that is kept for small requests.
const SMALL_JOB_BYTES: usize = 4 << 20;
/// A job that needs more memory is not a quick one, and should hold none of it while it waits for a worker.
const QUICK_JOB_BYTES: usize = 32 << 20;
/// How long a job waits for memory that no running job will give back.
const MEMORY_PATIENCE: Duration = Duration::from_millis(300);

pub struct Pool {
    pub workers: usize,
    queue: usize,
    admission: Arc<Semaphore>,
    quick_lane: Arc<Semaphore>,
    free_workers: Arc<Semaphore>,
    waiting: AtomicUsize,
    /// Workers that wait for memory.
    starved: AtomicUsize,
}

pub fn overloaded() -> Error {
    Error::new(Code::Overloaded, "", "The service is too busy for this request. Send it again in a few seconds.")
}

impl Pool {
    pub fn new(workers: usize, queue: usize) -> Arc<Self> {
        let semaphore = |permits| Arc::new(Semaphore::new(permits));
        Arc::new(Self {
            workers,
            queue,
            admission: semaphore(Self::most_jobs(workers, queue)),
            quick_lane: semaphore(QUICK_JOBS_PER_WORKER * workers),
            free_workers: semaphore(workers),
            waiting: AtomicUsize::new(0),
            starved: AtomicUsize::new(0),
        })
    }

    /// Each has a thread of its own.
    pub fn most_jobs(workers: usize, queue: usize) -> usize {
        workers + queue + MOST_OTHER_JOBS
    }

    pub fn jobs(&self) -> usize {
        Self::most_jobs(self.workers, self.queue) - self.admission.available_permits()
    }

    pub fn busy_workers(&self) -> usize {
        self.workers - self.free_workers.available_permits()
    }

    pub fn waiting(&self) -> usize {
        self.waiting.load(SeqCst)
    }

    /// Runs `work` off the async threads. Dropping the future, as a client's hang-up does, stops it.
    /// The job takes over the lease of its request's body.
    pub async fn run<T: Send + 'static>(
        self: &Arc<Self>,
        deadline: Duration,
        lease: Lease,
        work: impl FnOnce(&Arc<Job>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let admitted = self.admission.clone().try_acquire_owned().map_err(|_| overloaded())?;
        let job = Arc::new(Job {
            pool: self.clone(),
            runtime: Handle::current(),
            lane: Mutex::new(Lane::None),
            is_abandoned: AtomicBool::new(false),
            sponsors: AtomicUsize::new(0),
            working_since: Mutex::new(None),
            memory: Mutex::new(Memory { reserved: lease.bytes(), lease }),
        });
        let _abandon = OnDrop(|| job.is_abandoned.store(true, SeqCst));
        let finished = async {
            let (permit, job) = (self.quick_lane.clone().acquire_owned().await, job.clone());
            let task = tokio::task::spawn_blocking(move || {
                *locked(&job.lane) = Lane::Quick { until: Instant::now() + QUICK_TIME, _permit: permit.ok() };
                let _leave = (admitted, OnDrop(|| *locked(&job.lane) = Lane::None));
                job.reserve(JOB_BYTES)?;
                work(&job)
            });
            task.await.unwrap_or_else(|_| Err(internal_error()))
        };
        tokio::time::timeout(deadline, finished).await.unwrap_or_else(|_| Err(job.past_deadline(deadline)))
    }
}

enum Lane {
    None,
    Quick { until: Instant, _permit: Option<OwnedSemaphorePermit> },
    Worker { _permit: OwnedSemaphorePermit },
}

/// One request's computation.
pub struct Job {
    pool: Arc<Pool>,
    runtime: Handle,
    lane: Mutex<Lane>,
    is_abandoned: AtomicBool,
    /// Other requests that wait for something that this job is computing.
    sponsors: AtomicUsize,
    working_since: Mutex<Option<Instant>>,
    memory: Mutex<Memory>,
}

struct Memory {
    /// More than the lease only for a job that has the whole budget.
    reserved: usize,
    lease: Lease,
}

impl Memory {
    fn resize(&mut self, bytes: usize) -> bool {
        let fits = self.lease.resize(bytes, if bytes > SMALL_JOB_BYTES { Use::Work } else { Use::Small });
        if fits {
            self.reserved = bytes;
        }
        fits
    }

    fn grow(&mut self, bytes: usize) -> bool {
        self.resize(self.reserved + bytes)
    }
}

impl Control for Job {
    fn threads(&self) -> usize {
        (self.pool.workers / self.pool.busy_workers().max(1)).max(1)
    }

    fn checkpoint(&self) -> Result<()> {
        self.check_wanted()?;
        let mut lane = locked(&self.lane);
        match *lane {
            Lane::Worker { .. } => Ok(()),
            Lane::Quick { until, .. } if Instant::now() < until => Ok(()),
            _ => self.get_worker(&mut lane),
        }
    }

    fn reserve(&self, bytes: usize) -> Result<()> {
        if bytes > QUICK_JOB_BYTES {
            self.skip_quick_lane()?;
        }
        if locked(&self.memory).grow(bytes) { Ok(()) } else { self.await_memory(bytes) }
    }

    fn release(&self, bytes: usize) {
        let mut memory = locked(&self.memory);
        let rest = memory.reserved.saturating_sub(bytes);
        memory.resize(rest);
    }
}

impl Job {
    /// For a job that is known to be large.
    pub fn skip_quick_lane(&self) -> Result<()> {
        let mut lane = locked(&self.lane);
        if matches!(*lane, Lane::Worker { .. }) { Ok(()) } else { self.get_worker(&mut lane) }
    }

    /// Turns the job's memory into that of its reply, which stays until the client has read it.
    pub fn lease_for_reply(&self, bytes: usize) -> Result<Lease> {
        let mut lease = locked(&self.memory).lease.take();
        let purpose = if bytes > JOB_BYTES { Use::Transit } else { Use::Small };
        if lease.resize(bytes, purpose) { Ok(lease) } else { Err(overloaded()) }
    }

    /// Waits as long as other work is under way whose end would make room. Jobs that wait for each other, or for a
    /// client, are refused.
    fn await_memory(&self, bytes: usize) -> Result<()> {
        self.skip_quick_lane()?;
        let pool = &self.pool;
        pool.starved.fetch_add(1, SeqCst);
        let _fed = OnDrop(|| _ = pool.starved.fetch_sub(1, SeqCst));
        let mut last_hope = Instant::now();
        loop {
            self.check_wanted()?;
            let mut memory = locked(&self.memory);
            if memory.grow(bytes) {
                // If the deadline passes, the time spent here is the load's fault.
                *locked(&self.working_since) = Some(Instant::now());
                return Ok(());
            }
            *locked(&self.working_since) = None;
            if pool.busy_workers() > pool.starved.load(SeqCst) && memory.lease.can_expect(memory.reserved + bytes) {
                last_hope = Instant::now();
            } else if last_hope.elapsed() > MEMORY_PATIENCE {
                return Err(overloaded());
            }
            drop(memory);
            std::thread::sleep(POLL);
        }
    }

    /// Gives up its place while it waits for another job, which may itself need that place.
    pub fn idle(&self) -> Result<()> {
        *locked(&self.lane) = Lane::Quick { until: Instant::now() + QUICK_TIME, _permit: None };
        self.check_wanted()
    }

    /// Keeps the job going, even without its own client, until the guard is dropped.
    pub fn sponsor(&self) -> impl Drop + '_ {
        self.sponsors.fetch_add(1, SeqCst);
        OnDrop(|| _ = self.sponsors.fetch_sub(1, SeqCst))
    }

    fn check_wanted(&self) -> Result<()> {
        // No client is left to read this error.
        if self.is_abandoned.load(SeqCst) && self.sponsors.load(SeqCst) == 0 { Err(overloaded()) } else { Ok(()) }
    }

    fn get_worker(&self, lane: &mut Lane) -> Result<()> {
        let pool = &self.pool;
        *lane = Lane::None;
        let permit = pool.free_workers.clone().try_acquire_owned().or_else(|_| {
            let _leave_queue = OnDrop(|| _ = pool.waiting.fetch_sub(1, SeqCst));
            if pool.waiting.fetch_add(1, SeqCst) >= pool.queue {
                return Err(overloaded());
            }
            self.runtime.block_on(async {
                // Pinned outside the loop, so that it keeps its place in the line.
                let mut turn = std::pin::pin!(pool.free_workers.clone().acquire_owned());
                loop {
                    match tokio::time::timeout(POLL, &mut turn).await {
                        Ok(permit) => return permit.map_err(|_| overloaded()),
                        Err(_) => self.check_wanted()?,
                    }
                }
            })
        })?;
        *lane = Lane::Worker { _permit: permit };
        locked(&self.working_since).get_or_insert_with(Instant::now);
        Ok(())
    }

    /// Blames the request if it had a worker for most of its time, and otherwise the load.
    fn past_deadline(&self, deadline: Duration) -> Error {
        let worked = locked(&self.working_since).map_or(Duration::ZERO, |since| since.elapsed());
        let is_full = self.pool.busy_workers() == self.pool.workers || self.pool.starved.load(SeqCst) > 0;
        let was_queued = is_full && worked + QUICK_TIME < deadline / 2;
        let detail = format!(
            "The computation was stopped at the deadline of {} s. Ask for less in one request.",
            show(deadline.as_secs_f64())
        );
        if was_queued { overloaded() } else { Error::new(Code::LimitExceeded, "", detail) }
    }
}

pub struct OnDrop<F: FnMut()>(pub F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::http::budget::Budget;

    #[tokio::test(flavor = "multi_thread")]
    async fn a_panic_becomes_a_problem_and_frees_its_worker() {
        let (pool, deadline) = (Pool::new(1, 0), Duration::from_secs(60));
        let budget = Budget::new(1 << 20);
        let panicked = pool
            .run(deadline, budget.lease(), |job| -> Result<()> { job.skip_quick_lane().map(|()| panic!("a bug")) })
            .await;
        assert_eq!(panicked.unwrap_err().code, Code::InternalError);
        assert_eq!(pool.run(deadline, budget.lease(), |job| job.skip_quick_lane().map(|()| 7)).await.unwrap(), 7);
    }
}

//! Calibrated limits, shared by every route. Equal calibrations in flight compute once.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex};

use axum::body::Bytes;
use moka::sync::Cache;

use super::pool::{Job, OnDrop, POLL};
use crate::analysis::{Calibrator, Found, LimitStore};
use crate::api::problem::internal_error;
use crate::control::{Control, locked};
use crate::problem::{Code, Result};

/// What an entry takes beside its key and text.
const ENTRY_BYTES: usize = 500;

pub struct LimitCache {
    limits: Cache<String, Found>,
    /// Moka could share a computation too, but its waiters cannot give up or keep it alive.
    in_flight: Mutex<HashMap<String, Arc<Flight>>>,
    /// Whole replies by the exact bytes of their request, so that a repeat needs no parsing and no thread.
    pub replies: Cache<Vec<u8>, Bytes>,
}

struct Flight {
    leader: Arc<Job>,
    outcome: Mutex<Option<Result<Found>>>,
    landed: Condvar,
}

impl LimitCache {
    pub fn new(bytes: u64) -> Self {
        Self {
            limits: Cache::builder()
                .max_capacity(bytes / 2)
                .weigher(|key: &String, _| (key.capacity() + ENTRY_BYTES) as u32)
                .build(),
            in_flight: Mutex::default(),
            replies: Cache::builder()
                .max_capacity(bytes / 2)
                .weigher(|key: &Vec<u8>, reply: &Bytes| (key.len() + reply.len() + ENTRY_BYTES) as u32)
                .build(),
        }
    }

    pub fn bytes(&self) -> u64 {
        self.limits.run_pending_tasks();
        self.replies.run_pending_tasks();
        self.limits.weighted_size() + self.replies.weighted_size()
    }
}

/// One request's use of the cache.
pub struct Visit<'a> {
    cache: &'a LimitCache,
    job: &'a Arc<Job>,
    asked: AtomicBool,
    computed: AtomicBool,
}

impl<'a> Visit<'a> {
    pub fn new(cache: &'a LimitCache, job: &'a Arc<Job>) -> Self {
        Self { cache, job, asked: false.into(), computed: false.into() }
    }

    /// The `X-Cache` header, if the request calibrated anything.
    pub fn outcome(&self) -> Option<&'static str> {
        self.asked.load(Ordering::Relaxed).then(|| if self.computed.load(Ordering::Relaxed) { "miss" } else { "hit" })
    }

    fn lead(&self, key: &str, flight: &Flight, control: &dyn Control, calibrate: Calibrator) -> Result<Found> {
        self.computed.store(true, Ordering::Relaxed);
        // Also after a panic, or the others would wait for ever.
        let _land = OnDrop(|| {
            locked(&self.cache.in_flight).remove(key);
            locked(&flight.outcome).get_or_insert_with(|| Err(internal_error()));
            flight.landed.notify_all();
        });
        let outcome = calibrate(control);
        if let Ok(found) = &outcome {
            self.cache.limits.insert(key.to_owned(), found.clone());
        }
        *locked(&flight.outcome) = Some(outcome.clone());
        outcome
    }

    /// `None` if the leader failed for reasons of its own.
    fn follow(&self, flight: &Flight) -> Option<Result<Found>> {
        let _sponsorship = flight.leader.sponsor();
        loop {
            if let Err(error) = self.job.idle() {
                return Some(Err(error));
            }
            let waited = flight.landed.wait_timeout_while(locked(&flight.outcome), POLL, |outcome| outcome.is_none());
            match waited.unwrap_or_else(std::sync::PoisonError::into_inner).0.clone() {
                Some(Err(error)) if error.code == Code::Overloaded => return None,
                Some(outcome) => return Some(outcome),
                None => {}
            }
        }
    }
}

impl LimitStore for Visit<'_> {
    fn get_or_calibrate(
        &self,
        key: &dyn Fn() -> String,
        control: &dyn Control,
        calibrate: Calibrator,
    ) -> Result<Found> {
        self.asked.store(true, Ordering::Relaxed);
        let key = key();
        loop {
            let mut in_flight = locked(&self.cache.in_flight);
            if let Some(found) = self.cache.limits.get(&key) {
                return Ok(found);
            }
            let Some(flight) = in_flight.get(&key).cloned() else {
                let flight =
                    Arc::new(Flight { leader: self.job.clone(), outcome: Mutex::new(None), landed: Condvar::new() });
                in_flight.insert(key.clone(), flight.clone());
                drop(in_flight);
                return self.lead(&key, &flight, control, calibrate);
            };
            drop(in_flight);
            if let Some(outcome) = self.follow(&flight) {
                return outcome;
            }
        }
    }
}

//! Calibrated limits, shared by every route.

use std::sync::atomic::{AtomicBool, Ordering};

use moka::sync::Cache;

use crate::analysis::calibrate::{Calibrator, Found, LimitStore};
use crate::control::Control;
use crate::problem::{Error, Result};

/// What an entry takes beside its key.
const ENTRY_BYTES: usize = 400;

pub struct LimitCache(Cache<String, Found>);

impl LimitCache {
    pub fn new(bytes: u64) -> Self {
        Self(Cache::builder().max_capacity(bytes).weigher(|key: &String, _| (key.len() + ENTRY_BYTES) as u32).build())
    }
}

/// One request's use of the cache.
pub struct Visit<'a> {
    cache: &'a LimitCache,
    asked: AtomicBool,
    computed: AtomicBool,
}

impl<'a> Visit<'a> {
    pub fn new(cache: &'a LimitCache) -> Self {
        Self { cache, asked: false.into(), computed: false.into() }
    }

    /// The `X-Cache` header, if the request calibrated anything.
    pub fn outcome(&self) -> Option<&'static str> {
        self.asked.load(Ordering::Relaxed).then(|| if self.computed.load(Ordering::Relaxed) { "miss" } else { "hit" })
    }
}

impl LimitStore for Visit<'_> {
    fn get_or_calibrate(&self, key: String, control: &dyn Control, calibrate: Calibrator) -> Result<Found> {
        self.asked.store(true, Ordering::Relaxed);
        let compute = || {
            self.computed.store(true, Ordering::Relaxed);
            calibrate(control)
        };
        self.cache.0.try_get_with(key, compute).map_err(|error| Error::clone(&error))
    }
}

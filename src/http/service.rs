//! What all requests share.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::body::Receiver;
use super::budget::Budget;
use super::cache::LimitCache;
use super::keys::Keys;
use super::metrics::Metrics;
use super::pool::Pool;
use super::settings::Settings;
use crate::control::available_threads;

pub struct Service {
    pub budget: Arc<Budget>,
    pub cache: LimitCache,
    pub pool: Arc<Pool>,
    pub metrics: Metrics,
    pub keys: Keys,
    pub is_draining: AtomicBool,
    pub receiver: Receiver,
    pub deadline: Duration,
}

pub type Shared = Arc<Service>;

impl Service {
    pub fn new(settings: &Settings) -> Shared {
        let budget = Budget::new(settings.memory_bytes());
        Arc::new(Self {
            cache: LimitCache::new(u64::from(settings.cache_mb) << 20),
            pool: Pool::new(settings.workers.unwrap_or_else(available_threads), settings.queue),
            metrics: Metrics::new(),
            keys: Keys::new(&settings.api_keys),
            is_draining: AtomicBool::new(false),
            receiver: Receiver {
                most_bytes: settings.max_body_mb << 20,
                timeout: settings.client_timeout,
                budget: budget.clone(),
            },
            budget,
            deadline: settings.deadline,
        })
    }
}

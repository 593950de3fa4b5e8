//! Prometheus metrics. No label comes from a request's own text.

use std::time::Duration;

use prometheus_client::encoding::{EncodeLabelSet, text};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::budget::Budget;
use super::cache::LimitCache;
use super::pool::Pool;

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Outcome {
    route: &'static str,
    status: u16,
}

type OneLabel = [(&'static str, &'static str); 1];

pub struct Metrics {
    registry: Registry,
    requests: Family<Outcome, Counter>,
    durations: Family<OneLabel, Histogram>,
    cache_requests: Family<OneLabel, Counter>,
    gauges: [Gauge; 7],
}

impl Metrics {
    pub fn new() -> Self {
        let mut metrics = Self {
            registry: Registry::with_prefix("runlength"),
            requests: Family::default(),
            durations: Family::new_with_constructor(|| Histogram::new(exponential_buckets(0.00025, 4.0, 10))),
            cache_requests: Family::default(),
            gauges: Default::default(),
        };
        let registry = &mut metrics.registry;
        registry.register(
            "requests",
            "Requests by route and status; 499 is a client that hung up",
            metrics.requests.clone(),
        );
        registry.register("request_duration_seconds", "Time to the reply", metrics.durations.clone());
        registry.register(
            "cache_requests",
            "Requests that calibrated, by whether the cache had the limits",
            metrics.cache_requests.clone(),
        );
        let described = [
            ("jobs", "Computations under way or waiting"),
            ("workers", "Long computations that can run at once"),
            ("workers_busy", "Long computations running"),
            ("queue_length", "Long computations waiting for a worker"),
            ("cache_bytes", "The cache's estimated size"),
            ("memory_reserved_bytes", "Memory reserved for bodies, work and replies"),
            ("memory_budget_bytes", "The most that can be reserved"),
        ];
        for ((name, help), gauge) in described.into_iter().zip(&metrics.gauges) {
            registry.register(name, help, gauge.clone());
        }
        metrics
    }

    pub fn count_request(&self, route: &'static str, status: u16, duration: Duration) {
        self.requests.get_or_create(&Outcome { route, status }).inc();
        self.durations.get_or_create(&[("route", route)]).observe(duration.as_secs_f64());
    }

    pub fn count_cache(&self, result: &'static str) {
        self.cache_requests.get_or_create(&[("result", result)]).inc();
    }

    pub fn render(&self, pool: &Pool, cache: &LimitCache, budget: &Budget) -> String {
        let values = [
            pool.jobs(),
            pool.workers,
            pool.busy_workers(),
            pool.waiting(),
            cache.bytes() as usize,
            budget.held(),
            budget.total,
        ];
        self.gauges.iter().zip(values).for_each(|(gauge, value)| _ = gauge.set(value as i64));
        let mut page = String::new();
        text::encode(&mut page, &self.registry).expect("writing to a string");
        page
    }
}

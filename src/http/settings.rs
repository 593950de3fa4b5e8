//! Every setting of the service: each is a flag and a variable. docs/operations.md lists them.

use std::time::Duration;

use axum::http::HeaderValue;
use clap::builder::RangedU64ValueParser;

#[derive(Clone, Debug, clap::Args)]
pub struct Address {
    /// The address to listen on
    #[arg(long, env = "RUNLENGTH_HOST", default_value = "127.0.0.1")]
    pub host: String,
    /// The port to listen on; 0 picks a free one
    #[arg(long, env = "RUNLENGTH_PORT", default_value_t = 8080)]
    pub port: u16,
}

#[derive(Clone, clap::Args)]
pub struct Settings {
    #[command(flatten)]
    pub address: Address,
    /// Long computations that run at once; by default the number of cores
    #[arg(long, env = "RUNLENGTH_WORKERS", value_parser = count(1, 1024))]
    pub workers: Option<usize>,
    /// Long computations that may wait for a worker; further ones get 503
    #[arg(long, env = "RUNLENGTH_QUEUE", default_value_t = 64, value_parser = count(0, 4096))]
    pub queue: usize,
    /// Seconds after which a request is given up, waiting included
    #[arg(long, env = "RUNLENGTH_DEADLINE", default_value = "60", value_parser = positive_seconds)]
    pub deadline: Duration,
    /// Seconds that a client may take over its headers or its body, or leave a reply unread
    #[arg(long, env = "RUNLENGTH_CLIENT_TIMEOUT", default_value = "15", value_parser = positive_seconds)]
    pub client_timeout: Duration,
    /// The largest request body, in megabytes
    #[arg(long, env = "RUNLENGTH_MAX_BODY_MB", default_value_t = 16, value_parser = count(1, 256))]
    pub max_body_mb: usize,
    /// Megabytes for all bodies, work and replies in flight; by default 160 and four times the largest body
    #[arg(long, env = "RUNLENGTH_MEMORY_MB", value_parser = count(16, 1 << 20))]
    pub memory_mb: Option<usize>,
    /// Open connections; a further one takes the place of the longest idle one, or waits
    #[arg(long, env = "RUNLENGTH_MAX_CONNECTIONS", default_value_t = 1000, value_parser = count(1, 1_000_000))]
    pub max_connections: usize,
    /// Megabytes for cached limits; 0 turns the cache off
    #[arg(long, env = "RUNLENGTH_CACHE_MB", default_value_t = 32)]
    pub cache_mb: u32,
    /// Bearer keys that guard /v1 and /metrics, separated by commas; none by default
    #[arg(long, env = "RUNLENGTH_API_KEYS", hide_env_values = true, value_delimiter = ',', value_parser = key)]
    pub api_keys: Vec<String>,
    /// Origins whose pages may call the API, separated by commas, or *; none by default
    #[arg(long, env = "RUNLENGTH_CORS_ORIGINS", value_delimiter = ',', value_parser = origin)]
    pub cors_origins: Vec<HeaderValue>,
    /// Seconds after SIGTERM in which /readyz fails but requests are still accepted
    #[arg(long, env = "RUNLENGTH_DRAIN", default_value = "0", value_parser = seconds)]
    pub drain: Duration,
    /// Seconds after that for requests in flight to finish
    #[arg(long, env = "RUNLENGTH_SHUTDOWN_GRACE", default_value = "60", value_parser = seconds)]
    pub shutdown_grace: Duration,
    /// The least level that is logged: off, error, warn, info or debug
    #[arg(long, env = "RUNLENGTH_LOG_LEVEL", default_value = "info")]
    pub log_level: tracing::level_filters::LevelFilter,
}

impl Settings {
    pub fn memory_bytes(&self) -> usize {
        // With the default cache and connections, this keeps the process under 400 MB.
        self.memory_mb.unwrap_or(160 + 4 * self.max_body_mb).saturating_mul(1 << 20)
    }
}

fn count(least: u64, most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least..=most)
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|seconds| (0.0..=86_400.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("expected seconds, from 0 to 86400")
}

fn positive_seconds(text: &str) -> Result<Duration, &'static str> {
    seconds(text).ok().filter(|duration| !duration.is_zero()).ok_or("expected seconds, above 0 and up to 86400")
}

/// An empty key is refused: it would come from an unset secret, and the service must not then be open.
fn key(text: &str) -> Result<String, &'static str> {
    Some(text.trim().to_owned())
        .filter(|key| !key.is_empty())
        .ok_or("expected a key; to go without keys, leave the setting out")
}

fn origin(text: &str) -> Result<HeaderValue, &'static str> {
    let text = text.trim().trim_end_matches('/');
    let is_origin =
        text == "*" || text.split_once("://").is_some_and(|(_, host)| !host.is_empty() && !host.contains('/'));
    HeaderValue::from_str(text)
        .ok()
        .filter(|_| is_origin)
        .ok_or("expected * or an origin such as https://dashboard.example.com")
}

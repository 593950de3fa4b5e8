//! The HTTP service: transport only. What a request means is the business of `api`.

mod allocator;
mod body;
mod budget;
mod cache;
mod compression;
mod compute;
mod connections;
mod keys;
mod listener;
mod metrics;
mod observe;
mod pool;
mod problem;
mod router;
mod service;
mod settings;
mod status;
mod workbench;

pub use listener::serve;
pub use settings::{Address, Settings};

//! The HTTP service, and the JSON contract that the command line shares with it.

mod allocator;
mod body;
mod budget;
mod cache;
mod compression;
mod connections;
mod footprint;
pub mod format;
mod json;
mod keys;
mod listener;
mod metrics;
mod observe;
pub mod operation;
mod pool;
pub mod problem;
mod query;
pub mod routes;
mod server;
mod settings;
mod shape;
pub mod spec;

pub use listener::serve;
pub use settings::{Address, Settings};

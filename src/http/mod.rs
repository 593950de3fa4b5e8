//! The HTTP service, and the JSON contract that the command line shares with it.

mod cache;
mod json;
pub mod operation;
pub mod problem;
mod query;
pub mod routes;
mod server;
mod shape;
pub mod spec;

pub use server::{Settings, serve};

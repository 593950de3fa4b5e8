//! The tests that use the product from outside. One binary, so that it is linked once.

mod command_line;
mod conformance;
mod exact;
mod fit;
mod properties;
mod published;
mod requests;
mod service;
mod simulation;
mod support;

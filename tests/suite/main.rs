//! The tests that use the product from outside. One binary, so that it is linked once.

mod analyze;
mod command_line;
mod conformance;
mod design;
mod estimation;
mod exact;
mod fit;
mod formats;
mod hostile;
mod json_fuzz;
mod layers;
mod memory;
mod monitor;
mod operations;
mod overload;
mod properties;
mod protocol;
mod published;
mod released;
mod requests;
mod scenarios;
mod series;
mod service;
mod simulation;
mod support;
mod traps;

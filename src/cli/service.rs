//! The subcommands that start the service and check on it.

use std::ffi::OsString;

use clap::Subcommand;

use super::{healthcheck, help};
use crate::http::{self, Address, Settings};

#[derive(Subcommand)]
pub enum Service {
    /// Serve the HTTP API and the workbench
    #[command(after_help = help::SERVE, display_order = 0)]
    Serve(Settings),
    /// Exit with status 0 if the service at this address is alive
    #[command(after_help = help::HEALTHCHECK)]
    Healthcheck(Address),
}

impl Service {
    pub fn run(self) -> Result<(), String> {
        match self {
            Self::Serve(settings) => http::serve(&settings).map_err(|error| {
                format!("runlength: cannot serve on {}:{}: {error}", settings.address.host, settings.address.port)
            }),
            Self::Healthcheck(address) => healthcheck::run(&address),
        }
    }
}

/// Makes `serve` the default. Only then are the server's variables read, so they cannot break another subcommand.
pub fn with_subcommand(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let is_setting = |first: &str| first.starts_with("--") && !["--help", "--version"].contains(&first);
    if arguments.get(1).is_none_or(|first| first.to_str().is_some_and(is_setting)) {
        arguments.insert(arguments.len().min(1), "serve".into());
    }
    arguments
}

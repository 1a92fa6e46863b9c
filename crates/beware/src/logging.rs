//! The daemon's log, on standard error.

use std::{
    env,
    io::{self, IsTerminal as _},
    sync::atomic::{AtomicBool, Ordering},
};

use tracing_subscriber::EnvFilter;

use crate::failure::Failure;

const FILTER: &str = "BEWARE_LOG";
const FORMAT: &str = "BEWARE_LOG_FORMAT";

static IS_JSON: AtomicBool = AtomicBool::new(false);

/// Starts the log as the environment asks.
pub fn start() -> Result<(), Failure> {
    let wanted = env::var(FILTER).unwrap_or_else(|_| "info".into());
    let filter = EnvFilter::try_new(&wanted)
        .map_err(|cause| Failure::input(format!("{FILTER}={wanted}: {cause}")))?;
    let log = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(io::stderr)
        // Reporting a closed standard error to standard error would panic.
        .log_internal_errors(false);
    let format = env::var_os(FORMAT).unwrap_or_default();
    match format.to_string_lossy().to_lowercase().as_str() {
        "" | "text" => (log.with_target(false).with_ansi(io::stderr().is_terminal())).init(),
        "json" => {
            log.json().flatten_event(true).init();
            IS_JSON.store(true, Ordering::Relaxed);
        }
        other => {
            return Err(Failure::input(format!(
                "{FORMAT}={other}: write text or json"
            )));
        }
    }
    Ok(())
}

/// Whether a failure belongs in the log, since its reader expects nothing but JSON.
pub fn takes_failures() -> bool {
    IS_JSON.load(Ordering::Relaxed) && tracing::enabled!(tracing::Level::ERROR)
}

//! Stopping a replica that waits for its application.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use tokio_util::sync::CancellationToken;

use crate::error::Fault;

/// Ends the waiting of an [`Application`](crate::Application). Clones share one switch.
#[derive(Clone, Debug, Default)]
pub struct Stopper {
    stop: CancellationToken,
    has_interrupted: Arc<AtomicBool>,
}

impl Stopper {
    /// From now on, a call fails if the application is down, or takes over two seconds.
    pub fn stop(&self) {
        self.stop.cancel();
    }

    /// Completes once [`Self::stop`] is called.
    pub async fn stopped(&self) {
        self.stop.cancelled().await;
    }

    /// Whether a call has failed for that reason, which is no fault of the application's.
    pub fn has_interrupted(&self) -> bool {
        self.has_interrupted.load(Ordering::Relaxed)
    }

    pub(crate) fn interrupt(&self) -> Fault {
        self.has_interrupted.store(true, Ordering::Relaxed);
        Fault::Fatal("the replica was stopped while it waited".into())
    }
}

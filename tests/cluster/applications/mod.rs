//! Applications other than the key-value store: the examples, as real processes.

mod backups;
mod crashes;
mod deposits;
mod divergence;
mod examples;
mod python;
mod refusals;

use std::process::Child;

/// Is killed when dropped.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.0.kill();
        self.0.wait().unwrap();
    }
}

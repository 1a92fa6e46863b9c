//! When a certified state is written to disk.

use std::time::{Duration, Instant};

use beware_types::{Decision, Slot};

/// A peer that asks without end gets a snapshot after a pause of this many times the last one's.
const PAUSE_FACTOR: u32 = 10;
const LEAST_PAUSE: Duration = Duration::from_secs(1);

/// A snapshot is written once the log since the last one is as large as that was, so that
/// snapshots at most double the writing, or when somebody needs one.
#[derive(Debug)]
pub(crate) struct SnapshotPolicy {
    min_log_bytes: u64,
    log_bytes: u64,
    snapshot_bytes: u64,
    /// Of the last one that this process began.
    latest: Slot,
    writing_since: Option<Instant>,
    needed_after: Option<Slot>,
    no_favour_until: Option<Instant>,
}

impl SnapshotPolicy {
    pub(crate) fn new(min_log_bytes: u64) -> Self {
        Self {
            min_log_bytes,
            log_bytes: 0,
            snapshot_bytes: 0,
            latest: Slot(0),
            writing_since: None,
            needed_after: None,
            no_favour_until: None,
        }
    }

    pub(crate) fn logged(&mut self, decision: &Decision) {
        let proof_bytes = size_of_val(decision.commits.signatures.as_slice());
        self.log_bytes += (decision.batch.size_bytes() + proof_bytes) as u64;
    }

    /// Asks for a snapshot of a slot after this one, however short the log.
    pub(crate) fn hurry(&mut self, after: Slot) {
        if after >= self.latest {
            self.needed_after = self.needed_after.max(Some(after));
        }
    }

    /// Like [`Self::hurry`], for a peer. It asks again if it is turned down, and cannot put off
    /// another's snapshot by naming a later slot.
    pub(crate) fn favour(&mut self, after: Slot) {
        let is_paused = (self.no_favour_until).is_some_and(|end| Instant::now() < end);
        if !is_paused && self.writing_since.is_none() && self.needed_after.is_none() {
            self.hurry(after);
        }
    }

    /// Whether to write the one of `slot` now. If so, [`Self::stored`] must follow.
    pub(crate) fn begin(&mut self, slot: Slot) -> bool {
        if self.writing_since.is_some() {
            return false;
        }
        let is_needed = self.needed_after.take_if(|after| slot > *after).is_some();
        let is_due = is_needed || self.log_bytes >= self.min_log_bytes.max(self.snapshot_bytes);
        if is_due {
            (self.writing_since, self.latest, self.log_bytes) = (Some(Instant::now()), slot, 0);
        }
        is_due
    }

    pub(crate) fn fetched(&mut self, bytes: u64) {
        (self.log_bytes, self.snapshot_bytes) = (0, bytes);
    }

    pub(crate) fn stored(&mut self, bytes: u64) {
        let pause = |since: Instant| (since.elapsed() * PAUSE_FACTOR).max(LEAST_PAUSE);
        self.no_favour_until = (self.writing_since.take()).map(|it| Instant::now() + pause(it));
        self.snapshot_bytes = bytes;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_order_is_met_by_a_later_slot_only_and_outlasts_a_write() {
        let mut policy = SnapshotPolicy::new(1 << 20);
        assert!(!policy.begin(Slot(4)));
        policy.hurry(Slot(8));
        assert_eq!([8, 9].map(|slot| policy.begin(Slot(slot))), [false, true]);
        policy.hurry(Slot(9));
        assert!(!policy.begin(Slot(10)));
        policy.stored(1);
        assert!(policy.begin(Slot(11)));
    }

    #[test]
    fn a_peer_gets_no_snapshot_that_it_can_have_already_and_none_in_a_pause() {
        let mut policy = SnapshotPolicy::new(1 << 20);
        policy.favour(Slot(3));
        assert!(policy.begin(Slot(8)));
        policy.stored(1);
        policy.no_favour_until = Some(Instant::now() + Duration::from_secs(3600));
        policy.favour(Slot(8));
        assert!(!policy.begin(Slot(9)));
        policy.no_favour_until = None;
        policy.favour(Slot(7));
        assert!(!policy.begin(Slot(10)));
        policy.favour(Slot(8));
        assert!(policy.begin(Slot(11)));
    }
}

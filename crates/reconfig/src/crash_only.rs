//! The latency model for replicas that only crash. The messages stay those of PBFT, so that a
//! difference from [`crate::predict`] is due to the quorums alone.

use beware_types::{CrashRule, QuorumRule};

use crate::{
    Reports,
    delays::{Delays, micros},
    model,
    quorum::Quorum,
};

/// Like [`crate::predict`], under a rule for crashes.
pub fn predict(links: &Reports, rule: &CrashRule, leader: usize) -> Option<u64> {
    // The model reads only weights and threshold, and any majority is valid with no liars.
    let no_liars = QuorumRule::new(rule.weights().to_vec(), 0).ok()?;
    let no_liars = no_liars.with_threshold(rule.threshold()).ok()?;
    model::predict(links, &no_liars, leader)
}

/// Like [`crate::floor`], if any f+1 sites were a quorum. No f sites can be one, since the others
/// must be a quorum without them.
pub fn floor(links: &Reports, f: usize) -> Option<u64> {
    let delays = Delays::new(&links.resized(links.size()));
    let mut quorum = Quorum::any(f.saturating_add(1), delays.size());
    let floor = |leader| model::decided(&delays, leader, &mut quorum);
    let leaders = (0..delays.size()).filter(|_| f < delays.size());
    micros(leaders.map(floor).min()?)
}

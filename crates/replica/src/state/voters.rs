//! Which data directory of each member may vote.
//!
//! The answer changes only between epochs. Within one, all votes under a member's key therefore come
//! from one journal, however often the member loses its disk.
//!
//! A request to rejoin ends the epoch. Faulty members could ask without end, to void slots and to
//! wipe out what was measured of them, so these endings are spaced ever further apart.

use std::collections::BTreeMap;

use beware_types::{Incarnation, Membership, Rejoin, ReplicaId, Round, Signed};
use borsh::{BorshDeserialize, BorshSerialize};

/// Enough to time the leader and the votes.
const MIN_PAUSE_ROUNDS: u64 = 8;
/// The longest pause between two such endings. As many quiet rounds after it reset the pause.
const MAX_PAUSE_ROUNDS: u64 = 32;
/// However slow the planner, it gets to finish a job made of the new epoch's reports in between.
const PAUSE_JOBS: u64 = 3;

#[derive(Clone, Debug, Default, BorshSerialize, BorshDeserialize)]
pub(crate) struct Voters {
    /// The members that have rejoined at some time.
    admitted: BTreeMap<ReplicaId, Incarnation>,
    /// Those that vote from the next epoch on.
    waiting: BTreeMap<ReplicaId, Incarnation>,
    pause_rounds: u64,
    paused_until: Round,
    paused_until_job: u64,
}

impl Voters {
    pub(crate) fn of(&self, member: ReplicaId) -> Incarnation {
        let admitted = self.admitted.get(&member).copied();
        admitted.unwrap_or(Incarnation::FOUNDING)
    }

    pub(crate) fn is_waiting(&self, member: ReplicaId) -> bool {
        self.waiting.contains_key(&member)
    }

    /// Whether a request of this epoch would change anything. A member gets one an epoch.
    pub(crate) fn awaits(&self, rejoin: &Signed<Rejoin>) -> bool {
        !self.is_waiting(rejoin.signer) && self.of(rejoin.signer) != rejoin.body.incarnation
    }

    pub(crate) fn enlist(&mut self, rejoin: &Signed<Rejoin>) {
        if self.awaits(rejoin) {
            self.waiting.insert(rejoin.signer, rejoin.body.incarnation);
        }
    }

    /// Whether the epoch is to end in round `now` for the sake of those who wait.
    pub(crate) fn take_turn(&mut self, now: Round, jobs_opened: u64) -> bool {
        let is_due = !self.waiting.is_empty()
            && now >= self.paused_until
            && jobs_opened >= self.paused_until_job;
        if is_due {
            let was_quiet = now.since(self.paused_until) >= MAX_PAUSE_ROUNDS;
            let doubled = if was_quiet { 0 } else { 2 * self.pause_rounds };
            self.pause_rounds = doubled.clamp(MIN_PAUSE_ROUNDS, MAX_PAUSE_ROUNDS);
            self.paused_until = now.plus(self.pause_rounds);
            self.paused_until_job = jobs_opened + PAUSE_JOBS;
        }
        is_due
    }

    /// Forgets those who have left, and names the directory of one who comes.
    pub(crate) fn follow(
        &mut self,
        members: &Membership,
        newcomer: Option<(ReplicaId, Incarnation)>,
    ) {
        for voters in [&mut self.admitted, &mut self.waiting] {
            voters.retain(|id, _| members.listing(*id).is_some());
        }
        self.admitted.extend(newcomer);
    }

    /// Call this as an epoch begins, for whatever reason.
    pub(crate) fn admit(&mut self) {
        self.admitted.append(&mut self.waiting);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rounds in which an epoch ends, if somebody is waiting in each of `rounds`.
    fn endings(voters: &mut Voters, rounds: std::ops::Range<u64>) -> Vec<u64> {
        voters.waiting.insert(ReplicaId(0), Incarnation(1));
        (rounds.filter(|round| voters.take_turn(Round(*round), *round))).collect()
    }

    #[test]
    fn endless_requests_are_spaced_out_and_a_quiet_time_forgives_them() {
        let voters = &mut Voters::default();
        assert!(!voters.take_turn(Round(0), 0));
        assert_eq!(endings(voters, 0..100), [0, 8, 24, 56, 88]);
        assert_eq!(endings(voters, 151..180), [151]);
        assert_eq!(endings(voters, 215..240), [215, 223, 239]);
    }

    #[test]
    fn a_slow_planner_is_waited_for() {
        let voters = &mut Voters::default();
        assert_eq!(endings(voters, 0..1), [0]);
        assert!(!voters.take_turn(Round(100), 2));
        assert!(voters.take_turn(Round(101), 3));
    }
}

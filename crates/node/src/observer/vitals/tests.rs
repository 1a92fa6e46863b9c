use beware_types::{Member, SecretKey, Weight};

use super::{Readiness::*, *};

const BEAT: Duration = Duration::from_millis(250);

/// Replica 0 of five with weights 1, 2, 2, 2, 2, where a quorum weighs 6.
struct Bedside {
    vitals: Vitals,
    members: Configuration,
    now: Duration,
    pulse: Pulse,
}

impl Bedside {
    fn new(tuning: Tuning) -> Self {
        let ids = || (0..5).map(ReplicaId);
        let key = |id: ReplicaId| SecretKey::from_seed([id.0 as u8; 32]).public();
        let members = ids().map(|id| Member { id, key: key(id) }).collect();
        let weights = [1, 2, 2, 2, 2].map(Weight).to_vec();
        Self {
            vitals: Vitals::new(ReplicaId(0), tuning),
            members: Configuration::new(members, 1, weights, ids().collect()).unwrap(),
            now: Duration::ZERO,
            pulse: Pulse {
                executed: Slot(0),
                is_voting: true,
                is_waiting: false,
            },
        }
    }

    /// Replicas 1 and up say that they have come as far as `peers`.
    fn beat(&mut self, executed: u64, peers: &[u64]) -> Readiness {
        self.now += BEAT;
        self.pulse.executed = Slot(executed);
        for (id, slot) in (1..).zip(peers) {
            self.vitals.heard(self.now, ReplicaId(id), Slot(*slot));
        }
        self.vitals.assess(self.now, &self.members, self.pulse)
    }

    fn after(&mut self, seconds: u32, executed: u64, peers: &[u64]) -> Readiness {
        let verdicts: Vec<_> = (0..4 * seconds)
            .map(|_| self.beat(executed, peers))
            .collect();
        *verdicts.last().unwrap()
    }
}

#[test]
fn a_quorum_is_weighed_and_not_counted() {
    let mut bedside = Bedside::new(Tuning::default());
    assert_eq!(bedside.beat(0, &[0, 0]), NoQuorum);
    assert_eq!(bedside.beat(0, &[0, 0, 0]), Ready);
    assert_eq!(bedside.after(4, 0, &[0, 0]), NoQuorum);
    let unheard = bedside.vitals.unheard(bedside.now, &bedside.members);
    assert_eq!(Vec::from_iter(unheard), [ReplicaId(3), ReplicaId(4)]);
}

#[test]
fn a_replica_that_starts_behind_is_never_ready_before_it_is_level() {
    let mut bedside = Bedside::new(Tuning::default());
    for step in 0..20 {
        assert_eq!(bedside.beat(110 * step, &[2000 + 10 * step; 4]), CatchingUp);
    }
    assert_eq!(bedside.beat(2200, &[2200; 4]), Ready);
}

#[test]
fn neither_load_nor_one_liar_makes_a_replica_seem_behind_but_falling_back_does() {
    let mut bedside = Bedside::new(Tuning::default());
    bedside.beat(0, &[0; 4]);
    for slot in (100..4000).step_by(100) {
        let peers = [u64::MAX, slot + 150, slot + 150, slot + 150];
        assert_eq!(bedside.beat(slot, &peers), Ready);
    }
    assert_eq!(bedside.after(3, 3900, &[5000; 4]), CatchingUp);
}

#[test]
fn a_quorum_that_talks_and_decides_nothing_is_a_stall_even_when_idle() {
    let mut bedside = Bedside::new(Tuning::default());
    assert_eq!(bedside.after(8, 5, &[5; 4]), Ready);
    assert_eq!(bedside.after(2, 5, &[5; 4]), Stalled);
    assert_eq!(bedside.beat(6, &[6; 4]), Ready);
}

#[test]
fn long_rounds_are_no_stall_until_a_request_waits() {
    let mut bedside = Bedside::new(Tuning {
        round_interval: Duration::from_secs(3600),
        ..Tuning::default()
    });
    assert_eq!(bedside.after(600, 5, &[5; 4]), Ready);
    bedside.pulse.is_waiting = true;
    assert_eq!(bedside.after(6, 5, &[5; 4]), Ready);
    assert_eq!(bedside.after(2, 5, &[5; 4]), Stalled);
}

#[test]
fn a_replica_without_its_vote_is_not_ready() {
    let mut bedside = Bedside::new(Tuning::default());
    bedside.pulse.is_voting = false;
    assert_eq!(bedside.beat(5, &[5; 4]), Rejoining);
}

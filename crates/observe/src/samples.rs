//! A small cluster for the tests.

use beware_types::*;

use crate::{Bulletin, Roster, Tally};

pub(crate) fn roster() -> Roster {
    let sites = ["Oslo", "Lima", "Pune", "Rome", "Kyiv"].map(String::from);
    Roster {
        cluster: ClusterId([7; 16]),
        speaker: ReplicaId(0),
        sites: (0..).map(ReplicaId).zip(sites).collect(),
    }
}

pub(crate) fn epoch(number: u64, leader: u32, weights: [u64; 5]) -> EpochStatus {
    let key = |id: ReplicaId| SecretKey::from_seed([id.0 as u8; 32]).public();
    let members = (0..5).map(ReplicaId).map(|id| Member { id, key: key(id) });
    let leaders = (0..5).map(|turn| ReplicaId((leader + turn) % 5)).collect();
    let weights = weights.map(Weight).to_vec();
    EpochStatus {
        epoch: Epoch(number),
        first_slot: Slot(1),
        started_unix_ms: 0,
        configuration: Configuration::new(members.collect(), 1, weights, leaders).unwrap(),
        predicted_us: None,
        floor_us: None,
        led_slots: 0,
        consensus_p50_us: None,
        recent: Vec::new(),
        reported_us: None,
        reason: Reason::default(),
    }
}

pub(crate) fn bulletin() -> Bulletin {
    let status = ReplicaStatus {
        view: View(0),
        round: Round(3),
        executed: Slot(9),
        stable: Slot(0),
        state_digest: Digest([0; 32]),
        unequal_endorsements: 0,
        voting: true,
        current: epoch(0, 0, [1; 5]),
        earlier: Vec::new(),
        insight: Insight {
            readiness: Readiness::Ready,
            ..Insight::default()
        },
    };
    Bulletin {
        status,
        tally: Tally::default(),
        waiting: 0,
        sites: Default::default(),
        members_version: 0,
        round_trips: Vec::new(),
    }
}

//! Each target decodes its input, and then uses what it got as the daemon would.

use std::{io::Write, time::Duration};

use beware_app::KvStore;
use beware_replica::{EpochPromise, Snapshot};
use beware_topology::{Cluster, Network, Scenario, Stage, write_latencies};
use beware_types::{
    Batch, Certificate, ClientRequest, ConsensusMessage, Decision, Epoch, PeerMessage, Phase,
    ReplicaId, Request, View, Vote,
};
use tempfile::NamedTempFile;

use crate::cluster::{CLIENT, CLUSTER, Effects, SETUPS, recovery, run_on, sign};

/// Protobuf from the network. A peer's message goes on to a backup, and to the next leader.
pub fn message(bytes: &[u8]) {
    let Some(mut message) = beware_transport::fuzzing::decode(bytes) else {
        return;
    };
    match &mut message {
        PeerMessage::Consensus(ConsensusMessage::Proposal(it)) => {
            it.prepare.body.digest = it.batch.digest();
            sign(&mut it.prepare);
        }
        PeerMessage::Consensus(ConsensusMessage::Vote(vote)) => sign(vote),
        PeerMessage::Consensus(ConsensusMessage::Checkpoint(vote)) => sign(vote),
        PeerMessage::Consensus(ConsensusMessage::ViewChange(it)) => sign(&mut it.claim),
        PeerMessage::Consensus(ConsensusMessage::NewView(it)) => {
            it.claims.iter_mut().for_each(sign)
        }
        PeerMessage::Requests(requests) => requests.iter_mut().for_each(sign_request),
        _ => {}
    }
    for receiver in [1, 3] {
        let (now, effects) = (Duration::ZERO, &mut Effects::default());
        let mut replica = recovery(receiver).finish([], [0; 32], effects).unwrap();
        for from in (0..4).map(ReplicaId) {
            replica.receive(now, now, from, message.clone(), effects);
        }
        run_on(replica);
    }
}

/// A journal file, and the promises inside one whose checksums hold.
pub fn journal(bytes: &[u8]) {
    beware_storage::fuzzing::read_journal(bytes);
    if let Ok(promises) = borsh::from_slice::<Vec<EpochPromise>>(bytes)
        && let Ok(replica) = recovery(1).finish(promises, [0; 32], &mut Effects::default())
    {
        run_on(replica);
    }
}

/// Stored batches. Operations reach the store, and reports the planner.
pub fn log(bytes: &[u8]) {
    let Ok(batches) = borsh::from_slice::<Vec<Vec<Request>>>(bytes) else {
        return;
    };
    let (mut recovery, mut epoch) = (recovery(1), Epoch(0));
    for mut requests in batches {
        requests.iter_mut().for_each(sign_request);
        requests.retain(|it| it.clone().verify(CLUSTER, &SETUPS[0].genesis).is_some());
        let (batch, slot) = (Batch::new(requests), recovery.next_slot());
        let decision = |epoch| Decision {
            commits: Certificate {
                body: Vote {
                    phase: Phase::Commit,
                    epoch,
                    view: View(0),
                    slot,
                    digest: batch.digest(),
                },
                signatures: Vec::new(),
            },
            batch: batch.clone(),
        };
        if recovery.replay(&decision(epoch)).is_err() {
            epoch = epoch.next();
            recovery.replay(&decision(epoch)).unwrap();
        }
    }
    run_on(
        recovery
            .finish([], [0; 32], &mut Effects::default())
            .unwrap(),
    );
}

/// A snapshot. The samples have true certificates, so damage behind those reaches the state.
pub fn snapshot(bytes: &[u8]) {
    let read = |mut bytes: &[u8]| {
        Snapshot::<KvStore>::read(&mut bytes, SETUPS[1].founding(), &KvStore::default())
    };
    if let Ok(snapshot) = read(bytes) {
        let mut again = Vec::new();
        snapshot.write(&mut again).unwrap();
        assert_eq!(read(&again).unwrap().slot(), snapshot.slot());
    }
}

/// A latency file. Whatever is accepted can be written out.
pub fn latency(bytes: &[u8]) {
    if let Ok(network) = Network::load(file(bytes).path()) {
        let all: Vec<usize> = (0..network.sites().len()).collect();
        network.truth(&all).note();
        write_latencies(Vec::new(), network.sites(), network.matrix()).unwrap();
    }
}

/// A cluster file or a scenario.
pub fn settings(bytes: &[u8]) {
    let file = file(bytes);
    let stage = Stage {
        members: &[(0, "a"), (1, "b"), (2, "c"), (3, "d")].map(|(id, site)| (ReplicaId(id), site)),
        f: 1,
        has_latencies: true,
    };
    // Formatting an error is part of refusing.
    let _ = Cluster::load(file.path()).map_err(|error| error.to_string());
    let _ = Scenario::load(file.path(), stage).map_err(|error| error.to_string());
}

fn file(bytes: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    file
}

fn sign_request(request: &mut Request) {
    match request {
        Request::Client(it) => {
            let operation = it.operation.clone();
            *it = ClientRequest::sign(CLUSTER, &CLIENT, it.session, it.sequence, operation);
        }
        Request::Report(report) => sign(report),
        Request::Endorsement(endorsement) => sign(endorsement),
        Request::Rejoin(rejoin) => sign(rejoin),
        Request::Presence(presence) => sign(presence),
        Request::Assent(assent) => sign(assent),
    }
}

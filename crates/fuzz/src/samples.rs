//! Valid inputs to start from, most of them recorded from a short run with a view change.

use std::{collections::BTreeMap, mem, time::Duration};

use beware_app::KvOperation;
use beware_replica::{Recipient, Task, Write};
use beware_types::{ClientRequest, PeerMessage, ReplicaId, SessionId, Slot};

use crate::cluster::{CLIENT, CLUSTER, Effects, recovery};

const STEP: Duration = Duration::from_millis(20);
const STEPS: u32 = 300;
/// The first leader falls silent at this step.
const CRASH: u32 = 120;

/// Inputs for each target, by its name.
pub fn samples() -> BTreeMap<&'static str, Vec<Vec<u8>>> {
    let run = Recording::make();
    let (mut promises, mut batches) = (Vec::new(), Vec::new());
    for write in run.writes {
        match write {
            Write::Promise(promise) => promises.push(promise),
            Write::Decision(decision) => batches.push(decision.batch),
            _ => {}
        }
    }
    let records = promises.iter().map(|it| borsh::to_vec(it).unwrap());
    let file = beware_storage::fuzzing::write_journal(records.take(4));
    let matrix = include_str!("../config/latency.csv");
    let spreadsheet = matrix.replace(',', ";").replace('.', ",");
    let cluster = include_str!("../config/cluster.toml");
    let scenario = include_str!("../config/scenarios/faults.toml");
    BTreeMap::from([
        ("message", run.messages.into_values().collect()),
        ("journal", vec![file, borsh::to_vec(&promises).unwrap()]),
        ("log", vec![borsh::to_vec(&batches).unwrap()]),
        ("snapshot", run.snapshots),
        ("latency", vec![matrix.into(), spreadsheet.into()]),
        ("settings", vec![cluster.into(), scenario.into()]),
    ])
}

#[derive(Default)]
struct Recording {
    /// One of each length, which gives one of each kind.
    messages: BTreeMap<usize, Vec<u8>>,
    /// Of replica 1, as are the snapshots.
    writes: Vec<Write>,
    snapshots: Vec<Vec<u8>>,
}

impl Recording {
    fn make() -> Self {
        let start = |id| recovery(id).finish([], [id as u8; 32], &mut Effects::default());
        let mut replicas = [0, 1, 2, 3].map(|id| start(id).unwrap());
        let (mut recording, mut in_flight) = (Self::default(), Vec::new());
        for step in 0..STEPS {
            let (now, arrived) = (STEP * step, mem::take(&mut in_flight));
            for (id, replica) in (0..).zip(&mut replicas).skip(usize::from(step >= CRASH)) {
                let (id, mut effects) = (ReplicaId(id), Effects::default());
                if step % 50 == 0 {
                    let request = request(step).verify(CLUSTER).unwrap();
                    replica.submit(now, request, (), &mut effects);
                }
                for (from, to, message) in &arrived {
                    if *to != Recipient::All && *to != Recipient::One(id) {
                        continue;
                    }
                    if let PeerMessage::Ping(probe) = message {
                        (effects.messages).push((Recipient::One(*from), PeerMessage::Pong(*probe)));
                    }
                    replica.receive(now, now, *from, message.clone(), &mut effects);
                }
                replica.poll(now, &mut effects);
                if id.0 == 1 {
                    recording.note_disk(&mut effects);
                }
                let pings = effects.probes.into_iter();
                let pings = pings.map(|(to, probe)| (Recipient::One(to), PeerMessage::Ping(probe)));
                for (to, message) in pings.chain(effects.messages) {
                    let bytes = beware_transport::fuzzing::encode(&message);
                    recording.messages.insert(bytes.len(), bytes);
                    in_flight.push((id, to, message));
                }
            }
        }
        assert_eq!(replicas[1].position().view.0, 1);
        recording
    }

    fn note_disk(&mut self, effects: &mut Effects) {
        self.writes.extend(effects.take_writes());
        for task in &effects.tasks {
            if let Task::OfferSnapshot(snapshot) = task {
                let mut bytes = Vec::new();
                snapshot.write(&mut bytes).unwrap();
                self.snapshots.push(bytes);
            }
        }
    }
}

fn request(number: u32) -> ClientRequest {
    let session = SessionId {
        opened_at: Slot(0),
        nonce: number.into(),
    };
    let put = KvOperation::Put {
        key: number.to_string().into(),
        value: b"value".into(),
    };
    ClientRequest::sign(CLUSTER, &CLIENT, session, 1, put.encode().into())
}

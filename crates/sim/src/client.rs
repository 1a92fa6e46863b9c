//! Closed-loop clients that read and write a few keys.

use std::time::Duration;

use beware_app::{KvOperation, KvResult};
use beware_types::{ClientRequest, Outcome, ReplicaId, SessionId, Slot};

use crate::{Dice, Simulation, caller::CALLERS, line::Line, tape::Tape};

/// Few, so that the clients meet.
const KEYS: u8 = 2;

#[derive(Debug)]
pub(crate) struct Client {
    pause: Duration,
    pub(crate) acknowledged: u64,
    call: Option<KvOperation>,
    /// Once set, it reads these keys and stops.
    last_reads: Option<Vec<u8>>,
    /// What it last read.
    seen: Option<Vec<u8>>,
}

impl Client {
    /// Has it finish its call, read every key, and stop.
    pub(crate) fn wind_down(&mut self) {
        (self.last_reads, self.pause) = (Some((0..KEYS).collect()), Duration::ZERO);
    }

    pub(crate) fn has_stopped(&self) -> bool {
        self.call.is_none() && self.last_reads.as_ref().is_some_and(Vec::is_empty)
    }

    fn next_operation(&mut self, dice: &mut Dice) -> Option<KvOperation> {
        if let Some(keys) = &mut self.last_reads {
            return keys.pop().map(|key| KvOperation::Get { key: vec![key] });
        }
        let key = vec![dice.below(KEYS.into()) as u8];
        let value = dice.number().to_le_bytes().to_vec();
        Some(match dice.below(10) {
            0..=3 => KvOperation::Put { key, value },
            4..=6 => KvOperation::Get { key },
            7 => KvOperation::Del { key },
            _ => KvOperation::Cas {
                key,
                old: self.seen.clone(),
                new: value,
            },
        })
    }
}

/// Always in the same way, so that a faulty leader can propose what a faulty client gave a backup.
pub(crate) fn spoil_signature(request: &mut ClientRequest) {
    request.signature.0[40] ^= 1;
}

impl Simulation {
    /// Adds a client beside a replica. It pauses between a reply and its next request.
    pub fn add_client(&mut self, site: ReplicaId, pause: Duration) {
        self.clients.push(Client {
            pause,
            acknowledged: 0,
            call: None,
            last_reads: None,
            seen: None,
        });
        let founding = self.hosts[0].setup.founding();
        self.lines.push(Line::new(site, founding));
        self.schedule_line(self.lines.len() - 1, Duration::ZERO);
    }

    /// For each client, how many of its requests were acknowledged.
    pub fn acknowledged(&self) -> Vec<u64> {
        let clients = self.clients.iter();
        clients.map(|client| client.acknowledged).collect()
    }

    pub(crate) fn next_call(&mut self, index: usize) -> Option<ClientRequest> {
        let (cluster, client) = (self.signer(0).cluster, &mut self.clients[index]);
        let (operation, count) = (
            client.next_operation(&mut self.dice)?,
            client.acknowledged + 1,
        );
        let session = SessionId {
            opened_at: Slot(0),
            nonce: index as u128,
        };
        let bytes = Tape::operation(index, count, &operation).into();
        let request = ClientRequest::sign(cluster, &self.client_key, session, count, bytes);
        self.checker.history.call(index, operation.clone());
        client.call = Some(operation);
        Some(request)
    }

    /// Its session never expires, so any outcome but a result shows as a false one.
    pub(crate) fn end_call(&mut self, index: usize, outcome: &Outcome) {
        let client = &mut self.clients[index];
        let Some(operation) = client.call.take() else {
            return;
        };
        let result = match outcome {
            Outcome::Done(result) => KvResult::decode(result),
            _ => KvResult::decode(&[]),
        };
        let result = result.unwrap_or_else(KvResult::Refused);
        if let KvResult::Value(value) = &result {
            client.seen = value.clone();
        }
        self.checker.history.answer(index, operation, result);
        client.acknowledged += 1;
        let pause = client.pause;
        self.schedule_line(CALLERS + index, pause);
    }
}

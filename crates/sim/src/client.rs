//! Closed-loop clients that read and write a few keys, and believe f+1 equal replies.

use std::{collections::BTreeMap, time::Duration};

use beware_app::{KvOperation, KvResult};
use beware_types::{ClientRequest, Outcome, ReplicaId, Reply, SessionId, Slot};

use crate::{
    Dice, Simulation,
    queue::{Happening, Input},
    tape::Tape,
};

/// Few, so that the clients meet.
const KEYS: u8 = 2;

#[derive(Debug)]
pub(crate) struct Client {
    site: ReplicaId,
    pause: Duration,
    pub(crate) acknowledged: u64,
    call: Option<Call>,
    next_send: Duration,
    /// Once set, it reads these keys and stops.
    last_reads: Option<Vec<u8>>,
    /// What it last read.
    seen: Option<Vec<u8>>,
}

#[derive(Debug)]
struct Call {
    request: ClientRequest,
    operation: KvOperation,
    replies: BTreeMap<ReplicaId, Outcome>,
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
            site,
            pause,
            acknowledged: 0,
            call: None,
            next_send: Duration::ZERO,
            last_reads: None,
            seen: None,
        });
        self.schedule_client(self.clients.len() - 1, Duration::ZERO);
    }

    /// For each client, how many of its requests were acknowledged.
    pub fn acknowledged(&self) -> Vec<u64> {
        let clients = self.clients.iter();
        clients.map(|client| client.acknowledged).collect()
    }

    pub(crate) fn send_request(&mut self, index: usize) {
        if self.clients[index].next_send != self.queue.now {
            return;
        }
        if self.clients[index].call.is_none() {
            self.clients[index].call = self.next_call(index);
        }
        let Client { site, call, .. } = &self.clients[index];
        let Some(call) = call else {
            return;
        };
        for host in 0..self.hosts.len() {
            let id = self.hosts[host].id();
            if self.network.connects(site.0 as usize, host) && !self.deaf_to_clients.contains(&id) {
                for delay in self.network.delays(*site, id, &mut self.dice) {
                    let mut request = call.request.clone();
                    if self.dice.chance(self.bad_signature_percent) {
                        spoil_signature(&mut request);
                    }
                    let input = Input::Request(index, request);
                    self.queue.push(delay, Happening::Host(host, input));
                }
            }
        }
        self.schedule_client(index, self.client_patience);
    }

    fn next_call(&mut self, index: usize) -> Option<Call> {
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
        Some(Call {
            request,
            operation,
            replies: BTreeMap::new(),
        })
    }

    pub(crate) fn send_reply(&mut self, from: ReplicaId, index: usize, reply: &Reply) {
        for delay in (self.network).delays(from, self.clients[index].site, &mut self.dice) {
            (self.queue).push(delay, Happening::Reply(index, from, reply.clone()));
        }
    }

    pub(crate) fn hear_reply(&mut self, index: usize, from: ReplicaId, reply: Reply) {
        let (f, client) = (self.f(), &mut self.clients[index]);
        let is_awaited = reply.sequence == client.acknowledged + 1;
        let (Some(call), Outcome::Done(result), true) =
            (&mut client.call, &reply.outcome, is_awaited)
        else {
            return;
        };
        call.replies.entry(from).or_insert(reply.outcome.clone());
        let equal = (call.replies.values()).filter(|outcome| **outcome == reply.outcome);
        if equal.count() > f {
            let result = KvResult::decode(result).unwrap_or_else(KvResult::Refused);
            if let KvResult::Value(value) = &result {
                client.seen = value.clone();
            }
            (self.checker.history).answer(index, call.operation.clone(), result);
            (client.acknowledged, client.call) = (reply.sequence, None);
            let pause = client.pause;
            self.schedule_client(index, pause);
        }
    }

    fn schedule_client(&mut self, index: usize, after: Duration) {
        self.clients[index].next_send = self.queue.now + after;
        self.queue.push(after, Happening::Client(index));
    }
}

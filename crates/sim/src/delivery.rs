//! A message's way from one replica, past its behaviour and the network, to another's queue.
//! Each end must have the other in its directory, by id and by key.

use std::time::Duration;

use beware_replica::Recipient;
use beware_types::{Member, PeerMessage, ReplicaId};

use crate::{
    Simulation,
    byzantine::{Behaviour, Voice},
    kind::Kind,
    queue::{Happening, Input},
};

impl Simulation {
    pub(crate) fn send(&mut self, index: usize, to: Recipient, message: &PeerMessage) {
        let (from, Some(replica)) = (self.hosts[index].id(), &self.hosts[index].replica) else {
            return;
        };
        let directory = replica.directory().clone();
        let peers = match to {
            Recipient::All => directory.replicas.range(..),
            Recipient::One(peer) => directory.replicas.range(peer..=peer),
        };
        for peer in peers.map(|(id, _)| *id).filter(|peer| *peer != from) {
            match self.hosts[index].behaviour {
                Some(_) => self.misbehave(index, |it, voice| it.say(peer, message.clone(), voice)),
                None => self.transmit(index, peer, message, Duration::ZERO),
            }
        }
    }

    /// Shows a Byzantine member what its replica is about to receive. Accomplices do not stir each
    /// other up, since that would never end.
    pub(crate) fn overhear(&mut self, index: usize, from: ReplicaId, message: &mut PeerMessage) {
        if !self.checker.faulty.contains(&from) {
            self.misbehave(index, |it, voice| it.hear(from, message, voice));
        }
        (self.hosts[index].behaviour.iter_mut()).for_each(|it| it.screen(message));
    }

    fn misbehave(&mut self, index: usize, act: impl FnOnce(&mut dyn Behaviour, &mut Voice)) {
        let host = &mut self.hosts[index];
        let (Some(behaviour), Some(replica)) = (&mut host.behaviour, &host.replica) else {
            return;
        };
        let mut voice = Voice {
            signer: &host.setup.signer,
            position: replica.position(),
            configuration: &replica.epoch().configuration,
            members: replica.directory().chain.head(),
            dice: &mut self.dice,
            outbox: Vec::new(),
        };
        act(&mut **behaviour, &mut voice);
        for (to, message, after) in voice.outbox {
            self.transmit(index, to, &message, after);
        }
    }

    fn transmit(&mut self, index: usize, to: ReplicaId, message: &PeerMessage, after: Duration) {
        let (sender, kind) = (self.hosts[index].member(), Kind::of(message));
        let (from, Some(key)) = (sender.id, self.hosts[index].key_of(to)) else {
            return;
        };
        for host in 0..self.hosts.len() {
            if self.hosts[host].id() == to
                && self.hosts[host].member() == (Member { id: to, key })
                && let Some(held) = self.network.hold(self.queue.now, index, host, kind)
                && !(self.network.drops)(from, to, message)
            {
                let mut message = message.clone();
                let held = after + held + (self.network.tampers)(from, to, &mut message);
                let mut delays = self.network.delays(from, to, &mut self.dice);
                let mut deliver = |delay, message| {
                    let input = Input::Peer(sender, message);
                    self.queue.push(held + delay, Happening::Host(host, input));
                };
                if let Some(first) = delays.next() {
                    delays.for_each(|delay| deliver(delay, message.clone()));
                    deliver(first, message);
                }
            }
        }
    }
}

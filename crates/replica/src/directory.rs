//! Whom a replica talks to, as the member list changes.
//!
//! A replica that has been away may know few of the present members. It asks for the chain along
//! with the log, and so finds them before its own state has got that far.

use std::{collections::BTreeMap, sync::Arc};

use beware_app::StateMachine;
use beware_types::{Callers, Chain, Listing, PeerMessage, ReplicaId, Succession};

use crate::{Effects, Recipient, Replica, state::State};

/// What the network needs to know of the member list.
#[derive(Clone, Debug)]
pub struct Directory {
    /// The longest that the replica has seen.
    pub chain: Chain,
    /// The members, a newcomer that catches up, and the members to come if the replica is behind.
    pub replicas: BTreeMap<ReplicaId, Listing>,
    /// Who may connect as a client.
    pub callers: Callers,
}

impl Directory {
    pub(crate) fn new<A: StateMachine>(state: &State<A>, known: &Chain) -> Self {
        let (members, change) = (state.members(), state.change());
        let is_ahead = known.head().version > members.version;
        let chain = if is_ahead { known } else { &state.chain };
        // A faulty leader can show the signatures on the next list, even to a replica that has yet
        // to see the change sealed, and keep it from ending the epoch. The old keys are then needed.
        let [weaker, stronger] = match chain.head().version > members.version + 1 {
            true => [members, chain.head()],
            false => [chain.head(), members],
        };
        let newcomer = change.and_then(|change| change.target.listing(change.newcomer?));
        let listed = (newcomer.into_iter())
            .chain(&weaker.replicas)
            .chain(&stronger.replicas);
        Self {
            replicas: listed.map(|it| (it.id, it.clone())).collect(),
            callers: stronger.callers.clone(),
            chain: chain.clone(),
        }
    }
}

impl<A: StateMachine, R> Replica<A, R> {
    /// Whom to talk to. It is another allocation whenever it has changed.
    pub fn directory(&self) -> &Arc<Directory> {
        &self.directory
    }

    /// The member list in force, as of the last slot executed.
    pub fn chain(&self) -> &Chain {
        &self.state.chain
    }

    /// Takes up a chain that was checked elsewhere, if it is longer than ours.
    pub fn learn(&mut self, chain: &Chain) {
        if chain.head().version > self.directory.chain.head().version {
            self.set_directory(Directory::new(&self.state, chain));
        }
    }

    pub(crate) fn is_peer(&self, id: ReplicaId) -> bool {
        id != self.id() && self.directory.replicas.contains_key(&id)
    }

    pub(crate) fn ask_for_chain(&self, peer: ReplicaId, effects: &mut Effects<A, R>) {
        let version = self.directory.chain.head().version;
        effects.send(peer, PeerMessage::FetchChain(version));
    }

    pub(crate) fn on_fetch_chain(&self, to: ReplicaId, version: u64, effects: &mut Effects<A, R>) {
        let is_queued =
            |it: &_| matches!(it, (Recipient::One(id), PeerMessage::Chain(_)) if *id == to);
        if effects.messages.iter().any(is_queued) {
            return;
        }
        let steps = self.directory.chain.page(version);
        if !steps.is_empty() {
            effects.send(to, PeerMessage::Chain(steps));
        }
    }

    pub(crate) fn on_chain(
        &mut self,
        from: ReplicaId,
        steps: Vec<Succession>,
        effects: &mut Effects<A, R>,
    ) {
        let mut chain = self.directory.chain.clone();
        let is_whole = steps.into_iter().all(|step| chain.follow(step).is_ok());
        let is_longer = chain.head().version > self.directory.chain.head().version;
        self.learn(&chain);
        if is_whole && is_longer {
            self.ask_for_chain(from, effects);
        }
    }

    /// Brings every part to the state's member list, and to the change that is under way.
    pub(crate) fn follow_members(&mut self) {
        let change = (self.state.change()).map(|it| it.opened);
        let is_amended = self.followed.0.head().version != self.state.members().version;
        if !is_amended && change == self.followed.1 {
            return;
        }
        let (former, _) = std::mem::replace(&mut self.followed, (self.state.chain.clone(), change));
        self.set_directory(Directory::new(&self.state, &self.directory.chain));
        let (members, me) = (self.state.members(), self.id());
        if is_amended {
            let are_same = members.has_replicas_of(former.head());
            self.pool.follow(&members.callers, are_same);
            if !are_same {
                self.monitor.set_peers(members.ids().filter(|id| *id != me));
            }
        }
    }

    /// What one key has said must not pass for the word of the next under the same id.
    fn set_directory(&mut self, directory: Directory) {
        let key = |of: &Directory, id| of.replicas.get(&id).map(|listing| listing.key);
        let stays = |id| key(&directory, id) == key(&self.directory, id);
        self.catch_up.retain(stays);
        self.backlog.retain(stays);
        self.directory = Arc::new(directory);
    }
}

//! What an operator does to machines as the member list changes.

use std::sync::atomic::Ordering;

use beware_app::StateMachine;
use beware_types::{Incarnation, Membership, Place, PublicKey, ReplicaId, SecretKey, Signer};

use crate::{Simulation, Violation, host::Host, tape::Tape};

impl Simulation {
    /// The latest member list that any replica has put into force.
    pub fn members(&self) -> &Membership {
        self.chain.head()
    }

    /// Adds a host, not yet started, for the next id. It has the chain so far, and a key of its own.
    pub fn add_newcomer(&mut self) -> (usize, PublicKey, Place) {
        let mut setup = self.hosts[0].setup.clone();
        setup.signer = Signer {
            id: ReplicaId(self.checker.roster().highest_id.0 + 1),
            key: SecretKey::from_seed(self.dice.seed()),
            ..setup.signer
        };
        setup.incarnation = Incarnation(1 + u128::from(self.dice.number()));
        let mut host = Host::new(setup);
        (host.since, host.chain_file) = (self.members().version + 1, Some(self.chain.clone()));
        let (index, key) = (self.hosts.len(), host.member().key);
        self.hosts.push(host);
        let (site, address) = (format!("site {index}"), format!("host{index}:1"));
        (index, key, Place { site, address })
    }

    /// Makes another key for a host, which goes on using the one that it has.
    pub fn add_key(&mut self, host: usize) -> PublicKey {
        let key = SecretKey::from_seed(self.dice.seed());
        self.hosts[host].keys.push(key.clone());
        key.public()
    }

    /// Restarts a host on its disk, with another of its keys.
    pub fn switch_key(&mut self, index: usize, key: PublicKey) -> Result<(), Violation> {
        let Some(key) = self.hosts[index].secret(key).cloned() else {
            return Ok(());
        };
        let name = match self.is_member(index) {
            true => "key_switches_before_change",
            false => "key_switches_after_change",
        };
        self.note(name, format_args!("host {index}"));
        self.crash(index);
        self.hosts[index].setup.signer.key = key;
        self.restart(index)
    }

    /// Switches a host off for good.
    pub fn retire(&mut self, host: usize) {
        self.hosts[host].is_retired = true;
        self.note("retirements", format_args!("host {host}"));
        self.crash(host);
    }

    /// Has a host hand over the lead, if it has it, and then stop.
    pub fn stop(&mut self, index: usize) -> Result<(), Violation> {
        let host = &mut self.hosts[index];
        let Some(replica) = &mut host.replica else {
            return Ok(());
        };
        let is_leader = replica.is_leader();
        replica.resign(&mut host.effects);
        host.is_stopping = true;
        if is_leader {
            self.note("resignations", format_args!("host {index}"));
        }
        self.finish_step(index)
    }

    /// Has a host's application go wrong in its next operation.
    pub fn derange(&mut self, host: usize) {
        self.checker.unsound.insert(self.hosts[host].id());
        self.hosts[host].fuse.store(true, Ordering::Relaxed);
    }

    /// Has a cluster that has yet to start begin with a backup, which only these hosts have.
    pub fn restore(&mut self, holders: impl IntoIterator<Item = usize>) {
        let origin = Some(Tape::restored().digest());
        (self.hosts.iter_mut()).for_each(|host| host.setup.origin = origin);
        (holders.into_iter()).for_each(|host| self.hosts[host].has_origin = true);
    }

    /// Sets how many of the two administrators a cluster that has yet to start requires.
    pub fn require_admins(&mut self, threshold: usize) {
        (self.hosts.iter_mut()).for_each(|host| host.setup.callers.admin_threshold = threshold);
        self.chain = self.hosts[0].setup.founding();
        self.checker.found(&self.chain);
        (self.lines.iter_mut()).for_each(|line| line.chain = self.chain.clone());
    }

    /// Gives a host the latest chain, now and at each start.
    pub fn hand_chain(&mut self, host: usize) {
        let host = &mut self.hosts[host];
        host.chain_file = Some(self.chain.clone());
        (host.replica.iter_mut()).for_each(|replica| replica.learn(&self.chain));
    }

    /// Whether a host runs, and its epoch lists its key.
    pub fn is_member(&self, host: usize) -> bool {
        self.hosts[host].replica.iter().any(|it| it.is_member())
    }

    /// Whether a host runs, and has a vote in its epoch.
    pub fn is_voting(&self, host: usize) -> bool {
        self.hosts[host].replica.iter().any(|it| it.is_voting())
    }

    /// Whether a host runs, and waits for a sound state.
    pub fn is_halted(&self, host: usize) -> bool {
        self.hosts[host].replica.iter().any(|it| it.is_halted())
    }
}

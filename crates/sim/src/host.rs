//! A machine with a replica on it: starting it, and the ways in which it stops.

use std::{
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use beware_replica::{Event, Recovery, Replica, Setup, Snapshot};
use beware_types::{Chain, Incarnation, Member, PublicKey, ReplicaId, SecretKey, Slot};

use crate::{
    Simulation, Violation,
    byzantine::Behaviour,
    checker::Roster,
    disk::{Disk, Stored},
    kind::Kind,
    queue::Happening,
    tape::Tape,
};

pub(crate) type Effects = beware_replica::Effects<Tape, usize>;

#[derive(Debug)]
pub(crate) struct Host {
    pub(crate) setup: Setup,
    pub(crate) replica: Option<Replica<Tape, usize>>,
    /// Not yet carried out.
    pub(crate) effects: Effects,
    pub(crate) is_gathering: bool,
    pub(crate) wake: Option<Duration>,
    pub(crate) disk: Disk,
    pub(crate) events: Vec<Event>,
    pub(crate) snapshots_fetched: usize,
    /// Stands between a Byzantine member's replica and the network.
    pub(crate) behaviour: Option<Box<dyn Behaviour>>,
    pub(crate) doom: Option<Doom>,
    /// If set, it comes back by itself so long after a crash.
    pub(crate) downtime: Option<Duration>,
    /// It has lost a disk, and does not vote yet.
    pub(crate) is_rejoining: bool,
    /// The one that it runs with, those that it had, and those that it may get.
    pub(crate) keys: Vec<SecretKey>,
    /// The first version of the member list that could name it.
    pub(crate) since: u64,
    /// What its operator has given it.
    pub(crate) chain_file: Option<Chain>,
    /// The head of its chain when the checker last looked.
    pub(crate) checked_version: u64,
    pub(crate) twin_of: Option<usize>,
    pub(crate) is_retired: bool,
    /// It stops once it is dispensable.
    pub(crate) is_stopping: bool,
    /// It has the backup that the cluster began with.
    pub(crate) has_origin: bool,
    /// It has found its state to be wrong, and still has that state.
    pub(crate) has_diverged: bool,
    pub(crate) fuse: Arc<AtomicBool>,
    /// It has been asked for a snapshot of a slot after this.
    pub(crate) hurried: Option<Slot>,
    /// Why the last crash left a disk that cannot be read.
    damage: Option<Violation>,
}

/// When a host is to lose power.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doom {
    WhileWriting,
    AfterSending(Kind),
}

impl Host {
    pub(crate) fn new(setup: Setup) -> Self {
        Self {
            keys: vec![setup.signer.key.clone()],
            setup,
            replica: None,
            effects: Effects::default(),
            is_gathering: false,
            wake: None,
            disk: Disk::default(),
            events: Vec::new(),
            snapshots_fetched: 0,
            behaviour: None,
            doom: None,
            downtime: None,
            is_rejoining: false,
            since: 0,
            chain_file: None,
            checked_version: 0,
            twin_of: None,
            is_retired: false,
            is_stopping: false,
            has_origin: false,
            has_diverged: false,
            fuse: Arc::default(),
            hurried: None,
            damage: None,
        }
    }

    pub(crate) fn id(&self) -> ReplicaId {
        self.setup.signer.id
    }

    pub(crate) fn member(&self) -> Member {
        let (id, key) = (self.id(), self.setup.signer.key.public());
        Member { id, key }
    }

    pub(crate) fn secret(&self, key: PublicKey) -> Option<&SecretKey> {
        self.keys.iter().find(|secret| secret.public() == key)
    }

    /// Under any of its keys.
    pub(crate) fn is_listed(&self, roster: &Roster) -> bool {
        (roster.replicas.get(&self.id())).is_some_and(|key| self.secret(*key).is_some())
    }

    /// The only key with which it lets `peer` connect, while it runs.
    pub(crate) fn key_of(&self, peer: ReplicaId) -> Option<PublicKey> {
        Some(self.replica.as_ref()?.directory().replicas.get(&peer)?.key)
    }

    /// The application before the first slot.
    pub(crate) fn initial(&self) -> Tape {
        let mut tape = self.has_origin.then(Tape::restored).unwrap_or_default();
        tape.fuse = self.fuse.clone();
        tape
    }

    pub(crate) fn unreadable(&self, cause: impl ToString) -> Violation {
        Violation::Unreadable(self.id(), cause.to_string())
    }
}

impl Simulation {
    /// Starts a host from its disk, unless it is running or retired.
    pub fn restart(&mut self, index: usize) -> Result<(), Violation> {
        let host = &mut self.hosts[index];
        host.doom = None;
        if host.replica.is_some() || host.is_retired {
            return Ok(());
        }
        host.damage.take().map_or(Ok(()), Err)?;
        let stored = host.disk.snapshot.as_ref();
        let snapshot = stored.map(|Stored { bytes, .. }| {
            Snapshot::read(&mut &bytes[..], host.setup.founding(), &host.initial())
        });
        let snapshot = (snapshot.transpose()).map_err(|cause| host.unreadable(cause))?;
        let mut recovery = Recovery::new(host.setup.clone(), host.initial(), snapshot);
        for decision in host.disk.log(recovery.next_slot()) {
            (recovery.replay(&decision)).map_err(|cause| host.unreadable(cause))?;
        }
        let (slot, promises) = (recovery.next_slot(), host.disk.promises.clone());
        let replica = recovery.finish(promises, self.dice.seed(), &mut host.effects);
        let mut replica = replica.map_err(|cause| host.unreadable(cause))?;
        (host.chain_file.iter()).for_each(|chain| replica.learn(chain));
        self.coverage
            .add("starts_without_origin", replica.is_halted().into());
        host.replica = Some(replica);
        self.note("starts", format_args!("host {index}, at slot {slot}"));
        self.finish_step(index)
    }

    /// Cuts a host's power.
    pub fn crash(&mut self, index: usize) {
        let host = &mut self.hosts[index];
        if host.replica.take().is_none() {
            return;
        }
        (host.effects, host.is_gathering, host.wake) = Default::default();
        (host.is_stopping, host.has_diverged, host.hurried) = Default::default();
        self.queue.abandon_tasks(index);
        if let Some(downtime) = host.downtime {
            self.queue.push(downtime, Happening::Restart(index));
        }
        match host.disk.lose_power(&mut self.dice) {
            Ok(is_torn) => self.coverage.add("torn_journals", is_torn.into()),
            Err(cause) => host.damage = Some(host.unreadable(cause)),
        }
        self.note("crashes", format_args!("host {index}"));
    }

    /// Cuts a host's power, and lets nothing survive that it had not synced.
    pub fn crash_hard(&mut self, index: usize) {
        self.hosts[index].disk.unsynced.clear();
        self.crash(index);
    }

    /// Stops a host, and gives it an empty disk.
    pub fn wipe(&mut self, index: usize) {
        self.crash(index);
        let host = &mut self.hosts[index];
        (host.disk, host.is_rejoining, host.has_origin) = (Disk::default(), true, false);
        host.setup.incarnation = Incarnation(1 + u128::from(self.dice.number()));
        self.note("wipes", format_args!("host {index}"));
    }

    /// Adds a host, not yet started, with the key and a copy of the disk of another.
    pub fn add_twin(&mut self, index: usize) -> usize {
        let original = &self.hosts[index];
        let mut twin = Host::new(original.setup.clone());
        (twin.twin_of, twin.has_origin) = (Some(index), original.has_origin);
        (twin.since, twin.chain_file) = (original.since, original.chain_file.clone());
        twin.disk = original.disk.clone();
        twin.disk.unsynced.clear();
        self.checker.faulty.insert(twin.id());
        self.hosts.push(twin);
        self.hosts.len() - 1
    }
}

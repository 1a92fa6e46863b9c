//! A machine with a replica on it: starting it, and the ways in which it stops.

use std::time::Duration;

use beware_replica::{Event, Recovery, Replica, Setup, Snapshot};
use beware_types::{Incarnation, ReplicaId};

use crate::{
    Simulation, Violation, byzantine::Behaviour, disk::Disk, kind::Kind, queue::Happening,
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
            damage: None,
        }
    }

    pub(crate) fn id(&self) -> ReplicaId {
        self.setup.signer.id
    }

    pub(crate) fn unreadable(&self, cause: impl ToString) -> Violation {
        Violation::Unreadable(self.id(), cause.to_string())
    }
}

impl Simulation {
    /// Starts a host from its disk, unless it is running.
    pub fn restart(&mut self, index: usize) -> Result<(), Violation> {
        let host = &mut self.hosts[index];
        host.doom = None;
        if host.replica.is_some() {
            return Ok(());
        }
        host.damage.take().map_or(Ok(()), Err)?;
        let stored = host.disk.snapshot.as_ref();
        let snapshot = stored.map(|(_, bytes)| {
            Snapshot::read(&mut &bytes[..], host.setup.founding(), &Tape::default())
        });
        let snapshot = (snapshot.transpose()).map_err(|cause| host.unreadable(cause))?;
        let mut recovery = Recovery::new(host.setup.clone(), Tape::default(), snapshot);
        for decision in host.disk.log(recovery.next_slot()) {
            (recovery.replay(&decision)).map_err(|cause| host.unreadable(cause))?;
        }
        let (slot, promises) = (recovery.next_slot(), host.disk.promises.clone());
        let replica = recovery.finish(promises, self.dice.seed(), &mut host.effects);
        host.replica = Some(replica.map_err(|cause| host.unreadable(cause))?);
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
        (host.disk, host.is_rejoining) = (Disk::default(), true);
        host.setup.incarnation = Incarnation(1 + u128::from(self.dice.number()));
        self.note("wipes", format_args!("host {index}"));
    }

    /// Adds a host, not yet started, with the key and a copy of the disk of `original`.
    pub fn add_twin(&mut self, original: usize) -> usize {
        let original = &self.hosts[original];
        let mut twin = Host::new(original.setup.clone());
        twin.disk = original.disk.clone();
        twin.disk.unsynced.clear();
        self.checker.faulty.insert(twin.id());
        self.hosts.push(twin);
        self.hosts.len() - 1
    }
}

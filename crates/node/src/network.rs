//! Keeps the links, and who may call, in step with the member list.

use std::{collections::BTreeMap, sync::Arc};

use beware_replica::Directory;
use beware_topology::{Cluster, Emulation, NodeConfig};
use beware_transport::{Access, Identity, Peers, Remote};
use beware_types::{Listing, Member, ReplicaId};
use tokio::{runtime::Handle, sync::watch};
use tracing::{info, warn};

use crate::scenario;

pub(crate) struct Network {
    pub(crate) peers: Peers,
    pub(crate) sites: Arc<BTreeMap<ReplicaId, String>>,
    me: ReplicaId,
    cluster: Arc<Cluster>,
    links: Option<Arc<Emulation>>,
    access: watch::Sender<Access>,
    directory: Arc<Directory>,
    runtime: Handle,
}

impl Network {
    /// Starts to dial. Must be called within a tokio runtime.
    pub(crate) fn new(config: &NodeConfig, identity: &Identity, directory: Arc<Directory>) -> Self {
        let mut network = Self {
            peers: Peers::dial(identity, Vec::new()),
            sites: Arc::default(),
            me: config.id,
            cluster: Arc::new(config.cluster.clone()),
            links: config.cluster.emulation.clone().map(Arc::new),
            access: watch::Sender::new(access(&directory)),
            directory,
            runtime: Handle::current(),
        };
        network.connect();
        network.remember();
        network
    }

    pub(crate) fn access(&self) -> watch::Receiver<Access> {
        self.access.subscribe()
    }

    pub(crate) fn follow(&mut self, directory: &Arc<Directory>) {
        if Arc::ptr_eq(directory, &self.directory) {
            return;
        }
        let former = std::mem::replace(&mut self.directory, directory.clone());
        self.connect();
        self.access.send_replace(access(directory));
        let members = directory.chain.head();
        if members.version > former.chain.head().version {
            let replicas = Vec::from_iter(members.ids().map(|id| id.0));
            info!(
                version = members.version,
                f = members.f,
                ?replicas,
                "the member list has changed"
            );
            self.remember();
        }
    }

    /// The other replicas of the latest member list, and its f.
    pub(crate) fn members(&self) -> (Vec<Remote>, usize) {
        let members = self.directory.chain.head();
        (self.remotes(members.replicas.iter()), members.f)
    }

    fn connect(&mut self) {
        let listings = self.directory.replicas.values();
        let entries = listings.clone().map(|listing| self.cluster.entry(listing));
        let sites: BTreeMap<_, _> = entries.map(|entry| (entry.id, entry.site)).collect();
        for (id, site) in sites.iter().filter(|it| self.sites.get(it.0) != Some(it.1)) {
            if (self.links.as_ref()).is_some_and(|links| !links.place(*id, site)) {
                warn!(replica = %id, ?site, "not in the latency file, so its links are plain");
            }
        }
        self.peers.set(self.remotes(listings));
        self.sites = Arc::new(sites);
    }

    fn remotes<'a>(&self, listings: impl Iterator<Item = &'a Listing>) -> Vec<Remote> {
        let delay = |from, to| scenario::transit(self.links.as_ref(), from, to);
        let remotes = listings.filter(|it| it.id != self.me).map(|it| Remote {
            id: it.id,
            key: it.key,
            address: self.cluster.entry(it).address,
            delay_out: delay(self.me, it.id),
            delay_back: delay(it.id, self.me),
        });
        remotes.collect()
    }

    /// The data directory has the chain too. The copy is for when that is lost.
    fn remember(&self) {
        let (cluster, chain) = (self.cluster.clone(), self.directory.chain.clone());
        if chain.head().version > cluster.chain.head().version {
            self.runtime.spawn_blocking(move || {
                if let Err(cause) = cluster.remember(&chain) {
                    warn!("{cause}; copy that file from an administrator after each change");
                }
            });
        }
    }
}

fn access(directory: &Directory) -> Access {
    let member = |&Listing { id, key, .. }| Member { id, key };
    Access {
        members: directory.replicas.values().map(member).collect(),
        clients: directory.callers.clients.iter().copied().collect(),
        admins: directory.callers.admins.iter().copied().collect(),
        chain: Some(directory.chain.clone()),
    }
}

//! The links to a cluster, which all sessions share.

use std::{sync::Arc, time::Duration};

use beware_topology::{ClientConfig, Emulation};
use beware_transport::{Identity, Remote, SnapshotSource, Transit};
use beware_types::{Listing, Motion, Order, ReplicaId};
use tokio::runtime::Handle;

use crate::{ClientError, Kv, Session, contacts::Contacts, inbox::Inbox};

/// A connection to every replica of a cluster. Clones share the connections, which close when the
/// last clone and the last session are dropped.
#[derive(Clone, Debug)]
pub struct Client {
    pub(crate) shared: Arc<Shared>,
    timeout: Duration,
}

#[derive(Debug)]
pub(crate) struct Shared {
    pub config: ClientConfig,
    pub identity: Identity,
    pub runtime: Handle,
    pub inbox: Inbox,
    emulation: Option<Arc<Emulation>>,
}

impl Client {
    /// How long a call may take, unless [`Self::with_timeout`] says otherwise.
    pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

    /// Starts to dial every replica, on the current tokio runtime, and returns at once. Links that
    /// fail are dialled again for as long as the client lives, and follow the member list.
    pub fn connect(config: &ClientConfig) -> Result<Self, ClientError> {
        let runtime = Handle::try_current().map_err(|_| ClientError::NoRuntime)?;
        let cluster = &config.cluster;
        let shared = Arc::new(Shared {
            config: config.clone(),
            identity: Identity::new(cluster.id, &config.key)?,
            runtime,
            inbox: Inbox::new(Contacts::new(cluster.chain.clone())),
            emulation: cluster.emulation.clone().map(Arc::new),
        });
        shared.adopt(cluster.chain.clone());
        Ok(Self {
            shared,
            timeout: Self::DEFAULT_TIMEOUT,
        })
    }

    /// Sets how long each call may take, here and in the sessions made from now on.
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// How long each call may take.
    pub fn timeout(&self) -> Duration {
        self.timeout
    }

    /// A new session. It costs nothing until its first request.
    pub fn session(&self) -> Session {
        Session::new(self.clone())
    }

    /// The key-value store, through a new session.
    pub fn kv(&self) -> Kv {
        Kv::new(self.session())
    }

    /// The [order](Session::order) by which this client's key approves `motion`.
    pub fn approve(&self, motion: Motion) -> Order {
        let config = &self.shared.config;
        motion.approve(config.cluster.id, &config.key)
    }

    /// Opens the newest snapshot of a member, which takes an administrator's key.
    #[doc(hidden)]
    pub async fn snapshot_source(&self, id: ReplicaId) -> Result<SnapshotSource, ClientError> {
        let mut members = self.members();
        if members.head().listing(id).is_none() {
            members = self.refresh_members().await;
        }
        let listing = members.head().listing(id);
        let remote = (self.shared).remote(listing.ok_or(ClientError::NoSuchReplica(id))?);
        Ok(SnapshotSource::open(&self.shared.identity, &remote).await?)
    }
}

impl Shared {
    pub fn remote(&self, listing: &Listing) -> Remote {
        let (id, entry) = (listing.id, self.config.cluster.entry(listing));
        // The cluster file has placed the founders.
        if let Some((emulation, place)) = self.emulation.as_ref().zip(listing.place.as_ref()) {
            emulation.place(id, &place.site);
        }
        // A client with no site of its own is as near to each replica as can be.
        let here = self.config.beside.unwrap_or(id);
        let [delay_out, delay_back] = [(here, id), (id, here)].map(|(from, to)| {
            (self.emulation.clone()).map_or_else(Transit::default, |links| {
                Transit::varying(move || links.client_way(id, from, to))
            })
        });
        Remote {
            id,
            key: listing.key,
            address: entry.address,
            delay_out,
            delay_back,
        }
    }
}

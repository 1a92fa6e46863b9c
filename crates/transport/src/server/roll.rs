//! Who may call at present, and what each key's connections share.

use std::{
    collections::BTreeMap,
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering},
    },
};

use beware_types::{
    Chain, Member, PublicKey, ReplicaId,
    limits::{MAX_REPLICAS, max_message_bytes},
};
use tokio::sync::watch;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use tonic::Status;

use super::{
    budgets::{Budgets, Pools},
    peer_service::Peer,
};
use crate::{Identity, TransportError, limits::EXTRA_REPLICAS, lock};

/// Who may call, and what clients are told of the member list. A key in several lists has the
/// rights of each.
#[derive(Clone, Debug, Default)]
pub struct Access {
    /// May call `PeerService`.
    pub members: Vec<Member>,
    /// May call `ClientService`.
    pub clients: Vec<PublicKey>,
    /// May call `ClientService`, and fetch the newest snapshot.
    pub admins: Vec<PublicKey>,
    /// What clients can follow. `None` is like a chain of no steps.
    pub chain: Option<Chain>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Role {
    pub(super) member: Option<ReplicaId>,
    pub(super) is_client: bool,
    pub(super) is_admin: bool,
}

impl Access {
    fn roles(&self) -> BTreeMap<PublicKey, Role> {
        let mut roles = BTreeMap::<_, Role>::new();
        for member in &self.members {
            roles.entry(member.key).or_default().member = Some(member.id);
        }
        for &key in self.clients.iter().chain(&self.admins) {
            roles.entry(key).or_default().is_client = true;
        }
        for &key in &self.admins {
            roles.entry(key).or_default().is_admin = true;
        }
        roles
    }
}

/// A key, for as long as it is listed in one role.
pub(super) struct Caller {
    pub(super) key: PublicKey,
    pub(super) role: Role,
    pub(super) peer: Peer,
    pub(super) budgets: Arc<Budgets>,
    pub(super) revoked: CancellationToken,
}

impl Caller {
    /// Does `work`, unless the key is struck off first.
    pub(super) async fn while_listed<T>(
        &self,
        work: impl Future<Output = Result<T, Status>>,
    ) -> Result<T, Status> {
        tokio::select! {
            biased;
            () = self.revoked.cancelled() => Err(self.struck_off()),
            outcome = work => outcome,
        }
    }

    pub(super) fn struck_off(&self) -> Status {
        let key = self.key;
        Status::permission_denied(format!("the key {key} is no longer listed in this role"))
    }
}

pub(super) struct Roll {
    listed: Mutex<Listed>,
    pools: Pools,
    /// Read anew for every message, since a stream outlasts many lists.
    max_message_bytes: AtomicUsize,
    /// Wakes its receivers when the version changes.
    pub(super) chain: watch::Sender<Option<Chain>>,
}

struct Listed {
    acceptor: TlsAcceptor,
    callers: BTreeMap<PublicKey, Arc<Caller>>,
}

impl Roll {
    /// Lists nobody.
    pub(super) fn new(identity: &Identity) -> Result<Self, TransportError> {
        let listed = Listed {
            acceptor: identity.acceptor([].into())?,
            callers: BTreeMap::new(),
        };
        Ok(Self {
            listed: Mutex::new(listed),
            pools: Pools::new(),
            max_message_bytes: AtomicUsize::new(0),
            chain: watch::Sender::new(None),
        })
    }

    /// A key that keeps its role keeps its connections, and what they hold of the budgets.
    pub(super) fn set(&self, identity: &Identity, access: Access) -> Result<(), TransportError> {
        let roles = access.roles();
        let acceptor = identity.acceptor(roles.keys().copied().collect())?;
        let replicas = (access.members.len() + EXTRA_REPLICAS).min(MAX_REPLICAS);
        (self.max_message_bytes).store(max_message_bytes(replicas), Ordering::Relaxed);
        (self.pools).reserve_for(roles.values().filter(|role| role.is_client).count());

        let mut listed = lock(&self.listed);
        listed.acceptor = acceptor;
        listed.callers.retain(|key, caller| {
            let stays = roles.get(key) == Some(&caller.role);
            if !stays {
                caller.revoked.cancel();
            }
            stays
        });
        for (key, role) in roles {
            (listed.callers.entry(key)).or_insert_with(|| self.enrol(key, role));
        }
        drop(listed);

        self.chain.send_if_modified(|chain| {
            let former = std::mem::replace(chain, access.chain);
            version(&former) != version(chain)
        });
        Ok(())
    }

    fn enrol(&self, key: PublicKey, role: Role) -> Arc<Caller> {
        Arc::new(Caller {
            key,
            role,
            peer: Peer::new(),
            budgets: Arc::new(self.pools.open_to(key)),
            revoked: CancellationToken::new(),
        })
    }

    pub(super) fn acceptor(&self) -> TlsAcceptor {
        lock(&self.listed).acceptor.clone()
    }

    pub(super) fn caller(&self, key: &PublicKey) -> Option<Arc<Caller>> {
        lock(&self.listed).callers.get(key).cloned()
    }

    pub(super) fn max_message_bytes(&self) -> usize {
        self.max_message_bytes.load(Ordering::Relaxed)
    }
}

pub(super) fn version(chain: &Option<Chain>) -> u64 {
    chain.as_ref().map_or(0, |chain| chain.head().version)
}

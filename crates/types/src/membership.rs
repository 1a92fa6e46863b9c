//! Who belongs to a cluster: its replicas, clients and administrators.

use std::collections::BTreeSet;

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{Configuration, Digest, Member, PublicKey, ReplicaId};

/// Where a replica is.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Place {
    /// A name for people.
    pub site: String,
    /// `host:port`.
    pub address: String,
}

/// A replica's entry in the member list.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Listing {
    /// Never given to another replica.
    pub id: ReplicaId,
    /// What it signs and connects with.
    pub key: PublicKey,
    /// Absent for a founder, whose place is in each reader's own cluster file.
    pub place: Option<Place>,
}

/// The keys that may submit requests.
#[derive(Clone, Debug, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Callers {
    /// They may use the application.
    pub clients: BTreeSet<PublicKey>,
    /// They may also give [orders](crate::Order).
    pub admins: BTreeSet<PublicKey>,
    /// How many administrators must approve a change.
    pub admin_threshold: usize,
}

impl Callers {
    /// These clients, and no administrator.
    pub fn of_clients(clients: impl IntoIterator<Item = PublicKey>) -> Self {
        Self {
            clients: clients.into_iter().collect(),
            admins: BTreeSet::new(),
            admin_threshold: 1,
        }
    }

    /// Whether `key` is listed in either role.
    pub fn contains(&self, key: &PublicKey) -> bool {
        self.clients.contains(key) || self.admins.contains(key)
    }

    /// Clients first, then administrators.
    pub fn keys(&self) -> impl Iterator<Item = PublicKey> + '_ {
        self.clients.iter().chain(&self.admins).copied()
    }
}

/// The member list. Each version follows from the one before by one [`Amendment`](crate::Amendment).
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Membership {
    /// The number of changes since the cluster was founded.
    pub version: u64,
    /// The number of faults tolerated.
    pub f: usize,
    /// In rising order of id.
    pub replicas: Vec<Listing>,
    /// Its clients and administrators.
    pub callers: Callers,
    pub(crate) highest_id: ReplicaId,
}

impl Membership {
    /// Version 0: what the cluster file lists.
    pub fn founding(genesis: &Configuration, callers: Callers) -> Self {
        let listing = |&Member { id, key }| {
            let place = None;
            Listing { id, key, place }
        };
        Self {
            version: 0,
            f: genesis.f(),
            replicas: genesis.members().iter().map(listing).collect(),
            callers,
            highest_id: genesis.ids().max().unwrap_or_default(),
        }
    }

    /// What replicas sign to vouch for it.
    pub fn digest(&self) -> Digest {
        Digest::of("beware/membership", self)
    }

    /// The entry of a replica.
    pub fn listing(&self, id: ReplicaId) -> Option<&Listing> {
        let position = self.replicas.binary_search_by_key(&id, |it| it.id);
        position.ok().map(|position| &self.replicas[position])
    }

    /// The key of a replica.
    pub fn key_of(&self, id: ReplicaId) -> Option<PublicKey> {
        self.listing(id).map(|listing| listing.key)
    }

    /// The replicas' ids, in rising order.
    pub fn ids(&self) -> impl Iterator<Item = ReplicaId> + Clone + '_ {
        self.replicas.iter().map(|listing| listing.id)
    }

    /// The replicas, as a [`Configuration`] takes them.
    pub fn members(&self) -> Vec<Member> {
        let member = |&Listing { id, key, .. }| Member { id, key };
        self.replicas.iter().map(member).collect()
    }

    /// Whether `other` has the same replicas, keys and f, whatever its callers.
    pub fn has_replicas_of(&self, other: &Self) -> bool {
        (self.f, &self.replicas) == (other.f, &other.replicas)
    }
}

//! One change of the member list, and the rules that it must keep.

use std::fmt;

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{
    Listing, Membership, Place, PublicKey, Refusal, ReplicaId,
    limits::{MAX_CLIENT_KEYS, MAX_MEMBERSHIP_VERSION, MAX_PLACE_BYTES, MAX_REPLICAS},
};

/// A change of the member list.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub enum Amendment {
    /// Adds a replica with this key and place, under the next id.
    AddReplica(PublicKey, Place),
    /// Removes a replica.
    RemoveReplica(ReplicaId),
    /// Removes a replica and adds another in one step.
    ReplaceReplica(ReplicaId, PublicKey, Place),
    /// Gives a replica another key. It keeps its id and its data.
    RotateKey(ReplicaId, PublicKey),
    /// Sets the number of faults tolerated.
    SetF(usize),
    /// Lists a client's key.
    AddClient(PublicKey),
    /// Takes a client's key off the list.
    RemoveClient(PublicKey),
    /// Lists an administrator's key.
    AddAdmin(PublicKey),
    /// Takes an administrator's key off the list.
    RemoveAdmin(PublicKey),
    /// Sets how many administrators must approve a change.
    SetAdminThreshold(usize),
}

impl Membership {
    /// The next version.
    pub fn amended(&self, amendment: &Amendment) -> Result<Self, Refusal> {
        let mut next = self.clone();
        next.version += 1;
        let callers = &mut next.callers;
        match *amendment {
            Amendment::AddReplica(key, ref place) => next.add(self.unused(key)?, place)?,
            Amendment::RemoveReplica(id) => drop(next.replicas.remove(self.position(id)?)),
            Amendment::ReplaceReplica(id, key, ref place) => {
                next.replicas.remove(self.position(id)?);
                next.add(self.unused(key)?, place)?;
            }
            Amendment::RotateKey(id, key) => {
                next.replicas[self.position(id)?].key = self.unused(key)?;
            }
            Amendment::SetF(f) if f != self.f => next.f = f,
            Amendment::SetAdminThreshold(count) if count != callers.admin_threshold => {
                callers.admin_threshold = count;
            }
            Amendment::SetF(_) | Amendment::SetAdminThreshold(_) => return Err(Refusal::NoChange),
            Amendment::AddClient(key) => drop(callers.clients.insert(self.unused(key)?)),
            Amendment::AddAdmin(key) => drop(callers.admins.insert(self.unused(key)?)),
            Amendment::RemoveClient(key) => {
                callers.clients.take(&key).ok_or(Refusal::NoSuchKey(key))?;
            }
            Amendment::RemoveAdmin(key) => {
                callers.admins.take(&key).ok_or(Refusal::NoSuchKey(key))?;
            }
        }
        next.check().map(|()| next)
    }

    fn position(&self, id: ReplicaId) -> Result<usize, Refusal> {
        (self.ids().position(|listed| listed == id)).ok_or(Refusal::NoSuchReplica(id))
    }

    /// One key in two roles would leave a connection's rights open to doubt.
    fn unused(&self, key: PublicKey) -> Result<PublicKey, Refusal> {
        if self.callers.contains(&key) || self.replicas.iter().any(|it| it.key == key) {
            return Err(Refusal::KeyInUse(key));
        }
        key.is_usable().then_some(key).ok_or(Refusal::WeakKey(key))
    }

    fn add(&mut self, key: PublicKey, place: &Place) -> Result<(), Refusal> {
        let is_plain = |text: &String| {
            (1..=MAX_PLACE_BYTES).contains(&text.len()) && !text.contains(char::is_control)
        };
        if !is_plain(&place.site) || !is_plain(&place.address) {
            return Err(Refusal::BadPlace);
        }
        let id = ReplicaId(self.highest_id.0.checked_add(1).ok_or(Refusal::Exhausted)?);
        let place = Some(place.clone());
        self.replicas.push(Listing { id, key, place });
        self.highest_id = id;
        Ok(())
    }

    fn check(&self) -> Result<(), Refusal> {
        let (n, f) = (self.replicas.len(), self.f);
        let (admins, threshold) = (self.callers.admins.len(), self.callers.admin_threshold);
        if n <= f.saturating_mul(3) {
            Err(Refusal::TooFewReplicas(n, f))
        } else if !(1..=admins).contains(&threshold) {
            Err(Refusal::TooFewAdmins(admins, threshold))
        } else if n > MAX_REPLICAS || self.callers.keys().count() > MAX_CLIENT_KEYS {
            Err(Refusal::Full)
        } else if self.version > MAX_MEMBERSHIP_VERSION {
            Err(Refusal::Exhausted)
        } else {
            Ok(())
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} at {}", self.site, self.address)
    }
}

impl fmt::Display for Amendment {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AddReplica(key, place) => write!(out, "add {place}, with key {key:.16}"),
            Self::RemoveReplica(id) => write!(out, "remove replica {id}"),
            Self::ReplaceReplica(id, key, place) => {
                write!(out, "replace replica {id} by {place}, with key {key:.16}")
            }
            Self::RotateKey(id, key) => write!(out, "give replica {id} the key {key:.16}"),
            Self::SetF(f) => write!(out, "set f to {f}"),
            Self::AddClient(key) => write!(out, "add the client {key:.16}"),
            Self::RemoveClient(key) => write!(out, "remove the client {key:.16}"),
            Self::AddAdmin(key) => write!(out, "add the administrator {key:.16}"),
            Self::RemoveAdmin(key) => write!(out, "remove the administrator {key:.16}"),
            Self::SetAdminThreshold(count) => write!(out, "require {count} administrators"),
        }
    }
}

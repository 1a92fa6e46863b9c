//! The member list once more, worked out from the orders in the log.

use std::collections::{BTreeMap, BTreeSet};

use beware_replica::EpochInfo;
use beware_types::{
    Action, Amendment, Assent, Batch, Chain, ClientRequest, Configuration, Member, Membership,
    Order, Proposal, PublicKey, ReplicaId, Request, Slot,
};

use super::{Checker, Violation, quorum};

/// One version of the member list.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Roster {
    pub(crate) version: u64,
    pub(crate) replicas: BTreeMap<ReplicaId, PublicKey>,
    pub(crate) highest_id: ReplicaId,
    f: usize,
    clients: BTreeSet<PublicKey>,
    admins: BTreeSet<PublicKey>,
    threshold: usize,
}

/// What the log holds since the last change. Approvals that were withdrawn or replaced stay, so it
/// may allow more than a replica does, but never less.
#[derive(Debug, Default)]
pub(super) struct Docket {
    approvals: Vec<(Action, PublicKey)>,
    present: BTreeSet<(ReplicaId, PublicKey)>,
}

impl Roster {
    fn of(list: &Membership, highest_id: ReplicaId) -> Self {
        Self {
            version: list.version,
            replicas: list.replicas.iter().map(|it| (it.id, it.key)).collect(),
            highest_id,
            f: list.f,
            clients: list.callers.clients.clone(),
            admins: list.callers.admins.clone(),
            threshold: list.callers.admin_threshold,
        }
    }

    fn amend(&mut self, amendment: &Amendment) {
        self.version += 1;
        if let Amendment::RemoveReplica(id) | Amendment::ReplaceReplica(id, ..) = amendment {
            self.replicas.remove(id);
        }
        match *amendment {
            Amendment::AddReplica(key, _) | Amendment::ReplaceReplica(_, key, _) => {
                self.highest_id.0 += 1;
                self.replicas.insert(self.highest_id, key);
            }
            Amendment::RotateKey(id, key) => drop(self.replicas.insert(id, key)),
            Amendment::SetF(f) => self.f = f,
            Amendment::AddClient(key) => drop(self.clients.insert(key)),
            Amendment::RemoveClient(key) => drop(self.clients.remove(&key)),
            Amendment::SetAdminThreshold(threshold) => self.threshold = threshold,
            // The simulator's administrators stay.
            _ => {}
        }
    }

    fn is_that_of(&self, configuration: &Configuration) -> bool {
        let listed = self.replicas.iter().map(|(&id, &key)| Member { id, key });
        self.f == configuration.f() && listed.eq(configuration.members().iter().copied())
    }
}

impl Checker {
    pub(crate) fn found(&mut self, founding: &Chain) {
        let highest_id = founding.head().ids().max().unwrap_or_default();
        self.roster = Roster::of(founding.head(), highest_id);
        self.cluster = Some(founding.cluster());
    }

    /// The latest that is in force anywhere.
    pub(crate) fn roster(&self) -> &Roster {
        &self.roster
    }

    /// The latest under which a slot has run.
    pub(crate) fn settled_roster(&self) -> &Roster {
        let is_unused = |(end, _): &&(Slot, Roster)| *end >= self.last_slot();
        let former = self.former_rosters.last().filter(is_unused);
        former.map_or(&self.roster, |(_, roster)| roster)
    }

    /// Call it once for each slot, in their order.
    pub(super) fn read_batch(&mut self, slot: Slot, batch: &Batch) -> Result<(), Violation> {
        for request in batch.requests() {
            match request {
                Request::Client(request) if self.roster.admins.contains(&request.client) => {
                    self.read_order(request);
                }
                Request::Client(request) if !self.roster.clients.contains(&request.client) => {
                    return Err(Violation::UnlistedClient(slot));
                }
                Request::Presence(it) => drop(self.docket.present.insert((it.signer, it.body.key))),
                _ => {}
            }
        }
        Ok(())
    }

    fn read_order(&mut self, request: &ClientRequest) {
        if let Ok(Order::Approve(motion, signature)) = borsh::from_slice(&request.operation)
            && motion.version == self.roster.version
            && (self.cluster).is_some_and(|it| motion.is_approved(it, request.client, signature))
        {
            self.docket.approvals.push((motion.action, request.client));
            self.is_pinned &= !self.is_approved(&Action::Unpin);
        }
    }

    fn is_approved(&self, action: &Action) -> bool {
        let equal = self.docket.approvals.iter().filter(|(it, _)| it == action);
        BTreeSet::from_iter(equal.map(|(_, key)| key)).len() >= self.roster.threshold
    }

    /// Judges a new epoch's members, and its weights as far as administrators have a say in them.
    pub(super) fn enact(&mut self, info: &EpochInfo) -> Result<(), Violation> {
        let (epoch, next) = (info.epoch, &info.configuration);
        let Some(before) = self.epochs.values().next_back() else {
            return Ok(());
        };
        let weights = next.rule().weights();
        let is_kept = before.configuration.rule().weights() == weights;
        let is_as_pinned = match &info.ordered {
            Some(Action::Pin(leader, pinned)) => {
                leader.is_none_or(|leader| leader == next.leaders()[0])
                    && pinned.as_ref().map_or(is_kept, |pinned| pinned == weights)
            }
            _ => is_kept || !self.is_pinned || !self.roster.is_that_of(next),
        };
        if !is_as_pinned {
            return Err(Violation::BrokenPin(epoch));
        }
        if let Some(action) = &info.ordered {
            if !self.is_approved(action) {
                return Err(Violation::Unapproved(epoch));
            }
            let present = std::mem::take(&mut self.docket).present;
            let members = next.members().iter();
            let present = members.filter(|it| present.contains(&(it.id, it.key)));
            let present = BTreeSet::from_iter(present.map(|it| it.id));
            let is_ready = |id| self.roster.replicas.contains_key(&id) || present.contains(&id);
            if !next.ids().all(is_ready) || !quorum::is_quorum(next, &present) {
                return Err(Violation::NoRollCall(epoch));
            }
            self.is_pinned |= matches!(action, Action::Pin(..));
            if let Action::Amend(amendment) = action {
                self.former_rosters.push((info.base, self.roster.clone()));
                self.roster.amend(amendment);
            }
        }
        (self.roster.is_that_of(next).then_some(())).ok_or(Violation::Unapproved(epoch))
    }

    /// What former members and keys have signed does not outlast them in a correct leader's pool.
    pub(super) fn proposed(&self, by: ReplicaId, proposal: &Proposal) -> Result<(), Violation> {
        let epoch = self.epoch(proposal.prepare.body.epoch);
        let Some((cluster, info)) = self.cluster.zip(epoch).filter(|_| self.roster.version > 0)
        else {
            return Ok(());
        };
        let requests = proposal.batch.requests().iter();
        let signed = Vec::from_iter(requests.filter(|it| it.signer().is_some()));
        let verified = Request::verify_all(&signed, cluster, &info.configuration);
        verified
            .map(drop)
            .ok_or(Violation::StaleRequest(by, info.epoch))
    }

    /// A correct replica has signed a list. There is one of each version.
    pub(super) fn assented(&mut self, by: ReplicaId, assent: Assent) -> Result<(), Violation> {
        (*self.lists.entry(assent.version).or_insert(assent.digest) == assent.digest)
            .then_some(())
            .ok_or(Violation::ForkedChain(by, assent.version))
    }

    /// A replica's chain has come to `list`, which is in force or has been sealed.
    pub(crate) fn knows(&mut self, by: ReplicaId, list: &Membership) -> Result<(), Violation> {
        let former = self.former_rosters.iter().map(|(_, roster)| roster);
        let is_true = match former.chain([&self.roster]).nth(list.version as usize) {
            Some(roster) => *roster == Roster::of(list, roster.highest_id),
            None => self.lists.contains_key(&list.version),
        };
        if !is_true {
            return Err(Violation::ForkedChain(by, list.version));
        }
        self.assented(by, Assent::to(list))
    }
}

//! One approved change, from its approval until it is in force.
//!
//! 1. If it brings a new replica, it waits until that has caught up and says so.
//! 2. A roll call shows that the configuration to come has a live quorum. If not, the change is dropped.
//! 3. Otherwise it is sealed. Only now do replicas sign the next member list, so that no signature
//!    exists for a list that never came to be. A pin needs none.

use std::collections::BTreeMap;

use beware_types::{
    Action, Amendment, Assent, Certificate, Configuration, Incarnation, Membership, Presence,
    PublicKey, ReplicaId, Round, Signature, Signed, Slot, Succession, Underway, Weight,
};
use borsh::{BorshDeserialize, BorshSerialize};

/// The faulty cannot hurry rounds, so every correct replica has time to answer.
const ROLL_CALL_ROUNDS: u64 = 4;

#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub(crate) struct Change {
    pub(crate) opened: Slot,
    pub(crate) action: Action,
    approvals: Vec<(PublicKey, Signature)>,
    /// The member list once the change is in force.
    pub(crate) target: Membership,
    pub(crate) newcomer: Option<ReplicaId>,
    pub(crate) present: BTreeMap<ReplicaId, Incarnation>,
    /// Set when the roll call opens.
    closes: Option<Round>,
    pub(crate) sealed: Option<Configuration>,
    assents: BTreeMap<ReplicaId, Signature>,
}

impl Change {
    pub(super) fn new(
        opened: Slot,
        action: Action,
        approvals: Vec<(PublicKey, Signature)>,
        [current, target]: [&Membership; 2],
    ) -> Self {
        Self {
            opened,
            action,
            approvals,
            newcomer: target.ids().find(|id| current.listing(*id).is_none()),
            target: target.clone(),
            present: BTreeMap::new(),
            closes: None,
            sealed: None,
            assents: BTreeMap::new(),
        }
    }

    pub(super) fn underway(&self) -> Underway {
        Underway {
            opened: self.opened,
            action: self.action.clone(),
            awaited: self.newcomer.filter(|id| !self.present.contains_key(id)),
        }
    }

    /// The others answer only after the newcomer, or their answers could be days old.
    pub(crate) fn calls(&self, id: ReplicaId, key: PublicKey) -> bool {
        self.sealed.is_none()
            && self.target.key_of(id) == Some(key)
            && !self.present.contains_key(&id)
            && (self.closes.is_some() || self.newcomer == Some(id))
    }

    pub(super) fn awaits_presence(&self, presence: &Signed<Presence>) -> bool {
        presence.body.opened == self.opened && self.calls(presence.signer, presence.body.key)
    }

    pub(super) fn note_presence(&mut self, presence: &Signed<Presence>) {
        if self.awaits_presence(presence) {
            (self.present).insert(presence.signer, presence.body.incarnation);
        }
    }

    /// What the member `id` has yet to sign.
    pub(crate) fn assent_owed_by(&self, id: ReplicaId) -> Option<Assent> {
        (self.sealed.is_some() && !self.assents.contains_key(&id)).then(|| Assent::to(&self.target))
    }

    pub(super) fn awaits_assent(&self, assent: &Signed<Assent>) -> bool {
        self.assent_owed_by(assent.signer) == Some(assent.body)
    }

    pub(super) fn note_assent(&mut self, assent: &Signed<Assent>) {
        if self.awaits_assent(assent) {
            self.assents.insert(assent.signer, assent.signature);
        }
    }

    /// Seals the change if it can. Returns who is absent, if the roll call has failed.
    ///
    /// `leaders` are the members in the order in which they would lead from now on.
    pub(super) fn call_roll(
        &mut self,
        now: Round,
        current: &Configuration,
        leaders: &[ReplicaId],
    ) -> Result<(), Vec<ReplicaId>> {
        if self.sealed.is_some() || self.underway().awaited.is_some() {
            return Ok(());
        }
        let is_over = now >= *self.closes.get_or_insert(now.plus(ROLL_CALL_ROUNDS));
        let make = |weights| self.configuration(weights, leaders);
        let is_live = |it: &Configuration| {
            it.is_quorum(self.present.keys().copied()) && self.is_present(it.leaders()[0])
        };
        let kept = make(self.weights(current));
        // Only other replicas or another f are a reason to give up weights, which may be pinned.
        let is_alike = self.target.members() == current.members() && self.target.f == current.f();
        let may_level = !is_alike && (is_over || kept.is_none());
        let level = || make(vec![Weight(1); self.target.replicas.len()]).filter(|_| may_level);
        self.sealed = (kept.filter(is_live)).or_else(|| level().filter(is_live));
        if self.sealed.is_none() && is_over {
            return Err(self
                .target
                .ids()
                .filter(|id| !self.is_present(*id))
                .collect());
        }
        Ok(())
    }

    fn is_present(&self, id: ReplicaId) -> bool {
        self.present.contains_key(&id)
    }

    /// The weights stay as far as they can, so that latency does too.
    fn weights(&self, current: &Configuration) -> Vec<Weight> {
        let weights = current.rule().weights();
        let of = |id| current.position(id).map(|position| weights[position]);
        let newcomers = match self.action {
            Action::Pin(_, Some(ref weights)) => return weights.clone(),
            Action::Amend(Amendment::ReplaceReplica(replaced, ..)) => of(replaced),
            _ => weights.iter().min().copied(),
        };
        let weight = |id| of(id).or(newcomers).unwrap_or(Weight(1));
        self.target.ids().map(weight).collect()
    }

    fn configuration(&self, weights: Vec<Weight>, leaders: &[ReplicaId]) -> Option<Configuration> {
        let staying = (leaders.iter().copied()).filter(|id| self.target.listing(*id).is_some());
        let mut leaders = Vec::from_iter(staying.chain(self.newcomer));
        let is_chosen = |id| matches!(self.action, Action::Pin(Some(chosen), _) if chosen == id);
        let is_new = |id| Some(id) == self.newcomer;
        leaders.sort_by_key(|&id| (!is_chosen(id), !self.is_present(id), is_new(id)));
        Configuration::new(self.target.members(), self.target.f, weights, leaders).ok()
    }

    /// The next step of the chain, once more than `f` members have signed.
    pub(super) fn succession(&self, f: usize) -> Option<Succession> {
        let Action::Amend(amendment) = &self.action else {
            return None;
        };
        (self.assents.len() > f).then(|| Succession {
            amendment: amendment.clone(),
            approvals: self.approvals.clone(),
            assents: Certificate {
                body: Assent::to(&self.target),
                signatures: self.assents.clone().into_iter().collect(),
            },
        })
    }
}

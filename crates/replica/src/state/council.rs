//! The administrators' orders, and their approvals until there are enough.

use std::collections::BTreeMap;

use beware_types::{
    Action, Chain, Configuration, Ending, Membership, Motion, Order, Overview, PublicKey, Refusal,
    Ruling, Signature, Slot,
};
use borsh::{BorshDeserialize, BorshSerialize};

use super::{Change, EpochInfo};

#[derive(Clone, Debug, Default, BorshSerialize, BorshDeserialize)]
pub(crate) struct Council {
    /// One for each administrator at most, all for the member list in force.
    approvals: BTreeMap<PublicKey, (Action, Signature)>,
    pub(crate) change: Option<Change>,
    ended: Option<(Slot, Ending)>,
    pub(crate) is_pinned: bool,
}

/// Where an order runs.
#[derive(Clone, Copy)]
pub(super) struct Sitting<'a> {
    pub(super) slot: Slot,
    pub(super) epoch: &'a EpochInfo,
    pub(super) chain: &'a Chain,
}

impl Council {
    pub(super) fn hear(&mut self, from: PublicKey, order: Order, sitting: Sitting<'_>) -> Ruling {
        let members = sitting.chain.head();
        match order {
            Order::Look => {}
            _ if !members.callers.admins.contains(&from) => return Err(Refusal::NotAdmin),
            Order::Approve(motion, signature) => self.approve(from, motion, signature, sitting)?,
            Order::Withdraw => drop(self.approvals.remove(&from)),
            Order::Snapshot => {}
            _ => return Err(Refusal::Malformed),
        }
        let approvals = (self.approvals.iter()).map(|(key, (action, _))| (*key, action.clone()));
        Ok(Overview {
            slot: sitting.slot,
            epoch: sitting.epoch.epoch,
            configuration: sitting.epoch.configuration.clone(),
            is_pinned: self.is_pinned,
            membership: members.clone(),
            approvals: approvals.collect(),
            underway: self.change.as_ref().map(Change::underway),
            ended: self.ended.clone(),
        })
    }

    fn approve(
        &mut self,
        from: PublicKey,
        motion: Motion,
        signature: Signature,
        sitting: Sitting<'_>,
    ) -> Result<(), Refusal> {
        let members = sitting.chain.head();
        if !motion.is_approved(sitting.chain.cluster(), from, signature) {
            return Err(Refusal::Malformed);
        }
        let Motion { version, action } = motion;
        if version != members.version {
            return Err(Refusal::Outdated);
        }
        if (self.change.as_ref()).is_some_and(|change| change.action == action) {
            return Ok(());
        }
        let target = self.outcome(&action, members, &sitting.epoch.configuration)?;
        self.approvals.insert(from, (action.clone(), signature));
        let equal = (self.approvals.iter()).filter(|(_, (other, _))| *other == action);
        let equal = Vec::from_iter(equal.map(|(key, (_, signature))| (*key, *signature)));
        if equal.len() >= members.callers.admin_threshold {
            // Approvals that were given for another state of affairs must not pass something later.
            self.approvals.clear();
            match action {
                Action::Cancel => self.end(Ending::Cancelled),
                Action::Unpin => self.is_pinned = false,
                _ => {
                    let lists = [members, &target];
                    self.change = Some(Change::new(sitting.slot, action, equal, lists));
                }
            }
        }
        Ok(())
    }

    /// The member list after `action`, if that can be done.
    fn outcome(
        &self,
        action: &Action,
        members: &Membership,
        current: &Configuration,
    ) -> Result<Membership, Refusal> {
        match (action, &self.change) {
            (Action::Cancel, Some(change)) if change.sealed.is_none() => {}
            (Action::Cancel, _) => return Err(Refusal::NothingToCancel),
            (Action::Unpin, _) if self.is_pinned => {}
            (Action::Unpin, _) => return Err(Refusal::NoChange),
            (_, Some(_)) => return Err(Refusal::Busy),
            (Action::Amend(amendment), None) => return members.amended(amendment),
            (Action::Pin(leader, weights), None) => {
                if let Some(stranger) = leader.filter(|id| members.listing(*id).is_none()) {
                    return Err(Refusal::NoSuchReplica(stranger));
                }
                if let Some(weights) = weights {
                    (current.reweighted(weights.clone(), current.leaders().to_vec()))
                        .map_err(|_| Refusal::BadWeights)?;
                }
            }
            _ => return Err(Refusal::Malformed),
        }
        Ok(members.clone())
    }

    pub(super) fn end(&mut self, ending: Ending) {
        self.ended = self.change.take().map(|change| (change.opened, ending));
        self.approvals.clear();
    }
}

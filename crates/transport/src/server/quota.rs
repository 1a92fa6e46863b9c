//! Something that all client keys draw on, and that none can take all of.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex},
};

use beware_types::PublicKey;

use crate::lock;

/// One key may hold half of the total.
#[derive(Debug)]
pub(super) struct Quota {
    total: usize,
    /// What each key can have whatever the others hold.
    reserved: usize,
    state: Mutex<State>,
}

#[derive(Debug, Default)]
struct State {
    held: BTreeMap<PublicKey, usize>,
    keys: usize,
    /// What is held beyond the keys' reserves.
    unreserved: usize,
}

/// Which limit was reached.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Exceeded {
    Key,
    Total,
}

impl Quota {
    pub(super) fn new(total: usize) -> Arc<Self> {
        Self::reserving(total, 0)
    }

    /// Sets `reserved` aside, out of `total`, for each key.
    pub(super) fn reserving(total: usize, reserved: usize) -> Arc<Self> {
        Arc::new(Self {
            total,
            reserved,
            state: Mutex::default(),
        })
    }

    /// Says how many keys there are now. What is held stays held.
    pub(super) fn reserve_for(&self, keys: usize) {
        lock(&self.state).keys = keys;
    }

    pub(super) fn take(self: &Arc<Self>, key: PublicKey, amount: usize) -> Result<Held, Exceeded> {
        let mut state = lock(&self.state);
        let held = state.held.get(&key).copied().unwrap_or_default();
        if held + amount > self.total / 2 {
            return Err(Exceeded::Key);
        }
        let unreserved = self.unreserved(held, amount);
        if unreserved > (self.total).saturating_sub(self.reserved * state.keys + state.unreserved) {
            return Err(Exceeded::Total);
        }
        state.unreserved += unreserved;
        state.held.insert(key, held + amount);
        let quota = Arc::clone(self);
        Ok(Held { quota, key, amount })
    }

    /// How much of `amount` is beyond the reserve of a key that holds `held` besides.
    fn unreserved(&self, held: usize, amount: usize) -> usize {
        amount.saturating_sub(self.reserved.saturating_sub(held))
    }
}

/// Given back when dropped.
#[derive(Debug)]
pub(super) struct Held {
    quota: Arc<Quota>,
    key: PublicKey,
    amount: usize,
}

impl Drop for Held {
    fn drop(&mut self) {
        let mut state = lock(&self.quota.state);
        let held = state.held.remove(&self.key).unwrap_or_default() - self.amount;
        state.unreserved -= self.quota.unreserved(held, self.amount);
        if held > 0 {
            state.held.insert(self.key, held);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_greedy_keys_leave_a_third_its_reserve() {
        let quota = Quota::reserving(10, 1);
        quota.reserve_for(3);
        let take = |key, amount| quota.take(PublicKey([key; 32]), amount);
        let (first, _second) = (take(1, 5).unwrap(), take(2, 4).unwrap());
        assert_eq!(take(1, 1).unwrap_err(), Exceeded::Key);
        assert_eq!(take(2, 1).unwrap_err(), Exceeded::Total);
        let _third = take(3, 1).unwrap();
        drop(first);
        assert!(take(3, 4).is_ok());
        assert!(take(1, 5).is_ok());
    }

    #[test]
    fn the_reserves_follow_the_number_of_keys() {
        let quota = Quota::reserving(10, 1);
        quota.reserve_for(2);
        let take = |key, amount| quota.take(PublicKey([key; 32]), amount);
        let held = (take(1, 5).unwrap(), take(2, 4).unwrap());
        quota.reserve_for(4);
        assert_eq!(take(2, 1).unwrap_err(), Exceeded::Total);
        assert!(take(3, 1).is_ok());
        quota.reserve_for(2);
        assert!(take(2, 1).is_ok());
        drop(held);
        assert!(lock(&quota.state).held.is_empty());
    }
}

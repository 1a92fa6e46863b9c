//! How a replica that has lost its data gets its vote back.

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{Epoch, Signable};

/// Names one data directory of a replica. In each epoch only one of them may vote, so a replica
/// never votes where it might have forgotten an earlier vote.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, BorshSerialize, BorshDeserialize)]
pub struct Incarnation(pub u128);

impl Incarnation {
    /// The directory that was made with the cluster. Every later one has a random name.
    pub const FOUNDING: Self = Self(0);
}

/// A replica's request to end `epoch`, and to let `incarnation` vote from the next one on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Rejoin {
    /// Keeps an old request from being replayed against a later directory.
    pub epoch: Epoch,
    /// The sender's present data directory.
    pub incarnation: Incarnation,
}

impl Signable for Rejoin {
    const TAG: &'static str = "beware/rejoin";
}

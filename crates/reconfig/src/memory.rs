//! What one plan hands down to the next.

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{challenge::Challenge, lateness::Ledger, optimizers::SearchMemory};

/// Replicas endorse it with the plan, so it is part of the replicated state.
#[derive(Clone, Debug, Default, PartialEq, BorshSerialize, BorshDeserialize)]
pub struct Memory {
    pub(crate) search: SearchMemory,
    pub(crate) ledger: Ledger,
    pub(crate) challenge: Challenge,
}

impl Memory {
    /// What the search by trial has done so far.
    pub fn search_stats(&self) -> crate::SearchStats {
        self.search.stats()
    }

    /// The bytes to endorse.
    pub fn encode(&self) -> Vec<u8> {
        borsh::to_vec(self).unwrap_or_default()
    }

    /// Bytes that are no memory, as a new cluster's are, give an empty one.
    pub fn decode(bytes: &[u8]) -> Self {
        borsh::from_slice(bytes).unwrap_or_default()
    }
}

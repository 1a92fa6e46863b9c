//! Counts the replies to one request.

use std::collections::BTreeSet;

use beware_types::{Outcome, ReplicaId};
use bytes::Bytes;

/// An outcome that is final.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Done(Bytes),
    Expired,
}

/// Each replica's first final outcome. Among f+1 equal ones, one is a correct replica's.
#[derive(Debug)]
pub(crate) struct Answers {
    needed: usize,
    /// Each outcome once, with those who gave it.
    votes: Vec<(Verdict, Vec<ReplicaId>)>,
    busy: BTreeSet<ReplicaId>,
    /// Those of `busy` that have not had the request again since they said so.
    owed: BTreeSet<ReplicaId>,
}

impl Answers {
    pub fn new(f: usize) -> Self {
        Self {
            needed: f + 1,
            votes: Vec::new(),
            busy: BTreeSet::new(),
            owed: BTreeSet::new(),
        }
    }

    /// Counts a reply, and says whether the caller has something to do about it.
    pub fn add(&mut self, from: ReplicaId, outcome: Outcome) -> bool {
        if self.has_answered(from) {
            return false;
        }
        let verdict = match outcome {
            Outcome::Done(result) => Verdict::Done(result),
            Outcome::Expired => Verdict::Expired,
            Outcome::Busy => {
                self.busy.insert(from);
                return self.owed.insert(from);
            }
        };
        self.busy.remove(&from);
        self.owed.remove(&from);
        match self.votes.iter_mut().find(|(seen, _)| *seen == verdict) {
            Some((_, voters)) => voters.push(from),
            None => self.votes.push((verdict, vec![from])),
        }
        self.verdict().is_some()
    }

    /// Goes over to another member list, and forgets what was said under a key that it lacks. A
    /// verdict that was reached under the former list stands.
    pub fn follow(&mut self, f: usize, stays: impl Fn(ReplicaId) -> bool) {
        if self.verdict().is_some() {
            return;
        }
        self.needed = f + 1;
        self.votes.retain_mut(|(_, voters)| {
            voters.retain(|id| stays(*id));
            !voters.is_empty()
        });
        self.busy.retain(|id| stays(*id));
        self.owed.retain(|id| stays(*id));
    }

    pub fn verdict(&self) -> Option<&Verdict> {
        let agreed = (self.votes.iter()).find(|(_, voters)| voters.len() >= self.needed);
        agreed.map(|(verdict, _)| verdict)
    }

    pub fn has_answered(&self, replica: ReplicaId) -> bool {
        (self.votes.iter()).any(|(_, voters)| voters.contains(&replica))
    }

    pub fn answered(&self) -> usize {
        self.votes.iter().map(|(_, voters)| voters.len()).sum()
    }

    pub fn busy(&self) -> usize {
        self.busy.len()
    }

    pub fn any_owed(&self) -> bool {
        !self.owed.is_empty()
    }

    /// The replicas that have turned the request away since the last call.
    pub fn take_owed(&mut self) -> BTreeSet<ReplicaId> {
        std::mem::take(&mut self.owed)
    }
}

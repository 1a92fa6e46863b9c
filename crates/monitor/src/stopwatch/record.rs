//! When the messages of one slot arrived.

use std::time::Duration;

use beware_types::{Digest, Phase, VoteTiming};

/// What a peer needs to handle a message, on top of its links.
const HANDLING: Duration = Duration::from_millis(5);

/// A message and what it was for. A forged one was for nothing.
#[derive(Clone, Copy, Debug)]
struct Arrival {
    at: Duration,
    digest: Option<Digest>,
}

impl Arrival {
    fn new(at: Duration, digest: Option<Digest>) -> Option<Self> {
        Some(Self { at, digest })
    }
}

#[derive(Debug)]
pub(super) struct Record {
    proposal: Option<Arrival>,
    /// By member: its first prepare and its first commit.
    votes: Vec<[Option<Arrival>; 2]>,
    decision: Option<Arrival>,
    settled: Option<Duration>,
}

impl Record {
    pub(super) fn new(members: usize) -> Self {
        Self {
            proposal: None,
            votes: vec![[None; 2]; members],
            decision: None,
            settled: None,
        }
    }

    pub(super) fn propose(&mut self, at: Duration, digest: Digest) {
        self.proposal = self.proposal.or(Arrival::new(at, Some(digest)));
    }

    pub(super) fn vote(&mut self, at: Duration, from: usize, phase: Phase, digest: Digest) {
        if let Some(votes) = self.votes.get_mut(from) {
            let first = &mut votes[phase as usize];
            *first = first.or(Arrival::new(at, Some(digest)));
        }
    }

    pub(super) fn forge(&mut self, from: usize, phase: Phase) {
        if let Some(votes) = self.votes.get_mut(from) {
            votes[phase as usize] = Arrival::new(Duration::ZERO, None);
        }
    }

    pub(super) fn decide(&mut self, at: Duration, digest: Digest) {
        self.decision = self.decision.or(Arrival::new(at, Some(digest)));
    }

    pub(super) fn settle(&mut self, at: Duration) {
        self.settled.get_or_insert(at);
    }

    /// The members that were heard at all.
    pub(super) fn voters(&self) -> usize {
        let heard = |votes: &&[Option<Arrival>; 2]| votes.iter().any(Option::is_some);
        self.votes.iter().filter(heard).count()
    }

    /// Whether the slot is decided, and every vote is in or has had its time.
    pub(super) fn is_over(&self, now: Duration, round_trips: &[Option<Duration>]) -> bool {
        let Some(decision) = self.decision else {
            return false;
        };
        let is_in = |(votes, round_trip): (&[Option<Arrival>; 2], &Option<Duration>)| {
            round_trip.is_none() || votes.iter().all(Option::is_some)
        };
        now >= self.proposal.unwrap_or(decision).at + VoteTiming::HORIZON
            || (self.proposal.is_some() && self.votes.iter().zip(round_trips).all(is_in))
    }

    /// From the proposal to the decision.
    pub(super) fn latency(&self) -> Option<Duration> {
        Some(self.decision?.at.saturating_sub(self.when(self.proposal)?))
    }

    /// From the proposal to a member's vote, in the terms of [`VoteTiming`]. There is no figure if a
    /// checkpoint may have overtaken the proposal on its way to the member, which then owes no vote.
    pub(super) fn offset_us(&self, member: usize, phase: Phase, away: Duration) -> Option<i32> {
        let voted = self.when(self.votes[member][phase as usize]);
        match (self.when(self.proposal), voted) {
            (Some(proposed), Some(voted)) => {
                let offset_us = voted.as_micros() as i128 - proposed.as_micros() as i128;
                let (lowest, highest) = (VoteTiming::NO_PROPOSAL + 1, VoteTiming::NO_VOTE - 1);
                Some(offset_us.clamp(lowest.into(), highest.into()) as i32)
            }
            (None, Some(_)) => Some(VoteTiming::NO_PROPOSAL),
            (Some(proposed), None) => {
                let is_excused = |settled| settled < proposed + away * 3 / 2 + HANDLING;
                (!self.settled.is_some_and(is_excused)).then_some(VoteTiming::NO_VOTE)
            }
            (None, None) => None,
        }
    }

    /// A message for anything but what was decided is as good as none.
    fn when(&self, arrival: Option<Arrival>) -> Option<Duration> {
        let (arrival, decision) = arrival.zip(self.decision)?;
        (arrival.digest == decision.digest).then_some(arrival.at)
    }
}

//! Times the other members' votes against the proposal, for one leader's term.
//!
//! Slots are gathered into periods, and a figure is the middle one of the last five periods' own. So
//! one bad moment moves nothing, while a peer that is late in a tenth of the slots shows.

mod period;
mod record;

use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

use beware_types::{Digest, Phase, Slot, Timings};

use self::{
    period::{Period, Summary},
    record::Record,
};
use crate::window::{Window, micros};

/// The periods behind a figure, once there are so many.
const PERIODS: usize = 5;
/// The periods that it takes to say anything.
const MIN_PERIODS: usize = 3;
/// Beyond any window of votes, and beyond the slots that one horizon can hold.
const MAX_OPEN_SLOTS: u64 = 4096;

/// A replica's place in its cluster.
#[derive(Clone, Copy, Debug)]
pub struct Seat {
    /// How many there are.
    pub members: usize,
    /// How many of them may be faulty.
    pub f: usize,
    /// Its position among the members.
    pub me: usize,
    /// The most slots that a leader keeps in flight.
    pub pipeline: u64,
}

/// What one replica sees of its peers' votes. Members are given by position.
#[derive(Debug)]
pub struct Stopwatch {
    seat: Seat,
    /// The round trip to each member that answers probes.
    round_trips: Vec<Option<Duration>>,
    /// Slots up to this one are past timing.
    closed: Slot,
    executed: Slot,
    open: BTreeMap<Slot, Record>,
    period: Period,
    summaries: VecDeque<Summary>,
    own_waits_us: Window<PERIODS>,
}

impl Stopwatch {
    /// For a term that begins `now`, with the slot after `executed`.
    pub fn new(now: Duration, seat: Seat, executed: Slot) -> Self {
        Self {
            seat,
            round_trips: vec![None; seat.members],
            closed: executed,
            executed,
            open: BTreeMap::new(),
            period: Period::new(now, seat.members),
            summaries: VecDeque::new(),
            own_waits_us: Window::default(),
        }
    }

    /// Notes the proposal that this replica made or accepted.
    pub fn proposal(&mut self, at: Duration, slot: Slot, digest: Digest) {
        if let Some(record) = self.record(slot) {
            record.propose(at, digest);
        }
    }

    /// Notes a member's vote.
    pub fn vote(&mut self, at: Duration, from: usize, slot: Slot, phase: Phase, digest: Digest) {
        if let Some(record) = self.record(slot) {
            record.vote(at, from, phase, digest);
        }
    }

    /// Notes that a member's vote was forged. That takes the place of any other, before or after.
    pub fn forged(&mut self, from: usize, slot: Slot, phase: Phase) {
        if let Some(record) = self.record(slot) {
            record.forge(from, phase);
        }
    }

    /// Notes that `slot` has run, however the replica learned of it.
    pub fn decided(&mut self, now: Duration, slot: Slot, digest: Digest) {
        // A state transfer passes over slots, which then never count as decided.
        if slot.since(self.executed) > 1 || slot.since(self.closed) > MAX_OPEN_SLOTS {
            self.closed = Slot(slot.0 - 1);
            self.open = self.open.split_off(&slot);
        }
        self.executed = slot;
        if let Some(record) = self.record(slot) {
            record.decide(now, digest);
        }
        self.advance(now);
    }

    /// Notes that a checkpoint has made further votes up to `slot` needless.
    pub fn settled(&mut self, now: Duration, slot: Slot) {
        for (_, record) in self.open.range_mut(..=slot) {
            record.settle(now);
        }
    }

    /// Notes how long a request of this replica's own took to be proposed.
    pub fn own_request_waited(&mut self, wait: Duration) {
        self.own_waits_us.push(micros(wait));
    }

    /// Notes how long the clients' requests in one proposal had been here.
    pub fn client_requests_waited(&mut self, wait: Duration) {
        self.period.add_client_wait(micros(wait));
    }

    /// Takes the round trip to each member. What was seen of one that has none is forgotten: it is
    /// down, not late.
    pub fn set_round_trips(&mut self, round_trip: impl Fn(usize) -> Option<Duration>) {
        for member in 0..self.seat.members {
            self.round_trips[member] = round_trip(member).filter(|_| member != self.seat.me);
            if self.round_trips[member].is_none() {
                self.period.forget(member);
                (self.summaries.iter_mut()).for_each(|summary| summary.forget(member));
            }
        }
    }

    /// The figures for a report, once enough slots have been seen. `slack_us` is the monitor's.
    pub fn timings(&mut self, now: Duration, slack_us: u32) -> Option<Timings> {
        self.advance(now);
        let summaries = &self.summaries;
        let votes = (0..self.seat.members).map(|member| period::votes(summaries, member));
        let decided_us = period::decided_us(summaries)?;
        // A leader whose pipeline is full may wait for its next turn.
        let turn_us = u64::from(decided_us) * 3 / 2 / self.seat.pipeline.max(1);
        let beyond_turn = |wait_us: u32| u64::from(wait_us).saturating_sub(turn_us) as u32;
        Some(Timings {
            mature: summaries.len() == PERIODS,
            votes: votes.collect(),
            decided_us,
            slack_us,
            own_wait_us: (self.own_waits_us.median())
                .filter(|_| self.own_waits_us.len() >= MIN_PERIODS)
                .map(beyond_turn),
            client_wait_us: period::client_wait_us(summaries).map(beyond_turn),
        })
    }

    fn record(&mut self, slot: Slot) -> Option<&mut Record> {
        let members = self.seat.members;
        (1..=MAX_OPEN_SLOTS)
            .contains(&slot.since(self.closed))
            .then(|| (self.open.entry(slot)).or_insert_with(|| Record::new(members)))
    }

    fn advance(&mut self, now: Duration) {
        while let Some(entry) = self.open.first_entry()
            && entry.get().is_over(now, &self.round_trips)
        {
            let (slot, record) = entry.remove_entry();
            self.closed = slot;
            // A replica that catches up from the log has seen nothing of the votes.
            if record.voters() >= (self.seat.f + 1).min(self.seat.members - 1) {
                self.period.add(&record, &self.round_trips);
            }
        }
        if self.period.is_over(now) {
            if self.summaries.len() == PERIODS {
                self.summaries.pop_front();
            }
            self.summaries.push_back(self.period.restart(now));
        }
    }
}

//! Fetching what others have executed and we have missed.
//!
//! Nothing rests on a peer's word: a decision comes with its commits, which are checked under the
//! epoch that our own state has reached, and a snapshot comes with its certificate. Peers take
//! turns as the source, so one that lies about its progress, or dawdles, costs only its turn.

use std::{collections::BTreeMap, time::Duration};

use beware_app::StateMachine;
use beware_types::{Decision, Membership, PeerMessage, ReplicaId, Slot};

use crate::{Effects, Replica, Snapshot, Task};

/// An answer stops growing at this size.
const LOG_BYTES: usize = 1 << 20;
/// Checking an answer holds up the receiver's votes, so it stops at this many signatures too.
const LOG_SIGNATURES: usize = 1024;

#[derive(Debug, Default)]
pub(crate) struct CatchUp {
    peers: BTreeMap<ReplicaId, Progress>,
    log_source: Option<ReplicaId>,
    snapshot_source: Option<ReplicaId>,
    is_fetching_snapshot: bool,
}

/// How far a peer says that it has executed.
#[derive(Debug, Default)]
struct Progress {
    latest: Slot,
    at_last_tick: Slot,
    /// From at least a tick ago. Whatever we still lack of that is lost, not just slow.
    overdue: Slot,
}

impl CatchUp {
    pub(crate) fn hear(&mut self, from: ReplicaId, executed: Slot) {
        self.peers.entry(from).or_default().latest = executed;
    }

    pub(crate) fn retain(&mut self, is_peer: impl Fn(ReplicaId) -> bool) {
        self.peers.retain(|id, _| is_peer(*id));
    }

    /// Once a tick.
    pub(crate) fn age(&mut self) {
        for peer in self.peers.values_mut() {
            peer.overdue = std::mem::replace(&mut peer.at_last_tick, peer.latest);
        }
    }

    /// The highest `slot` of which f+1 of `members` have told.
    fn vouched(&self, members: &Membership, slot: fn(&Progress) -> Slot) -> Slot {
        let told = members.ids().filter_map(|id| self.peers.get(&id));
        let mut slots = Vec::from_iter(told.map(slot));
        slots.sort_unstable();
        slots.into_iter().nth_back(members.f).unwrap_or_default()
    }

    fn ahead_of(&self, executed: Slot) -> impl Iterator<Item = ReplicaId> + Clone + '_ {
        let ahead = (self.peers.iter()).filter(move |(_, peer)| peer.overdue > executed);
        ahead.map(|(id, _)| *id)
    }
}

fn in_turn(
    last: Option<ReplicaId>,
    peers: impl Iterator<Item = ReplicaId> + Clone,
) -> Option<ReplicaId> {
    let later = peers.clone().filter(|peer| Some(*peer) > last);
    later.chain(peers).next()
}

/// Answers a request for the log from `from` on. `log` is what the disk has of it.
pub fn answer_fetch(from: Slot, mut log: impl Iterator<Item = Decision>) -> PeerMessage {
    let (mut decisions, mut bytes, mut signatures) = (Vec::new(), 0, 0);
    while bytes < LOG_BYTES
        && signatures < LOG_SIGNATURES
        && let Some(decision) = log.next()
    {
        bytes += decision.batch.size_bytes();
        signatures += decision.commits.signatures.len();
        decisions.push(decision);
    }
    if decisions.is_empty() {
        PeerMessage::LogTrimmed(from)
    } else {
        PeerMessage::Log(decisions)
    }
}

impl<A: StateMachine, R> Replica<A, R> {
    /// Takes the result of [`Task::FetchSnapshot`]. A snapshot must be on stable storage.
    pub fn fetched(
        &mut self,
        now: Duration,
        snapshot: Option<Snapshot<A>>,
        effects: &mut Effects<A, R>,
    ) {
        self.catch_up.is_fetching_snapshot = false;
        if let Some(Snapshot { certificate, state }) = snapshot
            && state.executed() > self.state.executed()
            // Keys that have left may since have leaked, so no older list takes the place of ours.
            && state.members().version >= self.state.members().version
        {
            (self.state, self.is_halted) = (state, false);
            self.follow_state(effects);
            self.stand_on(certificate, effects);
            self.proposer.restart();
            self.settle(now, effects);
        }
    }

    /// Whether a correct peer is well ahead of us.
    pub(crate) fn is_behind(&self) -> bool {
        self.vouched(|peer| peer.overdue) > self.state.executed()
    }

    /// The highest slot that f+1 peers last said they had executed.
    pub(crate) fn peers_progress(&self) -> Slot {
        self.vouched(|peer| peer.latest)
    }

    /// By our own member list or by the latest, since few may be left of ours.
    fn vouched(&self, slot: fn(&Progress) -> Slot) -> Slot {
        let (own, latest) = (self.state.members(), self.directory.chain.head());
        let by_latest = (latest.version > own.version).then(|| self.catch_up.vouched(latest, slot));
        (self.catch_up.vouched(own, slot)).max(by_latest.unwrap_or_default())
    }

    /// Once a tick. One peer that is ahead is enough: it may be the only one to have seen the last
    /// slot of an epoch decided.
    pub(crate) fn fetch_if_behind(&mut self, effects: &mut Effects<A, R>) {
        self.catch_up.age();
        let executed = self.state.executed();
        if let Some(peer) = in_turn(self.catch_up.log_source, self.catch_up.ahead_of(executed)) {
            self.catch_up.log_source = Some(peer);
            effects.send(peer, PeerMessage::FetchLog(executed.next()));
            self.ask_for_chain(peer, effects);
        }
    }

    pub(crate) fn on_fetch_log(&self, to: ReplicaId, from: Slot, effects: &mut Effects<A, R>) {
        let is_queued = |task: &_| matches!(task, Task::ServeLog { to: other, .. } if *other == to);
        if from <= self.state.executed() && !effects.tasks.iter().any(is_queued) {
            effects.tasks.push(Task::ServeLog { to, from });
        }
    }

    pub(crate) fn on_log(
        &mut self,
        now: Duration,
        from: ReplicaId,
        decisions: Vec<Decision>,
        effects: &mut Effects<A, R>,
    ) {
        let before = self.state.executed();
        for decision in decisions.into_iter().skip_while(|d| d.slot() <= before) {
            let is_next = decision.slot() == self.state.executed().next();
            if self.is_halted || !is_next || !self.pbft.is_decided(&decision) {
                break;
            }
            self.execute(now, decision, effects);
        }
        self.settle(now, effects);
        let executed = self.state.executed();
        // Under load the peer is past what it last told us, and a pause would open the gap again.
        if executed > before {
            effects.send(from, PeerMessage::FetchLog(executed.next()));
        }
    }

    pub(crate) fn on_log_trimmed(&mut self, slot: Slot, effects: &mut Effects<A, R>) {
        // One of the f+1 who are ahead may have a key that we accept only once we have caught up.
        let has_seen_more = self.directory.chain.head().version > self.state.members().version;
        if slot == self.state.executed().next() && (self.is_behind() || has_seen_more) {
            self.fetch_snapshot(effects);
        }
    }

    /// The source is whoever's turn it is, not whoever spoke, or a faulty peer could take every turn.
    /// One that is known to have left gets none.
    pub(crate) fn fetch_snapshot(&mut self, effects: &mut Effects<A, R>) -> Option<ReplicaId> {
        let ahead = self.catch_up.ahead_of(self.state.executed());
        let members = ahead.filter(|id| self.directory.chain.head().listing(*id).is_some());
        let peer = in_turn(self.catch_up.snapshot_source, members)
            .filter(|_| !self.catch_up.is_fetching_snapshot)?;
        self.catch_up.snapshot_source = Some(peer);
        self.catch_up.is_fetching_snapshot = true;
        effects.tasks.push(Task::FetchSnapshot(peer));
        Some(peer)
    }
}

//! What a replica asks of its driver.

use std::time::Duration;

use beware_pbft::{Promise, Recipient};
use beware_types::{
    ConsensusMessage, Decision, Epoch, Outcome, PeerMessage, Probe, ReplicaId, Reply, Request,
    Round, Slot, View,
};
use borsh::{BorshDeserialize, BorshSerialize};

use crate::{EpochInfo, Evidence, PlanningJob, Snapshot};

/// Further replies are dropped. Their clients ask again.
const MAX_RESULT_BYTES_PER_STEP: usize = 32 << 20;

/// A promise, as the journal keeps it.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct EpochPromise {
    pub(crate) epoch: Epoch,
    pub(crate) promise: Promise,
}

/// One step of writing to disk.
#[derive(Clone, Debug)]
pub enum Write {
    /// For the journal, and for [`Recovery::finish`](crate::Recovery::finish).
    Promise(EpochPromise),
    /// For the log, and for [`Recovery::replay`](crate::Recovery::replay).
    Decision(Decision),
    /// For the history. It may be there already.
    Epoch(EpochInfo),
    /// Everything so far must be durable before anything further is written or sent.
    Sync,
}

/// Work that needs the disk or takes long.
#[derive(Debug)]
pub enum Task<A> {
    /// Send [`answer_fetch`](crate::answer_fetch) for the log from this slot on.
    ServeLog {
        /// Who has asked.
        to: ReplicaId,
        /// The first slot that it lacks.
        from: Slot,
    },
    /// Run the job, and pass the result to [`Replica::planned`](crate::Replica::planned).
    Plan(Box<PlanningJob>),
    /// This state is certified. Storing it lets the log before it go.
    OfferSnapshot(Box<Snapshot<A>>),
    /// Store the next state that is offered, unless a stored one is of a slot `after` this.
    HurrySnapshot {
        /// The last slot that is of no use.
        after: Slot,
        /// By an administrator. Otherwise a peer has asked, who may be faulty and ask without end.
        is_ordered: bool,
    },
    /// Keep this for people to look at: a certificate, and our own state that does not match it.
    KeepEvidence(Box<Evidence<A>>),
    /// Download this peer's snapshot, store it, and tell
    /// [`Replica::fetched`](crate::Replica::fetched), also of a failure.
    FetchSnapshot(ReplicaId),
}

/// Something to log or count.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// A slot that we proposed was decided.
    Led {
        /// The slot's epoch.
        epoch: Epoch,
        /// From proposal to decision.
        latency: Duration,
    },
    /// We waited too long for this view's leader.
    Suspected {
        /// The view that we want to leave.
        view: View,
        /// Its leader.
        leader: ReplicaId,
    },
    /// A view after the epoch's first has begun.
    ViewStarted {
        /// That view.
        view: View,
        /// Its leader.
        leader: ReplicaId,
    },
    /// A planner diverges, or a member lies.
    UnequalEndorsement {
        /// The round that the plan was made from.
        round: Round,
        /// Who endorsed it.
        signer: ReplicaId,
    },
    /// Our state is not the certified one. The replica is [halted](crate::Replica::is_halted).
    Diverged(Slot),
}

/// The driver may send the probes at once. It must finish [`Self::take_writes`] before the rest.
///
/// `A` is the application, and `R` whatever the driver needs to get a reply to its client.
#[derive(Debug)]
pub struct Effects<A, R> {
    /// To be sent as pings.
    pub probes: Vec<(ReplicaId, Probe)>,
    /// For peers, in this order.
    pub messages: Vec<(Recipient, PeerMessage)>,
    /// For clients.
    pub replies: Vec<(R, Reply)>,
    /// To be started.
    pub tasks: Vec<Task<A>>,
    /// To be noted.
    pub events: Vec<Event>,
    result_bytes: usize,
    writes: Vec<Write>,
    promises: Vec<EpochPromise>,
    history: Vec<Write>,
}

impl<A, R> Default for Effects<A, R> {
    fn default() -> Self {
        Self {
            probes: Vec::new(),
            messages: Vec::new(),
            replies: Vec::new(),
            tasks: Vec::new(),
            events: Vec::new(),
            result_bytes: 0,
            writes: Vec::new(),
            promises: Vec::new(),
            history: Vec::new(),
        }
    }
}

impl<A, R> Effects<A, R> {
    /// The writes, in order. Unless a checkpoint falls among them, they take one sync at most.
    pub fn take_writes(&mut self) -> Vec<Write> {
        self.order_writes();
        std::mem::take(&mut self.writes)
    }

    /// Promises go first: a decision may hold our own commit, and must not outlast the promise
    /// behind it. Decisions need no sync, since a quorum's promises can bring them back.
    fn order_writes(&mut self) {
        if !self.promises.is_empty() {
            self.writes
                .extend(self.promises.drain(..).map(Write::Promise));
            self.writes.push(Write::Sync);
        }
        self.writes.append(&mut self.history);
    }

    /// Makes the log durable ahead of whatever is promised or sent from here on.
    pub(crate) fn sync_log(&mut self) {
        self.order_writes();
        self.writes.push(Write::Sync);
    }

    pub(crate) fn log(&mut self, decision: Decision) {
        self.history.push(Write::Decision(decision));
    }

    pub(crate) fn log_epoch(&mut self, epoch: EpochInfo) {
        self.history.push(Write::Epoch(epoch));
    }

    pub(crate) fn absorb(&mut self, epoch: Epoch, step: beware_pbft::Effects) {
        let promises = step.promises.into_iter();
        self.promises
            .extend(promises.map(|promise| EpochPromise { epoch, promise }));
        for (to, message) in step.messages {
            // Every stale standing draws these, and a new view can take megabytes.
            let is_answer = matches!(
                message,
                ConsensusMessage::NewView(_) | ConsensusMessage::Stable(_)
            );
            let message = (to, PeerMessage::Consensus(message));
            if !is_answer || !self.messages.contains(&message) {
                self.messages.push(message);
            }
        }
    }

    /// Answers a client, if there is one and there is something to say.
    pub(crate) fn reply(
        &mut self,
        route: Option<R>,
        request: &Request,
        executed: Slot,
        outcome: Option<Outcome>,
    ) {
        let (Some(route), Request::Client(request), Some(outcome)) = (route, request, outcome)
        else {
            return;
        };
        if let Outcome::Done(result) = &outcome {
            if self.result_bytes + result.len() > MAX_RESULT_BYTES_PER_STEP {
                return;
            }
            self.result_bytes += result.len();
        }
        let reply = Reply {
            session: request.session,
            sequence: request.sequence,
            executed,
            outcome,
        };
        self.replies.push((route, reply));
    }

    pub(crate) fn send(&mut self, to: ReplicaId, message: PeerMessage) {
        self.messages.push((Recipient::One(to), message));
    }

    pub(crate) fn broadcast(&mut self, message: PeerMessage) {
        self.messages.push((Recipient::All, message));
    }
}

//! Which requests get into the pool, and into a slot.

use std::time::Duration;

use beware_app::StateMachine;
use beware_types::{
    Batch, ClientRequest, Outcome, PeerMessage, ReplicaId, Request, Verified,
    limits::{MAX_BATCH_BYTES, MAX_OPERATION_BYTES},
};

use crate::{
    Effects, Replica,
    pool::{self, Held, Pool, Source},
    state::{Fate, State},
};

/// Signatures are checked so many at a time, which bounds what a forged message can cost.
const CHECKED_AT_ONCE: usize = 64;

impl<A: StateMachine, R> Replica<A, R> {
    /// Takes a client's request. Its reply will come out with `route`.
    pub fn submit(
        &mut self,
        now: Duration,
        request: Verified<Request>,
        route: R,
        effects: &mut Effects<A, R>,
    ) {
        self.admit(now, Held::Checked(request), route, effects);
    }

    /// Like [`Self::submit`], for a request that the channel has shown to be from the holder of
    /// its key. The signature is checked only if need be, which at a backup is hardly ever.
    pub fn submit_unchecked(
        &mut self,
        now: Duration,
        request: ClientRequest,
        route: R,
        effects: &mut Effects<A, R>,
    ) {
        if request.operation.len() <= MAX_OPERATION_BYTES {
            let request = Held::Unchecked(Request::Client(request));
            self.admit(now, request, route, effects);
        }
    }

    /// Whether we would propose what is submitted now, and so have to check it.
    pub fn is_leader(&self) -> bool {
        self.pbft.leader() == self.id()
    }

    fn admit(&mut self, now: Duration, request: Held, route: R, effects: &mut Effects<A, R>) {
        let source = match &*request {
            _ if self.is_halted || !self.is_member() => return,
            Request::Client(signed) if is_listed(&request, &self.state) => {
                Source::Client(signed.client)
            }
            _ => return,
        };
        let outcome = match self.state.fate(&request) {
            Fate::New if self.has_place_for(source, &request) => {
                return self.pool.insert(now, request, source, Some(route));
            }
            Fate::New => Some(Outcome::Busy),
            Fate::Settled(outcome) => Some(outcome),
            Fate::Stale => None,
        };
        effects.reply(Some(route), &request, self.state.executed(), outcome);
    }

    /// Submits a request of our own. Everyone gets it, so that everyone times the leader.
    pub(crate) fn submit_own(
        &mut self,
        now: Duration,
        request: Verified<Request>,
        effects: &mut Effects<A, R>,
    ) {
        effects.broadcast(PeerMessage::Requests(vec![(*request).clone()]));
        let source = Source::Member(self.id());
        (self.pool).insert(now, Held::Checked(request), source, None);
    }

    pub(crate) fn on_requests(&mut self, now: Duration, from: ReplicaId, requests: Vec<Request>) {
        let source = |it: &Request| it.signer().map_or(Source::Forwarded(from), Source::Member);
        for requests in requests.chunks(CHECKED_AT_ONCE) {
            let is_news = |request: &&Request| {
                !self.pool.has_checked_id_of(request)
                    && self.state.fate(request) == Fate::New
                    && self.has_place_for(source(request), request)
            };
            let news = pool::distinct(requests.iter().filter(is_news));
            // A correct peer sends nothing forged, so the rest is not worth checking.
            let Some(news) = check(&news, &self.state) else {
                return;
            };
            for request in news {
                let source = source(&request);
                if self.has_place_for(source, &request) {
                    self.pool.insert(now, Held::Checked(request), source, None);
                }
            }
            requests.iter().for_each(|it| self.pool.hasten(it));
        }
    }

    fn has_place_for(&self, source: Source, request: &Request) -> bool {
        self.pool.has_room(source, request) || self.pool.knows(request)
    }
}

/// Whether a proposal may be voted for: each request is signed, or reached us from its client.
/// A correct leader has checked all signatures, so its proposals pass everywhere.
pub(crate) fn is_valid<A: StateMachine, R>(
    batch: &Batch,
    state: &State<A>,
    pool: &Pool<R>,
) -> bool {
    let unseen = || Vec::from_iter(batch.requests().iter().filter(|it| !pool.has(it)));
    batch.size_bytes() <= MAX_BATCH_BYTES
        && (unseen().chunks(CHECKED_AT_ONCE)).all(|some| check(some, state).is_some())
}

fn check<A: StateMachine>(
    requests: &[&Request],
    state: &State<A>,
) -> Option<Vec<Verified<Request>>> {
    let are_listed = requests.iter().all(|request| is_listed(request, state));
    are_listed
        .then(|| Request::verify_all(requests, state.chain.cluster(), state.configuration()))?
}

fn is_listed<A: StateMachine>(request: &Request, state: &State<A>) -> bool {
    !matches!(request, Request::Client(it) if !state.members().callers.contains(&it.client))
}

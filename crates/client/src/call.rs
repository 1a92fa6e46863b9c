//! Sends one request until f+1 replicas agree on its outcome.
//!
//! Only the same signed bytes are ever sent again, and replicas run those at most once. Nothing
//! that one replica does makes the client send more to the others.

use std::{collections::BTreeMap, future::poll_fn, time::Duration};

use beware_transport::EncodedRequest;
use beware_types::{ClientRequest, ReplicaId};
use tokio::time::{Instant, timeout_at};

use crate::{
    ClientError,
    answers::{Answers, Verdict},
    backoff::Backoff,
    client::Shared,
    contact::Serial,
    inbox::Awaited,
};

/// Longer than a request takes around the globe, even when shortened by half.
const AFTER_SILENCE: Duration = Duration::from_secs(2);
const AFTER_BUSY: Duration = Duration::from_millis(50);
/// A replica has to read a request to refuse it, so a large one waits this much more for each byte.
const AFTER_BUSY_PER_BYTE: Duration = Duration::from_nanos(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(4);

#[derive(Debug)]
pub(crate) struct Call<'a> {
    shared: &'a Shared,
    request: ClientRequest,
    encoded: EncodedRequest,
    awaited: Awaited<'a>,
    /// The connection on which each replica last got the request.
    sent_on: BTreeMap<ReplicaId, (Serial, u64)>,
    was_sent: bool,
}

impl<'a> Call<'a> {
    pub fn new(shared: &'a Shared, request: ClientRequest) -> Self {
        let id = (request.session, request.sequence);
        Self {
            shared,
            encoded: EncodedRequest::new(&request),
            request,
            awaited: shared.inbox.await_replies(id),
            sent_on: BTreeMap::new(),
            was_sent: false,
        }
    }

    /// None if the `deadline` comes first.
    pub async fn verdict(
        &mut self,
        deadline: Option<Instant>,
    ) -> Result<Option<Verdict>, ClientError> {
        let random = self.request.session.nonce as u8;
        let mut silence = Backoff::new(AFTER_SILENCE, LONGEST_PAUSE, random);
        let after_busy = AFTER_BUSY + AFTER_BUSY_PER_BYTE * self.request.operation.len() as u32;
        let mut busy = Backoff::new(after_busy, LONGEST_PAUSE, random);
        let mut silence_ends = silence.next_deadline();
        let mut busy_ends = None;
        loop {
            if let Some(by) = self.shared.inbox.contacts.borrow().refusals() {
                let sent = self.was_sent;
                return Err(ClientError::TurnedAway { by, sent });
            }
            self.send_where_missing();
            let ends = [busy_ends, deadline].into_iter().flatten();
            let news = poll_fn(|context| self.awaited.poll_news(context));
            let _ = timeout_at(ends.fold(silence_ends, Instant::min), news).await;
            if let verdict @ Some(_) = self.awaited.answers(|it| it.verdict().cloned()) {
                return Ok(verdict);
            }
            let now = Instant::now();
            if deadline.is_some_and(|deadline| deadline <= now) {
                return Ok(None);
            }
            if silence_ends <= now {
                self.sent_on.clear();
                silence_ends = silence.next_deadline();
            }
            if busy_ends.take_if(|end| *end <= now).is_some() {
                let owed = self.awaited.answers(Answers::take_owed);
                self.sent_on.retain(|id, _| !owed.contains(id));
            }
            if busy_ends.is_none() && self.awaited.answers(|it| it.any_owed()) {
                busy_ends = Some(busy.next_deadline());
            }
        }
    }

    /// How many replicas have given an outcome, and how many others had no room.
    pub fn progress(&self) -> (usize, usize) {
        self.awaited.answers(|it| (it.answered(), it.busy()))
    }

    fn send_where_missing(&mut self) {
        let contacts = self.shared.inbox.contacts.borrow();
        let mut up: Vec<_> = contacts.up().collect();
        (self.awaited).answers(|it| up.retain(|(member, _)| !it.has_answered(member.remote.id)));
        for (member, connection) in up {
            if self.sent_on.insert(member.remote.id, connection) != Some(connection) {
                member.link.send(&self.encoded);
                self.was_sent = true;
            }
        }
    }
}

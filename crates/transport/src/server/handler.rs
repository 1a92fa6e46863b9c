//! What the transport asks of the replica behind it.

use std::{fs::File, sync::Arc};

use beware_types::{ClientRequest, Outcome, PeerMessage, ReplicaId, ReplicaStatus, Reply, Slot};

use super::{
    budgets::Budgets,
    framing::{append_frame, frame},
    unread::Unread,
};
use crate::{limits::UNBUDGETED_BYTES, queue::Queue, wire::SubmitResponse};

/// A bunch of replies must pass wherever a small reply would.
const BUNCH_BYTES: usize = UNBUDGETED_BYTES / 4;

/// Receives what callers send. A stream's next message is read only after the future for the last
/// one is done, so a slow handler slows the sender. Any future is dropped if its stream ends first.
pub trait Handler: Send + Sync + 'static {
    /// A message from the holder of that member's key. No signature in it has been checked.
    fn peer_message(
        &self,
        from: ReplicaId,
        message: PeerMessage,
        memory_bytes: usize,
    ) -> impl Future<Output = ()> + Send;

    /// A request from the holder of `request.client`. Its signature has not been checked.
    fn client_request(
        &self,
        request: ClientRequest,
        replies: &ReplySink,
    ) -> impl Future<Output = ()> + Send;

    /// The last executed slot, with which a client is welcomed.
    fn executed(&self) -> Slot;

    /// The replica's status, unless it is in no state to give one.
    fn status(&self) -> impl Future<Output = Option<ReplicaStatus>> + Send;

    /// What gRPC's health service answers.
    fn is_ready(&self) -> bool {
        true
    }

    /// The newest snapshot, if there is one. It is read from the start, wherever its cursor is.
    fn snapshot(&self) -> impl Future<Output = Option<File>> + Send;
}

/// The way back to the client of one stream.
#[derive(Clone, Debug)]
pub struct ReplySink {
    pub(super) queue: Arc<Queue>,
    pub(super) budgets: Arc<Budgets>,
    pub(super) unread: Arc<Unread>,
}

impl ReplySink {
    /// Queues a reply, from any thread and without blocking. It is dropped if the stream has ended
    /// or clients are too far behind.
    pub fn send(&self, reply: Reply) {
        self.push(frame(&SubmitResponse::Reply(reply)));
    }

    /// Sends each reply its way. Small ones that follow each other on one way share a buffer.
    pub fn send_all(replies: Vec<(Self, Reply)>) {
        let (mut replies, mut framed) = (replies.into_iter().peekable(), Vec::new());
        while let Some((sink, reply)) = replies.next() {
            append_frame(&mut framed, &SubmitResponse::Reply(reply));
            let joins = |(next, reply): &(Self, Reply)| {
                let is_small =
                    !matches!(&reply.outcome, Outcome::Done(it) if it.len() > BUNCH_BYTES);
                Arc::ptr_eq(&sink.queue, &next.queue) && is_small && framed.len() < BUNCH_BYTES
            };
            if !replies.peek().is_some_and(joins) {
                sink.push(std::mem::take(&mut framed));
            }
        }
    }

    fn push(&self, framed: Vec<u8>) {
        if let Some(framed) = self.budgets.charge(framed, self.queue.bytes()) {
            self.queue.push(self.unread.track(framed));
        }
    }

    /// Whether the stream has ended, which is final.
    pub fn is_closed(&self) -> bool {
        self.queue.is_closed()
    }
}

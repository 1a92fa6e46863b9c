//! The calls on one client connection.

use std::{convert::Infallible, future, sync::Arc};

use beware_types::ClientRequest;
use bytes::Bytes;
use futures::{
    Stream, StreamExt,
    stream::{self, PollNext},
};
use hyper::{Response, Uri};
use tokio::time::{sleep, timeout};
use tokio_util::task::AbortOnDropHandle;
use tonic::{Status, body::Body};

use super::{
    Handler, ReplySink, decode,
    framing::{Messages, frame, respond},
    roll::version,
    routing::Visit,
};
use crate::{
    delay::Delay,
    limits::{LAST_REPLIES, MAX_REQUEST_BYTES, READING_TIMEOUT, REPLY_BYTES, UNBUDGETED_BYTES},
    queue::Queue,
    wire::{ChainRequest, SubmitResponse},
};

const REPLIES_PER_WRITE: usize = 128;

impl<H: Handler> Visit<H> {
    pub(super) async fn serve_client(
        self: Arc<Self>,
        uri: Uri,
        messages: Messages,
    ) -> Response<Body> {
        let answer = match uri.path() {
            "/beware.v1.ClientService/Submit" => return self.submit(messages),
            "/beware.v1.ClientService/GetStatus" => {
                self.caller.while_listed(self.status(messages)).await
            }
            "/beware.v1.ClientService/GetChain" => {
                self.caller.while_listed(self.chain(messages)).await
            }
            _ => Err(Status::unimplemented("there is no such call")),
        };
        match answer.and_then(|answer| self.charge(answer)) {
            Ok(answer) => respond(stream::iter([Ok(answer), Err(Status::ok(""))])),
            Err(refusal) => refusal.into_http(),
        }
    }

    fn submit(self: Arc<Self>, requests: Messages) -> Response<Body> {
        let (queue, seat) = (Queue::new(REPLY_BYTES), self.submission.take());
        // Only the client knows where it is, so it emulates both directions.
        let ready = queue.open(Delay::NONE).ready_chunks(REPLIES_PER_WRITE);
        let replies = ready.flat_map(|replies| stream::iter(packed(replies)));
        let news = self.news();

        // In its own task: a response that the client does not read is not polled, and would hold
        // its share of the budgets for good.
        let reading = tokio::spawn(async move {
            let replies = ReplySink {
                queue,
                budgets: Arc::clone(&self.caller.budgets),
                unread: Arc::clone(&self.unread),
            };
            let reading = self.caller.while_listed(self.receive(requests, replies));
            let ended = seat.hold(reading).await;
            // The reply to the order that removed this very key may be about to be queued.
            if self.caller.revoked.is_cancelled() {
                sleep(LAST_REPLIES).await;
            }
            match ended {
                Some(Err(status)) => status,
                None => Status::aborted("a newer call on this connection has replaced this one"),
            }
        });
        let failure = stream::once(AbortOnDropHandle::new(reading)).map(|ended| {
            Err(ended.unwrap_or_else(|_| Status::unavailable("the replica is stopping")))
        });
        respond(rather(rather(news, replies).map(Ok), failure))
    }

    /// The welcome, and then the chain's latest version whenever that has changed.
    fn news(&self) -> impl Stream<Item = Bytes> + use<H> {
        let mut chain = self.server.roll.chain.subscribe();
        let welcome = SubmitResponse::Welcome {
            version: version(&chain.borrow_and_update()),
            executed: self.server.handler.executed(),
        };
        let notices = stream::unfold(chain, |mut chain| async move {
            chain.changed().await.ok()?;
            let version = version(&chain.borrow_and_update());
            Some((SubmitResponse::Amended { version }, chain))
        });
        (stream::iter([welcome]).chain(notices)).map(|item| frame(&item).into())
    }

    async fn status(&self, mut messages: Messages) -> Result<Vec<u8>, Status> {
        // The request has no fields.
        messages.next(UNBUDGETED_BYTES).await?;
        let status = self.server.handler.status().await;
        let status = status.ok_or(Status::unavailable("the replica has no status to give now"))?;
        Ok(frame(&status))
    }

    async fn chain(&self, mut messages: Messages) -> Result<Vec<u8>, Status> {
        let request = messages.next(UNBUDGETED_BYTES).await?;
        let request = request.ok_or(Status::invalid_argument("the call has no request"))?;
        let (ChainRequest { after }, _) = decode(request, UNBUDGETED_BYTES).await?;
        let chain = self.server.roll.chain.borrow().clone();
        Ok(frame(&chain.map_or_else(Vec::new, |it| it.page(after))))
    }

    fn charge(&self, answer: Vec<u8>) -> Result<Bytes, Status> {
        let charged = self.caller.budgets.charge(answer, 0);
        charged.map(|it| self.unread.track(it)).ok_or_else(|| {
            let mebibytes = REPLY_BYTES >> 20;
            let refusal = format!("unread replies fill this key's share of {mebibytes} MiB");
            Status::resource_exhausted(refusal)
        })
    }

    async fn receive(
        &self,
        mut requests: Messages,
        replies: ReplySink,
    ) -> Result<Infallible, Status> {
        while let Some(length) = requests.next_length(MAX_REQUEST_BYTES).await? {
            let (bytes, _room) = if length <= UNBUDGETED_BYTES {
                (requests.read(length).await?, None)
            } else {
                let room = self.caller.budgets.room_to_read(length).await;
                let read = timeout(READING_TIMEOUT, requests.read(length)).await;
                (read.map_err(|_| too_slow())??, room)
            };
            let (request, _) = decode::<ClientRequest>(bytes, MAX_REQUEST_BYTES).await?;
            if request.client != self.caller.key {
                return Err(Status::permission_denied(format!(
                    "a request names the key {}, but the connection has the key {}",
                    request.client, self.caller.key
                )));
            }
            self.server.handler.client_request(request, &replies).await;
        }
        // A client that has finished sending still wants its replies.
        future::pending().await
    }
}

/// Merges two streams, and takes from `other` only while `preferred` has nothing.
fn rather<T>(
    preferred: impl Stream<Item = T>,
    other: impl Stream<Item = T>,
) -> impl Stream<Item = T> {
    stream::select_with_strategy(preferred, other, |(): &mut ()| PollNext::Left)
}

/// Small replies share a frame. Large ones are not copied, which would end their charge.
fn packed(replies: Vec<Bytes>) -> Vec<Bytes> {
    if replies.len() > 1 && replies.iter().map(Bytes::len).sum::<usize>() <= UNBUDGETED_BYTES {
        vec![replies.concat().into()]
    } else {
        replies
    }
}

fn too_slow() -> Status {
    let refusal = format!("a request took over the limit of {READING_TIMEOUT:?} to arrive");
    Status::deadline_exceeded(refusal)
}

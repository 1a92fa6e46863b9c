//! The calls of one member, and an administrator's for a snapshot.

use std::sync::Arc;

use beware_types::ReplicaId;
use futures::stream;
use hyper::Response;
use tonic::{Status, body::Body};

use super::{
    Handler, Server,
    complaints::Complaints,
    decode,
    framing::{Messages, respond},
    roll::Caller,
    seats::Seats,
    snapshot::Transfer,
};
use crate::limits::MAX_CONNECTIONS_PER_MEMBER;

/// Shared by all connections of the key, so that opening more gains it nothing.
pub(super) struct Peer {
    pub(super) connections: Seats,
    /// Its own, so that no stranger can drown out what is wrong with a member.
    pub(super) complaints: Complaints,
    delivery: Seats,
    transfer: Seats,
}

impl Peer {
    pub(super) fn new() -> Self {
        Self {
            connections: Seats::new(MAX_CONNECTIONS_PER_MEMBER),
            complaints: Complaints::default(),
            delivery: Seats::new(1),
            transfer: Seats::new(1),
        }
    }
}

impl<H: Handler> Server<H> {
    pub(super) fn deliver(
        self: Arc<Self>,
        caller: Arc<Caller>,
        from: ReplicaId,
        messages: Messages,
    ) -> Response<Body> {
        let seat = caller.peer.delivery.take();
        // The response does the reading, which therefore stops when the call does.
        respond(stream::once(async move {
            let reading = caller.while_listed(self.receive(from, messages));
            seat.hold(reading).await.ok_or_else(replaced)??;
            Err(Status::ok(""))
        }))
    }

    async fn receive(&self, from: ReplicaId, mut messages: Messages) -> Result<(), Status> {
        let limit = || self.roll.max_message_bytes();
        while messages.has_more().await?
            && let Some(length) = messages.next_length(limit()).await?
        {
            let (message, memory_bytes) = decode(messages.read(length).await?, limit()).await?;
            self.handler.peer_message(from, message, memory_bytes).await;
        }
        Ok(())
    }

    pub(super) async fn fetch_snapshot(
        self: Arc<Self>,
        caller: Arc<Caller>,
        requests: Messages,
    ) -> Result<Response<Body>, Status> {
        let seat = caller.peer.transfer.take();
        let file = self.handler.snapshot().await;
        let file = file.ok_or_else(|| Status::not_found("there is no snapshot yet"))?;
        let start = (caller, seat, Transfer::new(file, requests)?);
        let chunks = stream::try_unfold(start, |(caller, seat, mut transfer)| async move {
            let chunk = seat.hold(caller.while_listed(transfer.next_chunk())).await;
            let chunk = chunk.ok_or_else(replaced)??.ok_or_else(|| Status::ok(""))?;
            Ok(Some((chunk, (caller, seat, transfer))))
        });
        Ok(respond(chunks))
    }
}

fn replaced() -> Status {
    Status::aborted("a newer call under the same key has replaced this one")
}

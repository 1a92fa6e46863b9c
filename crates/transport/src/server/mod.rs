//! The listening side.

mod budgets;
mod client_service;
mod complaints;
mod connection;
mod framing;
mod handler;
mod peer_service;
mod quota;
mod roll;
mod routing;
mod seats;
mod snapshot;
mod standard;
#[cfg(test)]
mod tests;
mod unread;

use std::{sync::Arc, time::Duration};

use bytes::Bytes;
use tokio::{net::TcpListener, sync::watch};
use tokio_util::sync::CancellationToken;
use tonic::Status;

use self::{complaints::Complaints, roll::Roll, seats::Seats};
pub use self::{
    handler::{Handler, ReplySink},
    roll::Access,
};
use crate::{
    Identity, TransportError,
    limits::{LIST_BYTES_PER_MESSAGE_BYTE, MAX_HANDSHAKES},
    scope::Scope,
    wire::{self, Wire},
};

const ACCEPT_PAUSE: Duration = Duration::from_millis(50);

/// Serves members and clients until `shutdown` is cancelled. On return every connection is closed
/// and `handler` is no longer in use.
///
/// The latest `access` is in force, also once its sender is dropped. The calls of a key that loses
/// its role are refused, and its connections closed.
pub async fn serve<H: Handler>(
    listener: TcpListener,
    identity: Identity,
    mut access: watch::Receiver<Access>,
    handler: Arc<H>,
    shutdown: CancellationToken,
) -> Result<(), TransportError> {
    let first = access.borrow_and_update().clone();
    let server = Arc::new(Server::new(&identity, first, handler)?);
    let handshakes = Seats::new(MAX_HANDSHAKES);
    let (scope, _tasks) = Scope::new();
    let served = loop {
        let accepted = tokio::select! {
            biased;
            () = shutdown.cancelled() => break Ok(()),
            Ok(()) = access.changed() => {
                let latest = access.borrow_and_update().clone();
                match server.roll.set(&identity, latest) {
                    Ok(()) => continue,
                    failure => break failure,
                }
            }
            accepted = listener.accept() => accepted,
        };
        match accepted {
            Ok((socket, address)) => {
                let (server, seat) = (Arc::clone(&server), handshakes.take());
                scope.spawn(server.attend(socket, address, seat, scope.clone()));
            }
            // Most likely out of file descriptors, which passes as connections end.
            Err(error) => {
                server
                    .complaints
                    .log(format_args!("cannot accept a connection: {error}"));
                tokio::time::sleep(ACCEPT_PAUSE).await;
            }
        }
    };
    drop(listener);
    scope.end().await;
    served
}

/// What all connections share.
struct Server<H> {
    identity: Identity,
    roll: Roll,
    standard: standard::Standard,
    handler: Arc<H>,
    complaints: Complaints,
}

impl<H: Handler> Server<H> {
    fn new(identity: &Identity, access: Access, handler: Arc<H>) -> Result<Self, TransportError> {
        let roll = Roll::new(identity)?;
        roll.set(identity, access)?;
        Ok(Self {
            identity: identity.clone(),
            roll,
            standard: standard::Standard::new(Arc::clone(&handler))?,
            handler,
            complaints: Complaints::default(),
        })
    }
}

/// Decodes and weighs what a caller sent. Something malformed ends the caller's stream.
async fn decode<T: Wire>(bytes: Bytes, max_bytes: usize) -> Result<(T, usize), Status> {
    // Reading buffered messages never yields, so a flood could otherwise keep a thread to itself.
    tokio::task::coop::consume_budget().await;
    wire::decode_within(bytes, max_bytes * LIST_BYTES_PER_MESSAGE_BYTE)
        .map_err(|error| Status::invalid_argument(format!("malformed message: {error}")))
}

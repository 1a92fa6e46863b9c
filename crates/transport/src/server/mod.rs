//! The listening side.

mod budgets;
mod client_service;
mod complaints;
mod connection;
mod framing;
mod handler;
mod peer_service;
mod quota;
mod seats;
mod snapshot;
mod standard;
#[cfg(test)]
mod tests;
mod unread;

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use beware_types::{Member, PublicKey, limits::max_message_bytes};
use bytes::Bytes;
use tokio::net::TcpListener;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use tonic::Status;

pub use self::handler::{Handler, ReplySink};
use self::{budgets::Budgets, complaints::Complaints, peer_service::Peer, seats::Seats};
use crate::{
    Identity, TransportError,
    limits::{LIST_BYTES_PER_MESSAGE_BYTE, MAX_HANDSHAKES},
    scope::Scope,
    wire::{self, Wire},
};

const ACCEPT_PAUSE: Duration = Duration::from_millis(50);

/// Who may call. A key that is to use both services must be in both lists.
#[derive(Clone, Debug)]
pub struct Access {
    /// May call `PeerService`.
    pub members: Vec<Member>,
    /// May call `ClientService`.
    pub clients: Vec<PublicKey>,
}

/// Serves members and clients until `shutdown` is cancelled. On return every connection is closed
/// and `handler` is no longer in use.
pub async fn serve<H: Handler>(
    listener: TcpListener,
    identity: Identity,
    access: Access,
    handler: Arc<H>,
    shutdown: CancellationToken,
) -> Result<(), TransportError> {
    let server = Arc::new(Server::new(&identity, access, handler)?);
    let handshakes = Seats::new(MAX_HANDSHAKES);
    let (scope, _tasks) = Scope::new();
    while let Some(accepted) = shutdown.run_until_cancelled(listener.accept()).await {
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
    }
    drop(listener);
    scope.end().await;
    Ok(())
}

/// What all connections share.
struct Server<H> {
    identity: Identity,
    acceptor: TlsAcceptor,
    members: BTreeMap<PublicKey, Arc<Peer<H>>>,
    clients: BTreeMap<PublicKey, Arc<Budgets>>,
    standard: standard::Standard,
    handler: Arc<H>,
    complaints: Complaints,
}

impl<H: Handler> Server<H> {
    fn new(identity: &Identity, access: Access, handler: Arc<H>) -> Result<Self, TransportError> {
        let max_bytes = max_message_bytes(access.members.len());
        let peer = |it: Member| (it.key, Peer::new(it.id, max_bytes, Arc::clone(&handler)));
        let members: BTreeMap<_, _> = access.members.into_iter().map(peer).collect();
        let callers = members.keys().chain(&access.clients).copied().collect();
        let clients = Budgets::for_each_of(&access.clients);
        Ok(Self {
            identity: identity.clone(),
            acceptor: identity.acceptor(callers)?,
            members,
            clients: clients.map(|it| (it.key, Arc::new(it))).collect(),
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

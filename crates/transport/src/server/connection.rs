//! One incoming connection: learns who calls, and lets them reach only their own service.

use std::{convert::Infallible, io, net::SocketAddr, sync::Arc};

use beware_types::PublicKey;
use futures::future::{self, BoxFuture, FutureExt};
use hyper::{Request, Response, body::Incoming, server::conn::http2::Builder, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::{net::TcpStream, time::timeout};
use tokio_rustls::server::TlsStream;
use tonic::{Status, body::Body, codegen::Service};
use tracing::debug;

use super::{Handler, Server, client_service::Client, seats::Seat};
use crate::{
    greeting,
    limits::{self, HANDSHAKE_TIMEOUT},
    rpc::PeerServiceServer,
    scope::Scope,
    tls,
};

/// The least that HTTP/2 allows.
const SMALLEST_FRAME_BYTES: u32 = 16 << 10;

pub(super) type Answer = BoxFuture<'static, Result<Response<Body>, Infallible>>;

impl<H: Handler> Server<H> {
    /// Runs a connection from its handshake to its end.
    pub(super) async fn attend(
        self: Arc<Self>,
        socket: TcpStream,
        address: SocketAddr,
        handshake: Seat,
        scope: Scope,
    ) {
        let secured = handshake.hold(timeout(HANDSHAKE_TIMEOUT, self.secure(socket)));
        let (stream, key) = match secured.await {
            Some(Ok(Ok(secured))) => secured,
            Some(Ok(Err(error))) => return self.failed_handshake(address, &error),
            _ => {
                return self
                    .complaints
                    .log(format_args!("{address} did not finish its handshake"));
            }
        };
        let client = self.clients.get(&key).cloned();
        let client = client.map(|budgets| Client::new(budgets, Arc::clone(&self.handler)));
        let route = |request| {
            self.route(key, client.as_ref(), request)
                .unwrap_or_else(|status| self.refuse(address, status))
        };
        debug!(%address, %key, "accepted a connection");

        if let Some(peer) = self.members.get(&key) {
            drop(handshake);
            let seat = peer.connections.take();
            seat.hold(converse(stream, &scope, Buffers::MEMBER, route))
                .await;
        } else if let Some((budgets, client)) = self.clients.get(&key).zip(client.as_ref()) {
            match budgets.admit() {
                Ok(admission) => {
                    drop(handshake);
                    let buffers = Buffers::client(admission.window_bytes());
                    tokio::select! {
                        () = converse(stream, &scope, buffers, route) => {}
                        () = client.unread.overdue() => self
                            .complaints
                            .log(format_args!("closed {address}: it leaves its replies unread")),
                    }
                }
                // It stays just long enough to hear why, and still counts as a handshake.
                Err(refusal) => {
                    let refuse = |_| self.refuse(address, refusal.clone());
                    let buffers = Buffers::client(limits::MAX_HEADER_BYTES);
                    let refusing = converse(stream, &scope, buffers, refuse);
                    handshake.hold(timeout(HANDSHAKE_TIMEOUT, refusing)).await;
                }
            }
        }
        debug!(%address, %key, "closed a connection");
    }

    async fn secure(&self, socket: TcpStream) -> io::Result<(TlsStream<TcpStream>, PublicKey)> {
        socket.set_nodelay(true)?;
        let stream = self.acceptor.accept(socket).await?;
        let chain = stream.get_ref().1.peer_certificates().unwrap_or_default();
        let key = chain.first().and_then(tls::key_of);
        Ok((stream, key.ok_or(io::ErrorKind::PermissionDenied)?))
    }

    fn failed_handshake(&self, address: SocketAddr, error: &io::Error) {
        match error.get_ref().and_then(|inner| inner.downcast_ref()) {
            Some(rustls::Error::InvalidCertificate(_)) => {
                self.complaints
                    .log(format_args!("refused {address}: it holds no listed key"));
            }
            Some(error) => self
                .complaints
                .log(format_args!("no TLS with {address}: {error}")),
            // A port probe, or a client that was done before it needed this replica.
            None => debug!(%address, %error, "the caller left during the handshake"),
        }
    }

    fn route(
        &self,
        key: PublicKey,
        client: Option<&Arc<Client<H>>>,
        request: Request<Incoming>,
    ) -> Result<Answer, Status> {
        if let Some(service) = self.standard.find(request.uri().path()) {
            return Ok(service(request));
        }
        greeting::check(self.identity.cluster, request.headers())?;
        let denied = |role| Status::permission_denied(format!("the key {key} is not a {role}'s"));
        if request.uri().path().starts_with("/beware.v1.PeerService/") {
            let peer = self.members.get(&key).ok_or_else(|| denied("member"))?;
            if let Some(difference) = greeting::compare(&self.identity.settings, request.headers())
            {
                let id = peer.id;
                if difference.is_fatal {
                    peer.complaints
                        .log(format_args!("refused replica {id}: {difference}"));
                    let refusal = Status::failed_precondition(difference.to_string());
                    return Ok(Box::pin(future::ok(refusal.into_http())));
                }
                peer.complaints
                    .log(format_args!("admitted replica {id}, but {difference}"));
            }
            Ok(PeerServiceServer::from_arc(Arc::clone(peer))
                .max_decoding_message_size(peer.max_message_bytes)
                .call(request))
        } else {
            let client = client.ok_or_else(|| denied("client"))?;
            Ok(Arc::clone(client).call(request).map(Ok).boxed())
        }
    }

    fn refuse(&self, address: SocketAddr, status: Status) -> Answer {
        self.complaints
            .log(format_args!("refused {address}: {}", status.message()));
        Box::pin(future::ok(status.into_http()))
    }
}

/// What HTTP/2 may hold for a connection, in bytes.
struct Buffers {
    stream_window: u32,
    connection_window: u32,
    frame: u32,
    unsent: usize,
}

impl Buffers {
    const MEMBER: Self = Self {
        stream_window: limits::STREAM_WINDOW_BYTES,
        connection_window: limits::STREAM_WINDOW_BYTES * limits::WINDOWS_PER_CONNECTION,
        frame: limits::MAX_FRAME_BYTES,
        unsent: limits::MAX_FRAME_BYTES as usize,
    };

    /// The connection has room for a status call beside one unread stream.
    fn client(window: u32) -> Self {
        Self {
            stream_window: window,
            connection_window: window + limits::MAX_HEADER_BYTES,
            frame: (window / 8).clamp(SMALLEST_FRAME_BYTES, limits::MAX_FRAME_BYTES),
            unsent: limits::UNBUDGETED_BYTES,
        }
    }
}

/// Speaks HTTP/2 until the connection ends, and its calls with it.
async fn converse(
    stream: TlsStream<TcpStream>,
    scope: &Scope,
    buffers: Buffers,
    answer: impl Fn(Request<Incoming>) -> Answer,
) {
    let (scope, _calls) = scope.child();
    let connection = Builder::new(scope)
        .timer(TokioTimer::new())
        .auto_date_header(false)
        .initial_stream_window_size(buffers.stream_window)
        .initial_connection_window_size(buffers.connection_window)
        .max_frame_size(buffers.frame)
        .max_send_buf_size(buffers.unsent)
        .max_header_list_size(limits::MAX_HEADER_BYTES)
        .max_concurrent_streams(limits::MAX_STREAMS_PER_CONNECTION)
        .keep_alive_interval(limits::KEEP_ALIVE_INTERVAL)
        .keep_alive_timeout(limits::KEEP_ALIVE_TIMEOUT)
        .serve_connection(TokioIo::new(stream), service_fn(answer));
    if let Err(error) = connection.await {
        debug!(?error, "a connection broke");
    }
}

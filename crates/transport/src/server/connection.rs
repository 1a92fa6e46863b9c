//! One incoming connection: learns who calls, and lasts while they may.

use std::{convert::Infallible, io, net::SocketAddr, sync::Arc};

use beware_types::PublicKey;
use futures::future::BoxFuture;
use hyper::{Request, Response, body::Incoming, server::conn::http2::Builder, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::{net::TcpStream, time::timeout};
use tokio_rustls::server::TlsStream;
use tonic::body::Body;
use tracing::debug;

use super::{Handler, Server, routing::Visit, seats::Seat};
use crate::{
    limits::{self, HANDSHAKE_TIMEOUT},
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
        let Some(caller) = self.roll.caller(&key) else {
            return debug!(%address, %key, "the key was struck off during its handshake");
        };
        debug!(%address, %key, "accepted a connection");
        let parting = async {
            caller.revoked.cancelled().await;
            tokio::time::sleep(limits::LINGER).await;
        };
        let visit = Arc::new(Visit::new(Arc::clone(&self), Arc::clone(&caller), address));
        tokio::select! {
            () = self.host(&visit, stream, handshake, &scope) => {}
            () = parting => {}
        }
        debug!(%address, %key, "closed a connection");
    }

    async fn host(
        &self,
        visit: &Arc<Visit<H>>,
        stream: TlsStream<TcpStream>,
        handshake: Seat,
        scope: &Scope,
    ) {
        let (caller, address) = (&visit.caller, visit.address);
        let route = |request| visit.route(request).unwrap_or_else(|it| visit.refuse(it));
        if caller.role.member.is_some() {
            drop(handshake);
            let seat = caller.peer.connections.take();
            seat.hold(converse(stream, scope, Buffers::MEMBER, route))
                .await;
            return;
        }
        match caller.budgets.admit() {
            Ok(admission) => {
                drop(handshake);
                let buffers = Buffers::client(admission.window_bytes());
                tokio::select! {
                    () = converse(stream, scope, buffers, route) => {}
                    () = visit.displaced() => {}
                    () = visit.unread.overdue() => self
                        .complaints
                        .log(format_args!("closed {address}: it leaves its replies unread")),
                }
            }
            // It stays just long enough to hear why, and still counts as a handshake.
            Err(refusal) => {
                let refuse = |_| visit.refuse(refusal.clone());
                let buffers = Buffers::client(limits::MAX_HEADER_BYTES);
                let refusing = converse(stream, scope, buffers, refuse);
                handshake.hold(timeout(HANDSHAKE_TIMEOUT, refusing)).await;
            }
        }
    }

    async fn secure(&self, socket: TcpStream) -> io::Result<(TlsStream<TcpStream>, PublicKey)> {
        socket.set_nodelay(true)?;
        let stream = self.roll.acceptor().accept(socket).await?;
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

//! The HTTP port. It asks for no key, so everything about it is bounded.

mod guard;
mod routes;
#[cfg(test)]
mod tests;

use std::{
    collections::VecDeque,
    convert::Infallible,
    future, io,
    net::TcpListener,
    sync::Arc,
    thread::{self, JoinHandle},
    time::Duration,
};

use hyper::{server::conn::http1, service::service_fn};
use hyper_util::rt::TokioIo;
use tokio::{
    net::TcpStream,
    sync::oneshot,
    task::AbortHandle,
    time::{sleep, timeout},
};

use self::routes::Routes;
use crate::{Board, Roster};

/// A newcomer displaces the oldest, so idle connections lock nobody out.
const MAX_CONNECTIONS: usize = 64;
/// A connection carries one request, and has this long for it and for reading the answer.
const CONNECTION_TIME: Duration = Duration::from_secs(10);
/// Browsers send the cookies of every other service on the host.
const MAX_REQUEST_BYTES: usize = 32 << 10;
/// Between connections. It keeps a flood from taking the CPU from ordering.
const ACCEPT_PAUSE: Duration = Duration::from_millis(2);

/// Serves on a thread of its own until it is dropped.
#[derive(Debug)]
pub struct Server(Option<(oneshot::Sender<()>, JoinHandle<()>)>);

impl Server {
    /// Requests may name the server by `host`, by `localhost`, or by any IP address.
    pub fn start(
        listener: TcpListener,
        host: String,
        roster: Roster,
        board: Board,
    ) -> io::Result<Self> {
        listener.set_nonblocking(true)?;
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime.enable_all().build()?;
        let listener = {
            let _inside = runtime.enter();
            tokio::net::TcpListener::from_std(listener)?
        };
        runtime.spawn(accept(listener, Arc::new(Routes::new(host, roster, board))));
        let (stop, stopped) = oneshot::channel();
        let serve = move || drop(runtime.block_on(stopped));
        let thread = thread::Builder::new().name("http".into()).spawn(serve)?;
        Ok(Self(Some((stop, thread))))
    }
}

impl Drop for Server {
    /// Returns once the port is free.
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            // A panic there has been reported already.
            let _ = thread.join();
        }
    }
}

async fn accept(listener: tokio::net::TcpListener, routes: Arc<Routes>) {
    let mut open: VecDeque<AbortHandle> = VecDeque::new();
    loop {
        // A failure is a caller that has left, or a lack of descriptors that passes.
        if let Ok((socket, _)) = listener.accept().await {
            open.retain(|connection| !connection.is_finished());
            if open.len() == MAX_CONNECTIONS
                && let Some(oldest) = open.pop_front()
            {
                oldest.abort();
            }
            open.push_back(tokio::spawn(attend(socket, Arc::clone(&routes))).abort_handle());
        }
        sleep(ACCEPT_PAUSE).await;
    }
}

async fn attend(socket: TcpStream, routes: Arc<Routes>) {
    let answer = service_fn(|request: hyper::Request<_>| {
        future::ready(Ok::<_, Infallible>(routes.answer(&request.into_parts().0)))
    });
    let connection = http1::Builder::new()
        .keep_alive(false)
        .half_close(true)
        .max_buf_size(MAX_REQUEST_BYTES)
        .serve_connection(TokioIo::new(socket), answer);
    // Nothing is logged, or anyone could fill the log.
    let _ = timeout(CONNECTION_TIME, connection).await;
}

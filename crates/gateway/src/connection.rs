//! One caller's connection, and when it ends.

use std::{convert::Infallible, pin::pin, sync::Arc, time::Duration};

use hyper::service::service_fn;
use hyper_util::{
    rt::{TokioExecutor, TokioIo},
    server::conn::auto::Builder,
};
use tokio::{
    net::TcpStream,
    sync::watch,
    time::{Instant, timeout},
};
use tokio_util::sync::CancellationToken;

use crate::{
    front::Front,
    limits::{IDLE_TIME, MAX_HEAD_BYTES, MAX_STREAMS, TRANSFER_TIME},
};

/// For the last bytes of a connection that is closing and has no call left.
const FAREWELL_TIME: Duration = Duration::from_secs(1);

/// What a request asks of the gateway.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// An operation for the cluster. Its caller would not know its fate if it were cut off.
    Call,
    /// Health or reflection, which may stream without end and can be cut off.
    Probe,
}

struct Usage {
    calls: usize,
    probes: usize,
    /// When a request last began or ended.
    used: Option<Instant>,
}

/// What the port and the requests know of a connection.
#[derive(Clone)]
pub(crate) struct Line {
    opened: Instant,
    usage: watch::Sender<Usage>,
    cut: CancellationToken,
}

impl Line {
    pub fn new() -> Self {
        Self {
            opened: Instant::now(),
            usage: watch::Sender::new(Usage {
                calls: 0,
                probes: 0,
                used: None,
            }),
            cut: CancellationToken::new(),
        }
    }

    /// Notes that a request has begun (1) or ended (-1).
    pub fn count(&self, class: Class, change: isize) {
        self.usage.send_modify(|usage| {
            let count = match class {
                Class::Call => &mut usage.calls,
                Class::Probe => &mut usage.probes,
            };
            *count = count.saturating_add_signed(change);
            usage.used = Some(Instant::now());
        });
    }

    /// The lower, the less is lost by cutting it.
    pub fn worth(&self) -> impl Ord + use<> {
        let usage = self.usage.borrow();
        let used = usage.used.unwrap_or(self.opened);
        (usage.calls > 0, usage.probes > 0, used)
    }

    pub fn cut(&self) {
        self.cut.cancel();
    }

    pub fn is_cut(&self) -> bool {
        self.cut.is_cancelled()
    }

    /// Completes once the usage has stayed the same for as long as `patience` allows it.
    async fn outlasts(&self, patience: impl Fn(&Usage) -> Duration) {
        let mut usage = self.usage.subscribe();
        loop {
            let allowed = patience(&usage.borrow_and_update());
            if timeout(allowed, usage.changed()).await.is_err() {
                return;
            }
        }
    }
}

pub(crate) async fn attend(socket: TcpStream, line: Line, front: Arc<Front>) {
    // Without it, answers are only later.
    let _ = socket.set_nodelay(true);
    let service = service_fn(|request| {
        let (front, line) = (Arc::clone(&front), line.clone());
        async move { Ok::<_, Infallible>(front.answer(request, line).await) }
    });
    let mut builder = Builder::new(TokioExecutor::new());
    (builder.http1())
        .half_close(true)
        .max_buf_size(MAX_HEAD_BYTES);
    (builder.http2())
        .max_concurrent_streams(MAX_STREAMS)
        .max_header_list_size(MAX_HEAD_BYTES as u32);
    let mut connection = pin!(builder.serve_connection(TokioIo::new(socket), service));
    let _ended = line.cut.clone().drop_guard();

    let idle = line.outlasts(|usage| match usage.used {
        None => TRANSFER_TIME,
        Some(_) if usage.calls + usage.probes == 0 => IDLE_TIME,
        Some(_) => Duration::MAX,
    });
    // A failure is the caller's, and is not logged, or a web page could fill the log.
    tokio::select! {
        _ = connection.as_mut() => return,
        () = line.cut.cancelled() => return,
        () = front.stopping.cancelled() => {}
        () = idle => {}
    }
    connection.as_mut().graceful_shutdown();
    let finished = line.outlasts(|usage| match usage.calls {
        0 => FAREWELL_TIME,
        _ => Duration::MAX,
    });
    tokio::select! {
        _ = connection => {}
        () = line.cut.cancelled() => {}
        () = finished => {}
    }
}

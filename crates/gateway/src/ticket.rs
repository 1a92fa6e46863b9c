//! The room that a request takes, from its headers until the last byte of its answer is written.

use std::sync::Arc;

use bytes::Bytes;
use http_body_util::BodyExt;
use hyper::body::{Body as _, Incoming};
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore, oneshot},
    time::timeout,
};
use tonic::body::Body;

use crate::{
    connection::{Class, Line},
    error::{Error, Kind},
    limits::{
        MAX_BODY_BYTES, MAX_CALLS, MAX_HELD_BYTES, MAX_PROBE_BYTES, MAX_PROBES, TRANSFER_TIME,
    },
};

/// What all connections share.
pub(crate) struct Room {
    calls: Arc<Semaphore>,
    probes: Arc<Semaphore>,
    bytes: Arc<Semaphore>,
}

impl Room {
    pub fn new() -> Self {
        let [calls, probes, bytes] =
            [MAX_CALLS, MAX_PROBES, MAX_HELD_BYTES].map(|size| Arc::new(Semaphore::new(size)));
        Self {
            calls,
            probes,
            bytes,
        }
    }

    pub fn admit(&self, class: Class, line: Line) -> Result<Ticket, Error> {
        let seat = match class {
            Class::Call => take(&self.calls, 1, "calls"),
            Class::Probe => take(&self.probes, 1, "probes"),
        }?;
        let bytes = take(&self.bytes, 0, "bytes")?;
        line.count(class, 1);
        Ok(Ticket {
            class,
            line,
            _seat: seat,
            bytes,
        })
    }
}

fn take(from: &Arc<Semaphore>, amount: u32, what: &str) -> Result<OwnedSemaphorePermit, Error> {
    Arc::clone(from)
        .try_acquire_many_owned(amount)
        .map_err(|_| {
            Kind::Busy.because(format!(
                "the gateway has too many {what} in flight; try again"
            ))
        })
}

pub(crate) struct Ticket {
    class: Class,
    line: Line,
    _seat: OwnedSemaphorePermit,
    bytes: OwnedSemaphorePermit,
}

impl Ticket {
    /// Reads a whole body, so that nothing runs for a request that was cut short.
    pub async fn receive(&mut self, body: &mut Incoming) -> Result<Bytes, Error> {
        let late = |_| Kind::TooSlow.because(format!("send the body within {TRANSFER_TIME:?}"));
        (timeout(TRANSFER_TIME, self.read(body)).await).map_err(late)?
    }

    async fn read(&mut self, body: &mut Incoming) -> Result<Bytes, Error> {
        self.check_size(body.size_hint().lower())?;
        let mut whole = Vec::new();
        while let Some(frame) = body.frame().await {
            let broken = |cause| Kind::Invalid.because(format!("the body is broken: {cause}"));
            if let Some(data) = frame.map_err(broken)?.data_ref() {
                self.check_size((whole.len() + data.len()) as u64)?;
                if self.class == Class::Call {
                    let more = take(self.bytes.semaphore(), data.len() as u32, "bytes")?;
                    self.bytes.merge(more);
                }
                whole.extend_from_slice(data);
            }
        }
        Ok(whole.into())
    }

    fn check_size(&self, bytes: u64) -> Result<(), Error> {
        let limit = match self.class {
            Class::Call => MAX_BODY_BYTES,
            Class::Probe => MAX_PROBE_BYTES,
        };
        if bytes > limit as u64 {
            let message = format!("the body is longer than the limit of {limit} bytes");
            return Err(Kind::TooLarge.because(message));
        }
        Ok(())
    }

    /// Keeps the room until `answer` is written. A caller that leaves it unread is cut off.
    pub fn deliver(self, answer: Body) -> Body {
        let (writing, written) = oneshot::channel();
        if self.class == Class::Call {
            let line = self.line.clone();
            tokio::spawn(async move {
                if timeout(TRANSFER_TIME, written).await.is_err() {
                    line.cut();
                }
            });
        }
        // hyper drops a body once it has queued the bytes, so the bytes must hold the ticket.
        let hold = Arc::new((self, writing));
        Body::new(answer.map_frame(move |frame| {
            frame.map_data(|data| {
                let _hold = Arc::clone(&hold);
                Bytes::from_owner(Unwritten { data, _hold })
            })
        }))
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        self.line.count(self.class, -1);
    }
}

struct Unwritten {
    data: Bytes,
    _hold: Arc<(Ticket, oneshot::Sender<()>)>,
}

impl AsRef<[u8]> for Unwritten {
    fn as_ref(&self) -> &[u8] {
        &self.data
    }
}

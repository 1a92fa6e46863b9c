//! Link emulation: every message is held for its link's delay, and none overtakes another.

mod bell;
mod line;
mod timer;

use std::{
    fmt,
    future::poll_fn,
    sync::Arc,
    task::Poll,
    time::{Duration, Instant},
};

use bytes::Bytes;
use futures::{Stream, StreamExt, stream};

pub(crate) use self::line::DelayLine;
use self::timer::Timer;
use crate::{TransportError, limits::HELD_BACK_BYTES};

/// Keeps deadlines from overflowing, whatever a latency file says.
const MAX_DELAY: Duration = Duration::from_secs(3600);

/// What one direction of a link does to a message. The default is a plain link.
#[derive(Clone, Default)]
pub struct Transit(Option<Arc<dyn Fn() -> Option<Duration> + Send + Sync>>);

impl Transit {
    /// Asks `delay` as each message enters the link. `None` means that the link is cut, and the
    /// message lost. When the delay falls, a message still waits for those before it.
    pub fn varying(delay: impl Fn() -> Option<Duration> + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(delay)))
    }

    /// Every message takes `delay`.
    pub fn fixed(delay: Duration) -> Self {
        Self::varying(move || Some(delay))
    }
}

impl fmt::Debug for Transit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.0.as_ref().map_or("plain", |_| "emulated"))
    }
}

/// A [`Transit`] in use. Unless it is plain, it has a timer.
#[derive(Clone, Debug)]
pub(crate) struct Delay(Transit, Option<Arc<Timer>>);

/// What becomes of a message that enters a link.
enum Fate {
    Passes,
    HeldUntil(Instant),
    Lost,
}

impl Delay {
    pub(crate) const NONE: Self = Self(Transit(None), None);

    pub(crate) fn new(transit: &Transit) -> Result<Self, TransportError> {
        let timer = transit.0.is_some().then(Timer::current).transpose();
        let timer = timer.map_err(|error| TransportError::Timer(error.to_string()))?;
        Ok(Self(transit.clone(), timer))
    }

    /// Of a message that enters now. A plain link does not even read the clock.
    fn fate(&self) -> Fate {
        match self.0.0.as_ref().map(|delay| delay()) {
            None | Some(Some(Duration::ZERO)) => Fate::Passes,
            Some(Some(delay)) => Fate::HeldUntil(Instant::now() + delay.min(MAX_DELAY)),
            Some(None) => Fate::Lost,
        }
    }

    /// Waits for as long as one message travels, and says whether it arrives.
    pub(crate) async fn pass(&self) -> bool {
        let mut line = DelayLine::new(self.clone());
        line.push(Bytes::new());
        let arrives = !line.is_empty();
        if arrives {
            poll_fn(|context| line.poll_pop(context)).await;
        }
        arrives
    }

    /// Delays the messages of `source`. Its end or its error comes right after the last of them.
    pub(crate) fn hold_back<E>(
        self,
        mut source: impl Stream<Item = Result<Bytes, E>> + Unpin,
    ) -> impl Stream<Item = Result<Bytes, E>> + Unpin {
        let is_plain = self.0.0.is_none();
        let mut line = DelayLine::new(self);
        let (mut ended, mut error) = (false, None);
        stream::poll_fn(move |context| {
            if is_plain {
                return source.poll_next_unpin(context);
            }
            while !ended && line.bytes() < HELD_BACK_BYTES {
                match source.poll_next_unpin(context) {
                    // The reader is this very task, so nobody needs waking.
                    Poll::Ready(Some(Ok(message))) => drop(line.push(message)),
                    Poll::Ready(last) => (ended, error) = (true, last),
                    Poll::Pending => break,
                }
            }
            if ended && line.is_empty() {
                return Poll::Ready(error.take());
            }
            line.poll_pop(context).map(|message| Some(Ok(message)))
        })
    }
}

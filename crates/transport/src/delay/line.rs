//! Messages in order of arrival, each with the time at which it may leave.

use std::{
    collections::VecDeque,
    task::{Context, Poll, Waker},
    time::Instant,
};

use bytes::Bytes;

use super::{Delay, Fate};

/// What an entry costs besides its message, so that tiny messages are bounded too.
const ENTRY_BYTES: usize = 96;

/// Has one reader, which is woken only when a message is due, not also when it is added.
pub(crate) struct DelayLine {
    delay: Delay,
    entries: VecDeque<(Option<Instant>, Bytes)>,
    bytes: usize,
    /// The reader, while it waits on an empty line.
    idle: Option<Waker>,
    /// The last alarm that was set, so that polling again sets no second one.
    alarm: Option<(Instant, Waker)>,
}

impl DelayLine {
    pub(crate) fn new(delay: Delay) -> Self {
        Self {
            delay,
            entries: VecDeque::new(),
            bytes: 0,
            idle: None,
            alarm: None,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// What [`Self::bytes`] would be after adding `message`.
    pub(crate) fn bytes_with(&self, message: &Bytes) -> usize {
        self.bytes + message.len() + ENTRY_BYTES
    }

    /// Adds a message. Returns the reader if the caller has to wake it.
    pub(crate) fn push(&mut self, message: Bytes) -> Option<Waker> {
        let due = match self.delay.fate() {
            Fate::Passes => None,
            Fate::HeldUntil(due) => Some(due),
            Fate::Lost => return None,
        };
        self.bytes = self.bytes_with(&message);
        self.entries.push_back((due, message));
        let reader = self.idle.take()?;
        let Some(due) = due else { return Some(reader) };
        self.set_alarm(due, &reader);
        None
    }

    pub(crate) fn poll_pop(&mut self, context: &mut Context<'_>) -> Poll<Bytes> {
        if let Some(&(Some(due), _)) = self.entries.front()
            && due > Instant::now()
        {
            self.set_alarm(due, context.waker());
            return Poll::Pending;
        }
        let Some((_, message)) = self.entries.pop_front() else {
            self.idle = Some(context.waker().clone());
            return Poll::Pending;
        };
        self.bytes -= message.len() + ENTRY_BYTES;
        Poll::Ready(message)
    }

    fn set_alarm(&mut self, due: Instant, reader: &Waker) {
        if !matches!(&self.alarm, Some((at, waker)) if *at == due && waker.will_wake(reader))
            && let Some(timer) = &self.delay.1
        {
            timer.wake_at(due, reader.clone());
            self.alarm = Some((due, reader.clone()));
        }
    }
}

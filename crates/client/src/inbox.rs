//! Hands what the links deliver to whoever waits for it.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    task::{Context, Poll, Waker},
};

use beware_transport::LinkEvent;
use beware_types::{ReplicaId, Reply, SessionId};
use tokio::sync::{mpsc, watch};

use crate::{answers::Answers, contacts::Contacts};

/// A session and a sequence number.
type RequestId = (SessionId, u64);

#[derive(Debug)]
pub(crate) struct Inbox {
    /// Wakes its receivers when a link goes up or down, but not for a reply.
    pub contacts: watch::Sender<Contacts>,
    /// At most one entry for each session that the application holds.
    awaited: Mutex<HashMap<RequestId, Arc<Mutex<Place>>>>,
}

#[derive(Debug)]
struct Place {
    answers: Answers,
    has_news: bool,
    caller: Option<Waker>,
}

impl Place {
    fn alert(&mut self) {
        self.has_news = true;
        if let Some(caller) = self.caller.take() {
            caller.wake();
        }
    }
}

impl Inbox {
    pub fn new(contacts: Contacts) -> Self {
        Self {
            contacts: watch::Sender::new(contacts),
            awaited: Mutex::default(),
        }
    }

    /// Runs until every link has been dropped.
    pub async fn deliver(self: Arc<Self>, mut events: mpsc::Receiver<(ReplicaId, LinkEvent)>) {
        let (mut ready, limit) = (Vec::new(), events.max_capacity());
        while events.recv_many(&mut ready, limit).await > 0 {
            for (from, event) in ready.drain(..) {
                self.on_event(from, event);
            }
        }
    }

    fn on_event(&self, from: ReplicaId, event: LinkEvent) {
        match event {
            LinkEvent::Amended(_) => {}
            LinkEvent::Up { executed, .. } => {
                (self.contacts).send_modify(|contacts| contacts.on_up(from, executed));
                (lock(&self.awaited).values()).for_each(|place| lock(place).alert());
            }
            LinkEvent::Down { cause, is_refusal } => {
                let update = |contacts: &mut Contacts| contacts.on_down(from, cause, is_refusal);
                self.contacts.send_if_modified(update);
            }
            LinkEvent::Reply(reply) => self.on_reply(from, reply),
        }
    }

    fn on_reply(&self, from: ReplicaId, reply: Reply) {
        self.contacts.send_if_modified(|contacts| {
            contacts.on_executed(from, reply.executed);
            false
        });
        if let Some(place) = lock(&self.awaited).get(&(reply.session, reply.sequence)) {
            let mut place = lock(place);
            if place.answers.add(from, reply.outcome) {
                place.alert();
            }
        }
    }

    /// Collects the replies to a request for as long as the returned value lives.
    pub fn await_replies(&self, request: RequestId, answers: Answers) -> Awaited<'_> {
        let place = Arc::new(Mutex::new(Place {
            answers,
            has_news: false,
            caller: None,
        }));
        lock(&self.awaited).insert(request, place.clone());
        Awaited {
            inbox: self,
            request,
            place,
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A place in the inbox. It goes when the caller does, also if the caller is cancelled.
#[derive(Debug)]
pub(crate) struct Awaited<'a> {
    inbox: &'a Inbox,
    request: RequestId,
    place: Arc<Mutex<Place>>,
}

impl Awaited<'_> {
    pub fn answers<T>(&self, look: impl FnOnce(&mut Answers) -> T) -> T {
        look(&mut lock(&self.place).answers)
    }

    /// Ready once a reply has called for action, or a link has come up, since it last was.
    pub fn poll_news(&self, context: &mut Context<'_>) -> Poll<()> {
        let mut place = lock(&self.place);
        if std::mem::take(&mut place.has_news) {
            return Poll::Ready(());
        }
        place.caller = Some(context.waker().clone());
        Poll::Pending
    }
}

impl Drop for Awaited<'_> {
    fn drop(&mut self) {
        lock(&self.inbox.awaited).remove(&self.request);
    }
}

#[cfg(test)]
mod tests {
    use beware_types::Slot;

    use super::*;

    #[test]
    fn a_caller_that_leaves_takes_its_place_with_it() {
        let inbox = Inbox::new(Contacts::new((0..4).map(ReplicaId), 1));
        let session = SessionId {
            opened_at: Slot(0),
            nonce: 7,
        };
        let awaited = inbox.await_replies((session, 1), Answers::new(1));
        assert_eq!(lock(&inbox.awaited).len(), 1);
        drop(awaited);
        assert!(lock(&inbox.awaited).is_empty());
    }
}

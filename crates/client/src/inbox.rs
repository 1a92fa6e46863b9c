//! Hands what the links deliver to whoever waits for it.

use std::{
    collections::HashMap,
    mem::replace,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    task::{Context, Poll, Waker},
};

use beware_transport::LinkEvent;
use beware_types::{Chain, Listing, Reply, SessionId};
use tokio::sync::watch;

use crate::{
    answers::Answers,
    contact::{Contact, Serial},
    contacts::Contacts,
};

/// A session and a sequence number.
type RequestId = (SessionId, u64);

#[derive(Debug)]
pub(crate) struct Inbox {
    /// Wakes its receivers for any change but a reply. It is locked before `awaited`, and while
    /// a reply is counted, so that none slips past a change of the member list.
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

    pub fn on_event(&self, from: Serial, event: LinkEvent) {
        match event {
            LinkEvent::Up { executed, version } => {
                self.update(from, |contact| {
                    contact.on_up(executed, version);
                    true
                });
                self.alert_all();
            }
            LinkEvent::Amended(version) => {
                self.update(from, |it| replace(&mut it.announced, version) != version);
            }
            LinkEvent::Down { cause, is_refusal } => {
                self.update(from, |contact| contact.on_down(cause, is_refusal));
            }
            LinkEvent::Reply(reply) => self.on_reply(from, reply),
        }
    }

    /// Changes a contact, unless it is gone. `change` says whether it brings news.
    pub fn update(&self, serial: Serial, change: impl FnOnce(&mut Contact) -> bool) {
        self.contacts.send_if_modified(|contacts| {
            let is_news = contacts.get_mut(serial).is_some_and(change);
            if is_news {
                contacts.prune();
                if contacts.refusals().is_some() {
                    self.alert_all();
                }
            }
            is_news
        });
    }

    /// Goes over to `chain`, unless a later one is in force. So do the calls in flight.
    pub fn adopt(&self, chain: Chain, dial: impl Fn(Serial, &Listing) -> Contact) {
        self.contacts.send_if_modified(|contacts| {
            if chain.head().version < contacts.version() {
                return false;
            }
            let (former, present) = (contacts.chain().head(), chain.head());
            for place in lock(&self.awaited).values() {
                let mut place = lock(place);
                (place.answers).follow(present.f, |id| present.key_of(id) == former.key_of(id));
                place.alert();
            }
            contacts.adopt(chain, dial);
            contacts.prune();
            true
        });
    }

    fn alert_all(&self) {
        (lock(&self.awaited).values()).for_each(|place| lock(place).alert());
    }

    fn on_reply(&self, from: Serial, reply: Reply) {
        self.update(from, |contact| {
            contact.executed = contact.executed.max(Some(reply.executed));
            if contact.is_member
                && let Some(place) = lock(&self.awaited).get(&(reply.session, reply.sequence))
            {
                let mut place = lock(place);
                if place.answers.add(contact.remote.id, reply.outcome) {
                    place.alert();
                }
            }
            false
        });
    }

    /// Collects the replies to a request for as long as the returned value lives.
    pub fn await_replies(&self, request: RequestId) -> Awaited<'_> {
        let contacts = self.contacts.borrow();
        let place = Arc::new(Mutex::new(Place {
            answers: Answers::new(contacts.f()),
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

    /// Ready once a reply has called for action, or the contacts have, since it last was.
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
    use beware_types::*;

    use super::*;

    #[test]
    fn a_caller_that_leaves_takes_its_place_with_it() {
        let (id, key) = (ReplicaId(0), SecretKey::from_seed([0; 32]).public());
        let genesis = Configuration::new(vec![Member { id, key }], 0, vec![Weight(1)], vec![id]);
        let founding = Membership::founding(&genesis.unwrap(), Callers::default());
        let inbox = Inbox::new(Contacts::new(Chain::new(ClusterId([0; 16]), founding)));
        let session = SessionId {
            opened_at: Slot(0),
            nonce: 7,
        };
        let awaited = inbox.await_replies((session, 1));
        assert_eq!(lock(&inbox.awaited).len(), 1);
        drop(awaited);
        assert!(lock(&inbox.awaited).is_empty());
    }
}

//! One task for each contact. It hands on what the link delivers, and fetches the chain that the
//! replica announces. So a replica that lies or stalls holds up only its own task.

use std::{
    pin::pin,
    sync::{Arc, Weak},
    time::Duration,
};

use beware_transport::{ClientLink, LinkEvent};
use beware_types::{Listing, ReplicaId};
use tokio::{
    sync::{Notify, mpsc},
    time::{sleep, sleep_until, timeout},
};
use tokio_util::task::AbortOnDropHandle;

use crate::{
    backoff::Backoff,
    client::Shared,
    contact::{Contact, Serial},
    survey::STRAGGLER_GRACE,
};

/// When this many events wait, the link stops reading.
const QUEUED_EVENTS: usize = 64;
/// After an answer that proves nothing new.
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(8);

/// Starts to dial a member.
pub(crate) fn dial(shared: &Arc<Shared>, serial: Serial, listing: &Listing) -> Contact {
    let _within = shared.runtime.enter();
    let (remote, (sender, events)) = (shared.remote(listing), mpsc::channel(QUEUED_EVENTS));
    let link = Arc::new(ClientLink::dial(&shared.identity, remote.clone(), sender));
    let attendant = Attendant {
        shared: Arc::downgrade(shared),
        serial,
        link: Arc::clone(&link),
        announced: Notify::new(),
    };
    let task = tokio::spawn(async move {
        tokio::join!(attendant.listen(events), attendant.follow(), async {
            sleep(STRAGGLER_GRACE).await;
            attendant.note(|contact| contact.is_slow = true);
        });
    });
    Contact::new(remote, link, AbortOnDropHandle::new(task))
}

struct Attendant {
    /// Weak, since the client owns this task. Its methods give `None` once the client is gone.
    shared: Weak<Shared>,
    serial: Serial,
    link: Arc<ClientLink>,
    announced: Notify,
}

impl Attendant {
    async fn listen(&self, mut events: mpsc::Receiver<(ReplicaId, LinkEvent)>) -> Option<()> {
        let mut ready = Vec::new();
        while events.recv_many(&mut ready, QUEUED_EVENTS).await > 0 {
            let shared = self.shared.upgrade()?;
            for (_, event) in ready.drain(..) {
                let announces = matches!(event, LinkEvent::Up { .. } | LinkEvent::Amended(_));
                shared.inbox.on_event(self.serial, event);
                if announces {
                    self.announced.notify_one();
                }
            }
        }
        None
    }

    async fn follow(&self) -> Option<()> {
        let fresh = || Backoff::new(FIRST_PAUSE, LONGEST_PAUSE, 0);
        let mut pauses = fresh();
        loop {
            let Some(after) = self.wanted() else {
                self.announced.notified().await;
                continue;
            };
            let mut asked = pin!(self.link.chain(after));
            let page = match timeout(STRAGGLER_GRACE, &mut asked).await {
                Ok(page) => page,
                Err(_) => {
                    self.note(|contact| contact.is_doubted = true);
                    asked.await
                }
            };
            let has_proven = (self.shared.upgrade()?).take_up(after, page.unwrap_or_default());
            self.note(|contact| contact.is_doubted = !has_proven);
            if has_proven {
                pauses = fresh();
            } else {
                sleep_until(pauses.next_deadline()).await;
            }
        }
    }

    /// Our version, if the replica offers a later one.
    fn wanted(&self) -> Option<u64> {
        let shared = self.shared.upgrade()?;
        let contacts = shared.inbox.contacts.borrow();
        let version = contacts.version();
        (contacts.get(self.serial)?.offers_more_than(version)).then_some(version)
    }

    fn note(&self, change: impl FnOnce(&mut Contact)) {
        if let Some(shared) = self.shared.upgrade() {
            shared.inbox.update(self.serial, |contact| {
                change(contact);
                true
            });
        }
    }
}

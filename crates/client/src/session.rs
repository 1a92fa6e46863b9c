//! Runs operations one after another, each at most once.

use std::time::Duration;

use beware_types::{ClientRequest, Order, Ruling, SessionId, Slot, limits::MAX_OPERATION_BYTES};
use bytes::Bytes;
use tokio::time::{Instant, timeout};

use crate::{Client, ClientError, Timeout, answers::Verdict, call::Call, contacts::Contacts};

/// With f+1 replicas heard, how long to wait for 2f+1.
const OPENING_GRACE: Duration = Duration::from_secs(1);

/// A sequence of requests, one at a time. For more in flight, use more sessions.
#[derive(Debug)]
pub struct Session {
    client: Client,
    /// Chosen when the first request goes out, because replicas refuse an id that is too old.
    id: Option<SessionId>,
    sequence: u64,
}

impl Session {
    pub(crate) fn new(client: Client) -> Self {
        Self {
            client,
            id: None,
            sequence: 0,
        }
    }

    /// Has the cluster execute `operation`, and returns the result that f+1 replicas agree on.
    ///
    /// The session stays usable after every error, and if this future is dropped. A request that
    /// was given up may still run, but not after a later request of the session has.
    pub async fn execute(&mut self, operation: impl Into<Bytes>) -> Result<Bytes, ClientError> {
        self.submit(operation.into(), false).await
    }

    /// Gives an order to the cluster itself, in the manner of [`Self::execute`]. Any but
    /// [`Order::Look`] takes an administrator's key.
    pub async fn order(&mut self, order: &Order) -> Result<Ruling, ClientError> {
        // Encoding into memory cannot fail.
        let order = borsh::to_vec(order).unwrap_or_default();
        let result = self.submit(order.into(), true).await?;
        borsh::from_slice(&result).map_err(|_| ClientError::UnexpectedRuling)
    }

    async fn submit(&mut self, operation: Bytes, is_order: bool) -> Result<Bytes, ClientError> {
        if operation.len() > MAX_OPERATION_BYTES {
            let bytes = operation.len();
            return Err(ClientError::TooLarge { bytes });
        }
        self.check_admitted()?;
        let started = Instant::now();
        let id = match self.id {
            Some(id) => id,
            None => self.open().await?,
        };
        self.sequence += 1;
        let shared = &self.client.shared;
        let (cluster, key) = (shared.config.cluster.id, &shared.config.key);
        let sign = if is_order {
            ClientRequest::sign_order
        } else {
            ClientRequest::sign
        };
        let request = sign(cluster, key, id, self.sequence, operation);
        let mut call = Call::new(shared, request);
        let deadline = started.checked_add(self.client.timeout());
        match call.verdict(deadline).await? {
            Some(Verdict::Done(result)) => Ok(result),
            // Under a new id the operation could run a second time, so only the caller may retry.
            Some(Verdict::Expired) => {
                self.id = None;
                Err(ClientError::Expired)
            }
            None => {
                let (answered, busy) = call.progress();
                Err(ClientError::Timeout(Timeout {
                    sent: true,
                    answered,
                    busy,
                    ..self.timed_out()
                }))
            }
        }
    }

    async fn open(&mut self) -> Result<SessionId, ClientError> {
        let opened_at = timeout(self.client.timeout(), self.recent_slot()).await;
        self.check_admitted()?;
        let opened_at = opened_at.ok().flatten().ok_or_else(|| self.timed_out())?;
        let mut nonce = [0; 16];
        getrandom::fill(&mut nonce).map_err(|e| ClientError::NoRandomness(e.to_string()))?;
        let nonce = u128::from_le_bytes(nonce);
        self.sequence = 0;
        Ok(*self.id.insert(SessionId { opened_at, nonce }))
    }

    async fn recent_slot(&self) -> Option<Slot> {
        let mut contacts = self.client.shared.inbox.contacts.subscribe();
        let is_settled = |it: &Contacts| it.recent_slot().is_some() || it.refusals().is_some();
        // A link that hangs must leave the request most of its time.
        let grace = OPENING_GRACE.min(self.client.timeout() / 4);
        loop {
            let version = {
                let settled = contacts.wait_for(is_settled).await.ok()?;
                settled.recent_slot().and(Some(settled.version()))?
            };
            drop(timeout(grace, contacts.wait_for(Contacts::heard_enough)).await);
            // Meanwhile those who were heard may have turned out to be former members.
            let contacts = contacts.borrow();
            let stands = contacts.version() == version || contacts.heard_enough();
            if let slot @ Some(_) = contacts.recent_slot().filter(|_| stands) {
                return slot;
            }
        }
    }

    fn check_admitted(&self) -> Result<(), ClientError> {
        let refusals = self.client.shared.inbox.contacts.borrow().refusals();
        refusals.map_or(Ok(()), |by| {
            Err(ClientError::TurnedAway { by, sent: false })
        })
    }

    /// Describes a request that could not be sent.
    fn timed_out(&self) -> Timeout {
        let contacts = self.client.shared.inbox.contacts.borrow();
        Timeout {
            after: self.client.timeout(),
            sent: false,
            replicas: contacts.members().count(),
            answered: contacts.heard(),
            needed: contacts.f() + 1,
            busy: 0,
            down: contacts.down().map(|(id, why)| (id, why.into())).collect(),
        }
    }
}

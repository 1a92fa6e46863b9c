//! Two administrators, and a guest: a client whose key is taken off the list and put back.

use std::{collections::VecDeque, time::Duration};

use beware_app::KvOperation;
use beware_types::{
    Action, ClientRequest, Ending, Motion, Order, Outcome, PublicKey, Ruling, SecretKey, SessionId,
    Slot,
};

use crate::{Simulation, Violation, tape::Tape};

pub(crate) const ADMINS: [usize; 2] = [0, 1];
pub(crate) const GUEST: usize = 2;
pub(crate) const CALLERS: usize = 3;

#[derive(Debug)]
pub(crate) struct Caller {
    pub(crate) key: SecretKey,
    opened_at: Slot,
    /// Runs on across sessions.
    sequence: u64,
    errands: VecDeque<Errand>,
    /// The guest's requests that have been answered.
    past: Vec<ClientRequest>,
    /// On its last order.
    pub(crate) ruling: Option<Ruling>,
}

#[derive(Debug)]
pub(crate) enum Errand {
    Order(Order),
    /// An operation that no other client sees, since its outcome may never be known.
    Visit,
}

impl Caller {
    pub(crate) fn new(number: usize) -> Self {
        Self {
            key: SecretKey::from_seed([number as u8; 32]),
            opened_at: Slot(0),
            sequence: 0,
            errands: VecDeque::new(),
            past: Vec::new(),
            ruling: None,
        }
    }
}

impl Simulation {
    /// Has administrator 0 or 1 approve `action`, for the latest member list.
    pub fn approve(&mut self, admin: usize, action: Action) {
        let version = self.members().version;
        let key = &self.callers[admin].key;
        let order = Motion { version, action }.approve(self.chain.cluster(), key);
        self.assign(admin, Errand::Order(order));
    }

    /// Runs until an administrator's orders are answered, and returns the last answer.
    pub fn ruling(&mut self, admin: usize, limit: Duration) -> Result<Ruling, Violation> {
        self.run_until(limit, |sim| sim.is_idle(admin))?;
        (self.callers[admin].ruling.clone()).ok_or(Violation::NoProgress)
    }

    /// Has an administrator ask how things stand.
    pub fn look(&mut self, admin: usize) {
        self.assign(admin, Errand::Order(Order::Look));
    }

    pub(crate) fn guest_key(&self) -> PublicKey {
        self.callers[GUEST].key.public()
    }

    pub(crate) fn assign(&mut self, caller: usize, errand: Errand) {
        if self.is_idle(caller) {
            self.schedule_line(caller, Duration::ZERO);
        }
        self.callers[caller].errands.push_back(errand);
    }

    pub(crate) fn is_idle(&self, caller: usize) -> bool {
        self.callers[caller].errands.is_empty() && self.lines[caller].request.is_none()
    }

    pub(crate) fn next_errand(&mut self, index: usize) -> Option<ClientRequest> {
        let (cluster, caller) = (self.chain.cluster(), &mut self.callers[index]);
        let errand = caller.errands.pop_front()?;
        caller.sequence += 1;
        let (key, opened_at, sequence) = (&caller.key, caller.opened_at, caller.sequence);
        let session = SessionId {
            opened_at,
            nonce: 0,
        };
        Some(match errand {
            Errand::Order(order) => {
                let order = borsh::to_vec(&order).ok()?.into();
                ClientRequest::sign_order(cluster, key, session, sequence, order)
            }
            Errand::Visit => {
                let get = KvOperation::Get { key: vec![0] };
                let operation = Tape::operation(Tape::GUEST, sequence, &get).into();
                ClientRequest::sign(cluster, key, session, sequence, operation)
            }
        })
    }

    pub(crate) fn request_to_replay(&mut self, line: usize) -> Option<ClientRequest> {
        let past = &self.callers.get(line)?.past;
        (!past.is_empty()).then(|| self.dice.pick(past))
    }

    pub(crate) fn end_errand(
        &mut self,
        index: usize,
        request: ClientRequest,
        outcome: &Outcome,
        executed: Slot,
    ) {
        self.schedule_line(index, Duration::ZERO);
        let caller = &mut self.callers[index];
        let Outcome::Done(result) = outcome else {
            caller.opened_at = executed;
            return self.note("expired_sessions", format_args!("of the guest"));
        };
        if !request.is_order {
            return caller.past.push(request);
        }
        caller.ruling = borsh::from_slice(result).ok();
        match caller.ruling.clone() {
            Some(Err(refusal)) => self.note("refused_orders", format_args!("{refusal}")),
            Some(Ok(overview)) => {
                let Some((opened, ending)) = overview.ended else {
                    return;
                };
                let name = match ending {
                    Ending::Cancelled => "cancelled_changes",
                    Ending::Absent(_) => "failed_roll_calls",
                    _ => return,
                };
                if opened > self.last_ending {
                    self.last_ending = opened;
                    self.note(name, format_args!("of slot {opened}: {ending:?}"));
                }
            }
            None => {}
        }
    }
}

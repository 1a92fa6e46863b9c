//! What the client knows of one replica under one key.

use std::{mem::discriminant, sync::Arc};

use beware_transport::{ClientLink, Remote};
use beware_types::Slot;
use tokio_util::task::AbortOnDropHandle;

/// Tells a contact from every other, also from an earlier one with the same replica.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Serial(pub u64);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum State {
    /// The first attempt has not ended.
    Dialling,
    Up,
    Down(String),
    Refused(String),
}

#[derive(Debug)]
pub(crate) struct Contact {
    pub remote: Remote,
    pub link: Arc<ClientLink>,
    pub state: State,
    /// Counts in the present member list. Any other contact is only asked for the chain.
    pub is_member: bool,
    /// How often the link has come up.
    pub connections: u64,
    pub executed: Option<Slot>,
    /// The version of the member list that it claims to have.
    pub announced: u64,
    /// Its first attempt to connect takes long.
    pub is_slow: bool,
    /// It has failed to prove what it announced, and has proven nothing since.
    pub is_doubted: bool,
    _attendant: AbortOnDropHandle<()>,
}

impl Contact {
    pub fn new(remote: Remote, link: Arc<ClientLink>, attendant: AbortOnDropHandle<()>) -> Self {
        Self {
            remote,
            link,
            state: State::Dialling,
            is_member: true,
            connections: 0,
            executed: None,
            announced: 0,
            is_slow: false,
            is_doubted: false,
            _attendant: attendant,
        }
    }

    pub fn on_up(&mut self, executed: Slot, version: u64) {
        self.state = State::Up;
        self.connections += 1;
        self.executed = Some(executed);
        self.announced = version;
    }

    /// Says whether this is news, and not one more failed redial.
    pub fn on_down(&mut self, cause: String, is_refusal: bool) -> bool {
        let state = if is_refusal {
            State::Refused
        } else {
            State::Down
        };
        let before = std::mem::replace(&mut self.state, state(cause));
        discriminant(&before) != discriminant(&self.state)
    }

    /// Whether it can be asked for the steps after `version`.
    pub fn offers_more_than(&self, version: u64) -> bool {
        self.state == State::Up && self.announced > version
    }

    /// Whether it may be about to prove a later list. No replica can keep this true for long.
    pub fn is_promising(&self, version: u64) -> bool {
        (self.state == State::Dialling && !self.is_slow)
            || (self.offers_more_than(version) && !self.is_doubted)
    }
}

//! Everything that one replica sends to another. The channel authenticates the sender.

use crate::{ConsensusMessage, Decision, Epoch, Request, Slot, Succession, View};

/// A timed message and its echo.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Probe {
    /// Unpredictable, so that nobody can answer early.
    pub nonce: u64,
    /// Filler that travels with it in both directions.
    pub padding_bytes: u32,
}

/// A message between replicas. Any of them may be lost.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PeerMessage {
    /// A step of consensus.
    Consensus(ConsensusMessage),
    /// The sender's own reports and endorsements, or requests that it has waited on for too long.
    Requests(Vec<Request>),
    /// Asks for the decisions from this slot on.
    FetchLog(Slot),
    /// Answers `FetchLog` with consecutive decisions.
    Log(Vec<Decision>),
    /// Answers `FetchLog` when only a snapshot still covers this slot.
    LogTrimmed(Slot),
    /// Asks for the changes of the member list after this version.
    FetchChain(u64),
    /// Answers `FetchChain`, if there are any.
    Chain(Vec<Succession>),
    /// The sender has no sound state, and needs a snapshot of a slot after this one.
    WantSnapshot(Slot),
    /// The leader of this view is about to stop.
    Resign(Epoch, View),
    /// Asks for an echo.
    Ping(Probe),
    /// Answers `Ping`.
    Pong(Probe),
}

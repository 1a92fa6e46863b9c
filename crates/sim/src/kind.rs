//! The kinds of message that a fault can be aimed at.

use beware_types::{ConsensusMessage, PeerMessage, Phase};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Proposal,
    Prepare,
    Commit,
    Checkpoint,
    Standing,
    ViewChange,
    NewView,
    /// Asking for batches and decisions, and the answers.
    Fetch,
    Requests,
    Probe,
}

impl Kind {
    /// Those that consensus turns on, the more telling ones repeated.
    pub(crate) const TARGETS: [Self; 12] = [
        Self::Proposal,
        Self::Proposal,
        Self::Prepare,
        Self::Commit,
        Self::Commit,
        Self::Commit,
        Self::Checkpoint,
        Self::Standing,
        Self::ViewChange,
        Self::NewView,
        Self::Fetch,
        Self::Requests,
    ];

    pub(crate) fn of(message: &PeerMessage) -> Self {
        use ConsensusMessage as Message;
        match message {
            PeerMessage::Consensus(message) => match message {
                Message::Proposal(_) => Self::Proposal,
                Message::Vote(vote) if vote.body.phase == Phase::Prepare => Self::Prepare,
                Message::Vote(_) => Self::Commit,
                Message::Checkpoint(_) | Message::Stable(_) => Self::Checkpoint,
                Message::Standing(_) => Self::Standing,
                Message::ViewChange(_) => Self::ViewChange,
                Message::NewView(_) => Self::NewView,
                Message::FetchBatch { .. } | Message::Batch { .. } => Self::Fetch,
            },
            PeerMessage::FetchLog(_)
            | PeerMessage::Log(_)
            | PeerMessage::LogTrimmed(_)
            | PeerMessage::FetchChain(_)
            | PeerMessage::Chain(_)
            | PeerMessage::WantSnapshot(_) => Self::Fetch,
            PeerMessage::Resign(..) => Self::Standing,
            PeerMessage::Requests(_) => Self::Requests,
            PeerMessage::Ping(_) | PeerMessage::Pong(_) => Self::Probe,
        }
    }
}

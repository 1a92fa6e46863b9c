//! Messages that came too early: for a later epoch, view or window.

use std::collections::{BTreeMap, VecDeque};

use beware_types::{ConsensusMessage, Proposal, ReplicaId};

/// Each sender has its own budget, so that a flood displaces nobody else's messages.
const BYTES_PER_SENDER: usize = 4 << 20;

#[derive(Debug, Default)]
pub(crate) struct Backlog(BTreeMap<ReplicaId, Queue>);

#[derive(Debug, Default)]
struct Queue {
    messages: VecDeque<(ConsensusMessage, usize)>,
    bytes: usize,
}

impl Backlog {
    /// Over budget, the oldest messages go: catch-up covers those.
    pub(crate) fn push(&mut self, from: ReplicaId, message: ConsensusMessage) {
        let content = match &message {
            ConsensusMessage::Proposal(Proposal { batch, .. })
            | ConsensusMessage::Batch { batch, .. } => batch.memory_bytes(),
            _ => borsh::object_length(&message).unwrap_or(BYTES_PER_SENDER),
        };
        let bytes = content + size_of::<ConsensusMessage>();
        let queue = self.0.entry(from).or_default();
        queue.messages.push_back((message, bytes));
        queue.bytes += bytes;
        while queue.bytes > BYTES_PER_SENDER
            && let Some((_, bytes)) = queue.messages.pop_front()
        {
            queue.bytes -= bytes;
        }
    }

    pub(crate) fn retain(&mut self, stays: impl Fn(ReplicaId) -> bool) {
        self.0.retain(|from, _| stays(*from));
    }

    /// Takes everything out, each sender's messages in their order.
    pub(crate) fn take(&mut self) -> impl Iterator<Item = (ReplicaId, ConsensusMessage)> + use<> {
        std::mem::take(&mut self.0)
            .into_iter()
            .flat_map(|(from, queue)| {
                let messages = queue.messages.into_iter();
                messages.map(move |(message, _)| (from, message))
            })
    }
}

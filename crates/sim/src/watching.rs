//! What the simulator looks at inside a host: its chain, and whether it keeps still while halted.

use beware_replica::{EpochInfo, Event};
use beware_types::{Action, Amendment, ConsensusMessage, PeerMessage};

use crate::{Simulation, Violation, host::Effects};

impl Simulation {
    /// Votes from before the finding may still leave in its step. Replies may not.
    pub(crate) fn watch_halt(&mut self, index: usize, effects: &Effects) -> Result<(), Violation> {
        let host = &mut self.hosts[index];
        let is_deranged = host.replica.iter().any(|it| it.app().is_deranged);
        let had_diverged = host.has_diverged;
        let is_found = (effects.events.iter()).any(|it| matches!(it, Event::Diverged(_)));
        host.has_diverged = is_deranged && (had_diverged || is_found);
        let is_vote = |message: &_| {
            use ConsensusMessage::{Checkpoint, Proposal, Vote};
            matches!(
                message,
                PeerMessage::Consensus(Proposal(_) | Vote(_) | Checkpoint(_))
            )
        };
        let votes = || had_diverged && effects.messages.iter().any(|(_, it)| is_vote(it));
        match (had_diverged, host.has_diverged) {
            (_, true) if !effects.replies.is_empty() || votes() => {
                return Err(Violation::NotHalted(host.id()));
            }
            (false, true) => self.note("halts", format_args!("host {index}")),
            (true, false) => self.note("recoveries_from_halt", format_args!("host {index}")),
            _ => {}
        }
        Ok(())
    }

    pub(crate) fn watch_chain(&mut self, index: usize) -> Result<(), Violation> {
        let (id, host) = (self.hosts[index].id(), &mut self.hosts[index]);
        let Some(list) = host.replica.as_ref().map(|it| it.directory().chain.head()) else {
            return Ok(());
        };
        if std::mem::replace(&mut host.checked_version, list.version) == list.version {
            return Ok(());
        }
        let is_early = list.version > self.checker.roster().version;
        self.coverage.add("lists_shown_early", is_early.into());
        self.checker.knows(id, list)
    }

    /// The host is the first to enter the epoch.
    pub(crate) fn watch_order(&mut self, index: usize, info: &EpochInfo) {
        let (Some(action), Some(replica)) = (&info.ordered, &self.hosts[index].replica) else {
            return;
        };
        self.chain = replica.directory().chain.clone();
        let name = match action {
            Action::Amend(Amendment::AddReplica(..)) => "added_replicas",
            Action::Amend(Amendment::RemoveReplica(_)) => "removed_replicas",
            Action::Amend(Amendment::ReplaceReplica(..)) => "replaced_replicas",
            Action::Amend(Amendment::RotateKey(..)) => "rotated_keys",
            Action::Amend(Amendment::SetF(_)) => "changes_of_f",
            Action::Amend(Amendment::AddClient(_)) => "added_clients",
            Action::Amend(Amendment::RemoveClient(_)) => "removed_clients",
            Action::Amend(_) => "changes_of_threshold",
            _ => "pins",
        };
        self.note(name, format_args!("{action}"));
    }
}

//! Putting an approved change into force. It begins an epoch, so that within one, every replica
//! judges keys and quorums alike.

use beware_types::{Action, Amendment, Ending};

use super::State;

impl<A> State<A> {
    /// Takes the change that is under way as far as it goes, at the end of a slot.
    pub(super) fn advance_change(&mut self) {
        if self.control.council.change.is_none() {
            return;
        }
        let (control, former) = (&mut self.control, self.chain.clone());
        let leaders = control.standing_leaders();
        let Some(change) = &mut control.council.change else {
            return;
        };
        let current = &control.epoch.configuration;
        if let Err(absent) = change.call_roll(control.rounds.open(), current, &leaders) {
            return control.council.end(Ending::Absent(absent));
        }
        let Some(configuration) = change.sealed.clone() else {
            return;
        };
        if let Action::Amend(_) = change.action {
            let step = change.succession(current.f());
            if step.is_none_or(|step| self.chain.follow(step).is_err()) {
                return;
            }
        }
        let (action, members) = (change.action.clone(), self.chain.head());
        let newcomer = (change.newcomer).and_then(|id| Some((id, *change.present.get(&id)?)));
        control.voters.follow(members, newcomer);
        control.council.end(Ending::Applied);
        match action {
            Action::Amend(Amendment::AddClient(key) | Amendment::AddAdmin(key)) => {
                self.sessions.open(key, control.executed);
            }
            Action::Amend(Amendment::RemoveClient(key) | Amendment::RemoveAdmin(key)) => {
                self.sessions.close(key);
            }
            Action::Pin(..) => control.council.is_pinned = true,
            _ => {}
        }
        control.continue_under(configuration);
        control.epoch.ordered = Some(action);
        if !members.has_replicas_of(former.head()) {
            control.former_leaders.clear();
            control.rounds.start_afresh();
        }
    }
}

//! Running decided slots, and following the epoch and view wherever they lead.

use std::time::Duration;

use beware_app::StateMachine;
use beware_types::{Decision, Slot, View};

use crate::{Effects, Event, Position, Replica, Task, timing};

impl<A: StateMachine, R> Replica<A, R> {
    /// Draws every consequence of a step of consensus.
    pub(crate) fn settle(&mut self, now: Duration, effects: &mut Effects<A, R>) {
        loop {
            while !self.is_halted
                && let Some(decision) = self.pbft.next_decision()
            {
                self.execute(now, decision, effects);
            }
            self.compare_checkpoints(effects);
            if self.is_halted {
                return;
            }
            let after = self.position();
            let before = std::mem::replace(&mut self.noted, after);
            let term = |position: Position| (position.epoch, position.view, position.view_started);
            if term(after) != term(before) {
                self.begin_term(now, before, effects);
            } else if after.stable == before.stable {
                return;
            }
            self.stopwatch.settled(now, after.stable);
            for (from, message) in self.backlog.take() {
                self.on_consensus(now, from, message, effects);
            }
        }
    }

    /// Runs the next slot. The caller has the proof that it was decided in this epoch.
    pub(crate) fn execute(
        &mut self,
        now: Duration,
        decision: Decision,
        effects: &mut Effects<A, R>,
    ) {
        let vote = decision.commits.body;
        assert_eq!(vote.slot, self.state.executed().next());
        assert_eq!(vote.epoch, self.state.epoch());
        let interval = self.setup.tuning.checkpoint_interval;
        let done = |request: &_, outcome| {
            effects.reply(self.pool.remove(request), request, vote.slot, outcome);
        };
        let executed = self.state.execute(&decision.batch, interval, done);
        let dissent = executed.unequal_endorsements.into_iter();
        (effects.events)
            .extend(dissent.map(|(round, signer)| Event::UnequalEndorsement { round, signer }));
        if let Some(latency) = self.proposer.decided(now, &decision) {
            let epoch = vote.epoch;
            effects.events.push(Event::Led { epoch, latency });
        }
        self.stopwatch.decided(now, vote.slot, vote.digest);
        if vote.view >= self.pbft.view() {
            self.watchdog.view_works(&decision.batch);
        }
        effects.log(decision);
        self.follow_state(effects);
        if executed.wants_snapshot {
            let after = Slot(vote.slot.0 - 1);
            effects.tasks.push(Task::HurrySnapshot {
                after,
                is_ordered: true,
            });
        }
        if executed.is_checkpoint {
            self.reach_checkpoint(effects);
        }
    }

    /// Brings consensus to where the state is. A new epoch is a new instance: the old one's later
    /// slots go with it, decided or not, and their requests are still in the pool.
    pub(crate) fn follow_state(&mut self, effects: &mut Effects<A, R>) {
        self.follow_members();
        if self.state.epoch() != self.pbft.epoch() {
            let is_next = self.state.epoch() == self.pbft.epoch().next()
                && !self.state.control.former_leaders.is_empty();
            self.reporter.former_view = if is_next { self.pbft.view() } else { View(0) };
            self.pbft = self.setup.consensus(&self.state.control);
            effects.log_epoch(self.epoch().clone());
        }
        self.pbft.mark_executed(self.state.executed());
    }

    fn begin_term(&mut self, now: Duration, before: Position, effects: &mut Effects<A, R>) {
        let (view, leader) = (self.pbft.view(), self.pbft.leader());
        if self.state.epoch() == before.epoch && view > before.view {
            // Otherwise its last probes could win a crashed leader the next epoch.
            let deposed = self.state.configuration().leader(before.view);
            self.monitor.doubt(deposed);
            self.watchdog.view_failed();
        }
        if self.pbft.view_started() && view > View(0) {
            effects.events.push(Event::ViewStarted { view, leader });
        }
        self.stopwatch = timing::stopwatch(now, &self.setup, &self.state);
        self.share_round_trips();
        self.watchdog.restart();
        self.proposer.restart();
        self.pool.requeue();
        self.resign_if_due(effects);
    }
}

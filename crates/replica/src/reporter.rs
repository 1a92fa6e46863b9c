//! When a replica reports its links. The rule that closes a round relies on these pauses.

use std::time::Duration;

use beware_app::StateMachine;
use beware_types::{Report, Round, View};

use crate::{Effects, Lying, Replica, lying};

#[derive(Debug, Default)]
pub(crate) struct Reporter {
    /// The round of the report that the state awaits from us, and whether it is a repeat.
    owed: Option<(Round, bool)>,
    /// Cleared once it is sent.
    due: Option<Duration>,
    pub(crate) former_view: View,
    pub(crate) lies: Vec<Lying>,
}

impl<A: StateMachine, R> Replica<A, R> {
    /// Returns when the next report is due, if only time stands in its way.
    pub(crate) fn report_if_due(
        &mut self,
        now: Duration,
        effects: &mut Effects<A, R>,
    ) -> Option<Duration> {
        let owed = self.state.control.rounds.owed_by(self.id());
        if std::mem::replace(&mut self.reporter.owed, owed) != owed {
            self.reporter.due = Some(now + self.setup.tuning.round_interval);
        }
        let ((round, repeat), due) = owed.zip(self.reporter.due)?;
        if now < due {
            return Some(due);
        }
        let is_ready = self.is_member() && self.monitor.is_ready() && !self.is_behind();
        if is_ready && !self.is_roll_call_held_up() {
            self.reporter.due = None;
            let slack_us = self.monitor.slack_us(self.pbft.leader());
            // It has timed no proposals, and would seem to say that the leader sent none.
            let timings = (self.stopwatch.timings(now, slack_us)).filter(|_| self.is_voting());
            let report = self.setup.signer.sign(Report {
                round,
                repeat,
                epoch: self.state.epoch(),
                view: self.pbft.view(),
                former_view: self.reporter.former_view,
                planned: self.finished_job(),
                links: lying::bend(self.monitor.links(), &self.reporter.lies),
                timings,
                noise_us: self.monitor.noise_us(),
            });
            self.submit_own(now, report.into(), effects);
        }
        None
    }
}

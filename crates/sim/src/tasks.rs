//! What the daemon does in the background: plans, snapshots, and serving the log.

use std::time::Duration;

use beware_replica::{Recipient, Snapshot, Task, answer_fetch};
use beware_types::ReplicaId;

use crate::{
    Simulation, Violation,
    byzantine::Served,
    kind::Kind,
    queue::{Happening, Input},
    tape::Tape,
};

const DOWNLOAD_TIME: Duration = Duration::from_millis(300);

impl Simulation {
    pub(crate) fn run_task(&mut self, index: usize, task: Task<Tape>) -> Result<(), Violation> {
        let host = &mut self.hosts[index];
        let (after, input) = match task {
            Task::ServeLog { to, from } => {
                let answer = answer_fetch(from, host.disk.log(from));
                self.send(index, Recipient::One(to), &answer);
                return Ok(());
            }
            Task::OfferSnapshot(snapshot) => {
                let is_hurried = (host.hurried).take_if(|after| snapshot.slot() > *after);
                if is_hurried.is_none() && !self.dice.chance(self.snapshot_percent) {
                    return Ok(());
                }
                return (host.disk.store(&snapshot)).map_err(|cause| host.unreadable(cause));
            }
            Task::HurrySnapshot { after, .. } => {
                if (host.disk.snapshot.as_ref()).is_none_or(|stored| stored.slot <= after) {
                    host.hurried = host.hurried.max(Some(after));
                }
                return Ok(());
            }
            Task::KeepEvidence(_) => return Ok(()),
            Task::Plan(job) => {
                let Some(epoch) = self.checker.epoch(job.subject().0) else {
                    return Err(Violation::FalseEpoch(host.id(), job.subject().0));
                };
                let planned = self.planner.run(&job, &epoch.configuration);
                (planned.endorsement.iter()).for_each(|plan| self.checker.planned(plan));
                (self.planning_time, Input::Planned(planned))
            }
            Task::FetchSnapshot(from) => (DOWNLOAD_TIME, Input::Fetched(from)),
        };
        self.queue.push(after, Happening::Host(index, input));
        Ok(())
    }

    pub(crate) fn download(
        &mut self,
        index: usize,
        from: ReplicaId,
    ) -> Result<Option<Snapshot<Tape>>, Violation> {
        let (now, own) = (self.queue.now, self.hosts[index].member());
        let source = (0..self.hosts.len()).find(|&source| {
            let other = &self.hosts[source];
            other.id() == from
                && self.hosts[index].key_of(from) == Some(other.member().key)
                && other.key_of(own.id) == Some(own.key)
                && self.network.hold(now, source, index, Kind::Fetch) == Some(Duration::ZERO)
        });
        let Some(source) = source.map(|source| &mut self.hosts[source]) else {
            return Ok(None);
        };
        let Some(stored) = source.disk.snapshot.clone() else {
            return Ok(None);
        };
        let slot = stored.slot;
        let served = match &mut source.behaviour {
            Some(behaviour) => behaviour.serve(stored, &mut self.dice),
            None => Served::Valid(stored.bytes),
        };
        let host = &mut self.hosts[index];
        let (Served::Valid(bytes) | Served::Forged(bytes)) = &served;
        let snapshot = Snapshot::read(&mut &bytes[..], host.setup.founding(), &host.initial());
        if let Served::Forged(_) = served {
            let taken = Violation::FalseSnapshot(host.id());
            self.note(
                "false_snapshots",
                format_args!("from {from} to host {index}"),
            );
            return snapshot.map_or(Ok(None), |_| Err(taken));
        }
        host.snapshots_fetched += 1;
        let snapshot = snapshot
            .and_then(|snapshot| host.disk.store(&snapshot).map(|()| snapshot))
            .map_err(|cause| host.unreadable(cause))?;
        let detail = format_args!("slot {slot}, from {from} to host {index}");
        self.note("state_transfers", detail);
        Ok(Some(snapshot))
    }
}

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
            Task::OfferSnapshot(_) if !self.dice.chance(self.snapshot_percent) => return Ok(()),
            Task::OfferSnapshot(snapshot) => {
                return (host.disk.store(&snapshot)).map_err(|cause| host.unreadable(cause));
            }
            Task::HurrySnapshot { .. } | Task::KeepEvidence(_) => return Ok(()),
            Task::Plan(job) => {
                let planned = self.planner.run(&job);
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
        let hold = (self.network).hold(self.queue.now, from.0 as usize, index, Kind::Fetch);
        let source = &mut self.hosts[from.0 as usize];
        let is_reachable = source.replica.is_some() && hold == Some(Duration::ZERO);
        let Some((slot, stored)) = source.disk.snapshot.clone().filter(|_| is_reachable) else {
            return Ok(None);
        };
        let served = match &mut source.behaviour {
            Some(behaviour) => behaviour.serve(stored, &mut self.dice),
            None => Served::Valid(stored),
        };
        let host = &mut self.hosts[index];
        let (Served::Valid(bytes) | Served::Forged(bytes)) = &served;
        let snapshot = Snapshot::read(&mut &bytes[..], host.setup.founding(), &Tape::default());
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

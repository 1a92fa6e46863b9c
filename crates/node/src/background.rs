//! Work that must not hold up ordering: planning, and writing or downloading a snapshot.

use std::{io, panic, sync::Arc, thread};

use beware_app::StateMachine;
use beware_reconfig::PlannerSettings;
use beware_replica::{PlanningJob, Setup, Snapshot};
use beware_storage::Snapshots;
use beware_types::{Decision, ReplicaId, Slot};
use tokio::{runtime::Handle, sync::Mutex};
use tracing::{debug, info, warn};

use crate::{
    download::{Downloader, Miss},
    error::Cause,
    inbox::Input,
};

/// A snapshot is written once the log since the last one is as large as that was, so that
/// snapshots at most double the writing.
#[derive(Debug)]
pub(crate) struct SnapshotPolicy {
    min_log_bytes: u64,
    log_bytes: u64,
    snapshot_bytes: u64,
    is_writing: bool,
    is_urgent: bool,
}

impl SnapshotPolicy {
    pub(crate) fn new(min_log_bytes: u64) -> Self {
        Self {
            min_log_bytes,
            log_bytes: 0,
            snapshot_bytes: 0,
            is_writing: false,
            is_urgent: false,
        }
    }

    pub(crate) fn logged(&mut self, decision: &Decision) {
        let proof_bytes = size_of_val(decision.commits.signatures.as_slice());
        self.log_bytes += (decision.batch.size_bytes() + proof_bytes) as u64;
    }

    /// Asks for a snapshot at the next checkpoint, however short the log.
    pub(crate) fn hurry(&mut self) {
        self.is_urgent = true;
    }

    /// Whether to write one now. If so, [`Self::stored`] must follow.
    pub(crate) fn begin(&mut self) -> bool {
        let has_grown = self.log_bytes >= self.min_log_bytes.max(self.snapshot_bytes);
        let is_due = !self.is_writing && (has_grown || self.is_urgent);
        if is_due {
            (self.is_writing, self.is_urgent, self.log_bytes) = (true, false, 0);
        }
        is_due
    }

    pub(crate) fn fetched(&mut self, bytes: u64) {
        (self.log_bytes, self.snapshot_bytes) = (0, bytes);
    }

    pub(crate) fn stored(&mut self, bytes: u64) {
        (self.is_writing, self.snapshot_bytes) = (false, bytes);
    }
}

/// Each task ends by giving the driver one input.
pub(crate) struct Background<A> {
    pub(crate) runtime: Handle,
    pub(crate) results: flume::Sender<Input<A>>,
    pub(crate) planner: PlannerSettings,
    pub(crate) downloader: Arc<Mutex<Downloader>>,
    pub(crate) setup: Setup,
    /// The application before its first slot.
    pub(crate) initial: A,
    pub(crate) snapshots: Snapshots,
}

impl<A: StateMachine> Background<A> {
    pub(crate) fn plan(&self, job: PlanningJob) {
        let settings = self.planner;
        self.spawn_blocking(move || {
            let planned = yielding(|| job.run(&settings)).map_err(Cause::system("plan"))?;
            let round = planned.round;
            let findings = planned.survey.as_ref().map(|it| it.findings.clone());
            let it = findings.unwrap_or_default();
            let [suspects, late_voters, slow_leaders] =
                [it.suspects, it.late_voters, it.slow_leaders]
                    .map(|ids| ids.iter().map(|id| id.0).collect::<Vec<_>>());
            debug!(%round, ?suspects, ?late_voters, ?slow_leaders, "planned");
            if let Some(change) = (planned.endorsement.as_ref()).and_then(|e| e.change.as_ref()) {
                let predicted_us = change.predicted_us;
                info!(%round, predicted_us, ?late_voters, ?slow_leaders, "endorsing a change");
            }
            Ok(Input::Planned(planned))
        });
    }

    pub(crate) fn store(&self, snapshot: Snapshot<A>) {
        let (snapshots, downloader) = (self.snapshots.clone(), self.downloader.clone());
        self.spawn_blocking(move || {
            // The log has brought us here, so no download is left to resume.
            if let Ok(mut idle) = downloader.try_lock() {
                idle.forget_attempts();
            }
            let bytes = snapshots.write(snapshot.slot(), |writer| snapshot.write(writer))?;
            snapshots.prune()?;
            debug!(slot = %snapshot.slot(), bytes, "stored a snapshot");
            Ok(Input::Stored(bytes))
        });
    }

    pub(crate) fn fetch(&self, peer: ReplicaId, executed: Slot) {
        let (runtime, downloader) = (self.runtime.clone(), self.downloader.clone());
        let (snapshots, setup) = (self.snapshots.clone(), self.setup.clone());
        let initial = self.initial.clone();
        self.spawn_blocking(move || {
            info!(%peer, "the log that we lack is trimmed; fetching a snapshot");
            let mut downloader = downloader.blocking_lock();
            match runtime.block_on(downloader.download(peer, executed, &setup, &initial)) {
                Ok((snapshot, bytes)) => {
                    snapshots.prune()?;
                    info!(%peer, slot = %snapshot.slot(), bytes, "fetched a snapshot");
                    Ok(Input::Fetched(Some((Box::new(snapshot), bytes))))
                }
                Err(Miss::Storage(cause)) => Err(cause.into()),
                Err(cause) => {
                    warn!(%peer, %cause, "no snapshot from this peer");
                    Ok(Input::Fetched(None))
                }
            }
        });
    }

    fn spawn_blocking(&self, task: impl FnOnce() -> Result<Input<A>, Cause> + Send + 'static) {
        let results = self.results.clone();
        self.runtime.spawn_blocking(move || {
            // Fails only while the daemon stops.
            let _ = results.send(task().unwrap_or_else(Input::Failed));
        });
    }
}

/// Runs `work` on a thread that gets a tenth of a core for which ordering competes. It is a new
/// one, since a thread cannot take its priority back.
fn yielding<T: Send>(work: impl FnOnce() -> T + Send) -> io::Result<T> {
    thread::scope(|scope| {
        let worker = thread::Builder::new().name("planner".into());
        let worker = worker.spawn_scoped(scope, || {
            // Elsewhere it would apply to the whole process. A refusal costs only some latency.
            #[cfg(target_os = "linux")]
            let _ = rustix::process::nice(10);
            work()
        })?;
        Ok(worker.join().unwrap_or_else(|it| panic::resume_unwind(it)))
    })
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn planning_yields_and_its_caller_does_not() {
        let niceness = || rustix::process::getpriority_process(None).unwrap();
        let before = niceness();
        assert_eq!(yielding(niceness).unwrap(), (before + 10).min(19));
        assert_eq!(niceness(), before);
    }
}

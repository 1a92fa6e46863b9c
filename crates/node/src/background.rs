//! Work that must not hold up ordering: planning, and writing or downloading a snapshot.

use std::{io, panic, path::PathBuf, sync::Arc, thread};

use beware_app::StateMachine;
use beware_reconfig::PlannerSettings;
use beware_replica::{Evidence, PlanningJob, Setup, Snapshot};
use beware_storage::{Snapshots, StorageError};
use beware_transport::Remote;
use beware_types::{Chain, ReplicaId, Slot};
use tokio::{runtime::Handle, sync::Mutex};
use tracing::{debug, info, warn};

use crate::{
    download::{Downloader, Miss},
    error::Cause,
    evidence,
    inbox::Input,
};

/// Each task but the keeping of evidence ends by giving the driver one input.
pub(crate) struct Background<A> {
    pub(crate) runtime: Handle,
    pub(crate) results: flume::Sender<Input<A>>,
    pub(crate) planner: PlannerSettings,
    pub(crate) downloader: Arc<Mutex<Downloader>>,
    pub(crate) setup: Setup,
    /// The application before its first slot.
    pub(crate) initial: A,
    pub(crate) snapshots: Snapshots,
    pub(crate) data_dir: PathBuf,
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
            let bytes = match snapshots.write(snapshot.slot(), |writer| snapshot.write(writer)) {
                Err(StorageError::Io { cause, .. })
                    if cause.kind() == io::ErrorKind::NotFound
                        && cause.raw_os_error().is_none() =>
                {
                    info!(slot = %snapshot.slot(), %cause, "no snapshot until the next checkpoint");
                    return Ok(Input::NotStored);
                }
                written => written?,
            };
            snapshots.prune()?;
            debug!(slot = %snapshot.slot(), bytes, "stored a snapshot");
            Ok(Input::Stored(bytes))
        });
    }

    /// A full disk must not keep the replica from recovering.
    pub(crate) fn keep(&self, evidence: Evidence<A>) {
        let data_dir = self.data_dir.clone();
        self.runtime
            .spawn_blocking(move || match evidence::keep(&data_dir, &evidence) {
                Ok(dir) => warn!("the evidence is in {}", dir.display()),
                Err(cause) => warn!(%cause, "cannot keep the evidence"),
            });
    }

    /// `members` are the others that may serve or vouch for it, and their f.
    pub(crate) fn fetch(
        &self,
        peer: ReplicaId,
        (executed, in_force): (Slot, Chain),
        members: (Vec<Remote>, usize),
    ) {
        let (runtime, downloader) = (self.runtime.clone(), self.downloader.clone());
        let (snapshots, initial) = (self.snapshots.clone(), self.initial.clone());
        self.spawn_blocking(move || {
            info!(%peer, after = %executed, "the log cannot bring us further; fetching a snapshot");
            let mut downloader = downloader.blocking_lock();
            downloader.aim(members);
            match runtime.block_on(downloader.download(peer, executed, in_force, &initial)) {
                Ok((snapshot, bytes)) => {
                    snapshots.prune()?;
                    info!(%peer, slot = %snapshot.slot(), bytes, "fetched a snapshot");
                    Ok(Input::Fetched(Some((Box::new(snapshot), bytes))))
                }
                Err(Miss::Storage(cause)) => Err(cause.into()),
                Err(
                    Miss::Transport(beware_transport::TransportError::NoSnapshot) | Miss::Stale(_),
                ) => {
                    info!(%peer, "this peer has no later snapshot yet");
                    Ok(Input::Fetched(None))
                }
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

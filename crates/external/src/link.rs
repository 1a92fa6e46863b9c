//! Reaching the application: blocking on a call, trying again, and giving up.

use std::{
    sync::OnceLock,
    time::{Duration, Instant},
};

use beware_types::{ClusterId, ReplicaId};
use tokio::{
    runtime::{Builder, Handle, Runtime},
    task::coop::unconstrained,
    time::{sleep, timeout},
};
use tracing::{info, warn};

use crate::{
    AppAddress, ApplicationError, Stopper,
    connection::{Connection, Position},
    error::Fault,
};

const FIRST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);
/// How often the log says that the replica still waits.
const REMINDER: Duration = Duration::from_secs(10);
/// How long a call may go on once the replica is to stop.
const GRACE: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub(crate) struct Link {
    pub(crate) address: AppAddress,
    /// `None` if the application is only asked about snapshots.
    owner: Option<(ClusterId, ReplicaId)>,
    stop: Stopper,
    failure: OnceLock<ApplicationError>,
    handle: Handle,
    /// Our own, since callers block, and may be blocking theirs.
    runtime: Option<Runtime>,
}

impl Link {
    pub(crate) fn new(
        address: AppAddress,
        owner: Option<(ClusterId, ReplicaId)>,
        stop: Stopper,
    ) -> Result<Self, ApplicationError> {
        let mut builder = Builder::new_multi_thread();
        let runtime = (builder.worker_threads(1).thread_name("application"))
            .enable_all()
            .build()
            .map_err(|cause| ApplicationError(format!("cannot start a thread: {cause}")))?;
        Ok(Self {
            address,
            owner,
            stop,
            failure: OnceLock::new(),
            handle: runtime.handle().clone(),
            runtime: Some(runtime),
        })
    }

    pub(crate) fn failure(&self) -> Option<&ApplicationError> {
        self.failure.get()
    }

    /// Notes that the replica must stop. The first cause stands.
    pub(crate) fn fail(&self, cause: Fault) -> ApplicationError {
        let error = || ApplicationError(format!("{}: {cause}", self.address));
        self.failure.get_or_init(error).clone()
    }

    /// A connection to no replica's application in particular.
    pub(crate) async fn dial(&self) -> Result<Connection, Fault> {
        Connection::open(&self.address).await
    }

    /// A connection to our own application, and where that stands.
    pub(crate) async fn attach(&self) -> Result<(Connection, Position), Fault> {
        let cause = "it was opened to read snapshots, and runs no slot";
        let (cluster, replica) = self.owner.ok_or_else(|| Fault::Fatal(cause.into()))?;
        let mut connection = self.dial().await?;
        let position = connection.attach(cluster, replica).await?;
        Ok((connection, position))
    }

    /// A connection for work beside ordering.
    pub(crate) async fn aside(&self) -> Result<Connection, Fault> {
        match self.owner {
            Some(_) => Ok(self.attach().await?.0),
            None => self.dial().await,
        }
    }

    /// Runs `work` on the calling thread. It may take any time, unless the replica is to stop.
    pub(crate) fn once<T>(&self, work: impl Future<Output = Result<T, Fault>>) -> Result<T, Fault> {
        let stopped = async {
            self.stop.stopped().await;
            sleep(GRACE).await;
        };
        let slow = async {
            loop {
                sleep(REMINDER).await;
                warn!(address = %self.address, "waiting for the application to answer");
            }
        };
        self.block_on(async {
            tokio::select! {
                biased;
                done = work => done,
                () = stopped => Err(self.stop.interrupt()),
                never = slow => never,
            }
        })
    }

    /// Makes attempts until one succeeds, or fails in a way that will not pass. Without a replica
    /// there is one attempt, since a person is waiting.
    pub(crate) fn persist<T>(
        &self,
        mut attempt: impl AsyncFnMut() -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let (address, mut pause, mut warned) = (&self.address, FIRST_PAUSE, None::<Instant>);
        loop {
            match self.once(attempt()) {
                Err(cause @ (Fault::Passing(_) | Fault::OutOfStep(_))) if self.owner.is_some() => {
                    if warned.is_none_or(|at| at.elapsed() >= REMINDER) {
                        warn!(%address, %cause, "waiting for the application");
                        warned = Some(Instant::now());
                    }
                }
                done => {
                    if done.is_ok() && warned.is_some() {
                        info!(%address, "the application answers");
                    }
                    return done;
                }
            }
            if self.block_on(async { timeout(pause, self.stop.stopped()).await.is_ok() }) {
                return Err(self.stop.interrupt());
            }
            pause = LONGEST_PAUSE.min(pause * 2);
        }
    }

    fn block_on<T>(&self, work: impl Future<Output = T>) -> T {
        let _context = self.handle.enter();
        // Inside a task, tokio would otherwise wait for that task to yield.
        pollster::block_on(unconstrained(work))
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        // A plain drop panics inside a task.
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

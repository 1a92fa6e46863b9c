//! Taking a backup of a running cluster.
//!
//! The order for a snapshot runs in a slot after every write that was acknowledged before it was
//! sent. So any certified snapshot of that slot or a later one holds them all.

use std::{
    convert::Infallible,
    ops::Range,
    time::{Duration, SystemTime},
};

use beware_app::StateMachine;
use beware_client::{Client, Session};
use beware_replica::Snapshot;
use beware_topology::Cluster;
use beware_transport::SnapshotSource;
use beware_types::{Assent, Chain, Membership, Order, Overview, ReplicaId};
use bytes::Bytes;

use crate::{
    BackupError, Draft, ErrorKind, Summary,
    backup::load,
    fetch::{Fetcher, Miss, Replicas, Source, Target},
    format::{Head, section},
};

const FIRST_REMINDER: Duration = Duration::from_secs(2);

/// A backup that is on disk.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Saved {
    /// What it holds.
    pub summary: Summary,
    /// The replica that it came from.
    pub source: ReplicaId,
    /// The replicas that were tried before, and what was wrong.
    pub passed_over: Vec<(ReplicaId, String)>,
}

impl Draft {
    /// Saves a backup that holds every write acknowledged before this call. It is checked in full,
    /// and durable, before it gets its name.
    ///
    /// `client` needs an administrator's key. Its timeout bounds the wait for the order, and each
    /// wait for a replica that has the snapshot. `initial` is the application before its first
    /// slot. This blocks on the disk at times.
    pub async fn save<A: StateMachine>(
        self,
        client: &Client,
        cluster: &Cluster,
        initial: &A,
    ) -> Result<Saved, BackupError> {
        let since_1970 = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let mut head = Head {
            saved_unix_s: since_1970.as_secs(),
            state: initial.digest(),
            cluster: cluster.id,
            founding: cluster.founding().head().clone(),
        };
        let (file, path) = (self.file(), &self.path().to_owned());
        let unwritten = BackupError::io("write", path);
        let offset = head.end().map_err(&unwritten)?;

        let mut session = client.session();
        let ordered = order(&mut session).await?;
        let (members, patience) = (&ordered.membership, client.timeout());
        let mut fetcher = Fetcher::new(client, members.ids(), members.f, ordered.slot, patience);
        let (source, body_bytes, snapshot) = loop {
            let turn = tokio::select! {
                turn = fetcher.choose() => turn?,
                never = remind(&mut session) => match never {},
            };
            let target = Target { file, path, offset };
            let Some((source, bytes)) = fetcher.take(turn, target).await? else {
                continue;
            };
            match self
                .check(offset..offset + bytes, head.chain(), initial)
                .await?
            {
                Ok(snapshot) if follows(&snapshot, &ordered) => break (source, bytes, snapshot),
                Ok(_) => fetcher.reject(source, "it is from before the order".into())?,
                Err(cause) => fetcher.reject(source, cause.to_string())?,
            }
        };
        head.state = snapshot.app().digest();
        let bytes = head.seal(file, body_bytes).map_err(&unwritten)?;
        self.install()?;
        Ok(Saved {
            summary: Summary::new(path, bytes, &head, &snapshot),
            source,
            passed_over: (fetcher.misses().filter(|(id, _)| *id != source))
                .map(|(id, miss)| (id, miss.to_string()))
                .collect(),
        })
    }

    /// On a thread of its own, since it takes a pass over the state.
    async fn check<A: StateMachine>(
        &self,
        body: Range<u64>,
        founding: Chain,
        initial: &A,
    ) -> Result<std::io::Result<Snapshot<A>>, BackupError> {
        let unreadable = BackupError::io("read", self.path());
        let file = self.file().try_clone().map_err(&unreadable)?;
        let (path, initial) = (self.path().to_owned(), initial.clone());
        let checking = tokio::task::spawn_blocking(move || {
            let mut body = section(&file, body).map_err(BackupError::io("read", &path))?;
            load(&path, &mut body, founding, &initial)
        });
        checking.await.map_err(|cause| unreadable(cause.into()))?
    }
}

async fn order(session: &mut Session) -> Result<Overview, BackupError> {
    match session.order(&Order::Snapshot).await {
        Ok(ruling) => ruling.map_err(|refusal| BackupError::new(ErrorKind::Unsuitable, refusal)),
        Err(cause) => Err(BackupError::new(ErrorKind::Failed, cause)),
    }
}

/// A replica that was writing another snapshot waits for the next checkpoint, which in a quiet
/// cluster is far off. One that has restarted has forgotten the order.
async fn remind(session: &mut Session) -> Infallible {
    let mut pause = FIRST_REMINDER;
    loop {
        tokio::time::sleep(pause).await;
        pause = pause.saturating_mul(2);
        // The first order may yet be enough.
        drop(order(session).await);
    }
}

/// Keys that have left the cluster could sign any slot, under the member list that had them.
fn follows(snapshot: &Snapshot<impl StateMachine>, ordered: &Overview) -> bool {
    snapshot.slot() >= ordered.slot && passes_through(snapshot.chain(), &ordered.membership)
}

fn passes_through(chain: &Chain, members: &Membership) -> bool {
    members.version.checked_sub(1).is_none_or(|before| {
        (chain.page(before).first()).is_some_and(|step| step.assents.body == Assent::to(members))
    })
}

impl Replicas for Client {
    type Source = SnapshotSource;

    async fn open(&self, id: ReplicaId) -> Result<SnapshotSource, Miss> {
        let source = self.snapshot_source(id).await;
        source.map_err(|cause| Miss::Link(cause.to_string()))
    }
}

impl Source for SnapshotSource {
    fn file_bytes(&self) -> u64 {
        self.file_bytes()
    }

    fn want(&mut self, range: Range<u64>) {
        self.want(range);
    }

    async fn next(&mut self) -> Result<Bytes, Miss> {
        let piece = self.next().await;
        (piece.map_err(|cause| Miss::Link(cause.to_string()))?).ok_or(Miss::Junk)
    }
}

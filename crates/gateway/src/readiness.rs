//! Whether a call would get a result, going by what the replicas say of themselves.

use std::time::Duration;

use beware_client::Client;
use beware_types::Readiness;
use serde::Serialize;
use tokio::{sync::Mutex, time::Instant};

/// However many ask, the replicas are asked once in this time.
pub(crate) const REUSED_FOR: Duration = Duration::from_millis(500);

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Verdict {
    pub ready: bool,
    needed: usize,
    replicas: Vec<Replica>,
}

#[derive(Clone, Debug, Serialize)]
struct Replica {
    id: u64,
    readiness: Option<&'static str>,
    error: Option<String>,
}

pub(crate) struct Probe {
    client: Client,
    latest: Mutex<Option<(Instant, Verdict)>>,
}

impl Probe {
    pub fn new(client: Client) -> Self {
        let latest = Mutex::default();
        Self { client, latest }
    }

    pub async fn verdict(&self) -> Verdict {
        let mut latest = self.latest.lock().await;
        if let Some((made, verdict)) = &*latest
            && made.elapsed() < REUSED_FOR
        {
            return verdict.clone();
        }
        let verdict = self.ask().await;
        *latest = Some((Instant::now(), verdict.clone()));
        verdict
    }

    /// Among f+1 ready replicas is a correct one, which hears a quorum.
    async fn ask(&self) -> Verdict {
        let statuses = self.client.status().await.into_iter();
        let replicas = Vec::from_iter(statuses.map(|(id, status)| Replica {
            id: id.0.into(),
            readiness: status.as_ref().ok().map(|it| it.insight.readiness.name()),
            error: status.err(),
        }));
        let f = self.client.members().head().f;
        let is_ready = |replica: &&Replica| replica.readiness == Some(Readiness::Ready.name());
        Verdict {
            ready: replicas.iter().filter(is_ready).count() > f,
            needed: f + 1,
            replicas,
        }
    }
}

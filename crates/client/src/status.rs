//! Asks every replica how it is doing.

use std::{collections::BTreeMap, sync::Arc};

use beware_types::{ReplicaId, ReplicaStatus};
use tokio::time::Instant;

use crate::{Client, survey::survey};

type Statuses = BTreeMap<ReplicaId, Result<ReplicaStatus, String>>;

impl Client {
    /// Each present member's own word on its state, or why there is none. Nothing here is agreed
    /// on but the member list, which is [refreshed](Self::refresh_members).
    ///
    /// A replica whose link is down costs no time, and one that hangs costs two seconds.
    pub async fn status(&self) -> BTreeMap<ReplicaId, Result<ReplicaStatus, String>> {
        // Side by side, so that a replica that hangs is not waited for twice.
        let known = self.members();
        let (statuses, present) = tokio::join!(self.ask_members(), self.refresh_members());
        if present.head().has_replicas_of(known.head()) {
            return statuses;
        }
        self.ask_members().await
    }

    async fn ask_members(&self) -> Statuses {
        let started = Instant::now();
        let links: BTreeMap<_, _> = (self.shared.inbox.contacts.borrow().members())
            .map(|member| (member.remote.id, Arc::clone(&member.link)))
            .collect();
        let questions = (links.iter())
            .map(|(&id, link)| async move {
                (id, link.status().await.map_err(|error| error.to_string()))
            })
            .collect();
        let answers = survey(questions, started.checked_add(self.timeout())).await;
        let mut statuses = Statuses::from_iter(answers);
        let silent = format!("no answer within {:.1?}", started.elapsed());
        for &id in links.keys() {
            statuses.entry(id).or_insert_with(|| Err(silent.clone()));
        }
        statuses
    }
}

//! What the administrators' commands share: approving an action, and seeing it through.

use std::time::Duration;

use beware_client::{Client, ClientConfig, ClientError, Session};
use beware_types::{Action, Amendment, Ending, Motion, Order, Overview, Slot, Underway};
use serde::Serialize;
use tokio::time::{Instant, sleep};

use crate::{
    commands::block_on,
    connect::{self, ConnectArgs},
    failure::Failure,
    output,
};

const LOOK_EVERY: Duration = Duration::from_millis(100);

#[derive(Debug, clap::Args)]
pub struct OrderArgs {
    #[command(flatten)]
    cluster: ConnectArgs,
    /// How long to wait for an approved change to come into force
    #[arg(long, global = true, value_name = "D", default_value = "2m", value_parser = connect::duration)]
    wait: Duration,
    /// Print one JSON document
    #[arg(long, global = true)]
    pub json: bool,
}

/// A connection for giving orders.
pub struct Desk {
    pub config: ClientConfig,
    pub client: Client,
    session: Session,
    wait: Duration,
}

/// How far an action has got.
#[derive(Debug, Serialize)]
#[serde(tag = "state", rename_all = "snake_case")]
pub enum Progress {
    NeedsApproval {
        approvals: usize,
        admin_threshold: usize,
    },
    AwaitsReplica {
        replica: u32,
    },
    Done,
}

impl OrderArgs {
    /// Connects and runs `work`. Whatever it learns of the member list is kept for later commands.
    pub fn with_desk<T>(
        &self,
        work: impl AsyncFnOnce(&mut Desk) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let config = self.cluster.load()?;
        block_on(async {
            let client = self.cluster.connect(&config)?;
            let (session, wait) = (client.session(), self.wait);
            let mut desk = Desk {
                config,
                client,
                session,
                wait,
            };
            let result = work(&mut desk).await;
            let chain = desk.client.refresh_members().await;
            if let Err(cause) = desk.config.cluster.remember(&chain) {
                output::note(format_args!("warning: {cause}"));
            }
            result
        })
    }

    /// Approves `action`, and says how far it has got.
    pub fn enact(&self, action: Action) -> Result<(), Failure> {
        let progress = self.with_desk(async |desk| desk.enact(&action).await)?;
        self.tell(&action, &progress)
    }

    pub fn tell(&self, action: &Action, progress: &Progress) -> Result<(), Failure> {
        if self.json {
            return output::json(progress);
        }
        let action = output::printable(&action.to_string());
        output::line(match progress {
            Progress::NeedsApproval {
                approvals,
                admin_threshold,
            } => format!(
                "Approved by {approvals} of the {admin_threshold} administrators needed: {action}.\n\
                 The others have to run the same command."
            ),
            Progress::AwaitsReplica { replica } => format!(
                "Approved: {action}. It will be replica {replica}.\n\
                 Give it cluster.toml, and cluster.members if there is one. On its machine:\n  \
                 beware join --home DIR --id {replica}\n  beware start --home DIR\n\
                 The change comes into force once it has caught up; `beware member wait` waits for that."
            ),
            Progress::Done => format!("Done: {action}."),
        })
    }
}

impl Desk {
    pub async fn order(&mut self, order: &Order) -> Result<Overview, Failure> {
        let ruling = self
            .session
            .order(order)
            .await
            .map_err(Failure::operation)?;
        ruling.map_err(|refusal| Failure::operation(format!("refused: {refusal}")))
    }

    pub async fn enact(&mut self, action: &Action) -> Result<Progress, Failure> {
        let motion = Motion {
            version: self.order(&Order::Look).await?.membership.version,
            action: action.clone(),
        };
        let seen = self.order(&self.client.approve(motion)).await?;
        let approvals = seen.approvals.iter().filter(|it| it.1 == *action).count();
        match seen.underway.filter(|it| it.action == *action) {
            Some(Underway {
                awaited: Some(id), ..
            }) => Ok(Progress::AwaitsReplica { replica: id.0 }),
            Some(underway) => self.see_through(&underway).await.map(|()| Progress::Done),
            None if approvals == 0 => Ok(Progress::Done),
            None => Ok(Progress::NeedsApproval {
                approvals,
                admin_threshold: seen.membership.callers.admin_threshold,
            }),
        }
    }

    /// The answer that ends the wait was ordered under the new configuration, so that works.
    pub async fn see_through(&mut self, change: &Underway) -> Result<(), Failure> {
        let started = Instant::now();
        let own_removal = Action::Amend(Amendment::RemoveAdmin(self.config.key.public()));
        loop {
            let seen = match self.session.order(&Order::Look).await {
                Err(ClientError::TurnedAway { .. }) if change.action == own_removal => {
                    return Ok(());
                }
                other => other
                    .map_err(Failure::operation)?
                    .map_err(Failure::operation)?,
            };
            let Some(underway) = seen.underway.filter(|it| it.opened == change.opened) else {
                return verdict(change.opened, seen.ended).map_err(Failure::operation);
            };
            if started.elapsed() >= self.wait {
                let awaited = underway
                    .awaited
                    .map(|id| format!(" until replica {id} has caught up"));
                return Err(Failure::operation(format!(
                    "the change is still under way{}; run `beware member wait` or `cancel`",
                    awaited.unwrap_or_default()
                )));
            }
            sleep(LOOK_EVERY).await;
        }
    }
}

/// What became of the change that was approved in the slot `opened`.
pub fn verdict(opened: Slot, ended: Option<(Slot, Ending)>) -> Result<(), String> {
    match ended.filter(|(slot, _)| *slot == opened).map(|it| it.1) {
        Some(Ending::Applied) => Ok(()),
        Some(Ending::Cancelled) => Err("the change was cancelled".into()),
        Some(Ending::Absent(ids)) => Err(format!(
            "refused: it would leave no live quorum or leader, since replicas {:?} did not answer; \
             bring them back, or remove them first",
            Vec::from_iter(ids.iter().map(|id| id.0))
        )),
        _ => Err("the change is over, and another has followed; see `beware member list`".into()),
    }
}

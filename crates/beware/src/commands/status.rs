//! `beware status`: who leads, with what weights, and how far each replica has come.

mod agreement;
#[cfg(test)]
mod tests;

use beware_client::ClientConfig;
use beware_observe::LatencyMs;
use beware_topology::ReplicaEntry;
use beware_types::{Readiness, ReplicaStatus};
use serde::Serialize;

pub(super) use self::agreement::{Statuses, representative};
use super::{block_on, explain};
use crate::{connect::ConnectArgs, failure::Failure, output};

/// Enough hexadecimal digits for the eye to tell two states apart.
const SHOWN_DIGEST_DIGITS: usize = 12;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    cluster: ConnectArgs,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

#[derive(Debug, Serialize)]
struct Summary {
    epoch: Option<u64>,
    view: Option<u64>,
    leader: Option<u32>,
    weights: Option<Vec<u64>>,
    threshold: Option<u64>,
    /// Whether f+1 replicas stand behind the fields above.
    agreed: bool,
    pinned: Option<bool>,
    #[serde(flatten)]
    latency: LatencyMs,
    suspects: Vec<u32>,
    late_voters: Vec<u32>,
    slow_leaders: Vec<u32>,
    replicas: Vec<Replica>,
}

#[derive(Debug, Serialize)]
struct Replica {
    id: u32,
    site: String,
    address: String,
    up: bool,
    ready: bool,
    readiness: Option<&'static str>,
    #[serde(skip)]
    obstacle: Option<Readiness>,
    voting: Option<bool>,
    epoch: Option<u64>,
    view: Option<u64>,
    executed: Option<u64>,
    state_digest: Option<String>,
    diverged_at: Option<u64>,
    error: Option<String>,
}

/// Asks every replica, and prints what they say.
pub fn run(args: Args) -> Result<(), Failure> {
    let config = args.cluster.load()?;
    let (entries, f, statuses) = ask(&args.cluster, &config)?;
    let summary = Summary::new(&entries, f, &statuses);
    if args.json {
        output::json(&summary)?;
    } else {
        output::line(summary.text())?;
    }
    match summary.epoch {
        Some(_) => Ok(()),
        None => Err(nobody_answered(&statuses)),
    }
}

/// The present members, their f, and what they say.
pub(super) fn ask(
    args: &ConnectArgs,
    config: &ClientConfig,
) -> Result<(Vec<ReplicaEntry>, usize, Statuses), Failure> {
    block_on(async {
        let client = args.connect(config)?;
        let (mut statuses, chain) = (client.status().await, client.members());
        let members = chain.head();
        // The list may have changed meanwhile.
        let late = || Err("it has only just joined".into());
        let statuses = (members
            .ids()
            .map(|id| (id, statuses.remove(&id).unwrap_or_else(late))))
        .collect();
        let entries = members.replicas.iter().map(|it| config.cluster.entry(it));
        Ok((entries.collect(), members.f, statuses))
    })
}

pub(super) fn nobody_answered(statuses: &Statuses) -> Failure {
    let mut message = format!("none of the {} replicas answered", statuses.len());
    if let Some((id, Err(cause))) = statuses.first_key_value() {
        message += &format!("; replica {id}: {cause}");
    }
    Failure::operation(message)
}

impl Summary {
    fn new(entries: &[ReplicaEntry], f: usize, statuses: &Statuses) -> Self {
        let chosen = representative(statuses, f);
        let (agreed, status) = chosen.map(|(agreed, _, status)| (agreed, status)).unzip();
        let rule = status.map(|status| status.current.configuration.rule());
        let replicas = entries.iter().zip(statuses.values());
        let charged = agreement::charged(statuses, f);
        let [suspects, late_voters, slow_leaders] =
            charged.map(|ids| ids.iter().map(|id| id.0).collect());
        let latency = status.map(|it| agreement::latency(statuses, it.current.epoch));
        Self {
            epoch: status.map(|status| status.current.epoch.0),
            view: status.map(|status| status.view.0),
            leader: status.map(|status| status.leader().0),
            weights: rule.map(|rule| rule.weights().iter().map(|weight| weight.0).collect()),
            threshold: rule.map(|rule| rule.threshold().0),
            agreed: agreed.unwrap_or(false),
            pinned: status.map(|status| status.insight.is_pinned),
            latency: latency.unwrap_or_default().into(),
            suspects,
            late_voters,
            slow_leaders,
            replicas: replicas
                .map(|(e, answer)| Replica::new(e, answer))
                .collect(),
        }
    }

    fn text(&self) -> String {
        let header = [
            "replica", "site", "weight", "epoch", "view", "executed", "state", "",
        ];
        let rows = self.replicas.iter().enumerate().map(|(position, replica)| {
            let weight = self.weights.as_ref().and_then(|all| all.get(position));
            let roles = explain::roles([
                self.leader == Some(replica.id),
                self.suspects.contains(&replica.id),
                self.late_voters.contains(&replica.id),
                self.slow_leaders.contains(&replica.id),
            ]);
            replica.row(weight.copied(), roles)
        });
        let table = output::table(&header, rows);
        let (Some(epoch), Some(view), Some(leader), Some(threshold)) =
            (self.epoch, self.view, self.leader, self.threshold)
        else {
            return table;
        };
        let doubt = match self.agreed {
            true => "",
            false => " (unconfirmed: fewer than f+1 replicas say so)",
        };
        let pinned = if self.pinned == Some(true) {
            ", pinned"
        } else {
            ""
        };
        let latency = explain::latency_line(&self.latency);
        format!(
            "epoch {epoch}, view {view}, leader {leader}, threshold {threshold}{pinned}{doubt}\n\
             {latency}\n{table}"
        )
    }
}

impl Replica {
    fn new(entry: &ReplicaEntry, answer: &Result<ReplicaStatus, String>) -> Self {
        let status = answer.as_ref().ok();
        let readiness = status.map(|status| status.insight.readiness);
        Self {
            id: entry.id.0,
            site: entry.site.clone(),
            address: entry.address.clone(),
            up: status.is_some(),
            ready: readiness == Some(Readiness::Ready),
            readiness: readiness.map(Readiness::name),
            obstacle: readiness.filter(|it| *it != Readiness::Ready),
            voting: status.map(|status| status.voting),
            epoch: status.map(|status| status.current.epoch.0),
            view: status.map(|status| status.view.0),
            executed: status.map(|status| status.executed.0),
            state_digest: status.map(|status| status.state_digest.to_string()),
            diverged_at: status
                .and_then(|it| it.insight.diverged_at)
                .map(|slot| slot.0),
            error: answer.as_ref().err().cloned(),
        }
    }

    fn row(&self, weight: Option<u64>, roles: Vec<&str>) -> Vec<String> {
        let number = |value: Option<u64>| value.map_or("-".into(), |value| value.to_string());
        let digest = self.state_digest.as_deref().unwrap_or("-");
        let down = self.error.as_ref().map(|cause| format!("down: {cause}"));
        let mut remarks = roles;
        remarks.extend(self.obstacle.map(Readiness::describe));
        if self.voting == Some(false)
            && !matches!(
                self.obstacle,
                Some(Readiness::Rejoining | Readiness::Unlisted)
            )
        {
            remarks.push(Readiness::Rejoining.describe());
        }
        let diverged = self
            .diverged_at
            .map(|slot| format!("diverged at slot {slot}"));
        remarks.extend(diverged.as_deref());
        remarks.extend(down.as_deref());
        vec![
            self.id.to_string(),
            self.site.clone(),
            number(weight),
            number(self.epoch),
            number(self.view),
            number(self.executed),
            format!("{digest:.SHOWN_DIGEST_DIGITS$}"),
            remarks.join(", "),
        ]
    }
}

//! `beware member list`.

use beware_topology::Cluster;
use beware_types::{Membership, Order, Overview, PublicKey, ReplicaId};
use serde::Serialize;

use crate::{
    failure::Failure,
    orders::OrderArgs,
    output::{self, printable},
};

#[derive(Debug, Serialize)]
struct List {
    /// Whether the cluster has ordered this answer, which shows that it is the latest.
    confirmed: bool,
    version: u64,
    f: usize,
    replicas: Vec<Replica>,
    clients: Vec<String>,
    admins: Vec<String>,
    admin_threshold: usize,
    pinned: Option<bool>,
    underway: Option<String>,
    awaited_replica: Option<u32>,
    approvals: Vec<Approval>,
}

#[derive(Debug, Serialize)]
struct Replica {
    id: u32,
    site: String,
    address: String,
    key: String,
    weight: Option<u64>,
}

#[derive(Debug, Serialize)]
struct Approval {
    admin: String,
    action: String,
}

/// Without a quorum it still prints the latest list that it can prove, and then fails.
pub(super) fn run(orders: &OrderArgs) -> Result<(), Failure> {
    let (list, outcome) = orders.with_desk(async |desk| {
        let seen = desk.order(&Order::Look).await;
        let (known, overview) = (desk.client.members(), seen.as_ref().ok());
        let members = overview.map_or(known.head(), |it| &it.membership);
        Ok((
            List::new(&desk.config.cluster, members, overview),
            seen.map(drop),
        ))
    })?;
    match orders.json {
        true => output::json(&list)?,
        false => output::line(list.text())?,
    }
    outcome
}

impl List {
    fn new(cluster: &Cluster, members: &Membership, seen: Option<&Overview>) -> Self {
        let weight = |id: ReplicaId| {
            let configuration = &seen?.configuration;
            Some(configuration.rule().weights()[configuration.position(id)?].0)
        };
        let replicas = members.replicas.iter().map(|listing| {
            let entry = cluster.entry(listing);
            Replica {
                id: entry.id.0,
                site: entry.site,
                address: entry.address,
                key: listing.key.to_string(),
                weight: weight(entry.id),
            }
        });
        let approvals = seen.iter().flat_map(|it| &it.approvals);
        let approvals = approvals.map(|(admin, action)| Approval {
            admin: admin.to_string(),
            action: action.to_string(),
        });
        let (callers, underway) = (&members.callers, seen.and_then(|it| it.underway.as_ref()));
        Self {
            confirmed: seen.is_some(),
            version: members.version,
            f: members.f,
            replicas: replicas.collect(),
            clients: callers.clients.iter().map(PublicKey::to_string).collect(),
            admins: callers.admins.iter().map(PublicKey::to_string).collect(),
            admin_threshold: callers.admin_threshold,
            pinned: seen.map(|it| it.is_pinned),
            underway: underway.map(|it| it.action.to_string()),
            awaited_replica: underway.and_then(|it| it.awaited).map(|id| id.0),
            approvals: approvals.collect(),
        }
    }

    fn text(&self) -> String {
        let remark = match self.pinned {
            None => " (unconfirmed: there may be a later one)",
            Some(true) => ", leader and weights pinned",
            Some(false) => "",
        };
        let rows = self.replicas.iter().map(|it| {
            let weight = it.weight.map_or("-".into(), |weight| weight.to_string());
            vec![
                it.id.to_string(),
                it.site.clone(),
                it.address.clone(),
                weight,
                it.key.clone(),
            ]
        });
        let mut lines = vec![
            format!(
                "member list {}, f = {}, admin threshold {}{remark}",
                self.version, self.f, self.admin_threshold
            ),
            output::table(&["replica", "site", "address", "weight", "key"], rows),
        ];
        lines.extend(self.clients.iter().map(|key| format!("client {key}")));
        lines.extend(self.admins.iter().map(|key| format!("admin  {key}")));
        lines.extend(
            self.underway
                .iter()
                .map(|it| format!("under way: {}", printable(it))),
        );
        lines.extend(
            self.awaited_replica
                .map(|id| format!("waiting for replica {id} to catch up")),
        );
        lines.extend(self.approvals.iter().map(|Approval { admin, action }| {
            format!("approved by {admin:.16}: {}", printable(action))
        }));
        lines.join("\n")
    }
}

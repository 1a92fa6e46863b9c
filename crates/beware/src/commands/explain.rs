//! `beware explain`: the dashboard, for a terminal or a script.

use std::time::{Duration, SystemTime};

use beware_observe::{EpochEntry, Explanation, LatencyMs, Matrix, MemberEntry, Roster};
use beware_types::{ReplicaId, ReplicaStatus};

use super::status::{Statuses, ask, nobody_answered, representative};
use crate::{
    connect::ConnectArgs,
    failure::Failure,
    output::{self, printable},
};

/// A larger matrix would wrap on any screen.
const MAX_SHOWN_REPLICAS: usize = 32;
/// The end of the year 9999. A faulty replica may name any time.
const LATEST_UNIX_MS: u64 = 253_402_300_799_000;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    cluster: ConnectArgs,
    /// Whose account to show [default: one that f+1 replicas agree with]
    #[arg(long, value_name = "ID")]
    replica: Option<u32>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

/// Prints one replica's account of the cluster.
pub fn run(args: Args) -> Result<(), Failure> {
    let config = args.cluster.load()?;
    let (cluster, asked) = (&config.cluster, args.replica.map(ReplicaId));
    let (entries, f, statuses) = ask(&args.cluster, &config)?;
    let (speaker, status) = match asked {
        Some(id) => match statuses.get(&id) {
            Some(Ok(status)) => (id, status.clone()),
            Some(Err(cause)) => return Err(Failure::operation(format!("replica {id}: {cause}"))),
            None => {
                let message = format!("--replica: there is no replica {id}; see `beware status`");
                return Err(Failure::input(message));
            }
        },
        None => {
            let chosen = representative(&statuses, f);
            let (agreed, id, status) = chosen.ok_or_else(|| nobody_answered(&statuses))?;
            if !agreed {
                output::note("warning: fewer than f+1 replicas confirm this epoch and view");
            }
            (id, with_leaders_medians(status.clone(), &statuses))
        }
    };
    let sites = (cluster.replicas.iter().chain(&entries)).map(|it| (it.id, it.site.clone()));
    let roster = Roster {
        cluster: cluster.id,
        speaker,
        sites: sites.collect(),
    };
    let explanation = Explanation::new(&roster, &status);
    match args.json {
        true => output::json(&explanation),
        false => output::line(text(&explanation, status.insight.readiness.describe())),
    }
}

/// Only an epoch's leader has its exact median, and a short epoch is over before it reports one.
fn with_leaders_medians(mut status: ReplicaStatus, statuses: &Statuses) -> ReplicaStatus {
    for epoch in status.earlier.iter_mut().chain([&mut status.current]) {
        if let Some(Ok(leader)) = statuses.get(&epoch.configuration.leaders()[0]) {
            let mut known = leader.earlier.iter().chain([&leader.current]);
            let same = known.find(|it| it.epoch == epoch.epoch);
            let median_us = same.and_then(|it| it.consensus_p50_us);
            epoch.consensus_p50_us = median_us.or(epoch.consensus_p50_us);
        }
    }
    status
}

fn text(it: &Explanation, readiness: &str) -> String {
    let total: u64 = it.replicas.iter().map(|member| member.weight).sum();
    let members = it
        .replicas
        .iter()
        .map(|member| member_row(member, it.leader));
    let epochs = [
        "epoch",
        "began",
        "leader",
        "weights",
        "measured",
        "predicted",
        "floor",
        "reason",
    ];
    let mut parts = vec![
        format!(
            "As seen from {}, replica {}: {readiness}\n\
             epoch {}, view {}, leader {}, threshold {} of {total}\n{}",
            printable(&it.site),
            it.replica,
            it.epoch,
            it.view,
            it.leader,
            it.threshold,
            latency_line(&it.latency)
        ),
        output::table(&["replica", "site", "weight", ""], members),
    ];
    match (it.planned_round, &it.reported_rtt_ms, &it.sanitized_rtt_ms) {
        _ if it.replicas.len() > MAX_SHOWN_REPLICAS => {
            parts.push("The matrices are too wide to show here; --json has them.".into());
        }
        (Some(round), Some(reported), Some(sanitized)) => parts.extend([
            matrix(
                it,
                &format!("Reported round trips in ms, round {round}"),
                reported,
            ),
            matrix(it, "Sanitized round trips in ms", sanitized),
        ]),
        _ => parts.push("This replica has not planned since it started.".into()),
    }
    parts.push(output::table(&epochs, it.epochs.iter().map(epoch_row)));
    parts.join("\n\n")
}

/// The words for being the leader, a suspect, a late voter and a slow leader.
pub(super) fn roles(holds: [bool; 4]) -> Vec<&'static str> {
    let words = ["leader", "suspect", "late voter", "slow leader"];
    let held = words.into_iter().zip(holds).filter(|(_, holds)| *holds);
    held.map(|(word, _)| word).collect()
}

pub(super) fn latency_line(latency: &LatencyMs) -> String {
    let [measured, predicted, floor] = figures(latency);
    format!("consensus: measured {measured}, predicted {predicted}, floor {floor}")
}

fn figures(latency: &LatencyMs) -> [String; 3] {
    [latency.measured_ms, latency.predicted_ms, latency.floor_ms]
        .map(|ms| ms.map_or("-".into(), |ms| format!("{ms:.1} ms")))
}

fn member_row(it: &MemberEntry, leader: u32) -> Vec<String> {
    let mut remarks = roles([it.id == leader, it.suspect, it.late_voter, it.slow_leader]);
    remarks.extend((!it.heard).then_some("not heard"));
    remarks.extend(it.unreachable.then_some("unreachable"));
    let (id, weight) = (it.id.to_string(), it.weight.to_string());
    vec![id, it.site.clone(), weight, remarks.join(", ")]
}

fn epoch_row(it: &EpochEntry) -> Vec<String> {
    let since_1970 = Duration::from_millis(it.started_unix_ms.min(LATEST_UNIX_MS));
    let began = humantime::format_rfc3339_seconds(SystemTime::UNIX_EPOCH + since_1970);
    let weights: Vec<_> = it.weights.iter().map(u64::to_string).collect();
    let (epoch, leader) = (it.epoch.to_string(), it.leader_site.clone());
    let mut row = vec![epoch, began.to_string(), leader, weights.join(",")];
    row.extend(figures(&it.latency));
    row.push(it.reason.clone());
    row
}

fn matrix(it: &Explanation, title: &str, rtts: &Matrix) -> String {
    let ids: Vec<_> = it.replicas.iter().map(|to| to.id.to_string()).collect();
    let header: Vec<_> = ["from", ""]
        .into_iter()
        .chain(ids.iter().map(|id| &**id))
        .collect();
    let figure = |ms: &Option<f64>| match *ms {
        Some(ms) if ms > 0.0 && ms < 9.95 => format!("{ms:.1}"),
        Some(ms) => format!("{ms:.0}"),
        None => "-".into(),
    };
    let rows = it.replicas.iter().zip(rtts).map(|(from, row)| {
        let name = [from.id.to_string(), from.site.clone()];
        name.into_iter().chain(row.iter().map(figure)).collect()
    });
    format!("{title}\n{}", output::table(&header, rows))
}

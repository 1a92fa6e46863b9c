//! The document behind the dashboard and `beware explain`. `docs/operation.md` lists its fields.

use beware_types::{
    Configuration, EpochStatus, Findings, Latency, LatencyMatrix, Readiness, ReplicaId,
    ReplicaStatus, Survey,
};
use serde::Serialize;

use crate::{Roster, reason};

/// Round trips in the order of the members. `None` is a link without a figure.
pub type Matrix = Vec<Vec<Option<f64>>>;

/// Who leads, who weighs what, and why, by one replica's word.
#[derive(Debug, Serialize)]
pub struct Explanation {
    pub replica: u32,
    pub site: String,
    pub ready: bool,
    pub readiness: &'static str,
    pub epoch: u64,
    pub view: u64,
    pub executed: u64,
    pub f: usize,
    pub leader: u32,
    pub threshold: u64,
    #[serde(flatten)]
    pub latency: LatencyMs,
    pub replicas: Vec<MemberEntry>,
    /// The round that the matrices and the charges are from.
    pub planned_round: Option<u64>,
    pub reported_rtt_ms: Option<Matrix>,
    pub sanitized_rtt_ms: Option<Matrix>,
    pub epochs: Vec<EpochEntry>,
    pub timeline: Vec<Moment>,
}

/// A [`Latency`] as all output has it.
#[derive(Debug, Default, Serialize)]
pub struct LatencyMs {
    pub measured_ms: Option<f64>,
    pub predicted_ms: Option<f64>,
    pub floor_ms: Option<f64>,
}

/// One member.
#[derive(Debug, Serialize)]
pub struct MemberEntry {
    pub id: u32,
    pub site: String,
    pub weight: u64,
    /// Whether the speaker has heard from it lately.
    pub heard: bool,
    pub suspect: bool,
    pub late_voter: bool,
    pub slow_leader: bool,
    pub unreachable: bool,
}

/// One epoch.
#[derive(Debug, Serialize)]
pub struct EpochEntry {
    pub epoch: u64,
    pub started_unix_ms: u64,
    pub first_slot: u64,
    /// Of its first view.
    pub leader: u32,
    pub leader_site: String,
    pub weights: Vec<u64>,
    pub threshold: u64,
    #[serde(flatten)]
    pub latency: LatencyMs,
    pub reason: String,
}

/// One point of the timeline.
#[derive(Debug, Serialize)]
pub struct Moment {
    pub unix_ms: u64,
    #[serde(flatten)]
    pub latency: LatencyMs,
}

pub(crate) fn millis(micros: u64) -> f64 {
    micros as f64 / 1000.0
}

impl From<Latency> for LatencyMs {
    fn from(latency: Latency) -> Self {
        Self {
            measured_ms: latency.measured_us.map(millis),
            predicted_ms: latency.predicted_us.map(millis),
            floor_ms: latency.floor_us.map(millis),
        }
    }
}

impl Explanation {
    /// `status` is that of the roster's speaker.
    pub fn new(roster: &Roster, status: &ReplicaStatus) -> Self {
        let (insight, configuration) = (&status.insight, &status.current.configuration);
        let survey = insight.survey.as_deref();
        let matrix = |pick: fn(&Survey) -> &LatencyMatrix| {
            survey.map(|survey| matrix(configuration, &survey.members, pick(survey)))
        };
        let moment = |&(unix_ms, latency): &(u64, Latency)| Moment {
            unix_ms,
            latency: latency.into(),
        };
        Self {
            replica: roster.speaker.0,
            site: roster.site(roster.speaker),
            ready: insight.readiness == Readiness::Ready,
            readiness: insight.readiness.name(),
            epoch: status.current.epoch.0,
            view: status.view.0,
            executed: status.executed.0,
            f: configuration.f(),
            leader: status.leader().0,
            threshold: configuration.rule().threshold().0,
            latency: insight.latency.into(),
            replicas: members(roster, status),
            planned_round: survey.map(|survey| survey.round.0),
            reported_rtt_ms: matrix(|survey| &survey.reported),
            sanitized_rtt_ms: matrix(|survey| &survey.sanitized),
            epochs: epochs(roster, status),
            timeline: insight.timeline.iter().map(moment).collect(),
        }
    }
}

pub(crate) fn members(roster: &Roster, status: &ReplicaStatus) -> Vec<MemberEntry> {
    let (insight, configuration) = (&status.insight, &status.current.configuration);
    let nothing = Findings::default();
    let findings = (insight.survey.as_ref()).map_or(&nothing, |survey| &survey.findings);
    let members = configuration.ids().zip(configuration.rule().weights());
    let entries = members.map(|(id, weight)| MemberEntry {
        id: id.0,
        site: roster.site(id),
        weight: weight.0,
        heard: !insight.unheard.contains(&id),
        suspect: findings.suspects.contains(&id),
        late_voter: findings.late_voters.contains(&id),
        slow_leader: findings.slow_leaders.contains(&id),
        unreachable: findings.unreachable.contains(&id),
    });
    entries.collect()
}

fn matrix(configuration: &Configuration, order: &[ReplicaId], rtts: &LatencyMatrix) -> Matrix {
    let place = |id| order.iter().position(|other| *other == id);
    let places: Vec<_> = configuration.ids().map(place).collect();
    let cell = |from: Option<usize>, to: Option<usize>| rtts.rtt_us(from?, to?);
    let row = |from: &Option<usize>| {
        let cells = places.iter().map(|to| cell(*from, *to));
        cells.map(|rtt| rtt.map(|us| millis(us.into()))).collect()
    };
    places.iter().map(row).collect()
}

fn epochs(roster: &Roster, status: &ReplicaStatus) -> Vec<EpochEntry> {
    let all: Vec<&EpochStatus> = status.earlier.iter().chain([&status.current]).collect();
    let entries = all.iter().enumerate().map(|(index, epoch)| {
        let (leader, rule) = (epoch.configuration.leaders()[0], epoch.configuration.rule());
        let before = index.checked_sub(1).map(|index| all[index]);
        let latency = Latency {
            measured_us: epoch.consensus_p50_us.or(epoch.reported_us),
            predicted_us: epoch.predicted_us,
            floor_us: epoch.floor_us,
        };
        EpochEntry {
            epoch: epoch.epoch.0,
            started_unix_ms: epoch.started_unix_ms,
            first_slot: epoch.first_slot.0,
            leader: leader.0,
            leader_site: roster.site(leader),
            weights: rule.weights().iter().map(|weight| weight.0).collect(),
            threshold: rule.threshold().0,
            latency: latency.into(),
            reason: reason::tell(roster, before, epoch),
        }
    });
    entries.collect()
}

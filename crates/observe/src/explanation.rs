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
    /// Who speaks.
    pub replica: u32,
    /// The speaker's site.
    pub site: String,
    /// Whether it can serve.
    pub ready: bool,
    /// Its state, as `/readyz` names it.
    pub readiness: &'static str,
    /// The epoch in force.
    pub epoch: u64,
    /// The view within it.
    pub view: u64,
    /// The last slot that it has run.
    pub executed: u64,
    /// The number of faults tolerated.
    pub f: usize,
    /// Who leads that view.
    pub leader: u32,
    /// The weight that makes a quorum.
    pub threshold: u64,
    /// The latest figures.
    #[serde(flatten)]
    pub latency: LatencyMs,
    /// The members, in rising order of id.
    pub replicas: Vec<MemberEntry>,
    /// The round that the matrices and the charges are from.
    pub planned_round: Option<u64>,
    /// What the members reported.
    pub reported_rtt_ms: Option<Matrix>,
    /// What the planner believes of that.
    pub sanitized_rtt_ms: Option<Matrix>,
    /// The recent ones, oldest first.
    pub epochs: Vec<EpochEntry>,
    /// The last minutes, oldest first.
    pub timeline: Vec<Moment>,
}

/// A [`Latency`] as all output has it.
#[derive(Debug, Default, Serialize)]
pub struct LatencyMs {
    /// From proposal to decision at the leader.
    pub measured_ms: Option<f64>,
    /// What the planner expects of that.
    pub predicted_ms: Option<f64>,
    /// What no leader and weights could beat.
    pub floor_ms: Option<f64>,
}

/// One member.
#[derive(Debug, Serialize)]
pub struct MemberEntry {
    /// Its stable name.
    pub id: u32,
    /// Its name for people.
    pub site: String,
    /// The weight of its vote.
    pub weight: u64,
    /// Whether the speaker has heard from it lately.
    pub heard: bool,
    /// Whether its reports are not believed.
    pub suspect: bool,
    /// Whether it is penalised for late votes.
    pub late_voter: bool,
    /// Whether it is penalised as a leader.
    pub slow_leader: bool,
    /// Whether reports show it cut off.
    pub unreachable: bool,
}

/// One epoch.
#[derive(Debug, Serialize)]
pub struct EpochEntry {
    /// Its number.
    pub epoch: u64,
    /// By the speaker's clock.
    pub started_unix_ms: u64,
    /// Where it begins in the log.
    pub first_slot: u64,
    /// Of its first view.
    pub leader: u32,
    /// The site of its first leader.
    pub leader_site: String,
    /// In the members' order.
    pub weights: Vec<u64>,
    /// The weight that makes a quorum.
    pub threshold: u64,
    /// What was measured and expected of it.
    #[serde(flatten)]
    pub latency: LatencyMs,
    /// Why it began, for people.
    pub reason: String,
}

/// One point of the timeline.
#[derive(Debug, Serialize)]
pub struct Moment {
    /// By the speaker's clock.
    pub unix_ms: u64,
    /// The figures then.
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
